"""What must not change a ring's probability beyond its error, and what must not raise it."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from support.projects import SOIL, assess, section, write_project

# Four standard errors of a difference: chance passes that once in 16,000 comparisons.
ERRORS = 4


def rows_of(kind, strength):
    """The mechanism, and its rows for one section: smooth, with a step, or with scenarios."""
    if kind == "crest":
        return "overflow", [{"crest_level": 4.6 + strength, "crest_level_std": 0.2}]
    if kind == "step":
        step = 4.5 + strength
        curve = {"level": f"0 {step} {step + 0.01} 12", "beta": f"{4.6 + strength} 4.5 0 -1"}
        return "fragility", [curve | {"resistance_correlation_length": 400}]
    length = 70 + 30 * strength
    return "piping", [
        SOIL | {"scenario": name, "scenario_probability": p, "seepage_length": factor * length}
        for name, p, factor in (("usual", 0.97, 1.0), ("channel", 0.03, 0.7))
    ]


PARTS = st.lists(
    st.tuples(st.sampled_from(["crest", "step", "soil"]), st.floats(0, 1), st.integers(20, 1500)),
    min_size=1,
    max_size=3,
)


def ring(factory, parts, cuts=(), rename=False):
    """Each part is a segment, and the first is cut at the given parts of its length."""
    tables, start = {}, 0.0
    for number, (kind, strength, metres) in enumerate(parts):
        mechanism, rows = rows_of(kind, strength)
        ends = start + metres * np.array([0, *(cuts if number == 0 else ()), 1])
        for piece in range(len(ends) - 1):
            name = f"{'other' if rename else 's'}{number}.{piece}"
            where = {"section": name, "start": ends[piece], "end": ends[piece + 1]}
            own = [section(0, **row | where, segment=f"g{number}") for row in rows]
            tables.setdefault(mechanism, []).extend(own)
        start += metres
    tables = {name: rows[::-1] if rename else rows for name, rows in tables.items()}
    found = assess(write_project(factory.mktemp("ring"), **tables))["ring_results"].iloc[0]
    assert not found.flagged
    return found


def rise(first, second):
    """From one probability to the other, in standard errors."""
    error = math.hypot(first.standard_error, second.standard_error)
    return (second.probability - first.probability) / error


@settings(max_examples=6)
@given(PARTS, st.floats(0, 0.3))
def test_strengthening_never_raises_the_probability(tmp_path_factory, parts, more):
    kind, strength, metres = parts[0]
    stronger = [(kind, strength + more, metres), *parts[1:]]
    assert rise(ring(tmp_path_factory, parts), ring(tmp_path_factory, stronger)) < ERRORS


@settings(max_examples=6)
@given(PARTS, st.sets(st.integers(1, 9), min_size=1, max_size=4))
def test_cutting_within_a_segment_changes_nothing(tmp_path_factory, parts, tenths):
    cut = ring(tmp_path_factory, parts, cuts=np.sort(list(tenths)) / 10)
    assert abs(rise(ring(tmp_path_factory, parts), cut)) < ERRORS


@settings(max_examples=4)
@given(PARTS)
def test_renaming_and_reordering_change_nothing(tmp_path_factory, parts):
    other = ring(tmp_path_factory, parts, rename=True)
    assert abs(rise(ring(tmp_path_factory, parts), other)) < ERRORS
