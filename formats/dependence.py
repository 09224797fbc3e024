"""Dependence between variables, as a problem file and project.toml both state it."""

from collections.abc import Collection, Sequence
from typing import Annotated

from pydantic import PositiveFloat

from ..assessment.faults import suggestion
from ..reliability.rosenblatt import COPULAS, Dependence, Link
from .settings import Settings, one_of


class LinkTable(Settings):
    variables: list[str]
    copula: Annotated[str, one_of(COPULAS)] = "gaussian"
    rho: float | None = None
    theta: float | None = None
    bandwidth: float | None = None
    scales: tuple[PositiveFloat, PositiveFloat] | None = None


def dependence_of(
    links: Sequence[LinkTable], order: Sequence[str], known: Collection[str]
) -> Dependence:
    """Raises `ValueError` with the first rule that is broken."""
    for name in (*order, *(name for link in links for name in link.variables)):
        if name not in known:
            raise ValueError(f"'{name}' is not among the variables. {suggestion(name, known)}")
    found = []
    for link in links:
        needed = {"variables", COPULAS[link.copula]} | (
            {"scales"} if link.copula == "longuet-higgins" else set()
        )
        if (
            link.model_dump(exclude_none=True).keys() - {"copula"} != needed
            or len(link.variables) != 2
        ):
            raise ValueError(
                f"the {link.copula} link of {', '.join(link.variables)} takes two variables and "
                f"{' and '.join(sorted(needed - {'variables'}))}, and nothing else. Correct it."
            )
        pair = link.variables[0], link.variables[1]
        found.append(Link(pair, link.copula, getattr(link, COPULAS[link.copula])))
    return Dependence.of(found, order)
