"""Dike profiles in the .prfl format of Riskeer and Hydra-NL, versions 3.0 and 4.0."""

from dataclasses import dataclass
from pathlib import Path

from ..assessment.faults import Findings, refusal, suggestion
from ..loadmodels.foreshore import Foreshore
from ..mechanisms.profile import Profile
from .numbers import parse_number
from .text import read_text

_KEYWORDS = (
    "VERSIE",
    "ID",
    "RICHTING",
    "DAM",
    "DAMHOOGTE",
    "VOORLAND",
    "DAMWAND",
    "KRUINHOOGTE",
    "DIJK",
)
_BREAKWATERS = {0: None, 1: "caisson", 2: "wall", 3: "rubble_mound"}

Points = list[tuple[int, float, float, float]]  # The line in the file, x, z and roughness.


@dataclass(frozen=True)
class ProfileFile:
    """`crest_level` may differ from the last point, whose segment is then cut or extended."""

    profile: Profile
    foreshore: Foreshore
    crest_level: float


@dataclass(frozen=True)
class _Entry:
    """A keyword's value, and the points that follow it."""

    place: str
    value: float
    points: Points


def read_prfl(path: Path) -> ProfileFile:
    """Raises `InputError` with every fault, those of the shape included."""
    findings = Findings()
    entries = _entries(path, findings)
    old = "VERSIE" in entries and entries["VERSIE"].value == 3
    needed = [each for each in _KEYWORDS if each != "ID" and not (old and each == "DIJK")]
    if missing := [each for each in needed if each not in entries]:
        findings.refuse(path, f"the profile lacks {', '.join(missing)}. Add a line for each.")
    findings.raise_any()

    for keyword, allowed, rule in (
        ("VERSIE", (3, 4), "Versions 3.0 and 4.0 can be read."),
        ("DAM", _BREAKWATERS, "Use 0 (none), 1 (caisson), 2 (vertical wall) or 3 (rubble mound)."),
        ("DAMWAND", (0,), "The overtopping formulas hold for slopes and not for walls. Use 0."),
    ):
        if (value := entries[keyword].value) not in allowed:
            findings.refuse(entries[keyword].place, f"{keyword} is {value:g}. {rule}")
    if not 0 <= (normal := entries["RICHTING"].value) <= 360:
        findings.refuse(
            entries["RICHTING"].place, f"RICHTING is {normal:g}. Give 0 to 360 degrees."
        )
    shore, dike = _split_version_3(entries) if old else _split_version_4(entries, findings)

    profile = Profile(normal, tuple(p[1:3] for p in dike), tuple(p[3] for p in dike[:-1]))
    breakwater = _BREAKWATERS.get(int(entries["DAM"].value))
    foreshore = Foreshore(
        normal, tuple(p[1:3] for p in shore), breakwater, entries["DAMHOOGTE"].value
    )
    for points, faults in ((shore, foreshore.faults()), (dike, profile.faults())):
        for index, rule in faults:
            findings.refuse(f"{path}, line {points[index][0]}" if points else path, rule)
    findings.raise_any()
    return ProfileFile(profile, foreshore, entries["KRUINHOOGTE"].value)


def _entries(path: Path, findings: Findings) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}
    points: Points = []
    for line, text in enumerate(read_text(path).split("\n"), 1):
        words, place = text.split(), f"{path}, line {line}"
        keyword = words[0].upper() if words else "ID"
        if keyword == "MEMO":
            break
        if not entries and keyword not in _KEYWORDS:
            raise refusal(place, f"'{text[:40]}' does not start a .prfl file. Expected VERSIE 4.0.")
        with findings.collect(place):
            if keyword == "ID":
                continue
            if keyword in entries:
                raise ValueError(f"{keyword} occurs twice. Keep one.")
            if keyword in _KEYWORDS:
                entries[keyword] = _Entry(place, 0.0, points := [])
                entries[keyword] = _Entry(place, parse_number(" ".join(words[1:])), points)
            elif keyword.isalpha():
                raise ValueError(f"'{words[0]}' is no keyword. {suggestion(keyword, _KEYWORDS)}")
            elif len(words) != 3:
                raise ValueError(f"'{text.strip()[:60]}' is no point. Give x, z and roughness.")
            else:
                x, z, roughness = map(parse_number, words)
                points.append((line, x, z, roughness))
    return entries


def _split_version_4(entries: dict[str, _Entry], findings: Findings) -> tuple[Points, Points]:
    for keyword, entry in entries.items():
        announced = entry.value if keyword in ("VOORLAND", "DIJK") else 0
        if len(entry.points) != announced:
            counts = f"{keyword} takes {announced:g} points, but {len(entry.points)} follow"
            findings.refuse(entry.place, f"{counts}. Correct the number, or the points.")
    return entries["VOORLAND"].points, entries["DIJK"].points


def _split_version_3(entries: dict[str, _Entry]) -> tuple[Points, Points]:
    """One list, after a row of zeros. The foreshore's last point is also the dike's first."""
    rows = [point for entry in entries.values() for point in entry.points]
    points, count = rows[1:], entries["VOORLAND"].value
    if count not in range(len(points)) or any(rows[0][1:]):
        raise refusal(
            entries["VOORLAND"].place,
            f"version 3.0 has a row of zeros, then {count:g} points of the foreshore, and then "
            "those of the dike. Correct the number, or the points.",
        )
    return points[: int(count)], points[max(int(count) - 1, 0) :]
