"""Dynamic bounds: Monte Carlo that skips the draws whose outcome a monotone model already implies.

Source: Rajabalinejad and others (2010), §4.2.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Bools, Floats, Ints, dot
from .compiled import compiled
from .monte_carlo import Proposal, sample
from .options import Options
from .plane import Plane
from .problem import Problems

Map = Callable[[Floats], Floats]

_PROBE = 2.0
_SPOT_CHECKS = 12
_CANDIDATES, _NEIGHBOURS = 5000, 300


@dataclass
class Bounds:
    """Every run of a model so far. They are values, so they hold under any distribution.

    Attributes
    ----------
    signs
        1 where Z rises with a variable, −1 where it falls, 0 where it does neither, NaN if unknown.
    forgotten
        The number of runs that were not kept.
    noise
        By how much Z may seem to contradict the signs, as that of an iterative solver does.
    """

    signs: Floats
    points: list[Floats] = field(default_factory=list)
    z: list[float] = field(default_factory=list)
    forgotten: int = 0
    noise: float = 0.0

    def sample(
        self,
        problems: Problems,
        row: int,
        proposal: Proposal,
        options: Options,
        value_of: Map,
        model: Map,
    ) -> Plane:
        """The plane of one problem. `value_of` takes u to the values that `model` takes to Z."""
        size, before = len(self.signs), len(self.z) + self.forgotten
        if np.isnan(self.signs).any():
            self._find_signs(model, value_of)
        if not before:
            # Far from where the bounds would ever ask, a second branch of failures could hide.
            spots = 2.5 * np.random.default_rng(size).standard_normal((_SPOT_CHECKS // 2, size))
            self._run(model, value_of(np.vstack([spots, -spots])))
        if self._objection():  # No more runs are spent on a model that has contradicted itself.
            options = replace(options, draws=10)
        plane = sample(
            problems,
            row,
            proposal,
            options,
            lambda u: self._fails(model, value_of(u), options.most_runs),
        )
        objection = self._objection()
        return Plane.of(
            plane.variables,
            plane.beta,
            plane.alpha,
            plane.converged and not objection,
            "dynamic-bounds",
            plane.standard_error,
            len(self.z) + self.forgotten - before,
            objection or plane.remark,
        )

    def _run(self, model: Map, points: Floats) -> Floats:
        """Run the model on points of shape (count, variables), and remember what it gave."""
        z = model(points)
        self.points += list(points)
        self.z += z.tolist()
        return z

    def _find_signs(self, model: Map, value_of: Map) -> None:
        """Move each unknown variable to either side: in the middle, then in a weak corner."""
        size = len(self.signs)
        low, middle, high = value_of(np.outer([-_PROBE, 0.0, _PROBE], np.ones(size)))
        low, high = np.minimum(low, high), np.maximum(low, high)
        found = np.nan_to_num(self.signs)
        unknown = np.isnan(self.signs)
        for weak in (False, True):
            base = np.where(weak * found > 0, low, np.where(weak * found < 0, high, middle))
            for index in np.flatnonzero(unknown & (found == 0)):
                pair = np.array([base, base])
                pair[:, index] = low[index], high[index]
                below, above = self._run(model, pair)
                found[index] = np.sign(np.nan_to_num(above - below))
        self.signs = found

    def _fails(self, model: Map, points: Floats, most: int) -> Bools:
        """Z < 0 at each point, with as few runs of the model as `most` bounds allow."""
        safety, undecided = points * self.signs, np.arange(len(points))
        failed, known, bold = np.zeros(len(points), dtype=bool), 0, True
        while True:
            # The latest runs lie closest to Z = 0, and settle the most.
            new = np.reshape(self.points[known:][::-1], (-1, len(self.signs))) * self.signs
            outcome = _implied(safety, undecided, new, np.array(self.z[known:][::-1]) < 0)
            failed[undecided[outcome < 0]] = True
            undecided, known = undecided[outcome == 0], len(self.z)
            if not undecided.size or known >= most:
                break
            point, expected = self._next(points[undecided[:_CANDIDATES]], bold)
            bold = np.sign(self._run(model, point[None])[0]) == expected or not bold
        if undecided.size:
            failed[undecided] = model(points[undecided]) < 0
            self.forgotten += len(undecided)
        return failed

    def _next(self, points: Floats, bold: bool) -> tuple[Floats, float]:
        """Where to run the model, and the sign that Z is expected to have there.

        The paper runs the draws themselves. A corner that is weaker than several safe draws, and
        still safe, settles them all in one run. After a wrong guess, a draw itself is run.
        """
        guess, doubt = self._surface(points)
        z = guess(points)
        nearest = np.argsort(np.abs(z))
        corner, side = points[nearest[0]], float(np.sign(z[nearest[0]]))
        others, weaker = points[nearest[z[nearest] * side > 0][:_NEIGHBOURS]], side * self.signs > 0
        while bold and len(others := others[((others - corner) * side * self.signs < 0).any(1)]):
            corners = np.where(weaker, np.minimum(others, corner), np.maximum(others, corner))
            margins = side * guess(corners)
            if not margins.max() > doubt:
                break
            corner, others = corners[margins.argmax()], others[margins > doubt]
        return corner, side

    def _surface(self, points: Floats) -> tuple[Map, float]:
        """A guess of Z through the latest runs, and its error. It only chooses where to run."""
        size = len(self.signs)
        pairs = np.triu_indices(size if len(self.z) > (size + 1) * (size + 2) else 0)
        count = 10 * size + 3 * len(pairs[0])
        x, z = np.reshape(self.points[-count:], (-1, size)), np.array(self.z[-count:])
        middle, scale = points.mean(axis=0), np.maximum(np.abs(points).max(axis=0), 1e-300)

        def terms(at: Floats) -> Floats:
            at = (at - middle) / scale
            return np.hstack([np.ones((len(at), 1)), at, at[:, pairs[0]] * at[:, pairs[1]]])

        known, z = terms(x)[np.isfinite(z)], z[np.isfinite(z)]
        fitted = np.linalg.lstsq(known, z)[0]
        doubt = np.sqrt(((dot(known, fitted) - z) ** 2).sum() / max(len(z) - len(fitted), 1))
        return lambda at: dot(terms(at), fitted), float(doubt)

    def _objection(self) -> str:
        """Why the runs show that bounds do not hold for this model, if they do."""
        safety, z = np.array(self.points) * self.signs, np.array(self.z)
        if np.isnan(z).any():
            return "Z is undefined at some draws, so the bounds do not hold. Use another method."
        slack = self.noise + 1e-9 * np.abs(z[np.isfinite(z)]).max(initial=0.0)
        for index, point in enumerate(safety):
            wrong = (point >= safety).all(axis=1) & (z[index] < z - slack)
            if wrong.any():
                one, other = (
                    f"Z = {z[i]:.4g} at ({', '.join(f'{x:.4g}' for x in self.points[i])})"
                    for i in (index, int(wrong.argmax()))
                )
                return f"The model is not monotone: {one}, but {other}. Use another method."
        return ""


@compiled
def _implied(safety: Floats, rows: Ints, bounds: Floats, failing: Bools) -> Ints:
    """For each row: −1 if it is weaker than a failure, 1 if safer than a survival, else 0."""
    outcome, order = np.zeros(len(rows), np.int64), np.arange(len(bounds))
    for i, row in enumerate(rows):
        for place in range(len(order)):
            bound, k = order[place], 0
            side = -1 if failing[bound] else 1
            while k < safety.shape[1] and side * (safety[row, k] - bounds[bound, k]) >= 0:
                k += 1
            if k == safety.shape[1]:
                outcome[i] = side
                order[place], order[place // 2] = order[place // 2], bound  # It may serve again.
                break
    return outcome
