"""The manual's examples run, and its tables are complete."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import dijkring
from dijkring.cli.app import app
from dijkring.formats.example_regions import REGION_EXAMPLES
from dijkring.formats.load_statistics import published_regions
from dijkring.loadmodels.statistics import CORRELATIONS
from dijkring.mechanisms.registry import MECHANISMS
from dijkring.reliability.catalogue import BY_PARAMETERS
from dijkring.reliability.methods import METHODS
from support.command import dijkring_command
from support.official import HLCD, HRD_30_4, needs_official
from support.projects import DIRECTIONS, SEA, write_profile

DOCS = Path(__file__).parents[1] / "docs"
METRES = {"overflow": 1500, "overtopping": 1000, "piping": 750}  # Of the sections of `finished`.


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


@needs_official
def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ring = tmp_path / "my-ring"
    for name in ("west", "east"):
        write_profile(ring / "profiles" / f"{name}.prfl", [(0, 0), (34, 8.5)], 225)
    (ring / "loads").mkdir()
    for database in (HLCD, HRD_30_4):
        shutil.copyfile(database, ring / "loads" / database.name)
    texts = blocks("tutorial", "toml") + blocks("tutorial", "csv")
    for name, text in zip(("project.toml", "overtopping.csv", "piping.csv"), texts, strict=True):
        (ring / name).write_text(text)
    for line in blocks("tutorial", "sh")[0].splitlines():
        _, command, *arguments = shlex.split(line)
        done = dijkring_command(command, *arguments, *["--direct"] * (command == "run"))
        assert done.returncode == 0 and "warning" not in done.stderr
    assert "seepage_length" in done.stdout


def test_the_python_examples(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for code in blocks("commands", "python") + blocks("problems", "python"):
        exec(code, {})
    assert "made-up-western-scheldt" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "made"),
    [
        ("loads", "hs.png"),
        ("slopes", "section.png"),
        ("operation", "ring/results/report.html"),
        ("report", "sections.geojson"),
    ],
)
def test_the_commands(tmp_path, monkeypatch, name, made):
    monkeypatch.chdir(tmp_path)
    for line in blocks(name, "sh")[0].splitlines():
        _, command, *arguments = shlex.split(line)
        done = CliRunner().invoke(app, [command, *arguments, *["--direct"] * (command == "run")])
        assert done.exit_code == 0, done.output
    assert Path(made).exists()


def test_the_cross_section(tmp_path):
    (tmp_path / "own.toml").write_text(blocks("slopes", "toml")[0])
    assert not dijkring.slope(tmp_path / "own.toml").remarks


def test_every_link_leads_somewhere():
    for file in (*DOCS.rglob("*.md"), DOCS.parent / "README.md"):
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", file.read_text("utf-8")):
            text = (file.parent / (target or file.name)).read_bytes().decode(errors="ignore")
            headings = [
                re.sub(r"[^\w -]", "", each).lower() for each in re.findall(r"#+ (.*)", text)
            ]
            assert not anchor or anchor in [each.replace(" ", "-") for each in headings], (
                file,
                anchor,
            )


def test_the_queries(finished):
    """Expected values are those of the project's files, or follow from them."""
    answers = [dijkring.sql(query, finished.store) for query in blocks("sql", "sql")]
    rings, weakest, lengths, alphas, winds, gains, history, used, statistics, waves = answers
    assert list(rings.probability) == list(history.probability) == list(finished.rings.probability)
    assert list(weakest.beta) == sorted(finished.sections.beta)
    assert lengths.groupby("mechanism").km.sum().to_list() == [3, 3, 3]
    assert set(alphas.section) == {weakest.section[0]}
    assert (alphas.alpha**2).sum() == pytest.approx(1)
    # The sea is highest, and the wind most frequent, from the west.
    assert list(winds.wind_direction) == [270] * 9
    assert len(gains) and (gains.metres == gains.mechanism.map(METRES)).all()
    lengths = used[used.variable == "seepage_length"].parameters
    assert [each["mean"] for each in lengths] == [70, 71, 72, 73]
    sea = statistics[statistics.variable == "sea"].set_index("wind_direction")
    assert sea.wind_probability.to_dict() == DIRECTIONS
    assert {r: (e["location"], e["scale"]) for r, e in sea.parameters.items()} == SEA
    highest = [[name, *wind, 6, 40, 2.08] for name in "ab" for wind in DIRECTIONS.items()]
    assert waves.round(12).to_numpy().tolist() == highest


def test_every_column_view_and_distribution_is_documented():
    written = runpy.run_path(DOCS / "columns.py")["pages"]()
    assert [file.name for file, text in written.items() if file.read_text("utf-8") != text] == []
    assert runpy.run_path(DOCS / "schema.py")["page"]() == page("schema")
    assert all(each.name in page("commands") for each in app.registered_commands)
    for name, words in (
        ("mechanisms", MECHANISMS),
        ("load-format", {*BY_PARAMETERS, *CORRELATIONS, *published_regions()}),
        ("loads", REGION_EXAMPLES),
        ("methods", METHODS),
    ):
        assert [word for word in words if f"`{word}`" not in page(name)] == []


@pytest.mark.parametrize(
    ("name", "language", "file"),
    [("problems", "toml", "problem.toml"), ("systems", "json", "system.json")],
)
def test_a_problem_and_a_system(tmp_path, monkeypatch, name, language, file):
    monkeypatch.chdir(tmp_path)
    Path(file).write_text(blocks(name, language)[0])
    for line in blocks(name, "sh")[0].splitlines():
        done = dijkring_command(*shlex.split(line)[1:])
        assert done.returncode == 0 and done.stdout and not done.stderr
        if line.endswith("json") and "--format" in line:
            assert {"beta", "probability", "alpha", "standard_error"} <= json.loads(
                done.stdout
            ).keys()
