"""Wave overtopping, with overflow included: the discharge over the crest erodes the inner slope."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..reliability.arrays import Bools, Floats, Numbers
from .inner_slope import INNER_SLOPE, bearable_discharge, inner_slope_limits
from .model import Choice, Mechanism, Model, Row, Values
from .overflow import CREST_LEVEL, LITRE, G, overflow_depth
from .parameters import Parameter
from .profile import STEEPEST_BERM, Profile
from .runup import overtop

# Mean and standard deviation of the critical discharge [l/s/m], by sod and range of Hm0 [m].
# Source: WBI 2017, as toolbox-continu-inzicht 0.1.3 has it.
GRASS_CLASSES = {
    "closed 0-1": (225.0, 250.0),
    "closed 1-2": (100.0, 120.0),
    "closed 2-3": (70.0, 80.0),
    "open 0-1": (100.0, 120.0),
    "open 1-2": (70.0, 80.0),
    "open 2-3": (40.0, 50.0),
}
# The values for a design without probabilities, as Hydra-NL has them.
DESIGN_FACTORS = {"f_b": 4.3, "f_n": 2.3, "f_shallow": 0.67778, "m_z2": 1.07}
PC_RING = "pc-ring"  # The rule of §5.3.5. Among the values, it selects that rule.
_CLOSE = 4e-3  # [m] The last step; what it leaves is far smaller.
_WAVES_AND_FACTORS = ("hm0", "tm10", "wave_direction", "f_b", "f_n", "f_shallow", "m_z2")
_LEAST_FREEBOARD = 1e-4  # [m] The decay of q with freeboard cannot be read off at none.


def _overtop(values: Values, level: Floats, smooth: bool) -> Floats:
    inputs = [values["crest_level"], level, *(values[name] for name in _WAVES_AND_FACTORS)]
    stacked = np.empty((len(inputs), *np.broadcast(*inputs).shape))
    for row, each in enumerate(inputs):
        stacked[row] = each
    return overtop(values["profile"], STEEPEST_BERM, stacked, smooth, PC_RING in values)


def runup_and_discharge(values: Values) -> tuple[Floats, Floats]:
    """The 2% run-up z2 [m above the water] and the discharge q [m³/s/m], as the official kernel.

    Above the crest, q = 0.6·√(g·(h − z_c)³) plus the waves' discharge with the water at the crest.
    """
    level = np.minimum(values["water_level"], values["crest_level"])
    runup, log_q, _ = _overtop(values, level, smooth=False)
    return runup, np.exp(log_q) + 0.6 * np.sqrt(G * (values["water_level"] - level) ** 3)


def runup_of(values: Values) -> Floats:
    """The 2% run-up alone [m], for which `m_z2` is the only factor."""
    factors = {name: np.array(each) for name, each in DESIGN_FACTORS.items()}
    level = np.minimum(values["water_level"], values["crest_level"] - _LEAST_FREEBOARD)
    return _overtop({**factors, **values}, level, smooth=True)[0]


def z_overtopping(values: Values) -> Floats:
    """Z = freeboard − the freeboard that the waves need [m]; negative exactly when q > q_c.

    The official Z = ln q_c − ln q has the same zero. But it is flat where there are no waves and
    unbounded where they are small, so a search loses its way. The needed freeboard is read off
    the exponential decay of q, and turns into the depth of overflow as the waves die out.
    """
    return _margin(values, smooth=True)


def spare_height(profile: Floats, loads: Values, discharge: float, crest: Numbers) -> Floats:
    """Roughly how far a crest lies above `required_crest` [m], and exactly 0 at it."""
    fixed = DESIGN_FACTORS | {"critical_discharge": discharge, "crest_level": crest}
    arrays = {name: np.asarray(each) for name, each in fixed.items()}
    return _margin({**loads, **arrays, "profile": profile}, smooth=False)


def required_crest(profile: Floats, loads: Values, discharge: float) -> Floats:
    """The crest level [m] at which `discharge` [l/s/m] passes, with `DESIGN_FACTORS`.

    This is the hydraulic load level (HBN), for one packed profile and loads of shape (1, points).
    The top slope is cut or extended. With hardly any waves it lies just below the water.
    """
    given = {name: loads[name] for name in ("water_level", "hm0", "tm10", "wave_direction")}
    crest = given["water_level"] + 2 * given["hm0"] + 0.01
    low, high, at = np.full_like(crest, -np.inf), np.full_like(crest, np.inf), np.arange(crest.size)
    for _ in range(30):
        trial, own = crest[:, at], {name: each[:, at] for name, each in given.items()}
        spare = spare_height(profile, own, discharge, trial)
        low[:, at] = below = np.where(spare < 0, trial, low[:, at])
        high[:, at] = above = np.where(spare >= 0, trial, high[:, at])
        # Where a berm makes the steps jump to and fro, halve the range instead.
        steady = ~(np.abs(spare) > 0.8 * (above - below))
        crest[:, at] = np.where(steady, trial - spare, (below + above) / 2)
        if not (at := at[(np.abs(crest[:, at] - trial) > _CLOSE)[0]]).size:
            break
    return crest


def _margin(values: Values, smooth: bool) -> Floats:
    crest, critical = values["crest_level"], np.maximum(LITRE * values["critical_discharge"], 1e-30)
    level = np.minimum(values["water_level"], crest - _LEAST_FREEBOARD)
    _, log_q, log_q_at_crest = _overtop(values, level, smooth)
    with np.errstate(invalid="ignore", divide="ignore"):
        excess = log_q_at_crest - np.log(critical)
        for_waves = (crest - level) * excess / np.maximum(log_q_at_crest - log_q, 1e-12)
    needed = np.where(excess > 0, for_waves, -overflow_depth(critical - np.exp(log_q_at_crest)))
    return crest - values["water_level"] - needed


def _factor(name: str, meaning: str, mean: float, std: float) -> Parameter:
    return Parameter(
        name, "-", meaning, mean, "normal", std, None, {"minimum": 0.0}, 300.0, True, (0.01, 99.0)
    )


FACTORS = (
    _factor("f_b", "factor for breaking waves", 4.75, 0.5),
    _factor("f_n", "factor for non-breaking waves", 2.6, 0.35),
    _factor("f_shallow", "factor for shallow water", 0.92, 0.24),
    _factor("m_z2", "model factor of the run-up", 1.0, 0.07),
)
_CREST_LEVEL = replace(CREST_LEVEL, meaning="crest level (by default the profile's)")
_CRITICAL_DISCHARGE = Parameter(
    "critical_discharge",
    "l/s/m",
    "critical discharge",
    correlation_length=300.0,
    plausible=(1e-6, 1e5),
)
_OF_WAVES_ON_GRASS = (
    Parameter(
        "overtopping_time", "-", "part of the time with water on the slope", plausible=(1e-3, 1)
    ),
    Parameter("m_discharge", "-", "model factor of the discharge", 1.0, plausible=(0.01, 100)),
)


def _prepared(values: Values, rule: str) -> Values:
    """With the rule, and with the mean discharge at which the grass fails by (4.6)."""
    found = {**values, rule: np.empty(0)}
    if "grass_quality" in values:
        bearable = bearable_discharge(values) * values["overtopping_time"] / values["m_discharge"]
        found["critical_discharge"] = bearable / LITRE
    return found


def _z(values: Values, rule: str) -> Floats:
    return z_overtopping(_prepared(values, rule))


def _limits(values: Values, rule: str) -> Mapping[str, Bools]:
    found = dict(inner_slope_limits(values)) if "grass_quality" in values else {}
    if rule == PC_RING and values["profile"].shape[1] > 3:
        berm = values["profile"][:, 1:3, 1].mean(axis=1, keepdims=True)
        away = np.abs(values["water_level"] - berm) / np.maximum(values["hm0"], 1e-9)
        has_berm = np.isfinite(values["profile"][:, 3:4, 1])
        found["the berm lies more than Hm0/2 from the water"] = has_berm & (away > 0.5)
    return found


def _model(rule: str, ciria: bool) -> Model:
    strength = (*INNER_SLOPE, *_OF_WAVES_ON_GRASS) if ciria else (_CRITICAL_DISCHARGE,)
    return Model(
        (_CREST_LEVEL, *strength, *FACTORS),
        {"overtopping": partial(_z, rule=rule)},
        "overtopping",
        waves="directed",
        needs_profile=True,
        smooth=True,
        limits=partial(_limits, rule=rule),
    )


def _name(rule: str, ciria: bool) -> str:
    return "overtopping" + ", PC-Ring" * (rule == PC_RING) + ", CIRIA" * ciria


def _choose(row: Row) -> Choice:
    strengths = ("critical_discharge", "grass_class", "grass_quality")
    if sum(each in row for each in strengths) != 1:
        raise ValueError(
            "give critical_discharge [l/s/m], grass_class or grass_quality, and only one."
        )
    name = _name(str(row.get("rule", "taw")), "grass_quality" in row)
    if "grass_class" not in row:
        return Choice(name)
    mean, std = GRASS_CLASSES[str(row["grass_class"])]
    spread = {} if "critical_discharge_cov" in row else {"critical_discharge_std": std}
    return Choice(name, {"critical_discharge": mean} | spread)


def check_rule(profile: Profile, rule: object) -> None:
    """Raise `ValueError` if the rule does not hold for the shape."""
    kinds = [gradient > STEEPEST_BERM for gradient in profile.gradients]
    if rule == PC_RING and kinds not in ([True], [True, False, True]):
        raise ValueError(
            "the rule pc-ring takes one slope, or a berm between two, and this profile has "
            f"{len(kinds)} segments. Simplify it, or use the rule taw."
        )


def _of_profile(profile: Profile, crest: float, row: Row) -> dict[str, float]:
    check_rule(profile, row.get("rule"))
    if (crest := float(row.get("crest_level", crest))) <= (toe := profile.points[0][1]):
        raise ValueError(
            f"the crest level, {crest:g} m, must lie above the profile's toe at {toe:g} m. "
            "Correct one of them."
        )
    return {"crest_level": crest}


RULES = ("taw", PC_RING)
OVERTOPPING = Mechanism(
    {_name(*kind): _model(*kind) for kind in product(RULES, (False, True))},
    _choose,
    {"grass_class": tuple(GRASS_CLASSES), "rule": RULES},
    of_profile=_of_profile,
    extent="dike",
    main="height",
)
