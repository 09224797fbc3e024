"""What changed between two runs of a store."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..db.database import Connection, open_stored
from ..db.results import chosen_runs, results_file
from .estimates import ERRORS, source
from .input_changes import input_changes

_LEVELS = {"ring": "ring", "mechanism": "ring, mechanism", "section": "ring, mechanism, section"}
_MOVED = 5e-4  # Of β. Less does not show in three decimals.
OF_ERRORS = ("beta_error_old", "beta_error_new", "within_error", "category_within_error")
# All that a simulated section reads. With that, it differs only if its ring asks for more draws.
_SIMULATED_FROM = """if(standard_error is null, null, (
    select string_agg(period_key || s.probability, '' order by scenario, f.layer)
    from fingerprints f join scenarios s using (run_id, ring, mechanism, section, scenario)
    where f.run_id = own.run_id and f.ring = own.ring
        and f.mechanism = own.mechanism and f.section = own.section
        and f.layer is not distinct from s.layer))"""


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
        `beta_error_old` and `beta_error_new` are the standard errors of a simulated β.
        `within_error` says whether the change lies within two errors, if both runs have one.
        `category_within_error` is another category within two errors of the new result.
    remarks
        What a reader of these changes must know.
    """

    old: int
    new: int
    inputs: pd.DataFrame
    rings: pd.DataFrame
    mechanisms: pd.DataFrame
    sections: pd.DataFrame
    remarks: tuple[str, ...] = ()


def difference(store: Path, old: int | None, new: int | None) -> Difference:
    with open_stored(results_file(store)) as connection:
        return difference_in(connection, *chosen_runs(connection, [old, new]))


def difference_in(connection: Connection, old: int, new: int) -> Difference:
    changes = pd.DataFrame(input_changes(connection, old, new), columns=["kind", "name", "change"])
    rings, mechanisms, sections = (_moves(connection, level, old, new) for level in _LEVELS)
    remarks = (*_other_kinds(connection, old, new), *_within_errors(rings, sections))
    return Difference(old, new, changes, rings, mechanisms, sections, remarks)


def _moves(connection: Connection, level: str, old: int, new: int) -> pd.DataFrame:
    keys = _LEVELS[level]
    category, other = "category", "category_within_error"
    if level == "mechanism":
        category = other = "null::varchar"
    has_error = "simulated and not flagged" if level == "ring" else "not flagged"
    # The error of β is that of the probability over the normal density, which underflows at 37.
    own = f"""(select {keys}, beta, probability, if({has_error}, standard_error, null) as own_error,
            if(abs(beta) < 37, own_error * sqrt(2 * pi()) * exp(beta ** 2 / 2), null) as beta_error,
            if(flagged, 'flagged', {category}) as category, {other} as other, true as there,
            {_SIMULATED_FROM if level == "section" else "null::varchar"} as input
        from {source(f"{level}_results")} own where run_id = ?)"""
    return connection.execute(
        f"""select {keys}, a.beta as beta_old, b.beta as beta_new,
            if(a.beta = b.beta, 0, b.beta - a.beta) as beta_change,
            if(a.there, a.category, 'absent') as category_old,
            if(b.there, b.category, 'absent') as category_new,
            category_old is distinct from category_new as category_changed,
            category_changed or coalesce(abs(beta_change) >= {_MOVED}, false)
                and not coalesce(a.input = b.input, false) as moved,
            a.beta_error as beta_error_old, b.beta_error as beta_error_new,
            abs(b.probability - a.probability)
                <= {ERRORS} * sqrt(a.own_error ** 2 + b.own_error ** 2) as within_error,
            b.other as category_within_error
        from {own} a full join {own} b using ({keys})
        order by category_changed desc, abs(beta_change) desc nulls first, {keys}""",
        (old, new),
    ).df()


def rings_of_another_kind(connection: Connection, old: int, new: int) -> dict[str, bool]:
    """The rings that only one of two runs simulated, each with whether that is the new run."""
    own = f"(from {source('ring_results')} where run_id = ? and probability is not null)"
    query = f"""select ring, b.simulated from {own} a join {own} b using (ring)
        where a.simulated <> b.simulated"""
    return dict(connection.execute(query, (old, new)).fetchall())


def _other_kinds(connection: Connection, old: int, new: int) -> Iterator[str]:
    for new_is_simulated in sorted(set(rings_of_another_kind(connection, old, new).values())):
        of_planes, simulated = (old, new) if new_is_simulated else (new, old)
        yield (
            f"These runs are of different kinds. Run {simulated} simulated the full model. Run "
            f"{of_planes} used Equivalent Planes, as the method form and all runs stored in format "
            "1 do. Their results differ even where the input is the same."
        )


def _within_errors(rings: pd.DataFrame, sections: pd.DataFrame) -> Iterator[str]:
    for name, frame in (("rings", rings), ("sections", sections)):
        moved = frame.loc[frame["moved"], "within_error"]
        if count := int(moved.eq(True).sum()):
            yield (
                f"Of the {name} that moved, {count:,} of {len(moved):,} did so by less than two "
                "standard errors. Sampling alone can cause such a change."
            )
