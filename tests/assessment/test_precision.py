"""Where a ring spends its draws, and whether the errors of what is left rough are honest."""

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from support.projects import assess, section, write_project
from support.simulation import exceeded_in_a_year

U = np.linspace(-10, 6, 3201)
WEIGHTS = stats.norm.pdf(U)
STD = 0.8  # So wide that a weak crest in an ordinary year matters.


def crest(number, level):
    more = {"crest_level_std": STD, "crest_level_correlation_length": "inf"}
    return section(number, crest_level=level, **more)


def probability_of(level):
    """The year's highest water has a closed form, and the crest is integrated."""
    return exceeded_in_a_year(level + STD * U) @ WEIGHTS / WEIGHTS.sum()


def error_of_beta(rows):
    return rows.standard_error / stats.norm.pdf(rows.beta)


def test_a_large_ring_leaves_its_safe_sections_rough_and_says_how_rough(tmp_path):
    levels = np.linspace(6.0, 9.0, 150)
    rows = [crest(number, level) for number, level in enumerate(levels)]
    sections = assess(write_project(tmp_path, overflow=rows))["section_results"]
    errors = error_of_beta(sections)
    assert errors[:40].max() < 0.01 < errors[100:].mean() and errors.max() < 0.021

    truths = np.array([probability_of(level) for level in levels])
    misses = (sections.probability - truths) / sections.standard_error
    assert (abs(misses) < 2).mean() > 0.9 and abs(misses).max() < 4


def test_a_ring_on_the_bound_of_a_category_gets_a_smaller_error(tmp_path):
    found = {}
    for name, probability in {"on": 1e-4, "beside": 3e-4}.items():
        level = brentq(lambda h, p=probability: probability_of(h) - p, 4, 8)
        ring = assess(write_project(tmp_path / name, overflow=[crest(0, level)]))["ring_results"]
        assert ring.lower_limit[0] == 1e-4
        assert abs(ring.probability[0] - probability) < 3.5 * ring.standard_error[0]
        found[name] = error_of_beta(ring)[0]
    assert found["on"] < 0.003 < found["beside"] < 0.005


def test_the_weakest_section_of_a_safe_mechanism_is_not_left_rough(tmp_path):
    curve = {"level": "0 10", "resistance_correlation_length": 50}
    safe = [section(number, beta=f"{8 + number} {5 + number}", **curve) for number in range(2)]
    rows = [crest(number, 5.0 + number / 50) for number in range(80)]
    sections = assess(write_project(tmp_path, overflow=rows, fragility=safe))["section_results"]
    weakest, other = error_of_beta(sections.query("mechanism == 'fragility'"))
    assert weakest < 0.01 < other
