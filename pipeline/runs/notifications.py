"""Sending failures, warnings and remarkable values through apprise, each once to each address.

An address is a secret. It is never printed, logged or stored: the record of what was sent holds its hash.
"""

import hashlib
import logging
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from pipeline.errors import PipelineError
from pipeline.files import Workspace, holding, write_file
from pipeline.report.discretion import discreet
from pipeline.runs.outcome import FAILURE, NEWS, Alert, counted
from pipeline.serialise import digest, from_json, to_json
from pipeline.settings import Settings

# Further addresses, one to a line. A deployment's runs get theirs this way, since its parameters are on show.
VARIABLE = "INMET_EXTREMES_NOTIFY"
_MOST_WAITING = 1000


@dataclass
class _Outbox:
    sent: list[str] = field(default_factory=list)
    waiting: list[Alert] = field(default_factory=list)


def addresses(settings: Settings) -> list[str]:
    given = [*(url.get_secret_value() for url in settings.notify), *os.environ.get(VARIABLE, "").splitlines()]
    return list(dict.fromkeys(filter(None, map(str.strip, given))))


def _key(alert: Alert) -> str:
    """A source's age changes from run to run, and so do the numbers in a failure's words. Another cause is news."""
    detail = digest(re.sub(r"\w*\d\w*", "", alert.message))[:8] if alert.kind == FAILURE else alert.day
    return f"{alert.kind} {alert.subject} {detail}"


@contextmanager
def _outboxes(workspace: Workspace, urls: Sequence[str], alerts: Sequence[Alert]) -> Iterator[list[_Outbox]]:
    """Each address's outbox, with those of the alerts that are new to it. What the block leaves is stored."""
    path, kind, held = workspace.data / "notified.json", dict[str, _Outbox], dict[str, _Outbox]()
    with holding(path.with_suffix(".lock")):
        with suppress(OSError, ValueError):
            held = from_json(kind, path.read_bytes())
        boxes = [held.setdefault(hashlib.sha256(url.encode()).hexdigest()[:8], _Outbox()) for url in urls]
        for box in boxes:
            sent, unique = set(box.sent), {_key(alert): alert for alert in (*box.waiting, *alerts)}
            box.waiting = [alert for key, alert in unique.items() if key not in sent][-_MOST_WAITING:]
        yield boxes
        write_file(path, to_json(held, kind))


def queue(workspace: Workspace, settings: Settings, alerts: Sequence[Alert]) -> None:
    """Keep alerts for the next `deliver`. A record is found only once, and the run may die before its end."""
    if alerts and (urls := addresses(settings)):
        with suppress(PipelineError, OSError), _outboxes(workspace, urls, alerts):
            pass


@contextmanager
def _without_logs() -> Iterator[None]:
    """apprise and urllib3 both log addresses."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def _service(url: str) -> Any:
    try:
        import apprise
    except ImportError:
        raise PipelineError('notifications need the notify extra; install the project as ".[notify]"') from None
    with _without_logs(), suppress(Exception):  # Its errors may quote the address.
        if (service := apprise.Apprise()).add(url):
            return service
    raise PipelineError("apprise does not know that form of address; a webhook's is jsons://HOST/PATH")


def check_addresses(settings: Settings) -> list[str]:
    """Why any of the addresses cannot work. Nothing is sent."""
    problems = []
    for number, url in enumerate(addresses(settings), 1):
        try:
            _service(url)
        except PipelineError as error:
            problems.append(f"notification address {number} cannot be used: {error}")
    return problems


def _send(url: str, workspace: Workspace, alerts: Sequence[Alert]) -> None:
    groups: dict[str, list[str]] = {"failure": [], "remarkable value": [], "warning": []}
    for alert in alerts:
        noun = "failure" if alert.kind == FAILURE else "remarkable value" if alert.kind in NEWS else "warning"
        groups[noun].append(discreet(alert.line, workspace.root))
    counts = ", ".join(counted(len(lines), noun) for noun, lines in groups.items() if lines)
    title = f"inmet-extremes ({workspace.root.resolve().name}): {counts}"
    body, service = "\n".join(line for lines in groups.values() for line in lines), _service(url)
    with _without_logs(), suppress(Exception):
        if service.notify(body, title, "failure" if groups["failure"] else "warning", body_format="text"):
            return
    raise PipelineError("the service refused it or did not answer; the next run tries again")


def deliver(workspace: Workspace, settings: Settings, alerts: Sequence[Alert], failing: Collection[str]) -> list[Alert]:
    """Send each address one message with all that it has not had. Returns a warning for each that could not be sent.

    `failing` are the subjects whose failures still stand. Any other's next failure is news again.
    """
    if not (urls := addresses(settings)):
        return []
    standing, problems = {f"{FAILURE} {subject}" for subject in failing}, []

    def stands(key: str) -> bool:
        return key.rpartition(" ")[0] in standing or not key.startswith(f"{FAILURE} ")

    try:
        with _outboxes(workspace, urls, alerts) as boxes:
            for number, (url, box) in enumerate(zip(urls, boxes, strict=True), 1):
                box.sent, box.waiting = [*filter(stands, box.sent)], [a for a in box.waiting if stands(_key(a))]
                try:
                    if box.waiting:
                        _send(url, workspace, box.waiting)
                    else:  # A mistyped address should show before the first emergency.
                        _service(url)
                    box.sent, box.waiting = [*box.sent, *map(_key, box.waiting)], []
                except PipelineError as error:
                    problems.append(f"nothing was sent to notification address {number}: {error}")
    except (PipelineError, OSError) as error:
        problems.append(f"the record of notifications was not kept, so some may come twice or not at all: {error}")
    return [Alert("undelivered", "notify", words) for words in problems]
