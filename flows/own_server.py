"""Starting a Prefect server on loopback, with its database and log in the workspace.

Prefect's temporary server is not used: it does not schedule, it outlives a killed run, it answers any web page,
and it writes its tracebacks to the user's terminal.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path

import requests

from flows.environment import same_code
from pipeline.errors import PipelineError
from pipeline.files import replace_file

_START_SECONDS = 600
# Nobody reads the history of unscheduled runs, so it starts afresh at this size.
_LARGEST_SCRATCH_BYTES = 50_000_000
# The user's settings for other servers, which must never point this one at their database.
_FOREIGN = (
    "PREFECT_API_",
    "PREFECT_PROFILE",
    "PREFECT_SERVER_API_",
    "PREFECT_SERVER_DATABASE_",
    "PREFECT_SERVER_DOCKET_",
)


def _remove_database(database: Path) -> None:
    for path in database.parent.glob(f"{database.name}*"):
        path.unlink()


def _server_settings(database: Path, password: str | None, migrate: bool) -> dict[str, str]:
    scheduling = str(database.stem == "schedule")
    unless_set = {"PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs"}
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(_FOREIGN)}
    fixed = {
        "PREFECT_HOME": str(database.parent),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database.name}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(migrate),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": scheduling,
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(database.parent / "ui"),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        "PYTHONUTF8": "1",
    }
    login = {"PREFECT_SERVER_API_AUTH_STRING": password} if password else {}
    return unless_set | inherited | fixed | login | same_code()


@contextmanager
def _process(database: Path, port: int, password: str | None, migrate: bool) -> Iterator[str]:
    """Start the server and yield its address at once. Requests wait there until it is ready."""
    with (
        database.with_suffix(".log").open("wb") as log,
        subprocess.Popen(
            [sys.executable, "-m", "flows.server_process", str(port), database.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=_server_settings(database, password, migrate),
            cwd=database.parent,
            # Ctrl+C goes to the parent alone, which still needs the server to record the interruption.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as process,
    ):
        try:
            if not (bound := process.stdout and process.stdout.readline().strip()):
                raise PipelineError(f"cannot listen on port {port} of 127.0.0.1; choose another with --port")
            yield f"http://127.0.0.1:{int(bound)}/api"
        finally:
            process.kill()


def _answers(url: str) -> bool:
    try:
        return requests.get(f"{url}/health", timeout=_START_SECONDS).ok
    except requests.RequestException:
        return False


@contextmanager
def own_server(
    database: Path, port: int, password: str | None, connected: Callable[[str], AbstractContextManager[None]]
) -> Iterator[str]:
    """Yields the address once the server answers. `connected` is entered while it starts."""
    if database.stem == "scratch" and database.exists() and database.stat().st_size > _LARGEST_SCRATCH_BYTES:
        _remove_database(database)
    # The second try makes the tables by Prefect's own migrations, should the short way not suit this version.
    for migrate in (database.stem == "schedule", True):
        with _process(database, port, password, migrate) as url, connected(url):
            import_module("flows.stages")  # Seconds that would otherwise come after the server's own start.
            if _answers(url):
                yield url
                return
        # A kill during the first start leaves the database half made. It holds only Prefect's history.
        if database.exists():
            replace_file(database, database.with_suffix(".damaged"))
        _remove_database(database)
    advice = "check the free space, and after an upgrade of Prefect try the version in constraints.txt"
    raise PipelineError(f"the Prefect server did not start; {advice}; see {database.with_suffix('.log')}")
