"""The Prefect flows. The names below are the public interface; docs/python.md shows how to call them."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows.corumba import reproduce
    from flows.server import prefect_api
    from flows.stages import analyse, refresh, report, run
    from pipeline.runs.outcome import IncompleteError, Outcome

__all__ = ["IncompleteError", "Outcome", "analyse", "prefect_api", "refresh", "report", "reproduce", "run"]

_HOMES = {
    "IncompleteError": "pipeline.runs.outcome",
    "Outcome": "pipeline.runs.outcome",
    "prefect_api": "flows.server",
    "reproduce": "flows.corumba",
}

# Prefect reads these when it is first imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the commands that run no flow never load Prefect.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "flows.stages")), name)
