"""The level "with" a rejected value must be the one that accepting it gives."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.analysis.samples import Block, Event, Review, Series
from pipeline.analysis.series.influence import influence
from pipeline.series import SERIES
from tests.support.data import analyse, daily_export, quick_settings, site, store

DAY = "2010-12-20"
REJECTION = {"station": "Z001", "variable": "rain", "start": DAY, "decision": "rejected"}


def settings(*overrides):
    return quick_settings(
        variables=["rain"],
        fit={"models": ["gumbel"]},
        blocks={"start_month": 1, "min_season_coverage": 0},
        quality={"overrides": list(overrides)},
    )


# 292 days are 80% of the year, so with 73 missing the block is dropped only because of the rejection.
@pytest.mark.slow
@pytest.mark.parametrize(("missing", "matters"), [(0, True), (73, True), (74, False), (200, False)])
def test_the_level_with_a_value_is_that_of_accepting_it(workspace, missing, matters):
    def rain(days, usual):
        gap = (days >= np.datetime64("2010-03-01")) & (days < np.datetime64("2010-03-01") + missing)
        return np.where(gap, np.nan, np.where(days == np.datetime64(DAY), 190, usual))

    def fifty_year_level(analysis):
        return next(x.level for x in analysis.models["gumbel"].levels if x.period_years == 50)

    store(workspace, daily_export(site(), rain=rain))
    ((series, rejected),) = analyse(workspace, settings(REJECTION), "Z001")[1].pairs
    (accepted,) = analyse(workspace, settings(REJECTION | {"decision": "good"}), "Z001")[1].analyses
    levels = dict(zip((review.event.day for review in series.reviews), rejected.at_site.influences, strict=True))
    assert levels[DAY] == pytest.approx((fifty_year_level(accepted), fifty_year_level(rejected)))
    assert (levels[DAY][0] > levels[DAY][1] + 1) == matters


# A day needs 22 hours: with 24 it was observed anyway, and with 12 it never is.
@pytest.mark.parametrize(("published", "matters"), [(24, False), (22, True), (12, False)])
def test_an_hour_completes_its_day_only_if_the_other_hours_are_there(published, matters):
    full = [Block(f"{y}-01-01", f"{y}-12-31", Event(DAY, 50 + y % 17), 1, None, None, False) for y in range(2000, 2010)]
    short = replace(full[0], start="2010-01-01", end="2010-12-31", coverage=291 / 365, dropped="coverage")
    series = Series(SERIES["rain"], (*full, short), 1, 1, (), None, "", (), {}, (0, 0, 0), (), ())
    # A day's rain is that of the 24 hours up to its noon.
    times = np.datetime_as_string(np.datetime64(f"{DAY}T12:00") - np.arange(24)[::-1].astype("m8[h]"))
    values = (190.0, *[0.0] * (published - 1), *[None] * (24 - published))
    review = Review(short.start, Event(DAY, 190), "rejected", "", 55, tuple(times), values, (True, *[False] * 23))
    with_value, without = influence(series, review, "gumbel", settings())
    assert (with_value > without) == matters
