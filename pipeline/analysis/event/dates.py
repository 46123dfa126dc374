"""The days of an event, and the durations that they are measured over."""

from dataclasses import dataclass
from datetime import date

from pipeline.errors import PipelineError
from pipeline.series import LONGEST_WINDOW, SERIES, SeriesSpec

_DURATIONS = (1, 3, 5, 10, 30)
_LONGEST_DAYS = 366


@dataclass(frozen=True)
class EventDates:
    first: date
    last: date

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise PipelineError(f"the event's last day, {self.last}, comes before its first, {self.first}")
        if self.days > _LONGEST_DAYS:
            raise PipelineError(f"an event lasts up to {_LONGEST_DAYS} days, and these dates span {self.days:,}")

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def ends(self) -> tuple[str, str]:
        return str(self.first), str(self.last)

    def in_year_around(self, middle: float) -> bool:
        """Whether any of the days lies in the yearly block that has this middle, in years."""
        start = round(12 * (middle - 0.5))
        first, last = (12 * day.year + day.month - 1 for day in (self.first, self.last))
        return start <= last and first < start + 12

    def durations(self, daily: SeriesSpec) -> list[SeriesSpec]:
        """A series over the usual durations that fit in the event and over all of it, if it has durations."""
        lengths = sorted({days for days in (*_DURATIONS, self.days) if days <= min(self.days, LONGEST_WINDOW)})
        return [daily.over(days) for days in lengths] if f"{daily.name}_2d" in SERIES else [daily]
