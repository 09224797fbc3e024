"""The barrier of a load model in our own format: its states, and its closure criteria."""

from collections.abc import Callable

import numpy as np

from ..assessment.faults import Findings, normalised, refusal
from ..loadmodels.barriers import Barrier, Criterion
from ..loadmodels.lookup import LookupTable, weighted_sum
from ..loadmodels.quantities import LEVEL
from ..loadmodels.statistics import LoadModel
from .load_statistics import Folders
from .tables import Layout, Row

_STATES = Layout(("state", "if_requested", "otherwise"), (), ["state"])
_CRITERIA = Layout(("station", "level"), ["minus"], ("station", "minus"))

# The table of a station, by its name, the wind direction, the state and all the states.
LevelAt = Callable[[str, float, str, tuple[str, ...]], LookupTable]


def read_barriers(
    folders: Folders, model: LoadModel, level_at: LevelAt, findings: Findings
) -> dict[float, Barrier]:
    """By wind direction. The criteria read the state that the barrier is in when left alone."""
    before = findings.times_refused
    criteria = folders.rows("criteria", _CRITERIA, findings)
    rows = folders.rows("barrier", _STATES, findings, needed=bool(criteria))
    if not rows:
        return {}
    states, path = tuple(row.text("state") for row in rows), rows[0].table.path
    if len(set(states)) < len(states):
        raise refusal(path, "a state is listed twice. Keep one row.")
    if_requested, otherwise = (
        tuple(normalised([row.probability(name) for row in rows], name, path, findings))
        for name in ("if_requested", "otherwise")
    )
    if not criteria and if_requested != otherwise:
        raise refusal(path, "nothing asks this barrier to close. Add criteria.csv.")
    errors = model.names_of("prediction_error")
    if len(errors) > 1:
        raise refusal(path, f"the barrier has {len(errors)} prediction errors. Keep one.")

    barriers, at_rest = {}, states[int(np.argmax(otherwise))]
    for direction in model.occurring:
        found, inputs = [], {"prediction_error": errors[0]} if errors else {}
        for row in criteria:
            with findings.collect(row.place()):
                parts = [
                    (
                        sign,
                        _table(row, column, model, inputs)
                        or level_at(row.text(column), direction, at_rest, states),
                    )
                    for sign, column in ((1.0, "station"), (-1.0, "minus"))
                    if column == "station" or column in row
                ]
                table = weighted_sum(parts)
                table = table.on(table.varying())
                for axis in table.axes:
                    if not (variable := inputs.get(axis) or model.only(axis)):
                        raise ValueError(f"its table needs one {axis}. Give the model just one.")
                    inputs[axis] = variable
                if not table.axes:
                    raise ValueError("its level depends on no load. Correct its table.")
                found.append(Criterion(row.text("station"), row.number("level"), table))
        findings.raise_any(since=before)
        rest = tuple(found), folders.settings.closes_if, tuple(sorted(inputs.items()))
        barriers[direction] = Barrier(states, if_requested, otherwise, *rest)
    return barriers


def _table(row: Row, column: str, model: LoadModel, inputs: dict[str, str]) -> LookupTable | None:
    """If the station is a variable itself, a table that passes it on; it joins the `inputs`."""
    if (variable := model.variables.get(row.text(column))) is None:
        return None
    if inputs.setdefault(variable.quantity, variable.name) != variable.name:
        raise ValueError(f"the criteria can read one {variable.quantity} only. Keep one.")
    ends = np.array([0.0, 1.0])
    return LookupTable.from_points({variable.quantity: ends, LEVEL: ends}, [LEVEL])
