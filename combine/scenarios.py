"""Scenarios that exclude each other, such as those of the subsoil."""

import numpy as np

from ..reliability.arrays import Floats, dot
from ..reliability.normal import log_density, log_of, mix_beta
from ..reliability.plane import Plane, Variable
from .conditional import BETA_LIMIT

SCENARIO = Variable("scenario", between_sections=0.0)


def combine_scenarios(given: Plane, probabilities: Floats) -> Plane:
    """P = Σ P(scenario)·P(failure | scenario), over the last batch axis.

    Source: Hydra-Ring scientific documentation (2013), §5.5.4. Each α is the derivative of the
    combined β to the variable's mean (2.162). What is missing from Σ α² = 1 is the influence of
    not knowing the scenario, which lasts, and is independent between sections.
    """
    beta = mix_beta(given.beta, probabilities)
    log_pull = log_density(np.clip(given.beta, -BETA_LIMIT, BETA_LIMIT)) + log_of(probabilities)
    pull = np.exp(log_pull - log_density(np.clip(beta, -BETA_LIMIT, BETA_LIMIT))[..., None])
    alpha = (pull[..., None] * given.alpha).sum(axis=-2)
    explained = dot(alpha, alpha)[..., None]
    alpha = np.concatenate([alpha, np.sqrt(np.maximum(1 - explained, 0.0))], axis=-1)
    return Plane.of(
        (*given.variables, SCENARIO),
        beta,
        alpha / np.sqrt(np.maximum(explained, 1.0)),
        given.converged.all(axis=-1),
        "scenarios",
    )
