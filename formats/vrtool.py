"""A trajectory's Dutch tables, as the reinforcement toolbox (VRTool) has them, as a project."""

import json
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..assessment.faults import Findings, normalised, refusal
from ..assessment.grouping import grouped
from .example_files import Files, Record, as_csv
from .geojson import read_features
from .sqlite import Database
from .tables import META, SUFFIXES, Layout, Row, read_table
from .text import read_bytes

_SECTIONS = Layout(
    ("vaknaam", "m_start", "m_eind"),
    ("in_analyse", "overslag", "piping", "stabiliteit"),
    ("vaknaam", "in_analyse", "overslag", "piping", "stabiliteit"),
    others_pass=True,
    unnamed_pass=True,
)
_SOIL = {
    "exit_level": "h_exit",
    "damping": "r_exit",
    "cover_thickness": "d_cover",
    "cover_weight": "gamma_sat",
    "aquifer_thickness": "d_wvp",
    "permeability": "k",
    "d70": "d70",
}
_LOCATIONS = ("hr_koppel", "hrlocation")
_TEXTS = ("doorsnede", "scenario", "prfl_bestand", "zodeklasse", "bovengrens_golfhoogteklasse")
_SIDE_NOTES = ("kolom", "beschrijving")  # They describe the columns, and not their row.


@dataclass(frozen=True)
class Choices:
    """What the tables do not say. The paths are absolute."""

    hrd: Path | None = None
    hlcd: Path | None = None
    signal_value: str | None = None
    lower_limit: str | None = None
    critical_discharge: float | None = None


@dataclass(frozen=True)
class _Part:
    """One section, with the name of its cross-section in each table."""

    place: str
    columns: Record
    links: Mapping[str, str]


@dataclass(frozen=True)
class _Kind:
    """The names that its file may have, its column among the sections, and the columns it reads."""

    file: str
    link: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    convert: Callable[[Row, Choices, list[str]], Record]


def _overtopping(row: Row, choices: Choices, doubts: list[str]) -> Record:
    found = {"profile": f"profiles/{_file_name(row)}", "crest_level": row.number("dijkhoogte")}
    written, waves = (row.text(name, "") for name in _TEXTS[3:])
    sod = re.search(r"\b(gesloten|open) zode", written.lower())
    height = re.fullmatch(r"([123]) ?(m|meter)?", waves.lower())
    found |= {"meta_zodeklasse": written, "meta_golfhoogteklasse": waves}
    if sod and height:
        if "overgang" in written.lower():
            doubts.append("a sod with a transition counts as that sod without one")
        kind, top = "open" if sod[1] == "open" else "closed", int(height[1])
        return found | {"grass_class": f"{kind} {top - 1}-{top}"}
    given = choices.critical_discharge
    remedy = "fill in its critical_discharge" if given is None else f"it gets {given:g} l/s/m"
    doubts.append(f"'{written}' with waves of '{waves}' is no grass class of ours: {remedy}")
    return found | {"critical_discharge": given}


def _file_name(row: Row) -> str:
    """Without any folder, so that it cannot lead out of the project."""
    return re.split(r"[/\\:]", row.text("prfl_bestand"))[-1]


def _piping(row: Row, _: Choices, doubts: list[str]) -> Record:
    if row.text("kwelscherm", "0").lower() not in ("0", "nee", "false", "onwaar"):
        doubts.append("a seepage screen (kwelscherm) is not modelled")
    found = {ours: row.number(theirs) for ours, theirs in _SOIL.items()}
    return found | {"seepage_length": row.number("l_voor") + row.number("l_achter")}


def _stability(row: Row, _: Choices, __: list[str]) -> Record:
    if "beta" in row:
        return {"annual_beta": row.number("beta"), "meta_sf": row.text("sf", "")}
    return {"safety_factor": row.number("sf")}


_SCENARIOS = ("scenario", "scenariokans")
_KINDS = {
    "overtopping": _Kind(
        "overtopping|overslag|hring_data|hr_",
        "overslag",
        ("prfl_bestand", "dijkhoogte"),
        (*_TEXTS[3:], *_LOCATIONS),
        _overtopping,
    ),
    "piping": _Kind(
        "piping", "piping", (*_SOIL.values(), "l_voor", "l_achter"), _SCENARIOS, _piping
    ),
    "stability": _Kind("stabilit|stbi", "stabiliteit", (), ("beta", "sf", *_SCENARIOS), _stability),
}


def project_files(folder: Path, choices: Choices, findings: Findings) -> Files:
    """Each file's name and content. They are whole only if the findings have no fault."""
    if not folder.is_dir():
        raise refusal(folder, "there is no such folder. Give the one with the trajectory's tables.")
    lines = _found(folder, "", (".geojson",))
    parts, tables = _sections(folder, lines, findings), {}
    for name, kind in _KINDS.items():
        with findings.collect():
            if path := _found(folder, kind.file, SUFFIXES):
                layout = Layout(
                    ("doorsnede", *kind.required), kind.optional, (*_TEXTS, *_LOCATIONS), True, True
                )
                tables[name] = _by_cross_section(read_table(path, layout, findings).rows)
            elif any(part.links[kind.link] for part in parts):
                findings.warn(folder, f"it has no table of {name}, so the project has none.")
    if not tables and not findings.faults:
        raise refusal(folder, f"it has no table. Add one of {', '.join(_KINDS)}, as .csv or .xlsx.")

    names, heights = _names_by_number(choices), tables.get("overtopping", {})
    for part in parts:
        own = heights.get(part.links["overslag"], [])
        linked = [row.text("hr_koppel", names.get(row.text("hrlocation", ""), "")) for row in own]
        part.columns["location"] = next(iter(linked), "")
    if count := sum(not part.columns["location"] for part in parts):
        then = "A run takes the nearest" if lines else "Fill them in"
        findings.warn(folder, f"{count} sections get no load location. {then}.")
    rows = {
        f"{n}.csv": _rows(parts, own, _KINDS[n], choices, findings) for n, own in tables.items()
    }
    yield from as_csv(rows)
    yield from _profiles(folder, rows.get("overtopping.csv", []), findings)
    if lines:
        yield "sections.geojson", read_bytes(lines)
    if not (choices.hrd and choices.hlcd):
        findings.warn(folder, "no loads were given. Name hrd and hlcd in project.toml.")
    yield "project.toml", _settings(folder.resolve().name, bool(lines), choices)


def _found(folder: Path, start: str, suffixes: Sequence[str]) -> Path | None:
    files = [e for e in sorted(folder.iterdir()) if e.suffix.lower() in suffixes]
    if len(own := [each for each in files if re.match(start, each.name.lower())]) > 1:
        raise refusal(folder, f"{own[0].name} and {own[1].name} seem to hold the same. Keep one.")
    return own[0] if own else None


def _sections(folder: Path, lines: Path | None, findings: Findings) -> list[_Part]:
    """From the GeoJSON file if it has them, and else from their table."""
    features, table = read_features(lines, findings) if lines else [], None
    if any("start" in each.properties for each in features):
        if other := _found(folder, "sections|vakindeling", SUFFIXES):
            findings.warn(other, "this table is not read, since the GeoJSON file has the sections.")
        records = [(each.place, each, ("section", "start", "end")) for each in features]
    elif table := _found(folder, "sections|vakindeling", SUFFIXES):
        rows = [row for row in read_table(table, _SECTIONS, findings).rows if "vaknaam" in row]
        records = [(row.place(), row, tuple(_SECTIONS.required)) for row in rows]
    else:
        raise refusal(folder, "it has no sections. Add Vakindeling.csv, or a GeoJSON file of them.")
    parts = []
    for place, record, (name, start, end) in records:
        with findings.collect(place):
            own = {
                "section": record.text(name),
                "start": record.number(start),
                "end": record.number(end),
            }
            if record.text("in_analyse", "1").lower() in ("0", "false", "onwaar", "nee"):
                findings.warn(
                    place, f"section '{own['section']}' is not in_analyse, and is left out."
                )
            else:
                parts.append(
                    _Part(
                        place,
                        own,
                        {e.link: _plain(record.text(e.link, "")) for e in _KINDS.values()},
                    )
                )
    return parts


def _plain(name: str) -> str:
    """A table with an empty cell often has 94.0 for the cross-section 94."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", name)


def _by_cross_section(rows: Sequence[Row]) -> dict[str, list[Row]]:
    own = (row for row in rows if row.cells.keys() - _SIDE_NOTES)
    return grouped(own, lambda row: _plain(row.text("doorsnede")))


def _rows(
    parts: Sequence[_Part],
    table: Mapping[str, Sequence[Row]],
    kind: _Kind,
    choices: Choices,
    findings: Findings,
) -> list[Record]:
    found, doubted = [], dict[str, list[Row]]()
    uses = Counter(part.links[kind.link] for part in parts)
    for part in parts:
        link = part.links[kind.link]
        if not link:
            findings.warn(
                part.place, f"it names no cross-section for {kind.link}, and gets no row."
            )
        elif link not in table:
            findings.refuse(part.place, f"no doorsnede is called '{link}' in {kind.link}. Add it.")
        # Sections that refer to one cross-section have its scenario and its values together.
        columns = part.columns | ({"segment": link} if uses[link] > 1 else {})
        own = []
        for row in table.get(link, ()):
            with findings.collect():
                doubts, used = [], {*kind.required, *kind.optional, *_SIDE_NOTES} - {"hrlocation"}
                record = columns | {"scenario": row.text("scenario", "") or None}
                if "scenariokans" in row:
                    record["scenario_probability"] = row.probability("scenariokans")
                record |= kind.convert(row, choices, doubts)
                own.append(record | {META + n: row.text(n) for n in row.cells if n not in used})
                for doubt in doubts:
                    doubted.setdefault(doubt, []).append(row)
        chances, later = [each.get("scenario_probability", 1.0) for each in own], Findings()
        if own:
            normalised(chances, f"the scenarios of '{link}'", table[link][0].place(), later)
        findings.warnings |= later.faults  # The project's own table is where to correct that.
        found += own
    for doubt, (first, *others) in doubted.items():
        findings.warn(
            first.place(), f"{doubt}{f', here and {len(others)} more times' * bool(others)}."
        )
    return found


def _names_by_number(choices: Choices) -> dict[str, str]:
    """The locations of the HRD, by the number that the HLCD gives them."""
    if not (choices.hrd and choices.hlcd):
        return {}
    hrd, hlcd = Database(choices.hrd, "HRD"), Database(choices.hlcd, "HLCD")
    names = {
        e["HRDLocationId"]: e["Name"]
        for e in hrd.rows("select HRDLocationId, Name from HRDLocations")
    }
    (track,) = hrd.one("select TrackID from General").values()
    rows = hlcd.rows("select LocationId, HRDLocationId from Locations where TrackId = ?", track)
    return {str(e["LocationId"]): names.get(e["HRDLocationId"], "") for e in rows}


def _profiles(folder: Path, rows: Sequence[Record], findings: Findings) -> Files:
    there = {each.name.lower(): each for each in sorted(folder.rglob("*.[pP][rR][fF][lL]"))}
    wanted = {row["profile"]: there.get(row["profile"].lower().split("/")[1]) for row in rows}
    yield from ((name, read_bytes(path)) for name, path in wanted.items() if path)
    if missing := [name for name, path in wanted.items() if not path]:
        rule = f"{len(missing)} profiles are not in it, such as {missing[0]}."
        findings.warn(folder, f"{rule} Put them there in the project.")


def _settings(name: str, has_lines: bool, choices: Choices) -> str:
    def line(key: str, value: object, example: str) -> str:
        written = json.dumps(str(value or example), ensure_ascii=False)
        return f"{'' if value else '# '}{key} = {written}\n"

    return (
        line("name", name, "")
        + line("signal_value", choices.signal_value, "1/30000")
        + line("lower_limit", choices.lower_limit, "1/10000")
        + line("geometry", has_lines and "sections.geojson", "sections.geojson")
        + "\n[loads]\n"
        + line("hrd", choices.hrd and choices.hrd.as_posix(), "loads/trajectory.sqlite")
        + line("hlcd", choices.hlcd and choices.hlcd.as_posix(), "loads/hlcd.sqlite")
    )
