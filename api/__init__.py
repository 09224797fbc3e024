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
    from ..flows.commands import check, evaluate, example, import_trajectory
    from ..flows.ingest_command import ingest
    from ..flows.loads import loads
    from ..flows.problems import combine_planes, solve, study
    from ..flows.run import demo, plan, run
    from ..flows.serve import serve
    from ..flows.slope import Stability, slope
    from ..flows.stores import diff, export, remove, sql, write_report
    from ..flows.verify import verify
    from ..mechanisms.model import Choice, Mechanism, Model
    from ..mechanisms.parameters import Parameter
    from ..reliability.fault_tree import Gate
    from ..report.difference import Difference
    from ..report.summary import Run

__all__ = [
    "Choice",
    "Combination",
    "Difference",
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
    "diff",
    "evaluate",
    "example",
    "export",
    "import_trajectory",
    "ingest",
    "loads",
    "plan",
    "remove",
    "run",
    "serve",
    "slope",
    "solve",
    "sql",
    "study",
    "verify",
    "write_report",
]

_HOMES = {
    "Combination": ".assessment.combination",
    "Difference": ".report.difference",
    "verify": ".flows.verify",
    "serve": ".flows.serve",
    "Fault": ".assessment.faults",
    "InputError": ".assessment.faults",
    "Gate": ".reliability.fault_tree",
    "Parameter": ".mechanisms.parameters",
    "Run": ".report.summary",
    "Solution": ".assessment.problem",
    "ingest": ".flows.ingest_command",
    "loads": ".flows.loads",
} | dict.fromkeys(("combine_planes", "solve", "study"), ".flows.problems")
_HOMES |= dict.fromkeys(("diff", "export", "remove", "sql", "write_report"), ".flows.stores")
_HOMES |= dict.fromkeys(("demo", "plan", "run"), ".flows.run")
_HOMES |= dict.fromkeys(("Stability", "slope"), ".flows.slope")
_HOMES |= dict.fromkeys(("Choice", "Mechanism", "Model"), ".mechanisms.model")


def __getattr__(name: str) -> Any:
    # On first use, so that workers and `dijkring --help` do not wait for pandas and DuckDB.
    if name not in __all__:
        raise AttributeError(f"module 'dijkring' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, ".flows.commands"), __name__), name)


def __dir__() -> list[str]:
    return __all__
