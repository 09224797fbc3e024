"""The variables of a mechanism: their defaults, and what a row of its table makes of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scipy.special import ndtri

from ..reliability.catalogue import make_distribution
from ..reliability.content import ByContent
from ..reliability.distributions import Distribution, Fixed, Normal
from ..reliability.plane import Variable

EVENT = "event"
ANY_LEVEL = (-500.0, 5000.0)  # [m]
_CERTAIN = 1e3  # The Z of an event that never occurs.


@dataclass(frozen=True)
class Parameter:
    """A strength variable, and its defaults.

    Attributes
    ----------
    mean
        None if the user must give it.
    distribution
        Its name; or `event` for an event of the fault tree, whose probability is then the mean.
    std, cov
        The spread; with neither, the variable is fixed.
    shape
        Further parameters of the default distribution: its `shift` or its `minimum`.
    correlation_length
        [m]. None means one value for the whole ring, and infinity one for each section.
    lasting
        False if it is drawn again in each time block.
    plausible
        The range of the mean. It is wide, and there to catch a wrong unit or a slipped column.
    between_sections
        The correlation that is left at any distance. By default it is 0 for a variable with a
        correlation length, and 1 for one without.
    of_layer
        Whether each mechanism and layer has its own. Otherwise one name is one variable.
    """

    name: str
    unit: str
    meaning: str
    mean: float | None = None
    distribution: str = "lognormal"
    std: float | None = None
    cov: float | None = None
    shape: Mapping[str, float] = field(default_factory=dict)
    correlation_length: float | None = None
    lasting: bool = True
    plausible: tuple[float, float] = (0.0, math.inf)
    between_sections: float | None = None
    of_layer: bool = False

    @property
    def common_part(self) -> float:
        """`between_sections`, with its default."""
        if self.between_sections is None:
            return float(self.correlation_length is None)
        return self.between_sections

    def settled(self, given: Mapping[str, float], distribution: str | None) -> "Strength":
        """The variable, with defaults for what is not given. Raises `ValueError` by the rule."""
        given = dict(given)
        length = given.pop("correlation_length", self.correlation_length)
        if length is not None and length <= 0:
            raise ValueError(f"the correlation length is {length:g} m, but must be above 0.")
        # A length for what is common to all sections would do nothing, so it takes that away.
        common = 0.0 if length and self.common_part == 1 else self.common_part
        variable = Variable(self.name, common, length or math.inf, math.inf if self.lasting else 1)
        if self.distribution == EVENT:
            return self._event(variable, given, distribution)
        defaults = {"mean": self.mean} | ({} if distribution else dict(self.shape))
        if not {"std", "cov"} & given.keys():
            relative = self.cov and given.get("mean", self.mean)  # A part that is absent has 0.
            defaults |= {"cov": self.cov} if relative else {"std": self.std or 0.0}
        parameters = {
            name: value for name, value in (defaults | given).items() if value is not None
        }
        if "mean" not in parameters:
            raise ValueError(f"the {self.meaning} [{self.unit}] is missing, and has no default.")
        low, high = self.plausible
        if not low <= parameters["mean"] <= high:
            raise ValueError(
                f"{parameters['mean']:g} cannot be the {self.meaning}, which lies between "
                f"{low:g} and {high:g} [{self.unit}]. Check the value and its unit."
            )
        name = distribution or self.distribution
        if name == "fixed":
            if given.get("std") or given.get("cov"):
                raise ValueError("a fixed variable has no spread. Remove one of the two.")
            name, parameters = "normal", {"mean": parameters["mean"], "std": 0.0}
        return Strength(variable, name, parameters, make_distribution(name, parameters))

    def _event(
        self, variable: Variable, given: Mapping[str, float], name: str | None
    ) -> "Strength":
        if name or given.keys() - {"mean"}:
            raise ValueError(
                "this is a probability, and takes no spread or distribution. Remove it."
            )
        if (probability := given.get("mean", self.mean)) is None:
            raise ValueError(f"the {self.meaning} is missing, and has no default.")
        beta = -float(ndtri(probability))
        z = Normal(beta, 1.0) if math.isfinite(beta) else Fixed(math.copysign(_CERTAIN, beta))
        return Strength(variable, EVENT, {"probability": probability}, z)


@dataclass(frozen=True, eq=False, repr=False)
class Strength(ByContent):
    """A variable of one section: its distribution by name and parameters, and ready for use."""

    variable: Variable
    name_of_distribution: str
    parameters: Mapping[str, float]
    distribution: Distribution

    @property
    def mean(self) -> float:
        """As it was given: before any truncation, and of an event its probability."""
        return self.parameters.get("mean", self.parameters.get("probability", math.nan))

    @property
    def central(self) -> float:
        """Its value in a deterministic calculation: the mean, or the β of an event."""
        is_event = self.name_of_distribution == EVENT
        return -float(ndtri(self.mean)) if is_event else self.mean

    @property
    def certainty(self) -> bool | None:
        """For an event with probability 0 or 1: whether it occurs."""
        return {0.0: False, 1.0: True}.get(self.parameters.get("probability", math.nan))


def chance(
    name: str,
    meaning: str,
    default: float | None = None,
    common: bool = False,
    lasting: bool = True,
) -> Parameter:
    """An event with a given probability. Its value is its Z: −Φ⁻¹(P) plus a standard normal."""
    return Parameter(
        name, "-", meaning, default, EVENT, lasting=lasting, between_sections=float(common)
    )


def level(name: str, meaning: str, std: float | None = None, **others: Any) -> Parameter:
    """A height above the datum, which is normal and belongs to one section."""
    given = {"std": std, "plausible": ANY_LEVEL, "between_sections": 0.0} | others
    return Parameter(name, "m", meaning, distribution="normal", **given)


NORMAL = Parameter(
    "normal",
    "°",
    "direction that it faces",
    distribution="normal",
    plausible=(0, 360),
    between_sections=0.0,
)
STORM_DURATION = Parameter(
    "storm_duration", "h", "storm duration", 6.0, cov=0.25, lasting=False, plausible=(0.1, 2000)
)
