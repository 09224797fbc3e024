"""The files of a new project, each as its name and its content."""

import json
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd

from ..assessment.faults import refusal
from ..assessment.grouping import grouped

Record = dict[str, Any]
Files = Iterator[tuple[str, str | bytes]]
Points = Sequence[tuple[float, float]]


def bundled(name: str, prefix: str = "") -> Iterator[tuple[str, str]]:
    """The files of a folder of the package's data."""
    return copied(Path(str(resources.files("dijkring.data"))) / name, prefix)


def copied(folder: Path, prefix: str) -> Iterator[tuple[str, str]]:
    for file in sorted(folder.iterdir()):
        yield prefix + file.name, file.read_text(encoding="utf-8")


def as_csv(tables: Mapping[str, Sequence[Record]]) -> Iterator[tuple[str, str]]:
    for name, rows in tables.items():
        if rows:
            frame = pd.DataFrame(list(rows))
            yield name, frame.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def as_lines(sites: Sequence[Record]) -> str:
    """GeoJSON with a line for each ring, from the ends of its sections as complex numbers."""
    features = []
    for ring, own in grouped(sites, lambda site: site.get("ring")).items():
        points = [own[0]["line"][0], *(site["line"][1] for site in own)]
        line = {
            "type": "LineString",
            "coordinates": [[round(p.real), round(p.imag)] for p in points],
        }
        properties = {"note": "made up", "start": own[0]["start"], "end": own[-1]["end"]} | (
            {"ring": ring} if ring else {}
        )
        features.append({"type": "Feature", "properties": properties, "geometry": line})
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::28992"}}
    return json.dumps({"type": "FeatureCollection", "crs": system, "features": features}) + "\n"


def as_prfl(name: str, normal: float, dike: Points, shore: Points = ()) -> str:
    lines = ["VERSIE 4.0", f"ID {name}", f"RICHTING {normal}", "DAM 0", "DAMHOOGTE 0"]
    lines += [f"VOORLAND {len(shore)}", *(f"{x:.2f} {z:.2f} 1.0" for x, z in shore)]
    lines += ["DAMWAND 0", f"KRUINHOOGTE {dike[-1][1]}"]
    lines += [f"DIJK {len(dike)}", *(f"{x:.2f} {z:.2f} 1.0" for x, z in dike)]
    return "\n".join([*lines, "MEMO", "Made up for the example. No real dike has this shape.", ""])


def write_new(folder: Path, named: Files) -> None:
    """If any of the files is there with other content, nothing is written."""
    files = {
        folder / each: content.encode() if isinstance(content, str) else content
        for each, content in named
    }
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise refusal(
                    path, "this file is there already, with other content. Choose an empty folder."
                )
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise refusal(
            folder, f"nothing can be written here ({error.strerror}). Choose another folder."
        ) from None
