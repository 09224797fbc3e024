"""Records that thousands of units share, and that are known by a hash of their content."""

import hashlib
from dataclasses import fields
from functools import cached_property
from typing import Any


class ByContent:
    """For a frozen dataclass with `eq` and `repr` switched off. The hash is made once."""

    @cached_property
    def content(self) -> str:
        record: Any = self
        values = [getattr(self, each.name) for each in fields(record)]
        return hashlib.sha256(repr(values).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.content})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.content == other.content

    def __hash__(self) -> int:
        return hash(self.content)
