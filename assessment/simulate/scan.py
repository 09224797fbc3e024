"""Points over the whole range of loads and strengths in which a failure could matter.

No slope leads to them, so they fall on steps, in dips and in branches that others hide.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...loadmodels.barriers import BARRIER_LUCK
from ...loadmodels.quantities import LEVEL
from ...mechanisms.parameters import EVENT
from ...reliability.arrays import Floats, Ints, unit
from .dike import Dike

_MAIN_WIND = -1
_IN_PLANE, _SCATTERED = 288, 416  # Points.
_GOLDEN = 0.618034  # Steps of this size fill an interval most evenly.


@dataclass(frozen=True)
class _Layout:
    """Of `size` variables, `loads` are loads and come first, with the `main` ones in front.

    `forecasts` has the places of the errors in a barrier's forecast.
    """

    size: int
    main: int
    loads: int
    barrier_luck: int | None
    forecasts: tuple[int, ...]
    winds: int


def scan_of(
    dike: Dike, case: int, radius: float, weak: Floats, main_wind: int
) -> tuple[Floats, Ints]:
    """The u and the wind direction of each point.

    `weak` points to a weak dike in u, and half the points have the direction `main_wind`.
    """
    variables, own = dike.load_variables, dike.cases[case]
    luck = variables.index(BARRIER_LUCK) if BARRIER_LUCK in variables else None
    main = len(dike.clock.main_loads)
    layout = _Layout(len(weak), main, len(variables), luck, forecasts_of(dike), own.winds)
    u, weakness, directions = _pattern(layout)
    weak = weak * (np.arange(len(weak)) >= layout.loads)
    u = radius * (u + weakness[:, None] * unit(weak))
    directions = np.where(directions == _MAIN_WIND, main_wind, directions)
    in_dips, dip_directions = _in_dips(dike, case, weak, radius)
    u, directions = np.vstack([u, in_dips]), np.append(directions, dip_directions)

    # What takes a rare event shows only when that occurs.
    names = [each.name for each in (*variables, *own.own_variables)]
    occurring = u.copy()
    for each in own.scenario.strengths:
        if each.name_of_distribution == EVENT and each.variable.name in names:
            column = names.index(each.variable.name)
            occurring[:, column] = min(-each.central - 0.1, 0.0)
    if (occurring == u).all():
        return u, directions
    return np.vstack([u, occurring]), np.tile(directions, 2)


def forecasts_of(dike: Dike) -> tuple[int, ...]:
    """The places in u of the errors in a barrier's forecast."""
    errors = dike.model.names_of("prediction_error")
    return tuple(place for place, each in enumerate(dike.load_variables) if each.name in errors)


@lru_cache(maxsize=64)
def _pattern(layout: _Layout) -> tuple[Floats, Floats, Ints]:
    """Points for a radius of 1, how weak the dike is in each, and its wind direction."""
    generator, size, main = np.random.default_rng(0), layout.size, layout.main

    def storms(count: int) -> Floats:
        """Directions in u in which one main load or several are high, and a barrier may fail."""
        found = np.zeros((count, size))
        found[:, :main] = generator.random((count, main)) ** 3
        if layout.barrier_luck is not None:
            fails = generator.random(count) < 0.3
            found[:, layout.barrier_luck] = generator.random(count) * fails
        return unit(found)

    def any_winds(count: int) -> Ints:
        winds = generator.integers(layout.winds, size=count)
        return np.where(generator.random(count) < 0.5, _MAIN_WIND, winds)

    def in_every_wind(u: Floats) -> tuple[Floats, float, Ints]:
        u = u.reshape(-1, size)
        return np.tile(u, (layout.winds, 1)), 0.0, np.arange(layout.winds).repeat(len(u))

    # Each main load alone, and all together, on an ordinary dike.
    axes = unit(
        np.vstack([np.eye(main, size), np.eye(main, size).sum(axis=0)])[: main + (main > 1)]
    )
    parts: list[tuple[Floats, Floats | float, Ints]] = []
    parts.append(in_every_wind(axes[:, None] * np.array([[0.55], [0.75], [1.0]])))

    # Those storms with each error of a barrier, to either side.
    if layout.barrier_luck is not None:
        errors = np.eye(size)[main : layout.loads, None] * np.array([[-0.7], [0.7]])
        parts.append(in_every_wind(errors[:, :, None] + 0.75 * axes))

    # Storms of any size with a forecast so low that the barrier stays open. Where that can be, the
    # dike fails in a narrow wedge: from the storm that is too much, to that which closes it still.
    if layout.forecasts:
        too_low = -1.2 * np.eye(size)[list(layout.forecasts)].sum(axis=0)
        parts.append(in_every_wind(too_low + axes[:, None] * np.linspace(0.35, 0.9, 7)[:, None]))

    # A quarter of a disc, of storm against weakness. A fifth of it is an ordinary dike.
    storm = (np.arange(_IN_PLANE) + 0.5) / _IN_PLANE
    weakness = np.maximum((np.arange(_IN_PLANE) * _GOLDEN % 1) * 1.25 - 0.25, 0.0)
    in_plane = storms(_IN_PLANE) * storm[:, None]
    parts.append((in_plane, weakness * np.sqrt(1 - storm**2), any_winds(_IN_PLANE)))

    # Each other variable alone, far out to either side, in a yearly storm.
    alone = np.eye(size)[main:, None] * np.array([[-1.1], [-0.7], [0.7], [1.1]])
    alone = alone.reshape(-1, size) + 0.5 * axes[-1]
    parts.append((alone, 0.0, np.full(len(alone), _MAIN_WIND)))

    # A few variables at once, or all, in any storm. The widest points meet many conditions at once.
    share = generator.choice([2.5 / size, 5 / size, 1.0, 1.0], size=(_SCATTERED, 1))
    spread = generator.choice([0.4, 0.8], size=(_SCATTERED, 1))
    scattered = generator.standard_normal((_SCATTERED, size)) * spread
    scattered *= generator.random((_SCATTERED, size)) < share
    scattered[:, :main] *= 0.3
    scattered += storms(_SCATTERED) * generator.random((_SCATTERED, 1))
    parts.append((scattered, 0.0, any_winds(_SCATTERED)))
    return (
        np.vstack([u for u, _, _ in parts]),
        np.concatenate([np.broadcast_to(weakness, len(u)) for u, weakness, _ in parts]),
        np.concatenate([directions for _, _, directions in parts]),
    )


def _in_dips(dike: Dike, case: int, weak: Floats, radius: float) -> tuple[Floats, Ints]:
    """Points with the water in each dip of a fragility curve, which may be too narrow to hit."""
    scenario, loads = dike.cases[case].scenario, len(dike.load_variables)
    line, curve = scenario.formulas.line, np.array(scenario.points)
    is_curve = scenario.slope or (line and line.y == "beta")
    dips = curve[:-1, 0][np.diff(curve[:, 1]) > 0] if is_curve and len(curve) else np.empty(0)
    if not dips.size:
        return np.empty((0, len(weak))), np.empty(0, dtype=int)
    storm = unit(1.0 * (np.arange(len(weak)) < len(dike.clock.main_loads)))
    # A model error would move the water out of the dip again.
    weak = unit(weak * (np.arange(len(weak)) >= len(weak) - len(scenario.random)))
    along, found = np.linspace(-2.0, radius, 200), []
    u, zeros = along[:, None] * storm, np.zeros(len(along), dtype=int)
    for direction in range(dike.cases[case].winds):
        conditions = dike.conditions(u[:, :loads], zeros + direction, zeros)
        ((_, values),) = dike.values_at(conditions, zeros + case, u[:, loads:])
        at_dips = np.interp(dips, np.fmax.accumulate(values[LEVEL][:, 0]), along)
        points = at_dips[:, None, None] * storm + np.linspace(0, radius, 12)[:, None] * weak
        found.append(points.reshape(-1, len(weak)))
    return np.vstack(found), np.arange(len(found)).repeat(len(found[0]))
