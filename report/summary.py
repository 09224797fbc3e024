"""What a run found, read back from its store."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..db.database import Connection, open_stored
from ..db.results import results_file
from .estimates import source
from .remarks import remarks_on
from .words import category_in_words, error_of, fixed, rows_of


@dataclass(frozen=True)
class Run:
    """A finished run. Each table has its rows of a view, the weakest first.

    Attributes
    ----------
    rings, mechanisms, sections
        From `ring_results`, `mechanism_results` and `section_results`. Rings and sections also
        have `category_within_error`: another category that lies within two standard errors. Rings
        have `simulated`: whether `standard_error` is that of `probability`.
    units_flagged
        The units that did not converge. In a simulated ring they flag nothing by themselves.
    remarks
        What a reader of these numbers must know.
    """

    run_id: int
    store: Path
    units_computed: int
    units_reused: int
    units_flagged: int
    rings: pd.DataFrame
    mechanisms: pd.DataFrame
    sections: pd.DataFrame
    remarks: tuple[str, ...]


def read_run(store: Path, run_id: int) -> Run:
    with open_stored(results_file(store)) as connection:
        return run_in(connection, store, run_id)


def run_in(connection: Connection, store: Path, run_id: int) -> Run:
    def ask(query: str) -> pd.DataFrame:
        return connection.execute(query).df()

    of_run = f"where run_id = {run_id:d}"
    counts = ask(f"select units_computed, units_reused, units_flagged from runs {of_run}")
    computed, reused, flagged = map(int, counts.iloc[0])
    rings, mechanisms, sections = (
        ask(f"from {source(view)} {of_run} order by flagged desc, beta, {names}")
        for view, names in (
            ("ring_results", "ring"),
            ("mechanism_results", "ring, mechanism"),
            ("section_results", "ring, mechanism, section"),
        )
    )
    remarks = tuple(remarks_on(connection, run_id))
    return Run(run_id, store, computed, reused, flagged, rings, mechanisms, sections, remarks)


def as_markdown(run: Run, planned: Iterable[str]) -> str:
    """A summary with the weakest rings. Nothing in the user's text can pass for markup."""

    def plain(text: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|#&!~])", r"\\\1", " ".join(str(text).split()))

    lines = [f"# Run {run.run_id}", "", *(f"- {plain(each)}" for each in planned), ""]
    lines += ["| ring | probability per year | β | category |", "| --- | --- | --- | --- |"]
    for ring in rows_of(run.rings.head(50)):
        probability = fixed(ring["probability"], ".2e")
        if (error := error_of(ring)) is not None:
            probability += f" ± {error:.1e}"
        category = "FLAGGED" if ring["flagged"] else category_in_words(ring)
        lines.append(
            f"| {plain(ring['ring'])} | {probability} | {fixed(ring['beta'])} | {category} |"
        )
    return "\n".join([*lines, "", *(f"{plain(each)}\n" for each in run.remarks)])
