"""Whatever a proposal looks like, its weights must give the true probabilities."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from dijkring.reliability.descent import descend, onto_limit_state
from dijkring.reliability.proposal import (
    ANY_DIRECTION,
    FLOOD,
    STORM,
    WEAK_SPOT,
    Points,
    Prior,
    Proposal,
)
from dijkring.reliability.proposal_batch import CHANCES, ProposalBatch, ratios_of

LASTING, SLOW = np.array([False, True, True]), np.zeros(3, dtype=bool)
PRIOR = Prior(np.array([0.3, 0.7]), np.array([0.1, 0.9]), 1.0, 1.0, LASTING, SLOW)


def proposal_at(*centres, directions):
    count = len(centres)
    kinds = np.array(directions), np.full(count, STORM)
    return Proposal.round(np.array(centres, dtype=float), *kinds, np.ones(count), PRIOR)


def drawn_from(proposal, count, seed=0, prior=PRIOR):
    generator = np.random.default_rng(seed)
    given = generator.standard_normal((count, 3)), generator.random((count, CHANCES))
    return ProposalBatch([proposal], [prior]).draw(np.array([count]), *given)


def weighed(proposal, count, seed=0):
    drawn = drawn_from(proposal, count, seed)
    points = Points(drawn.u, drawn.directions, drawn.phases, drawn.places, drawn.places)
    ratios = ratios_of(proposal, PRIOR, points)
    return points, 1 / ratios.sum(axis=1), ratios


@pytest.mark.parametrize(("kind", "blocks"), [(FLOOD, 6 * 10), (WEAK_SPOT, 60)])
def test_the_weights_of_a_flood_or_weak_spot_count_each_block_of_the_year_once(kind, blocks):
    prior = replace(PRIOR, periods=6.0, blocks=10.0, slow=np.array([True, False, False]))
    proposal = Proposal.round(np.array([[1.0, 3.0, 0.0]]), 0, np.array([kind]), np.ones(1), prior)
    drawn = drawn_from(proposal, 200_000, prior=prior)
    points = Points(drawn.u, drawn.directions, drawn.phases, drawn.places, drawn.places)
    values = (drawn.u[:, 1] > 3) / ratios_of(proposal, prior, points)[:, 0]
    error = values.std() / np.sqrt(len(values))
    assert abs(values.mean() - blocks * ndtr(-3)) < 4 * error < 0.15 * values.mean()


@settings(max_examples=15)
@given(st.floats(0.1, 8), st.floats(0.2, 1), st.floats(-0.5, 0.5))
def test_the_weights_give_the_probability_of_a_half_space_in_one_wind_and_phase(beta, width, off):
    proposal = proposal_at([beta, off, 0], [beta, 0, off], directions=[0, ANY_DIRECTION])
    points, weights, _ = weighed(replace(proposal, widths=np.array([[width, 1.0]] * 2)), 40_000)
    values = weights * (points.u[:, 0] > beta) * (points.directions == 0) * (points.phases == 1)
    error = values.std() / np.sqrt(len(values))
    assert abs(values.mean() - 0.3 * 0.9 * ndtr(-beta)) < 4 * error < 0.15 * values.mean()


def test_it_learns_where_failure_lies_and_survives_being_stored():
    proposal = proposal_at([3, 0, 0], directions=[ANY_DIRECTION])
    for seed in range(5):
        points, weights, ratios = weighed(proposal, 2000, seed)
        fails = np.flatnonzero(points.u @ [0.8, -0.6, 0] > 4)
        proposal = proposal.improved(points[fails], weights[fails], ratios[fails], PRIOR)
    mean = np.exp(-8) / np.sqrt(2 * np.pi) / ndtr(-4)
    assert proposal.centres[0] == pytest.approx([0.8 * mean, -0.6 * mean, 0], abs=0.15)
    again = Proposal.from_bytes(proposal.as_bytes())
    assert (weighed(again, 100)[1] == weighed(proposal, 100)[1]).all()


@pytest.mark.parametrize(
    ("z", "nearest"),
    [
        (lambda u: 4 - u.sum(axis=-1) / 2, 4),
        (lambda u: np.where(u[..., 0] > 3, -1.0, 7 + u[..., 1]), 3),
        (lambda u: np.maximum(3 - u[..., 0], 4 - u[..., 2]), 5),
        (lambda u: np.maximum(3 - 0.8 * u[..., 0] - 0.6 * u[..., 3], 4 - u[..., 2]), 5),
    ],
    ids=["slope", "step", "corner", "edge"],
)
def test_a_failing_point_descends_to_the_design_point(z, nearest):
    start = np.array([[7.0, -3.0, 8.0, 2.0]])
    found = descend(lambda _, u: z(u), start, lambda rows, _: rows < 0)
    found = onto_limit_state(lambda _, u: z(u), found)
    assert z(found) < 0 and np.linalg.norm(found) == pytest.approx(nearest, abs=0.15)


def test_a_failing_point_descends_along_the_edge_of_a_wedge():
    """A storm must pass the dike, with a forecast that keeps the barrier open."""

    def z(u):
        storm, forecast, strength = np.moveaxis(u, -1, 0)
        return np.where(5 * (storm - 3.2) + forecast < 0, 4 - storm + 0.15 * strength, 2.0)

    # The nearest point of the line on which both limits hold.
    nearest = np.linalg.pinv([[5.0, 1.0, 0.0], [1.0, 0.0, -0.15]]) @ [16.0, 4.0]
    found = descend(lambda _, u: z(u), np.array([[4.3, -9.0, 0.0]]), lambda rows, _: rows < 0)
    assert z(found) < 0
    assert np.linalg.norm(found) == pytest.approx(np.linalg.norm(nearest), abs=0.15)
