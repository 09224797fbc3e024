"""Dune erosion: a surge takes more sand than the dune can spare.

The spreads are those of OpenEarthTools' example, and the correlations those of Hydra-Ring 23.1.1.
"""

from collections.abc import Mapping

import numpy as np

from ..reliability.arrays import Bools, Floats
from . import duros
from .model import Choice, Line, Mechanism, Model, Points, Values
from .parameters import Parameter

REFERENCE_LEVEL = 5.0  # [m] Retreat is measured from where the old profile crosses it.
_DUNE_HEIGHT = 10.0  # [m] Turns a volume into about the metres of retreat.
_BENDS, _LOSSES = (6.0, 12.0, 18.0), np.array([0.0, 50.0, 75.0, 100.0])  # [°/km], and G₀ [m³/m].


def _after_storm(values: Values) -> dict[str, Floats]:
    """`duros.RESULTS`, the extra volume, the longshore loss, and what the dune can spare."""
    level, height, period = (values[name] for name in ("water_level", "hm0", "tp"))
    w = duros.fall_velocity(np.maximum(values["d50"], 1e-5))
    inputs = np.stack(np.broadcast_arrays(level, height, period, w), axis=-1)
    found = dict(zip(duros.RESULTS, duros.erode(values["points"], inputs), strict=True))
    eroded = found["erosion"] + found["shortage"]
    extra = np.maximum(values["model_error"] + values["duration_error"], -1.0) * eroded
    loss = _LOSSES[np.searchsorted(_BENDS, values["bend"])] * (eroded + extra) / 300
    loss = loss * (height / 7.6) ** 0.72 * (w / 0.0268) ** 0.56
    limit = np.maximum(2.5, 0.12 * period * np.sqrt(height))
    inputs = np.stack(
        np.broadcast_arrays(level, limit, values.get("critical_retreat", np.nan)), axis=-1
    )
    spare, too_low = duros.expendable(values["points"], inputs, REFERENCE_LEVEL)
    # The loss moves the whole profile landward, and so takes its share from above the water.
    active = np.maximum(found["scarp_level"] - found["toe_level"], 0.1)
    gone = eroded + extra + loss * (found["scarp_level"] - level) / active
    volumes = {"extra_volume": extra, "longshore_loss": loss, "gone": gone, "expendable": spare}
    return found | volumes | {"limit_height": limit, "too_low": too_low}


def z_dune(values: Values) -> Floats:
    """The sand that can be spared minus the sand that goes, over 10 m.

    The usual Z, the critical retreat minus the retreat, has the same zero. But it jumps wherever
    the erosion passes a valley.
    """
    found = _after_storm(values)
    return (found["expendable"] - found["gone"]) / _DUNE_HEIGHT


def _outputs(values: Values) -> Values:
    found, profile, level = _after_storm(values), values["points"][0], values["water_level"].item()
    if _too_short(values, found).any():
        raise ValueError(
            f"the new profile reaches x = {found['toe'].item():.0f} m, and the old one ends at "
            f"{profile[-1, 0]:g} m. Extend it seaward."
        )
    erosion = found["erosion"].item()
    scarp, final, design = (
        duros.scarp_after(profile, level, volume)
        for volume in (erosion, found["gone"].item(), erosion + max(20.0, erosion / 4))
    )
    retreat = duros.shoreline(profile, REFERENCE_LEVEL) - final
    points = {
        "scarp": scarp,
        "final_scarp": final,
        "design_scarp": max(design, scarp - 15),
        "retreat": retreat,
    }
    names = ("s_max", "foot", "toe", "erosion", "extra_volume", "longshore_loss", "limit_height")
    outputs = {name: found[name] for name in names} | {n: np.array(x) for n, x in points.items()}
    if "critical_retreat" in values:
        outputs["z_retreat"] = values["critical_retreat"] - retreat
    return outputs | {"z_volume": found["expendable"] - found["gone"]}


def _too_short(values: Values, found: Values) -> Bools:
    return found["toe"] > np.nanmax(values["points"][..., 0], axis=1, keepdims=True)


def _limits(values: Values) -> Mapping[str, Bools]:
    found = _after_storm(values)
    return {
        "the profile ends before the deposit does": _too_short(values, found),
        "a bar cuts the new profile": found["bar"] > 0,
        "the erosion passes a valley below the water": found["valley"] > 0,
        "the deposit runs into a channel": found["toe"] - found["foot"] - found["s_max"] > 100,
        "the dune is too low for the limit profile": found["too_low"] > 0,
        "d50 is outside 150 to 400 µm": (values["d50"] < 150e-6) | (values["d50"] > 400e-6),
    }


def _check(means: Mapping[str, float], points: Points) -> None:
    (land, _), (sea, bed), top = points[0], points[-1], max(z for _, z in points)
    if bed >= min(0.0, top):
        raise ValueError(
            f"the profile ends at x = {sea:g} m, {bed:g} m high. It must run seaward with "
            "rising x, to below the datum. Extend it, or mirror it."
        )
    if "critical_retreat" in means:
        room = duros.shoreline(np.array(points), REFERENCE_LEVEL) - land
        if top < REFERENCE_LEVEL or means["critical_retreat"] > room:
            raise ValueError(
                f"the critical retreat is {means['critical_retreat']:g} m, and the profile has "
                f"{room:g} m behind its level of {REFERENCE_LEVEL:g} m. Extend it landward."
            )


def _error(name: str, meaning: str, std: float, common: float) -> Parameter:
    return Parameter(
        name, "-", meaning, 0.0, "normal", std, plausible=(-1, 2), between_sections=common
    )


_PARAMETERS = (
    Parameter(
        "d50",
        "m",
        "median grain size",
        None,
        "normal",
        cov=0.1,
        plausible=(5e-5, 2e-3),
        between_sections=0.1,
    ),
    _error("model_error", "extra volume for the model, as a part of the erosion", 0.15, 0.9),
    _error("duration_error", "the same for the storm's duration", 0.1, 1.0),
    Parameter("bend", "°/km", "bend of the coast", 0.0, plausible=(0, 24)),
)
_RETREAT = Parameter(
    "critical_retreat",
    "m",
    "retreat that is allowed; else the limit profile decides",
    plausible=(0, 1e4),
)

DUNE = Mechanism(
    {
        name: Model(
            parameters,
            {"erosion": z_dune},
            "erosion",
            waves="height",
            smooth=True,
            outputs=_outputs,
            limits=_limits,
            check=_check,
            line=Line("profile", "x", "z"),
            unconfirmed="how the model errors act, and the rules for bars and valleys",
        )
        for name, parameters in (
            ("retreat", (*_PARAMETERS, _RETREAT)),
            ("limit profile", _PARAMETERS),
        )
    },
    lambda row: Choice("retreat" if "critical_retreat" in row else "limit profile"),
    extent="dune",
    main="dune",
)
