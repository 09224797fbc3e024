"""The random projects, and how runs on them are judged."""

import ast
import math
from pathlib import Path

import pytest

import dijkring
from support import random_rings
from support.random_rings import truths
from support.random_rings.generator import random_project
from support.random_rings.judge import Answer, criteria
from support.random_rings.oracle import Truth
from support.random_rings.random_loads import WATERS
from support.random_rings.writer import write_project

TRUE = Truth(probability=1.35e-3, beta=3.0, error=0.0, draws=1)


def test_only_the_judge_imports_the_package():
    importing = set()
    for path in Path(random_rings.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or each.name for each in node.names]
                if {name.split(".")[0] for name in names} & {"dijkring", "support", "judge"}:
                    importing.add(path.stem)
    assert importing == {"judge"}


def test_a_seed_gives_one_project():
    assert random_project(3) == random_project(3) != random_project(4)


@pytest.mark.parametrize(("seed", "water"), list(enumerate([*WATERS] * 2)))
def test_the_package_accepts_a_project(tmp_path, seed, water):
    warnings = dijkring.check(write_project(random_project(seed, water=water), tmp_path))
    # Neighbours are equal on purpose, to see that they do not count as one.
    assert [each for each in warnings if "no segment joins them" not in str(each)] == []


def test_the_projects_cover_what_is_hard():
    projects = [random_project(seed) for seed in range(80)]
    families = {family for each in projects for family in each.families}
    curves = {f"{form} curve" for form in ("step", "kink", "plateau", "dip")}
    trees = {"and", "or", "events", "load-independent", "structure", "waves"}
    strengths = {"scenarios", "layers", "segments", "fields", "truncated", "not lasting"}
    assert families >= {*WATERS, *curves, *trees, *strengths}
    counts = [len(each.sections) for each in projects]
    assert min(counts) == 1 and 100 < max(counts) <= 200
    dikes = [each for one in projects for each in one.mechanisms if each.kind != "structure"]
    lengths = [row.end - row.start for each in dikes for row in each.rows]
    assert 9.8 < min(lengths) < 12 and 8000 < max(lengths) < 10_000.2


def test_a_truth_is_computed_once_for_each_project(tmp_path, monkeypatch):
    project, other = (random_project(5, beta=beta, most_sections=2, water="sea") for beta in (4, 5))
    first = truths.truths_of(project, tmp_path)
    assert truths.truths_of(other, tmp_path)[0].beta > first[0].beta
    monkeypatch.delattr(truths, "truth")
    assert truths.truths_of(project, tmp_path) == first


@pytest.mark.parametrize(
    ("odd", "count", "met"),
    [
        (Answer(3.029, 0.005, False, TRUE), 10, [True, True, True]),
        (Answer(3.029, 0.005, False, TRUE), 11, [True, True, False]),
        (Answer(2.969, 0.05, False, TRUE), 1, [False, True, True]),
        (Answer(math.nan, math.nan, False, TRUE), 1, [False, True, True]),
        (Answer(7.0, 0.005, True, TRUE), 1, [True, True, True]),
        (Answer(3.0, 0.005, True, TRUE), 2, [True, False, True]),
    ],
)
def test_the_criteria_on_a_hundred_rings(odd, count, met):
    rings = [odd] * count + [Answer(3.009, 0.005, False, TRUE)] * (100 - count)
    assert list(criteria(rings).values()) == met
