"""The table of correlations between the loads of different regions."""

from collections.abc import Mapping
from pathlib import Path

from ..assessment.faults import Findings, suggestion
from ..combine.regions import factor_of
from ..loadmodels.statistics import LoadModel
from .tables import Layout, read_table

_LAYOUT = Layout(("variable", "other", "correlation"), (), ("variable", "other"))


def read_correlations(
    path: Path, models: Mapping[str, LoadModel], findings: Findings
) -> dict[tuple[str, str], float]:
    """By the names of the standard normals. A variable that follows another has that one's."""
    normals: dict[str, set[str]] = {}
    for model in models.values():
        for name in model.variables:
            normals.setdefault(name, set()).add(_normal(model, name))
    found = {}
    for row in read_table(path, _LAYOUT, findings).rows:
        with findings.collect(row.place()):
            names, rho = (row.text("variable"), row.text("other")), row.number("correlation")
            if abs(rho) > 1:
                raise ValueError(f"{rho:g} is no correlation. Give one from -1 to 1.")
            if unknown := [name for name in names if name not in normals]:
                advice = suggestion(unknown[0], normals)
                findings.warn(row.place(), f"no load model in use has '{unknown[0]}'. {advice}")
                continue
            if same := [m.name for m in models.values() if m.variables.keys() >= set(names)]:
                raise ValueError(f"both belong to '{same[0]}'. Correlate them in its statistics.")
            for pair in (
                (min(a, b), max(a, b)) for a in normals[names[0]] for b in normals[names[1]]
            ):
                if pair[0] != pair[1] and found.setdefault(pair, rho) != rho:
                    raise ValueError(f"{pair[0]} and {pair[1]} have {found[pair]:g} too. Keep one.")
    with findings.collect(path):
        factor_of(found)
    return found


def _normal(model: LoadModel, name: str) -> str:
    direction = max(model.directions, key=model.directions.__getitem__)
    for each in reversed(model.lineage(name, direction)):
        statistic = model.variables[each].statistics[direction]
        if statistic.correlation != "complete":
            return statistic.source or each
    return name
