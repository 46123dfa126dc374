"""The Prefect API that the flows talk to: the user's own, or one on loopback for as long as it is needed.

Prefect's temporary server is not used: it does not schedule, it outlives a killed run, and it writes its
tracebacks to the user's terminal.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path

import requests

from pipeline.errors import PipelineError
from pipeline.files import Workspace, holding

_START_SECONDS = 600
# Nobody reads the history of unscheduled runs, so it starts afresh at this size.
_LARGEST_SCRATCH_BYTES = 50_000_000


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _remove_database(database: Path) -> None:
    for path in database.parent.glob(f"{database.name}*"):
        path.unlink()


@contextmanager
def _process(database: Path, port: int) -> Iterator[str]:
    """Yields the address at once. The server accepts requests there, and answers them when it is ready."""
    scheduling = database.stem == "schedule"
    # A user's own server settings must never point this server at their database.
    foreign = ("PREFECT_API_", "PREFECT_SERVER_DATABASE_", "PREFECT_SERVER_API_", "PREFECT_SERVER_DOCKET_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)} | {
        "PREFECT_HOME": str(database.parent),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database.name}",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": str(scheduling),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(database.parent / "ui"),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name("server_process.py")), str(port), database.stem]
    with (
        database.with_suffix(".log").open("wb") as log,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment,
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
def _connected(url: str) -> Iterator[None]:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: url}):
        try:
            yield
        finally:  # What is still queued must go out while there is a server to take it.
            for worker in (APILogWorker, EventsWorker):
                worker.drain_all(timeout=10)


@contextmanager
def _own_server(database: Path, port: int) -> Iterator[str]:
    no_proxy = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    if database.stem == "scratch" and database.exists() and database.stat().st_size > _LARGEST_SCRATCH_BYTES:
        _remove_database(database)
    for _ in range(2):
        with ExitStack() as stack:
            url = stack.enter_context(_process(database, port))
            values = {"PREFECT_API_URL": url, "PREFECT_HOME": str(database.parent), "no_proxy": no_proxy}
            stack.enter_context(_environment(values))
            stack.enter_context(_connected(url))
            import_module("flows.stages")  # Seconds that would otherwise come after the server's own start.
            if _answers(url):
                yield url
                return
        # A kill during the first start leaves the database half made. It holds only Prefect's history.
        if database.exists():
            database.replace(database.with_suffix(".damaged"))
        _remove_database(database)
    raise PipelineError(
        f"the Prefect server did not start; check the free space, and see {database.with_suffix('.log')}"
    )


@contextmanager
def _users_server(url: str) -> Iterator[str]:
    from prefect import get_client

    with _connected(url):
        with get_client(sync_client=True) as client:
            if client.api_healthcheck():
                raise PipelineError(f"cannot reach the Prefect server at {url}; start it, or unset PREFECT_API_URL")
        yield url


@contextmanager
def prefect_api(
    workspace: Path | str = ".",
    *,
    scheduling: bool = False,
    port: int = 0,
    on_wait: Callable[[], None] = lambda: None,
) -> Iterator[str]:
    """Make a Prefect API available to the flows called in this block, and yield its address."""
    if url := os.environ.get("PREFECT_API_URL"):
        with _users_server(url):
            yield url
        return
    database = Workspace(Path(workspace).resolve()).data / "prefect" / ("schedule.db" if scheduling else "scratch.db")
    with holding(database.with_suffix(".lock"), on_wait), _own_server(database, port) as url:
        yield url
