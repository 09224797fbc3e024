"""Hydra-NL's statistics files, each of which replaces a part of one variable."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..assessment.faults import Findings, normalised, refusal
from ..loadmodels.curves import Curve
from ..loadmodels.statistics import LoadModel, LoadVariable, Statistic, compass
from .exceedance import falling_part
from .numbers import parse_number
from .project_file import Replacement
from .text import beside, read_text

DIRECTIONS = "wind_direction"
_NO_CORRELATION = -99.0


@dataclass(frozen=True)
class _File:
    path: Path
    comments: str
    columns: list[tuple[float, ...]]

    def by_direction(self, model: LoadModel) -> dict[float, tuple[float, ...]]:
        """One column holds for all. Otherwise they run clockwise, and end with north."""
        directions, columns = sorted(model.directions, key=lambda r: r or 360.0), self.columns[1:]
        even = [compass(360 * (i + 1) / len(columns)) for i in range(len(columns))]
        if len(columns) > 1 and directions != even:
            raise refusal(
                self.path,
                f"it has {len(columns)} wind directions, and they are not the {len(directions)} of "
                f"'{model.name}'. Take the file with that model's sectors.",
            )
        return dict(zip(directions, columns * (len(directions) // len(columns)), strict=True))

    def check_period(self, variable: LoadVariable) -> None:
        """The base period is stated in a comment, if anywhere."""
        stated = re.search(r"B\s*=\s*(\d+(?:\.\d+)?)\s*dagen", self.comments)
        days = variable.hydrograph.hours / 24 if variable.hydrograph else None
        if stated and not (days and abs(float(stated[1]) / days - 1) < 0.02):
            has = f"a base period of {days:.3g}" if days else "none, as it is no slow load"
            rule = f"it is for a base period of {stated[1]} days, and '{variable.name}' has {has}."
            raise refusal(self.path, f"{rule} Take the file of this variable.")


def _read(path: Path) -> _File:
    comments, rows = [], []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        data, _, comment = line.partition("*")
        comments.append(comment)
        try:
            row = [parse_number(each) for each in data.split()]
        except ValueError as error:
            raise refusal(f"{path}, line {number}", f"{error} Start a comment with *.") from None
        if row and (len(row) < 2 or (rows and len(row) != len(rows[0]))):
            wanted = len(rows[0]) if rows else "2 or more"
            raise refusal(f"{path}, line {number}", f"it has {len(row)} numbers. Give it {wanted}.")
        rows += [row] if row else []
    if not rows:
        raise refusal(path, "there are no numbers in it. Give a statistics file of Hydra-NL.")
    return _File(path, "\n".join(comments), list(zip(*sorted(rows), strict=True)))


def replaced(
    model: LoadModel, given: Replacement, folder: Path, uncertainty: str, findings: Findings
) -> LoadModel:
    """The model with the files of one `[[loads.replace]]`. Raises `ValueError` by the rule."""
    statistics, tops, spread = (
        _read(beside(folder, each)) if each else None
        for each in (given.statistics, given.tops, given.spread)
    )
    names = ", ".join(each.path.name for each in (statistics, tops, spread) if each)
    model = replace(model, origin=f"{model.origin}; {given.variable} from {names}")
    if given.variable == DIRECTIONS:
        if tops or spread or not statistics:
            raise ValueError("the wind direction takes statistics, and nothing else.")
        return replace(model, directions=_directions(statistics, model, findings))

    variable = model.variables[given.variable]
    if spread:
        variable = _with_spread(variable, spread, model)
    if statistics:
        variable = _with_statistics(variable, statistics, model)
        if "metonzheid" in statistics.path.name.lower():
            variable = replace(variable, uncertainty=None)  # Or it would count twice.
            if uncertainty == "none":
                rule = "it includes statistical uncertainty, which the project asks to leave out."
                findings.warn(statistics.path, f"{rule} Take the file without metOnzHeid.")
    if tops:
        if variable.hydrograph is None or len(tops.columns) != 2:
            raise ValueError("tops are two columns, peak and hours, and for a slow load only.")
        tops.check_period(variable)
        top = Curve.through(zip(*tops.columns, strict=True))
        variable = replace(variable, hydrograph=replace(variable.hydrograph, top=top))
    model = replace(model, variables={**model.variables, variable.name: variable})
    for fault in model.faults():
        raise ValueError(f"with {names}, {fault}")
    return model


def _directions(file: _File, model: LoadModel, findings: Findings) -> dict[float, float]:
    degrees = [compass(each) for each in file.columns[0]]
    chances: Sequence[float] = file.columns[1]
    if len(file.columns) != 2 or sorted(degrees) != sorted(model.directions) or min(chances) < 0:
        rule = f"it must have a probability for each of the {len(model.directions)} directions of"
        raise refusal(file.path, f"{rule} '{model.name}'. Take the file with that model's sectors.")
    chances = normalised(chances, "the directions", file.path, findings)
    return {each: chances[degrees.index(each)] for each in model.directions}


def _with_statistics(variable: LoadVariable, file: _File, model: LoadModel) -> LoadVariable:
    file.check_period(variable)
    found = {}
    for direction, chances in file.by_direction(model).items():
        old = variable.statistics[direction]
        if old.correlation in ("volker", "shifted"):
            raise ValueError(
                f"'{variable.name}' has the correlation {old.correlation}, which has no marginal "
                "to replace. Give a spread too."
            )
        # The files are of a stated year, so they include the rise of the sea.
        values, exceedance = falling_part(file.columns[0], chances)
        found[direction] = replace(
            old, distribution="table", parameters=(), rise=0.0, values=values, exceedance=exceedance
        )
    return replace(variable, statistics={each: found[each] for each in variable.statistics})


def _with_spread(variable: LoadVariable, file: _File, model: LoadModel) -> LoadVariable:
    parents = {each.parent for each in variable.statistics.values()} - {None}
    if len(parents) != 1:
        raise ValueError(f"'{variable.name}' must depend on one variable to take a spread.")
    spreads, parent, found = file.by_direction(model), parents.pop(), dict[float, Statistic]()
    for direction, old in variable.statistics.items():
        found[direction] = replace(old, parent=None, correlation=None, spread=None, curve=None)
        if (own := set(spreads[direction])) != {_NO_CORRELATION}:
            curve = Curve.through(zip(file.columns[0], spreads[direction], strict=True))
            fields = {"curve": curve} if len(own) > 1 else {"spread": own.pop()}
            found[direction] = replace(found[direction], parent=parent, correlation="hes", **fields)
    return replace(variable, statistics=found)
