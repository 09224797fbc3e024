"""`verify` on the rings of tests/cases, beside their known answers.

python benchmarks/verify_rings.py [ERROR [NAME ...]]
"""

import json
import math
import sys
import time
from pathlib import Path

from dijkring.assessment.units import plan_cases
from dijkring.assessment.verification import simulate
from dijkring.formats.project_folder import read_project

RINGS = Path(__file__).parents[1] / "tests" / "cases" / "rings"


def main(error: float, names: list[str]) -> None:
    print(f"{'ring':30}{'true β':>7}{'gap':>8}{'error':>8}{'in errors':>10}{'seconds':>9}")
    for name in names or sorted(each.name for each in RINGS.iterdir()):
        expected = json.loads((RINGS / name / "expected.json").read_text())
        inputs, started = read_project(RINGS / name), time.process_time()
        cases = plan_cases(inputs.project, inputs.loads, "")
        by_distance = inputs.project.section_correlation == "distance"
        seed = sum(name.encode())  # One seed for all would give like rings like gaps.
        found = simulate(cases, inputs.loads.correlations, by_distance, error, seed)
        gap = found.beta - expected["ring_beta"]
        in_errors = gap / math.hypot(found.standard_error, expected["ring_beta_error"])
        print(
            f"{name:30}{expected['ring_beta']:7.3f}{gap:+8.3f}{found.standard_error:8.3f}"
            f"{in_errors:+10.1f}{time.process_time() - started:9.1f}",
            *found.doubts,
            flush=True,
        )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 0.02, sys.argv[2:])
