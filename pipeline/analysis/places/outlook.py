"""One series at any number of places: its levels, how rare a value is, and what a structure's life may bring."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pipeline.analysis.network.model import Estimates, Network, checked_climate_year
from pipeline.analysis.ordering import bounding_series, in_order, moves
from pipeline.analysis.places.atlas import Atlas, Ground
from pipeline.analysis.places.question import Life, Question
from pipeline.analysis.places.scenario import rate_of, warmed
from pipeline.errors import PipelineError
from pipeline.series import SERIES, SeriesSpec
from pipeline.stats.spatial.scale import Array
from pipeline.warming import LAST_SCENARIO_YEAR

# A life is cut into this many spans, each with the climate of its middle. That is within 1% of taking every year.
_SPANS = 12
_SEARCH_STEPS = 4
_TINY = 1e-300


def periods_of(chances: Array) -> Array:
    """Infinite beyond the model's reach."""
    return np.where(chances < _TINY, np.inf, 1 / np.maximum(chances, _TINY))


def _spans(life: Life) -> list[tuple[float, int]]:
    """Each span's middle and its number of years. After the scenarios end, their last climate holds."""
    years = np.arange(life.first_year, life.last_year + 1)
    parts = [*np.array_split(years[years <= LAST_SCENARIO_YEAR], _SPANS), years[years > LAST_SCENARIO_YEAR]]
    return [(min(float(part.mean()), LAST_SCENARIO_YEAR), part.size) for part in parts if part.size]


@dataclass(frozen=True, eq=False)
class Outlook:
    """Arrays have a row for each place. The estimates are the series' own and those of the series that bound it."""

    series: SeriesSpec
    # With the year that the levels are for.
    network: Network
    # In the climate of the data's last year, and in the one that was asked for.
    today: dict[SeriesSpec, Estimates]
    stated: dict[SeriesSpec, Estimates]
    # That of the stated climate, if it is a scenario's.
    scenario: str | None = None

    @property
    def observed(self) -> Estimates:
        """The series' own estimates without any scenario, which say what the data support."""
        return (self.today if self.scenario else self.stated)[self.series]

    def _each(self, figures: Callable[[Estimates], Array]) -> dict[SeriesSpec, Array]:
        """The series' own figures, and those of the series that bound it, where these have any."""
        found = {one: figures(estimates) for one, estimates in self.stated.items()}
        for one in found.keys() - {self.series}:
            found[one] = np.where(self.stated[one].often_dry, np.nan, found[one].T).T
        return found

    def _ordered(self, figures: Callable[[Estimates], Array], chances: bool = False) -> Array:
        return in_order(self._each(figures), chances)[self.series]

    def moves(self, periods: ArrayLike) -> list[str]:
        """The codes of the notices that say how other series' levels changed its own."""
        return moves(self._each(lambda found: found.level(periods)), self.series) if len(self.stated) > 1 else []

    def level(self, periods: ArrayLike) -> Array:
        return self._ordered(lambda found: found.level(periods))

    def levels(self, periods: ArrayLike, confidence: float = 0.95) -> Array:
        """By [place, period, (level, lower, upper)]."""
        return self._ordered(lambda found: found.levels(periods, confidence=confidence))

    def chances(self, values: Array) -> Array:
        """The chance that a year passes each value, which inverts `level`. The values are by [place, value]."""
        return self._ordered(lambda found: found.chances(values), chances=True)

    def rarities(self, value: float, confidence: float = 0.95) -> Array:
        """The value's return period, by [place, (period, lower, upper)]."""
        chance = self.chances(values := np.full((self.observed.altitude.size, 1), float(value)))
        ends = self._ordered(lambda found: found.chance_intervals(values, confidence)[..., 0].T, chances=True)
        return periods_of(np.hstack([chance, np.maximum(ends[:, 1:], chance), np.minimum(ends[:, :1], chance)]))

    def _in_year(self, scenario: str, year: float) -> "Outlook":
        return replace(self, stated={one: warmed(found, one, scenario, year) for one, found in self.today.items()})

    def _log_spared(self, values: Array, life: Life) -> Array:
        """The logarithm of the chance that no year of the life passes the values."""
        spans = _spans(life) if rate_of(self.series) else [(life.first_year, life.years)]
        yearly = ((self._in_year(life.scenario, year).chances(values), count) for year, count in spans)
        return np.sum([count * np.log1p(-np.minimum(chance, 1 - 1e-16)) for chance, count in yearly], axis=0)

    def lifetime_chances(self, values: Array, life: Life) -> Array:
        """The chance that each value is passed at least once, in independent years that each have their climate."""
        return -np.expm1(self._log_spared(values, life))

    def risk_levels(self, risk: float, life: Life, confidence: float = 0.95) -> Array:
        """What the life passes with this chance, by [place, (level, lower, upper)].

        It lies between the levels that the life's first climate and its last would give, and so does its interval.
        """
        period, years = [life.steady_period(risk)], (life.first_year, min(life.last_year, LAST_SCENARIO_YEAR))
        first = self._in_year(life.scenario, years[0]).levels(period, confidence)[:, 0]
        if not rate_of(self.series):
            return first
        rise = self._in_year(life.scenario, years[1]).levels(period, confidence)[:, 0] - first

        def excess(share: Array) -> Array:
            spared = self._log_spared(first[:, :1] + share * rise[:, :1], life)
            return np.log(np.maximum(spared / np.log1p(-risk), _TINY))

        # The secant method: the logarithm of the expected count of exceedances is nearly linear in the level.
        before, share = np.full((2, len(first), 1), [[[0.4]], [[0.7]]])
        earlier = excess(before)
        for _ in range(_SEARCH_STEPS):
            now = excess(share)
            step = np.divide(now * (share - before), now - earlier, out=np.zeros_like(now), where=now != earlier)
            before, earlier, share = share, now, np.clip(share - step, 0, 1)
        return first + share * rise


def _in_climate(network: Network, question: Question) -> Network:
    """The network with the climate year that was asked for, if it can have one."""
    year, changes = question.climate_year, rate_of(SERIES[network.variable]) if question.scenario else True
    if year is None or network.climate_year is None or not changes:
        return network
    if question.scenario and year <= network.last_year:
        raise PipelineError(f"a scenario is for the years after the data, which end in {network.last_year}, not {year}")
    if not question.scenario:
        try:
            checked_climate_year(year, network.first_year, network.last_year)
        except PipelineError as error:
            remedy = f", or up to {LAST_SCENARIO_YEAR} with --scenario" if year > network.last_year else ""
            raise PipelineError(f"{error}{remedy}") from None
    return replace(network, climate_year=year)


def outlook_at(atlas: Atlas, series: SeriesSpec, ground: Ground, question: Question) -> Outlook:
    """The series must be in the atlas. Raises `PipelineError` for a climate year beyond its reach."""
    network, today, stated = _in_climate(atlas.networks[series.name], question), {}, {}
    scenario = question.scenario if question.projected and rate_of(series) else None
    for one in bounding_series(series):
        if not (own := atlas.networks.get(one.name) or atlas.bounding.get(one.name)):
            continue
        today[one] = replace(ground.estimates(own), year=own.last_year)
        year = (network if question.climate_year else own).climate_year or own.last_year
        stated[one] = warmed(today[one], one, scenario, year) if scenario else replace(today[one], year=year)
    return Outlook(series, network, today, stated, scenario)


@dataclass(frozen=True, eq=False)
class Answers:
    """The figures that a question asks of one series, each with a row for each place. None where it was not asked."""

    # By [place, period, (level, lower, upper)].
    levels: Array
    value: float | None
    # The value's return period, with its lower and upper ends.
    rarities: Array | None
    # A column for each level, and a last one for the value if there is one.
    lifetime_chances: Array | None
    risk_levels: Array | None


def answer(atlas: Atlas, outlook: Outlook, question: Question) -> Answers:
    periods: Sequence[float] = question.periods_in(atlas)
    levels, value, life = outlook.levels(periods), question.value_for(outlook.series, atlas), question.life_in(atlas)
    values = levels[..., 0] if value is None else np.c_[levels[..., 0], np.full(len(levels), value)]
    return Answers(
        levels=levels,
        value=value,
        rarities=None if value is None else outlook.rarities(value),
        lifetime_chances=outlook.lifetime_chances(values, life) if life else None,
        risk_levels=outlook.risk_levels(question.risk, life) if life and question.risk else None,
    )
