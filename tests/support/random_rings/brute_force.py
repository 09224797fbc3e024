"""Years simulated one by one, as docs/model.md words it, to check the oracle at a low β.

It shares only the records and the text of the expression with the oracle. Correlations come from
their formulas, distributions from scipy, and Z is evaluated at every spot in every block.
"""

import math
from collections import defaultdict
from functools import reduce

import numpy as np
from scipy import stats

from .records import PERIOD_HOURS, SLOW_QUANTITIES
from .writer import limit_state

_SPOTS_PER_LENGTH = 12
_FUNCTIONS = {
    "min": lambda *terms: reduce(np.minimum, terms),
    "max": lambda *terms: reduce(np.maximum, terms),
    "sqrt": np.sqrt,
}


def simulated_beta(project, years, seed=0):
    """The ring's β from so many years, and its standard error."""
    rng = np.random.default_rng(seed)
    rows = [(mechanism, row) for mechanism in project.mechanisms for row in mechanism.rows]
    spots = [_spots(row) for _, row in rows]
    roots = _roots(rows, spots)
    batch = math.ceil(3e5 / project.loads.blocks / max(map(len, spots)))
    failed = np.concatenate(
        [_fails(project.loads, rows, roots, batch, rng) for _ in range(math.ceil(years / batch))]
    )
    beta = stats.norm.isf(failed.mean())
    return beta, failed.std() / math.sqrt(len(failed)) / stats.norm.pdf(beta)


def _spots(row):
    shortest = min(each.correlation_length for each in row.variables.values())
    steps = math.ceil((row.end - row.start) / shortest * _SPOTS_PER_LENGTH)
    return np.linspace(row.start, row.end, steps + 1)


def _roots(rows, spots):
    """For each lasting variable: its name, its values' rows, and a root of their correlation."""
    points = defaultdict(list)
    for number, (mechanism, row) in enumerate(rows):
        alike = [each for each in mechanism.rows if _holder(each) == _holder(row)]
        stretch = min(each.start for each in alike), max(each.end for each in alike)
        for name, variable in row.variables.items():
            if variable.lasting and (variable.std or variable.distribution == "event"):
                key = (name, mechanism.name, row.layer) if name == "resistance" else (name,)
                length = variable.correlation_length
                points[key] += [
                    (number, spot, length, *stretch, variable.between_sections)
                    for spot in (spots[number] if math.isfinite(length) else [row.start])
                ]
    roots = []
    for key, found in points.items():
        numbers, x, d, start, end, common = np.array(found).T
        if np.isfinite(d).all():
            squares = d[:, None] ** 2 + d**2
            local = np.sqrt(2 * np.outer(d, d) / squares) * np.exp(
                -2 * (x[:, None] - x) ** 2 / squares
            )
        elif rows[int(numbers[0])][0].kind == "structure":
            local = start[:, None] == start
        else:
            overlap = np.minimum(end[:, None], end) - np.maximum(start[:, None], start)
            local = np.maximum(overlap, 0) / np.sqrt(np.outer(end - start, end - start))
        values, vectors = np.linalg.eigh(common[0] + (1 - common[0]) * local)
        roots.append((key[0], numbers, vectors[:, values > 1e-9] * np.sqrt(values[values > 1e-9])))
    return roots


def _holder(row):
    return row.segment or row.section


def _value(variable, u):
    if variable.distribution == "event":
        return np.where(stats.norm.cdf(u) < variable.mean, -1.0, 1.0)
    if variable.distribution == "lognormal":
        ratio = 1 + (variable.std / variable.mean) ** 2
        law, shape = (
            stats.lognorm,
            (math.sqrt(math.log(ratio)), 0, variable.mean / math.sqrt(ratio)),
        )
    else:
        law, shape = stats.norm, (variable.mean, variable.std)
    low, high = law.cdf([variable.minimum, variable.maximum], *shape)
    return law.ppf(low + (high - low) * stats.norm.cdf(u), *shape)


def _fails(loads, rows, roots, years, rng):
    """Whether the ring fails in each of so many years. Values are (year, block, spot)."""
    occurs, local = _weather(loads, years, rng)
    normals = {}
    for name, numbers, root in roots:
        u = rng.standard_normal((years, root.shape[1])) @ root.T
        normals |= {(int(k), name): u[:, None, numbers == k] for k in np.unique(numbers)}
    passing = defaultdict(lambda: rng.standard_normal((*occurs.shape, 1)))
    luck = defaultdict(lambda: rng.random(years))
    failed = np.zeros(years, bool)
    for number, (mechanism, row) in enumerate(rows):
        values = dict(local[row.location])
        for name, variable in row.variables.items():
            if not variable.lasting:
                common = variable.between_sections
                u = common**0.5 * passing[name] + (1 - common) ** 0.5 * passing[name, _holder(row)]
                values[name] = variable.mean + variable.std * u
            elif (number, name) in normals:
                values[name] = _value(variable, normals[number, name])
            else:
                values[name] = variable.mean
        if row.curve:
            z = row.curve(values["water_level"]) + values["resistance"]
        else:
            z = eval(limit_state(mechanism, loads), dict(_FUNCTIONS), values)
        before = sum(
            each.scenario_probability
            for other, each in rows[:number]
            if (other.name, each.section, each.layer) == (mechanism.name, row.section, row.layer)
        )
        uniform = luck[mechanism.name, _holder(row)]
        is_true = (before <= uniform) & (uniform < before + row.scenario_probability)
        failed |= is_true & ((z < 0).any(axis=2) & occurs).any(axis=1)
    return failed


def _weather(loads, years, rng):
    """Which blocks occur as (year, block), and the loads at each location as (year, block, 1)."""
    per_period = loads.blocks / loads.periods
    shape = years, math.ceil(loads.periods), math.ceil(per_period)
    periods, blocks = np.arange(shape[1])[:, None], np.arange(shape[2])
    occurs = rng.random((*shape[:2], 1)) < loads.periods - periods
    occurs = occurs & (rng.random(shape) < per_period - blocks)
    direction = rng.choice(len(loads.directions), shape, p=loads.directions)

    def load(quantity, location, scale, u):
        if quantity not in SLOW_QUANTITIES:
            return location - scale * np.log(-stats.norm.logcdf(u))
        peak, base = rng.gumbel(np.mean(location), np.mean(scale), (*shape[:2], 1)), loads.tops.x[0]
        top = np.interp(peak, loads.tops.x, loads.tops.y) / PERIOD_HOURS
        exceeded = np.where(blocks == 0, 0, (blocks + 0.5) / per_period)
        down = np.clip((exceeded - top) / (1 - top), 0, 1)
        return np.maximum(peak - down * (peak - base), base)

    first, other, third = rng.standard_normal((3, *shape))
    tied = loads.sea_correlation * first + math.sqrt(1 - loads.sea_correlation**2) * other
    storms = []
    for by_direction, u in zip(loads.storm_statistics, (first, tied), strict=False):
        location, scale = np.array([(each.location, each.scale) for each in by_direction]).T
        storms.append(load(loads.storm, location[direction], scale[direction], u))
    second = None
    if statistics := loads.second_statistics:
        second = load(loads.second, statistics.location, statistics.scale, third)
    closed = np.zeros(shape, bool)
    if barrier := loads.barrier:
        asked = storms[0] + rng.normal(barrier.error_mean, barrier.error_std, shape) > barrier.level
        closed = asked & (rng.random(shape) > barrier.fails_to_close)

    errors = []
    for error in (loads.water_level_error, loads.hm0_factor, loads.period_factor):
        common, own = rng.standard_normal(years), rng.standard_normal((len(loads.locations), years))
        u = error.correlation**0.5 * common + (1 - error.correlation) ** 0.5 * own
        errors.append((error.mean + error.std * u)[..., None, None])
    local = []
    for location, term, on_height, on_period in zip(loads.locations, *errors, strict=True):
        storm, (level, hm0, tm10) = storms[location.region], np.zeros((3, *shape))
        for number, by_state in enumerate(location.storm_levels):
            for state, table in enumerate(by_state):
                here = (direction == number) & (closed == state)
                level[here] = table(storm[here])
                if second is not None:
                    level[here] += location.second_levels[state](second[here])
                if location.hm0:
                    axis = (storm if loads.wave_axis == loads.storm else second)[here]
                    hm0[here], tm10[here] = location.hm0[number](axis), location.tm10[number](axis)
        found = {"water_level": level + term, "hm0": np.maximum(hm0 * on_height, 0)}
        found["tm10"] = np.maximum(tm10 * on_period, 0)
        local.append({name: each.reshape(years, -1, 1) for name, each in found.items()})
    return occurs.reshape(years, -1), local
