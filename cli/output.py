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

WEAKEST = 8  # So many rows of a long table are shown.


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def print_rows(frame: "DataFrame", form: Format) -> None:
    """CSV and JSON keep every digit. JSON has no infinity, so that comes as text."""
    plain = frame.astype(object).where(frame.notna(), None)
    print_table(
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


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]], form: Format) -> None:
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
        return print_table(list(single), [list(single.values())], form)
    single = {
        name: each for name, each in single.items() if each not in (None, "") and name != "remarks"
    }
    print_table(list(single), [list(single.values())], form)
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
            print_table(columns, rows, form)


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


def _print_by_name(tables: Mapping[str, "DataFrame"], **more: object) -> None:
    plain = {
        name: each.astype(object).where(each.notna(), None).to_dict("records")
        for name, each in tables.items()
    }
    print(json.dumps(_plain(more | plain), indent=1, ensure_ascii=False))


def print_difference(found: "Difference", form: Format) -> None:
    """JSON has every table by name, and CSV has them below each other. People get what moved."""
    tables = {name: getattr(found, name) for name in ("inputs", "rings", "mechanisms", "sections")}
    if form is Format.json:
        return _print_by_name(tables, old=found.old, new=found.new, remarks=found.remarks)
    if form is Format.csv:
        import pandas as pd

        from ..report.difference import OF_ERRORS

        for remark in found.remarks:
            print(f"warning: {remark}", file=sys.stderr)
        both = pd.concat(tables, names=["table", "row"]).reset_index(level=0)
        # The errors come last, so that the other columns have the place that scripts know.
        return print_rows(
            both.reindex(columns=[*both.columns.drop(list(OF_ERRORS)), *OF_ERRORS]), form
        )
    print(f"From run {found.old} to run {found.new}")
    for name, frame in tables.items():
        if name != "inputs":
            frame = _moves_for_people(frame[frame["moved"]])
        most = WEAKEST * (3 if name in ("inputs", "rings") else 2)
        more = f" ({most} of {len(frame)}; --format csv has all)" * (len(frame) > most)
        print(f"\n{name.capitalize()} that changed{more if len(frame) else ': none'}")
        if len(frame):
            print_rows(frame.head(most), form)
    for remark in found.remarks:
        print(f"\n{remark}")


def _moves_for_people(moves: "DataFrame") -> "DataFrame":
    """Each error stands beside its β, and a category within two errors beside the new one."""
    shown = moves.round(3)
    for run in ("old", "new"):
        errors = moves[f"beta_error_{run}"]
        if errors.notna().to_numpy().any():
            betas = moves[f"beta_{run}"].map("{:.3f}".format, na_action="ignore")
            shown[f"beta_{run}"] = betas + errors.map(" ± {:.3f}".format).where(errors.notna(), "")
    others = moves["category_within_error"].astype("string")
    shown["category_new"] = moves["category_new"].astype("string") + (
        " (or " + others + ")"
    ).fillna("")
    for column in ("category_changed", "within_error"):
        shown[column] = moves[column].map(lambda is_so: "yes" if is_so else "", na_action="ignore")
    merged = ["moved", "beta_error_old", "beta_error_new", "category_within_error"]
    return shown.drop(columns=merged).dropna(axis=1, how="all")


def print_faults(faults: Sequence[Fault], warnings: Sequence[Fault], form: Format) -> None:
    """For people they go to standard error; as CSV or JSON they are the result."""
    found = [("error", each) for each in faults] + [("warning", each) for each in warnings]
    if form is not Format.table:
        rows = [[severity, *asdict(each).values()] for severity, each in found]
        return print_table(["severity", "place", "message"], rows, form)
    for severity, each in found:
        print(f"{severity}: {each}", file=sys.stderr)
    if len(faults) > 1:
        print(f"{len(faults)} faults. Nothing was computed.", file=sys.stderr)
    elif not faults:
        print("No faults found.")
