"""The example projects, by name."""

from functools import partial
from pathlib import Path

from ..assessment.faults import refusal
from .example_demo import demo_files
from .example_files import bundled, write_new
from .example_national import national_files
from .example_regions import REGION_EXAMPLES, region_files
from .example_whole_ring import whole_ring_files

EXAMPLES = {"demo": demo_files, "all-mechanisms": whole_ring_files, "national": national_files}
EXAMPLES |= {name: partial(region_files, name) for name in REGION_EXAMPLES}
EXAMPLES |= {"scheldt-slope": lambda _: bundled("scheldt_slope")}


def write_example(name: str, folder: Path, sections: int | None = None) -> Path:
    if name not in EXAMPLES:
        raise refusal("the example", f"'{name}' is not known. Choose from: {', '.join(EXAMPLES)}.")
    if sections is not None and sections < 1:
        raise refusal("sections", f"{sections} is too few. Give 1 or more.")
    write_new(folder, EXAMPLES[name](sections))
    return folder
