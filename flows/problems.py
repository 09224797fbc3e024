"""The functions behind the commands that work on one problem or one system."""

from collections.abc import Callable, Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..assessment.combination import SYSTEM_METHODS, Combination, combine_system
from ..assessment.faults import Findings, refusing
from ..assessment.problem import Solution, solve_problem
from ..assessment.studies import STUDIES, Study
from ..formats.problem_file import ProblemInput, read_problem
from ..formats.system_file import read_system
from ..reliability.methods import METHODS
from ..reliability.options import CHOICES, Options
from .models import callable_model, program_model

if TYPE_CHECKING:
    from pandas import DataFrame

Source = str | PathLike[str] | Mapping[str, Any]

_RANGES = {
    "seed": (0, 2**63 - 1),
    "draws": (10, 10**10),
    "error": (1e-4, 1),
    "iterations": (1, 10**6),
    "components": (1, 100),
    "autocorrelation": (0, 1),
}


def solve(
    problem: Source,
    method: str = "refined",
    *,
    seed: int = 0,
    error: float | None = None,
    draws: int | None = None,
    importance: str | None = None,
    design_point: str | None = None,
    start: str | None = None,
    iterations: int | None = None,
    bounds: str | PathLike[str] | None = None,
    program: str | None = None,
    model: Callable[..., Any] | None = None,
    vectorised: bool = True,
) -> Solution:
    """The probability that one limit state fails.

    `problem` is a TOML file, or a mapping with the same keys. `model` takes the place of its limit
    state: a function with a keyword argument for each variable, which gets arrays, or single
    numbers if not `vectorised`. The other arguments are the options of the command.
    """
    given = {"error": error, "draws": draws, "iterations": iterations}
    given |= {"importance": importance, "design_point": design_point, "start": start}
    findings = _checked({**CHOICES, "method": METHODS}, method=method, seed=seed, **given)
    if bounds is not None and method != "dynamic-bounds":
        findings.refuse("bounds", "only the method dynamic-bounds keeps bounds. Choose that.")
    read = _read(problem, program, model, vectorised, findings)
    options = Options(**{name: value for name, value in given.items() if value is not None})
    if bounds is None:
        with refusing(read.place):
            return solve_problem(read.problem, method, seed, options)

    from ..db.bounds import read_bounds, write_bounds  # DuckDB is spared the other solves.

    name = read.text or program or getattr(model, "__qualname__", type(model).__qualname__)
    runs = read_bounds(Path(bounds), read.problem, name)
    try:
        return solve_problem(read.problem, method, seed, options, runs)
    finally:  # The runs may have taken days.
        write_bounds(Path(bounds), read.problem, name, runs)


def combine_planes(system: Source, method: str = "exact", *, seed: int = 0) -> Combination:
    """The probability that a system of planes fails. It is a JSON file, or a mapping like one."""
    _checked({"method": SYSTEM_METHODS}, method=method, seed=seed).raise_any()
    read = read_system(system if isinstance(system, Mapping) else Path(system))
    with refusing(read.place):
        return combine_system(read.system, read.tree, read.names, method, seed)


def study(
    kind: str,
    problem: Source,
    *,
    seed: int = 0,
    draws: int = 100_000,
    components: int = 2,
    autocorrelation: float = 0.0,
    program: str | None = None,
    model: Callable[..., Any] | None = None,
    vectorised: bool = True,
) -> "DataFrame":
    """A study of one problem: `order`, `ranking`, `dimensions` or `polynomial-error`."""
    from pandas import DataFrame

    given = {
        "seed": seed,
        "draws": draws,
        "components": components,
        "autocorrelation": autocorrelation,
    }
    read = _read(
        problem, program, model, vectorised, _checked({"kind": STUDIES}, kind=kind, **given)
    )
    with refusing(read.place):
        return DataFrame(STUDIES[kind](Study(read.problem, **given)))


def _checked(choices: Mapping[str, Collection[str]], **options: Any) -> Findings:
    findings = Findings()
    for name, value in options.items():
        if value is None:
            continue
        if name in choices and value not in choices[name]:
            findings.refuse(
                name, f"'{value}' is not known. Choose from: {', '.join(choices[name])}."
            )
        elif name in _RANGES and not _RANGES[name][0] <= value <= _RANGES[name][1]:
            findings.refuse(
                name, "{} is out of range. Give {:g} to {:g}.".format(value, *_RANGES[name])
            )
    return findings


def _read(
    problem: Source,
    program: str | None,
    model: Callable[..., Any] | None,
    vectorised: bool,
    findings: Findings,
) -> ProblemInput:
    if program is not None and model is not None:
        findings.refuse("model", "a program is given too. Keep one of them.")
    with findings.collect():
        own = (
            program_model(program)
            if program is not None
            else model and callable_model(model, vectorised)
        )
        read = read_problem(problem if isinstance(problem, Mapping) else Path(problem), own)
        if not findings.faults:
            return read
    raise findings.as_error()
