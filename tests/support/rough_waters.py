"""Made-up waters whose level steps, lies flat and spikes, with their true return levels.

The level is the sum of a line against the sea, a line against the discharge, and a model error. The
truth is integrated directly from docs/model.md, with no code of the package.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import stats

from .projects import write_project, write_tables

PERIODS, BLOCKS, TOP = 6, 20.5, 0.1  # A period's blocks, and the part of it that a flood peaks.
SEA, FLOOD, BASE = stats.gumbel_r(1.5, 0.2), stats.gumbel_r(3000, 1000), 1000.0
CLOSING, PREDICTION = 3.0, 0.2  # The sea level that closes the barrier, and its error [m].
STRAIGHT = ((-5.0, -5.0), (15.0, 15.0))


def _along(line, x):
    return np.interp(x, *np.transpose(line))


def _fine_steps(line):
    """Sea levels between which neither the sea nor the line changes by more than 0.2 mm."""
    corners = np.unique(np.clip([0.0, *np.transpose(line)[0], 9.0], 0.0, 9.0))
    way = np.cumsum([0, *np.maximum(np.diff(corners), np.abs(np.diff(_along(line, corners))))])
    return np.interp(np.union1d(np.arange(0, way[-1], 2e-4), way), way, corners)


@dataclass(frozen=True)
class Water:
    """Each line is pairs of a load and what that adds to the level [m].

    `winds` has a probability and a line against the sea for each direction. With a line for
    `closed` there is a barrier, which `fails` with that probability; with one for `river` a slow
    discharge.
    """

    winds: list = field(default_factory=lambda: [(1.0, STRAIGHT)])
    closed: tuple = ()
    fails: float = 0.01
    river: tuple = ()
    error: float = 0.0

    def write(self, folder):
        """As a project with the location `dike`."""
        directions = 360 / len(self.winds) * np.arange(len(self.winds))
        rows = []
        for direction, (_, line) in zip(directions, self.winds, strict=True):
            states = {"open": line, "closed": self.closed} if self.closed else {"": line}
            seas = sorted({sea for each in states.values() for sea, _ in each})
            for state, own in states.items():
                at = {"wind_direction": direction} | ({"state": state} if state else {})
                for sea in seas:
                    for flow, rise in self.river or [(None, 0.0)]:
                        row = at | {"sea_level": sea} | ({"discharge": flow} if self.river else {})
                        level = _along(own, sea) + rise
                        rows.append(row | {"location": "dike", "water_level": level})
                        if self.closed:
                            rows.append(row | {"location": "mouth", "water_level": sea})
        variables = {"sea": "sea_level"}
        statistics = [{"variable": "sea", "distribution": "gumbel", "location": 1.5, "scale": 0.2}]
        settings, tables = f'name = "made-up water"\nblocks_per_year = {PERIODS * BLOCKS}\n', {}
        if self.river:
            variables["river"] = "discharge"
            statistics.append(
                statistics[0] | {"variable": "river", "location": 3000, "scale": 1000}
            )
            tables["tops"] = [{"variable": "river", "peak": BASE, "hours": TOP * 720}]
            settings += f"periods_per_year = {PERIODS}\nperiod_days = 30\n"
        if self.closed:
            variables["forecast"] = "prediction_error"
            normal = {"distribution": "normal", "mean": 0, "std": PREDICTION}
            statistics.append({"variable": "forecast"} | normal)
            tables["criteria"] = [{"station": "mouth", "level": CLOSING}]
            tables["barrier"] = [
                {"state": "open", "if_requested": self.fails, "otherwise": 1},
                {"state": "closed", "if_requested": 1 - self.fails, "otherwise": 0},
            ]
        write_tables(
            folder / "loads",
            directions={"direction": directions, "probability": [p for p, _ in self.winds]},
            variables={"variable": list(variables), "quantity": list(variables.values())},
            statistics=statistics,
            levels=rows,
            locations=[{"location": "dike", "x": 0, "y": 0, "water_level_error_std": self.error}],
            **tables,
        )
        (folder / "loads" / "model.toml").write_text(settings)
        return write_project(folder, {"folders": ["loads"]})

    @cached_property
    def _of_the_sea(self):
        """Rising levels that the sea gives in a block, and the probability of reaching each."""
        lines = [(chance, line, False) for chance, line in self.winds]
        levels, masses = [], []
        for chance, line, is_closed in lines + [(1.0, self.closed, True)] * bool(self.closed):
            edges = _fine_steps(line)
            seas = (edges[:-1] + edges[1:]) / 2
            closing = (
                stats.norm.cdf(seas, CLOSING, PREDICTION) * (1 - self.fails) * bool(self.closed)
            )
            levels.append(_along(line, seas))
            masses.append(
                -chance * np.diff(SEA.sf(edges)) * (closing if is_closed else 1 - closing)
            )
        levels = np.concatenate(levels)
        order = np.argsort(levels)
        falling = np.concatenate(masses)[order][::-1]
        return levels[order], np.append(np.minimum(np.cumsum(falling)[::-1], 1 - 1e-16), 0.0)

    def _frequencies(self, levels, step):
        """Of levels without the model error, with the peak discharge in steps of its u."""
        known, chances = self._of_the_sea
        if not self.river:
            return PERIODS * BLOCKS * chances[known.searchsorted(levels)]
        u = np.arange(-5, 8, step)
        peaks, slots = FLOOD.isf(stats.norm.sf(u)), np.arange(math.ceil(BLOCKS))
        heights = np.minimum((1 - (slots + 0.5) / len(slots)) / (1 - TOP), 1.0)
        rises = _along(self.river, BASE + np.outer(heights, np.maximum(peaks - BASE, 0)))
        occurs, masses = np.minimum(BLOCKS - slots, 1.0)[:, None], stats.norm.pdf(u) * step
        in_blocks = (occurs * chances[known.searchsorted(level - rises)] for level in levels)
        return PERIODS * np.array([-np.expm1(np.log1p(-p).sum(axis=0)) @ masses for p in in_blocks])

    def return_level(self, period):
        """The highest level that is reached once in so many years [m]."""
        if self.error:
            levels, frequencies = self._line
            return float(np.interp(math.log(period), -np.log(frequencies), levels))
        low, high = -5.0, 25.0
        while high - low > 1e-7:
            middle = (low + high) / 2
            is_likelier = self._frequencies(np.array([middle]), 0.002)[0] * period >= 1
            low, high = (middle, high) if is_likelier else (low, middle)
        return low

    @cached_property
    def _line(self):
        """Levels with the model error, and their frequencies."""
        step = 0.004 if self.river else 0.0002
        levels = np.arange(0.0, 9.0, step) + step / 2
        offsets = step * np.arange(-round(7 * self.error / step), round(7 * self.error / step) + 1)
        kernel = stats.norm.pdf(offsets, scale=self.error) * step
        frequencies = np.convolve(self._frequencies(levels, 0.02), kernel, "valid")
        return levels[len(kernel) // 2 : -(len(kernel) // 2)], np.maximum(frequencies, 1e-300)


def _rough_line(generator, start, end, scale, slope):
    """A line with up to two steps, plateaus, spikes or dips between `start` and `end`."""
    points = [(start - 40 * scale, -40 * scale * slope)]
    for at in np.sort(generator.choice(np.linspace(start, end, 6), 2, replace=False)):
        level, size = points[-1][1] + slope * (at - points[-1][0]), generator.uniform(0.1, 0.8)
        width = scale * generator.uniform(0.1, 1.5)
        points += [(at, level)] + {
            "step": [(at + width / 50, level + size)],
            "plateau": [(at + width, level)],
            "spike": [(at + width / 2, level + size), (at + width, level)],
            "dip": [(at + width / 2, level - size), (at + width, level)],
            "none": [],
        }[generator.choice(["step", "plateau", "spike", "dip", "none"])]
    rest = 60 * scale * slope * generator.choice([0.0, 0.3, 1.0])
    points.append((points[-1][0] + 60 * scale, points[-1][1] + rest))
    return np.round(points, 6)


def random_water(seed):
    """Up to twelve winds, some of them rare, and perhaps a barrier, a river and a model error."""
    generator = np.random.default_rng(seed)

    def against_the_sea(slope):
        line = _rough_line(generator, 2.2, 4.6, 0.2, slope) + np.array([0.0, 2.2])
        return tuple(map(tuple, line))

    chances = generator.random(generator.choice([1, 4, 12])) ** 4 + 1e-3
    winds = [(p, against_the_sea(generator.uniform(0.3, 1.0))) for p in chances / chances.sum()]
    river = _rough_line(generator, 5000.0, 15_000.0, 1000.0, generator.uniform(2e-5, 2e-4))
    return Water(
        winds,
        closed=against_the_sea(0.15) if generator.random() < 0.4 else (),
        fails=10 ** generator.uniform(-4, -1),
        river=tuple(map(tuple, river)) if generator.random() < 0.6 else (),
        error=generator.choice([0.0, 0.0, 0.05, 0.2]),
    )
