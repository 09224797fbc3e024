"""What a reader of a run's numbers must know, in sentences."""

from collections.abc import Iterator, Sequence

from ..db.database import Connection, records
from .estimates import source
from .words import Row

_NOTABLE_DIFFERENCE = 0.2
_MOST_RINGS = 5  # That get a remark of one kind each.
_NOTABLE_PART = 1e-3  # Of its ring's probability.
_OF_PLANES = "(from section_results where standard_error is null)"  # Those not simulated.


def remarks_on(connection: Connection, run_id: int) -> Iterator[str]:
    """All remarks on a run, the gravest first."""
    of_run = f"where run_id = {run_id:d}"
    rings = records(
        connection, f"from {source('ring_results')} {of_run} order by flagged desc, beta, ring"
    )
    for ring in rings:
        if ring["error"] is not None:
            yield f"Ring {ring['ring']} has no probability, because of an error in {ring['error']}"
    yield from _flags(connection, rings, of_run)
    yield from _doubtful_categories(connection, rings, of_run)
    yield from _beyond_their_range(connection, of_run)
    yield from method_remarks(connection, run_id)
    yield from _by_ring(
        [(ring, estimates_apart(ring)) for ring in rings],
        "the two estimates differ in that way. See them with: "
        f"select ring, probability, probability_exact from ring_results {of_run}",
    )


def _by_ring(remarks: Sequence[tuple[Row, str]], of_the_rest: str) -> Iterator[str]:
    """The first few remarks that are not empty, and one sentence on the rest."""
    named = [f"Ring {ring['ring']}: {remark}" for ring, remark in remarks if remark]
    yield from named[:_MOST_RINGS]
    if rest := named[_MOST_RINGS:]:
        yield f"In {_counted(len(rest), 'more ring')} {of_the_rest}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def _count(connection: Connection, rows: str) -> int:
    return connection.execute(f"select count(*) from {rows}").fetchall()[0][0]


def _flags(connection: Connection, rings: Sequence[Row], of_run: str) -> Iterator[str]:
    yield from _by_ring(
        [
            (ring, f"It is flagged, so do not rely on it. {as_sentence(ring['flag_reason'])}")
            for ring in rings
            if ring["flag_reason"] and ring["error"] is None
        ],
        f"there is a flag. See why with: select ring, flag_reason from ring_results {of_run}",
    )
    if count := _count(connection, f"section_results {of_run} and flag_reason is not null"):
        yield (
            f"There is a flag on {_counted(count, 'section')}. See why with: select ring, "
            f"mechanism, section, flag_reason from section_results {of_run} and flagged"
        )
    # The units of a simulated section only guide the draws, so no number rests on them.
    units = f"unit_results semi join {_OF_PLANES} using (run_id, ring, mechanism, section)"
    unexplained = f"{_OF_PLANES} {of_run} and flagged and flag_reason is null"
    if count := _count(connection, f"{units} {of_run} and not converged"):
        yield (
            f"{count} units did not converge. Do not rely on what is flagged. Find them with: "
            f"from unit_results {of_run} and not converged"
        )
    elif count := _count(connection, unexplained):
        yield f"The base periods of {count} sections did not converge. They are flagged."


def as_sentence(reason: str) -> str:
    """A stored reason, with a capital and a full stop."""
    return f"{reason[:1].upper()}{reason[1:].rstrip('.')}."


def _doubtful_categories(
    connection: Connection, rings: Sequence[Row], of_run: str
) -> Iterator[str]:
    in_export = "An export has them, in the column category_within_error."
    yield from _by_ring(
        [(ring, bound_within_error(ring)) for ring in rings],
        f"a category's bound lies within two standard errors. {in_export}",
    )
    doubtful = f"{source('section_results')} {of_run} and category_within_error is not null"
    if count := _count(connection, doubtful):
        yield (
            f"For {_counted(count, 'section')} a category's bound lies within two standard "
            f"errors. {in_export}"
        )


def bound_within_error(ring: Row) -> str:
    """Which other category a ring may have, if its standard error leaves room for one."""
    if not ring["category_within_error"]:
        return ""
    return (
        f"The probability, {ring['probability']:.2e} ± {ring['standard_error']:.1e}, lies within "
        f"two standard errors of a bound of category {ring['category']}. The ring may also be "
        f"category {ring['category_within_error']}."
    )


def _beyond_their_range(connection: Connection, of_run: str) -> Iterator[str]:
    that_matter = f"""section_results s join ring_results r using (run_id, ring) {of_run}
        and s.probability > {_NOTABLE_PART} * r.probability"""
    for column, where in (
        ("outside_table", "beyond the ends of a look-up table, which was extrapolated"),
        ("out_of_range", "outside the range of their model"),
    ):
        if count := _count(connection, f"{that_matter} and {column} is not null"):
            yield (
                f"{count} sections that matter have a design point {where}. "
                f"Find them with: from section_results {of_run} and {column} is not null"
            )
    doubted = f"select distinct mechanism from scenarios {of_run} and unconfirmed is not null"
    if names := ", ".join(sorted(row["mechanism"] for row in records(connection, doubted))):
        yield (
            f"No source confirms some formulas or spreads of {names}. See which with: "
            f"select distinct mechanism, unconfirmed from scenarios {of_run}"
        )


def method_remarks(connection: Connection, run_id: int) -> list[str]:
    """What is wrong with the chosen method. A simulation owes nothing to time integration."""
    by_fbc = f"""runs join load_models using (loads_id) join {_OF_PLANES} using (run_id)
        where run_id = {run_id:d} and periods_per_year > 0 and time_integration = 'fbc'"""
    if not _count(connection, by_fbc):
        return []
    return [
        "FBC can be off by several tenths in β, to either side, where a flood and a storm both "
        "matter. Prefer the time integration apt or nti."
    ]


def estimates_apart(ring: Row) -> str:
    """How a headline by Equivalent Planes disagrees with sampling, if that is worth knowing."""
    planes, exact = ring["probability"], ring["probability_exact"]
    if planes is None or exact is None:
        return ""
    if ring["category"] and ring["category"] != ring["category_exact"]:
        return (
            f"Equivalent Planes gives {planes:.2e} and category {ring['category']}, but the "
            f"{exact:.2e} found without bias is category {ring['category_exact']}."
        )
    if abs(planes - exact) > _NOTABLE_DIFFERENCE * exact:
        return (
            f"Equivalent Planes gives {planes:.2e}, more than {_NOTABLE_DIFFERENCE:.0%} from the "
            f"{exact:.2e} found without bias. Prefer that."
        )
    return ""
