"""What a worker does. It is given all that it reads, and gives back what is to be stored."""

import math
import pickle
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import msgpack

from ..assessment.curves import CurveResult, CurveTask, compute_curve
from ..assessment.project import Project, Section
from ..assessment.results import ring_rows
from ..assessment.simulate.sections import Simulation, simulate_cases
from ..assessment.solve import UnitResult, solve_units
from ..assessment.units import Case, Unit, plan_cases
from ..assessment.years import Solved
from ..db.columns import Columns, as_columns
from ..db.schema import RESULTS
from ..loadmodels.locations import Loads, Location

Result = TypeVar("Result", UnitResult, Simulation, CurveResult)
Records = dict[str, bytes]


def packed(results: Iterable[Result]) -> Records:
    return {each.key: msgpack.packb([*vars(each).values()][1:]) or b"" for each in results}


def unpacked(kind: type[Result], records: Mapping[str, bytes]) -> dict[str, Result]:
    return {key: kind(key, *msgpack.unpackb(each)) for key, each in records.items()}


class _Locations(dict[str, Location]):
    def __reduce__(self) -> tuple[Any, ...]:
        """cloudpickle, which sends a parcel, takes twice as long for so many small arrays."""
        return pickle.loads, (pickle.dumps(dict(self), pickle.HIGHEST_PROTOCOL),)


@dataclass(frozen=True)
class Parcel:
    """Some sections of a project with their loads, and what is known of them."""

    project: Project
    loads: Loads
    keys: Sequence[str] | None = None
    units: Mapping[str, bytes] | None = None

    @classmethod
    def of(
        cls, project: Project, loads: Loads, sections: Sequence[Section], *known: Any
    ) -> "Parcel":
        in_waves = {e.location for e in sections if any(x.formulas.waves for x in e.scenarios)}
        places = _Locations({each.location: loads.locations[each.location] for each in sections})
        places.update({name: replace(places[name], waves={}) for name in places.keys() - in_waves})
        models = {each.model: loads.models[each.model] for each in places.values()}
        own = replace(loads, models=models, locations=places)
        return cls(replace(project, sections=tuple(sections)), own, *known)

    def cases(self) -> list[Case]:
        return plan_cases(self.project, self.loads, "", self.keys)


def curve(task: CurveTask) -> Records:
    return packed([compute_curve(task)])


def solve(parcel: Parcel, wanted: Collection[str]) -> tuple[Records, Records]:
    """The wanted units; and the wanted simulations, as far as all their units are then known."""
    cases = parcel.cases()
    new = solve_units([unit for case in cases for unit in case.units if unit.key in wanted])
    known = unpacked(UnitResult, parcel.units or {}) | {each.key: each for each in new}
    ready = [e for e in cases if e.key in wanted and all(unit.key in known for unit in e.units)]
    return packed(new), packed(simulate_cases(ready, known))


def reduce(parcel: Parcel, simulations: Records, key: str, error: str | None) -> dict[str, Columns]:
    """The rows of one ring, by view. What is missing could not be computed: `error` says why."""
    cases = parcel.cases()
    solved = Solved(unpacked(UnitResult, parcel.units or {}), unpacked(Simulation, simulations))
    for case in cases if error else ():
        if case.section.ring in parcel.project.simulated_rings:
            solved.simulations.setdefault(case.key, Simulation.none(case, "it raised an error"))
        solved.units.update({e.key: _failed(e) for e in case.units if e.key not in solved.units})
    views = ring_rows(parcel.project, cases, solved, parcel.loads)
    views["ring_results"][0] |= {"key": key, "error": error}
    for rows in views.values() if error else ():
        for row in rows:  # A number without the part that failed would look too safe.
            if row.get("flagged") or row.get("method") == "failed":
                row |= {name: None for name in row if name.startswith(("beta", "probability"))}
    return {name: as_columns(RESULTS[name], rows) for name, rows in views.items() if rows}


def _failed(unit: Unit) -> UnitResult:
    situations, size = len(unit.loads.barrier.situations), len(unit.variables)
    planes = situations * len(unit.phase_parts)
    far = [30.0] * planes, [-(size**-0.5)] * size * planes, 1.0, [1.0] * situations
    return UnitResult(
        unit.key, *far, math.nan, [math.nan] * size, [], "", "", "", "failed", False, 0
    )
