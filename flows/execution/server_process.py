"""A Prefect server on loopback, run as a script. It ends when its standard input is closed.

It serves one run, has no UI, and is thrown away with its database. So it is spared all that only
a server that lasts would need, which is most of the time that one takes to start.
"""

import gc
import os
import sys
import threading
from pathlib import Path

_DATABASE = "prefect.db"  # In the working folder.
_SETTINGS = {
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{_DATABASE}",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # Nobody can read what these would record, and recording tasks takes a core from the workers.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _create_tables() -> None:
    """As Prefect's own models describe them. It would replay more than a hundred migrations."""
    import sqlalchemy
    from prefect.server.database.orm_models import Base
    from sqlalchemy.schema import CreateIndex, CreateTable

    engine = sqlalchemy.create_engine(f"sqlite:///{_DATABASE}")
    try:
        with engine.begin() as connection:
            connection.exec_driver_sql("pragma synchronous = off")
            for table in Base.metadata.tables.values():
                connection.execute(CreateTable(table))
                for index in table.indexes:
                    if index.unique:  # The others only speed up the search of a long history.
                        connection.execute(CreateIndex(index, if_not_exists=True))
    finally:
        engine.dispose()


def _serve(port: int) -> None:
    import uvicorn
    from prefect import settings
    from prefect.server.api.server import create_app

    try:
        _create_tables()
        migrate = False
    except Exception:  # Those models are not public, so another Prefect may have them elsewhere.
        Path(_DATABASE).unlink(missing_ok=True)
        migrate = True
    with settings.temporary_settings({settings.PREFECT_API_DATABASE_MIGRATE_ON_START: migrate}):
        app = create_app(ephemeral=True)
        gc.freeze()
        gc.enable()
        uvicorn.run(app, host="127.0.0.1", port=port, log_level="error")


if __name__ == "__main__":
    gc.disable()  # Importing makes no garbage, and a fifth of its time would go to looking for it.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name, value in _SETTINGS.items():
        os.environ.setdefault(name, value)
    _serve(int(sys.argv[1]))
