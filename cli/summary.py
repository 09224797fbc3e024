"""What a finished run prints."""

import sys
from collections.abc import Sequence

from ..report.summary import Run
from ..report.words import Row, category_in_words, error_of, rows_of
from .output import WEAKEST, Format, print_rows, print_table


def print_run(run: Run, form: Format) -> None:
    """For people, the rings and what is weakest in them; for programs, the rings' rows."""
    if form is not Format.table:
        print_rows(run.rings, form)
        for remark in run.remarks:
            print(f"warning: {remark}", file=sys.stderr)
        return
    ring = ["ring"] if len(run.rings) > 1 else []
    for title, frame, names, most in (
        ("Probability of failure per year", run.rings, ["ring"], WEAKEST),
        ("Mechanisms", run.mechanisms, [*ring, "mechanism"], 2 * WEAKEST),
        ("Weakest sections", run.sections, [*ring, "mechanism", "section"], WEAKEST),
    ):
        if len(frame):
            print(title + (f" ({most} of {len(frame)})" if len(frame) > most else ""))
            _print_results(rows_of(frame.head(most)), names)
            print()
    for remark in run.remarks:
        print(remark)
    counts = f"{run.units_computed} units computed, {run.units_reused} reused"
    if not run.rings["simulated"].to_numpy().any():  # In a simulation, a unit flags nothing.
        counts += f", {run.units_flagged} flagged"
    print(
        f"Run {run.run_id}: {counts}. Open {run.store / 'report.html'}, or query it:\n"
        f'  dijkring sql "from section_results" --store "{run.store}"'
    )


def _print_results(results: Sequence[Row], names: Sequence[str]) -> None:
    """A column that is empty in all rows is left out."""
    rows = [{name: result[name] for name in names} | _cells(result) for result in results]
    columns = [name for name in rows[0] if any(row[name] for row in rows)]
    print_table(columns, [[row[name] for name in columns] for row in rows], Format.table)


def _cells(result: Row) -> dict[str, str]:
    """The cells of a ring, a mechanism or a section. What it does not have is empty."""
    probability, is_ring = result["probability"], "simulated" in result
    cells = {
        "probability": _probability(probability, error_of(result)),
        "one in": _one_in(probability),
        "β": _number(result["beta"], ".2f"),
    }
    if is_ring:
        exact = _probability(result["probability_exact"], result["standard_error"])
        cells["by planes"] = (
            _probability(result["probability_planes"]) if result["simulated"] else ""
        )
        cells["without bias"] = "" if result["simulated"] else exact
        cells["assembled"] = _probability(result["probability_assembled"])
    cells["of budget"] = _number(result.get("budget_used"), ".0%")
    cells["category"] = category_in_words(result)
    cells["flag"] = "FLAGGED" if result["flagged"] else ""
    return cells


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _probability(value: float | None, error: float | None = None) -> str:
    if value is None or error is None:
        return _number(value, ".2e")
    return f"{value:.2e} ± {error:.1e}"


def _one_in(probability: float | None) -> str:
    if probability is None or not 1e-12 < probability < 0.1:
        return ""
    return f"{float(f'{1 / probability:.3g}'):,.0f}"
