"""Fault trees, as data: an event's name, or a gate over smaller trees."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Literal

import numpy as np

from .arrays import Floats

MOST_BRANCHES = 32  # That are made by multiplying out an "and" of "or"s.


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


def pruned(tree: FaultTree, certain: Mapping[str, bool]) -> FaultTree:
    """Without the events that occur for certain, or never. If one settles the tree, it is left.

    Examples
    --------
    >>> tree = Gate("or", (Gate("and", ("a", "b")), "c"))
    >>> pruned(tree, {"b": False}), pruned(tree, {"b": True}).branches, pruned(tree, {"c": True})
    ('c', ('a', 'c'), 'c')
    """
    if isinstance(tree, str):
        return tree
    branches = [pruned(each, certain) for each in tree.branches]
    known = [certain.get(each) if isinstance(each, str) else None for each in branches]
    if (decisive := tree.kind == "or") in known:
        return branches[known.index(decisive)]
    left = tuple(dict.fromkeys(b for b, k in zip(branches, known, strict=True) if k is None))
    return Gate(tree.kind, left) if left[1:] else (left or branches)[0]


def events_in(tree: FaultTree) -> list[str]:
    """Each once."""
    if isinstance(tree, str):
        return [tree]
    return list(dict.fromkeys(event for branch in tree.branches for event in events_in(branch)))


def branches_of(tree: FaultTree) -> list[FaultTree]:
    """Trees without an "or", any of which makes the whole fail. Too many are left together.

    Examples
    --------
    >>> [each.branches for each in branches_of(Gate("and", ("a", Gate("or", ("b", "c")))))]
    [('a', 'b'), ('a', 'c')]
    """
    if isinstance(tree, str):
        return [tree]
    parts = [branches_of(each) for each in tree.branches]
    if tree.kind == "or":
        return [branch for own in parts for branch in own]
    if math.prod(map(len, parts)) > MOST_BRANCHES:
        return [tree]
    return [Gate("and", each) for each in product(*parts)]
