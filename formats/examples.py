"""The example projects, by name."""

from functools import partial
from pathlib import Path

from ..assessment.faults import refusal
from .example_demo import demo_files
from .example_files import bundled
from .example_national import national_files
from .example_regions import REGION_EXAMPLES, region_files
from .example_whole_ring import whole_ring_files

EXAMPLES = {"demo": demo_files, "all-mechanisms": whole_ring_files, "national": national_files}
EXAMPLES |= {name: partial(region_files, name) for name in REGION_EXAMPLES}
EXAMPLES |= {"scheldt-slope": lambda _: bundled("scheldt_slope")}


def write_example(name: str, folder: Path, sections: int | None = None) -> Path:
    """Write an example. If any of its files is there with other content, nothing is written."""
    if name not in EXAMPLES:
        raise refusal("the example", f"'{name}' is not known. Choose from: {', '.join(EXAMPLES)}.")
    if sections is not None and sections < 1:
        raise refusal("sections", f"{sections} is too few. Give 1 or more.")
    files = {
        folder / each: content.encode() if isinstance(content, str) else content
        for each, content in EXAMPLES[name](sections)
    }
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise refusal(path, "this file differs from the example's. Choose an empty folder.")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise refusal(
            folder, f"nothing can be written here ({error.strerror}). Choose another folder."
        ) from None
    return folder
