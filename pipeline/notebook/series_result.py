"""What `analyse_series` returns."""

import io
import os
from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike
from rich.console import Console

from pipeline.analysis.own.requests_and_results import OwnAnalysis
from pipeline.notebook.drawing import draw
from pipeline.notebook.showing import saved, summary_html
from pipeline.report.language import Language, language
from pipeline.report.own import words
from pipeline.report.own.as_json import block_row
from pipeline.report.own.charts import own_charts
from pipeline.report.own.page import own_page
from pipeline.report.own.text import text_parts
from pipeline.settings import Settings
from pipeline.stats.results import ModelResult, level_frame


@dataclass(frozen=True, eq=False, repr=False)
class SeriesResult:
    """The analysis of one series, as `analyse_series` gives it. Print it for the whole answer, or take its parts.

    `return_level` and `return_period` answer from the `advised` model, and raise `ValueError` if there is none.

    Examples
    --------
    >>> result = analyse_series(rain)  # doctest: +SKIP
    >>> result.return_level(100), result.return_period(150), result.warnings, result.plot()  # doctest: +SKIP
    """

    _result: OwnAnalysis
    _settings: Settings

    @property
    def _t(self) -> Language:
        return language(self._settings.report.language)

    @property
    def given(self) -> str:
        """What the series was taken to be, and how it was cut."""
        return f"{self._result.name}: {words.headline(self._t, self._result, self._settings)}"

    @property
    def n(self) -> int:
        """The number of blocks that count."""
        return len(self._result.values)

    @property
    def blocks(self) -> pd.DataFrame:
        """Each block's `start`, `end`, extreme `day` and `value`, `coverage`, and whether `used` or why `dropped`."""
        if (series := self._result.series) is None:
            return pd.DataFrame({"year": self._result.years, "value": self._result.values, "used": True})
        frame = pd.DataFrame(map(block_row, series.blocks))
        return frame.astype(dict.fromkeys(("start", "end", "day"), "datetime64[s]") | {"value": float})

    @property
    def models(self) -> dict[str, ModelResult]:
        """Each model by name, with its `params`, `se`, `aic` and `levels`."""
        return self._result.analysis.models

    @property
    def advised(self) -> str | None:
        """The name of the model to use, or None if none could be fitted."""
        advice = self._result.analysis.advice
        return advice.model if advice else None

    @property
    def advice(self) -> str:
        """Which model to use and how far to trust it, or why there is none."""
        return words.advice(self._t, self._result)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before using the levels."""
        return tuple(words.warnings(self._t, self._result))

    @property
    def tests(self) -> pd.DataFrame:
        """The `statistic` and `p_value` of each `test`: of the blocks, or of a `model`."""
        rows: list[tuple[str, str | None, float, float]] = []
        if comparison := self._result.analysis.at_site.comparison:
            box, trend = comparison.ljung_box[-1], comparison.trend
            rows += [("ljung_box", None, box.statistic, box.p_value), ("mann_kendall", None, trend.tau, trend.p_value)]
        for name, model in self.models.items():
            if fit := model.goodness:
                rows += [("kolmogorov_smirnov", name, fit.ks, fit.ks_p), ("anderson_darling", name, fit.ad, fit.ad_p)]
            if test := model.against_gumbel:
                rows.append(("against_gumbel", name, test.statistic, test.p_value))
        return pd.DataFrame(rows, columns=["test", "model", "statistic", "p_value"])

    @property
    def _advised_curve(self) -> Any:
        if not self.advised:
            raise ValueError(self.advice)
        return self.models[self.advised].return_curve

    def return_level(self, period_years: ArrayLike) -> Any:
        """The advised model's level for a return period in years, or for an array of them."""
        return self._advised_curve.return_level(period_years)

    def return_period(self, value: ArrayLike) -> Any:
        """The advised model's return period in years for a value, or for an array of them."""
        return self._advised_curve.return_period(value)

    def to_frame(self) -> pd.DataFrame:
        """A row for each model and period: `model, period_years, level, lower, upper, advised, truncated`."""
        return level_frame({name: model.levels for name, model in self.models.items()}, self.advised)

    def plot(self, ax: Any = None, *, kind: str = "levels") -> Any:
        """Draw one of the page's charts with matplotlib, on `ax` if it is given, and return the axes.

        `kind` is "levels", "series", "density", "cdf" or "qq"; with a threshold also "mean_excess", "shape" or
        "scale"; and for daily rain "intensity" or "depth", which rest on the customary ratios.
        """
        if kind == "levels" and not self.advised:
            raise ValueError(f"{self.advice} plot(kind='series') shows the record.")
        return draw(own_charts(self._t, self._result, self._settings.fit.confidence), kind, ax)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Write the full page as one file that needs no network. With no path, return its text."""
        return saved(own_page(self._result, self._settings), path)

    def __repr__(self) -> str:
        console = Console(
            file=(text := io.StringIO()), width=110, markup=False, emoji=False, color_system=None, force_jupyter=False
        )
        for part in text_parts(self._t, self._result, self._settings):
            console.print(part)
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def _repr_html_(self) -> str:
        t, result = self._t, self._result
        above = [self.given, self.advice, *([words.peaks_summary(t, result)] if result.peaks else [])]
        above += [t("maxima.intervals", percent=100 * self._settings.fit.confidence)] if self.advised else []
        levels = {t(f"model.{name}"): model.levels for name, model in self.models.items()}
        return summary_html(t, above, levels, self.warnings, words.digits(result))
