"""What a run found, read back from its store."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..db.results import query

_NOTABLE_DIFFERENCE = 0.2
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
    of_run = f"where run_id = {run_id:d}"
    counts = query(store, f"select units_computed, units_reused, units_flagged from runs {of_run}")
    computed, reused, flagged = map(int, counts.iloc[0])
    rings, mechanisms, sections = (
        query(store, f"from {level}_results {of_run} order by flagged desc, beta, ring")
        for level in ("ring", "mechanism", "section")
    )
    remarks = []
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
    if names := ", ".join(sorted(query(store, doubted)["mechanism"])):
        remarks.append(
            f"No source confirms some formulas or spreads of {names}. See which with: "
            f"select distinct mechanism, unconfirmed from scenarios {of_run}"
        )
    slow = "from runs join load_models using (loads_id)"
    if len(query(store, f"{slow} {of_run} and time_integration = 'fbc' and periods_per_year > 0")):
        remarks.append(
            "FBC can be off by several tenths in β, to either side, where a flood and a storm "
            "both matter. Prefer the time integration apt or nti."
        )
    for ring in rings.to_dict("records"):
        planes, exact = ring["probability"], ring["probability_exact"]
        gives = f"Ring {ring['ring']}: Equivalent Planes gives {planes:.2e}"
        if abs(planes - exact) > _NOTABLE_DIFFERENCE * exact:
            remarks.append(
                f"{gives}, more than {_NOTABLE_DIFFERENCE:.0%} from the {exact:.2e} found without "
                "bias. Prefer that."
            )
        if isinstance(ring["category"], str) and ring["category"] != ring["category_exact"]:
            remarks.append(
                f"{gives} and category {ring['category']}, but the {exact:.2e} found without bias "
                f"is category {ring['category_exact']}."
            )
    return Run(
        run_id, store, computed, reused, flagged, rings, mechanisms, sections, tuple(remarks)
    )
