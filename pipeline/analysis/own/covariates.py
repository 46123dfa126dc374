"""The Gumbel and the GEV with covariates in their location, and levels at given values of them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from pipeline.analysis.own.requests_and_results import CovariateModel, Question
from pipeline.analysis.results import Analysis
from pipeline.analysis.series.at_site import options
from pipeline.errors import Notice
from pipeline.settings import Settings
from pipeline.stats.covariates import with_covariates
from pipeline.stats.fitting import fit
from pipeline.stats.kernel import Array

_MODELS = ("gumbel", "gev")


def _scenarios(columns: Mapping[str, Sequence[float]], question: Question) -> tuple[dict[str, float], ...]:
    """A covariate with no given value takes its last one."""
    choices = [question.at.get(name) or [column[-1]] for name, column in columns.items()]
    return tuple(dict(zip(columns, map(float, values), strict=True)) for values in product(*choices))


def _beyond_the_data(columns: Mapping[str, Sequence[float]], question: Question) -> Iterator[Notice]:
    for name, column in columns.items():
        low, high = min(column), max(column)
        for value in (value for value in question.at.get(name, ()) if not low <= value <= high):
            yield Notice("covariate_beyond", {"name": name, "value": value, "low": low, "high": high})


def fit_covariates(
    values: Array, columns: Mapping[str, Sequence[float]], analysis: Analysis, settings: Settings, question: Question
) -> tuple[tuple[CovariateModel, ...], list[Notice]]:
    """The models, and what their user must be warned of. There are none where the blocks could not be fitted."""
    if not (columns and (comparison := analysis.at_site.comparison)):
        return (), []
    chosen, scenarios, models = options(settings.fit), _scenarios(columns, question), []
    for name in (name for name in _MODELS if name in comparison.models):
        stationary = fit(
            values,
            name,
            minima=bool(question.minima),
            blocks_per_year=question.blocks_per_year,
            shape_bound=chosen.shape_bound,
        )
        fitted = with_covariates(stationary, columns, values)
        results = tuple(fitted.result(chosen, at=at) for at in scenarios)
        models.append(CovariateModel(name, fitted.slopes, fitted.against_stationary, scenarios, results))
    notices = list(_beyond_the_data(columns, question))
    if (p := models[-1].against_stationary.p_value) <= chosen.significance:
        notices.insert(0, Notice("covariates_matter", {"p": p, "names": ", ".join(columns)}))
    return tuple(models), notices
