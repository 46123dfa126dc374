"""The answer as JSON."""

import json
import math
from dataclasses import asdict
from typing import Any

from pipeline.analysis.own.requests_and_results import CovariateModel, OwnAnalysis, Peaks
from pipeline.analysis.samples import Block
from pipeline.report.language import language
from pipeline.report.own import words
from pipeline.report.rainfall import curves_json
from pipeline.settings import Settings
from pipeline.stats.results import ModelResult


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_finite, value)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _levels(model: ModelResult) -> list[dict[str, Any]]:
    return [asdict(level) for level in model.levels]


def _model(model: ModelResult) -> dict[str, Any]:
    keys = ("params", "origin", "loglik", "at_bound", "record_period", "modes", "climate_year")
    return (
        {key: getattr(model, key) for key in keys}
        | (asdict(model.likelihood) if model.likelihood else {})
        | {"return_levels": _levels(model)}
    )


def _peaks(peaks: Peaks) -> dict[str, Any]:
    counts = {key: getattr(peaks, key) for key in ("threshold", "separation", "exceedances", "rate", "years")}
    return {"n": peaks.model.n} | counts | {"scan": asdict(peaks.scan)}


def _covariate_model(model: CovariateModel) -> dict[str, Any]:
    fields = {key: value for key, value in _model(model.results[0]).items() if key != "return_levels"}
    levels = [{"at": at, "return_levels": _levels(one)} for at, one in zip(model.at, model.results, strict=True)]
    return fields | {"slopes": model.slopes, "against_stationary": asdict(model.against_stationary), "levels": levels}


def block_row(block: Block) -> dict[str, Any]:
    day, value = (block.extreme.day, block.extreme.value) if block.extreme else (None, None)
    kept = {"coverage": block.coverage, "used": not block.dropped, "dropped": block.dropped}
    return {"start": block.start, "end": block.end, "day": day, "value": value} | kept


def own_json(result: OwnAnalysis, settings: Settings) -> str:
    analysis, t = result.analysis, language("en")
    comparison, advice = analysis.at_site.comparison, analysis.advice
    assert advice
    fields = {
        "given": f"{result.name}: {words.headline(t, result, settings)}",
        "n": len(result.values),
        "extreme": "min" if result.minima else "max",
        "preferred": advice.model,
        "trusted_years": advice.trusted_years,
        "confidence": settings.fit.confidence,
        "shape_bound": settings.fit.shape_bound,
        "warnings": [{"code": x.code, "message": t.notice(x, result.unit)} for x in words.notices(result)],
        "skipped_lines": result.reading.skipped_lines,
        "summary_lines": result.reading.summary_lines,
        "ljung_box": [asdict(test) for test in comparison.ljung_box] if comparison else [],
        "trend": asdict(comparison.trend) if comparison else None,
        "models": {name: _model(model) for name, model in analysis.models.items()},
        "blocks": [*map(block_row, result.series.blocks)] if result.series else None,
        "peaks": _peaks(result.peaks) if result.peaks else None,
        "covariates": {model.name: _covariate_model(model) for model in result.covariates} or None,
        "idf": curves_json(result.curves) if result.curves else None,
    }
    fields |= {"rarity": asdict(result.rarity)} if result.rarity else {}
    return json.dumps(_finite(fields), indent=2)
