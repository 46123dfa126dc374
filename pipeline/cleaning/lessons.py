"""What the rules learn from a station's settled days, kept so that its newest hours can be judged without the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.cleaning.settled import open_year, settled


class WholeRecordNeededError(Exception):
    """The newest hours cannot be judged alone."""


@dataclass(frozen=True)
class Lesson:
    values: tuple[float, ...]
    # The last day that it was learnt from, and the year that was then open.
    last_day: str
    open_year: int


class Lessons:
    """Learns as the rules ask. Given `earlier` lessons, it answers from those alone."""

    def __init__(self, earlier: Mapping[str, Lesson] | None = None) -> None:
        self._recalling, self.by_name = earlier is not None, dict(earlier or {})
        # The last year in which a rule was at work whose verdicts can move those of any other year.
        self.far_reaching_year = 0
        # Whether some lesson also took the open year, and so changes with each new day.
        self.unsettled = False

    def learn(
        self,
        name: str,
        days: NDArray[np.datetime64],
        held: NDArray[np.bool_],
        study: Callable[[NDArray[np.bool_]], ArrayLike],
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """What `study` makes of the `held` days that are settled, as a flat array, and which days those are."""
        if self._recalling:
            if (lesson := self.by_name.get(name)) is None or lesson.open_year != open_year(days[-1]):
                raise WholeRecordNeededError
            return np.array(lesson.values), held & (days <= np.datetime64(lesson.last_day))
        known = settled(days, held)
        values = np.ravel(study(held & known)).astype(float)
        self.by_name[name] = lesson = Lesson(tuple(values.tolist()), str(last := days[known][-1]), open_year(days[-1]))
        self.unsettled |= open_year(last) >= lesson.open_year
        return values, held & known

    def reach_far(self, times: NDArray[np.datetime64]) -> None:
        """Note the times, in order, at which such a rule was at work."""
        if times.size:
            self.far_reaching_year = max(self.far_reaching_year, open_year(times[-1]))
