"""Print Hs once in 100 years on trajectory 212, from base periods that are simply simulated.

Its waves come from storms with a high sea, and from storms in another wind with none. This uses the
package's load model, and nothing of its sampling. It takes about a minute.
"""

import logging
import math
import sys
from pathlib import Path

import numpy as np
from scipy.special import ndtr, ndtri

import dijkring
from dijkring.assessment.faults import Findings
from dijkring.formats.project_file import LoadsTable, ProjectFile
from dijkring.formats.project_loads import LoadSources
from dijkring.loadmodels.barriers import BARRIER_LUCK
from dijkring.loadmodels.batch import LoadBatch
from dijkring.loadmodels.local import LocalLoads
from dijkring.loadmodels.weather import Moment

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.official import HLCD, HRD_212

RETURN_PERIOD, PERIODS_AT_ONCE, ROUNDS = 100, 120_000, 160
STORMS = "Water level Maasmond", "Wind speed Schiphol | wl MM"
# Blocks in which both have a lower u are skipped. They can only make the level too low.
CALM = 1.8


def highest_waves(winds: list[LocalLoads], chances: np.ndarray, seed: int) -> np.ndarray:
    """The highest Hs [m] of each period."""
    generator, blocks = np.random.default_rng(seed), winds[0].weather.blocks
    slots, stormy = math.ceil(blocks), 1 - ndtr(CALM) ** 2
    period, slot = np.nonzero(generator.random((PERIODS_AT_ONCE, slots)) < stormy)
    occurs = slot + generator.random(len(slot)) < blocks
    period, slot, count = period[occurs], slot[occurs], occurs.sum()

    variables = dict.fromkeys([*(e for wind in winds for e in wind.variables), BARRIER_LUCK])
    u = {e.name: generator.standard_normal(count) for e in variables if not e.lasting}
    u |= {
        e.name: generator.standard_normal(PERIODS_AT_ONCE)[period] for e in variables if e.lasting
    }
    higher = np.sqrt(1 - stormy * generator.random(count))
    pair = ndtri(np.stack([higher, higher * generator.random(count)]))
    u |= zip(STORMS, generator.permuted(pair, axis=0), strict=True)

    direction, highest = generator.choice(len(winds), count, p=chances), np.zeros(PERIODS_AT_ONCE)
    phase = np.where(slot == 0, 0.0, (slot + 0.5) / slots)
    for number, wind in enumerate(winds):
        at = np.flatnonzero(direction == number)
        own = {name: values[None, at] for name, values in u.items()}
        loads = LoadBatch([wind]).values(own, np.zeros(1, dtype=int), Moment(phase[None, at]))
        np.maximum.at(highest, period[at], loads["hm0"][0])
    return highest


def main() -> None:
    logging.disable(logging.WARNING)
    settings = ProjectFile(loads=LoadsTable(hrd=[str(HRD_212)], hlcd=str(HLCD)))
    sources = LoadSources(Path("the benchmark"), settings, Findings())
    found = sources.read([(sources.names[0], "location", True)])
    location = found.locations[sources.names[0]]
    model = found.models[location.model]
    winds = LocalLoads.of(model, location, True, "all")
    chances = np.array([model.directions[each] for each in winds])

    rounds = (highest_waves([*winds.values()], chances / chances.sum(), s) for s in range(ROUNDS))
    falling = np.sort(np.concatenate([each[each > 0.5] for each in rounds]))[::-1]
    rank = round(ROUNDS * PERIODS_AT_ONCE / model.periods_per_year / RETURN_PERIOD)
    error = (falling[rank - math.isqrt(rank)] - falling[rank + math.isqrt(rank)]) / 2
    print(f"{ROUNDS * PERIODS_AT_ONCE:,} periods: {falling[rank]:.4f} ± {error:.4f} m")
    ours = dijkring.loads(hrd=HRD_212, hlcd=HLCD, quantity="hs", return_periods=RETURN_PERIOD)
    print(f"dijkring: {ours.value[0]:.4f} ± {ours.standard_error[0]:.4f} m")


if __name__ == "__main__":
    main()
