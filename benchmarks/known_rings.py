"""A run on each ring of tests/cases, beside its known answers. It takes names to run only some."""

import json
import sys
import time
from pathlib import Path

from scipy.stats import norm

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.projects import assess

RINGS = Path(__file__).parents[1] / "tests" / "cases" / "rings"


def main(names: list[str]) -> None:
    print(
        f"{'ring':30}{'gap':>7}{'error':>8}{'planes':>8}{'sections':>9}{'error':>7}{'seconds':>9}"
    )
    for name in names or sorted(each.name for each in RINGS.iterdir()):
        expected = json.loads((RINGS / name / "expected.json").read_text("utf-8"))
        started, views = time.process_time(), assess(RINGS / name)
        ring, sections = views["ring_results"].iloc[0], views["section_results"]
        found = dict(zip(sections.mechanism + "/" + sections.section, sections.beta, strict=True))
        gaps = [found[section] - beta for section, beta in expected["sections"].items()]
        print(
            f"{name:30}{ring.beta - expected['ring_beta']:+7.3f}"
            f"{ring.standard_error / norm.pdf(ring.beta):8.4f}"
            f"{norm.isf(ring.probability_planes) - expected['ring_beta']:+8.2f}"
            f"{max(gaps, key=abs, default=0.0):+9.3f}"
            f"{(sections.standard_error / norm.pdf(sections.beta)).max():7.3f}"
            f"{time.process_time() - started:9.1f}",
            ring.flag_reason or "",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
