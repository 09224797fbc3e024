"""Rings and sections as every reader gets them: with what their standard errors imply.

The terminal, the report, the exports and `diff` all select from here, so they say the same.
"""

from ..assessment.verdict import RING_CATEGORIES, SECTION_CATEGORIES, Categories
from ..db.schema import TABLES, Column

ERRORS = 2  # So many standard errors cover the truth 19 times in 20.

_SIMULATED = (
    "simulated",
    "BOOLEAN",
    "Whether probability comes from the full model, so that standard_error is its error",
)
_WITHIN_ERROR = (
    "category_within_error",
    "VARCHAR",
    "Another category that lies within two standard errors; of several, the worst",
)
_ADDED = {"ring_results": (_SIMULATED, _WITHIN_ERROR), "section_results": (_WITHIN_ERROR,)}


def _category_of(probability: str, categories: Categories) -> str:
    """SQL for the category of a probability, in a row that has its ring's norms."""
    cases = " ".join(
        f"when {probability} <= {bound.norm} * {bound.times} / {bound.over} then '{name}'"
        for name, bound in categories.bounds.items()
    )
    return f"case {cases} else '{categories.last}' end"


def _other_category(categories: Categories) -> str:
    """SQL for `category_within_error`, where the row `own` has the result and its error."""
    worst, best = (
        _category_of(f"own.probability {sign} {ERRORS} * own.standard_error", categories)
        for sign in "+-"
    )
    return f"""if(own.category is null or own.standard_error is null, null,
        coalesce(nullif({worst}, own.category), nullif({best}, own.category)))"""


# With the method form, and in runs of format 1, a ring's standard_error is that of
# probability_exact. It then says nothing of the headline, which is by Equivalent Planes.
_IS_SIMULATED = """coalesce(own.probability = own.probability_exact, false) and exists (
    from stored.section_results s
    where s.run_id = own.run_id and s.ring = own.ring and s.standard_error is not null)"""

# A join may shuffle rows, so both are put back in the order in which they were stored.
_RINGS = f"""(select own.*, {_IS_SIMULATED} as simulated,
        if({_IS_SIMULATED}, {_other_category(RING_CATEGORIES)}, null) as category_within_error
    from stored.ring_results own order by own.rowid)"""
_SECTIONS = f"""(select own.*, {_other_category(SECTION_CATEGORIES)} as category_within_error
    from stored.section_results own left join stored.ring_results using (run_id, ring)
    order by own.rowid)"""


def source(view: str) -> str:
    """What to select from, in place of this view."""
    return {"ring_results": _RINGS, "section_results": _SECTIONS}.get(view, view)


def columns_of(view: str) -> tuple[Column, ...]:
    """The columns of `source`: those of the view, and then any that are added."""
    return (*TABLES[view].columns, *_ADDED.get(view, ()))
