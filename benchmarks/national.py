"""Print the figures of docs/performance.md. `python national.py 1500` takes a smaller nation."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import form_speed
import psutil

import dijkring


@dataclass(frozen=True)
class Cost:
    """Of a command with all its processes. `stages` has each line that it printed, and when."""

    seconds: float
    core_seconds: float
    gigabytes: float
    stages: list[tuple[float, str]]


def measured(*arguments: object) -> Cost:
    command = [sys.executable, "-m", "dijkring", *map(str, arguments)]
    start, used, peak, stages = time.perf_counter(), {}, 0, []
    with tempfile.NamedTemporaryFile("w+") as log, Path(log.name).open() as said:
        own = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        while own.poll() is None:
            memory = 0
            with suppress(psutil.Error):
                for each in (own, *own.children(recursive=True)):
                    used[each.pid] = sum(each.cpu_times()[:2])
                    memory += each.memory_info().rss
            peak = max(peak, memory)
            stages += [(time.perf_counter() - start, line.strip()) for line in said.readlines()]
            time.sleep(0.25)
    assert own.returncode == 0, stages
    return Cost(time.perf_counter() - start, sum(used.values()), peak / 1e9, stages)


def row(title: str, project: Path, *options: object) -> Cost:
    cost = measured("run", project, *options)
    store = options[options.index("--store") + 1] if "--store" in options else project
    (run,) = dijkring.sql("from runs order by run_id desc limit 1", Path(str(store))).itertuples()
    units = run.units_computed + run.units_reused
    print(
        f"| {title} | {units:,} | {cost.seconds:.0f} s | {1e3 * cost.core_seconds / units:.2f} ms "
        f"| {cost.gigabytes:.1f} GB | {run.units_flagged} |",
        flush=True,
    )
    return cost


def main(folder: Path, sections: int) -> None:
    peer = form_speed.main()
    measured("run", dijkring.example("national", folder / "warm", 5), "--direct")  # Compiles.
    small, whole = (
        dijkring.example("national", folder / str(n), n) for n in (sections // 10, sections)
    )
    print(f"\nA tenth of an OpenTURNS solve is {1e2 * peer:.2f} ms.\n")
    print(
        "| run | units | time | core time a unit | peak memory | flagged |\n" + "| --- " * 6 + "|"
    )
    first = row(f"{sections:,} sections", whole)
    again = row("the same, unchanged", whole)
    table = whole / "overtopping.csv"
    table.write_text(table.read_text().replace("closed 0-1", "open 0-1", 1))
    row("one section changed", whole)
    row(f"{sections // 10:,} sections", small)
    for workers in (1, 2):
        options = "--direct", "--workers", workers, "--store", folder / f"by {workers}"
        row(f"the same, `--direct --workers {workers}`", small, *options)

    ring = dijkring.example("demo", folder / "ring", 938)  # With 2,002 sections in all.
    *_, (reducing, _), (reduced, _) = measured("run", ring, "--direct").stages
    print(f"\nOne ring of 2,002 sections reduces in {reduced - reducing:.0f} s.")
    for cost in (first, again):
        print(json.dumps({text: round(at) for at, text in cost.stages}, ensure_ascii=False))
    spread = "select quantile_cont(beta, [0.01, 0.5, 0.99]) from section_results where run_id = 1"
    print("β of the sections, at 1%, 50% and 99%:", dijkring.sql(spread, whole).iloc[0, 0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), int(sys.argv[1]) if sys.argv[1:] else 15_000)
