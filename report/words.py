"""Numbers and categories as a reader of the report gets them."""

import math
from collections.abc import Mapping
from typing import Any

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
