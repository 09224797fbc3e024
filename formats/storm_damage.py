"""The damage at one level of a revetment in a storm that is given step by step, as in DiKErnel."""

import math

import numpy as np

from ..mechanisms.revetments import COVERS, SODS, presets_of
from .cross_sections import fixed_value
from .lines import listed
from .tables import Row

_COVERS = {name: cover for name, cover in COVERS.items() if cover.rate}
_SERIES = ("water_level", "hm0", "tm10", "wave_direction", "runup")
_OF_RUNUP = ("crest_level", "m_z2")  # The run-up itself is given here.
_PARAMETERS = {
    p.name: None for c in _COVERS.values() for p in c.parameters if p.name not in _OF_RUNUP
}

STORM_TEXTS = ("cover", "sod", *_SERIES)
STORM_COLUMNS = (
    ("cover", "level", "seconds", "water_level"),
    ("sod", "initial_damage", *_SERIES[1:], *_PARAMETERS),
)


def damage_in_storm(row: Row) -> dict[str, float | None]:
    """The damage, and the time [s] at which it reaches 1. Raises `ValueError` by the rule."""
    cover, seconds = _COVERS[row.choice("cover", _COVERS)], row.number("seconds")
    cells: dict[str, str | float] = {name: row.number(name) for name in _PARAMETERS if name in row}
    presets = presets_of(cells | ({"sod": row.choice("sod", SODS)} if "sod" in row else {}))
    own = (each for each in cover.parameters if each.name not in _OF_RUNUP)
    values = {each.name: np.array(fixed_value(row, each, presets.get(each.name))) for each in own}
    steps, start = len(listed(row, "water_level")), row.number("initial_damage", 0.0)
    if seconds <= 0 or start < 0:
        raise ValueError("seconds must be above 0, and initial_damage 0 or more. Correct them.")
    for name in filter(row.__contains__, _SERIES):
        series = np.array(listed(row, name))
        if len(series) not in (1, steps) or (name in ("hm0", "tm10", "runup") and series.min() < 0):
            raise ValueError(
                f"{name} must have one number, or {steps}, and no negative size. Correct it."
            )
        values[name] = np.broadcast_to(series, steps)
    try:
        rates = (
            cover.rate(values, row.number("level") - values["water_level"]) if cover.rate else []
        )
    except KeyError as error:
        raise ValueError(f"this cover needs {error.args[0]}. Give it.") from None
    total = start**cover.power + seconds * np.cumsum(np.r_[0.0, rates])
    time = np.interp(1.0, total, seconds * np.arange(steps + 1))
    return {
        "damage": total[-1] ** (1 / cover.power),
        "time_of_failure": math.ceil(time) if total[-1] >= 1 else None,
    }
