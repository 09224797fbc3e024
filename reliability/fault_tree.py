"""Fault trees, as data: an event's name, or a gate over smaller trees."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from .arrays import Floats


@dataclass(frozen=True)
class Gate:
    """Fails when all of its branches fail ("and"), or when any does ("or")."""

    kind: Literal["and", "or"]
    branches: tuple["Gate | str", ...]


FaultTree = Gate | str


def z_of_tree(tree: FaultTree, z_of_event: Callable[[str], Floats]) -> Floats:
    """A Z that is negative exactly when the tree fails."""
    if isinstance(tree, str):
        return z_of_event(tree)
    join = np.maximum if tree.kind == "and" else np.minimum
    return reduce(join, (z_of_tree(branch, z_of_event) for branch in tree.branches))
