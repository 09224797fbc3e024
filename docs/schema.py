"""Write schema.md from the comments in a new store's database: python docs/schema.py"""

import tempfile
from itertools import groupby
from pathlib import Path

from dijkring.db.results import new_run, query
from dijkring.db.schema import LOOKUPS, TABLES

PAGE = Path(__file__).with_name("schema.md")
HEAD = """# Schema

<!-- Written by docs/schema.py, from the comments in the database. -->

The views of `results.duckdb`. Those that start with `load_` join `runs` on `loads_id`.
Those that start with `lookup_` are [in `dijkring sql` only](sql.md#loads).
"""


def page() -> str:
    with tempfile.TemporaryDirectory() as folder:
        with new_run(Path(folder)):
            pass
        rows = query(
            Path(folder),
            """select view_name, v.comment, column_name, data_type, c.comment
            from duckdb_views() v join duckdb_columns() c on table_oid = view_oid
            where not v.internal order by column_index""",
        ).to_numpy()
    in_order, text = sorted(rows, key=lambda row: [*TABLES, *LOOKUPS].index(row[0])), HEAD
    for (view, comment), columns in groupby(in_order, lambda row: tuple(row[:2])):
        text += f"\n## {view}\n\n{comment}.\n\n| column | type | meaning |\n| --- | --- | --- |\n"
        text += "".join(
            f"| `{name}` | {kind} | {meaning} |\n" for *_, name, kind, meaning in columns
        )
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
