"""The steps between planning and publishing: curves, batches of units, and rings.

A step concerns cases, and waits for the earlier steps that concern any of the same. So a further
kind of step needs only its place in `Job.steps`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..assessment.curves import CurveResult, CurveTask, with_curve
from ..assessment.grouping import grouped
from ..assessment.project import Section
from ..db.columns import Columns, as_columns
from ..db.schema import RESULTS
from ..db.shelf import Shelf
from ..formats.project_folder import Inputs
from . import work
from .execution.graph import Step
from .execution.workers import Pool, WorkError
from .planning import Plan, Planned, Ring
from .progress import Progress
from .ring_rows import RingRows

Item = tuple[Planned, str]  # A case, and the key of one of its units or of its simulation.

_STAGES = {
    "curve": "Computing fragility curves",
    "solve": "Solving units",
    "simulate": "Simulating sections",
    "reduce": "Combining the sections of rings",
}


@dataclass(frozen=True)
class Batch:
    """Of one mechanism and load model.

    Its `kind` is "solve" for units, and a case that they complete is then simulated as well. It is
    "simulate" for cases whose units are stored.
    """

    kind: str
    items: Sequence[Item]

    @property
    def cases(self) -> list[Planned]:
        return list({id(case): case for case, _ in self.items}.values())

    @property
    def name(self) -> str:
        first, last = self.items[0][0], self.items[-1][0]
        what = "units" if self.kind == "solve" else "rows"
        ends = dict.fromkeys(f"{e.section.ring} {e.section.name}" for e in (first, last))
        return f"{len(self.items)} {what} of {first.section.mechanism}, {' to '.join(ends)}"


class Job:
    """One run of a planned project. `failures` says by key what could not be computed, and why."""

    def __init__(
        self, inputs: Inputs, plan: Plan, rows: RingRows, batch: int, pool: Pool, progress: Progress
    ) -> None:
        self.inputs, self.plan, self.rows, self.batch = inputs, plan, rows, batch
        self.pool, self.progress, self.failures = pool, progress, dict[str, str]()

    def steps(self) -> list[Step]:
        """All that is to be computed."""
        plan = self.plan
        rings = [ring for ring in plan.rings if not ring.is_stored]
        cases = [case for ring in rings for case in ring.cases]
        lacking = [e for e in cases if e.keys.curve and e.keys.curve not in plan.curves]
        curves = grouped(lacking, lambda case: case.keys.curve or "")
        units = [(case, key) for case in cases for key in plan.units_for(case)]
        solved = [case for case in cases if not plan.units_for(case)]
        simulations = [(case, key) for case in solved for key in plan.simulation_for(case)]

        counts = {"curve": curves, "solve": units, "simulate": simulations, "reduce": rings}
        self.progress.stages({_STAGES[kind]: len(own) for kind, own in counts.items()})
        batches = self._in_batches("solve", units, self.batch)
        batches += self._in_batches("simulate", simulations, 1 + self.batch // 16)
        return [
            *(self._curve_step(key, own) for key, own in curves.items()),
            *map(self._batch_step, batches),
            *map(self._ring_step, rings),
        ]

    def _curve_step(self, key: str, cases: Sequence[Planned]) -> Step:
        section = cases[0].section
        (scenario,) = section.scenarios
        assert scenario.slope  # Only a slope has the key of a curve.
        task = CurveTask(key, scenario.slope, scenario.model, section.place)
        compute = partial(self.pool.call, work.curve, task)
        return self._shelving("curve", f"of {task.place}", cases, key, self.plan.curves, compute)

    def _shelving(
        self,
        kind: str,
        name: str,
        cases: Sequence[Planned],
        key: str,
        shelf: Shelf,
        compute: Callable[[], work.Records],
    ) -> Step:
        """A step that stores one result, which these cases read."""

        def store() -> None:
            shelf.write(compute())
            self.progress.advance(1, _STAGES[kind])

        return Step(kind, name, _identities(cases), store, partial(self._give_up, kind, key))

    def _give_up(self, kind: str, key: str, error: WorkError) -> list[Step]:
        self.failures[key] = str(error)
        self.progress.advance(1, _STAGES[kind])
        return []

    def _in_batches(self, kind: str, items: Sequence[Item], most: int) -> list[Batch]:
        """Behind a barrier the work is slowest, so that comes first and no worker waits long.

        The rest goes ring by ring, so that reductions can start while batches are left.
        """
        most, models = min(most, 1 + len(items) // self.pool.count), self.inputs.loads.models
        groups = grouped(items, lambda item: (item[0].section.mechanism, item[0].model))
        batches = [Batch(kind, part) for own in groups.values() for part in _evenly(own, most)]
        places = {ring.name: place for place, ring in enumerate(self.plan.rings)}

        def turn(batch: Batch) -> tuple[bool, int]:
            first = batch.items[0][0]
            return not models[first.model].barriers, places[first.section.ring]

        return sorted(batches, key=turn)

    def _batch_step(self, batch: Batch) -> Step:
        solve, halve = partial(self._solve, batch), partial(self._halves, batch)
        return Step(batch.kind, batch.name, _identities(batch.cases), solve, halve)

    def _solve(self, batch: Batch) -> None:
        if cases := [case for case in batch.cases if case.keys.curve not in self.failures]:
            wanted = {key for _, key in batch.items}
            wanted.update(key for case in cases for key in self.plan.simulation_for(case))
            parcel = self._parcel(cases, [self._completed(case) for case in cases])
            units, simulations = self.pool.call(work.solve, parcel, wanted)
            self.plan.units.write(units)
            self.plan.simulations.write(simulations)
        self.progress.advance(len(batch.items), _STAGES[batch.kind])

    def _halves(self, batch: Batch, error: WorkError) -> list[Step]:
        """A batch that fails is halved, until the guilty unit is alone."""
        if half := len(batch.items) // 2:
            parts = batch.items[:half], batch.items[half:]
            return [self._batch_step(replace(batch, items=part)) for part in parts]
        return self._give_up(batch.kind, batch.items[0][1], error)

    def _completed(self, case: Planned) -> Section:
        if not (key := case.keys.curve):
            return case.section
        curve = work.unpacked(CurveResult, self.plan.curves.read([key])).get(key)
        return replace(case.section, scenarios=(with_curve(case.section.scenarios[0], curve),))

    def _parcel(self, cases: Sequence[Planned], sections: Sequence[Section]) -> work.Parcel:
        keys = [key for case in cases for key in case.keys.units]
        known = keys, self.plan.units.read(keys)
        return work.Parcel.of(self.inputs.project, self.inputs.loads, sections, *known)

    def _ring_step(self, ring: Ring) -> Step:
        reduce, flag = partial(self._reduce, ring), partial(self._flag, ring)
        return Step("reduce", f"ring {ring.name}", _identities(ring.cases), reduce, flag)

    def _reduce(self, ring: Ring) -> None:
        own = grouped(map(self._completed, ring.cases), lambda each: (each.mechanism, each.name))
        sections = [replace(e[0], scenarios=tuple(x.scenarios[0] for x in e)) for e in own.values()]
        simulations = self.plan.simulations.read(case.keys.simulation or "" for case in ring.cases)
        error = next(self._errors(ring), None)
        parcel = self._parcel(ring.cases, sections)
        self._keep(ring, self.pool.call(work.reduce, parcel, simulations, ring.key, error))

    def _flag(self, ring: Ring, failure: WorkError) -> list[Step]:
        row = {"ring": ring.name, "flagged": True, "error": next(self._errors(ring), str(failure))}
        self._keep(ring, {"ring_results": as_columns(RESULTS["ring_results"], [row])})
        return []

    def _keep(self, ring: Ring, views: dict[str, Columns]) -> None:
        self.rows.write(ring.name, views | {"fingerprints": _fingerprints(ring)})
        self.progress.advance(1, _STAGES["reduce"])

    def _errors(self, ring: Ring) -> Iterator[str]:
        for case in ring.cases if self.failures else ():
            for key in (case.keys.curve, *case.keys.units, case.keys.simulation):
                if key in self.failures:
                    where = f"{case.section.mechanism}, section {case.section.name}"
                    yield f"{where}: {self.failures[key or '']}"


def _identities(cases: Iterable[Planned]) -> list[int]:
    return [id(case) for case in cases]


def _evenly(items: Sequence[Item], most: int) -> Iterator[Sequence[Item]]:
    """In parts of about one size. A case is cut only if it is too large by itself."""
    size, part = len(items) / -(-len(items) // most), []
    for own in grouped(items, lambda item: id(item[0])).values():
        for at in range(0, len(own), most):
            if part and (len(part) >= size or len(part) + len(own[at : at + most]) > most):
                yield part
                part = []
            part += own[at : at + most]
    yield part


def _fingerprints(ring: Ring) -> Columns:
    rows = [
        {"ring": ring.name, "mechanism": e.section.mechanism, "section": e.section.name}
        | {"scenario": e.section.scenarios[0].name, "layer": e.section.scenarios[0].layer or None}
        | {"unit_keys": e.keys.units, "period_key": e.keys.simulation, "curve_key": e.keys.curve}
        | e.fingerprint._asdict()
        for e in ring.cases
    ]
    return as_columns(RESULTS["fingerprints"], rows)
