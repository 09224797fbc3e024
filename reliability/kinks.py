"""Design points that lie on a kink of the limit state, where no gradient points at the origin."""

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, dot, length, unit

_NEARBY = 0.2
_CROSSING = 0.02


@dataclass(frozen=True)
class Edge:
    """The nearest point on the planes of both sides, and what each search should do about it.

    Attributes
    ----------
    ahead
        Step to `point`.
    reached
        `point` is the design point.
    doubtful
        The search is there, but the other plane was found far away. Move by `crossing` to renew it.
    """

    point: Floats
    crossing: Floats
    ahead: Bools
    reached: Bools
    doubtful: Bools


class Kinks:
    """Remembers the tangent plane from the far side of the last kink that each search crossed."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        # Each holds the point, and the plane's β and α.
        self.last = [np.full(shape, np.nan), np.full(shape[0], np.nan), np.full(shape, np.nan)]
        self.other = [each.copy() for each in self.last]

    def edge(self, rows: Ints, u: Floats, beta: Floats, alpha: Floats, close: Floats) -> Edge:
        """Take note of the planes found at u. Points within `close` count as the same."""
        turn = length(alpha - self.last[2][rows])
        sudden = turn > 0.02 + 0.5 * length(u - self.last[0][rows])
        crossed = rows[sudden | (length(alpha - self.other[2][rows]) < turn / 2)]
        for other, last, now in zip(self.other, self.last, (u, beta, alpha), strict=True):
            other[crossed], last[rows] = last[crossed], now
        other_u, other_beta, other_alpha = (each[rows] for each in self.other)

        rho = dot(alpha, other_alpha)
        across = np.maximum(1 - rho**2, 1e-12)
        own, others = (beta - rho * other_beta) / across, (other_beta - rho * beta) / across
        point = -(own[:, None] * alpha + others[:, None] * other_alpha)
        both_bind = (own * beta > 0) & (others * beta > 0) & (across > 1e-4) & (rho > -0.5)
        there, fresh = both_bind & (length(point - u) < close), length(u - other_u) < _NEARBY
        self.other[1][rows[there & ~fresh]] = np.nan
        crossing = _CROSSING * np.sign(beta)[:, None] * unit(other_alpha - rho[:, None] * alpha)
        return Edge(point, crossing, both_bind & ~there, there & fresh, there & ~fresh)
