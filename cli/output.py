"""Results on standard output, as a table for people or as CSV or JSON for programs."""

import csv
import json
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from ..assessment.faults import Fault

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..assessment.combination import Combination
    from ..assessment.problem import Solution
    from ..flows.slope import Stability
    from ..report.difference import Difference
    from ..report.summary import Run

_WEAKEST = 8


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def print_rows(frame: "DataFrame", form: Format) -> None:
    """CSV and JSON keep every digit. JSON has no infinity, so that comes as text."""
    plain = frame.astype(object).where(frame.notna(), None)
    _print(
        [str(name) for name in frame.columns],
        [list(map(_plain, row)) for row in plain.values],
        form,
    )


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _print(columns: Sequence[str], rows: Sequence[Sequence[Any]], form: Format) -> None:
    if form is Format.json:
        records = [dict(zip(columns, row, strict=True)) for row in rows]
        print(json.dumps(records, indent=1, default=str, ensure_ascii=False))
    elif form is Format.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows([columns, *rows])
    else:
        # No cell is cut or wrapped to fit the terminal: half a number is worse than a long line.
        cells = [columns, *([_shown(value) for value in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        numeric = [any(type(row[i]) in (int, float) for row in rows) for i in range(len(columns))]
        for line in (cells[0], ["─" * width for width in widths], *cells[1:]):
            padded = zip(line, widths, numeric, strict=True)
            print("  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in padded).rstrip())


def _shown(value: Any) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def print_result(result: "Solution | Combination", form: Format) -> None:
    """One object in JSON, one row in CSV, and for people a table for each part."""
    fields = _plain(asdict(result))
    for remark in result.remarks:
        print(f"warning: {remark}", file=sys.stderr)
    if form is Format.json:
        return print(json.dumps(fields, indent=1, ensure_ascii=False))
    parts = {name: each for name, each in fields.items() if isinstance(each, dict)}
    single = {
        name: " ".join(each) if isinstance(each, list) else each
        for name, each in fields.items()
        if name not in parts
    }
    if form is Format.csv:
        single |= {
            f"{name}.{key}": value for name, part in parts.items() for key, value in part.items()
        }
        return _print(list(single), [list(single.values())], form)
    single = {
        name: each for name, each in single.items() if each not in (None, "") and name != "remarks"
    }
    _print(list(single), [list(single.values())], form)
    by_variable = [name for name in ("alpha", "design_point") if name in parts]
    for columns, rows in (
        (
            ["variable", *by_variable],
            [[key, *(parts[n][key] for n in by_variable)] for key in parts["alpha"]],
        ),
        (["component", "share"], list(parts.get("shares", {}).items())),
        (
            ["bounds", "lower", "upper"],
            [[name, *ends] for name, ends in parts.get("bounds", {}).items()],
        ),
    ):
        if rows:
            print()
            _print(columns, rows, form)


def print_stability(found: "Stability", form: Format) -> None:
    """CSV has the levels, or the dimensions if there are any. JSON has every table, by name."""
    for remark in found.remarks:
        print(f"warning: {remark}", file=sys.stderr)
    tables = {
        n: each
        for n in ("levels", "ranking", "dimensions")
        if (each := getattr(found, n)) is not None
    }
    if form is Format.json:
        return _print_by_name(tables)
    if form is Format.csv:
        return print_rows(list(tables.values())[-1], form)
    levels = tables.pop("levels").round(3)
    first = levels.columns.get_loc("radius") + 1
    parts = [
        levels.iloc[:, :first],
        *[levels.iloc[:, [0, *range(first + 3, levels.shape[1])]]] * ("beta" in levels),
    ]
    for number, each in enumerate([*parts, *tables.values()]):
        print(end="\n" * bool(number))
        print_rows(each, form)


def _print_by_name(tables: Mapping[str, "DataFrame"], **more: int) -> None:
    plain = {
        name: each.astype(object).where(each.notna(), None).to_dict("records")
        for name, each in tables.items()
    }
    print(json.dumps(_plain(more | plain), indent=1, ensure_ascii=False))


def print_difference(found: "Difference", form: Format) -> None:
    """JSON has every table by name, and CSV has them below each other. People get what moved."""
    tables = {name: getattr(found, name) for name in ("inputs", "rings", "mechanisms", "sections")}
    if form is Format.json:
        return _print_by_name(tables, old=found.old, new=found.new)
    if form is Format.csv:
        import pandas as pd

        both = pd.concat(tables, names=["table", "row"]).reset_index(level=0)
        return print_rows(both, form)
    print(f"From run {found.old} to run {found.new}")
    for name, frame in tables.items():
        if name != "inputs":
            frame = frame[frame["moved"]].drop(columns="moved").round(3)
            frame["category_changed"] = frame["category_changed"].map({True: "yes", False: ""})
            frame = frame.dropna(axis=1, how="all")
        most = _WEAKEST * (3 if name in ("inputs", "rings") else 2)
        more = f" ({most} of {len(frame)}; --format csv has all)" * (len(frame) > most)
        print(f"\n{name.capitalize()} that changed{more if len(frame) else ': none'}")
        if len(frame):
            print_rows(frame.head(most), form)


def print_faults(faults: Sequence[Fault], warnings: Sequence[Fault], form: Format) -> None:
    """For people they go to standard error; as CSV or JSON they are the result."""
    found = [("error", each) for each in faults] + [("warning", each) for each in warnings]
    if form is not Format.table:
        rows = [[severity, *asdict(each).values()] for severity, each in found]
        return _print(["severity", "place", "message"], rows, form)
    for severity, each in found:
        print(f"{severity}: {each}", file=sys.stderr)
    if len(faults) > 1:
        print(f"{len(faults)} faults. Nothing was computed.", file=sys.stderr)
    elif not faults:
        print("No faults found.")


def print_run(run: "Run", form: Format) -> None:
    """For people, the rings and what is weakest in them; for programs, the rings' rows."""
    if form is not Format.table:
        print_rows(run.rings, form)
        for remark in run.remarks:
            print(f"warning: {remark}", file=sys.stderr)
        return
    for title, frame, names in (
        ("Probability of failure per year", run.rings, ["ring"]),
        ("Mechanisms", run.mechanisms, ["ring", "mechanism"]),
        ("Weakest sections", run.sections, ["ring", "mechanism", "section"]),
    ):
        names = names[len(run.rings) == 1 < len(names) :]
        most = _WEAKEST * (2 if frame is run.mechanisms else 1)
        rows = [_summary_row(each, names) for each in frame.head(most).to_dict("records")]
        if not rows:
            continue
        columns = [name for name in max(rows, key=len) if any(row.get(name) for row in rows)]
        print(title + (f" ({most} of {len(frame)})" if len(frame) > most else ""))
        _print(columns, [[row.get(name) for name in columns] for row in rows], form)
        print()
    for remark in run.remarks:
        print(remark)
    print(
        f"Run {run.run_id}: {run.units_computed} units computed, {run.units_reused} reused, "
        f"{run.units_flagged} flagged. Open {run.store / 'report.html'}, or query it:\n"
        f'  dijkring sql "from section_results" --store "{run.store}"'
    )


def _summary_row(record: dict[Any, Any], names: Sequence[str]) -> dict[str, str]:
    probability, category = record["probability"], record.get("category")
    exact = record.get("probability_exact")
    if math.isnan(probability):  # It could not be computed.
        blank = dict.fromkeys(("probability", "one in", "β", "without bias", "assembled"), "")
        return {name: record[name] for name in names} | blank | {"flag": "FLAGGED"}
    return {name: record[name] for name in names} | {
        "probability": f"{probability:.2e}",
        "one in": f"{float(f'{1 / probability:.3g}'):,.0f}" if 1e-12 < probability < 0.1 else "",
        "β": f"{record['beta']:.2f}",
        "without bias": "" if exact is None else f"{exact:.2e} ± {record['standard_error']:.0e}",
        "assembled": f"{record['probability_assembled']:.2e}" if exact is not None else "",
        "of budget": f"{used:.0%}"
        if isinstance(used := record.get("budget_used"), float) and used == used
        else "",
        "category": category if isinstance(category, str) else "",
        "flag": "FLAGGED" if record["flagged"] else "",
    }
