"""Print the figures of docs/slopes.md. `--draws` adds 4,500 runs of the finite elements."""

import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import pyslope

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import dijkring
from dijkring.assessment.faults import Findings
from dijkring.assessment.finite_elements import FiniteElements
from dijkring.assessment.problem import solve_problem
from dijkring.formats.slope_file import read_slope
from dijkring.mechanisms.circle_search import Search
from dijkring.mechanisms.slope import Slope
from dijkring.reliability.options import Options
from support.slopes import (
    FIELDS,
    ON_A_WEAK_LAYER,
    TWO_TO_ONE,
    simulated_beta,
    two_soils,
    write_slope,
)

# The height, the run, and of each layer the weight, φ′, c′ and the depth of its bottom.
SLOPES = {
    "2:1, one soil": (10, 20, [(20, 20, 10, 30)]),
    "1:1, two soils": (6, 6, [(18, 30, 5, 3), (19, 22, 12, 20)]),
    "3:1 on soft clay": (5, 15, [(18, 28, 4, 5), (14, 14, 3, 8), (20, 35, 0, 20)]),
}
VARIABLES = ("humic_clay friction", "dike_clay cohesion", "phreatic line", "dike_sand friction")


def read(folder: Path, section: dict) -> Slope:
    return read_slope(write_slope(folder / "section.toml", section), Findings())


def beside_pyslope(folder: Path, height: float, run: float, layers: list) -> str:
    theirs = pyslope.Slope(height=height, angle=None, length=run)
    theirs.set_materials(*(pyslope.Material(*layer) for layer in layers))
    theirs.update_analysis_options(slices=50, iterations=2500)
    start = time.perf_counter()
    with contextlib.redirect_stderr(io.StringIO()):
        theirs.analyse_slope()
    their_time = time.perf_counter() - start

    section = {
        "ground": [[-4 * height, height], [0, height], [run, 0], [run + 4 * height, 0]],
        "base": height - layers[-1][3],
        "soils": {
            f"s{n}": {"weight": weight, "friction_angle": angle, "cohesion": cohesion}
            for n, (weight, angle, cohesion, _) in enumerate(layers)
        },
        "layers": [{"soil": f"s{n}", "bottom": height - each[3]} for n, each in enumerate(layers)],
    }
    slope = read(folder, section)
    Search(slope, 0)  # Loads the compiled code.
    start = time.perf_counter()
    factor = Search(slope, 0).lowest_factor().factor
    our_time = time.perf_counter() - start
    ours, peer = f"{factor:.3f} in {1e3 * our_time:.0f} ms", f"{theirs.get_min_FOS():.3f}"
    return f"{ours} | {peer} in {1e3 * their_time:.0f} ms | {their_time / our_time:.0f}"


def main(folder: Path) -> None:
    print("| slope | dijkring | pyslope | times faster |\n| --- | --- | --- | --- |")
    for name, slope in SLOPES.items():
        print(f"| {name} | {beside_pyslope(folder, *slope)} |")

    print("\n| slope | Bishop | 300, 1,000 and 3,000 elements |\n| --- | --- | --- |")
    for name, section in (("2:1 on a firm base", TWO_TO_ONE), ("weak layer", ON_A_WEAK_LAYER)):
        search = Search(read(folder, section), 0)
        found = (f"{FiniteElements(search, n).at_means.factor:.3f}" for n in (300, 1000, 3000))
        print(f"| {name} | {search.lowest_factor().factor:.3f} | {', '.join(found)} |")

    print("\n| soil | β | simulated fields |\n| --- | --- | --- |")
    for soil in FIELDS:
        found = Search(read(folder, two_soils(**soil)), 0).lowest_beta()
        simulated = simulated_beta(two_soils(**soil), *found.circle[:3], 300_000)
        print(f"| {soil or 'defaults'} | {found.beta:.3f} | {simulated:.3f} |", flush=True)

    if "--draws" in sys.argv:
        file = dijkring.example("scheldt-slope", folder / "scheldt") / "section.toml"
        model = FiniteElements(Search(read_slope(file, Findings()), 5.5), 150)
        problem = model.problem.with_only(VARIABLES)
        for method in ("dynamic-bounds", "monte-carlo"):
            found = solve_problem(problem, method, 0, Options(draws=4500))
            print(f"{method}: {found.probability:.5f} from {found.evaluations} runs", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
