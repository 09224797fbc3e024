"""The compiled order of a year's blocks, beside the same sums in plain NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

from dijkring.assessment.simulate.clock import Clock, rarity
from dijkring.reliability import noise
from dijkring.reliability.plane import Variable
from dijkring.reliability.ranking import DIRECTION, NODE_CHANCES, blocks_above, blocks_at

LOADS = Variable("river", blocks=4), Variable("sea", blocks=1), Variable("wind", blocks=1)
ROSE = np.array([0.1, 0.002, 0.498, 0.4])
KEYS = np.random.default_rng(3).integers(2**64, size=40_000, dtype=np.uint64)


def unknown(clock, keys):
    zeros = np.zeros(len(keys), dtype=int)
    return clock.known(zeros, keys, zeros - 1, zeros, np.zeros((len(keys), 3)))


def between_nodes(terms, chance):
    """The kernel takes a chance's exponent, and its mantissa for the rest of the logarithm."""
    mantissa, exponent = np.frexp(chance)
    nodes = np.sqrt(-np.log2(NODE_CHANCES))
    return np.interp(np.sqrt(2 - exponent - 2 * mantissa), nodes, terms)


@settings(max_examples=20)
@given(st.integers(0, 10_000))
def test_any_terms_give_the_order_of_their_sums(seed):
    generator, clock, key = np.random.default_rng(seed), Clock(3.0, 4.0, LOADS), KEYS[[seed]]
    winds, storms, floods = (generator.random(e) for e in ((1, 4), (1, 2, 4, 7), (1, 1, 7, 4)))
    ranking, times = clock.ranking(ROSE, winds, storms, floods), np.arange(12)
    directions = np.cumsum(ROSE).searchsorted(noise.chances(key, DIRECTION, times))
    chances = noise.chances(key, clock.load_names[:, None], [times // 4, times, times]).T
    scores = [
        winds[0, direction]
        + between_nodes(floods[0, 0, :, time % 4], river)
        + between_nodes(storms[0, 0, direction], sea)
        + between_nodes(storms[0, 1, direction], wind)
        for time, direction, (river, sea, wind) in zip(times, directions, chances, strict=True)
    ]
    order = np.argsort(scores)[::-1]
    keys = key.repeat(12)
    assert blocks_at(ranking, unknown(clock, keys), times).tolist() == order.tolist()

    known = clock.known(0 * times, keys, times, directions, -ndtri(chances))
    years, before, _ = blocks_above(ranking, known, np.nan)
    for place, time in enumerate(order):
        assert sorted(before[years == time]) == sorted(order[:place])


def test_blocks_with_equal_scores_come_in_the_order_of_time():
    clock, times = Clock(3.0, 4.0, LOADS), np.arange(12)
    flat = clock.ranking(ROSE, np.ones((1, 4)), np.zeros((1, 2, 4, 7)), np.ones((1, 1, 7, 4)))
    assert blocks_at(flat, unknown(clock, KEYS[:12]), times).tolist() == times.tolist()
    known = clock.known(0 * times, KEYS[:12], times, 0 * times, np.ones((12, 3)))
    years, _, _ = blocks_above(flat, known, np.nan)
    assert np.bincount(years).tolist() == times.tolist()


def test_a_storm_at_a_node_is_passed_as_often_as_its_chance_says():
    clock, chance = Clock(1.0, 352.5, LOADS[1:2]), NODE_CHANCES[3]
    years, _, _ = blocks_above(clock.by_rarity(ROSE), unknown(clock, KEYS), rarity(chance))
    # The kernel's logarithm is up to 0.09 octaves off.
    assert len(years) / len(KEYS) == pytest.approx(352.5 * chance, rel=0.065)


def test_the_last_block_and_period_occur_with_their_fraction():
    clock, keys = Clock(2.25, 3.5, LOADS), np.concatenate([KEYS + np.uint64(n) for n in range(5)])
    _, times, _ = blocks_above(clock.by_rarity(ROSE), unknown(clock, keys), -1e9)
    expected = np.outer([1, 1, 0.25], [1, 1, 1, 0.5]).ravel()
    assert np.bincount(times) / len(keys) == pytest.approx(expected, abs=0.004)
