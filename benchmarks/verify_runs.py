"""Runs beside `verify`: every section of all-mechanisms, and a whole ring on official loads."""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import dijkring
from support.official import REAL, real_ring

COLUMNS = ["mechanism", "section", "beta_pipeline", "difference", "standard_error", "converged"]


def all_mechanisms(folder: Path) -> None:
    run = dijkring.run(dijkring.example("all-mechanisms", folder), direct=True)
    found = dijkring.verify(run.store, weakest=len(run.sections), whole_sections=True, error=0.01)
    print(found[COLUMNS].round(3).to_string(), flush=True)


def on_official_loads(folder: Path) -> None:
    """The loads of 30-4, with real profiles and the subsoil of 31-1, through Prefect."""
    run = dijkring.run(real_ring(folder))
    print(run.rings[["beta", "probability", "standard_error", "flagged"]].to_string())
    print(f"{run.units_flagged} units and {run.sections.flagged.sum()} sections are flagged.")
    found = dijkring.verify(run.store, whole_ring=True, error=0.025)
    print(found[COLUMNS[2:]].round(3).to_string(), flush=True)


if __name__ == "__main__":
    parts = {"all-mechanisms": all_mechanisms}
    if REAL.is_dir():
        parts["official"] = on_official_loads
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as temporary:
            parts[name](Path(temporary))
