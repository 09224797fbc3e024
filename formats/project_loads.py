"""The loads of a project, from whichever files hold its locations."""

from collections.abc import Iterable
from pathlib import Path

from ..assessment.faults import Findings, suggestion
from ..loadmodels.locations import Loads
from .hlcd import Hlcd
from .hrd import Hrd
from .load_folder import LoadFolder
from .project_file import LoadsTable
from .text import beside

Source = Hrd | LoadFolder


def read_loads(
    file: Path, settings: LoadsTable, requests: Iterable[tuple[str, str, bool]], findings: Findings
) -> Loads:
    """The locations asked for. A request has a name, its place, and whether waves count."""
    sources, complete = _open(file, settings, findings)
    wanted: list[dict[str, bool]] = [{} for _ in sources]
    for name, place, waves in requests:
        found = [index for index, source in enumerate(sources) if name in source.locations]
        if len(found) == 1:
            wanted[found[0]][name] = waves or wanted[found[0]].get(name, False)
        elif found:
            files = " and ".join(str(sources[index].path) for index in found)
            findings.refuse(place, f"location '{name}' is in both {files}. Keep one of them.")
        elif complete:
            files = ", ".join(source.path.name for source in sources[:3]) + ", …" * (
                len(sources) > 3
            )
            advice = suggestion(name, (each for source in sources for each in source.locations))
            findings.refuse(place, f"location '{name}' is not in {files}. {advice}")

    models, locations = {}, {}
    for source, names in zip(sources, wanted, strict=True):
        with findings.collect():
            loads = source.read(names, findings) if names else Loads({}, {})
            for name, model in loads.models.items():
                if models.setdefault(name, model) != model:
                    findings.refuse(
                        source.path, f"another load model is called '{name}' too. Rename one."
                    )
            locations |= loads.locations
    return Loads(dict(sorted(models.items())), dict(sorted(locations.items())))


def _open(file: Path, settings: LoadsTable, findings: Findings) -> tuple[list[Source], bool]:
    """The sources that could be opened, and whether that is all of them."""
    folder, place = file.parent, f"{file}, table [loads]"
    hrds, folders = (
        list(dict.fromkeys(beside(folder, each) for each in paths))
        for paths in (settings.hrd, settings.folders)
    )
    if not hrds and not folders:
        findings.refuse(place, "no loads are named. Give hrd and hlcd, or folders.")
    elif bool(hrds) != bool(settings.hlcd):
        findings.refuse(place, "hrd and hlcd go together. Give both, or neither.")
    hlcd, sources = None, []
    if settings.hlcd:
        with findings.collect():
            hlcd = Hlcd(beside(folder, settings.hlcd))
    for path in hrds:
        with findings.collect():
            sources.append(Hrd(path, hlcd))
    for path in folders:
        with findings.collect():
            sources.append(LoadFolder(path, findings))
    return sources, 0 < len(sources) == len(hrds) + len(folders)
