"""Print how often return levels lie within their stated errors, on made-up waters that are hard.

The truth is direct integration, by tests/support/rough_waters.py. The arguments are the number of
waters and the first seed. It takes about a second for each.
"""

import logging
import sys
import tempfile
from pathlib import Path

import pandas as pd

import dijkring

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.rough_waters import random_water

PERIODS = [1.0, 25.0, 100.0, 1250.0, 10_000.0, 1e6]
OF_THE_TRUTH = 3e-4  # [m] What the steps of its integration leave open.


def beside_the_truth(seed: int) -> pd.DataFrame:
    water = random_water(seed)
    with tempfile.TemporaryDirectory() as folder:
        project = water.write(Path(folder))
        found = dijkring.loads(project, quantity="water_level", return_periods=PERIODS)
    gaps = found.value - [water.return_level(period) for period in PERIODS]
    errors = gaps.abs() / (found.standard_error**2 + OF_THE_TRUTH**2) ** 0.5
    return found.assign(seed=seed, gap=gaps, errors=errors)


def main(count: int = 200, first: int = 0) -> None:
    logging.disable(logging.WARNING)
    found = pd.concat(map(beside_the_truth, range(first, first + count)))
    settled = found[found.converged]
    print(f"{len(found)} levels, of which {len(found) - len(settled)} are flagged. Of the others:")
    for errors in (1, 2, 3, 4):
        print(f"{(settled.errors < errors).mean():.1%} lie within {errors} standard errors")
    print(f"the mean gap is {settled.gap.mean():+.4f} m, the largest {settled.gap.abs().max():.3f}")
    columns = ["seed", "return_period", "value", "standard_error", "converged", "gap", "errors"]
    print(found[(found.errors > 3) | ~found.converged][columns].to_string(index=False))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
