"""A Prefect server on loopback that lives only as long as the process that started it. See `flows.own_server`."""

import gc
import os
import socket
import sys
import threading
import zlib
from pathlib import Path


def _exit_with_parent() -> None:
    # The parent holds the other end of standard input, which closes however it dies.
    while os.read(0, 1):
        pass
    os._exit(0)


def _prepare_scratch(database: Path) -> None:
    """Make the tables directly: Prefect's migrations would take 7 s, more than all the rest of the start.

    Such a database cannot be migrated, so it starts afresh under another version of Prefect.
    """
    import prefect
    import sqlalchemy
    from prefect.server.database.orm_models import Base
    from sqlalchemy.schema import CreateIndex, CreateTable

    stamp = zlib.crc32(prefect.__version__.encode()) // 2  # SQLite's field is signed.
    engine = sqlalchemy.create_engine(f"sqlite:///{database}", poolclass=sqlalchemy.NullPool)
    with engine.connect() as connection:
        if connection.exec_driver_sql("PRAGMA user_version").scalar() == stamp:
            return
    for path in database.parent.glob(f"{database.name}*"):
        path.unlink()
    with engine.begin() as connection:
        connection.exec_driver_sql("BEGIN")  # The driver would commit each table, and wait for the disk each time.
        for table in Base.metadata.tables.values():
            connection.execute(CreateTable(table))
            for index in table.indexes:  # Some are declared twice, which `create_all` does not survive.
                connection.execute(CreateIndex(index, if_not_exists=True))
        connection.exec_driver_sql(f"PRAGMA user_version = {stamp}")


def main(port: int, database: Path) -> None:
    scheduling = database.stem == "schedule"
    listener = socket.create_server(("127.0.0.1", port))
    print(listener.getsockname()[1], flush=True)
    os.dup2(2, 1)  # Nobody reads the pipe after the port.

    gc.disable()  # Starting makes a million objects and no garbage: collecting would take a third of the time.
    import uvicorn
    from prefect.server.api.server import create_app

    from flows.server_guard import guarded

    if os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] == "False":
        _prepare_scratch(database)
    # `final` would only add a search for garbage.
    app = guarded(create_app(ephemeral=not scheduling))
    gc.freeze()
    gc.enable()

    class Server(uvicorn.Server):
        def handle_exit(self, *_: object, **__: object) -> None:
            """A service manager signals every process at once. The parent would retry a stopped server for minutes."""

    # Only now: on Windows, a pending read of standard input can block the loading of a library.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    Server(uvicorn.Config(app, log_level="warning", lifespan="on")).run([listener])


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
