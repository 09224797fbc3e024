"""Print the figures on loads of docs/load-validation.md. It takes about a quarter of an hour."""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from dijkring.loadmodels.batch import LoadBatch
from dijkring.loadmodels.lookup import LookupTable

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import return_levels as compare
from support.official import REAL
from support.waters import WATERS, yearly_maxima

QUANTITIES = ["water_level", "hs", "tm10", "tp", "hbn"]
PERIODS = [100, 1000, 10_000, 100_000]
CLASS_WIDTH = 1.137  # [standard deviations], as pydra-core reports its classes.


def span(gaps: np.ndarray) -> str:
    return f"{gaps.min():+.3f} to {gaps.max():+.3f}"


@contextmanager
def like_hydra_nl() -> Iterator[None]:
    """Tables that never fall along an axis, and wave factors in five classes."""
    from_points, at_toe = LookupTable.from_points, LoadBatch.at_toe

    def rising(columns: dict, results: list) -> LookupTable:
        table = from_points(columns, results)
        highest = table.values
        for axis in range(len(table.axes)):
            highest = np.maximum.accumulate(highest, axis=axis)
        kept = np.array(table.results) == "wave_direction"
        return replace(table, values=np.where(kept, table.values, highest))

    def in_classes(batch: LoadBatch, weather: dict, state: object, u: dict, rows: object) -> dict:
        classes = {
            name: CLASS_WIDTH * np.clip(np.round(u[name] / CLASS_WIDTH), -2, 2)
            for name in ("hm0_factor", "period_factor")
            if name in u
        }
        return at_toe(batch, weather, state, u | classes, rows)

    with ExitStack() as stack:
        stack.enter_context(patch.object(LookupTable, "from_points", rising))
        stack.enter_context(patch.object(LoadBatch, "at_toe", in_classes))
        yield


def largest(found: pd.DataFrame) -> None:
    """For each database and quantity, the largest gap without and with model uncertainty."""
    print("| database | " + " | ".join(f"`{each}`" for each in QUANTITIES) + " |")
    print("| --- " * (len(QUANTITIES) + 1) + "|")
    for name, own in found.groupby("WaterSystem"):
        gaps = own.groupby(["ResultVariable", "ModelUncertainty"]).gap.agg(
            lambda gap: f"{max(gap, key=abs):+.2f}".replace("-0.00", "0.00").replace(
                "+0.00", "0.00"
            )
        )
        cells = [", ".join(gaps[each]) if each in gaps else "" for each in QUANTITIES]
        print(f"| {name[3:].replace('_', ' ').title()} | {' | '.join(cells)} |")
    print(f"{(~found.converged).sum()} of {len(found)} did not converge\n", flush=True)


def on_official_files(folder: Path) -> None:
    rows = compare.hydra_nl_rows()
    found = compare.beside_hydra_nl_levels(folder, rows)
    largest(found)
    in_metres = ~found.ResultVariable.isin(["tm10", "tp"]) & (found.gap.abs() > 0.10)
    relative = (found.ResultVariable != "water_level") & ((found.gap / found.Value).abs() > 0.05)
    large = found[in_metres | relative]
    with like_hydra_nl():
        again = compare.beside_hydra_nl_levels(folder, large)
    print("The gaps over 0.10 m or 5%, and what is left with Hydra-NL's two habits:")
    columns = ["WaterSystem", "ResultVariable", "ModelUncertainty", "ReturnPeriod", "Value", "gap"]
    print(large[columns].assign(left=again.gap).round(2).to_string(index=False), end="\n\n")
    for quantity in ("water_level", "hs", "hbn"):
        gaps = compare.beside_direct_integration(folder, quantity)
        print(f"{quantity} at 30-4 minus direct integration: {len(gaps)} cases, {span(gaps)} m")
    gaps = np.array([compare.run_at_own_levels(folder, e, PERIODS) for e in set(rows.HRDatabase)])
    print(f"β of a crest at the T-year level: {gaps.size} cases, {span(gaps)}")


def on_simulated_years(folder: Path) -> None:
    settings = [("apt", "refined"), *((timing, "form") for timing in ("apt", "nti", "fbc"))]
    print("| water | " + " | ".join(f"`{t}`, `{method}`" for t, method in settings) + " |")
    print("| --- " * (len(settings) + 1) + "|")
    for water in WATERS:
        maxima = yearly_maxima(water, 2_000_000)
        found = [
            compare.beside_simulated_years(folder, water, maxima, [10, 100, 1000, 10_000], *each)
            for each in settings
        ]
        cells = " | ".join(f"{gaps.min():+.2f} to {gaps.max():+.2f}" for gaps, _ in found)
        print(f"| {water} | {cells} | standard error up to {found[0][1].max():.3f}", flush=True)


def main() -> None:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        if REAL.is_dir():
            on_official_files(Path(folder))
        on_simulated_years(Path(folder))


if __name__ == "__main__":
    main()
