"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})


def _plain_signs(text: str) -> str:
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks = set()
    for cell in cells:
        text = _plain_signs(cell)
        if _AMBIGUOUS.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text):
            marks |= {".", ","} & set(text)
        elif grouped := _GROUPED.fullmatch(text):
            marks |= {grouped[2]} if grouped[2] else set()
    return marks


def doubtful_mark(text: str) -> str | None:
    """The mark in a number like 1,234, which may be a decimal mark or separate the thousands."""
    found = _AMBIGUOUS.fullmatch(_plain_signs(text))
    return found[1] if found else None


def parse_number(written: str, mark_is_decimal: bool = True) -> float:
    """A finite number. `mark_is_decimal` decides the case of `doubtful_mark`.

    Examples
    --------
    >>> parse_number("1.234,5"), parse_number("−2,5e-4"), parse_number("1,234", False)
    (1234.5, -0.00025, 1234.0)
    """
    text = _plain_signs(written.strip())
    if _PLAIN.fullmatch(text) and (mark_is_decimal or not _AMBIGUOUS.fullmatch(text)):
        number = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        number = float(text.replace(grouped[1], "").replace(",", "."))
    else:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(
            f"'{written[:60]}' is not a number. Write it like 2.5 or 1e-4, without a unit."
        )
    return number


def finite_number(value: object, name: str) -> float:
    """A value from TOML or JSON that must be a number."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not -1e308 < value < 1e308:
        raise ValueError(f"{name} is {str(value)[:60]!r}. Give a finite number, without quotes.")
    return float(value)


def parse_probability(written: str) -> float:
    """A number, or a fraction like 1/10000, 1:10.000 or 1/10,000."""
    above, *below = re.split("[/:]", written, maxsplit=1)
    try:
        return parse_number(above) / (parse_number(below[0], False) if below else 1.0)
    except (ValueError, ZeroDivisionError):
        message = f"'{written[:60]}' is no probability. Write it like 0.25 or 1/10000."
        raise ValueError(message) from None
