"""Where the rings and the load locations of a run lie, in RD."""

from collections import defaultdict

import numpy as np

from ..db.database import Connection
from ..formats.routes import Line


def routes_of(connection: Connection, run_id: int) -> dict[str, list[Line]]:
    routes = defaultdict(list)
    query = "select ring, metres, x, y from routes where run_id = ? order by ring, metres[1]"
    for ring, *columns in connection.execute(query, (run_id,)).fetchall():
        routes[ring].append(Line(*map(np.array, columns)))
    return dict(routes)


def locations_of(connection: Connection, run_id: int) -> dict[str, tuple[float, float]]:
    query = "select location, x, y from load_locations join runs using (loads_id) where run_id = ?"
    return {name: (x, y) for name, x, y in connection.execute(query, (run_id,)).fetchall()}
