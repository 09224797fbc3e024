"""Directional sampling. Source: Hydra-Ring scientific documentation (2013), §2.3.5.

It needs only the sign of Z, so it is the fallback where FORM fails. With evenly spread rays, ten
variables and β = 6 would take millions. So the first rounds only learn where the failures lie, and
the rays that count are then drawn more densely there, and weighted for it.

A ray is scanned in steps, and a failure that lies between two steps is passed over. Alone that
would bias the estimate. So each ray is also probed at random radii, and wherever a probe
contradicts the scan, the probability that it stands for is put right.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammainccinv, gammaincinv, gammaln, ndtri

from .arrays import Bools, Floats, dot, unit
from .normal import beta_within
from .plane import Plane
from .problem import VOTES, Problems

# Each ray is scanned at these radii, so that it may enter and leave the failure domain. The first
# is just off the origin, which may lie on the limit.
_RADII = np.concatenate([[1e-9], np.arange(0.75, 6, 0.75), np.arange(6, 11), [12, 15, 20, 27, 35]])
# Each ray has them stretched by up to this part, so that the rounding of a zero is noise, which
# the standard error holds. A few bisections then do.
_STRETCH = 0.1
_BISECTIONS = 6
_PROBES = 5  # For each ray. More would lower the variance on thin regions, and cost on all others.
_NEGLECTED = 1e-4  # The part of the probability that may lie beyond the radii that are looked at.
_FIRST_GUESS = 1e-6  # The probability that sets the probes' range until there is an estimate.
_ROUND, _LARGEST_ROUND = 250, 4000
_LEARNING_ROUNDS = 8
_MOST_BEAMS = 6
_EVEN_PART = 0.25  # Of the rays. It bounds the weights, and keeps every direction in sight.


@dataclass(frozen=True)
class _Beams:
    """A density of directions: an even part, and beams round axes, each with its part.

    A beam is a normal vector stretched along the axis, made of length 1 and turned to that side.
    Its density has a closed form (the angular central Gaussian) and a heavy tail.
    """

    axes: Floats
    stretch: Floats
    parts: Floats

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        rays = generator.standard_normal((count, self.axes.shape[1]))
        beam = np.searchsorted(np.cumsum(self.parts), generator.random(count))
        aimed = beam < len(self.parts)
        axis, along = self.axes[beam[aimed]], dot(rays[aimed], self.axes[beam[aimed]])
        rays[aimed] += (self.stretch[beam[aimed]] * np.abs(along) - along)[:, None] * axis
        return unit(rays)

    def density(self, rays: Floats) -> Floats:
        """Relative to that of evenly spread rays."""
        cosine, size = dot(rays[:, None], self.axes), self.axes.shape[1]
        density = 2 / self.stretch * (1 - cosine**2 * (1 - self.stretch**-2.0)) ** (-size / 2)
        return 1 - self.parts.sum() + dot(density * (cosine > 0), self.parts)

    def refitted(self, rays: Floats, radii: Floats, masses: Floats) -> "_Beams":
        """Half of each beam; wide ones round the heaviest rays; and one fitted to all of them."""
        heaviest = np.argsort(-masses, kind="stable")[: min(8, np.count_nonzero(masses))]
        weights = masses / masses.sum()
        centre = unit((weights[:, None] * rays).sum(axis=0))
        cosine = np.clip(dot(weights, dot(rays, centre)), 0.1, 0.9999)
        fitted = 0.8 * np.sqrt(rays.shape[1] - 1) * cosine / np.sqrt(1 - cosine**2)
        parts = np.append(np.full(len(heaviest), 1 / len(heaviest)), 1.0) * (1 - _EVEN_PART) / 2
        return _Beams(
            np.vstack([self.axes, rays[heaviest], centre]),
            np.maximum(np.r_[self.stretch, 0.6 * radii[heaviest], fitted], 1.0),
            np.append(self.parts, parts) / 2,
        )

    @classmethod
    def towards(cls, rays: Floats, radii: Floats) -> "_Beams":
        """A beam for each cluster of rays that fail at a small radius, the nearest first."""
        axes, nearest, left = [], [], np.isfinite(radii)
        while left.any() and len(axes) < _MOST_BEAMS:
            best = np.where(left, radii, np.inf).argmin()
            if nearest and radii[best] > nearest[0] + 2.0:
                break
            reach = np.clip((np.sqrt(rays.shape[1]) + 1.5) / radii[best], 0.4, 1.0)
            members = left & (dot(rays, rays[best]) > np.cos(reach))
            elite = np.flatnonzero(members)[np.argsort(radii[members], kind="stable")[:12]]
            axes.append(unit(rays[elite].sum(axis=0)))
            nearest.append(radii[best])
            left &= ~members
        radius = np.array(nearest)
        parts = np.exp(-2 * (radius - radius[:1]))
        parts *= (1 - _EVEN_PART) / max(parts.sum(), 1.0)
        return cls(np.reshape(axes, (-1, rays.shape[1])), np.maximum(0.8 * radius, 1.0), parts)


def directional_sampling(
    problems: Problems, hints: Floats | None = None, error: float = 0.02, most: int = 60_000
) -> Plane:
    """Sample until the standard error of β is below `error`, with at most `most` directions.

    `hints` has a point for each problem that may lie near its design point. α points away from the
    centre of gravity of the failures (§2.3.7). A problem in which no ray changes sign is flagged,
    with the β of one failing ray at the largest radius.
    """
    hints = np.zeros((len(problems), len(problems.variables))) if hints is None else hints
    return Plane.stack(
        [_sample(_Scanner(problems, row), hints[row], error, most) for row in range(len(problems))]
    )


class _Scanner:
    """Follows rays of one problem. It measures the rarer of failure and survival."""

    def __init__(self, problems: Problems, row: int) -> None:
        self.problems, self.row, self.size = problems.continued(), row, len(problems.variables)
        self.generator = problems.generator(row, 0)
        self.mostly_fails, self.evaluations = problems.mostly_fails(row), VOTES
        self.radii, self.probed_range = _RADII, self._range(_FIRST_GUESS)

    def focus(self, probability: float) -> None:
        """From now on, look only at the radii that can matter to this probability."""
        self.probed_range = self._range(probability)
        self.radii = _RADII[: np.searchsorted(_RADII, self.probed_range[1]) + 1]

    def _range(self, probability: float) -> tuple[float, float]:
        """The radii within and beyond which lies a negligible part of the probability."""
        tail, shape = max(_NEGLECTED * probability, 1e-300), self.size / 2
        return np.sqrt(2 * gammaincinv(shape, tail)), np.sqrt(2 * gammainccinv(shape, tail))

    def _rare(self, points: Floats) -> Bools:
        self.evaluations += points.size // self.size
        return (self.problems.z_of_one(points, self.row) < 0) != self.mostly_fails

    def scan(self, rays: Floats) -> tuple[Floats, Floats]:
        """Each ray's probability, (2.44), and the least radius at which it has the rare outcome.

        The probability has no bias. That of a single ray may be negative, after a probe.
        """
        radii = self.radii * (1 + _STRETCH * self.generator.random((len(rays), 1)))
        probes, spacing = self._probes(len(rays))
        rare = self._rare(rays[:, None] * np.hstack([radii, probes])[..., None])
        rare, probed = rare[:, :-_PROBES], rare[:, -_PROBES:]

        ray, cell = np.nonzero(rare[:, 1:] != rare[:, :-1])
        near, far, entering = radii[ray, cell], radii[ray, cell + 1], rare[ray, cell + 1]
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            crossed = self._rare(rays[ray] * middle[:, None]) == entering
            near, far = np.where(crossed, near, middle), np.where(crossed, middle, far)
        zero, side = (near + far) / 2, np.where(entering, 1.0, -1.0)
        mass = rare[:, 0] + np.bincount(ray, side * chdtrc(self.size, zero**2), len(rays))

        expected = np.repeat(rare[:, :1], _PROBES, axis=1).astype(float)
        np.add.at(expected, ray, side[:, None] * (zero[:, None] < probes[ray]))
        mass = mass + spacing * dot(probed - expected, _chi_density(probes, self.size))

        first = np.where(rare[:, 0], _RADII[0], np.where(probed, probes, np.inf).min(axis=1))
        np.minimum.at(first, ray, zero)
        return mass, first

    def _probes(self, count: int) -> tuple[Floats, float]:
        """Evenly spaced radii from a random start, with shape (rays, probes), and their spacing."""
        inner, outer = self.probed_range
        spacing = (outer - inner) / _PROBES
        return inner + spacing * (np.arange(_PROBES) + self.generator.random((count, 1))), spacing


def _chi_density(radius: Floats, size: int) -> Floats:
    """The density of the length of a standard normal vector with so many variables."""
    log_scale = (size / 2 - 1) * np.log(2) + gammaln(size / 2)
    return np.exp((size - 1) * np.log(radius) - radius**2 / 2 - log_scale)


def _learn(scanner: _Scanner, hint: Floats, generator: np.random.Generator) -> _Beams:
    """Move the beams until the nearest failure comes no nearer."""
    rays = unit(hint[None]) if hint.any() else np.empty((0, scanner.size))
    radii = scanner.scan(rays)[1]
    for number in range(_LEARNING_ROUNDS):
        nearest = radii.min(initial=np.inf)
        new = _Beams.towards(rays, radii).draw(generator, _ROUND)
        rays, radii = np.vstack([rays, new]), np.concatenate([radii, scanner.scan(new)[1]])
        if number and radii.min() > nearest - 0.1:
            break
    return _Beams.towards(rays, radii)


def _sample(scanner: _Scanner, hint: Floats, error: float, most: int) -> Plane:
    generator = scanner.generator
    beams = _learn(scanner, hint, generator)
    rays, masses = np.empty((0, scanner.size)), np.empty(0)
    count = _ROUND
    while True:
        new = beams.draw(generator, count)
        found, radii = scanner.scan(new)
        rays, masses = np.vstack([rays, new]), np.append(masses, found / beams.density(new))

        seen = masses.sum() > 0
        probability = masses.mean() if seen else chdtrc(scanner.size, _RADII[-1] ** 2) / len(rays)
        beta = -ndtri(min(probability, 0.999))
        spread = (masses / probability).std(ddof=1) * probability / np.sqrt(len(rays))  # (2.45)
        # A few rays that carry everything make the estimate of the spread itself unreliable.
        precise = beta_within(probability, spread, error) and spread < 0.1 * probability
        converged = seen and (precise or spread < scanner.problems.negligible_in(scanner.row))
        if converged or len(rays) >= (most if seen else most // 10):
            break
        if seen and count < _LARGEST_ROUND:
            # Start afresh: rays that chose the beams would be weighed by their own luck.
            scanner.focus(probability - min(spread, 0.9 * probability))  # Rather too low than high.
            if (found > 0).any():
                beams = beams.refitted(new, radii, np.maximum(masses[-count:], 0.0))
            rays, masses = rays[:0], masses[:0]
        count = min(2 * count, _LARGEST_ROUND)
    sign = -1.0 if scanner.mostly_fails else 1.0
    centre = (rays * (masses / probability)[:, None]).sum(axis=0)
    return Plane.of(
        scanner.problems.variables,
        sign * beta,
        -sign * unit(centre),
        converged,
        "directional-sampling",
        spread if seen else np.nan,
        scanner.evaluations,
        "" if seen else f"Z has one sign on all of {len(rays)} rays, so P may be exactly 0 or 1.",
    )
