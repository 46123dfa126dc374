"""The end of every run, however it went: the notifications, and reports/summary.json."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace, write_file
from pipeline.report.discretion import discreet
from pipeline.runs.failures import open_failures
from pipeline.runs.notifications import deliver
from pipeline.runs.outcome import Alert, Outcome, failure_alerts, news_alerts
from pipeline.settings import Settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.last_values import newest_day


def _write_summary(workspace: Workspace, outcome: Outcome) -> None:
    def listed(alerts: tuple[Alert, ...]) -> list[dict[str, object]]:
        return [asdict(replace(alert, message=discreet(alert.message, workspace.root))) for alert in alerts]

    newest = None
    with suppress(PipelineError, OSError):  # A store that cannot be read is among the failures.
        newest = newest_day(workspace, stored_stations(workspace).values())
    summary = {
        "status": "failed" if outcome.failures else "warning" if outcome.warnings else "ok",
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "newest_day": newest,
        "failures": listed(failure_alerts(outcome.failures)),
        "warnings": listed(outcome.warnings),
        "news": listed(news_alerts(outcome)),
        "notes": [discreet(note, workspace.root) for note in dict.fromkeys(outcome.notes)],
    }
    write_file(workspace.reports / "summary.json", json.dumps(summary, indent=2) + "\n")


def notify(workspace: Workspace, settings: Settings, outcome: Outcome) -> Outcome:
    """Send what is new, and return the outcome with a warning for each delivery that failed."""
    failing = {failure.subject for failure in (*open_failures(workspace), *outcome.failures)}
    alerts = (*failure_alerts(outcome.failures), *news_alerts(outcome), *outcome.warnings)
    return outcome + Outcome(warnings=tuple(deliver(workspace, settings, alerts, failing)))


def conclude(workspace: Workspace, settings: Settings, outcome: Outcome) -> Outcome:
    """Notify, and write the summary. It raises nothing: what goes wrong here joins the outcome that it returns."""
    outcome = notify(workspace, settings, outcome)
    try:
        _write_summary(workspace, outcome)
    except (PipelineError, OSError) as error:
        return outcome + Outcome(failures=(Failure.of("summary", error),))
    return outcome
