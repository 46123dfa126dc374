import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from pipeline import analyse_series, fit_peaks
from tests.support.own_data import rain

RAIN = rain()


@pytest.fixture(scope="module")
def analyse(tmp_path_factory):
    (config := tmp_path_factory.mktemp("settings") / "quick.toml").write_text(
        "[fit]\nreplicates = 100\nmodels = ['gumbel', 'gev']\n", encoding="utf-8"
    )
    return lambda series, **options: analyse_series(series, **{"start_month": 1, "config": config} | options)


@pytest.fixture(scope="module")
def result(analyse):
    return analyse(RAIN, threshold=25)


def extremes(result):
    return result.blocks.query("used").value.tolist()


def test_the_levels_are_scipys_for_the_yearly_maxima(result):
    maxima = RAIN.resample("YS").max()
    assert extremes(result) == maxima.tolist()
    frame = result.to_frame()
    assert list(frame) == ["model", "period_years", "level", "lower", "upper", "advised", "truncated"]
    assert set(frame.model) == {"gumbel", "gev", "peaks"}
    assert set(frame[frame.advised].model) == {result.advised}
    gumbel = frame[frame.model == "gumbel"]
    expected = stats.gumbel_r(*stats.gumbel_r.fit(maxima)).isf(1 / gumbel.period_years)
    assert gumbel.level.tolist() == pytest.approx(expected, rel=1e-6)
    assert result.tests.set_index("test").p_value["mann_kendall"] == stats.kendalltau(range(12), maxima).pvalue


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s.sample(frac=1, random_state=0),
        lambda s: pd.concat([s, s["2005"], s["2006"] * np.nan]),
        lambda s: s.shift(23, freq="h").shift(-1, freq="h").tz_localize("America/Sao_Paulo"),
        lambda s: s.to_period(),
        lambda s: s.set_axis(s.index.date).astype("Float64"),
        lambda s: s.set_axis(s.index.strftime("%Y-%m-%d")).to_frame(),
        lambda s: s.rename_axis("time").to_xarray(),
    ],
)
def test_order_copies_zones_and_kinds_of_index_change_nothing(analyse, result, change):
    pd.testing.assert_frame_equal(analyse(change(RAIN)).blocks, result.blocks)


@pytest.mark.parametrize("gap", [np.nan, -9999, -1, np.inf, None])
def test_a_year_with_a_long_gap_does_not_count_however_the_gap_is_marked(analyse, gap):
    missing = (RAIN.index >= "2005-01-01") & (RAIN.index < "2005-07-01")
    blocks = analyse(RAIN[~missing] if gap is None else RAIN.mask(missing, gap)).blocks
    assert blocks[~blocks.used][["start", "dropped"]].values.tolist() == [[pd.Timestamp("2005-01-01"), "coverage"]]


@pytest.mark.slow
def test_hours_become_local_days_by_the_rule_that_is_named(analyse):
    hours = rain(last="2008-12-31 23:00", freq="h", tz="America/Sao_Paulo")
    own, summed = analyse(hours), analyse(hours, daily="sum")
    assert extremes(own) == hours.groupby(hours.index.year).max().tolist()
    totals = hours.tz_localize(None).resample("D").sum()
    assert extremes(summed) == pytest.approx(totals.resample("YS").max().tolist())
    assert "highest reading" in own.given and 'daily="sum"' in own.warnings[0]
    assert "daily totals" in summed.given
    assert ("customary" in repr(own), "customary" in repr(summed)) == (False, True)


def test_minima_mirror_maxima(analyse, result):
    mirrored = analyse(-RAIN.rename("depth"), minima=True, threshold=-25).to_frame()
    assert (-mirrored.level).tolist() == pytest.approx(result.to_frame().level.tolist())


def test_monthly_and_yearly_values_are_told_from_daily_ones(analyse, result):
    monthly, yearly = analyse(RAIN.resample("ME").max()), analyse(RAIN.resample("YE").max())
    assert extremes(monthly) == extremes(yearly) == extremes(result)
    assert "monthly series" in monthly.given and "customary" not in repr(monthly)


@pytest.mark.slow
def test_shorter_blocks_and_another_start(analyse):
    assert extremes(analyse(RAIN, block="month")) == RAIN.resample("MS").max().tolist()
    assert extremes(analyse(RAIN, start_month=7)) == RAIN["2001-07":"2012-06"].resample("YS-JUL").max().tolist()


def test_a_short_record_says_why_it_has_no_fit_and_may_still_have_peaks(analyse):
    short = analyse(RAIN[:"2003"])
    assert (short.n, short.advised, len(short.to_frame())) == (3, None, 0)
    assert all("3 years count" in text for text in (short.advice, repr(short), short._repr_html_(), short.to_html()))
    with pytest.raises(ValueError, match="3 years count"):
        short.plot()
    peaks = analyse(RAIN[:"2003"], threshold=15)
    assert peaks.advised == "peaks" and "Use the peaks" in peaks.to_html()


def test_a_truncated_interval_is_marked_wherever_it_shows(analyse, result):
    assert result.to_frame().query("model == 'gev'").truncated.any()
    assert all("§" in text for text in (repr(result), result._repr_html_(), result.to_html()))
    assert any("cut short" in label for label in result.plot(Figure().subplots()).get_legend_handles_labels()[1])


def test_the_plot_shows_the_levels_of_the_table(result):
    ax = Figure().subplots()
    assert result.plot(ax) is ax and ax.get_xscale() == "log"
    curve = dict(ax.lines[0].get_xydata().tolist())
    assert [curve[x.period_years] for x in result.models["gumbel"].levels] == result.to_frame().level[:6].tolist()


@pytest.mark.parametrize("kind", ["series", "density", "cdf", "qq", "mean_excess", "shape", "scale", "intensity"])
def test_every_chart_of_the_page_can_be_plotted(result, kind):
    assert result.plot(Figure().subplots(), kind=kind).has_data()


def test_a_plot_of_rainfall_curves_says_that_it_is_convention(result):
    assert "convention" in result.plot(Figure().subplots(), kind="depth").get_title()


def test_a_name_stays_text_and_the_words_follow_the_language(analyse, tmp_path):
    result = analyse(RAIN.rename("<b>x</b>"), lang="pt", confidence=0.9)
    assert result.to_html(tmp_path / "x.html") is None
    for text in (result._repr_html_(), (tmp_path / "x.html").read_text(encoding="utf-8")):
        assert "<b>x" not in text and "série diária" in text and "90%" in text and "95%" not in text


@pytest.mark.parametrize(
    ("series", "options", "error", "cause"),
    [
        (pd.concat([RAIN, RAIN[:3] + 1]), {}, ValueError, "repeated with different values.*2001-01-01"),
        (RAIN[::10], {}, ValueError, "10 days apart"),
        (RAIN * np.nan, {}, ValueError, "no values"),
        (RAIN.reset_index(drop=True), {}, TypeError, "dates or times"),
        (RAIN.set_axis(RAIN.index.strftime("%d/%m/%Y")), {}, TypeError, "to_datetime"),
        (RAIN.to_numpy(), {}, TypeError, "pandas Series"),
        (RAIN, {"block": "week"}, ValueError, "'week' is not year"),
        (RAIN, {"daily": "total"}, ValueError, "'sum'"),
        (RAIN, {"threshold": 500}, ValueError, "at least 10 peaks"),
    ],
)
def test_bad_input_is_refused_with_its_cause(analyse, series, options, error, cause):
    with pytest.raises(error, match=cause):
        analyse(series, **options)


def test_peaks_among_wet_days_alone_come_with_a_warning(analyse, result):
    wet = RAIN[RAIN > 0]
    assert "dry days" in repr(analyse(wet, threshold=25)) and "dry days" in repr(fit_peaks(wet, 25))
    assert "dry days" not in repr(result) + repr(fit_peaks(RAIN, 25))


@pytest.mark.parametrize("floor", [0, 25])
def test_a_threshold_of_zero_is_warned_of(floor):
    with pytest.warns(UserWarning, match="No value falls short of the threshold of 0"):
        fitted = fit_peaks(rain().mask(lambda days: days < floor, 0), 0)
    assert fitted.warnings[-1] in repr(fitted)


def test_peaks_of_days_and_of_hours_are_not_pooled_in_silence():
    with pytest.warns(UserWarning, match="changes from 24 h to 1 h in 2005-01"):
        fit_peaks(pd.concat([rain(last="2004-12-31"), rain("2005-01-01", "2005-12-31", "h") / 2]), 25)
