"""How often each method's 95% interval holds the exact value, over many seeds."""

import sys
from pathlib import Path

import dijkring

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import papers

SEEDS = 200


def part_inside(found: list, truth: float) -> str:
    inside = sum(abs(each.probability - truth) < 1.96 * each.standard_error for each in found)
    return f"{inside / len(found):.0%}"


def main() -> None:
    problem, truth = papers.paraboloid()
    for method in papers.SAMPLING:
        found = [dijkring.solve(problem, method, seed=seed, error=0.02) for seed in range(SEEDS)]
        print(f"{method}: {part_inside(found, truth)}", flush=True)
    system, truth = papers.case_1(4, 0.8, 12)
    found = [dijkring.combine_planes(system, seed=seed) for seed in range(SEEDS)]
    print(f"exact: {part_inside(found, truth)}")


if __name__ == "__main__":
    main()
