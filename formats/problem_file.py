"""A problem file: a limit state and its variables, in TOML."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from ..assessment.faults import Findings, suggestion
from ..assessment.problem import Model, Problem
from ..reliability.catalogue import PARAMETER_NAMES, TABLES, make_distribution, make_table
from ..reliability.distributions import Distribution, Normal
from ..reliability.rosenblatt import Dependence
from .dependence import LinkTable, dependence_of
from .expression import parse_branches, parse_formula
from .numbers import finite_number
from .settings import Settings, checked, read_toml

_MONOTONE = {"increasing": 1.0, "decreasing": -1.0}


class _ProblemFile(Settings):
    name: str = ""
    limit_state: str | None = None
    variables: dict[str, dict[str, Any]] = Field(default_factory=dict)
    dependence: list[LinkTable] = Field(default_factory=list)
    order: list[str] = Field(default_factory=list)


@dataclass(frozen=True)
class ProblemInput:
    """`place` names its source in a fault. `text` is its limit state, unless a model was given."""

    problem: Problem
    place: str
    text: str | None


def read_problem(source: Path | Mapping[str, Any], model: Model | None = None) -> ProblemInput:
    """From a file, or from what one would hold. Raises `InputError` with every fault."""
    place, findings = str(source) if isinstance(source, Path) else "the problem", Findings()
    settings = checked(
        read_toml(source) if isinstance(source, Path) else source, place, _ProblemFile, findings
    )
    marginals: dict[str, Distribution] = {}
    monotone = {}
    for name, table in settings.variables.items():
        with findings.collect(f"{place}, variable {name}"):
            given = {key.lower(): value for key, value in table.items()}
            if "monotone" in given:
                if (word := str(given.pop("monotone")).lower()) not in _MONOTONE:
                    raise ValueError(f"monotone is '{word}'. Choose from: {', '.join(_MONOTONE)}.")
                monotone[name] = _MONOTONE[word]
            marginals[name] = _distribution(given)
    for link in settings.dependence:
        for name, scale in zip(link.variables, link.scales or (), strict=False):
            if name in settings.variables:
                message = (
                    f"its {link.copula} link already gives its distribution. Remove this table."
                )
                findings.refuse(f"{place}, variable {name}", message)
            marginals[name] = Normal(0.0, scale)  # The link gives a normalised value, to be scaled.

    names, dependence = [*settings.variables, *marginals], Dependence()
    with findings.collect(f"{place}, dependence"):
        dependence = dependence_of(settings.dependence, settings.order, dict.fromkeys(names))
    with findings.collect(f"{place}, key limit_state"):
        if (model is None) == (settings.limit_state is None):
            raise ValueError(
                "give either this key, or a model or program in its place, and only one."
            )
        model = model or parse_formula(settings.limit_state or "", dict.fromkeys(names))
    if model is None or findings.faults:
        raise findings.as_error()
    branches = parse_branches(settings.limit_state, names) if settings.limit_state else ()
    problem = Problem(marginals, model, dependence, monotone, branches=branches)
    if not problem.random:
        findings.refuse(place, "no variable has a spread, so there is no probability. Add one.")
    findings.raise_any()
    return ProblemInput(problem, place, settings.limit_state)


def _distribution(given: dict[str, Any]) -> Distribution:
    if "distribution" not in given:
        raise ValueError(
            'the key distribution is missing. Add it, such as distribution = "normal".'
        )
    name = "_".join(str(given.pop("distribution")).lower().replace("-", " ").split())
    if name in TABLES:
        columns = [given.get(key) for key in ("values", "exceedance")]
        if (
            len(given) != 2
            or not all(isinstance(each, list) for each in columns)
            or len(given["values"]) != len(given["exceedance"])
        ):
            raise ValueError("a table takes two lists of one length: values and exceedance.")
        return make_table(
            name, *([finite_number(x, key) for x in given[key]] for key in ("values", "exceedance"))
        )
    for key in given:
        if key not in PARAMETER_NAMES:
            raise ValueError(f"the key '{key}' is not known. {suggestion(key, PARAMETER_NAMES)}")
    return make_distribution(name, {key: finite_number(value, key) for key, value in given.items()})
