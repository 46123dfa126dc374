import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from pipeline.analysis.region.overview import analyse_region
from pipeline.runs.stations import summaries
from pipeline.store.catalogue import stored_stations
from tests.support.data import (
    analyse,
    choosing,
    cleaned,
    daily_export,
    hours,
    publish,
    quick_settings,
    refresh,
    site,
    store,
)

RAIN = quick_settings(variables=["rain"])
NO_NETWORK = quick_settings(variables=["rain"], spatial={"enabled": False})


def codes(analysis):
    return {warning.code for warning in analysis.warnings}


@pytest.fixture
def neighbours(workspace):
    store(workspace, *(daily_export(site(number)) for number in range(2, 9)))


def test_a_record_too_short_for_years_is_fitted_by_months(workspace):
    store(workspace, daily_export(site(), range(2016, 2020)))
    (yearly,) = analyse(workspace, RAIN, "Z001")[1].analyses
    assert (yearly.advice, yearly.at_site.reason.code) == (None, "too_few_years")
    ((series, monthly),) = analyse(workspace, quick_settings(variables=["rain"], blocks={"length": "month"}), "Z001")[
        1
    ].pairs
    law = stats.gumbel_r(*stats.gumbel_r.fit([event.value for event in series.used.values()]))
    assert monthly.models["gumbel"].levels[2].level == pytest.approx(law.ppf(0.9 ** (1 / 12)), rel=1e-6)
    assert {"short_record", "seasonal_blocks", "far_beyond"} <= codes(monthly)


def test_minima_fall_with_the_period_and_a_drift_is_warned_of(workspace):
    store(
        workspace, daily_export(site(), range(1990, 2020), tmin=lambda days, usual: usual + np.arange(days.size) / 2500)
    )
    (analysis,) = analyse(workspace, quick_settings(variables=["tmin"]), "Z001")[1].analyses
    for model in analysis.models.values():
        assert (np.diff([x.level for x in model.levels]) < 0).all()
        assert all(x.lower < x.level < x.upper for x in model.levels)
    assert {"trend", "dependence"} <= codes(analysis)
    assert 10 * analysis.at_site.comparison.trend.slope == pytest.approx(1.46, abs=0.4)


def test_an_impossible_level_is_warned_of(workspace):
    store(
        workspace,
        daily_export(
            site(), tmax=lambda days, usual: usual + 2 + 2.5 * np.sin(days.astype("datetime64[Y]").astype(int))
        ),
    )
    (analysis,) = analyse(workspace, quick_settings(variables=["tmax"], fit={"periods": [10, 1000]}), "Z001")[
        1
    ].analyses
    assert analysis.models["gumbel"].levels[-1].level > 47
    assert "impossible_level" in codes(analysis)


def test_a_record_that_the_fit_never_saw_is_warned_of(workspace):
    store(workspace, daily_export(site(), rain=lambda days, usual: np.where(np.arange(days.size) == 20, 320, usual)))
    (analysis,) = analyse(workspace, RAIN, "Z001")[1].analyses
    assert {"record_dropped", "record_beyond_model"} <= codes(analysis)


def test_mean_pressure_is_analysed_under_its_own_name(workspace):
    store(workspace, daily_export(site()))
    ((series, analysis),) = analyse(workspace, quick_settings(variables=["pressure_max"]), "Z001")[1].pairs
    assert (series.variable, "stand_in" in codes(analysis)) == ("pressure_mean", True)


def test_a_moved_barometer_is_warned_of(workspace):
    store(workspace, daily_export(site(), pressure=lambda days, usual: usual - 6 * (days >= np.datetime64("2012"))))
    (analysis,) = analyse(workspace, quick_settings(variables=["pressure_mean"]), "Z001")[1].analyses
    (shift,) = (warning.values for warning in analysis.warnings if warning.code == "level_shift")
    assert shift == {"change": pytest.approx(-6, abs=0.5), "year": "2012"}


def test_five_years_get_a_pooled_estimate_from_neighbours_that_were_not_named(workspace, neighbours):
    store(workspace, daily_export(site(), range(2014, 2020)))
    from_july = NO_NETWORK.model_copy(update={"blocks": quick_settings(blocks={"start_month": 7}).blocks})
    ((series, analysis),) = analyse(workspace, from_july, "Z001")[1].pairs
    assert (len(series.used), list(analysis.models), analysis.advice.model) == (5, ["regional"], "regional")
    assert [member.code for member in analysis.pooled.members] == [f"Z00{number}" for number in range(1, 9)]


def test_too_few_or_unlike_neighbours_are_said_so(workspace):
    store(workspace, daily_export(site()), daily_export(site(2)), daily_export(site(3, latitude=-5.0)))
    (alone,) = analyse(workspace, RAIN, "Z001")[1].analyses
    assert (alone.not_pooled.code, alone.not_pooled.values["n"]) == ("few_neighbours", 1)
    capped = {"rain": lambda _, usual: np.minimum(usual, 50 + usual / 30)}
    store(workspace, *(daily_export(site(n), **(capped if n % 2 else {})) for n in range(4, 10)))
    (unlike,) = analyse(workspace, RAIN, "Z001")[1].analyses
    assert unlike.not_pooled.code == "unlike_neighbours"
    assert unlike.advice.model != "regional"


def test_a_rejected_extreme_is_reviewed_with_its_effect(workspace):
    years = [hours(year=year) for year in range(2010, 2020)]
    years[4].columns["tmin"][4500] = -12
    store(workspace, *years)
    ((series, analysis),) = analyse(workspace, quick_settings(variables=["tmin"]), "Z001")[1].pairs
    (review,), ((with_it, without),) = series.reviews, analysis.at_site.influences
    assert (review.event.value, review.status, len(review.values), sum(review.marked)) == (-12, "rejected", 48, 1)
    assert with_it < without - 2
    assert without == pytest.approx(analysis.models[analysis.advice.model].levels[4].level)


def test_a_regions_findings_survive_the_false_discovery_rate(workspace):
    warming = {"tmax": lambda days, usual: usual + np.arange(days.size) / 1200}
    store(workspace, *(daily_export(site(n), **(warming if n == 3 else {})) for n in range(1, 9)))
    analyse(workspace, quick_settings(variables=["tmax"]), *stored_stations(workspace))
    (tmax,) = analyse_region(summaries(workspace, stored_stations(workspace)), 0.05).variables
    ((entry, q),) = tmax.findings["trend"].discoveries
    assert (entry.station.code, q) == ("Z003", pytest.approx(8 * entry.p_values["trend"]))
    assert tmax.records[0].station.code == "Z003"


@pytest.mark.slow
def test_idf_maxima_equal_a_plain_rolling_sum(workspace, shared):
    refresh(workspace, quick_settings(source=str(shared / "portal")), ("A001",))
    result = analyse(workspace, RAIN, "A001")[1]
    rain = cleaned(workspace, "A001").hourly.values["rain"].to_series()
    assert list(result.extremes.durations) == [1, 2, 3, 6, 12, 24]
    for duration, blocks in result.extremes.durations.items():
        totals = rain.rolling(duration, min_periods=1).sum().shift(11, "h")  # INMET's rain day starts at 13 UTC.
        used = [block for block in blocks if not block.dropped]
        assert len(used) > 20
        assert [block.extreme.value for block in used] == pytest.approx([totals[b.start : b.end].max() for b in used])
    depths = pd.DataFrame(
        {hours: [(x.level, x.lower, x.upper) for x in row] for hours, row in result.idf.depths.items()}
    )
    assert (np.diff(np.array(depths.to_numpy().tolist()), axis=1) >= 0).all()
    e = result.idf.equation
    errors = [
        e.k * x.period_years**e.a / (60 * h + e.b) ** e.c * h / x.level - 1
        for h, row in result.idf.depths.items()
        for x in row
    ]
    assert np.abs(errors).max() == pytest.approx(e.max_error)


@pytest.mark.slow
def test_pages_and_tables_carry_the_climate_year(workspace):
    warming = {"tmax": lambda days, usual: usual + np.arange(days.size) / 5000}
    store(workspace, *(daily_export(site(n), **warming) for n in range(2, 10)), daily_export(site(), [2019]))
    settings = quick_settings(variables=["rain", "tmax"], spatial={"climate_year": 2030})
    publish(workspace, choosing(settings, ("Z001",)))
    levels = pd.read_csv(workspace.reports / "tables" / "return_levels.csv")
    advised = levels[levels.advised].groupby("variable").first()
    assert (set(advised.model), advised.climate_year.fillna(0).to_dict()) == ({"spatial"}, {"rain": 2030, "tmax": 2030})
    with xr.open_dataset(workspace.reports / "tables" / "return_levels.nc") as dataset:
        assert (dataset.tmax_climate_year.item(), dataset.tmax_advised_model.item()) == (2030, "spatial")
    page = (workspace.reports / "stations" / "Z001.html").read_text(encoding="utf-8")
    for words in ("in the climate of 2005", "in that of 2030", "not a projection", "Where the BG earns its place"):
        assert words in page


def test_a_pool_beside_a_spatial_estimate_keeps_its_levels_and_nearly_its_interval(workspace, neighbours):
    store(workspace, daily_export(site()))

    def pooled(spatial):
        settings = quick_settings(variables=["rain"], fit={"models": ["gumbel"]}, spatial={"enabled": spatial})
        (analysis,) = analyse(workspace, settings, "Z001")[1].analyses
        assert (analysis.advice.model == "spatial") == spatial
        return np.array([(x.level, x.lower, x.upper) for x in analysis.pooled.model.levels]).T

    (level, lower, upper), aside = pooled(False), pooled(True)
    assert np.array_equal(aside[0], level)
    assert 0 < np.max(np.abs(aside[1:] - [lower, upper]) / (upper - lower)) < 0.2
