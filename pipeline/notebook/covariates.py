"""A fit with covariates, able to show itself."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pipeline.notebook.fits import Showable
from pipeline.stats import covariates
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.options import Options
from pipeline.stats.periods import PERIODS
from pipeline.stats.results import ModelResult

if TYPE_CHECKING:
    import pandas as pd


class CovariateFit(Showable, covariates.CovariateFit):
    __doc__ = covariates.CovariateFit.__doc__

    def _details(self) -> list[str]:
        test, last = self.against_stationary, ", ".join(f"{name} = {value:g}" for name, value in self.last.items())
        return [
            f"against no covariates: likelihood ratio {test.statistic:.2f}, p = {test.p_value:.3g}",
            f"levels are for {last} unless at= gives other values",
        ]

    def _drawn(self, options: Options, at: Mapping[str, float] | None) -> tuple[ModelResult, Observed]:
        """The observations are moved along the slopes to `at`, where they can be held against the curve."""
        sample = self.adjusted(at)
        return self.result(options, at, sample=sample), sample.observed

    def to_frame(self, periods: Sequence[float] = PERIODS, **options: Any) -> "pd.DataFrame":
        """As `Fit.to_frame`, for the covariates' values in `at`. Those follow in a column `at_NAME` for each."""
        at = self.last | dict(options.get("at") or {})
        return super().to_frame(periods, **options).assign(**{f"at_{name}": value for name, value in at.items()})
