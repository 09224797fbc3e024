"""The runs behind dynamic bounds, in a JSON file, so that a later solve can go on from them."""

import json
from pathlib import Path

import numpy as np

from ..assessment.faults import refusal
from ..assessment.problem import Problem
from ..formats.text import read_json
from ..reliability.bounds import Bounds
from .files import replacing

_FORMAT = 1


def _identity(problem: Problem, model: str) -> dict[str, object]:
    """What Z at given values depends on. The distributions are no part of it."""
    fixed = {
        n: float(d.value(0.0)) for n, d in problem.marginals.items() if n not in problem.random
    }
    return {"format": _FORMAT, "model": model, "variables": problem.random, "fixed": fixed}


def read_bounds(path: Path, problem: Problem, model: str) -> Bounds:
    """The stored runs of this model; none if there is no file yet."""
    bounds = problem.no_runs_yet()
    if not path.exists():
        return bounds
    data = read_json(path)
    try:
        other = [key for key, value in _identity(problem, model).items() if data[key] != value]
        if other:
            raise refusal(
                path, f"these bounds differ in their {' and '.join(other)}. Choose another file."
            )
        runs = np.array(data["runs"], dtype=float).reshape(-1, len(problem.random) + 1)
        signs = np.where(np.isnan(bounds.signs), np.array(data["signs"], dtype=float), bounds.signs)
    except (KeyError, TypeError, ValueError):
        raise refusal(path, "this file does not hold dynamic bounds. Choose another.") from None
    return Bounds(signs, list(runs[:, :-1]), runs[:, -1].tolist())


def write_bounds(path: Path, problem: Problem, model: str, bounds: Bounds) -> None:
    runs = [[*point.tolist(), z] for point, z in zip(bounds.points, bounds.z, strict=True)]
    with replacing(path) as draft:
        data = _identity(problem, model) | {"signs": bounds.signs.tolist(), "runs": runs}
        draft.write_text(json.dumps(data), encoding="utf-8")
