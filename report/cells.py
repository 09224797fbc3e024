"""The cells that the report's tables share, as HTML.

A nation has 45,000 rows of them, and a template's macros take ten times as long for each.
"""

from collections.abc import Callable, Sequence

from markupsafe import Markup, escape

from .words import TONES, Row, fixed, one_in, relative_error, spaced


def number(row: Row, column: str, shown: str) -> str:
    """A number that the page rounds, with its value in the store beside it."""
    return f'<td class="n" data-column="{column}" data-value="{row[column]}">{shown}</td>'


def badge(category: str | None) -> str:
    if not category:
        return ""
    kind = f"t{TONES[category]}" if category in TONES else "flagged"
    return f'<span class="badge {kind}">{escape(category)}</span>'


def categories(category: str | None, other: str | None) -> str:
    """A category, and another if that lies within two standard errors."""
    if not other:
        return badge(category)
    why = "Its bound lies within two standard errors"
    return f'{badge(category)} <span class="quiet other" title="{why}">or {escape(other)}</span>'


def outcome(row: Row, with_error: bool) -> str:
    """The probability, any error, β and the category."""
    error = f'<td class="n error">{relative_error(row)}</td>' if with_error else ""
    category = "flagged" if row["flagged"] else row.get("category")
    return (
        f"{number(row, 'probability', one_in(row['probability']))}{error}"
        f"{number(row, 'beta', fixed(row['beta']))}"
        f'<td class="category">{categories(category, row.get("category_within_error"))}</td>'
    )


def bar(part: float, kind: str = "") -> str:
    return f'<td class="bar"><i class="{kind}" style="width:{round(100 * part, 1)}%"></i></td>'


def named(row: Row) -> str:
    """A section's mechanism, name and kilometres."""
    along = fixed(row["start_m"] / 1000)
    if row["end_m"] > row["start_m"]:
        along += f" – {fixed(row['end_m'] / 1000)}"
    mechanism, section = escape(spaced(row["mechanism"])), escape(row["section"])
    return f'<td>{mechanism}</td><td>{section}</td><td class="n">{along}</td>'


def section_rows(rows: Sequence[Row], with_error: bool, largest_share: float) -> str:
    return "".join(
        f'<tr data-mechanism="{escape(row["mechanism"])}" data-section="{escape(row["section"])}">'
        f'{named(row)}{outcome(row, with_error)}<td class="n">{fixed(row["share"], ".1%")}</td>'
        f"{bar(row['share'] / (largest_share or 1))}</tr>\n"
        for row in rows
    )


def _as_markup(function: Callable[..., str]) -> Callable[..., Markup]:
    """Each escapes the user's text itself."""
    return lambda *given: Markup(function(*given))


CELLS = {
    each.__name__: _as_markup(each)
    for each in (number, badge, categories, outcome, bar, named, section_rows)
}
