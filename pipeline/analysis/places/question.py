"""What is asked of a place, checked before any work is done."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from pipeline.analysis.places.atlas import Atlas
from pipeline.errors import PipelineError
from pipeline.series import SERIES, Months, SeriesSpec, series_named
from pipeline.warming import LAST_SCENARIO_YEAR, MIDDLE_SCENARIO, SCENARIOS

LONGEST_PERIOD, MOST_PERIODS, LONGEST_LIFETIME = 1000, 20, 200


@dataclass(frozen=True)
class Life:
    """A structure's years, and the scenario that warms them."""

    first_year: int
    years: int
    scenario: str

    @property
    def last_year(self) -> int:
        return self.first_year + self.years - 1

    def steady_period(self, risk: float) -> float:
        """The return period of the level that these years pass with this chance, in a climate that does not change."""
        return -1 / math.expm1(math.log1p(-risk) / self.years)


@dataclass(frozen=True)
class Question:
    """The empty question asks for the runs' own series and periods. A faulty one raises `PipelineError`."""

    # By the name that each was asked for, which leaves out a season that was given apart.
    series: dict[str, SeriesSpec] = field(default_factory=dict)
    periods: tuple[float, ...] = ()
    # A value whose rarity is wanted.
    value: float | None = None
    climate_year: int | None = None
    # One of `SCENARIOS`.
    scenario: str | None = None
    # In years, and the chance of being passed within them for which a level is wanted.
    lifetime: int | None = None
    risk: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "periods", tuple(sorted({float(period) for period in self.periods})))
        for period in self.periods:
            if not 1 < period <= LONGEST_PERIOD:
                raise PipelineError(f"a return period is over 1 and up to {LONGEST_PERIOD} years, not {period:g}")
        if len(self.periods) > MOST_PERIODS:
            raise PipelineError(f"ask for up to {MOST_PERIODS} return periods at a time")
        if self.value is not None and not math.isfinite(self.value):
            raise PipelineError(f"the value must be a finite number, not {self.value}")
        self._check_scenario()
        self._check_lifetime()

    def _check_scenario(self) -> None:
        if self.scenario is None:
            return
        if (name := "".join(filter(str.isalnum, self.scenario.lower()))) not in SCENARIOS:
            raise PipelineError(f"the scenario {self.scenario!r} is not one of {', '.join(SCENARIOS)}")
        object.__setattr__(self, "scenario", name)
        if self.climate_year is None and self.lifetime is None:
            raise PipelineError("a scenario needs a year or a life to apply to: give --climate-year or --lifetime")
        if (self.climate_year or 0) > LAST_SCENARIO_YEAR:
            raise PipelineError(f"the scenarios end in {LAST_SCENARIO_YEAR}, so there is none for {self.climate_year}")

    def _check_lifetime(self) -> None:
        if self.lifetime is not None and self.lifetime not in range(1, LONGEST_LIFETIME + 1):
            raise PipelineError(f"a lifetime is from 1 to {LONGEST_LIFETIME} whole years, not {self.lifetime}")
        if self.risk is None:
            return
        if self.lifetime is None:
            raise PipelineError("a risk is the chance of being passed within a life: give --lifetime too")
        if not 0 < self.risk < 1:
            raise PipelineError(f"a risk is over 0 and under 100%, not {100 * self.risk:g}%")
        if (period := Life(0, self.lifetime, "").steady_period(self.risk)) > LONGEST_PERIOD + 1e-6:
            raise PipelineError(
                f"a risk of {100 * self.risk:g}% in {self.lifetime} years is a return period of {period:.0f} years, "
                f"and levels reach {LONGEST_PERIOD}"
            )

    @property
    def projected(self) -> bool:
        """Whether the levels themselves are a scenario's."""
        return self.scenario is not None and self.climate_year is not None

    def series_in(self, atlas: Atlas) -> dict[str, SeriesSpec]:
        return self.series or {name: SERIES[name] for name in (*atlas.networks, *atlas.basis.unfitted)}

    def periods_in(self, atlas: Atlas) -> tuple[float, ...]:
        return self.periods or atlas.basis.periods

    def life_in(self, atlas: Atlas) -> Life | None:
        """It starts in the year after the data end, whatever climate the levels are for."""
        if self.lifetime is None:
            return None
        first = 1 + max(network.last_year for network in atlas.networks.values())
        return Life(first, int(self.lifetime), self.scenario or MIDDLE_SCENARIO)

    def value_for(self, series: SeriesSpec, atlas: Atlas) -> float | None:
        """The value, unless it is impossible for this series and so must be meant for another."""
        if (value := self.value) is None:
            return None
        possible = [one for one in self.series_in(atlas).values() if one.limits[0] <= value <= one.limits[1]]
        return value if series in possible or not possible else None


def named_series(atlas: Atlas, variables: Iterable[str], months: Months | int | str | None) -> dict[str, SeriesSpec]:
    """A question's series. Months alone apply to each of the atlas's own."""
    names = [series_named(name).name for name in variables]
    if not names and months is not None:
        names = [SERIES[name].whole_year_name for name in atlas.networks]
    return {name: series_named(name, months) for name in names}
