"""Directional sampling. Source: Hydra-Ring scientific documentation (2013), §2.3.5.

It needs only the sign of Z, so it is the fallback where FORM fails.
"""

import numpy as np
from scipy.special import chdtrc, ndtri

from .arrays import Bools, Floats, unit
from .normal import log_density
from .plane import Plane
from .problem import Problems

# Each ray is scanned at these radii, so that it may enter and leave the failure domain.
_RADII = np.concatenate([np.arange(0, 6, 0.75), np.arange(6, 11), [12, 15, 20, 27, 35]])
_BISECTIONS = 11
_FIRST_ROUND = 1000
_LARGEST_ROUND = 4000
_NEGLIGIBLE = 1e-15  # A probability this small needs no accuracy: no result can rest on it.


def directional_sampling(problems: Problems, error: float = 0.02, most: int = 100_000) -> Plane:
    """Sample until the standard error of β is below `error`, with at most `most` directions.

    α points away from the centre of gravity of the failures (§2.3.7). A problem in which no ray
    changes sign is flagged, with the β of one failing ray at the largest radius.
    """
    return Plane.stack([_sample(problems, row, error, most) for row in range(len(problems))])


def _sample(problems: Problems, row: int, error: float, most: int) -> Plane:
    size = len(problems.variables)
    generator = problems.generator(row, 0)
    evaluations = 0

    def z_of(points: Floats) -> Floats:
        nonlocal evaluations
        flat = points.reshape(1, -1, size)
        evaluations += flat.shape[1]
        return problems.z(flat, np.array([row])).reshape(points.shape[:-1])

    # Estimate the rarer outcome: survival, if the origin fails.
    origin_fails = bool(z_of(np.zeros((1, size)))[0] < 0)
    rays, masses = np.empty((0, size)), np.empty(0)
    while True:
        new = unit(
            generator.standard_normal((min(max(len(rays), _FIRST_ROUND), _LARGEST_ROUND), size))
        )
        z = z_of(new[:, None] * _RADII[:, None])
        other = _carry_outwards(z) != origin_fails
        ray, cell = np.nonzero(other[:, 1:] != other[:, :-1])
        near, far, entering = _RADII[cell], _RADII[cell + 1], other[ray, cell + 1]
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            crossed = ((z_of(new[ray] * middle[:, None]) < 0) != origin_fails) == entering
            near, far = np.where(crossed, near, middle), np.where(crossed, middle, far)
        beyond = chdtrc(size, ((near + far) / 2) ** 2) * np.where(entering, 1, -1)  # (2.44)
        rays = np.vstack([rays, new])
        masses = np.concatenate([masses, np.bincount(ray, beyond, len(new))])

        seen = masses.any()
        probability = masses.mean() if seen else chdtrc(size, _RADII[-1] ** 2) / len(rays)
        beta = -ndtri(probability)
        spread = (masses / probability).std(ddof=1) * probability / np.sqrt(len(rays))  # (2.45)
        # A few rays that carry everything make the estimate of the spread itself unreliable.
        precise = spread < min(error * np.exp(log_density(beta)), 0.2 * probability)
        converged = seen and (precise or (probability < _NEGLIGIBLE and len(rays) >= 8000))
        if converged or len(rays) >= (most if seen else most // 10):
            break
    sign = -1.0 if origin_fails else 1.0
    centre = (rays * (masses / probability)[:, None]).sum(axis=0)
    return Plane.of(
        problems.variables,
        sign * beta,
        -sign * unit(centre),
        converged,
        "directional-sampling",
        spread if seen else np.nan,
        evaluations,
    )


def _carry_outwards(z: Floats) -> Bools:
    """Whether each scanned point fails. Where Z is undefined, a ray keeps the state it had."""
    last_defined = np.maximum.accumulate(np.where(np.isnan(z), 0, np.arange(z.shape[1])), axis=1)
    return np.take_along_axis(z, last_defined, axis=1) < 0
