"""Serving the run flow as a Prefect deployment."""

from contextlib import chdir
from pathlib import Path
from typing import Any

from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.deployed import WATCHED
from flows.environment import environment, same_code
from flows.stages import run
from flows.watch import watching
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs.notifications import VARIABLE, addresses
from pipeline.settings import Settings


def cron_schedule(cron: str, timezone: str) -> Any:
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        example = '--cron "0 6 * * *" --timezone America/Sao_Paulo'
        raise PipelineError(f"wrong schedule {cron!r} in time zone {timezone!r}; an example is {example}") from None
    return Cron(cron, timezone=timezone)


def serve_runs(name: str, schedule: Any, settings: Settings, workspace: Path, offline: bool) -> None:
    """Register the deployment and start its runs on the schedule, until interrupted."""
    deployment: Any = run.to_deployment(
        name,
        schedule=schedule,
        parameters={"settings": settings.model_dump(mode="json"), "workspace": str(workspace), "offline": offline},
        # By module, not by file: the flow lives in the installed package, not under the current folder.
        entrypoint_type=EntrypointType.MODULE_PATH,
        enforce_parameter_schema=False,
    )
    # Each run is a new process. It starts in a folder of ours, with no code or settings of anyone else in it.
    neutral = Workspace(workspace).data / "prefect"
    neutral.mkdir(parents=True, exist_ok=True)
    # Prefect reads a run's output as UTF-8. The addresses go this way since the parameters are on show.
    handed = {WATCHED: "1", "PYTHONIOENCODING": "utf-8:replace", VARIABLE: "\n".join(addresses(settings))}
    with (
        environment(same_code() | handed),
        chdir(neutral),
        watching(deployment.apply(), Workspace(workspace), settings),
    ):
        serve(deployment, limit=1, print_starting_message=False)
