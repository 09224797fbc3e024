"""The rise and fall of the water in one storm, and the damage that this leaves on a slope.

The shapes are those of Deltares' VRSuiteUtils. The waves keep their peak values throughout.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..reliability.arrays import Floats, Numbers
from ..reliability.compiled import compiled
from .model import Values

STORMS = ("river", "lake", "coast")
_STEPS, _LEVELS = 36, 13  # In half a storm; and the levels of a layer that are tried.
_TOUCH = 0.01  # [m]


Zone = tuple[Numbers, Numbers]  # The heights above the water [m] between which a slope is loaded.


def worst_damage(
    values: Values, storm: str, zone: Zone, rates: Sequence[Numbers] | Floats = (1.0, 1.0)
) -> Floats:
    """The largest ∫ rate·dt on a layer; by default the longest time that a level is loaded [s].

    `rates` [1/s] are at evenly spaced heights through the zone. A layer that is not loaded gets the
    damage of the nearest level that is, so that a search still sees the waves.
    """
    return _on_layer(values, storm, zone, rates)[0]


def gap(values: Values, storm: str, zone: Zone) -> Floats:
    """Between the layer and all that the storm loads [m]; negative if they overlap."""
    return _on_layer(values, storm, zone, (0.0, 0.0))[1]


def _on_layer(values: Values, storm: str, zone: Zone, rates: Sequence[Numbers] | Floats) -> Floats:
    given = [values.get(name, 0.0) for name in ("daily_level", "tidal_amplitude")]
    layer = values["lower_level"], values["upper_level"]
    inputs = np.stack(
        np.broadcast_arrays(values["water_level"], *given, *layer, *zone, *rates), axis=-1
    )
    found = _worst(STORMS.index(storm), inputs.reshape(-1, inputs.shape[-1]))
    return found.reshape(2, *inputs.shape[:-1])


@compiled
def _worst(storm: int, inputs: Floats) -> Floats:
    found, cells = np.empty((2, len(inputs))), inputs.shape[1] - 8
    levels, summed = np.empty(_STEPS + 1 if storm else 2), np.zeros(cells + 1)
    tide = np.cos(np.arange(_STEPS + 1) * 3 * math.pi / _STEPS)
    for i, row in enumerate(inputs):
        if not math.isfinite(row.sum()):
            found[:, i] = math.nan
            continue
        peak, daily, amplitude, lower, upper, low, high = row[:7]
        seconds, rates = _fall(storm, peak, daily, amplitude, tide, levels), row[7:]
        step = max(high - low, 1e-6) / cells
        for cell in range(cells):
            summed[cell + 1] = summed[cell] + (rates[cell] + rates[cell + 1]) / 2
        bottom, top = levels.min() + low, peak + high
        touch = min(_TOUCH, (high - low) / 2)
        first = min(max(lower, bottom + touch), top - touch)
        last = min(max(upper, bottom + touch), top - touch)
        worst = 0.0
        for trial in range(_LEVELS + 1 if summed[-1] else 0):
            z = first + (last - first) * trial / (_LEVELS - 1)
            if trial == _LEVELS:  # Where the top of the storm does the most harm.
                z = min(max(peak + low + (rates.argmax() + 1e-9) * step, first), last)
            total, at = 0.0, (z - levels[0] - low) / step
            rate, below = _read(rates, summed, at)
            for level in levels[1:]:
                there = (z - level - low) / step
                next_rate, next_below = _read(rates, summed, there)
                total += (next_below - below) / (there - at) if abs(there - at) > 1e-7 else rate
                at, rate, below = there, next_rate, next_below
            worst = max(worst, total * seconds)
        found[0, i], found[1, i] = worst, max(lower - top, bottom - upper)
    return found


@compiled
def _fall(
    storm: int, peak: float, daily: float, amplitude: float, tide: Floats, levels: Floats
) -> float:
    """Fill `levels` from the peak on. Gives the seconds of a step, on both sides together."""
    if storm == 0:
        levels[:] = peak
        return 12 * 3600.0
    daily = min(daily, peak - 0.1 * (storm == 1))
    amplitude = min(amplitude, peak - daily)
    for step in range(_STEPS + 1):
        hours = 18 * step / _STEPS
        left = min((18 - hours) / 16, 1.0)
        if storm == 1:
            levels[step] = daily + (peak - 0.05 * min(hours, 2.0) - daily) * left
        else:
            levels[step] = daily + amplitude * tide[step] + (peak - daily - amplitude) * left
    return 36 * 3600.0 / _STEPS


@compiled
def _read(rates: Floats, summed: Floats, at: float) -> tuple[float, float]:
    """The rate at a place counted in cells, and its integral up to there."""
    if at < 0:
        return 0.0, 0.0
    if at >= len(rates) - 1:
        return 0.0, summed[-1]
    cell = int(at)
    rate = rates[cell] + (at - cell) * (rates[cell + 1] - rates[cell])
    return rate, summed[cell] + (at - cell) * (rates[cell] + rate) / 2
