"""The advised levels of one record's series, kept in the order of their durations and seasons."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.analysis.ordering import can_hold, in_order, moves
from pipeline.analysis.results import Analysis
from pipeline.errors import Notice
from pipeline.series import SeriesSpec
from pipeline.stats.results import ModelResult


@dataclass(frozen=True, eq=False)
class _OrderedCurve:
    """One series' levels and periods, as held by the others' curves."""

    spec: SeriesSpec
    curves: Mapping[SeriesSpec, Any]
    from_shortest: bool

    def return_level(self, period_years: ArrayLike) -> Any:
        levels = {spec: one.return_level(period_years) for spec, one in self.curves.items()}
        return in_order(levels, from_shortest=self.from_shortest)[self.spec][()]

    def return_period(self, value: ArrayLike) -> Any:
        chances = {spec: 1 / one.return_period(value) for spec, one in self.curves.items()}
        with np.errstate(divide="ignore"):
            return 1 / in_order(chances, chances=True, from_shortest=self.from_shortest)[self.spec]


def _with_advised(analysis: Analysis, model: ModelResult) -> Analysis:
    if analysis.spatial and analysis.spatial.model.name == model.name:
        return replace(analysis, spatial=replace(analysis.spatial, model=model))
    if analysis.pooled and analysis.pooled.model.name == model.name:
        return replace(analysis, pooled=replace(analysis.pooled, model=model))
    if (comparison := analysis.at_site.comparison) and model.name in comparison.models:
        comparison = replace(comparison, models={**comparison.models, model.name: model})
        return replace(analysis, at_site=replace(analysis.at_site, comparison=comparison))
    return replace(analysis, bounded=model)


def advised_in_order(
    analyses: Mapping[SeriesSpec, Analysis],
    bounding: Mapping[SeriesSpec, ModelResult] | None = None,
    from_shortest: bool = False,
) -> dict[SeriesSpec, Analysis]:
    """Apply `in_order` to the advised models, and warn where it moves a level. The other models stay as fitted.

    The `bounding` models are of further series, which only hold these.
    """
    models = {**(bounding or {}), **{spec: one.advised for spec, one in analyses.items() if one.advised}}
    tables = {spec: np.array([(x.level, x.lower, x.upper) for x in model.curve]) for spec, model in models.items()}
    shown = {spec: [x.level for x in model.levels] for spec, model in models.items()}
    curves = {spec: model.return_curve for spec, model in models.items() if model.return_curve}
    found = dict(analyses)
    for spec, table in in_order(tables, from_shortest=from_shortest).items():
        if spec not in analyses or not any(can_hold(other, spec) for other in models):
            continue
        model, rows = models[spec], zip(models[spec].curve, table.tolist(), strict=True)
        curve = tuple(replace(x, level=level, lower=lower, upper=upper) for x, (level, lower, upper) in rows)
        levels = tuple(x for x in curve if any(x.period_years == asked.period_years for asked in model.levels))
        return_curve = _OrderedCurve(spec, curves, from_shortest) if spec in curves else None
        held = _with_advised(analyses[spec], replace(model, levels=levels, curve=curve, return_curve=return_curve))
        found[spec] = replace(held, warnings=(*held.warnings, *map(Notice, moves(shown, spec, from_shortest))))
    return found
