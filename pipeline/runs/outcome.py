"""What a run did, and its summary in words."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby
from pathlib import Path

from pipeline.analysis.samples import Event
from pipeline.errors import Failure, PipelineError
from pipeline.series import SERIES
from pipeline.store.changes import Change

_MOST_LINES, _MOST_NAMES = 8, 20
# The kinds of alert that are not warnings.
FAILURE, NEWS = "failure", ("record", "exceedance")


@dataclass(frozen=True)
class Alert:
    """A warning, a failure or a remarkable value, as summary.json and the notifications give it."""

    kind: str
    subject: str
    message: str
    # The day of the value, or the last with data.
    day: str | None = None

    @property
    def line(self) -> str:
        if self.kind == FAILURE:
            return f"Failed: {self.subject}: {self.message}"
        return self.message if self.kind in NEWS else f"Warning: {self.message}."


@dataclass(frozen=True)
class NewRecord:
    code: str
    variable: str
    event: Event
    previous: Event


@dataclass(frozen=True)
class Exceedance:
    """A new value beyond the 10-year level that the station's previous analysis advised."""

    code: str
    variable: str
    event: Event
    level: float


@dataclass(frozen=True)
class Outcome:
    """What a stage or a run did. Outcomes add up with `+`.

    Attributes
    ----------
    checked_years, absent_years
        The years that the source has, and those that it lacks.
    changes, records, exceedances
        What was new at each station, the new records, and the new values past the 10-year level.
    analysed, unchanged
        The stations' codes.
    notes, pages
        Remarks for the summary, and the main pages written.
    failures, warnings
        What failed, and what is amiss although nothing failed. Each has a `subject` and a `message`.

    Examples
    --------
    >>> [warning.message for warning in flows.refresh(settings).warnings]  # doctest: +SKIP
    """

    checked_years: tuple[int, ...] = ()
    absent_years: tuple[int, ...] = ()
    changes: tuple[Change, ...] = ()
    records: tuple[NewRecord, ...] = ()
    analysed: tuple[str, ...] = ()
    unchanged: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    pages: tuple[Path, ...] = ()
    failures: tuple[Failure, ...] = ()
    exceedances: tuple[Exceedance, ...] = ()
    warnings: tuple[Alert, ...] = ()

    def __add__(self, other: "Outcome") -> "Outcome":
        both = Outcome(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))
        return replace(both, warnings=tuple(dict.fromkeys(both.warnings)))


class IncompleteError(PipelineError):
    """Part of the work failed and the rest was done. `outcome` holds the results and the failures."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome

    def __str__(self) -> str:
        return "\n".join(failure_lines(self.outcome.failures))


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def few_of(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def year_spans(years: Iterable[int]) -> str:
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _some(lines: list[str], most: int | None) -> list[str]:
    return lines if most is None or len(lines) <= most + 1 else [*lines[:most], f"  and {len(lines) - most} more"]


def failure_alerts(failures: Iterable[Failure]) -> tuple[Alert, ...]:
    return tuple(Alert(FAILURE, failure.subject, failure.message) for failure in failures)


def failure_lines(failures: Iterable[Failure], most: int | None = _MOST_LINES) -> list[str]:
    return _some([alert.line for alert in failure_alerts(failures)], most)


def _news_alert(news: NewRecord | Exceedance) -> Alert:
    what = f"{news.code}: {news.variable} {news.event.value:g} {SERIES[news.variable].unit} on {news.event.day}"
    if isinstance(news, NewRecord):
        kind, words = "record", f"New record at {what} (was {news.previous.value:g}, on {news.previous.day})"
    else:
        kind, words = "exceedance", f"Past the 10-year level at {what} (the level was {news.level:.1f})"
    return Alert(kind, f"{news.code} {news.variable}", words, news.event.day)


def news_alerts(outcome: Outcome) -> tuple[Alert, ...]:
    return (*map(_news_alert, outcome.records), *map(_news_alert, outcome.exceedances))


def _warning_lines(warnings: Sequence[Alert], most: int | None) -> Iterator[str]:
    for kind in dict.fromkeys(warning.kind for warning in warnings):
        yield from _some([warning.line for warning in warnings if warning.kind == kind], most)


def _refresh_lines(outcome: Outcome, most: int | None) -> Iterator[str]:
    def amounts(changes: Iterable[Change]) -> str:
        days, values = map(sum, zip(*((change.new_days, change.revised_values) for change in changes), strict=True))
        return f"{counted(days, 'new day')}, {counted(values, 'revised value')}"

    news = "nothing new"
    if outcome.changes:
        news = f"{amounts(outcome.changes)}, {counted(len(outcome.records), 'new record')}"
    yield f"Checked {year_spans(outcome.checked_years) or 'the source'}: {news}."
    if len(outcome.changes) > 1 or outcome.records or outcome.exceedances:
        yield from _some([f"  {change.code}: {amounts([change])}" for change in outcome.changes], most)
    yield from _some([f"  {_news_alert(record).line}" for record in outcome.records], most)
    # All are named, however many: each may be an emergency where it happened.
    yield from (f"  {_news_alert(exceedance).line}" for exceedance in outcome.exceedances)
    if outcome.absent_years:
        yield f"The source has no zip for {year_spans(outcome.absent_years)}."


def summary_lines(outcome: Outcome, most: int | None = _MOST_LINES) -> list[str]:
    """The summary that a command prints. Each list is cut to about `most` lines, or kept whole with None."""
    lines = list(_refresh_lines(outcome, most)) if outcome.checked_years or outcome.changes else []
    if outcome.analysed or outcome.unchanged:
        kept = f"; {len(outcome.unchanged):,} unchanged" if outcome.unchanged else ""
        lines.append(f"Analysed {counted(len(outcome.analysed), 'station')}{kept}.")
    pages = [f"Report: {path}" for path in outcome.pages]
    warnings = _warning_lines(outcome.warnings, most)
    return [*lines, *dict.fromkeys(outcome.notes), *pages, *warnings, *failure_lines(outcome.failures, most)]
