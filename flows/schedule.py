"""Serving the run flow as a Prefect deployment."""

from pathlib import Path
from typing import Any

from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.stages import run
from pipeline.errors import PipelineError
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
    """Blocks until interrupted."""
    deployment = run.to_deployment(
        name,
        schedule=schedule,
        parameters={"settings": settings.model_dump(mode="json"), "workspace": str(workspace), "offline": offline},
        # By module, not by file: the flow lives in the installed package, not under the current folder.
        entrypoint_type=EntrypointType.MODULE_PATH,
        enforce_parameter_schema=False,
    )
    serve(deployment, limit=1, print_starting_message=False)  # type: ignore[arg-type]
