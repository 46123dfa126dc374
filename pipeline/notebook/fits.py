"""The fits of `pipeline.stats`, able to show, plot and save themselves.

The statistics know nothing of reports, so each kind of fit gets those methods here, in a subclass. The reports are
imported only when a method is called: a script that just fits does not wait for them.
"""

import os
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, TypeVar, Unpack, overload

from numpy.typing import ArrayLike

from pipeline.stats import covariates, fitting
from pipeline.stats.covariates import with_covariates
from pipeline.stats.estimation.estimate import Method
from pipeline.stats.fitting import At
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.options import SHAPE_BOUND, Options
from pipeline.stats.periods import PERIODS
from pipeline.stats.results import FittedModel, ModelResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from pipeline.report.charts import Chart
    from pipeline.report.language import Language
    from pipeline.stats.peaks import PeaksFit

_T = TypeVar("_T")
Table: TypeAlias = "pd.DataFrame | Mapping[str, ArrayLike]"


def recast(fitted: Any, kind: type[_T], **changes: Any) -> _T:
    """The same fit, as an instance of a subclass."""
    return kind(**{field.name: getattr(fitted, field.name) for field in fields(fitted)} | changes)


def summary(fitted: "fitting.Fit | covariates.CovariateFit | PeaksFit", sample: str, *details: str) -> list[str]:
    """The lines that describe a fit by likelihood or L-moments. `sample` says what its `n` values are."""
    name = {"gumbel": "Gumbel", "peaks": "Generalised Pareto"}.get(fitted.model, fitted.model.upper())
    params = ", ".join(f"{key} = {value:.5g} ± {fitted.se[key]:.3g}" for key, value in fitted.params.items())
    params += " (of the negated values)" if fitted.minima else ""
    criteria = f"log-likelihood {fitted.loglik:.3f}, AIC {fitted.aic:.2f}, BIC {fitted.bic:.2f}"
    return [f"{name} fit to {fitted.n} {sample}", params, criteria, *details, *fitted.notes]


class Showable(FittedModel):
    """Gives any fitted model `plot`, `to_html` and a repr. A subclass need only write `_lines`."""

    @abstractmethod
    def _lines(self) -> list[str]:
        """A title, and then whatever describes the fit."""

    def _drawn(self, options: Options, at: At) -> tuple[ModelResult, Observed | None]:
        if at is not None:
            raise TypeError("at= needs a fit with covariates")
        return self.result(options), self.observed

    def _charts(
        self, t: "Language", model: ModelResult, data: Observed | None, confidence: float
    ) -> dict[str, "Chart"]:
        from pipeline.report.own.charts import fit_charts

        return fit_charts(t, data, model, confidence)

    def _digits(self, data: Observed | None) -> int:
        from pipeline.report.own.words import digits_for

        return digits_for(data.values if data else self.return_level(PERIODS).tolist())

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str = "levels",
        periods: Sequence[float] = PERIODS,
        lang: str = "en",
        **options: Any,
    ) -> "Axes":
        """Draw a chart with matplotlib, and return its axes.

        Parameters
        ----------
        ax, lang
            The axes to draw on, by default new ones, and "en" or "pt".
        kind
            "levels"; for one sample also "density", "cdf" or "qq"; for peaks also "mean_excess", "shape" or "scale".
        periods, **options
            As for `return_levels`. The curve reaches the longest period.
        """
        from pipeline.notebook.drawing import draw
        from pipeline.report.language import language

        at = options.pop("at", None)
        chosen = self._options(periods=tuple(periods), **options)
        return draw(self._charts(language(lang), *self._drawn(chosen, at), chosen.confidence), kind, ax)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, periods: Sequence[float] = PERIODS, **options: Any
    ) -> str | None:
        """Write the levels and charts as one file that needs no network. With no path, return its text."""
        from pipeline.notebook.showing import saved
        from pipeline.report.language import language
        from pipeline.report.own.page import fit_page
        from pipeline.settings import load_settings

        at = options.pop("at", None)
        chosen = self._options(periods=tuple(periods), **options)
        model, data = self._drawn(chosen, at)
        charts = self._charts(language("en"), model, data, chosen.confidence)
        lines = self._lines() + ([f"Levels here are for {at}"] if at else [])
        settings = load_settings(fit={"confidence": chosen.confidence})
        return saved(fit_page(lines, model, charts, self._digits(data), settings), path)

    def __repr__(self) -> str:
        levels = ", ".join(
            f"{period} y: {level:.5g}" for period, level in zip(PERIODS, self.return_level(PERIODS), strict=True)
        )
        return "\n  ".join([*self._lines(), f"return levels: {levels}"])

    def _repr_html_(self) -> str:
        from pipeline.notebook.showing import summary_html
        from pipeline.report.language import language

        t, (title, *rest) = language("en"), self._lines()
        above = [title, t("maxima.intervals", percent=100 * self.confidence)]
        levels = {t(f"model.{self.model}"): self.return_levels()}
        return summary_html(t, above, levels, rest, self._digits(self.observed))


class Fit(Showable, fitting.Fit):
    __doc__ = fitting.Fit.__doc__

    def _lines(self) -> list[str]:
        details = [f"origin {self.origin:.6g}"] if self.model == "bg" else []
        details += [f"{self.blocks_per_year:g} blocks a year"] if self.blocks_per_year != 1 else []
        return summary(self, "block minima" if self.minima else "block maxima", *details)


class CovariateFit(Showable, covariates.CovariateFit):
    __doc__ = covariates.CovariateFit.__doc__

    def _lines(self) -> list[str]:
        test, last = self.against_stationary, ", ".join(f"{name} = {value:g}" for name, value in self.last.items())
        against = f"against no covariates: likelihood ratio {test.statistic:.2f}, p = {test.p_value:.3g}"
        levels = f"levels are for {last} unless at= gives other values"
        return summary(self, "block minima" if self.minima else "block maxima", against, levels)

    def _drawn(self, options: Options, at: At) -> tuple[ModelResult, Observed]:
        """The observations are moved along the slopes to `at`, where they can be held against the curve."""
        sample = self.adjusted(at)
        return self.result(options, sample, at), sample.observed

    def to_frame(self, periods: Sequence[float] = PERIODS, **options: Any) -> "pd.DataFrame":
        """As `Fit.to_frame`, for the covariates' values in `at`. Those follow in a column `at_NAME` for each."""
        at = self.last | dict(options.get("at") or {})
        return super().to_frame(periods, **options).assign(**{f"at_{name}": value for name, value in at.items()})


class _FitOptions(TypedDict, total=False):
    minima: bool
    blocks_per_year: float
    origin: float | None
    method: Method
    shape_bound: float
    confidence: float


@overload
def fit(maxima: ArrayLike, model: str = ..., *, covariates: None = None, **options: Unpack[_FitOptions]) -> Fit: ...
@overload
def fit(maxima: ArrayLike, model: str = ..., *, covariates: Table, **options: Unpack[_FitOptions]) -> CovariateFit: ...
def fit(
    maxima: ArrayLike,
    model: str = "gumbel",
    *,
    minima: bool = False,
    blocks_per_year: float = 1.0,
    origin: float | None = None,
    method: Method = "mle",
    shape_bound: float = SHAPE_BOUND,
    confidence: float = 0.95,
    covariates: "Table | None" = None,
) -> Fit | CovariateFit:
    """Fit a model to block maxima, or to block minima.

    Parameters
    ----------
    maxima
        One extreme for each block.
    model
        "gumbel", "bg" or "gev".
    minima
        The values are minima. The parameters then describe their negation; levels stay on their scale.
    blocks_per_year
        12 for monthly maxima, so that periods are still in years.
    origin
        Where the BG counts the values from. By default, their mean.
    method
        "mle" for maximum likelihood, or "lmoments" for the Gumbel and the GEV.
    shape_bound
        The GEV's shape stays within plus or minus this, at most 3, and above −1.
    confidence
        That of the intervals, unless `return_levels` is given another.
    covariates
        A DataFrame, or a mapping from names to columns, with a row for each block. The location of the Gumbel or
        the GEV is then linear in the columns. Rows are matched by index if `maxima` is a Series.

    Returns
    -------
    Fit, or CovariateFit if there are covariates
        A sample that is too small, constant, mostly tied or not finite raises `FitError` with the reason instead.

    Examples
    --------
    >>> maxima = [61, 88, 70, 112, 67, 79, 95, 58, 73, 84, 131, 76]  # synthetic
    >>> round(fit(maxima).return_level(50))
    131
    >>> list(fit(maxima, "gev", covariates={"year": range(2010, 2022)}).params)
    ['mu', 'mu_year', 'sigma', 'xi']
    """
    limits: dict[str, Any] = {"origin": origin, "shape_bound": shape_bound, "confidence": confidence}
    found = fitting.fit(maxima, model, minima=minima, blocks_per_year=blocks_per_year, method=method, **limits)
    stationary = recast(found, Fit)
    return stationary if covariates is None else recast(with_covariates(stationary, covariates, maxima), CovariateFit)
