"""The annual probability that a ring of flood defences fails.

These names are the public surface: a function for each command, what they give or raise, and the
records that a mechanism of another package is made of. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..assessment.combination import Combination
    from ..assessment.faults import Fault, InputError
    from ..assessment.problem import Solution
    from ..flows.commands import check, demo, evaluate, example, run, sql
    from ..flows.loads import loads
    from ..flows.problems import combine_planes, solve, study
    from ..flows.slope import Stability, slope
    from ..mechanisms.model import Choice, Mechanism, Model
    from ..mechanisms.parameters import Parameter
    from ..reliability.fault_tree import Gate
    from ..report.summary import Run

__all__ = [
    "Choice",
    "Combination",
    "Fault",
    "Gate",
    "InputError",
    "Mechanism",
    "Model",
    "Parameter",
    "Run",
    "Solution",
    "Stability",
    "check",
    "combine_planes",
    "demo",
    "evaluate",
    "example",
    "loads",
    "run",
    "slope",
    "solve",
    "sql",
    "study",
]

_HOMES = {
    "Combination": ".assessment.combination",
    "Fault": ".assessment.faults",
    "InputError": ".assessment.faults",
    "Gate": ".reliability.fault_tree",
    "Parameter": ".mechanisms.parameters",
    "Run": ".report.summary",
    "Solution": ".assessment.problem",
    "loads": ".flows.loads",
} | dict.fromkeys(("combine_planes", "solve", "study"), ".flows.problems")
_HOMES |= dict.fromkeys(("Stability", "slope"), ".flows.slope")
_HOMES |= dict.fromkeys(("Choice", "Mechanism", "Model"), ".mechanisms.model")


def __getattr__(name: str) -> Any:
    # On first use, so that workers and `dijkring --help` do not wait for pandas and DuckDB.
    if name not in __all__:
        raise AttributeError(f"module 'dijkring' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, ".flows.commands"), __name__), name)


def __dir__() -> list[str]:
    return __all__
