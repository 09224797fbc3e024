"""project.toml."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from ..assessment.project import SECTION_CORRELATIONS, TIME_INTEGRATIONS
from ..assessment.verdict import MAIN_MECHANISMS
from ..loadmodels.local import UNCERTAINTIES
from ..mechanisms.parameters import EVENT
from ..reliability.catalogue import BY_MOMENTS
from ..reliability.methods import METHODS
from .dependence import LinkTable
from .numbers import parse_probability
from .settings import Settings, one_of


def _probability(written: Any) -> float:
    value = parse_probability(str(written))
    if not 0 < value < 1:
        raise ValueError(f'{written} is no probability per year. Write it like "1/10000".')
    return value


_Probability = Annotated[float | None, BeforeValidator(_probability)]
_Paths = Annotated[list[str], BeforeValidator(lambda x: [x] if isinstance(x, str) else x)]


class NormsTable(Settings):
    signal_value: _Probability = None
    lower_limit: _Probability = None


class Replacement(Settings):
    variable: str
    model: str | None = None
    statistics: str | None = None
    tops: str | None = None
    spread: str | None = None


class LoadsTable(Settings):
    hrd: _Paths = Field(default_factory=list)
    hlcd: str | None = None
    folders: _Paths = Field(default_factory=list)
    uncertainty: Annotated[str, one_of(UNCERTAINTIES)] = "all"
    correlations: str | None = None
    replace: list[Replacement] = Field(default_factory=list)


class CalculationTable(Settings):
    method: Annotated[str, one_of(METHODS)] = "refined"
    time_integration: Annotated[str, one_of(TIME_INTEGRATIONS)] = "apt"
    section_correlation: Annotated[str, one_of(SECTION_CORRELATIONS)] = "distance"


class AssemblyTable(Settings):
    correlated: list[str] = Field(default_factory=list)


class VariableTable(Settings):
    unit: str = "-"
    distribution: Annotated[str, one_of(("fixed", EVENT, *BY_MOMENTS))] = "normal"
    mean: float | None = None
    std: NonNegativeFloat | None = None
    cov: NonNegativeFloat | None = None
    correlation_length: PositiveFloat | None = None
    between_sections: Annotated[float, Field(ge=0, le=1)] = 0.0
    lasting: bool = True


class MechanismTable(Settings):
    method: Annotated[str | None, one_of(METHODS)] = None
    dependence: list[LinkTable] = Field(default_factory=list)
    order: list[str] = Field(default_factory=list)
    like: str | None = None
    limit_state: str | None = None
    variables: dict[str, VariableTable] = Field(default_factory=dict)
    extent: Annotated[str | None, one_of(("dike", "part", "dune", "point"))] = None
    main: Annotated[str | None, one_of(MAIN_MECHANISMS)] = None
    length_factor: Annotated[float, Field(ge=1)] | None = None


class ProjectFile(NormsTable):
    name: str = ""
    geometry: str | None = None
    loads: LoadsTable = LoadsTable()
    calculation: CalculationTable = CalculationTable()
    assembly: AssemblyTable = AssemblyTable()
    mechanisms: dict[str, MechanismTable] = Field(default_factory=dict)
    rings: dict[str, NormsTable] = Field(default_factory=dict)
