"""What a mechanism consists of. A new mechanism is one module that fills in these records."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ..reliability.arrays import Floats
from ..reliability.catalogue import make_distribution
from ..reliability.distributions import Distribution
from ..reliability.fault_tree import FaultTree
from ..reliability.plane import Variable

Values = Mapping[str, Floats]
Row = Mapping[str, str | float]


@dataclass(frozen=True)
class Parameter:
    """A strength variable, and its defaults.

    Attributes
    ----------
    mean
        None if the user must give it.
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

    def settled(self, given: Mapping[str, float], distribution: str | None) -> "Strength":
        """The variable, with defaults for what is not given. Raises `ValueError` by the rule."""
        given = dict(given)
        length = given.pop("correlation_length", self.correlation_length)
        if length is not None and length <= 0:
            raise ValueError(f"the correlation length is {length:g} m, but must be above 0.")
        defaults = {"mean": self.mean} | ({} if distribution else dict(self.shape))
        if not {"std", "cov"} & given.keys():
            defaults |= {"cov": self.cov} if self.cov else {"std": self.std or 0.0}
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
        variable = Variable(
            self.name,
            between_sections=float(length is None),
            correlation_length=length or math.inf,
            blocks=math.inf if self.lasting else 1,
        )
        return Strength(variable, name, parameters, make_distribution(name, parameters))


@dataclass(frozen=True)
class Strength:
    """A variable of one section: its distribution by name and parameters, and ready for use."""

    variable: Variable
    name_of_distribution: str
    parameters: Mapping[str, float]
    distribution: Distribution


@dataclass(frozen=True)
class Model:
    """One way to compute a mechanism.

    Each event takes the values of the parameters and the loads by name, as arrays of shape
    (problems, points), and gives Z. All Z are in metres, so that a tree's Z has no cliffs.
    """

    parameters: tuple[Parameter, ...]
    events: Mapping[str, Callable[[Values], Floats]]
    tree: FaultTree


@dataclass(frozen=True)
class Choice:
    """The model that a row asks for, and the values that it implies, by column.

    `idle` has the variables that the model leaves out as a matter of course, without a warning.
    """

    model: str
    presets: Mapping[str, float] = field(default_factory=dict)
    idle: tuple[str, ...] = ()


@dataclass(frozen=True)
class Mechanism:
    """A way to fail, with a table of its own.

    Attributes
    ----------
    options
        Its text columns, with their allowed values.
    choose
        Looks at the filled cells of a row. Raises `ValueError` if they contradict each other.
    has_profile
        Whether it takes a `.prfl` file, and so waves. The events then find `profile` among their
        values, as `pack_profiles` gives it.
    """

    models: Mapping[str, Model]
    choose: Callable[[Row], Choice]
    options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    has_profile: bool = False

    @property
    def variables(self) -> list[str]:
        """The parameters of all its models."""
        return list({p.name: None for model in self.models.values() for p in model.parameters})
