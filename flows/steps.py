"""The steps of an assessment. They know nothing of Prefect, so that they can also run without."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from ..assessment.curves import CurveResult, CurveTask, compute_curve, plan_curves, with_curves
from ..assessment.periods import PeriodResult, PeriodTask, sample_periods
from ..assessment.results import reduce_project
from ..assessment.solve import UnitResult, solve_units
from ..assessment.units import Case, Unit, in_batches, plan_cases
from ..assessment.years import Solved
from ..db.loads import read_loads, statistics_file, write_loads
from ..db.numerics import numerics_version
from ..db.results import add_run
from ..db.units import read_results, write_results
from ..formats.project_folder import Inputs
from .progress import Progress
from .workers import Workers

RETRIES = 2  # Of a batch, for when its worker is killed.
_PERIODS_AT_ONCE = 20  # A few seconds of work.


@dataclass(frozen=True)
class Plan:
    """`solved` starts with what is stored, and grows as the batches are solved."""

    loads_id: str
    cases: Sequence[Case]
    batches: Sequence[Sequence[Unit]]
    solved: Solved


@dataclass(frozen=True)
class Job:
    """One run of a checked project."""

    inputs: Inputs
    store: Path
    label: str | None
    batch: int
    workers: Workers
    progress: Progress
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    def ingest(self) -> str:
        """Statistics into DuckDB and look-up tables into NetCDF. Gives their id."""
        self.progress.stage("Ingesting the loads")
        return write_loads(self.store, self.inputs.loads)

    def plan_curves(self) -> list[CurveTask]:
        """The fragility curves that are yet to be computed."""
        tasks = plan_curves(self.inputs.project, numerics_version())
        stored = read_results(self.store, CurveResult, tasks)
        if missing := [task for key, task in tasks.items() if key not in stored]:
            self.progress.stage("Computing fragility curves", len(missing))
        return missing

    def compute_curve(self, task: CurveTask) -> None:
        """On a worker, and store it."""
        write_results(self.store, [self.workers.call(compute_curve, task)])
        self.progress.advance(1)

    def plan(self, loads_id: str) -> Plan:
        """The units, on the ingested loads, and batches of those that are not yet stored."""
        project, numerics = self.inputs.project, numerics_version()
        curves = read_results(self.store, CurveResult, plan_curves(project, numerics))
        project = with_curves(project, curves, numerics)
        cases = plan_cases(project, read_loads(self.store, loads_id), numerics)
        units = {unit.key: unit for case in cases for unit in case.units}
        stored = read_results(self.store, UnitResult, units)
        missing = [unit for key, unit in units.items() if key not in stored]
        self.progress.stage("Solving units", len(missing))
        return Plan(loads_id, cases, in_batches(missing, self.batch), Solved(stored))

    def solve(self, plan: Plan, number: int) -> None:
        """Solve one batch on a worker, and store it."""
        results = self.workers.call(solve_units, plan.batches[number])
        write_results(self.store, results)
        plan.solved.units.update((each.key, each) for each in results)
        self.progress.advance(len(results))

    def plan_periods(self, plan: Plan) -> list[list[PeriodTask]]:
        """Once the units are solved: batches of the base periods that are yet to be sampled."""
        cases = {case.key: case for case in plan.cases if case.period_is_sampled}
        if not cases:
            return []
        plan.solved.periods.update(read_results(self.store, PeriodResult, cases))
        missing = [case for key, case in cases.items() if key not in plan.solved.periods]
        tasks = [PeriodTask.of(case, plan.solved.units) for case in missing]
        self.progress.stage("Sampling base periods", len(tasks))
        size = min(self.batch, _PERIODS_AT_ONCE, 1 + len(tasks) // (2 * self.workers.count))
        return [tasks[at : at + size] for at in range(0, len(tasks), size)]

    def sample(self, plan: Plan, tasks: Sequence[PeriodTask]) -> None:
        """Sample one batch of base periods on a worker, and store it."""
        results = self.workers.call(sample_periods, tasks)
        write_results(self.store, results)
        plan.solved.periods.update((each.key, each) for each in results)
        self.progress.advance(len(results))

    def reduce(self, plan: Plan) -> int:
        """Reduce the units to rings, and publish the run. Gives its number."""
        self.progress.stage("Combining the sections")
        project, computed = self.inputs.project, sum(map(len, plan.batches))
        run = {
            "label": self.label,
            "started_at": self.started_at.replace(tzinfo=None),
            "version": version("dijkring"),
            "units_computed": computed,
            "units_reused": len(plan.solved.units) - computed,
            "units_flagged": sum(not each.converged for each in plan.solved.units.values()),
            "project": project.name,
            "method": project.method,
            "time_integration": project.time_integration,
            "section_correlation": project.section_correlation,
            "uncertainty": project.uncertainty,
            "loads_id": plan.loads_id,
        }
        rows = reduce_project(project, plan.cases, plan.solved, self.inputs.loads.correlations)
        rows |= {"runs": [run]}
        return add_run(self.store, rows, statistics_file(self.store, plan.loads_id))
