"""What a run did, and its summary in words."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from pathlib import Path

from pipeline.analysis.samples import Event
from pipeline.errors import Failure, PipelineError
from pipeline.series import SERIES
from pipeline.store.changes import Change

_MOST_LINES, _MOST_NAMES = 8, 20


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
    """What a stage or a run did: years checked, news found, stations analysed, pages written and failures."""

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

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))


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


def failure_lines(failures: Iterable[Failure], most: int | None = _MOST_LINES) -> list[str]:
    return _some([f"Failed: {failure.subject}: {failure.message}" for failure in failures], most)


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
    records = [
        f"  New record at {r.code}: {r.variable} {r.event.value:g} {SERIES[r.variable].unit} on {r.event.day}"
        f" (was {r.previous.value:g}, on {r.previous.day})"
        for r in outcome.records
    ]
    yield from _some(records, most)
    # All are named, however many: each may be an emergency where it happened.
    for x in outcome.exceedances:
        value = f"{x.variable} {x.event.value:g} {SERIES[x.variable].unit}"
        yield f"  Past the 10-year level at {x.code}: {value} on {x.event.day} (the level was {x.level:.1f})"
    if outcome.absent_years:
        yield f"The source has no zip for {year_spans(outcome.absent_years)}."


def summary_lines(outcome: Outcome, most: int | None = _MOST_LINES) -> list[str]:
    """The summary that a command prints. Each list is cut to about `most` lines, or kept whole with None."""
    lines = list(_refresh_lines(outcome, most)) if outcome.checked_years or outcome.changes else []
    if outcome.analysed or outcome.unchanged:
        kept = f"; {len(outcome.unchanged):,} unchanged" if outcome.unchanged else ""
        lines.append(f"Analysed {counted(len(outcome.analysed), 'station')}{kept}.")
    pages = [f"Report: {path}" for path in outcome.pages]
    return [*lines, *dict.fromkeys(outcome.notes), *pages, *failure_lines(outcome.failures, most)]
