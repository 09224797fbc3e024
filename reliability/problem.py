"""A batch of limit states in standard normal space: what every method takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Ints, Numbers
from .plane import Variable

LimitState = Callable[[Floats, Ints], Floats]

# So many draws take an outcome of one in five for the likelier about once in ten million times.
VOTES = 63
_POINTS_AT_ONCE = 40_000  # Keeps temporary arrays in the processor's cache, and memory flat.


@dataclass(frozen=True)
class Problems:
    """Limit states over the same variables. Failure is Z < 0.

    Attributes
    ----------
    limit_state
        Takes u of shape (problems, points, variables) and the numbers of those problems, and gives
        Z of shape (problems, points). Z may be NaN outside its domain.
    seeds
        One per problem, so that its draws do not depend on the rest of the batch.
    negligible
        A probability so small that a sampling error below it is of no concern; for all, or each.
    branches
        Z with one argument of a `min` or `max` in the place of the whole, for each that is known.
        They lead a search to failures that Z itself hides behind another branch.
    """

    variables: tuple[Variable, ...]
    limit_state: LimitState
    seeds: Ints
    negligible: Numbers = 0.0
    branches: tuple[LimitState, ...] = ()

    def __len__(self) -> int:
        return len(self.seeds)

    def z(self, u: Floats, rows: Ints) -> Floats:
        """Z at points of shape (rows, points, variables)."""
        z = np.empty(u.shape[:2])
        step = max(1, _POINTS_AT_ONCE // max(1, u.shape[1]))
        with np.errstate(all="ignore"):  # A search may leave the domain; the methods see the NaN.
            for at in range(0, len(rows), step):
                z[at : at + step] = self.limit_state(u[at : at + step], rows[at : at + step])
        return z

    def only(self, rows: Ints) -> "Problems":
        """The given problems, as a batch of their own."""

        def of_rows(limit_state: LimitState) -> LimitState:
            return lambda u, chosen: limit_state(u, rows[chosen])

        return replace(
            self,
            limit_state=of_rows(self.limit_state),
            seeds=self.seeds[rows],
            negligible=self.negligible_in(rows),
            branches=tuple(map(of_rows, self.branches)),
        )

    def negligible_in(self, rows: Ints | int) -> Floats:
        """`negligible` of the given problems."""
        return np.broadcast_to(self.negligible, len(self))[rows]

    def z_of_one(self, u: Floats, row: int) -> Floats:
        """Z of one problem at points of any shape (..., variables)."""
        flat = u.reshape(1, -1, u.shape[-1])
        return self.z(flat, np.array([row])).reshape(u.shape[:-1])

    def mostly_fails(self, row: int) -> bool:
        """Whether failure is the likelier outcome, so that survival is the one to sample.

        The origin cannot tell: among many variables it lies far from any typical point.
        """
        u = self.generator(row, 6).standard_normal((VOTES, len(self.variables)))
        z = self.z_of_one(u, row)
        return bool((z < 0).sum() > (z >= 0).sum())

    def continued(self) -> "Problems":
        """Where Z is undefined, it keeps its last value on the way there from the origin."""

        def limit_state(u: Floats, rows: Ints) -> Floats:
            z = np.array(self.limit_state(u, rows))
            row, point = np.nonzero(np.isnan(z))
            if row.size:
                lost, part = u[row, point, None], np.zeros((len(row), 1, 1))
                last = self.z(0 * lost, rows[row])
                for step in 0.5 ** np.arange(1, 21):
                    trial = self.z((part + step) * lost, rows[row])
                    last = np.where(np.isnan(trial), last, trial)
                    part += step * ~np.isnan(trial[..., None])
                z[row, point] = last[:, 0]
            return z

        return replace(self, limit_state=limit_state)

    def generator(self, row: int, *purpose: int) -> np.random.Generator:
        """One problem's own random numbers; another `purpose` gives an independent stream."""
        return np.random.default_rng([int(self.seeds[row]), *purpose])
