"""Runs of the package on random projects, beside the oracle's truths."""

import math
import tempfile
import time
from dataclasses import dataclass

from scipy.stats import norm

import dijkring
from support.processes import kept_worker

from .generator import random_project
from .oracle import Truth
from .truths import truths_of
from .writer import write_project

LARGEST_GAP, MOST_FLAGGED, FEWEST_COVERED = 0.03, 0.02, 0.9


@dataclass(frozen=True)
class Answer:
    """The β that a run gave for a ring or a section, with its standard error, and the truth."""

    beta: float
    error: float
    flagged: bool
    truth: Truth

    @property
    def gap(self):
        """The run's β minus the true one, so positive is unsafe. No number is infinitely wrong."""
        return math.inf if math.isnan(self.beta) else self.beta - self.truth.beta

    @property
    def is_wrong(self):
        """Whether it is off by more than 0.03 without a flag."""
        return not self.flagged and abs(self.gap) > LARGEST_GAP

    @property
    def is_covered(self):
        """Whether the truth lies within two errors: the run's and the truth's own, together."""
        return abs(self.gap) <= 2 * math.hypot(self.error, self.truth.error)


@dataclass(frozen=True)
class Verdict:
    """The answers for one project. A run that raised an error has its text as `fault`."""

    seed: int
    families: tuple[str, ...]
    description: str
    ring: Answer
    sections: dict[tuple[str, str], Answer]
    seconds: float
    fault: str = ""

    def __str__(self):
        ring = self.ring
        flag = " flagged" if ring.flagged else ""
        found = self.fault or f"β {ring.beta:.3f} ± {ring.error:.3f}{flag}"
        true = f"true {ring.truth.beta:.3f} ± {ring.truth.error:.3f}"
        return f"seed {self.seed}: {found}, {true}; {self.description}"


def verdicts(seeds, truths=None):
    """Run the project of each seed, and yield its `Verdict`. `truths` is a folder to keep those in.

    All runs share one worker, since starting it takes longer than most of them.
    """
    with kept_worker():
        for seed in seeds:
            yield _verdict(random_project(seed), truths)


def wrong_or_flagged(seeds, truths=None):
    """A line for each seed whose ring is flagged or off by more than 0.03. A test wants none."""
    return [
        str(each) for each in verdicts(seeds, truths) if each.ring.is_wrong or each.ring.flagged
    ]


def criteria(rings):
    """The three criteria on the `Answer` of many rings: a line for each, and whether it is met."""
    unflagged = [each for each in rings if not each.flagged]
    wrong, flagged = sum(each.is_wrong for each in rings), 1 - len(unflagged) / len(rings)
    covered = sum(each.is_covered for each in unflagged) / max(len(unflagged), 1)
    return {
        f"{wrong} unflagged rings are off by more than {LARGEST_GAP}": wrong == 0,
        f"{flagged:.1%} are flagged": sum(each.flagged for each in rings)
        < MOST_FLAGGED * len(rings),
        f"{covered:.1%} of the unflagged lie within two errors": covered >= FEWEST_COVERED,
    }


def _verdict(project, truths):
    ring, sections = truths_of(project, truths)
    about = project.seed, project.families, project.description()
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        try:
            run = dijkring.run(write_project(project, folder), direct=True, workers=1)
        except Exception as error:
            nothing, fault = (
                Answer(math.nan, math.nan, False, ring),
                f"{type(error).__name__}: {error}",
            )
            return Verdict(*about, nothing, {}, time.perf_counter() - start, fault)
    rows = run.sections.set_index(["mechanism", "section"])
    answers = {name: _answer(rows.loc[name], each) for name, each in sections.items()}
    return Verdict(*about, _answer(run.rings.iloc[0], ring), answers, time.perf_counter() - start)


def _answer(row, truth):
    """The standard error of a probability becomes one of β. One that is not stated counts as 0."""
    beta, error = (
        row.reindex(["beta", "standard_error"]).astype("Float64").to_numpy(float, na_value=math.nan)
    )
    density = norm.pdf(beta)
    in_beta = error / density if error > 0 and density > 0 else 0.0
    return Answer(float(beta), float(in_beta), bool(row["flagged"]), truth)
