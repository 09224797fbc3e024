"""Numbers and categories as a reader of the report gets them."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

Row = Mapping[str, Any]

# Each with its step on the scale of colours, from safe to weak.
TONES = {"A+": 0, "A": 1, "B": 3, "C": 5, "D": 6}
TONES |= {"+III": 0, "+II": 1, "+I": 2, "0": 3, "-I": 4, "-II": 5, "-III": 6}
VERDICTS = {
    "A+": "amply meets the signal value",
    "A": "meets the signal value",
    "B": "meets the lower limit, but not the signal value",
    "C": "does not meet the lower limit",
    "D": "is far from meeting the lower limit",
}
PLAIN_BOUNDS = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)  # Of the colours, where there are no norms.


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """The rows of a table, with None for what is missing."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    return [dict(zip(frame.columns, row, strict=True)) for row in cells]


def error_of(row: Row) -> float | None:
    """The standard error of a result's `probability`. One by Equivalent Planes has none.

    Nor is that of a flagged result shown: the result may be off by far more.
    """
    if row.get("flagged") or not row.get("simulated", True):
        return None
    return row["standard_error"]


def relative_error(row: Row) -> str:
    """The standard error as a part of the probability, or empty if there is none.

    Examples
    --------
    >>> relative_error({"probability": 2e-4, "standard_error": 3.6e-6})
    '1.8%'
    >>> relative_error({"probability": 0.0, "standard_error": 1e-20})
    '1e-20'
    """
    error, probability = error_of(row), row["probability"]
    if error is None or probability is None:
        return ""
    if not probability:
        return f"{error:.2g}"
    return f"{error / probability:.1%}" if error >= 1e-3 * probability else "under 0.1%"


def category_in_words(row: Row) -> str:
    """Its category, and another if that lies within two standard errors."""
    category, other = row.get("category") or "", row.get("category_within_error")
    return f"{category} (or {other})" if other else category


def tone(row: Row) -> str:
    """The class that colours a result."""
    if row["flagged"] or row["probability"] is None:
        return "flagged"
    if row.get("category"):
        return f"t{TONES[row['category']]}"
    return f"t{sum(row['probability'] > bound for bound in PLAIN_BOUNDS)}"


def one_in(probability: float | None) -> str:
    """A probability as a norm is written.

    Examples
    --------
    >>> one_in(1 / 31_234), one_in(0.3), one_in(1e-13), one_in(0.0)
    ('1/31,200', '0.30', '1e-13', '0')
    """
    if probability is None:
        return "–"
    if probability >= 0.1:
        return f"{probability:.2f}"
    if probability < 1e-9:
        return f"{probability:.0e}" if probability else "0"
    return f"1/{float(f'{1 / probability:.3g}'):,.0f}"


def fixed(value: float | None, form: str = ".2f") -> str:
    if value is None or math.isnan(value):
        return "–"
    return (format(value, form) if math.isfinite(value) else "-∞"[value > 0 :]).replace(
        "-", "−", value < 0
    )


def spaced(name: str) -> str:
    return name.replace("_", " ")
