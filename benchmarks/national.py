"""The time and memory of whole runs, beside those of release d6d1ca6 on projects that it wrote.

    python benchmarks/national.py                           all parts, which takes hours
    python benchmarks/national.py small reruns --small 150  two parts, on a smaller nation

A ratio is of today's cost over that of the run named beside it, and its goal is for the wall time.
"""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from installations import Cost, Installation, current, released
from loopback_cluster import loopback_cluster

import dijkring
from dijkring.db.schema import OF_RINGS

RELEASE = "d6d1ca6"
_DEFAULTS = argparse.Namespace(small=1500, large=15_000, rings=[200, 2000], repeats=3)
_MOST_GIGABYTES = 4
_SECTIONS_PER_SITE = 1 + 1 / 3 + 0.8  # Of the demo: for overtopping, overflow and piping.
# A made-up update, in the unit of each quantity.
_RISES = {"sea_level": 0.1, "lake_level": 0.05, "discharge": 20.0, "wind_speed": 0.2}


@dataclass(frozen=True)
class Case:
    """An example of some size, and how it is run."""

    example: str
    size: int | None
    direct: bool

    @property
    def options(self) -> list[str]:
        return ["--direct"] if self.direct else []

    def __str__(self) -> str:
        name = self.example
        if self.size and name == "demo":
            name = f"a ring of about {self.size * _SECTIONS_PER_SITE:,.0f}"
        elif self.size:
            name = f"{name} {self.size:,}"
        return f"{name}, {'direct' if self.direct else 'Prefect'}"


@dataclass(frozen=True)
class Measured:
    """A run, with the project whose store has it."""

    title: str
    cost: Cost
    project: Path
    run_id: int
    flagged: int


class Bench:
    """Prints each run as it ends, and keeps the findings for the end."""

    def __init__(self, now: Installation, release: Installation, alone: bool) -> None:
        self.now, self.release = now, release
        self.installations = [now] if alone else [release, now]
        self.findings: list[str] = []
        self._first_runs: dict[tuple[str, Case], Measured] = {}

    def warm_up(self) -> None:
        """numba compiles once for each installation, which is no part of a run's cost."""
        for installation in self.installations:
            for case in (Case("national", 5, True), Case("demo", 3, True)):
                installation.measure("run", self.project(installation, case), *case.options)

    def project(self, installation: Installation, case: Case) -> Path:
        """A new copy of the example, as the release wrote it."""
        written = self.release.folder / f"{case.example}-{case.size}"
        if not written.exists():
            size = ("--sections", case.size) if case.size else ()
            self.release.measure("example", case.example, written, *size)
        installation.folder.mkdir(parents=True, exist_ok=True)
        copy = Path(tempfile.mkdtemp(prefix=f"{written.name}-", dir=installation.folder))
        return shutil.copytree(written, copy, dirs_exist_ok=True)

    def run(
        self, installation: Installation, title: str, project: Path, *options: str, **beside: tuple
    ) -> Measured:
        cost = installation.measure("run", project, *options, **beside)
        query = """select run_id, units_computed, count(*) as rings, count_if(flagged)::int as flags
            from runs join ring_results using (run_id) group by all order by run_id desc limit 1"""
        (run,) = dijkring.sql(query, project).itertuples()
        print(
            f"| {title} | {installation.name} | {cost.seconds:.1f} | {cost.core_seconds:.1f} "
            f"| {cost.gigabytes:.2f} | {run.units_computed:,} | {run.flags} of {run.rings} |",
            flush=True,
        )
        return Measured(title, cost, project, run.run_id, run.flags)

    def fresh_run(self, installation: Installation, case: Case) -> Measured:
        return self.run(installation, str(case), self.project(installation, case), *case.options)

    def first_runs(self, case: Case) -> dict[str, Measured]:
        """By installation. Parts share these."""
        return {each.name: self.first_run(each, case) for each in self.installations}

    def first_run(self, installation: Installation, case: Case) -> Measured:
        if (key := (installation.name, case)) not in self._first_runs:
            self._first_runs[key] = self.fresh_run(installation, case)
        return self._first_runs[key]

    def compare(self, run: Measured, other: Measured | None, whose: str, most: float) -> None:
        if other is None:
            return
        wall = run.cost.seconds / other.cost.seconds
        core = run.cost.core_seconds / other.cost.core_seconds
        ratios = f"{wall:.2f} in wall time, {core:.2f} in core time"
        self.note(
            f"{run.title} over {whose} {other.title}: {ratios}; at most {most:.2f}", wall <= most
        )

    def note(self, finding: str, is_met: bool) -> None:
        self.findings.append(f"- {'met' if is_met else 'MISSED'}: {finding}")

    def note_bits(self, run: Measured, other: Measured) -> None:
        ours, theirs = _hashes(run), _hashes(other)
        differing = [view for view in OF_RINGS if ours[view] != theirs[view]]
        where = f", but not in {', '.join(differing)}" if differing else ""
        self.note(f"{run.title} has the bits of {other.title}{where}", not differing)


def _hashes(run: Measured) -> dict[str, str]:
    """For each view about rings, its number of rows and a hash of them in any order."""
    query = """select concat(count(*), ' ', sum(hash(own)))
        from (select * exclude (run_id) from {} where run_id = {}) as own"""
    return {
        view: str(dijkring.sql(query.format(view, run.run_id), run.project).iloc[0, 0])
        for view in OF_RINGS
    }


def nation(bench: Bench, case: Case) -> None:
    runs = bench.first_runs(case)
    now = runs["now"]
    bench.compare(now, runs.get(RELEASE), "the release's", 1 / 2)
    peak = now.cost.gigabytes
    bench.note(f"{case} peaks at {peak:.2f} GB; under {_MOST_GIGABYTES}", peak < _MOST_GIGABYTES)
    bench.note(f"{case} flags {now.flagged} rings; none", not now.flagged)


def reruns(bench: Bench, case: Case) -> None:
    first = bench.first_runs(case)
    unchanged = {
        each.name: bench.run(each, f"{case}, unchanged", first[each.name].project, *case.options)
        for each in bench.installations
    }
    bench.compare(unchanged["now"], unchanged.get(RELEASE), "the release's", 1 / 2)

    project, new_copy = first["now"].project, bench.project(bench.now, case)
    _update_statistics(project)
    _update_statistics(new_copy)
    updated = bench.run(bench.now, f"{case}, new statistics", project, *case.options)
    bench.compare(updated, first.get(RELEASE), "the release's", 1 / 3)
    fresh = bench.run(bench.now, f"{case}, new statistics, fresh", new_copy, *case.options)
    bench.note_bits(updated, fresh)


def _update_statistics(project: Path) -> None:
    """Raise every load of every region."""
    for path in project.glob("loads/*/statistics.csv"):
        statistics = pd.read_csv(path, dtype=str)
        quantities = pd.read_csv(path.with_name("variables.csv"), index_col="variable").quantity
        statistics["rise"] = statistics.variable.map(quantities).map(_RISES)
        statistics.to_csv(path, index=False)


def demo(bench: Bench, repeats: int) -> None:
    """The median of runs that take turns, since a short run is easily disturbed."""
    case, runs = Case("demo", None, False), {each.name: [] for each in bench.installations}
    for _ in range(repeats):
        for each in bench.installations:
            runs[each.name].append(bench.fresh_run(each, case))
    medians = {
        name: sorted(own, key=lambda run: run.cost.seconds)[repeats // 2]
        for name, own in runs.items()
    }
    bench.compare(medians["now"], medians.get(RELEASE), "the release's", 0.6)


def growth(bench: Bench, small: Case, large: Case) -> None:
    """Time may grow a tenth faster than size."""
    smaller, larger = bench.first_runs(small), bench.first_runs(large)
    bench.compare(larger["now"], smaller["now"], "today's", 1.1 * large.size / small.size)
    if RELEASE in smaller:
        times = larger[RELEASE].cost.seconds / smaller[RELEASE].cost.seconds
        bench.findings.append(f"  The release's wall time grows {times:.2f} times.")


def dask(bench: Bench, case: Case) -> None:
    for each in bench.installations:
        if not each.has("prefect_dask"):
            bench.findings.append(f"- not measured on Dask: {each.name} lacks the extra `dask`")
            continue
        project = bench.project(each, case)
        with loopback_cluster(each) as cluster:
            options = *case.options, "--dask", cluster.address
            run = bench.run(each, f"{case}, Dask", project, *options, beside=cluster.processes)
        sent, received = (cluster.traffic[way] / 1e6 for way in ("sent", "received"))
        traffic = f"sends {sent:.1f} MB, and receives {received:.1f} MB"
        bench.findings.append(f"- {run.title}: {each.name} {traffic}")
        if each is bench.now:
            bench.note_bits(run, bench.first_run(each, case))


def _parts(options: argparse.Namespace) -> dict[str, Callable[[Bench], None]]:
    small, large = Case("national", options.small, True), Case("national", options.large, False)
    rings = [Case("demo", round(each / _SECTIONS_PER_SITE), True) for each in options.rings]
    return {
        "small": lambda bench: nation(bench, small),
        "large": lambda bench: nation(bench, large),
        "reruns": lambda bench: reruns(bench, small),
        "large-reruns": lambda bench: reruns(bench, large),
        "demo": lambda bench: demo(bench, options.repeats),
        "growth": lambda bench: growth(bench, small, large),
        "ring": lambda bench: growth(bench, *rings),
        "dask": lambda bench: dask(bench, small),
    }


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("parts", nargs="*", help=f"of {', '.join(_parts(_DEFAULTS))}; by default all")
    add("--small", type=int, help="sections of the nation that runs with --direct (%(default)s)")
    add("--large", type=int, help="sections of the nation that runs through Prefect (%(default)s)")
    add("--rings", type=int, nargs=2, help="sections of two rings, of all mechanisms %(default)s")
    add("--repeats", type=int, help="runs of the demo (%(default)s)")
    add("--release", type=Path, metavar="PYTHON", help=f"one that has {RELEASE} installed already")
    add("--alone", action="store_true", help="the release writes the projects, and runs none")
    add("--keep", type=Path, metavar="DIR", help="work in this folder, and leave the stores there")
    parser.set_defaults(**vars(_DEFAULTS))
    return parser


def main() -> None:
    options = (parser := _parser()).parse_args()
    parts = _parts(options)
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.keep or Path(temporary)).resolve()
        release = released(RELEASE, folder / RELEASE, options.release)
        bench = Bench(current(folder / "now"), release, options.alone)
        bench.warm_up()
        print("| run | dijkring | wall [s] | core [s] | peak [GB] | units solved | rings flagged |")
        print("| --- " * 7 + "|", flush=True)
        try:
            for name in options.parts or parts:
                parts[name](bench)
        finally:
            print("", *bench.findings, sep="\n")


if __name__ == "__main__":
    main()
