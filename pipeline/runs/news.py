"""What is remarkable among the values that a refresh has just brought in."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.extremes import daily_series
from pipeline.analysis.samples import Event
from pipeline.analysis.summary import StationSummary
from pipeline.cleaning.days import StationDays
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs.analysis_stage import clean_stations
from pipeline.runs.days import DaysToCheck
from pipeline.runs.graph import Graph
from pipeline.runs.outcome import Exceedance, NewRecord, Outcome
from pipeline.runs.runner import Runner
from pipeline.runs.step import Step, Stored, batch
from pipeline.series import SERIES, SeriesSpec
from pipeline.settings import Settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.changes import Change
from pipeline.variables import DAILY

NOTABLE_PERIOD = 10
# A guess at one station's cost, which decides the size of a task.
_SECONDS_EACH = 0.02


@dataclass(frozen=True)
class _Before:
    """What the station's last analysis said of one variable."""

    record: Event | None = None
    level: float | None = None

    def covers(self, event: Event, sign: float) -> bool:
        """Whether the event is the known record again: the same day, with a value that is no more severe."""
        return (
            self.record is not None and event.day == self.record.day and sign * (event.value - self.record.value) <= 0
        )


def _before(workspace: Workspace, code: str) -> dict[str, _Before]:
    found = {}
    for series, analysis in earlier.analysis.pairs if (earlier := Stored(workspace, code).load(StationSummary)) else ():
        curve = model.curve if (model := analysis.advised) else ()
        level = next((x.level for x in curve if x.period_years == NOTABLE_PERIOD), None)
        found[series.variable] = _Before(series.record, level)
    return found


def _new_and_old(days: StationDays, variable: SeriesSpec, change: Change) -> tuple[DailySeries, DailySeries]:
    """Split the series into the days on which its daily variable changed, and the rest."""
    series, daily = daily_series(days, variable, None)[0], DAILY[variable.variable or ""]
    changed = np.zeros(series.days.size, dtype=bool)
    for span in change.touched.get(daily.source, []) if changed.size else []:
        first, last = (np.datetime64((hour - daily.first_hour) // 24, "D") for hour in span)
        changed[series.between(first, last)] = True
    new, old = (replace(series, reached=np.where(part, series.reached, np.nan)) for part in (changed, ~changed))
    return new, old


def _may_be_news(days: StationDays, variable: SeriesSpec, change: Change, before: _Before) -> bool:
    if (event := _new_and_old(days, variable, change)[0].extreme()) is None:
        return False
    if before.record is None or before.level is None:
        return True
    return variable.sign * event.value > min(variable.sign * before.record.value, variable.sign * before.level)


def _news(days: StationDays, variable: SeriesSpec, change: Change, before: _Before) -> Iterator[NewRecord | Exceedance]:
    new, old = _new_and_old(days, variable, change)
    event, previous = new.extreme(), old.extreme()
    sign = variable.sign
    if event and previous and not before.covers(event, sign) and sign * (event.value - previous.value) > 0:
        yield NewRecord(change.code, variable.name, event, previous)
    if before.level is not None:
        for index in np.flatnonzero(sign * (new.reached - before.level) > 0):
            if not before.covers(event := Event(str(new.days[index]), float(new.reached[index])), sign):
                yield Exceedance(change.code, variable.name, event, before.level)


@batch()
def find_news(
    workspace: Workspace, settings: Settings, changed: Sequence[tuple[DaysToCheck, Step, Change]]
) -> list[NewRecord | Exceedance]:
    """Find the records and exceedances in each change. Values that a rule or the neighbours reject do not count."""
    found: list[NewRecord | Exceedance] = []
    for stored, cutting, change in changed:
        with suppress(PipelineError):  # The analysis reports an unreadable station.
            earlier = _before(workspace, change.code)
            before = {SERIES[name]: earlier.get(name, _Before()) for name in settings.variables}
            # The neighbours' check is slow, so it is made only where the station's own values hold a candidate.
            alone = replace(stored, neighbours=()).checked(settings)
            if asked := [variable for variable in before if _may_be_news(alone, variable, change, before[variable])]:
                days = stored.checked(settings)
                cutting.make(days)  # The analysis then need not check them again. It retries and reports a failure.
                found += (news for variable in asked for news in _news(days, variable, change, before[variable]))
    return found


def search_for_news(workspace: Workspace, settings: Settings, runner: Runner, changes: Sequence[Change]) -> Outcome:
    """The new records, and the values past the 10-year level, among what these changes brought."""
    if not (grown := [change for change in changes if change.touched]):
        return Outcome()
    graph = Graph(workspace, settings, stored_stations(workspace))
    clean_stations(graph, runner, [change.code for change in grown])
    cleaned = [change for change in grown if graph.days(change.code).available]
    jobs = [(graph.days_to_check(change.code), graph.extremes(change.code), change) for change in cleaned]
    found = runner.map("Look for records", partial(find_news, workspace, settings), jobs, _SECONDS_EACH)
    return Outcome(
        records=tuple(news for news in found if isinstance(news, NewRecord)),
        exceedances=tuple(news for news in found if isinstance(news, Exceedance)),
    )
