"""Wind directions: from a plane per direction to one for the year, and back."""

from dataclasses import dataclass

import numpy as np

from ..reliability.arrays import Floats, Numbers, dot, length, unit
from ..reliability.normal import (
    beta_from_log_frequency,
    log_density,
    log_frequency,
    log_of,
    log_sum,
    mix_beta,
    repeat_beta,
    shares_of,
)
from ..reliability.plane import Plane, Variable
from .conditional import BETA_LIMIT, given_factor, integrate, regroup

WIND_DIRECTION = Variable("wind_direction", blocks=1)


@dataclass(frozen=True)
class AllDirections:
    """The plane for all directions, and each direction's share (last axis) of its failures."""

    plane: Plane
    shares: Floats


def combine_directions(
    given: Plane, probabilities: Floats, blocks: Numbers, spans: Numbers = 1.0
) -> AllDirections:
    """Failure in any of `blocks` time blocks, each with a direction and a storm of its own.

    P = E[1 − Π (1 − Σ P(r)·p_r)^blocks], where p_r is the probability per block given direction r
    and the lasting variables, E is over those, and the product is over the phases of a base period.
    Source: Hydra-Ring scientific documentation (2013), §2.5.3, (2.218), inside (2.159) and
    (2.198). Hydra-Ring merges the directions pair by pair and upscales the merged plane; one
    integral spares both linearisations.

    Parameters
    ----------
    given
        Planes given the phase and the direction, which are their last two batch axes.
    probabilities
        Of each direction in one block.
    blocks
        In each phase.
    spans
        The number of blocks that each of the given planes stands for.
    """
    lasting = np.array([variable.lasting for variable in given.variables])
    beta = np.clip(given.beta, -BETA_LIMIT, BETA_LIMIT)
    spans, log_blocks = np.broadcast_to(spans, beta.shape), log_of(blocks) + 0 * beta[..., 0]

    def mean(log_weights: Floats, vectors: Floats) -> Floats:
        """Over phases and directions."""
        weights = shares_of(log_weights.reshape(*beta.shape[:-2], -1)).reshape(beta.shape)
        return _weighted(weights, vectors).sum(axis=-2)

    # The lasting parts of the directions are nearly parallel, so one factor stands for them all.
    log_chances = log_of(probabilities) + log_blocks[..., None]
    log_pull = log_chances - np.log(spans) + log_density(np.maximum(beta, 0.0))
    factor = unit(mean(log_pull, given.alpha * lasting))
    loading = dot(given.alpha, factor[..., None, None, :])

    def per_block(v: Floats) -> Floats:  # (..., nodes) to (..., nodes, phases, directions)
        at = np.s_[..., None, :, :]
        conditional = given_factor(beta[at], loading[at], v[..., None, None])
        longer = np.broadcast_to(spans[at] != 1, conditional.shape)
        parts = 1 / np.broadcast_to(spans[at], conditional.shape)[longer]
        conditional[longer] = repeat_beta(conditional[longer], parts)
        return conditional

    def in_period(v: Floats) -> Floats:
        log_each = log_frequency(mix_beta(per_block(v), probabilities)) + log_blocks[..., None, :]
        return beta_from_log_frequency(log_sum(log_each))

    result = integrate(in_period, beta.shape[:-2])
    at_design = per_block(result.design_value[..., None])[..., 0, :, :]
    log_shares = log_chances + log_frequency(np.maximum(at_design, 0.0))
    shares = mean(log_shares, np.eye(len(probabilities)))

    # The direction's own α, (2.239). The source takes the one governing direction; a mean by
    # share keeps α from jumping where another takes over.
    in_direction, overall = (
        mean(log_shares, each[..., None])[..., 0]
        for each in (at_design, mix_beta(at_design, probabilities)[..., None])
    )
    kept = np.where(overall > 0, np.clip(in_direction / np.maximum(overall, 1e-9), 0.0, 1.0), 1.0)
    storm = kept[..., None] * unit(mean(log_shares, unit(given.alpha * ~lasting)))
    own = np.concatenate([storm, -np.sqrt(1 - kept**2)[..., None]], axis=-1)
    common = np.concatenate([factor, np.zeros_like(kept)[..., None]], axis=-1)

    never = ((given.beta == np.inf) | (probabilities == 0)).all(axis=(-2, -1))
    plane = Plane.of(
        (*given.variables, WIND_DIRECTION),
        np.where(never, np.inf, result.beta),
        regroup(common, own, result.alpha),
        given.converged.all(axis=(-2, -1)),
        "upscaled",
    )
    return AllDirections(plane, shares)


def split_beta(beta: Floats, lasting: Floats, shares: Floats) -> Floats:
    """β of one plane per direction, such that their union has the given β.

    The planes have the lasting part, of length `lasting`, in common, and independent storms. A
    ring needs them because sections that fail in different directions fail in different storms,
    which one plane per section cannot express. `shares` has the directions as its last axis.
    """
    beta, lasting = np.clip(beta, -BETA_LIMIT, BETA_LIMIT)[..., None], lasting[..., None]
    storm = np.sqrt(np.maximum(1 - lasting**2, 0.0))
    split = lasting**2 * beta + storm * repeat_beta(storm * beta, np.maximum(shares, 1e-300))
    for _ in range(4):  # The first guess is exact at both extremes; shift it to fit in between.
        split = split + beta - _union(split, lasting)[..., None]
    return split


def _union(beta: Floats, loading: Floats) -> Floats:
    def beta_given(v: Floats) -> Floats:
        conditional = given_factor(beta[..., None, :], loading[..., None], v[..., None])
        return beta_from_log_frequency(log_sum(log_frequency(conditional)))

    return integrate(beta_given, beta.shape[:-1]).beta


def _weighted(weights: Floats, vectors: Floats) -> Floats:
    return (weights[..., None] * vectors).sum(axis=-2)


def lasting_length(plane: Plane) -> Floats:
    """The length of the part of α that keeps its value through the year."""
    return length(plane.alpha * np.array([variable.lasting for variable in plane.variables]))
