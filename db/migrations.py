"""How a file of an earlier format becomes one of today's.

A change to the tables of `schema.py` adds one entry to `MIGRATIONS`, and to the tests a store that
the release before it wrote. The views are made anew afterwards.
"""

from collections.abc import Collection, Mapping, Sequence

# The first entry takes format 1 to 2. Each has statements by the table that they need, since the
# files in loads/ have only some.
MIGRATIONS: list[Mapping[str, Sequence[str]]] = []


def latest() -> int:
    """The number of today's format."""
    return 1 + len(MIGRATIONS)


def steps(start: int, tables: Collection[str]) -> list[str]:
    """The statements for a file of format `start` that has these tables."""
    return [
        statement
        for migration in MIGRATIONS[start - 1 :]
        for table, statements in migration.items()
        if table in tables
        for statement in statements
    ]
