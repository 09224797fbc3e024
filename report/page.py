"""report.html: one file that needs no network."""

import base64
import gzip
import hashlib
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..db.database import Connection, open_stored, records
from ..db.files import replacing
from ..db.results import chosen_runs, results_file
from . import words
from .cells import CELLS
from .content import Content
from .difference import difference_in, rings_of_another_kind
from .maps import draw_map
from .remarks import as_sentence, method_remarks
from .style import COLOURS

REPORT_FILE = "report.html"
_ON_ONE_PAGE = 3  # Rings. More get an overview, and each is unpacked when it is opened.
_MOST_FILES, _MOST_CHANGES = 400, 25


@cache
def _templates() -> Environment:
    found = Environment(
        loader=PackageLoader("dijkring.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = words.one_in, words.fixed, words.spaced, words.tone, words.relative_error, as_sentence
    found.filters |= {each.__name__: each for each in filters}
    found.globals |= {"TONES": words.TONES, "VERDICTS": words.VERDICTS, "COLOURS": COLOURS}  # pyright: ignore[reportAttributeAccessIssue]
    found.globals |= {"PLAIN_BOUNDS": words.PLAIN_BOUNDS, **CELLS}  # pyright: ignore[reportAttributeAccessIssue]
    return found


def write_page(store: Path, run: int | None = None, path: Path | None = None) -> Path:
    """Of a run, by default the last; and by default into the store."""
    file = results_file(store)
    with open_stored(file) as connection:
        page = _page(connection, *chosen_runs(connection, [run]))
    with replacing(path := path or file.with_name(REPORT_FILE)) as draft:
        draft.write_text(page, encoding="utf-8")
    return path


def _page(connection: Connection, run_id: int) -> str:
    templates, content = _templates(), Content(connection, run_id)
    (run,) = records(connection, "from runs where run_id = ?", run_id)
    changes = _changes(connection, run_id)
    moved = {row["ring"]: row for row in changes["rings"]} if changes else {}
    is_packed, pages = len(content.rings) > _ON_ONE_PAGE, []
    for ring in content.rings:
        own = {"unconfirmed": content.unconfirmed[ring["ring"]], "moved": moved.get(ring["ring"])}
        own["was_another_kind"] = bool(changes) and ring["ring"] in changes["of_another_kind"]
        page = templates.get_template("ring.html").render(content.of_ring(ring) | own)
        pages.append(
            base64.b64encode(gzip.compress(page.encode(), 4, mtime=0)).decode()
            if is_packed
            else page
        )
    script = templates.get_template("rings.js").render()
    # Profiles come last: a nation has thousands, and the list is cut short.
    files = records(
        connection, "from inputs where run_id = ? order by file ilike '%.prfl', file", run_id
    )
    return templates.get_template("report.html").render(
        run=run,
        rings=content.rings,
        any_simulated=any(ring["simulated"] for ring in content.rings),
        any_of_planes=any(not ring["simulated"] and not ring["error"] for ring in content.rings),
        weakest={name: own[0] for name, own in content.mechanisms.items() if own},
        counts=Counter("flagged" if e["flagged"] else e["category"] for e in content.rings),
        overview=draw_map(content.overview_marks(), 900, 760, thin=True) if is_packed else "",
        pages=pages,
        is_packed=is_packed,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        remarks=method_remarks(connection, run_id),
        warnings=records(connection, "from warnings where run_id = ?", run_id),
        files=files[:_MOST_FILES],
        file_count=len(files),
        changes=changes,
        most=_MOST_CHANGES,
    )


def _changes(connection: Connection, run_id: int) -> dict[str, Any] | None:
    (before,) = records(connection, "select max(run_id) as old from runs where run_id < ?", run_id)
    if before["old"] is None:
        return None
    found = difference_in(connection, before["old"], run_id)
    return before | {
        "inputs": words.rows_of(found.inputs),
        "rings": words.rows_of(found.rings.loc[found.rings["moved"]]),
        "sections": words.rows_of(found.sections.loc[found.sections["moved"]]),
        "remarks": found.remarks,
        "of_another_kind": rings_of_another_kind(connection, before["old"], run_id),
    }
