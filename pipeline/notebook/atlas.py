"""A workspace's atlas from Python: what the command `at` answers, as fitted models and tables."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pipeline.analysis.network.model import as_levels
from pipeline.analysis.places.atlas import Atlas
from pipeline.analysis.places.outlook import Outlook, outlook_at, periods_of
from pipeline.analysis.places.place import analyse_place, check_reach, ground_of, place_from
from pipeline.analysis.places.question import Life, Question, named_series
from pipeline.analysis.places.sites import analyse_sites
from pipeline.files import Workspace
from pipeline.notebook.network import PlaceFit
from pipeline.report.language import language
from pipeline.report.place.content import check_answered, place_title, warning_words
from pipeline.report.place.outlook import outlook_words, scenario_label
from pipeline.report.place.sites import site_columns, site_rows
from pipeline.runs import atlas as stored
from pipeline.runs.on_demand import with_series
from pipeline.series import Months
from pipeline.stats.options import Options
from pipeline.stats.periods import PERIODS
from pipeline.stats.results import Rarity, ReturnLevel
from pipeline.tabular.site_list import cell_text, read_sites, sites_in


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AtlasPlace(PlaceFit):
    """One series at one place, as `PlaceAtlas.at` gives it. It is a `PlaceFit` that also knows a structure's life.

    Attributes
    ----------
    title, scenario
        The series and the place in words, and the scenario that the levels are for, if any.

    Examples
    --------
    >>> place = load_atlas().at("Blumenau, SC")  # doctest: +SKIP
    >>> place.rarity(180), place.lifetime_chance(180, 50), place.level_for_risk(0.1, 50)  # doctest: +SKIP
    """

    title: str
    scenario: str | None
    _outlook: Outlook = field(repr=False)
    _atlas: Atlas = field(repr=False)

    def return_level(self, period_years: ArrayLike) -> Any:
        return self._outlook.level(period_years).reshape(np.shape(period_years))[()]

    def return_period(self, value: ArrayLike) -> Any:
        values = np.asarray(value, dtype=float)
        return periods_of(self._outlook.chances(values.reshape(1, -1))).reshape(values.shape)[()]

    def _levels(self, periods: Sequence[float], options: Options) -> tuple[ReturnLevel, ...]:
        if options.interval:
            return super()._levels(periods, options)
        return as_levels(periods, self._outlook.levels(periods, options.confidence)[0], "posterior")

    def rarity(self, value: float, *, confidence: float = 0.95) -> Rarity:
        """The yearly chance of passing a value, or for minima of falling below it, and its period with an interval."""
        return Rarity.of_periods(value, *self._outlook.rarities(value, self._options(confidence).confidence)[0])

    def _life(self, years: int, scenario: str | None, risk: float | None = None) -> Life:
        life = Question(scenario=scenario or self.scenario, lifetime=years, risk=risk).life_in(self._atlas)
        assert life
        return life

    def lifetime_chance(self, value: ArrayLike, years: int, *, scenario: str | None = None) -> Any:
        """The chance that a value, or each of an array, is passed at least once in a structure's life.

        Parameters
        ----------
        years
            The life's length. It starts in the year after the data end.
        scenario
            What warms rain and heat over the life. By default the place's own, or else "ssp245".
        """
        values = np.asarray(value, dtype=float)
        chances = self._outlook.lifetime_chances(values.reshape(1, -1), self._life(years, scenario))
        return chances.reshape(values.shape)[()]

    def level_for_risk(self, risk: float, years: int, *, scenario: str | None = None) -> ReturnLevel:
        """The inverse of `lifetime_chance`, with its 95% interval. `risk` is from 0 to 1.

        Its `period_years` is the period that has this risk in a climate that does not change.
        """
        life = self._life(years, scenario, risk)
        return as_levels([life.steady_period(risk)], self._outlook.risk_levels(risk, life), "posterior")[0]

    def to_frame(self, periods: Sequence[float] = PERIODS, *, confidence: float = 0.95, **options: Any) -> pd.DataFrame:
        """As a `PlaceFit`'s, with a last column `scenario`."""
        return super().to_frame(periods, confidence=confidence, **options).assign(scenario=self.scenario)

    def _charts(self, *arguments: Any) -> dict[str, Any]:
        """A chart may be shown alone, so its title says what it is of, and whether it is a scenario's."""
        return {name: replace(chart, title=self.title) for name, chart in super()._charts(*arguments).items()}

    def _lines(self) -> list[str]:
        return [self.title, *super()._lines()]


@dataclass(frozen=True, eq=False)
class PlaceAtlas:
    """What `load_atlas` gives: ask `at` for a place, or `sites` for many. `variables` are those that need no fit."""

    variables: tuple[str, ...]
    synthetic: bool
    _workspace: Workspace = field(repr=False)
    _atlas: Atlas = field(repr=False)

    def _for(self, question: Question, variables: Iterable[str], months: Any) -> tuple[Atlas, Question]:
        question = replace(question, series=named_series(self._atlas, variables, months))
        return with_series(self._workspace, self._atlas, question.series.values()), question

    def at(
        self,
        place: str | tuple[float, float],
        *,
        variable: str = "rain",
        months: Months | int | str | None = None,
        altitude: float | None = None,
        climate_year: int | None = None,
        scenario: str | None = None,
    ) -> AtlasPlace:
        """Give the distribution of one series' yearly extreme at a place.

        A series that no run fitted is fitted from the stored days the first time, which can take half a minute.

        Parameters
        ----------
        place
            A town, such as "Blumenau, SC", or a latitude and a longitude.
        variable, months
            Such as "rain", "rain_5d", "tmax_3d" or "dry_spell", and a month or a first and a last one.
        altitude
            In metres. By default from a relief map.
        climate_year, scenario
            The year whose climate rain and heat are for. With "ssp126", "ssp245", "ssp370" or "ssp585", up to 2100.

        Examples
        --------
        >>> load_atlas().at("Blumenau, SC", variable="rain_5d", months=(10, 12)).return_level(50)  # doctest: +SKIP
        """
        question, metres = Question(climate_year=climate_year, scenario=scenario), _text(altitude) or None
        town, latitude, longitude = (place, None, None) if isinstance(place, str) else ("", *map(_text, place))
        check_reach(self._atlas, found := place_from(town, latitude, longitude, metres))
        atlas, question = self._for(question, [variable], months)
        result, t, (series,) = analyse_place(atlas, found, question), language("en"), question.series.values()
        check_answered(t, result)
        (one,), outlook = result.variables, outlook_at(atlas, series, ground_of(atlas, [found]), question)
        labels = [t("site.synthetic")] * result.synthetic + [scenario_label(t, result)] * bool(one.scenario)
        scenario_title = f", scenario {one.scenario} for {one.climate_year}" if one.scenario else ""
        return AtlasPlace(
            latitude=found.latitude,
            longitude=found.longitude,
            altitude=result.altitude,
            params=outlook.stated[series].parameters(),
            climate_year=one.climate_year,
            trend=one.change,
            trusted_years=one.trusted_years,
            stations=one.contributors,
            notes=(*labels, *warning_words(t, result), *outlook_words(t, result)),
            title=f"{t(f'variable.{series.name}')} ({series.unit}): {place_title(t, result)}{scenario_title}",
            scenario=one.scenario,
            _estimates=outlook.stated[series],
            _outlook=outlook,
            _atlas=atlas,
        )

    def sites(
        self,
        table: pd.DataFrame | str | os.PathLike[str],
        *,
        variables: str | Sequence[str] = (),
        periods: Sequence[float] = (),
        months: Months | int | str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Give the table of `at --sites`: a row for each site, variable and period. A bad site gets only a `note`.

        Parameters
        ----------
        table
            A DataFrame or a spreadsheet, with `latitude` and `longitude` or `town`, and maybe `name` and `altitude`.
        variables, periods
            By default the run's.
        months, **options
            As the command's: `value`, `climate_year`, `scenario`, `lifetime`, and `risk` from 0 to 1.

        Examples
        --------
        >>> load_atlas().sites(pd.DataFrame({"town": ["Blumenau, SC"]}), variables="rain")  # doctest: +SKIP
        """
        question = Question(periods=tuple(np.atleast_1d(periods)), **options)
        if isinstance(table, pd.DataFrame):
            rows = ((f"row {label}", list(map(_text, cells))) for label, *cells in table.itertuples(name=None))
            listed = sites_in(list(map(str, table.columns)), rows)
        else:
            listed = read_sites(Path(table).expanduser())
        atlas, question = self._for(question, [variables] if isinstance(variables, str) else variables, months)
        result = analyse_sites(atlas, listed, question)
        return pd.DataFrame(site_rows(language("en"), result), columns=site_columns(result))


def _text(cell: Any) -> str:
    return "" if pd.isna(cell) else cell_text(cell)


def load_atlas(workspace: str | os.PathLike[str] = ".", *, synthetic: bool = False) -> PlaceAtlas:
    """Load what the runs know of every place, to ask of it whatever the command `at` answers.

    Parameters
    ----------
    workspace
        The folder that holds `data/`. It may be read-only, or in use by a run.
    synthetic
        Take the demo's results, even beside real ones.

    Returns
    -------
    PlaceAtlas
        A workspace with no results, and any question that it cannot answer, raise `PipelineError` with the next step.

    Examples
    --------
    >>> place = load_atlas(".").at("Blumenau, SC", variable="rain_5d", months=(10, 12))  # doctest: +SKIP
    >>> place.return_level(50), place.return_period(300), place.to_frame(), place.plot()  # doctest: +SKIP
    """
    folder = Workspace(Path(workspace).expanduser().resolve())
    atlas = stored.load_atlas(folder, synthetic=synthetic)
    return PlaceAtlas(tuple(atlas.networks), atlas.basis.synthetic, folder, atlas)
