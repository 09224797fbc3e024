"""The rules of docs/architecture.md, and the examples in docstrings."""

import ast
import doctest
import importlib
from pathlib import Path

import pytest

import dijkring
from dijkring.db.numerics import numerics_version

ROOT = Path(__file__).parents[1]
CORE = {"reliability", "combine", "loadmodels", "mechanisms", "assessment"}
MAY_IMPORT = {
    "reliability": set(),
    "combine": {"reliability"},
    "loadmodels": {"reliability"},
    "mechanisms": {"reliability"},
    "assessment": CORE,
    "formats": CORE,
    "db": CORE | {"formats"},
    "report": {"assessment", "db", "formats"},
    "flows": CORE | {"formats", "db", "report"},
    "cli": CORE | {"formats", "db", "report", "flows"},
}
TOUCH_FILES = {"prefect", "duckdb", "sqlite3", "xarray", "netCDF4", "pathlib", "os", "io", "shutil"}


def imports(path):
    """The rooms and the libraries that a module imports."""
    rooms, libraries = set(), set()
    depth = len(path.relative_to(ROOT).parts)  # So many dots lead out of its room.
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            libraries |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names = [node.module.split(".")[0]] if node.module else [a.name for a in node.names]
            {0: libraries, depth: rooms}.get(node.level, set()).update(names)
        elif isinstance(node, ast.Name) and node.id == "open":
            libraries.add("io")
    return rooms, libraries


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_a_room_imports_only_what_it_may(room):
    paths = list((ROOT / room).rglob("*.py"))
    assert len(paths) > 1
    for path in paths:
        rooms, libraries = imports(path)
        assert rooms <= MAY_IMPORT[room], path
        assert "dijkring" not in libraries, path
        assert room not in CORE or not libraries & TOUCH_FILES, path
        assert room == "flows" or "prefect" not in libraries, path
        assert path.name == "netcdf.py" or not libraries & {"xarray", "netCDF4"}, path


@pytest.mark.parametrize(
    "path",
    [
        p
        for room in MAY_IMPORT
        for p in sorted((ROOT / room).rglob("*.py"))
        if b">>> " in p.read_bytes()
    ],
    ids=lambda path: path.stem,
)
def test_docstring_examples(path):
    name = ".".join(["dijkring", *path.relative_to(ROOT).with_suffix("").parts])
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted and not result.failed


def test_a_formula_in_a_subfolder_is_part_of_the_numerics(tmp_path):
    versions = set()
    for name, text in (("old", "g = 9.81"), ("new", "g = 9.80665")):
        folder = tmp_path / name / "mechanisms" / "piping"
        folder.mkdir(parents=True)
        (folder / "uplift.py").write_text(text)
        versions.add(numerics_version(root=tmp_path / name))
    assert len(versions) == 2


def test_the_public_names_exist():
    assert all(callable(getattr(dijkring, name)) for name in dijkring.__all__)
