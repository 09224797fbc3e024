"""How a file of an earlier format becomes one of today's.

A change to the tables of `schema.py` adds one entry to `MIGRATIONS`, and to the tests a store that
the release before it wrote. The views are made anew afterwards.
"""

from collections.abc import Collection, Mapping, Sequence

# The first entry takes format 1 to 2. Each has statements by the table that they need, since the
# files in loads/ have only some.
MIGRATIONS: list[Mapping[str, Sequence[str]]] = [
    {
        "ring_results": [
            "alter table stored.ring_results add column probability_planes DOUBLE",
            "alter table stored.ring_results add column flag_reason VARCHAR",
            "update stored.ring_results set probability_planes = probability",
        ],
        "main_mechanism_results": [
            "alter table stored.main_mechanism_results add column standard_error DOUBLE"
        ],
        "mechanism_results": [
            "alter table stored.mechanism_results add column standard_error DOUBLE"
        ],
        "section_results": [
            "alter table stored.section_results add column standard_error DOUBLE",
            "alter table stored.section_results add column standard_error_cross_section DOUBLE",
            "alter table stored.section_results add column segment VARCHAR",
            "alter table stored.section_results add column flag_reason VARCHAR",
        ],
        "layer_results": ["alter table stored.layer_results add column standard_error DOUBLE"],
        "load_models": [
            "create table stored.load_files (loads_id VARCHAR, file VARCHAR)",
            "insert into stored.load_files "
            "select distinct loads_id, loads_id || '.nc' from stored.load_models",
        ],
        "runs": [
            "create table stored.last_ingest (loads_id VARCHAR, ingested_at TIMESTAMP)",
            "insert into stored.last_ingest "
            "select loads_id, null from stored.runs order by run_id desc limit 1",
        ],
    },
]


def latest() -> int:
    """The number of today's format."""
    return 1 + len(MIGRATIONS)


def steps(start: int, tables: Collection[str]) -> list[str]:
    """The statements for a file of format `start` that has these tables."""
    return [
        statement
        for migration in MIGRATIONS[start - 1 :]
        for table, statements in migration.items()
        if table in tables
        for statement in statements
    ]
