"""Mechanisms that a project defines, and those of another package."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dijkring
from support.checks import edit, faults_of, mentions
from support.command import dijkring_command
from support.projects import assess, planned, section, write_project
from support.simulation import beta_of, exceeded_in_a_year, gaussian_field

PAGE = (Path(__file__).parents[2] / "docs" / "own-mechanisms.md").read_text(encoding="utf-8")
LIKE, EXPRESSION, _ = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
FINE, WEIGHTS = np.linspace(-7, 7, 281), stats.norm.pdf(np.linspace(-7, 7, 281)) * 0.05


def lognormal(mean, cov):
    sigma = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(sigma * FINE - sigma**2 / 2)


def beta_for(level_mean, level_std, head, chance):
    """Of a normal level plus a head, and an event, by quadrature."""
    critical = level_mean + level_std * FINE[:, None] + head
    return beta_of(chance * WEIGHTS @ exceeded_in_a_year(critical) @ WEIGHTS)


def test_a_fragility_curve_from_a_file_is_a_normal_critical_level(tmp_path):
    (tmp_path / "curves").mkdir()
    (tmp_path / "curves" / "a.csv").write_text("Water level;Probability\n5,5;0,5\n4,5;0,02275013\n")
    rows = [section(0, curve="curves/a.csv")]
    views = assess(write_project(tmp_path, more=LIKE, sliding=rows, fragility=rows))
    assert views["section_results"].beta.to_numpy() == pytest.approx(
        beta_for(5.5, 0.5, 0 * FINE, 1), abs=0.04
    )
    # The two mechanisms have the same storms, and each its own resistance.
    assert views["ring_results"].probability[0] > 1.5 * views["section_results"].probability[0]


def test_the_expression_of_the_manual(tmp_path):
    project = write_project(tmp_path, more=EXPRESSION, burrows=[section(0, burrow_level=4.2)])
    found = assess(project)["section_results"].beta_cross_section[0]
    assert found == pytest.approx(beta_for(4.2, 0.3, lognormal(0.4, 0.3), 0.1), abs=0.04)
    before = planned(project)[1][0].key
    edit(project / "project.toml", "+ head", "+ 2 * head")
    assert planned(project)[1][0].key != before


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("- water_level", "- waterlevel", ["Did you mean 'water_level'"]),
        (" - water_level", "", ["no load"]),
        ("+ head", "", ["does not use 'head'"]),
        ("mean = 0.1", "mean = 10", ["passage", "probability"]),
        ("burrows", "piping", ["'piping' is taken"]),
        ("burrows", "holes", ["'holes'", "no table"]),
        ("head", "sea", ["'sea' is also a load"]),
    ],
)
def test_a_definition_that_cannot_work_is_refused(tmp_path, old, new, words):
    rows = {"burrows": [section(0, burrow_level=4.2)], "overflow": [section(0, crest_level=5)]}
    write_project(tmp_path, more=EXPRESSION.replace(old, new), **rows)
    assert mentions(faults_of(dijkring.check, tmp_path), *words)


def test_a_package_adds_a_mechanism_that_runs_on_workers_and_counts_an_event_once(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    once = 'Gate("and", ("washout", "drain_clogged"))'
    twice = f'Gate("or", ({once}, Gate("and", ("drain_clogged", "washout", "washout"))))'
    site, info = tmp_path / "site", tmp_path / "site" / "my_package-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-package\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[dijkring.mechanisms]\nmicrostability = my_package:MICROSTABILITY\n"
    )
    project = write_project(tmp_path / "ring", microstability=[section(0, toe_level=1.0)])

    for source in (code, code.replace(once, twice)):
        (site / "my_package.py").write_text(source)
        done = dijkring_command(
            "run", project, "--direct", "--workers", 2, "--format", "csv", PYTHONPATH=str(site)
        )
        found = pd.read_csv(io.StringIO(done.stdout)).beta[0]
        assert found == pytest.approx(beta_for(1.0, 0.2, lognormal(4, 0.15), 0.1), abs=0.04)
    assert list(
        dijkring.sql("select units_reused from runs", project / "results").units_reused
    ) == [0, 0]

    (site / "my_package.py").write_text("import absent")
    done = dijkring_command("check", project, PYTHONPATH=str(site))
    assert done.returncode == 2 and "cannot be loaded" in done.stderr


def test_a_rare_failure_that_also_takes_an_event_keeps_its_length_effect(tmp_path):
    more = """[mechanisms.burrows]
        limit_state = "max(level - water_level, passage)"
        variables.level = { std = 0.3, correlation_length = 200 }
        variables.passage = { distribution = "event", mean = 0.3 }"""
    found = assess(write_project(tmp_path, more=more, burrows=[section(0, level=5.9)]))
    fields = gaussian_field(np.random.default_rng(2), 50_000, np.linspace(0, 1000, 51), 200)
    expected = beta_of(0.3 * exceeded_in_a_year(5.9 + 0.3 * fields.min(axis=1)))
    assert found["section_results"].beta[0] == pytest.approx(expected, abs=0.06)
