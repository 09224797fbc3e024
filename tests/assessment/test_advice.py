"""What would help."""

import itertools

import numpy as np
import pytest
from scipy.special import ndtr

from support.projects import assess, section, write_project
from support.simulation import exceeded_in_a_year


def test_independent_sections_give_their_own_probability_and_the_smallest_set(tmp_path):
    betas = np.array([3.2, 3.75, 3.8, 3.9, 4.0, 4.1, 4.3, 5.0])
    views = assess(
        write_project(tmp_path, stability=[section(i, annual_beta=b) for i, b in enumerate(betas)])
    )
    found, each = views["improvements"], ndtr(-betas)
    assert list(found.reduction) == pytest.approx(each / each.sum(), abs=0.015)
    fewest = next(
        n
        for n in range(9)
        if any(each.sum() - sum(e) <= 1e-4 for e in itertools.combinations(each, n))
    )
    ring, left = views["ring_results"].iloc[0], each[~found.in_smallest_set].sum()
    assert found.in_smallest_set.sum() == fewest and left <= ring.target == 1e-4
    assert ring.probability_strengthened == pytest.approx(left, rel=0.05)


def test_of_sections_that_fail_together_one_alone_helps_little(tmp_path):
    crests = [4.9, 5.0, 5.0, 6.2]
    views = assess(
        write_project(
            tmp_path,
            overflow=[
                section(i, crest_level=c, crest_level_std=0, critical_discharge=0)
                for i, c in enumerate(crests)
            ],
        )
    )
    found, chances = views["improvements"], exceeded_in_a_year(np.array(crests))
    assert list(found.reduction) == pytest.approx([1 - chances[1] / chances[0], 0, 0, 0], abs=0.05)
    assert list(found.in_smallest_set) == [True, True, True, False]
