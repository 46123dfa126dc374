"""The results as tidy rows, for the CSV tables and the workbook alike. docs/tables.md explains the columns."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from typing import Any

from pipeline.analysis.results import Spatial, StationAnalysis
from pipeline.report.language import language
from pipeline.report.rainfall import convention_rows, observed_rows
from pipeline.stats.results import ModelResult
from pipeline.variables import cf_unit

Row = tuple[Any, ...]
MARK = "outdated"
# The parameters that fits.csv has columns for.
_PARAMETERS = ("mu", "sigma", "delta", "xi")


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    # Each row without the station's code and the mark.
    rows: Callable[[StationAnalysis], Iterator[Row]]

    def of(self, result: StationAnalysis, mark: str) -> list[Row]:
        """`mark` says why the result is outdated, if it is."""
        code, before = result.extremes.station.code, self.columns.index(MARK) - 1
        return [(code, *row[:before], mark or None, *row[before:]) for row in self.rows(result)]


def _levels(result: StationAnalysis) -> Iterator[Row]:
    for series, analysis in result.pairs:
        unit, note = cf_unit(series.spec.unit), language("en").caveat(series.variable, "brief") or None
        for name, model in analysis.models.items():
            advised = analysis.advice is not None and name == analysis.advice.model
            for x in model.levels:
                estimate = x.period_years, x.level, x.lower, x.upper, unit, x.interval
                yield series.variable, name, *estimate, advised, model.climate_year, x.truncated, note


def _other_parameters(model: ModelResult) -> str | None:
    """Those with no column of their own, as "name=value name_se=value"."""
    errors = {f"{name}_se": error for name, error in model.se.items() if name not in _PARAMETERS}
    values = {name: value for name, value in model.params.items() if name not in _PARAMETERS} | errors
    return " ".join(f"{name}={value:.10g}" for name, value in values.items()) or None


def _fits(result: StationAnalysis) -> Iterator[Row]:
    for series, analysis in result.pairs:
        for name, m in analysis.models.items():
            fit, goodness = m.likelihood, m.goodness
            yield (
                series.variable,
                name,
                m.n,
                *((fit.loglik, fit.aic, fit.bic, fit.aicc) if fit else (m.loglik, None, None, None)),
                *(part.get(key) for part in (m.params, m.se) for key in _PARAMETERS),
                m.origin,
                *((goodness.ks, fit.ks_plain_p, goodness.ks_p, goodness.ad_p) if fit and goodness else (None,) * 4),
                m.against_gumbel.p_value if m.against_gumbel else None,
                m.at_bound,
                _other_parameters(m),
            )


def _maxima(result: StationAnalysis) -> Iterator[Row]:
    for series, analysis in result.pairs:
        fitted, parts = series.sample, analysis.part_years(series)
        for b in series.blocks:
            day, value = (b.extreme.day, b.extreme.value) if b.extreme else (None, None)
            counted = round(b.coverage, 4), not b.dropped, b.dropped
            given = (fitted[b.start], b.estimate_error) if b.start in fitted else (None, None)
            share = round(b.seen_share, 3) if b in parts else None
            yield series.variable, b.start, b.end, day, value, *counted, b.lower_bound, b.censored, *given, share


def _spatial_cells(spatial: Spatial | None) -> Row:
    change = astuple(spatial.warming.change) if spatial and spatial.warming else (None,) * 3
    return spatial.fit_p if spatial else None, *change


def _series(result: StationAnalysis) -> Iterator[Row]:
    for series, analysis in result.pairs:
        advice, comparison, reason = analysis.advice, analysis.at_site.comparison, analysis.at_site.reason
        tests: Row = (None,) * 4
        if comparison:
            independence, trend = comparison.ljung_box[-1], comparison.trend
            tests = independence.lag, independence.p_value, trend.p_value, 10 * trend.slope
        yield (
            series.variable,
            result.extremes.block,
            series.start_month,
            len(series.used),
            *((advice.model, int(advice.trusted_years)) if advice else (None, None)),
            reason.code if reason else None,
            analysis.not_pooled.code if analysis.not_pooled else None,
            *tests,
            " ".join(dict.fromkeys(warning.code for warning in analysis.warnings)),
            analysis.not_spatial.code if analysis.not_spatial else None,
            *_spatial_cells(analysis.spatial),
            len(analysis.part_years(series)),
        )


def _reviews(result: StationAnalysis) -> Iterator[Row]:
    for series, analysis in result.pairs:
        influences = analysis.at_site.influences or [(None, None)] * len(series.reviews)
        for r, levels in zip(series.reviews, influences, strict=True):
            yield series.variable, r.event.day, r.event.value, r.status, r.rule, r.otherwise, *levels


def _stations(result: StationAnalysis) -> Iterator[Row]:
    s = result.extremes.station
    yield s.name, s.state, s.latitude, s.longitude, s.altitude, s.first_day, s.last_day, s.synthetic, s.provider, s.kind


def _table(name: str, columns: str, rows: Callable[[StationAnalysis], Iterator[Row]]) -> Table:
    return Table(name, ("station", *columns.split()), rows)


TABLES = (
    _table(
        "return_levels",
        "variable model period_years level lower upper unit interval advised climate_year truncated outdated note",
        _levels,
    ),
    _table(
        "fits",
        "variable model n loglik aic bic aicc mu sigma delta xi mu_se sigma_se delta_se xi_se origin"
        " ks ks_plain_p ks_p ad_p gumbel_p at_bound other_parameters outdated",
        _fits,
    ),
    _table(
        "maxima",
        "variable block_start block_end time value coverage used reason partial_day censored"
        " outdated fitted_value fitted_error part_share",
        _maxima,
    ),
    _table(
        "series",
        "variable block start_month n advised_model trusted_years not_fitted not_pooled"
        " ljung_box_lag ljung_box_p trend_p trend_per_decade warnings"
        " not_spatial spatial_fit_p warming_per_decade warming_lower warming_upper outdated part_years",
        _series,
    ),
    _table(
        "idf", "duration_hours period_years depth_mm lower upper outdated", lambda result: observed_rows(result.idf)
    ),
    _table(
        "idf_convention",
        "duration_minutes period_years depth_mm lower upper basis true_maxima outdated",
        lambda result: convention_rows(result.idf),
    ),
    _table("quality", "variable time value status rule otherwise level_with level_without outdated", _reviews),
    _table(
        "stations",
        "name state latitude longitude altitude first_day last_day synthetic outdated provider kind",
        _stations,
    ),
)
