"""The fits of `pipeline.stats`, able to show, plot and save themselves.

The statistics know nothing of reports, so each kind of fit gets those methods here, in a subclass. The reports are
imported only when a method is called: a script that just fits does not wait for them.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from pipeline.stats import fitting
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.options import Options
from pipeline.stats.periods import PERIODS
from pipeline.stats.results import ModelResult

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.report.charts import Chart
    from pipeline.report.language import Language

_T = TypeVar("_T")


def recast(fitted: Any, kind: type[_T], **changes: Any) -> _T:
    """The same fit, as an instance of a subclass."""
    return kind(**{field.name: getattr(fitted, field.name) for field in fields(fitted)} | changes)


class Showable:
    """Each method takes the options of `return_levels`: `interval`, `confidence`, `replicates` and `seed`."""

    # A subclass has the fields and methods of its fit.
    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def _title(self) -> str:
        return f"fit to {self.n} block {'minima' if self.minima else 'maxima'}"

    def _details(self) -> list[str]:
        return []

    def _drawn(self, options: Options, at: Mapping[str, float] | None) -> tuple[ModelResult, Observed]:
        if at is not None:
            raise TypeError("at= needs a fit with covariates")
        return self.result(options), self._observed()

    def _observed(self) -> Observed:
        return self.sample.observed

    def _lines(self) -> list[str]:
        name = {"gumbel": "Gumbel", "peaks": "Generalised Pareto"}.get(self.model, self.model.upper())
        params = ", ".join(f"{key} = {value:.5g} ± {self.se[key]:.3g}" for key, value in self.params.items())
        params += " (of the negated values)" if self.minima else ""
        criteria = f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}"
        return [f"{name} {self._title()}", params, criteria, *self._details(), *self.notes]

    def _charts(self, t: "Language", model: ModelResult, data: Observed, confidence: float) -> dict[str, "Chart"]:
        from pipeline.report.own.charts import fit_charts

        return fit_charts(t, data, {model.name: model}, confidence)

    def _options(self, periods: Sequence[float], options: Mapping[str, Any]) -> Options:
        given = {key: value for key, value in options.items() if value is not None}
        return Options(periods=tuple(periods), **{"confidence": self.confidence} | given)

    def to_frame(self, periods: Sequence[float] = PERIODS, **options: Any) -> "pd.DataFrame":
        """A row for each period: `model, period_years, level, lower, upper, advised, truncated`.

        A lone fit has no rival, so `advised` is true. The options are those of `return_levels`.
        """
        from pipeline.notebook.showing import level_frame, level_rows

        return level_frame(level_rows(self.model, self.return_levels(periods, **options), True))

    def plot(
        self,
        ax: Any = None,
        *,
        kind: str = "levels",
        periods: Sequence[float] = PERIODS,
        lang: str = "en",
        **options: Any,
    ) -> Any:
        """Draw a chart with matplotlib, on `ax` if it is given, and return the axes.

        `kind` is "levels", "density", "cdf" or "qq"; for peaks also "mean_excess", "shape" or "scale". The curve
        reaches the longest of the `periods`. The options are those of `return_levels`.
        """
        from pipeline.notebook.drawing import draw
        from pipeline.report.language import language

        at = options.pop("at", None)
        chosen = self._options(periods, options)
        return draw(self._charts(language(lang), *self._drawn(chosen, at), chosen.confidence), kind, ax)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, periods: Sequence[float] = PERIODS, **options: Any
    ) -> str | None:
        """Write the levels and charts as one file that needs no network. With no path, return its text."""
        from pipeline.notebook.showing import saved
        from pipeline.report.language import language
        from pipeline.report.own.page import fit_page
        from pipeline.report.own.words import digits_for
        from pipeline.settings import load_settings

        at = options.pop("at", None)
        chosen = self._options(periods, options)
        model, data = self._drawn(chosen, at)
        charts = self._charts(language("en"), model, data, chosen.confidence)
        lines = self._lines() + ([f"Levels here are for {at}"] if at else [])
        settings = load_settings(fit={"confidence": chosen.confidence})
        return saved(fit_page(lines, model, charts, digits_for(data.values), settings), path)

    def __repr__(self) -> str:
        levels = ", ".join(
            f"{period} y: {level:.5g}" for period, level in zip(PERIODS, self.return_level(PERIODS), strict=True)
        )
        return "\n  ".join([*self._lines(), f"return levels: {levels}"])

    def _repr_html_(self) -> str:
        from pipeline.notebook.showing import summary_html
        from pipeline.report.language import language
        from pipeline.report.own.words import digits_for

        t, (title, *rest) = language("en"), self._lines()
        above = [title, t("maxima.intervals", percent=100 * self.confidence)]
        levels = {t(f"model.{self.model}"): self.return_levels()}
        return summary_html(t, above, levels, rest, digits_for(self._observed().values))


class Fit(Showable, fitting.Fit):
    __doc__ = fitting.Fit.__doc__

    def _details(self) -> list[str]:
        details = [f"origin {self.origin:.6g}"] if self.model == "bg" else []
        return details + ([f"{self.blocks_per_year:g} blocks a year"] if self.blocks_per_year != 1 else [])


@wraps(fitting.fit, assigned=("__doc__", "__annotations__"))
def fit(*arguments: Any, **options: Any) -> Any:
    fitted = fitting.fit(*arguments, **options)
    if isinstance(fitted, fitting.Fit):
        return recast(fitted, Fit)
    from pipeline.notebook.covariates import CovariateFit

    return recast(fitted, CovariateFit, stationary=recast(fitted.stationary, Fit))
