"""The default method of `solve` against exact probabilities, on limit states that mislead a search.

It is given each as a black box. The table is that of docs/validation.md.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.special import ndtri

import dijkring

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.hard_problems import HARD, as_black_box, random_problem

SEEDS, RANDOM_PROBLEMS = 3, 300


def report(title: str, cases: Iterable[tuple[str, dict, int, float]]) -> None:
    """Print one row, and before it each result that is flagged or four errors off."""
    gaps, errors, runs = [], [], []
    for name, arguments, seed, truth in cases:
        found = dijkring.solve(**arguments, seed=seed)
        gap = found.beta + ndtri(truth)
        error = (found.probability - truth) / (found.standard_error or np.nan)
        if not (found.converged and abs(error) < 4):
            state = "converged" if found.converged else "flagged"
            print(f"{name}, seed {seed}: {state}, β off by {gap:+.3f}", flush=True)
        runs.append(found.evaluations)
        if found.converged:
            gaps.append(abs(gap))
            errors.append(abs(error))
    inside = np.mean(np.array(errors) < 1.96)
    print(
        f"| {title} | {len(runs)} | {len(runs) - len(gaps)} | {max(gaps):.3f} | {inside:.0%} "
        f"| {np.median(runs):,.0f} |",
        flush=True,
    )


def main() -> None:
    print(
        "| problems | results | flagged | largest error in β | in the 95% interval | median runs |"
    )
    report(
        f"{len(HARD)} chosen ones",
        (
            (name, as_black_box(problem), seed, truth)
            for name, (problem, truth) in HARD.items()
            for seed in range(SEEDS)
        ),
    )
    generated = ((seed, *random_problem(seed)) for seed in range(RANDOM_PROBLEMS))
    report("Random ones", (("random", given, seed, truth) for seed, given, truth in generated))


if __name__ == "__main__":
    main()
