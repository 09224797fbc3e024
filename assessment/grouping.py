"""Sorting things into groups, which is how single items become batches."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items by their key. Groups and their members keep the order of first appearance."""
    groups: dict[Key, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def positions(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """Where each key occurs."""
    listed = list(keys)
    return grouped(range(len(listed)), listed.__getitem__)
