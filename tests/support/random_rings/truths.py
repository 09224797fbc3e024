"""The truths of a project, kept in a folder so that each is computed once."""

import ast
import hashlib
import json
import os
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np

from .oracle import Truth, truth

_SOURCES = ("records", "blocks", "years", "strengths", "guide", "oracle", "truths")
_RING_ERROR, _SECTION_ERROR, _SECTIONS = 0.002, 0.003, 2


def truths_of(project, folder=None):
    """The `Truth` of the ring, and those of up to two sections by (mechanism, section).

    A file's name is a hash of the whole project and of the oracle's code, so none is ever stale.
    """
    if folder is None:
        return _computed(project)
    key = hashlib.sha256((repr(project) + _code()).encode()).hexdigest()[:16]
    path = Path(folder) / f"seed-{project.seed}-{key}.json"
    if not path.exists():
        ring, sections = _computed(project)
        found = {"ring": asdict(ring)}
        found["sections"] = [[*name, asdict(each)] for name, each in sections.items()]
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps(found), encoding="utf-8")
        unfinished.replace(path)
    found = json.loads(path.read_text(encoding="utf-8"))
    sections = {(mechanism, name): Truth(**each) for mechanism, name, each in found["sections"]}
    return Truth(**found["ring"]), sections


def _computed(project):
    ring, names = truth(project, error=_RING_ERROR), project.sections
    if len(names) == 1:
        return ring, {names[0]: ring}
    chosen = np.random.default_rng(project.seed).choice(len(names), _SECTIONS, replace=False)
    return ring, {names[k]: truth(project, names[k], error=_SECTION_ERROR) for k in chosen}


@cache
def _code():
    """The oracle's code, without its comments and layout."""
    paths = (Path(__file__).with_name(f"{name}.py") for name in _SOURCES)
    return "".join(ast.unparse(ast.parse(path.read_text(encoding="utf-8"))) for path in paths)
