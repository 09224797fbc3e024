"""A system file: planes in series, in parallel or in a tree of both, in JSON."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment.faults import Findings, refusal, suggestion
from ..assessment.problem import Solution
from ..combine.system import System
from ..combine.trees import Tree
from ..reliability.arrays import unit
from ..reliability.plane import Plane, Variable
from .numbers import finite_number
from .text import read_json

_GATE_KEYS = ("type", "components", "name")
_COMPONENT_KEYS = (
    "name",
    *(each.name for each in fields(Solution)),
)  # A solution can be pasted in.
_DEEPEST = 50


@dataclass(frozen=True)
class SystemInput:
    """`names` are those of the system's planes, and `place` names its source in a fault."""

    system: System
    tree: Tree
    names: list[str]
    place: str


def read_system(source: Path | Mapping[str, Any]) -> SystemInput:
    """From a file, or from what one would hold. Raises `InputError` with every fault."""
    place = str(source) if isinstance(source, Path) else "the system"
    data = read_json(source) if isinstance(source, Path) else source
    if not isinstance(data, Mapping):
        raise refusal(place, 'a system is an object, like {"type": "series", "components": […]}.')
    reader = _Reader(place)
    tree = reader.gate(
        {key: value for key, value in data.items() if key != "autocorrelation"}, "", 1
    )
    with reader.findings.collect(f"{place}, autocorrelation"):
        planes = reader.planes(data.get("autocorrelation") or {})
        reader.findings.raise_any()
        with reader.findings.collect(place):
            return SystemInput(System.of(planes), tree, list(reader.rows), place)
    raise reader.findings.as_error()


def _known(node: Mapping[str, Any], keys: Collection[str]) -> None:
    for key in node:
        if key not in keys and not str(key).startswith("meta_"):
            raise ValueError(f"the key '{key}' is not known here. {suggestion(str(key), keys)}")


class _Reader:
    """A name stands for one event, however often it occurs."""

    def __init__(self, place: str) -> None:
        self.place, self.findings = place, Findings()
        self.rows: dict[str, int] = {}
        self.events: dict[str, tuple[float, dict[str, float], list[str], bool] | None] = {}

    def gate(self, node: Mapping[str, Any], path: str, depth: int) -> Tree:
        branches, kind = [], str(node.get("type")).strip().lower()
        with self.findings.collect(f"{self.place}, component {path[:-1]}" if path else self.place):
            _known(node, (*_GATE_KEYS, "autocorrelation") if depth == 1 else _GATE_KEYS)
            components = node.get("components")
            if not isinstance(components, list) or not components or depth > _DEEPEST:
                raise ValueError(
                    f"a system needs a list of components, at most {_DEEPEST} levels deep."
                )
            for number, each in enumerate(components, 1):
                with self.findings.collect(f"{self.place}, component {path}{number}"):
                    nested = isinstance(each, Mapping) and "components" in each
                    at = f"{path}{number}"
                    branches.append(
                        self.gate(each, f"{at}.", depth + 1) if nested else self._event(each, at)
                    )
            if kind not in ("series", "parallel"):
                raise ValueError(
                    f"the type is {node.get('type')!r}. Choose from: series, parallel."
                )
        return Tree(kind == "parallel", tuple(branches))

    def _event(self, node: Any, number: str) -> int:
        node = {"name": node} if isinstance(node, str) else node
        if not isinstance(node, Mapping):
            raise ValueError(
                "a component is an object with name, beta and alpha, or the name of one."
            )
        name = str(node.get("name", f"component {number}"))
        row = self.rows.setdefault(name, len(self.rows))
        if node.keys() == {"name"}:
            return row
        earlier = self.events.setdefault(name, None)
        _known(node, _COMPONENT_KEYS)
        given, order, converged = (
            node.get("alpha"),
            node.get("order", []),
            node.get("converged", True),
        )
        if not (
            isinstance(given, Mapping)
            and isinstance(order, list | tuple)
            and isinstance(converged, bool)
        ):
            raise ValueError(
                "give alpha as numbers by name, order as a list, and converged as true or false."
            )
        alpha = {str(key): finite_number(value, f"alpha of {key}") for key, value in given.items()}
        if abs((size := math.hypot(*alpha.values())) - 1) > 0.01:
            raise ValueError(
                f"the alpha of '{name}' has length {size:.4g}, and not 1. Divide by that."
            )
        event = finite_number(node.get("beta"), "beta"), alpha, list(map(str, order)), converged
        if earlier not in (None, event):
            raise ValueError(f"another component is called '{name}' too, and differs. Rename one.")
        self.events[name] = event
        return row

    def planes(self, autocorrelation: Any) -> list[Plane]:
        for name in self.rows.keys() - self.events.keys():
            advice = suggestion(name, self.events)
            self.findings.refuse(
                self.place, f"component '{name}' is named, but has no beta. {advice}"
            )
        events = [event for name in self.rows if (event := self.events.get(name))]
        if not isinstance(autocorrelation, Mapping):
            raise ValueError('give it by variable, like {"k": 0.3}.')
        if len(events) == len(self.rows):
            _known(autocorrelation, {name: None for _, alpha, _, _ in events for name in alpha})
        between = {name: finite_number(value, name) for name, value in autocorrelation.items()}
        for name, value in between.items():
            if not 0 <= value <= 1:
                raise ValueError(f"that of '{name}' is {value:g}. Give one from 0 to 1.")

        @cache
        def variable(name: str, *given: str) -> Variable:
            return Variable(name, between.get(name, 1.0), given=given)

        planes = []
        for beta, alpha, order, converged in events:
            variables = [variable(n, *order[: order.index(n) if n in order else 0]) for n in alpha]
            planes.append(Plane.of(variables, beta, unit(np.array([*alpha.values()])), converged))
        return planes
