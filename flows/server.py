"""The Prefect API that the flows talk to: the user's own, or one on loopback for as long as it is needed."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

from requests.utils import DEFAULT_CA_BUNDLE_PATH, should_bypass_proxies

from flows.environment import environment
from flows.own_server import own_server
from pipeline.errors import PipelineError
from pipeline.files import Workspace, holding, write_file
from pipeline.sources.proxies import bypassing

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def _prefect_is_loaded() -> bool:
    return "prefect.context" in sys.modules


def _prefect_home() -> Path:
    return Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()


def _exists(path: Path) -> bool:
    with suppress(OSError):  # A service's user may not even look into its home.
        return path.exists()
    return False


def _may_be_configured() -> bool:
    """Whether Prefect has settings beyond the environment. Asking it would delay our own server's start by seconds."""
    with suppress(OSError):
        if b"tool.prefect" in Path("pyproject.toml").read_bytes():
            return True
    files = (_prefect_home() / "profiles.toml", Path("prefect.toml"), Path(".env"))
    named = "PREFECT_PROFILE" in os.environ or "PREFECT_PROFILES_PATH" in os.environ
    return _prefect_is_loaded() or named or any(map(_exists, files))


def _configured() -> tuple[str | None, str | None]:
    """The address of the user's server, and the password that they want on a server of ours."""
    url, password = os.environ.get("PREFECT_API_URL"), os.environ.get("PREFECT_SERVER_API_AUTH_STRING")
    if url or not _may_be_configured():
        return url, password
    try:
        from prefect.settings import get_current_settings

        settings = get_current_settings()
    except ValueError as error:
        raise PipelineError(f"Prefect cannot read its own settings: {error}") from None
    secret = settings.server.api.auth_string
    return settings.api.url, password or (secret.get_secret_value() if secret else None)


def _reload_settings() -> None:
    """Make Prefect read the environment again, which it otherwise does only when it is imported."""
    # Without this internal of Prefect's, `temporary_settings` still serves the flows, though not the user's threads.
    if refresh := getattr(sys.modules.get("prefect.context"), "refresh_global_settings_context", None):
        with warnings.catch_warnings(action="ignore"):  # Any warning was given at the import.
            refresh()


def _drain(module: str, worker: str) -> None:
    """Send what is queued while there is a server to take it. Without these internals, only the last logs are lost."""
    with suppress(ImportError, AttributeError, TypeError):
        getattr(import_module(module), worker).drain_all(timeout=10)


@contextmanager
def _connected(url: str, password: str | None = None) -> Iterator[None]:
    values = {"PREFECT_API_URL": url} | ({"PREFECT_API_AUTH_STRING": password} if password else {})
    with ExitStack() as stack:
        stack.callback(_reload_settings)  # Last of all, so that no dead address stays behind.
        stack.enter_context(environment(values))
        _reload_settings()

        from prefect.settings import temporary_settings

        stack.enter_context(temporary_settings({"api.url": url}))
        if password:
            stack.enter_context(temporary_settings({"api.auth_string": password}))
        stack.callback(_drain, "prefect.events.worker", "EventsWorker")
        stack.callback(_drain, "prefect.logging.handlers", "APILogWorker")
        yield


def _check_server(url: str) -> None:
    from httpx import HTTPStatusError
    from prefect import get_client

    try:
        with get_client(sync_client=True) as client:
            if problem := client.api_healthcheck():
                raise problem
            client.read_flows(limit=1)  # The health check needs no password.
    except Exception as error:
        status = error.response.status_code if isinstance(error, HTTPStatusError) else None
        if status in (401, 403):
            cause = f"refused the login ({status}); check PREFECT_API_AUTH_STRING or PREFECT_API_KEY"
            raise PipelineError(f"the Prefect server at {url} {cause}") from None
        where = "the environment, the Prefect profile, prefect.toml or .env"
        advice = f"start it, or unset PREFECT_API_URL in {where}"
        raise PipelineError(f"cannot reach the Prefect server at {url} ({error}); {advice}") from None


@contextmanager
def _users_server(url: str) -> Iterator[None]:
    host = urlsplit(url).hostname or ""
    direct = host in _LOOPBACK or should_bypass_proxies(url, None)
    with environment(bypassing(host) if direct else {}), _connected(url):
        _check_server(url)
        yield


def _few_certificates(folder: Path) -> dict[str, str]:
    """Prefect loads every authority's certificate for each task, which takes 30 ms. Our own server needs none."""
    with suppress(OSError, PipelineError):
        first = Path(DEFAULT_CA_BUNDLE_PATH).read_bytes().partition(end := b"-----END CERTIFICATE-----")[0]
        write_file(path := folder / "unused.pem", first + end)
        return {"PREFECT_API_SSL_CERT_FILE": str(path)}
    return {}


@contextmanager
def prefect_api(
    workspace: Path | str = ".",
    *,
    scheduling: bool = False,
    port: int = 0,
    on_wait: Callable[[], None] = lambda: None,
) -> Iterator[str]:
    """Make a Prefect API available to the flows called in this block, and yield its address.

    It is the server that Prefect's settings name, wherever they are kept. Without one, a server starts on loopback
    with its database in the workspace, and stops when the block ends.

    Parameters
    ----------
    workspace
        The folder whose `data/prefect/` holds the database and the log.
    scheduling
        Whether that server also starts scheduled runs and shows the dashboard.
    port
        Its port. The default is any free one.
    on_wait
        Called before waiting for another such server in this workspace to stop.

    Examples
    --------
    >>> with flows.prefect_api():  # doctest: +SKIP
    ...     outcome = flows.run(settings, offline=True)
    """
    url, password = _configured()
    if url:
        with _users_server(url):
            yield url
        return
    database = Workspace(Path(workspace).resolve()).data / "prefect" / ("schedule.db" if scheduling else "scratch.db")
    # Prefect makes its home folder when it is imported. Someone who has none is spared it.
    home = {} if _prefect_is_loaded() or _exists(_prefect_home()) else {"PREFECT_HOME": str(database.parent)}
    with (
        holding(database.with_suffix(".lock"), on_wait),
        environment(home | bypassing("127.0.0.1") | _few_certificates(database.parent)),
        own_server(database, port, password, partial(_connected, password=password)) as url,
    ):
        yield url
