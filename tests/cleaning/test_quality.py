import csv

import numpy as np
import pytest

from pipeline.cleaning.flags import REJECTED, RULES, STATUSES
from pipeline.files import Workspace
from tests.support.data import cleaned, daily_export, hours, quick_settings, refresh, site, store

PRESSURES, TEMPERATURES = ("pressure", "pressure_max", "pressure_min"), ("temperature", "tmax", "tmin")
AT = 24 * 40 + 7  # Before dawn on 10 February.


def marks(data, name, rows):
    status, rule = (np.atleast_1d(part[name].to_numpy()[rows]) for part in (data.status, data.rule))
    return {(STATUSES[s], RULES[r]) for s, r in zip(status, rule, strict=True)}


@pytest.fixture
def rows():
    rows = hours()
    rows.columns["rain"][AT - 3 : AT + 4] = 0
    return rows


def checked(workspace, rows, **quality):
    store(workspace, hours(year=2019), rows)
    data = cleaned(workspace, **quality).hourly
    return type(data)(*(part.isel(time=slice(8760, None)) for part in vars(data).values()))


def test_ordinary_weather_is_left_alone(workspace, rows):
    assert not (checked(workspace, rows).status.to_dataarray() == REJECTED).any()


@pytest.mark.parametrize(
    ("names", "change", "rule"),
    [
        (["rain"], 400, "range"),
        (["pressure_max"], 30, "hour_extreme"),
        (["tmax"], 12, "hour_extreme"),
        (["tmin"], -15, "hour_extreme"),
        (PRESSURES, 12, "spike"),
        (PRESSURES, 60, "spike"),
        (["temperature"], 6, "inconsistent"),
        (["gust"], 43, "lone_gust"),
    ],
)
def test_a_faulty_hour_is_withheld_but_still_published(workspace, rows, names, change, rule):
    for name in names:
        rows.columns[name][AT] += change
    data = checked(workspace, rows)
    assert marks(data, names[0], AT) == {("rejected", rule)}
    assert np.isnan(data.values[names[0]][AT])
    assert data.published[names[0]][AT] == pytest.approx(rows.columns[names[0]][AT])


def test_the_same_gust_in_a_storm_is_kept(workspace, rows):
    rows.columns["gust"][AT - 1 : AT + 2], rows.columns["rain"][AT] = (12, 36, 17), 45
    for name in ("rh", "rh_max"):
        rows.columns[name][AT : AT + 2] = 97
    data = checked(workspace, rows)
    assert (float(data.values["gust"][AT]), float(data.values["rain"][AT])) == (36, 45)


def test_a_swelling_barometer_is_rejected_for_the_whole_episode(workspace, rows):
    swell = np.concatenate([height * np.sin(np.linspace(0, np.pi, 24)) ** 4 for height in (12, 25, 45, 30, 11)])
    for name, add in zip(
        PRESSURES, (swell, np.maximum(swell, np.roll(swell, 1)), np.minimum(swell, np.roll(swell, 1))), strict=True
    ):
        rows.columns[name][AT : AT + 120] += add
    assert marks(checked(workspace, rows), "pressure_max", slice(AT, AT + 120)) == {("rejected", "swell")}


def test_a_wandering_thermometer_is_rejected_on_its_way_out_too(workspace, rows):
    drift = -30 * np.sin(np.linspace(0, np.pi, 30))
    for name, add in zip(
        TEMPERATURES, (drift, np.maximum(drift, np.roll(drift, 1)), np.minimum(drift, np.roll(drift, 1))), strict=True
    ):
        rows.columns[name][AT : AT + 30] += add
    data = checked(workspace, rows)
    assert marks(data, "tmin", slice(AT + 3, AT + 30)) == {("rejected", "climate")}
    assert data.values["tmin"][AT - 5 : AT + 35].min() > np.quantile(hours().columns["tmin"][:1400], 0.001) - 3


@pytest.mark.parametrize(
    ("names", "value", "length", "rule"),
    [(TEMPERATURES, 25, 90, "stuck"), (["gust", "wind"], 0, 200, "dead_anemometer"), (["rain"], 0, 7000, "dead_gauge")],
)
def test_a_dead_sensor_is_rejected(workspace, rows, names, value, length, rule):
    for name in names:
        rows.columns[name][AT : AT + length] = value
    assert marks(checked(workspace, rows), names[0], slice(AT + 30, AT + length - 30)) == {("rejected", rule)}


def test_pressure_that_does_not_suit_the_altitude_is_rejected(workspace):
    rows = hours(days=10)
    for name in PRESSURES:
        rows.columns[name][150:] += 75
    store(workspace, rows)
    assert {status for status, _ in marks(cleaned(workspace).hourly, "pressure", slice(151, None))} == {"rejected"}


def test_the_user_overrules_either_way(workspace, rows):
    rows.columns["gust"][AT] = 47
    overrides = [
        {"station": "z001", "variable": "gust", "start": "2020-02-10T04:00:00-03:00", "decision": "good"},
        {"station": "Z001", "variable": "rain", "start": "2020-03-01", "decision": "rejected"},
    ]
    data = checked(workspace, rows, overrides=overrides)
    assert (float(data.values["gust"][AT]), marks(data, "gust", AT)) == (47, {("good", "override")})
    withheld = data.values["time"].to_numpy()[np.isnan(data.values["rain"].to_numpy())]
    assert np.datetime_as_string(withheld[[0, -1]], "h").tolist() == ["2020-02-29T13", "2020-03-01T12"]


def test_daily_only_data_are_checked_too(workspace):
    def on_day_400(value):
        return lambda days, usual: np.where(np.arange(days.size) == 400, value, usual)

    store(workspace, daily_export(site(), tmin=on_day_400(-9), pressure=on_day_400(1000), rain=on_day_400(230)))
    data = cleaned(workspace).daily
    assert [marks(data, name, 400) for name in ("tmin", "pressure_mean", "rain")] == [
        {("rejected", "climate")},
        {("rejected", "spike")},
        {("good", "")},
    ]


@pytest.fixture(scope="module")
def real(tmp_path_factory, shared):
    cases = list(csv.DictReader((shared / "extreme-cases.csv").read_text(encoding="utf-8").splitlines()))
    workspace = Workspace(tmp_path_factory.mktemp("real"))
    codes = ("A001", "A807", "A409", *(case["station"] for case in cases))
    assert refresh(workspace, quick_settings(source=str(shared / "portal")), codes)[2] == []
    return workspace, cases


@pytest.mark.slow
def test_the_model_labelled_faults_go_and_the_real_extremes_stay(real):
    workspace, cases = real
    assert len(cases) == 15
    for case in cases:
        data = cleaned(workspace, case["station"]).hourly
        kept, published = (
            float(part[case["variable"]].sel(time=case["time_utc"])) for part in (data.values, data.published)
        )
        assert published == float(case["value"])
        assert np.isnan(kept) == (case["label"] == "fault"), case


# The years of the episodes that docs/quality.md describes.
EPISODES = {
    ("A001", "pressure"): (2004, 2009, 2010),
    ("A001", "radiation"): (2005, 2008),
    ("A409", "gust"): (2015, 2016, 2017),
    ("A409", "wind"): (2015, 2016, 2017),
    ("A409", "pressure"): (2025,),
    ("A409", "rh"): (2021,),
    ("A409", "t"): (2021,),
    ("A409", "dewpoint"): (2021,),
}


@pytest.mark.parametrize("code", ["A001", "A807", "A409"])
@pytest.mark.slow
def test_outside_the_documented_episodes_under_a_thousandth_is_rejected(real, code):
    data = cleaned(real[0], code).hourly
    for name, status in data.status.items():
        years = [
            year for (at, prefix), found in EPISODES.items() if at == code and name.startswith(prefix) for year in found
        ]
        ordinary = ~np.isin(data.values["time"].dt.year, years)
        assert np.sum(status.to_numpy()[ordinary] == REJECTED) < 0.001 * data.published[name].count(), name
