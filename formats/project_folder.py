"""A project's folder: read whole, and checked whole, before anything is computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path

from ..assessment.faults import Fault, Findings, suggestion
from ..assessment.grouping import grouped
from ..assessment.project import Project, Section, check_coverage
from ..assessment.segments import check_segments
from ..assessment.verdict import Norms
from ..loadmodels.locations import Loads, check_wave_direction
from ..loadmodels.statistics import LoadModel
from ..mechanisms.model import Mechanism
from ..reliability.plane import Variable, check_orders
from ..reliability.rosenblatt import Dependence
from .dependence import dependence_of
from .geojson import read_routes
from .hashes import Noted, by_name, entries, one_reading
from .mechanism_sources import project_mechanisms
from .nearest import with_nearest_locations
from .project_file import ProjectFile
from .project_loads import LoadSources
from .project_path import project_file
from .remembered import Parsed, Source
from .routes import Line
from .section_tables import SectionReader
from .settings import flattened, read_settings
from .slope_file import check_finite_elements
from .tables import SUFFIXES, find_table
from .text import beside


@dataclass(frozen=True)
class Inputs:
    """A project that has passed every check.

    Attributes
    ----------
    sources
        Of its loads, by their path as the settings write it.
    read
        The files that it was read from, and the folders in which they were sought.
    """

    file: Path
    project: Project
    loads: Loads
    warnings: tuple[Fault, ...]
    settings: Mapping[str, str]
    routes: Mapping[str, Sequence[Line]]
    sources: Mapping[str, Source]
    read: Noted = field(default_factory=Noted)

    @property
    def hashes(self) -> dict[str, str]:
        """Of those files, by their path from the project's folder."""
        return by_name(self.read.files, self.file.parent)


def read_project(path: Path, earlier: Mapping[str, Parsed] | None = None) -> Inputs:
    """Read the folder, or the one that a TOML file is in. Raises `InputError` with every fault.

    What still holds of the `earlier` readings of its sources is not parsed again.
    """
    with one_reading() as noted:
        inputs = _read(project_file(path), earlier)
    return replace(inputs, read=noted)


def _read(file: Path, earlier: Mapping[str, Parsed] | None) -> Inputs:
    folder, findings, settings = file.parent, Findings(), None
    with findings.collect():
        settings = read_settings(file, ProjectFile, findings)
    name = (settings and settings.name) or folder.resolve().name

    mechanisms = project_mechanisms(file, settings.mechanisms if settings else {}, findings)
    sections, requests = _read_sections(
        folder, name, mechanisms, bool(settings and settings.geometry), findings
    )
    check_coverage(sections, findings)
    check_segments(sections, findings)
    if settings is None:
        raise findings.as_error()
    sources, routes = LoadSources(file, settings, findings, earlier), {}
    with findings.collect():
        if settings.geometry and sections:
            routes = read_routes(beside(folder, settings.geometry), sections, findings)
            sections = with_nearest_locations(sections, routes, sources, findings)
    for each in (each for each in sections if each.location_distance is not None):
        requests.append((each.location, each.place, any(e.formulas.waves for e in each.scenarios)))
    loads = sources.read(requests)
    for section in sections if not findings.faults else ():
        with findings.collect(section.place):
            _check_loads(section, loads)
    rings = grouped(sections, lambda each: each.ring)
    norms = _norms(file, settings, list(rings), findings)
    dependence = _dependence(file, settings, mechanisms, findings)
    _check_named(file, settings, sections, findings)
    findings.raise_any()

    for ring, own in rings.items():
        used = {loads.locations[each.location].model for each in own}
        if len(groups := _unrelated([loads.models[name] for name in sorted(used)], loads)) > 1:
            findings.warn(
                file,
                f"ring '{ring}' takes loads from {' and from '.join(groups)}. They count as "
                "independent, which errs on the high side. Relate them in loads.correlations.",
            )
    sections.sort(key=lambda each: (each.ring, each.mechanism, each.start))
    tables, calculation = settings.mechanisms.items(), settings.calculation
    project = Project(
        name,
        tuple(sections),
        norms,
        settings.loads.uncertainty,
        calculation.method,
        calculation.time_integration,
        {each: table.method for each, table in tables if table.method},
        dependence,
        calculation.section_correlation,
        {each: table.length_factor for each, table in tables if table.length_factor},
        tuple(settings.assembly.correlated),
    )
    warnings = tuple(findings.warnings)
    return Inputs(file, project, loads, warnings, flattened(settings), routes, sources.sources)


def _check_loads(section: Section, loads: Loads) -> None:
    location = loads.locations[section.location]
    model = loads.models[location.model]
    for scenario in section.scenarios:
        if scenario.model == "finite elements" and scenario.slope:
            check_finite_elements()
        if scenario.formulas.waves == "directed" or scenario.foreshore:
            check_wave_direction(location)
        for name in (each.variable.name for each in scenario.strengths):
            if name in model.variables:
                raise ValueError(f"'{name}' is also a load of '{model.name}'. Rename one of them.")


def _check_named(
    file: Path, settings: ProjectFile, sections: Sequence[Section], findings: Findings
) -> None:
    """A mechanism that the settings define or count on must have its table."""
    present = {each.mechanism for each in sections}
    defined = [n for n, table in settings.mechanisms.items() if table.like or table.limit_state]
    for name in [*defined, *settings.assembly.correlated] if not findings.faults else ():
        if name not in present:
            findings.refuse(
                file, f"it names the mechanism '{name}', which has no table. Add {name}.csv."
            )


def _unrelated(models: list[LoadModel], loads: Loads) -> list[str]:
    """The first model, and those that no common or correlated variable links with it."""
    links, related = (
        [*map(set, loads.correlations), *(set(e.variables) for e in models)],
        set(models[0].variables),
    )
    while more := [each for each in links if each & related and not each <= related]:
        related = related.union(*more)
    return [models[0].name, *(e.name for e in models[1:] if not related & e.variables.keys())]


def _read_sections(
    folder: Path,
    ring: str,
    mechanisms: Mapping[str, Mechanism],
    is_mapped: bool,
    findings: Findings,
) -> tuple[list[Section], list[tuple[str, str, bool]]]:
    sections, requests, absent = [], [], []
    for name, mechanism in mechanisms.items():
        reader = SectionReader(name, mechanism, ring, folder, findings, is_mapped)
        with findings.collect():
            if path := find_table(folder, name):
                sections += reader.read(path)
            else:
                absent.append(name)
        requests += reader.locations
    if len(absent) == len(mechanisms):
        tables = ", ".join(f"{name}.csv" for name in mechanisms)
        findings.refuse(folder, f"the project has no mechanism. Add one of {tables}.")
    _notice_other_tables(folder, list(mechanisms), absent, findings)
    return sections, requests


def _notice_other_tables(
    folder: Path, known: list[str], absent: list[str], findings: Findings
) -> None:
    """A mechanism that is left out by a slip in a file name would make the ring look safer."""
    for path in entries(folder):
        stem, is_table = path.name.lower().split(".")[0], path.suffix.lower() in SUFFIXES
        if path.is_dir() or (is_table and path.stem.lower() in known):
            continue
        if (is_table or stem in absent) and (near := get_close_matches(stem, absent, 1, 0.8)):
            message = f"this file is not read. If it is the table of {near[0]}, save it as"
            findings.refuse(path, f"{message} {near[0]}.csv or .xlsx; if not, rename it.")
        elif is_table:
            findings.warn(path, f"this table is not read. The mechanisms are {', '.join(known)}.")


def _norms(
    file: Path, settings: ProjectFile, rings: list[str], findings: Findings
) -> dict[str, Norms]:
    for ring in settings.rings:
        if rings and ring not in rings:
            findings.refuse(
                f"{file}, key rings.{ring}", f"no section has this ring. {suggestion(ring, rings)}"
            )
    norms = {}
    for ring in dict.fromkeys([*rings, *settings.rings]) or [""]:
        own = settings.rings.get(ring, settings)
        signal = own.signal_value or settings.signal_value
        limit = own.lower_limit or settings.lower_limit
        place = file if own is settings else f"{file}, key rings.{ring}"
        if signal and limit and signal > limit:
            values = f"signal_value is 1/{1 / signal:.10g} and lower_limit 1/{1 / limit:.10g}"
            findings.refuse(place, f"{values}. The signal value cannot be the larger. Swap them.")
        elif signal and limit:
            norms[ring] = Norms(signal, limit)
        elif signal or limit:
            findings.warn(
                place, "categories need both signal_value and lower_limit, so none is given."
            )
    return norms


def _dependence(
    file: Path, settings: ProjectFile, mechanisms: Mapping[str, Mechanism], findings: Findings
) -> dict[str, Dependence]:
    found = {}
    for name, table in settings.mechanisms.items():
        with findings.collect(f"{file}, key mechanisms.{name}"):
            if name not in mechanisms:  # That has been reported.
                continue
            if any(link.scales for link in table.dependence):
                raise ValueError("strengths can be linked by the copulas gaussian and frank only.")
            found[name] = dependence_of(table.dependence, table.order, mechanisms[name].parameters)
    with findings.collect(f"{file}, table [mechanisms]"):
        check_orders(
            [Variable(n, given=each.given(n)) for n in each.order] for each in found.values()
        )
    return found
