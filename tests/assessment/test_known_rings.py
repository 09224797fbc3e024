"""Rings that are built against the assumptions of planes, beside their independent answers."""

import json
from pathlib import Path

import pytest
from scipy import stats

from support.projects import assess

# These take half the time, and are like others. benchmarks/known_rings.py runs all.
SLOW = {
    "coast-mixed-60",
    "coast-mixed-weak-20",
    "island-overtopping-24",
    "kinked-curve-10km-high",
    "lake-mixed-24",
    "lake-overtopping-16",
    "piping-river-60",
    "tidal-barrier-12",
}
FOLDER = Path(__file__).parents[1] / "cases" / "rings"
RINGS = [each for each in sorted(FOLDER.iterdir()) if each.name not in SLOW]


@pytest.mark.parametrize("folder", RINGS, ids=lambda each: each.name)
def test_the_ring_and_its_sections_have_their_true_beta(folder):
    expected, views = json.loads((folder / "expected.json").read_text("utf-8")), assess(folder)
    ring, sections = views["ring_results"].iloc[0], views["section_results"]
    assert not ring.flagged and ring.probability_exact == ring.probability
    assert ring.beta == pytest.approx(expected["ring_beta"], abs=0.02)
    assert ring.standard_error / stats.norm.pdf(ring.beta) < 0.0055
    found = dict(zip(sections.mechanism + "/" + sections.section, sections.beta, strict=True))
    assert {name: found[name] for name in expected["sections"]} == pytest.approx(
        expected["sections"], abs=0.04
    )
    assert (sections.standard_error / stats.norm.pdf(sections.beta)).max() < 0.011
