"""Print the figures of docs/validation.md. Those on official files need the files."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import comparisons
from support.fault_trees import CASES, beside_its_simulated_tree
from support.official import REAL
from support.return_levels import hydra_nl_rows

Comparison = tuple[str, Callable[[Path], np.ndarray]]
FILES = ("hlcd.sqlite", "hlcd_W_2100.sqlite")


def hydra_ring(folder: Path) -> np.ndarray:
    return np.concatenate([comparisons.beside_hydra_ring(folder / each, each) for each in FILES])


def overflow(folder: Path, method: str) -> np.ndarray:
    return np.concatenate(
        [
            comparisons.beside_return_levels(folder, "water_level", file, uncertainty, method)
            for file in FILES
            for uncertainty in ("on", "off")
        ]
    )


def overtopping(folder: Path, method: str) -> np.ndarray:
    return comparisons.beside_return_levels(folder, "hbn", FILES[0], "off", method)


def steps(folder: Path) -> np.ndarray:
    locations = hydra_nl_rows().groupby("HRDatabase").HRLocation.first()
    return np.concatenate(
        [
            comparisons.step_beside_crest(folder / name, REAL / "hrd" / name, location, [10_000])
            for name, location in locations.items()
        ]
    )


def whole_trees(folder: Path) -> np.ndarray:
    return np.array(
        [
            beside_its_simulated_tree(folder / str(i), case, 0.5, 200_000)[2]
            for i, case in enumerate(CASES)
        ]
    )


def on_official_files() -> Iterator[Comparison]:
    yield "Hydra-Ring's water levels of 31-1, `form`", hydra_ring
    yield "Hydra-NL's water levels on five coasts, `refined`", comparisons.beside_hydra_nl
    for method in ("form", "refined"):
        yield f"Overflow at the T-year level of 30-4, `{method}`", partial(overflow, method=method)
    for method in ("form", "refined"):
        title = f"Overtopping at the T-year crest of 30-4, `{method}`"
        yield title, partial(overtopping, method=method)
    yield "A curve that drops at a level, a crest there, on each database", steps


def on_simulations() -> Iterator[Comparison]:
    yield (
        "Length effect of a plane, simulated field",
        lambda _: comparisons.beside_simulated_fields(),
    )
    for what, metres in (("cross-section", 0), ("section of 1 km", 1000)):
        for method in ("form", "refined"):
            compare = partial(comparisons.beside_simulated_piping, method=method, metres=metres)
            yield f"Piping {what}, simulated years, `{method}`", compare
    for kind in ("distance", "residual"):
        ring = partial(comparisons.beside_a_simulated_ring, column="probability", correlation=kind)
        yield f"Ring of 20 sections, simulated years, `{kind}`", ring
    cut = partial(comparisons.cut_in_ten, column="probability")
    yield "A section cut in ten within a segment, the same uncut", cut
    yield "A cross-section of each mechanism, its simulated tree, `refined`", whole_trees


def main() -> None:
    print("| comparison | cases | our β minus theirs |\n| --- | --- | --- |")
    for title, compare in [*(on_official_files() if REAL.is_dir() else ()), *on_simulations()]:
        with tempfile.TemporaryDirectory() as folder:
            gaps = compare(Path(folder))
        print(f"| {title} | {len(gaps)} | {gaps.min():+.3f} to {gaps.max():+.3f} |", flush=True)


if __name__ == "__main__":
    main()
