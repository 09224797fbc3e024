"""project.toml."""

from collections.abc import Collection
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from ..assessment.methods import METHODS
from ..loadmodels.local import UNCERTAINTIES
from .numbers import parse_probability
from .settings import Settings


def _probability(written: Any) -> float:
    value = parse_probability(str(written))
    if not 0 < value < 1:
        raise ValueError(f'{written} is no probability per year. Write it like "1/10000".')
    return value


def _one_of(allowed: Collection[str]) -> AfterValidator:
    def check(written: str) -> str:
        if written.lower() not in allowed:
            raise ValueError(f"'{written}' is not known. Choose from: {', '.join(allowed)}.")
        return written.lower()

    return AfterValidator(check)


_Probability = Annotated[float | None, BeforeValidator(_probability)]
_Paths = Annotated[list[str], BeforeValidator(lambda x: [x] if isinstance(x, str) else x)]


class NormsTable(Settings):
    signal_value: _Probability = None
    lower_limit: _Probability = None


class LoadsTable(Settings):
    hrd: _Paths = Field(default_factory=list)
    hlcd: str | None = None
    folders: _Paths = Field(default_factory=list)
    uncertainty: Annotated[str, _one_of(UNCERTAINTIES)] = "all"


class CalculationTable(Settings):
    method: Annotated[str, _one_of(METHODS)] = "refined"
    # The three differ only for loads that outlast a block, and the coast has none.
    time_integration: Annotated[str, _one_of(("fbc", "nti", "apt"))] = "fbc"


class ProjectFile(NormsTable):
    name: str = ""
    loads: LoadsTable = LoadsTable()
    calculation: CalculationTable = CalculationTable()
    rings: dict[str, NormsTable] = Field(default_factory=dict)
