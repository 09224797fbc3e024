"""What changed between two runs of a store."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..db.database import Connection, open_stored
from ..db.results import chosen_runs, results_file
from .input_changes import input_changes

_LEVELS = {"ring": "ring", "mechanism": "ring, mechanism", "section": "ring, mechanism, section"}
_MOVED = 5e-4  # Of β. Less does not show in three decimals.


@dataclass(frozen=True)
class Difference:
    """The result of `diff`, from run `old` to run `new`.

    Attributes
    ----------
    inputs
        What changed, in words: the loads, sections, settings, files and versions.
    rings, mechanisms, sections
        β and the category in both runs. First come those that changed category, and then those
        that moved most. `moved` is false where nothing did.
    """

    old: int
    new: int
    inputs: pd.DataFrame
    rings: pd.DataFrame
    mechanisms: pd.DataFrame
    sections: pd.DataFrame


def difference(store: Path, old: int | None, new: int | None) -> Difference:
    with open_stored(results_file(store)) as connection:
        return difference_in(connection, *chosen_runs(connection, [old, new]))


def difference_in(connection: Connection, old: int, new: int) -> Difference:
    changes = pd.DataFrame(input_changes(connection, old, new), columns=["kind", "name", "change"])
    return Difference(old, new, changes, *_moves(connection, old, new))


def _moves(connection: Connection, old: int, new: int) -> Iterator[pd.DataFrame]:
    for level, keys in _LEVELS.items():
        category = "null::varchar" if level == "mechanism" else "category"
        own = f"(select {keys}, beta, if(flagged, 'flagged', {category}) as category, true as there"
        own += f" from {level}_results where run_id = ?)"
        yield connection.execute(
            f"""select {keys}, a.beta as beta_old, b.beta as beta_new,
                if(a.beta = b.beta, 0, b.beta - a.beta) as beta_change,
                if(a.there, a.category, 'absent') as category_old,
                if(b.there, b.category, 'absent') as category_new,
                category_old is distinct from category_new as category_changed,
                category_changed or coalesce(abs(beta_change) >= {_MOVED}, false) as moved
            from {own} a full join {own} b using ({keys})
            order by category_changed desc, abs(beta_change) desc nulls first, {keys}""",
            (old, new),
        ).df()
