"""What a run found, read back from its store."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..db.database import Connection, open_stored
from ..db.results import results_file

_NOTABLE_DIFFERENCE = 0.2
_MOST_RINGS = 5  # That get a remark each.
_NOTABLE_PART = 1e-3  # Of its ring's probability.


@dataclass(frozen=True)
class Run:
    """A finished run. Each table has its rows of a view, the weakest first.

    Attributes
    ----------
    rings, mechanisms, sections
        From `ring_results`, `mechanism_results` and `section_results`.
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
        ask(f"from {level}_results {of_run} order by flagged desc, beta, ring{more}")
        for level, more in (("ring", ""), ("mechanism", ", 3"), ("section", ", 3, 4"))
    )
    failed = rings.loc[rings["error"].notna(), ["ring", "error"]].to_numpy()
    remarks = [
        f"Ring {ring} has no probability, because of an error in {why}" for ring, why in failed
    ]
    if flagged:
        remarks.append(
            f"{flagged} units did not converge. Do not rely on what is flagged. Find them with: "
            f"from unit_results {of_run} and not converged"
        )
    elif count := int(sections["flagged"].to_numpy().sum()):
        remarks.append(f"The base periods of {count} sections did not converge. They are flagged.")
    of_ring = rings.set_index("ring")["probability"].loc[sections["ring"]].to_numpy()
    matters = sections["probability"] > _NOTABLE_PART * of_ring
    if count := int((matters & sections["outside_table"].notna()).to_numpy().sum()):
        remarks.append(
            f"{count} sections that matter have a design point beyond the ends of a look-up table, "
            "which was extrapolated. Find them with: "
            f"from section_results {of_run} and outside_table is not null"
        )
    if count := int((matters & sections["out_of_range"].notna()).to_numpy().sum()):
        remarks.append(
            f"{count} sections that matter have a design point outside the range of their model. "
            f"Find them with: from section_results {of_run} and out_of_range is not null"
        )
    doubted = f"select distinct mechanism from scenarios {of_run} and unconfirmed is not null"
    if names := ", ".join(sorted(ask(doubted)["mechanism"])):
        remarks.append(
            f"No source confirms some formulas or spreads of {names}. See which with: "
            f"select distinct mechanism, unconfirmed from scenarios {of_run}"
        )
    remarks += method_remarks(connection, run_id)
    apart = list(_estimates_apart(rings))
    remarks += apart[:_MOST_RINGS]
    if more := apart[_MOST_RINGS:]:
        remarks.append(
            f"In {len(more)} more rings the two estimates differ in that way. See them with: "
            f"select ring, probability, probability_exact from ring_results {of_run}"
        )
    return Run(
        run_id, store, computed, reused, flagged, rings, mechanisms, sections, tuple(remarks)
    )


def method_remarks(connection: Connection, run_id: int) -> list[str]:
    slow = "from runs join load_models using (loads_id) where run_id = ? and periods_per_year > 0"
    if not connection.execute(f"{slow} and time_integration = 'fbc'", (run_id,)).fetchall():
        return []
    return [
        "FBC can be off by several tenths in β, to either side, where a flood and a storm both "
        "matter. Prefer the time integration apt or nti."
    ]


def _estimates_apart(rings: pd.DataFrame) -> Iterator[str]:
    for ring in rings.to_dict("records"):
        if remark := estimates_apart(ring):
            yield f"Ring {ring['ring']}: {remark}"


def estimates_apart(ring: Mapping[Any, Any]) -> str:
    """How a ring's two probabilities disagree, if that is worth knowing."""
    planes, exact = ring["probability"], ring["probability_exact"]
    if isinstance(ring["category"], str) and ring["category"] != ring["category_exact"]:
        return (
            f"Equivalent Planes gives {planes:.2e} and category {ring['category']}, but the "
            f"{exact:.2e} found without bias is category {ring['category_exact']}."
        )
    if planes is not None and abs(planes - exact) > _NOTABLE_DIFFERENCE * exact:
        return (
            f"Equivalent Planes gives {planes:.2e}, more than {_NOTABLE_DIFFERENCE:.0%} from the "
            f"{exact:.2e} found without bias. Prefer that."
        )
    return ""


def as_markdown(run: Run, planned: Iterable[str]) -> str:
    """A summary with the weakest rings. Nothing in the user's text can pass for markup."""

    def plain(text: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|#&!~])", r"\\\1", " ".join(str(text).split()))

    lines = [f"# Run {run.run_id}", "", *(f"- {plain(each)}" for each in planned), ""]
    lines += ["| ring | probability per year | β | category |", "| --- | --- | --- | --- |"]
    for ring in run.rings.head(50).to_dict("records"):
        category = ring["category"] if isinstance(ring["category"], str) else ""
        cells = plain(ring["ring"]), f"{ring['probability']:.2e}", f"{ring['beta']:.2f}"
        lines.append(f"| {' | '.join(cells)} | {'FLAGGED' if ring['flagged'] else category} |")
    return "\n".join([*lines, "", *(f"{plain(each)}\n" for each in run.remarks)])
