"""How the input of two runs differs, in words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ..db.database import Connection, records

Change = tuple[str, str, str]  # The kind of input, its name, and what happened to it.
Row = Mapping[str, Any]

_OF_A_ROW = "ring, mechanism, section, scenario, layer"
_STATISTICS = {
    "load_models": ("model",),
    "load_directions": ("model", "wind_direction"),
    "load_statistics": ("model", "variable", "wind_direction"),
    "load_variables": ("model", "variable"),
    "load_barriers": ("model", "wind_direction"),
    "load_correlations": ("variable", "other"),
}
_WORDS = {
    "load_models": "time scales",
    "load_directions": "wind rose",
    "load_variables": "uncertainty or hydrograph",
    "load_statistics": "distribution",
    "load_barriers": "barrier",
    "load_correlations": "correlation",
}


def input_changes(connection: Connection, old: int, new: int) -> list[Change]:
    """The loads first, since a change of those moves everything."""
    before, after = (records(connection, "from runs where run_id = ?", e)[0] for e in (old, new))
    files = [
        dict(connection.execute(f"select file, sha256 from inputs where run_id = {e}").fetchall())
        for e in (old, new)
    ]
    versions = [{"dijkring": run["version"], **run["versions"]} for run in (before, after)]
    return [
        *_statistics(connection, before["loads_id"], after["loads_id"]),
        *(
            ("setting", n, _from_to(a, b))
            for n, a, b in _unequal(before["settings"], after["settings"])
        ),
        *(("version", n, _from_to(a, b)) for n, a, b in _unequal(*versions)),
        *_locations(connection, old, new),
        *_sections(connection, old, new),
        *(("file", name, _fate(a, b) or "changed") for name, a, b in _unequal(*files)),
    ]


def _unequal(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> Iterator[tuple[Any, Any, Any]]:
    for name in {**old, **new}:
        if old.get(name) != new.get(name):
            yield name, old.get(name), new.get(name)


def _fate(old: object, new: object) -> str:
    return "added" if old is None else "removed" if new is None else ""


def _from_to(old: object, new: object) -> str:
    shown = (f"{e:.6g}" if isinstance(e, float) else "none" if e is None else e for e in (old, new))
    return "from {} to {}".format(*shown)


def _statistics(connection: Connection, old: str, new: str) -> Iterator[Change]:
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for table, keys in _STATISTICS.items():
        query = f"select * exclude (loads_id) from {table} where loads_id = ?"
        both = (
            {tuple(row[key] for key in keys): row for row in records(connection, query, each)}
            for each in (old, new)
        )
        for key, before, after in _unequal(*both):
            name = ", ".join(each for each in key if isinstance(each, str))
            found[name] |= dict.fromkeys(_in_words(connection, table, before, after))
    yield from (("statistics", name, "; ".join(own)) for name, own in found.items() if own)


def _in_words(
    connection: Connection, table: str, old: Row | None, new: Row | None
) -> Iterator[str]:
    if old is None or new is None:
        yield _fate(old, new)
        return
    columns = {name for name, _, _ in _unequal(old, new)} - {"origin"}
    if columns == {"levels"} and old["levels"] and new["levels"]:
        yield f"the levels of its uncertainty move by {new['levels'][0] - old['levels'][0]:+.3g}"
    elif columns - {"rise"}:
        yield f"{_WORDS[table]} changed"
    if "rise" in columns:
        query = "select quantity from load_variables where model = ? and variable = ?"
        quantity = records(connection, query, new["model"], new["variable"])[0]["quantity"]
        what = "sea-level rise" if quantity == "sea_level" else "rise"
        yield f"{what} {_from_to(old['rise'], new['rise'])} m"


def _locations(connection: Connection, old: int, new: int) -> Iterator[Change]:
    own = """(select distinct s.location as name, f.location as hash from fingerprints f
        join section_results s using (run_id, ring, mechanism, section) where run_id = ?)"""
    query = f"select name from {own} a join {own} b using (name) where a.hash <> b.hash order by 1"
    for row in records(connection, query, old, new):
        yield "location", row["name"], "look-up tables, fetches or model uncertainty changed"


def _sections(connection: Connection, old: int, new: int) -> Iterator[Change]:
    own = f"""(select {_OF_A_ROW.replace("layer", "coalesce(f.layer, '') as layer")}, strength,
            {{'start': start_m, 'end': end_m, 'location': r.location, 'segment': segment,
              'scenario_probability': s.probability, 'model': model}} as row
        from fingerprints f join section_results r using (run_id, ring, mechanism, section)
        join scenarios s using (run_id, ring, mechanism, section, scenario)
        where run_id = ? and s.layer is not distinct from f.layer)"""
    rows = records(
        connection,
        f"""select {_OF_A_ROW}, a.row as old, b.row as new, a.strength <> b.strength as other
        from {own} a full join {own} b using ({_OF_A_ROW})
        where a.row is distinct from b.row or a.strength <> b.strength order by all""",
        old,
        new,
    )
    variables = _variables(connection, old, new) if any(row["other"] for row in rows) else {}
    for row in rows:
        key = ring, mechanism, section, scenario, layer = tuple(row.values())[:5]
        words = [_fate(row["old"], row["new"])]
        if not words[0]:
            words = [f"{name} {_from_to(a, b)}" for name, a, b in _unequal(row["old"], row["new"])]
            shape = ["profile, curve or cross-section changed"] if row["other"] else []
            words += variables.get(key) or shape
        name = f"{ring} {mechanism} {section}" + f", scenario {scenario}" * (scenario != "1")
        yield "section", name + f", layer {layer}" * bool(layer), "; ".join(words)


def _variables(connection: Connection, old: int, new: int) -> dict[tuple[str, ...], list[str]]:
    own = "(select * replace (coalesce(layer, '') as layer) from strengths where run_id = ?)"
    found = defaultdict(list)
    for *key, name, before, after in connection.execute(
        f"""select {_OF_A_ROW}, variable, a, b
        from {own} a join {own} b using ({_OF_A_ROW}, variable)
        where (a.distribution, a.parameters, a.correlation_length)
            is distinct from (b.distribution, b.parameters, b.correlation_length) order by 6""",
        (old, new),
    ).fetchall():
        parts = (
            {n: e[n] for n in ("distribution", "correlation_length")} | e["parameters"]
            for e in (before, after)
        )
        found[tuple(key)] += [
            f"{name}{'' if part == 'mean' else ' ' + part} {_from_to(a, b)}"
            for part, a, b in _unequal(*parts)
        ]
    return found
