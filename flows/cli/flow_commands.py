"""The commands that run flows. Each checks what it can before it starts Prefect."""

import shutil
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Exit, Option, echo

import flows
from flows.cli import options
from flows.cli.options import Request, settings_from, with_request, workspace_root
from pipeline.errors import Failure, PipelineError

if TYPE_CHECKING:
    from pipeline.settings import Settings


_FULL_DISK_BYTES = 5_000_000


def _check_source(settings: "Settings", workspace: Path, offline: bool) -> None:
    from pipeline.files import Workspace
    from pipeline.sources.registry import choose_stored, services
    from pipeline.store.catalogue import stored_stations

    if offline:
        choose_stored(Workspace(workspace), settings, stored_stations(Workspace(workspace)))
    elif not (workspace / "reports" / "index.html").exists():  # With an index, the flow runs to show the failure there.
        for service in services():
            service.validate(settings)


@contextmanager
def _telling_of_failure(settings: "Settings", workspace: Path) -> Iterator[None]:
    """A run that cannot even start must not leave the last one's summary standing, nor its operator untold."""
    try:
        yield
    except Exception as error:
        from pipeline.files import Workspace
        from pipeline.runs.outcome import Outcome
        from pipeline.runs.summary import conclude, notify

        # A mistake in the wrong folder leaves no reports there.
        tell = conclude if Workspace(workspace).reports.is_dir() else notify
        for warning in tell(Workspace(workspace), settings, Outcome(failures=(Failure.of("run", error),))).warnings:
            echo(warning.line, err=True)
        raise


def _run_flow(name: str, settings: "Settings", workspace: Path, **parameters: Any) -> None:
    from flows.progress import say_waiting, showing_progress, stage
    from pipeline.runs.outcome import IncompleteError, summary_lines

    with _telling_of_failure(settings, workspace):
        _check_source(settings, workspace, parameters.get("offline", False))
    with showing_progress(), ExitStack() as stack:
        with _telling_of_failure(settings, workspace), stage("Start Prefect"):
            stack.enter_context(flows.prefect_api(workspace, on_wait=say_waiting))
            flow = getattr(flows, name)
        try:
            outcome = flow(settings, workspace, **parameters)
        except IncompleteError as error:
            outcome = error.outcome
        except Exception as error:
            # A full disk also stops Prefect's own server, whose errors do not say why.
            if workspace.is_dir() and shutil.disk_usage(workspace).free < _FULL_DISK_BYTES:
                raise PipelineError(
                    f"the disk of {workspace} is full; free some space, and the next run goes on"
                ) from error
            raise
    echo("\n".join(summary_lines(outcome)))
    if outcome.failures:
        raise Exit(1)


@with_request
def run(request: Request, offline: options.Offline = False) -> None:
    """Refresh the data, analyse them and write the reports."""
    from pipeline.sources.registry import services

    select = request.settings.select
    on_offer = any(service.may_offer(code) for service in services() for code in select.stations)
    fetching = on_offer or request.settings.gauges.enabled or select.states or select.regions or select.all
    _run_flow("run", request.settings, request.workspace, offline=offline or not (fetching or select.area))


@with_request
def refresh(
    request: Request,
    neighbours: Annotated[bool, Option("--neighbours", help="Also fetch the nearest stations, as `run` does.")] = False,
) -> None:
    """Download and store what has changed, without analysing it."""
    _run_flow("refresh", request.settings, request.workspace, neighbours=neighbours)


def demo(
    context: Context,
    lang: options.Lang = None,
    self_contained: options.SelfContained = False,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Run everything offline, on synthetic stations."""
    from flows.environment import environment
    from flows.progress import showing_progress, stage
    from pipeline.files import Workspace
    from pipeline.runs.demo import STEPS, at_example, demo_settings, prepare_demo
    from pipeline.runs.notifications import VARIABLE

    folders = Workspace(workspace_root(context, workspace))
    settings = demo_settings(folders, lang, self_contained)
    with showing_progress(), stage("Write synthetic data", STEPS) as advance:
        prepare_demo(folders, advance)
    echo("The demo's stations are synthetic: their figures are not observations.")
    with environment({VARIABLE: ""}):  # A synthetic record is no news for an operator.
        _run_flow("run", settings, folders.root)
    echo(f"For a place with no station, try: {at_example(folders)}")


def reproduce(
    context: Context,
    source: options.Source = None,
    offline: options.Offline = False,
    config: options.Config = None,
    lang: options.Lang = None,
    self_contained: options.SelfContained = False,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Reproduce the Corumbá study of the bimodal Gumbel paper."""
    from pipeline.settings import shipped_config

    report = {"language": lang, "self_contained": self_contained or None}
    settings = settings_from(shipped_config("corumba"), config, source=source, report=report)
    _run_flow("reproduce", settings, workspace_root(context, workspace), offline=offline)


@with_request
def serve(
    request: Request,
    cron: Annotated[str, Option(metavar="SCHEDULE", help='When to run, such as "0 6 * * *".')],
    timezone: Annotated[str, Option(metavar="ZONE", help="Of the schedule, such as America/Sao_Paulo.")] = "UTC",
    name: Annotated[str, Option(help="The deployment's name on the Prefect server.")] = "scheduled",
    port: Annotated[int, Option(min=0, max=65535, help="Of the server on loopback. Default: any free one.")] = 0,
    offline: options.Offline = False,
) -> None:
    """Do `run` on a schedule, as a Prefect deployment, until stopped."""
    from pipeline.runs.notifications import check_addresses

    def refuse() -> None:
        raise PipelineError(f"another `serve` is running in {request.workspace}; stop it first")

    _check_source(request.settings, request.workspace, offline)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A service manager stops it as Ctrl+C would.
    for problem in check_addresses(request.settings):
        echo(f"Warning: {problem}.", err=True)
    with flows.prefect_api(request.workspace, scheduling=True, port=port, on_wait=refuse) as url:
        from flows.schedule import cron_schedule, serve_runs

        schedule = cron_schedule(cron, timezone)
        echo(f'Serving "{cron}" ({timezone}) with the Prefect server at {url}. Press Ctrl+C to stop.')
        serve_runs(name, schedule, request.settings, request.workspace, offline)
