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
    given: Plane, probabilities: Floats, blocks: float, spans: Numbers = 1.0
) -> AllDirections:
    """Failure in any of `blocks` time blocks, each with a direction and a storm of its own.

    P = E[1 − (1 − Σ P(r)·p_r)^blocks], where p_r is the probability per block given direction r and
    the lasting variables, and E is over those. Source: Hydra-Ring scientific documentation (2013),
    §2.5.3, (2.218), inside (2.159). Hydra-Ring merges the directions pair by pair and upscales the
    merged plane; one integral spares both linearisations.

    Parameters
    ----------
    given
        Planes given the direction, which is their last batch axis.
    probabilities
        Of each direction in one block.
    spans
        The number of blocks that each of the given planes stands for.
    """
    lasting = np.array([variable.lasting for variable in given.variables])
    beta = np.clip(given.beta, -BETA_LIMIT, BETA_LIMIT)
    spans = np.broadcast_to(spans, beta.shape)
    # The lasting parts of the directions are nearly parallel, so one factor stands for them all.
    log_pull = log_of(probabilities / spans) + log_density(np.maximum(beta, 0.0))
    factor = unit(_weighted(shares_of(log_pull), given.alpha * lasting))
    loading = dot(given.alpha, factor[..., None, :])

    def per_block(v: Floats) -> Floats:  # (..., nodes) to (..., nodes, directions)
        conditional = given_factor(beta[..., None, :], loading[..., None, :], v[..., None])
        return repeat_beta(conditional, 1 / spans[..., None, :])

    result = integrate(
        lambda v: repeat_beta(mix_beta(per_block(v), probabilities), blocks), beta.shape[:-1]
    )
    at_design = per_block(result.design_value[..., None])[..., 0, :]
    shares = shares_of(log_of(probabilities) + log_frequency(np.maximum(at_design, 0.0)))

    # The direction's own α, (2.239). The source takes the one governing direction; a mean by
    # share keeps α from jumping where another takes over.
    in_direction, overall = dot(shares, at_design), mix_beta(at_design, probabilities)
    kept = np.where(overall > 0, np.clip(in_direction / np.maximum(overall, 1e-9), 0.0, 1.0), 1.0)
    storm = kept[..., None] * unit(_weighted(shares, unit(given.alpha * ~lasting)))
    own = np.concatenate([storm, -np.sqrt(1 - kept**2)[..., None]], axis=-1)
    common = np.concatenate([factor, np.zeros_like(kept)[..., None]], axis=-1)

    never = ((given.beta == np.inf) | (probabilities == 0)).all(axis=-1)
    plane = Plane.of(
        (*given.variables, WIND_DIRECTION),
        np.where(never, np.inf, result.beta),
        regroup(common, own, result.alpha),
        given.converged.all(axis=-1),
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
