"""The steps of an assessment. They know nothing of Prefect, so that they can also run without."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..assessment.curves import CurveResult, CurveTask, with_curve
from ..assessment.grouping import grouped
from ..assessment.project import Section
from ..db.columns import Columns, as_columns
from ..db.loads import write_loads
from ..db.results import Draft
from ..db.schema import RESULTS
from ..formats.project_folder import Inputs
from . import work
from .execution.workers import Pool, WorkError
from .planning import Plan, Planned, Ring
from .progress import Progress

Item = tuple[Planned, str]  # A case, and the key of one of its units or of its simulation.


@dataclass(frozen=True)
class Batch:
    """Units of one mechanism and load model. A case that they complete is simulated as well."""

    items: Sequence[Item]

    @property
    def name(self) -> str:
        first, last = self.items[0][0], self.items[-1][0]
        what = "rows" if self.items[0][1] == first.keys.simulation else "units"
        ends = dict.fromkeys(f"{e.section.ring} {e.section.name}" for e in (first, last))
        return f"{len(self.items)} {what} of {first.section.mechanism}, {' to '.join(ends)}"


class Job:
    """One run of a planned project. `failures` says by key what could not be computed, and why."""

    def __init__(
        self, inputs: Inputs, store: Path, plan: Plan, batch: int, pool: Pool, progress: Progress
    ) -> None:
        self.inputs, self.store, self.plan, self.batch = inputs, store, plan, batch
        self.pool, self.progress, self.failures = pool, progress, dict[str, str]()
        self._lock, self._reduced, self._added = threading.Lock(), {}, 0
        self.changed = [ring for ring in plan.rings if not ring.is_stored]

    def ingest(self) -> None:
        """Statistics into DuckDB, and look-up tables into NetCDF."""
        write_loads(self.store, self.inputs.loads, self.plan.loads_id)

    def curves(self) -> list[CurveTask]:
        """The fragility curves that are yet to be computed."""
        tasks = {}
        for case in (case for ring in self.changed for case in ring.cases):
            key, (scenario,) = case.keys.curve, case.section.scenarios
            if key and scenario.slope and key not in self.plan.curves:
                tasks[key] = CurveTask(key, scenario.slope, scenario.model, case.section.place)
        self.progress.stage("Computing fragility curves", len(tasks))
        return list(tasks.values())

    def compute_curve(self, task: CurveTask) -> None:
        try:
            self.plan.curves.write(self.pool.call(work.curve, task))
        except WorkError as error:
            self.failures[task.key] = str(error)
        self.progress.advance(1)

    def batches(self) -> list[Batch]:
        """Of the units that are yet to be solved."""
        cases = [case for case in self.plan.cases if case.keys.curve not in self.failures]
        items = [(case, key) for case in cases for key in self.plan.units_for(case)]
        self.progress.stage("Solving units", len(items))
        return self._in_batches(items, self.batch)

    def simulation_batches(self) -> list[Batch]:
        """Of the simulations that are left: their units were stored, or came in several batches."""
        plan = self.plan
        items = [
            (e, key) for e in plan.cases for key in plan.simulation_for(e) if not plan.units_for(e)
        ]
        self.progress.stage("Simulating sections", len(items))
        return self._in_batches(items, 1 + self.batch // 16)

    def _in_batches(self, items: Sequence[Item], most: int) -> list[Batch]:
        """Behind a barrier the work is slowest, so that comes first and no worker waits long."""
        most, models = min(most, 1 + len(items) // self.pool.count), self.inputs.loads.models
        groups = grouped(items, lambda item: (item[0].section.mechanism, item[0].model))
        found = [Batch(part) for own in groups.values() for part in _evenly(own, most)]
        return sorted(
            found, key=lambda e: (not models[e.items[0][0].model].barriers, -len(e.items))
        )

    def solve(self, batch: Batch) -> None:
        """On a worker, and store it. If that fails it is halved, until the guilty unit is alone."""
        cases = list({id(case): case for case, _ in batch.items}.values())
        wanted = {key for _, key in batch.items}
        wanted.update(key for case in cases for key in self.plan.simulation_for(case))
        try:
            parcel = self._parcel(cases, [self._completed(case) for case in cases])
            units, simulations = self.pool.call(work.solve, parcel, wanted)
        except WorkError as error:
            if half := len(batch.items) // 2:
                self.solve(Batch(batch.items[:half]))
                return self.solve(Batch(batch.items[half:]))
            self.failures[batch.items[0][1]] = str(error)
        else:
            self.plan.units.write(units)
            self.plan.simulations.write(simulations)
        self.progress.advance(len(batch.items))

    def _completed(self, case: Planned) -> Section:
        if not (key := case.keys.curve):
            return case.section
        curve = work.unpacked(CurveResult, self.plan.curves.read([key])).get(key)
        return replace(case.section, scenarios=(with_curve(case.section.scenarios[0], curve),))

    def _parcel(self, cases: Sequence[Planned], sections: Sequence[Section]) -> work.Parcel:
        keys = [key for case in cases for key in case.keys.units]
        known = keys, self.plan.units.read(keys)
        return work.Parcel.of(self.inputs.project, self.inputs.loads, sections, *known)

    def rings(self, draft: Draft) -> list[Ring]:
        """Those that are to be reduced. The others go from the last run into the draft."""
        if stored := [ring.name for ring in self.plan.rings if ring.is_stored]:
            draft.repeat(self.plan.last_run, stored)
        self.progress.stage("Combining the sections of rings", len(self.changed))
        return self.changed

    def reduce(self, draft: Draft, ring: Ring) -> None:
        """On a worker. The rings go into the draft in their own order."""
        rows = self._rows(ring) | {"fingerprints": _fingerprints(ring)}
        with self._lock:
            self._reduced[ring.name] = rows
            for each in self.changed[self._added :]:
                if each.name not in self._reduced:
                    break
                draft.add(self._reduced.pop(each.name))
                self._added += 1
        self.progress.advance(1)

    def _rows(self, ring: Ring) -> dict[str, Columns]:
        own = grouped(map(self._completed, ring.cases), lambda each: (each.mechanism, each.name))
        sections = [replace(e[0], scenarios=tuple(x.scenarios[0] for x in e)) for e in own.values()]
        simulations = self.plan.simulations.read(case.keys.simulation or "" for case in ring.cases)
        error = next(self._errors(ring), None)
        try:
            parcel = self._parcel(ring.cases, sections)
            return self.pool.call(work.reduce, parcel, simulations, ring.key, error)
        except WorkError as failure:
            row = {"ring": ring.name, "flagged": True, "error": error or str(failure)}
            return {"ring_results": as_columns(RESULTS["ring_results"], [row])}

    def _errors(self, ring: Ring) -> Iterator[str]:
        for case in ring.cases if self.failures else ():
            for key in (case.keys.curve, *case.keys.units, case.keys.simulation):
                if key in self.failures:
                    where = f"{case.section.mechanism}, section {case.section.name}"
                    yield f"{where}: {self.failures[key or '']}"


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
