"""Runs on random made-up projects, against an oracle that shares no code with the package.

It exits with status 1 unless no unflagged ring is off by more than 0.03 in β, fewer than 2% are
flagged, and 9 in 10 truths lie within two stated errors.
"""

import argparse
import logging
import math
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean, median

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.random_rings.generator import random_project
from support.random_rings.judge import Answer, Verdict, criteria, verdicts
from support.random_rings.truths import truths_of
from support.random_rings.writer import write_project


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=300, help="the number of projects")
    parser.add_argument("--seeds", type=int, nargs="+", help="these seeds instead")
    parser.add_argument("--workers", type=int, default=1, help="projects that run side by side")
    parser.add_argument("--worst", type=int, default=15, help="the number of worst seeds to list")
    parser.add_argument(
        "--truths",
        type=Path,
        default=Path(tempfile.gettempdir()) / "dijkring-truths",
        help="the folder in which the oracle's truths are kept",
    )
    parser.add_argument("--truths-only", action="store_true", help="compute the truths, and stop")
    parser.add_argument("--write", type=Path, help="write the projects in this folder, and stop")
    given = parser.parse_args()
    if min(given.count, given.workers) < 1 or min(given.seeds or [given.first]) < 0:
        parser.error("--count and --workers must be 1 or more, and seeds 0 or more.")
    return given


def compute_truths(seeds: list[int], folder: Path) -> list[Verdict]:
    for seed in seeds:
        start, project = time.process_time(), random_project(seed)
        ring, _ = truths_of(project, folder)
        found = f"β {ring.beta:.3f} ± {ring.error:.4f} in {time.process_time() - start:.1f} s"
        print(f"seed {seed}: {found}; {project.description()}", flush=True)
    return []


def run_projects(seeds: list[int], folder: Path) -> list[Verdict]:
    # Many projects have equal neighbours on purpose, and each would get a warning.
    logging.getLogger("dijkring").setLevel(logging.ERROR)
    found = []
    for verdict in verdicts(seeds, folder):
        print(f"{verdict.seconds:5.1f} s  {verdict}", file=sys.stderr, flush=True)
        found.append(verdict)
    return found


def table_line(name: str, answers: list[Answer]) -> str:
    """Gaps are those of the unflagged answers that have a number. A positive gap is unsafe."""
    unflagged = [each for each in answers if not each.flagged]
    gaps = [each.gap for each in unflagged if math.isfinite(each.gap)] or [math.nan]
    wrong, covered = sum(e.is_wrong for e in answers), sum(e.is_covered for e in unflagged)
    counts = f"{len(answers):6}{len(answers) - len(unflagged):8}{wrong:6}{covered:8}"
    return f"{name:22}{counts}{mean(gaps):+10.4f}{max(gaps, key=abs):+9.3f}"


def report(found: list[Verdict], worst: int) -> bool:
    """Print the findings, and say whether all criteria are met."""
    rings = [each.ring for each in found]
    families = defaultdict(list)
    for verdict in found:
        for family in (*verdict.families, f"β from {2 * max(verdict.ring.truth.beta // 2, 0):.0f}"):
            families[family].append(verdict.ring)
    print(f"{'family':22} count flagged wrong covered  mean gap  largest")
    for family, answers in sorted(families.items()):
        print(table_line(family, answers))
    print(table_line("all rings", rings))
    print(table_line("their sections", [each for v in found for each in v.sections.values()]))

    print("\nThe worst rings, and the flagged ones:")
    unflagged = sorted((v for v in found if not v.ring.flagged), key=lambda v: -abs(v.ring.gap))
    for verdict in unflagged[:worst] + [v for v in found if v.ring.flagged][:worst]:
        print(f"{verdict.ring.gap:+7.3f}  {verdict}")
    print("\nThe worst unflagged sections:")
    sections = [
        (v.seed, *item) for v in found for item in v.sections.items() if not item[1].flagged
    ]
    for seed, name, answer in sorted(sections, key=lambda each: -abs(each[2].gap))[:worst]:
        numbers = f"β {answer.beta:.3f} ± {answer.error:.3f}, true {answer.truth.beta:.3f}"
        print(f"{answer.gap:+7.3f}  seed {seed}, {'/'.join(name)}: {numbers}")

    seconds = [each.seconds for each in found]
    print(f"\nThe median run took {median(seconds):.1f} s, and the longest {max(seconds):.1f}.")
    met = criteria(rings)
    for line, is_met in met.items():
        print(f"{'met' if is_met else 'NOT MET':8}{line}")
    return all(met.values())


def main() -> int:
    given = options()
    seeds = given.seeds or list(range(given.first, given.first + given.count))
    if given.write:
        for seed in seeds:
            print(write_project(random_project(seed), given.write / f"seed-{seed}"))
        return 0
    work = partial(compute_truths if given.truths_only else run_projects, folder=given.truths)
    if given.workers == 1:
        found = work(seeds)
    else:
        with ProcessPoolExecutor(given.workers) as pool:
            shares = [seeds[first :: given.workers] for first in range(given.workers)]
            found = [verdict for share in pool.map(work, shares) for verdict in share]
    return 0 if given.truths_only or report(found, given.worst) else 1


if __name__ == "__main__":
    sys.exit(main())
