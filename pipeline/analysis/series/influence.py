"""How much a doubted value matters: a level with it, and without it."""

import numpy as np

from pipeline.analysis.results import REVIEW_PERIOD
from pipeline.analysis.samples import Block, Review, Series
from pipeline.settings import Blocks, Settings
from pipeline.stats.fitting import FitError, fit
from pipeline.variables import DAILY, Variable


def _regains_day(review: Review, variable: Variable) -> bool:
    """Whether accepting a rejected value turns its day from a missing into an observed one."""
    if review.status != "rejected":
        return False
    times = np.array(review.times, dtype="datetime64")
    if times.dtype == "datetime64[D]":
        return True
    hour = (times - np.datetime64(review.event.day)) / np.timedelta64(1, "h") - variable.first_hour
    published = (hour >= 0) & (hour < 24) & np.array([value is not None for value in review.values])
    return bool(np.sum(published & ~np.array(review.marked)) < variable.min_hours <= np.sum(published))


def _counts_with(day: str, block: Block, season: tuple[int, ...], rules: Blocks) -> bool:
    """Whether a dropped block would count if this day were observed too."""
    if rules.length.endswith("obs"):
        size = int(rules.length.removesuffix("obs"))
        return round(block.coverage * size) + 1 == size
    days = np.arange(np.datetime64(block.start), np.datetime64(block.end) + 1)
    if (round(block.coverage * days.size) + 1) / days.size < rules.min_coverage:
        return False
    if block.season_coverage is None:
        return True
    season_days = np.isin(days.astype("datetime64[M]").astype(int) % 12 + 1, season).sum()
    held = round(block.season_coverage * season_days) + (int(day[5:7]) in season)
    return bool(held / season_days >= rules.min_season_coverage)


def influence(series: Series, review: Review, model: str, settings: Settings) -> tuple[float | None, float | None]:
    """The model's level if the value is accepted, and if it is not. None where there would be no fit."""
    variable, counted = DAILY[series.spec.variable or ""], review.block_start in series.sample
    block = next(block for block in series.blocks if block.start == review.block_start)
    would_count = counted or (
        _regains_day(review, variable) and _counts_with(review.event.day, block, series.season, settings.blocks)
    )
    others = [value for start, value in series.sample.items() if start != review.block_start]

    def level(own: float | None) -> float | None:
        try:
            result = fit(
                others if own is None else [*others, own],
                model,
                minima=variable.sign < 0,
                blocks_per_year=series.blocks_per_year,
                origin=settings.fit.origin.get(series.variable),
                shape_bound=settings.fit.shape_bound,
            )
        except FitError:
            return None
        return float(result.return_level(REVIEW_PERIOD))

    if block.censored and counted:  # The missed day stands whatever is decided about this one.
        own = series.sample[block.start]
        return level(variable.sign * max(variable.sign * own, variable.sign * review.event.value)), level(own)
    return level(review.event.value if would_count else None), level(review.otherwise if counted else None)
