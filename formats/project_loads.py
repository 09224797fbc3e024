"""The loads of a project, from whichever files hold its locations."""

from collections.abc import Iterable, Mapping
from functools import cache, partial
from pathlib import Path

from ..assessment.faults import Findings, suggestion
from ..combine.regions import factor_of
from ..loadmodels.locations import Loads
from ..loadmodels.statistics import LoadModel
from .correlations import read_correlations
from .hashes import note
from .hlcd import Hlcd
from .hrd import Hrd
from .hydra_nl import DIRECTIONS, replaced
from .load_folder import LoadFolder
from .load_statistics import regions_folder
from .project_file import LoadsTable, ProjectFile
from .remembered import Parsed, Source
from .tables import SUFFIXES
from .text import beside


class LoadSources:
    """The files that a project's settings name, as far as they could be opened."""

    def __init__(
        self,
        file: Path,
        settings: ProjectFile,
        findings: Findings,
        earlier: Mapping[str, Parsed] | None = None,
    ) -> None:
        self.file, self.settings, self.findings = file, settings.loads, findings
        timing = settings.calculation.time_integration
        self.sources, self.complete = _open(file, settings.loads, timing, earlier or {}, findings)

    @property
    def names(self) -> list[str]:
        """Of all their locations."""
        return list(dict.fromkeys(name for e in self.sources.values() for name in e.locations))

    def positions(self) -> dict[str, tuple[float, float]]:
        """Of all their locations that have one, in RD."""
        return {name: xy for e in self.sources.values() for name, xy in e.positions().items()}

    def read(self, requests: Iterable[tuple[str, str, bool]]) -> Loads:
        """The locations asked for. A request has a name, its place, and whether waves count."""
        findings, before = self.findings, self.findings.times_refused
        models, locations, correlations = {}, {}, {}
        for source, names in self._wanted(requests).items():
            with findings.collect():
                loads = source.read(names)
                for name, model in loads.models.items():
                    if models.setdefault(name, model) != model:
                        rule = f"another load model is called '{name}' too. Rename one."
                        findings.refuse(source.path, rule)
                locations |= loads.locations
                correlations |= loads.correlations
        if self.complete and findings.times_refused == before:
            models = self._replaced(models)
            used = {name for model in models.values() for name in model.variables}
            correlations = {pair: rho for pair, rho in correlations.items() if used >= set(pair)}
            with findings.collect(self.settings.hlcd):
                if written := self.settings.correlations:
                    correlations = read_correlations(
                        beside(self.file.parent, written), models, findings
                    )
                else:
                    factor_of(correlations)
        return Loads(
            dict(sorted(models.items())),
            dict(sorted(locations.items())),
            dict(sorted(correlations.items())),
        )

    def _wanted(self, requests: Iterable[tuple[str, str, bool]]) -> dict[Source, dict[str, bool]]:
        sources = list(self.sources.values())
        wanted: dict[Source, dict[str, bool]] = {source: {} for source in sources}
        for name, place, waves in requests:
            found = [source for source in sources if name in source.locations]
            if len(found) == 1:
                wanted[found[0]][name] = waves or wanted[found[0]].get(name, False)
            elif found:
                files = " and ".join(str(source.path) for source in found)
                self.findings.refuse(
                    place, f"location '{name}' is in both {files}. Keep one of them."
                )
            elif self.complete:
                files = ", ".join(each.path.name for each in sources[:3]) + ", …" * (
                    len(sources) > 3
                )
                advice = suggestion(name, self.names)
                self.findings.refuse(place, f"location '{name}' is not in {files}. {advice}")
        return wanted

    def _replaced(self, models: dict[str, LoadModel]) -> dict[str, LoadModel]:
        for number, given in enumerate(self.settings.replace if models else (), 1):
            with self.findings.collect(f"{self.file}, key loads.replace.{number}"):
                if not (given.statistics or given.tops or given.spread):
                    raise ValueError("it names no file. Give statistics, tops or spread.")
                if given.model and given.model not in models:
                    raise ValueError(
                        f"'{given.model}' is not in use. {suggestion(given.model, models)}"
                    )
                chosen = [given.model] if given.model else list(models)
                known = {name: [DIRECTIONS, *models[name].variables] for name in chosen}
                if not (chosen := [name for name in chosen if given.variable in known[name]]):
                    advice = suggestion(given.variable, (e for own in known.values() for e in own))
                    raise ValueError(f"no load model in use has '{given.variable}'. {advice}")
                for name in chosen:
                    where = self.file.parent, self.settings.uncertainty, self.findings
                    models[name] = replaced(models[name], given, *where)
        return models


def _open(
    file: Path,
    settings: LoadsTable,
    time_integration: str,
    earlier: Mapping[str, Parsed],
    findings: Findings,
) -> tuple[dict[str, Source], bool]:
    """The sources that could be opened, by their path as written, and whether that is all."""
    folder, place = file.parent, f"{file}, table [loads]"
    hrds, folders = (
        {beside(folder, written): written for written in paths}
        for paths in (settings.hrd, settings.folders)
    )
    if not hrds and not folders:
        findings.refuse(place, "no loads are named. Give hrd and hlcd, or folders.")
    elif bool(hrds) != bool(settings.hlcd):
        findings.refuse(place, "hrd and hlcd go together. Give both, or neither.")
    hlcd_path = beside(folder, settings.hlcd or "")

    @cache
    def hlcd() -> Hlcd | None:
        with findings.collect():
            if settings.hlcd:
                return Hlcd(hlcd_path, settings.uncertainty, time_integration)
        return None

    def open_hrd(path: Path, _: Findings) -> Hrd:
        if statistics := hlcd():
            note(hlcd_path)  # It is opened once, and belongs to each.
        return Hrd(path, statistics)

    of_hlcd = f"{hlcd_path.name} {settings.uncertainty} {time_integration}"
    sources = {}
    for paths, companion, read_settings, opener in (
        (hrds, hlcd_path, of_hlcd, open_hrd),
        (folders, regions_folder(), "", LoadFolder),
    ):
        for path, name in paths.items():
            with findings.collect():
                roots, opening = (path, companion), partial(opener, path)
                sources[name] = Source(roots, read_settings, opening, earlier.get(name), findings)
    return sources, 0 < len(sources) == len(hrds) + len(folders)


def load_files(folder: Path, settings: LoadsTable) -> list[Path]:
    """All that may hold a project's loads, without reading any."""
    named = [*settings.hrd, settings.hlcd, settings.correlations]
    named += [path for e in settings.replace for path in (e.statistics, e.tops, e.spread)]
    inside = (path for each in settings.folders for path in sorted(beside(folder, each).iterdir()))
    suffixes = (*SUFFIXES, ".nc", ".toml")
    tables = [e for e in inside if e.suffix.lower() in suffixes and not e.name.startswith("~$")]
    return [*(beside(folder, each) for each in named if each), *tables]
