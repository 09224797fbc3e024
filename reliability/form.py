"""FORM on a whole batch at once. Source: Hydra-Ring scientific documentation (2013), §2.3.6.

Each step has a part along the gradient, which reaches Z = 0, and a part across it, which seeks the
point nearest to the origin. The second is scaled by the curvature seen in the last step (Barzilai
and Borwein's rule), which damps the zigzag of the textbook iteration.

Look-up tables add flats and kinks. From a flat, the search jumps to where Z changes. At a kink it
heads for where the planes of both sides meet. A search that stalls all the same is continued with
differences wide enough to span the roughness.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, dot, length, unit
from .kinks import Kinks
from .plane import Plane
from .problem import Problems


@dataclass(frozen=True)
class _Pass:
    """One attempt. All lengths are in u."""

    difference: float
    on_surface: float  # Largest distance to Z = 0 that counts as converged.
    aligned: float  # Largest angle between u and the gradient. β is off by half its square.
    wide: bool  # Central differences, and no demand that each step improves on the last.


_PASSES = (
    _Pass(1e-5, 1e-4, 2e-3, wide=False),
    _Pass(0.05, 3e-3, 2e-2, wide=True),
    _Pass(0.3, 1e-2, 5e-2, wide=True),
)
_QUICK = _Pass(1e-5, 3e-2, 2.5e-2, wide=False)
_HALVINGS = 7
_CRAWL = 0.02
_OUT_OF_REACH = 200.0


def form(
    problems: Problems, start: Floats | None = None, iterations: int = 40, precise: bool = True
) -> Plane:
    """The plane that touches each limit state at a design point.

    `start` is a point, or one point for each problem; the default is the origin. `iterations`
    limits each of the three passes. Unless it is `precise`, β may be off by about 0.002.
    """
    search = _Search(problems, start)
    for settings in (_PASSES[0] if precise else _QUICK, *_PASSES[1:]):
        search.run(np.flatnonzero(~search.converged), settings, iterations)
    at_origin = search.evaluate(np.zeros_like(search.u)[:, None], np.arange(len(problems)))[:, 0]
    # A plane that puts the origin on the wrong side touches the far end of the failure domain.
    far_side = (at_origin * search.beta < 0) & (np.abs(search.beta) > 1e-2)
    return Plane.of(
        problems.variables,
        search.beta,
        search.alpha,
        search.converged & ~far_side,
        "form",
        evaluations=search.evaluations,
    )


class _Search:
    """The state of all searches of a batch."""

    def __init__(self, problems: Problems, start: Floats | None) -> None:
        count, size = len(problems), len(problems.variables)
        self.problems = problems
        self.evaluations = np.zeros(count, dtype=int)
        self.u = np.zeros((count, size)) + (0.0 if start is None else start)
        self.z = self.evaluate(self.u[:, None], np.arange(count))[:, 0]
        self.beta = np.zeros(count)
        self.alpha = np.zeros((count, size))
        self.converged = np.zeros(count, dtype=bool)

    def evaluate(self, u: Floats, rows: Ints) -> Floats:
        self.evaluations[rows] += u.shape[1]
        return self.problems.z(u, rows)

    def run(self, rows: Ints, settings: _Pass, iterations: int) -> None:
        last_u, last_offset = self.u.copy(), np.zeros_like(self.u)
        kinks = Kinks(self.u.shape)
        for _ in range(iterations):
            if not rows.size:
                return
            gradient = self._gradient(rows, settings)
            slope = length(gradient)
            flat = ~(np.isfinite(slope) & (slope > 1e-12 * np.abs(self.z[rows])))
            jumped = self._leave_flat(rows[flat])
            rows, slope, alpha = rows[~flat], slope[~flat], unit(gradient[~flat])

            u, distance = self.u[rows], self.z[rows] / slope
            beta, offset = distance - dot(u, alpha), u - dot(u, alpha)[:, None] * alpha
            self.beta[rows], self.alpha[rows] = beta, alpha
            close = settings.aligned * np.maximum(length(u), 1.0)
            done = (length(offset) < close) & (np.abs(distance) < settings.on_surface)
            self.converged[rows] = done

            damping = _damping(u - last_u[rows], offset - last_offset[rows], alpha, settings)
            last_u[rows], last_offset[rows] = u, offset
            step = -distance[:, None] * alpha - damping[:, None] * offset
            go = ~done & (length(u) < _OUT_OF_REACH)
            if not settings.wide:
                edge = kinks.edge(rows, u, beta, alpha, close)
                step = np.where(edge.ahead[:, None], edge.point - u, step)
                self._settle(rows[go & edge.reached], edge.point[go & edge.reached])
                self._jump(rows[go & edge.doubtful], edge.crossing[go & edge.doubtful])
                jumped = np.concatenate([jumped, rows[go & edge.doubtful]])
                go &= ~edge.reached & ~edge.doubtful
            moved = self._advance(rows[go], step[go], slope[go], settings)
            # A sharp search that gets a small part of the way is crawling over a rough surface.
            moved &= settings.wide | (length(self.u[rows[go]] - u[go]) > _CRAWL * length(step[go]))
            rows = np.concatenate([rows[go][moved], jumped])

    def _settle(self, rows: Ints, point: Floats) -> None:
        sign = np.sign(self.beta[rows])
        self.beta[rows], self.alpha[rows] = sign * length(point), -sign[:, None] * unit(point)
        self.converged[rows] = True

    def _jump(self, rows: Ints, step: Floats) -> None:
        if not rows.size:
            return
        self.u[rows] += step
        self.z[rows] = self.evaluate(self.u[rows, None], rows)[:, 0]

    def _gradient(self, rows: Ints, settings: _Pass) -> Floats:
        u, shifts = self.u[rows, None], settings.difference * np.eye(self.u.shape[1])
        with np.errstate(invalid="ignore", over="ignore"):
            forward = self.evaluate(u + shifts, rows) - self.z[rows, None]
            if settings.wide:
                backward = self.z[rows, None] - self.evaluate(u - shifts, rows)
                forward = (forward + backward) / 2
            return np.where(np.abs(forward) < 1e100, forward / settings.difference, np.nan)

    def _leave_flat(self, rows: Ints) -> Ints:
        """Move to the nearest probe at which Z is closer to changing sign; give the rows moved."""
        size = self.u.shape[1]
        rays = np.vstack([np.eye(size), unit(np.ones((1, size)))])
        rays = np.vstack([rays, -rays])
        waiting = rows
        for radius in (0.5, 1.0, 2.0, 4.0, 8.0):
            if not waiting.size:
                break
            probes = self.u[waiting, None] + radius * rays
            z = self.evaluate(probes, waiting)
            here = self.z[waiting, None]
            with np.errstate(invalid="ignore"):
                gain = np.where(np.isfinite(here), np.copysign(1, here) * (here - z), 1.0)
            gain = np.where(np.isfinite(z), gain, 0.0)
            found = np.flatnonzero(gain.max(axis=1) > 0)
            best = gain[found].argmax(axis=1)
            self.u[waiting[found]], self.z[waiting[found]] = probes[found, best], z[found, best]
            waiting = np.delete(waiting, found)
        return np.setdiff1d(rows, waiting)

    def _advance(self, rows: Ints, step: Floats, slope: Floats, settings: _Pass) -> Bools:
        """Take each step, halved until it is acceptable; tell which rows moved."""
        u, alpha, z = self.u[rows], self.alpha[rows], self.z[rows]
        reach = 1.0 if settings.wide else 3.0 + 0.5 * length(u)
        step = step * np.minimum(1.0, reach / np.maximum(length(step), 1e-300))[:, None]
        # Zhang and Der Kiureghian's merit, ½|u|² + c·|Z|, falls along the step if c > |u|/slope.
        weight = (1.5 * np.maximum(length(u), length(u + step)) + 0.5) / slope
        limit = 0.5 * dot(u, u) + weight * np.abs(z)
        if settings.wide:
            limit = limit + weight * slope * settings.difference * 3
        moved = np.zeros(len(rows), dtype=bool)

        def tried(at: Ints, steps: Floats, wanted: Bools | bool) -> tuple[Floats, Floats, Bools]:
            trials = u[at, None] + steps
            z_trial = self.evaluate(trials, rows[at])
            with np.errstate(over="ignore"):
                merit = 0.5 * dot(trials, trials) + weight[at, None] * np.abs(z_trial)
            return trials, z_trial, (merit < limit[at, None]) & wanted

        # A call costs more than a point, so all the shorter steps are tried at once.
        for parts in (np.ones(1), 0.5 ** np.arange(1, _HALVINGS)):
            if not (at := np.flatnonzero(~moved)).size:
                break
            steps = parts[:, None] * step[at, None]
            trials, z_trial, good = tried(at, steps, True)
            if (retry := np.flatnonzero(~good[:, 0])).size:
                # A good step along a curved surface leaves it; step back onto it before judging.
                own, steps, defined = at[retry], steps[retry], np.isfinite(z_trial[retry])
                change = np.where(defined, z_trial[retry] - z[own, None], 0.0)
                surprise = change / slope[own, None] - dot(steps, alpha[own, None])
                back = (
                    np.clip(surprise, -length(steps), length(steps))[..., None] * alpha[own, None]
                )
                again, z_again, better = tried(own, steps - back, defined & ~good[retry])
                row, part = np.nonzero(better)
                trials[retry[row], part], z_trial[retry[row], part] = again[better], z_again[better]
                good[retry] |= better
            taken = np.flatnonzero(good.any(axis=1))
            best, own = good[taken].argmax(axis=1), rows[at[taken]]
            self.u[own], self.z[own] = trials[taken, best], z_trial[taken, best]
            moved[at[taken]] = True
        return moved


def _damping(moved: Floats, offset_change: Floats, alpha: Floats, settings: _Pass) -> Floats:
    """The part of the offset to remove: 1 on a flat surface, less where it curves away."""
    across = moved - dot(moved, alpha)[:, None] * alpha
    response = dot(across, offset_change)
    # A step that mostly went along the gradient says nothing about curvature across it.
    informative = (response > 0) & (dot(across, across) > 0.2 * dot(moved, moved))
    ratio = response / np.maximum(dot(offset_change, offset_change), 1e-300)
    fallback, largest = (0.3, 1.0) if settings.wide else (1.0, 4.0)
    return np.where(informative, np.clip(ratio, 0.01, largest), fallback)
