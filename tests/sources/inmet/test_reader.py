import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pipeline.errors import PipelineError
from pipeline.sources.inmet.reader import read_contents
from pipeline.synthetic.portal_files import portal_csv
from pipeline.variables import HOURLY
from tests.support.data import daily_export, hours, site
from tests.support.resaved import forms, resave

PORTAL = portal_csv(hours(days=2)).decode("latin-1")
TEXTS = {
    "old portal": portal_csv(hours(year=2010, days=2)).decode("latin-1"),
    "portal": PORTAL,
    "bdmep": "\n".join(daily_export(site(), [2020]).decode().splitlines()[:60]) + "\n",
    "table": "Data;Hora (UTC);Temp. Ins. (C);Dir. Vento (m/s);Raj. Vento (m/s);Chuva (mm)\n"
    + "".join(
        f"2021-03-{day:02};{hour:02}00;2{hour % 7},5;{9 * hour};7,1;0,2\n" for day in (4, 5) for hour in range(24)
    ),
}


def read(data, station="Z001"):
    (rows,) = read_contents(data if isinstance(data, bytes) else data.encode(), "file.csv", station).observations
    return rows


@pytest.mark.parametrize("year", [2018, 2019, 2020])
def test_each_era_is_read_as_published(year):
    written = hours(year=year, days=3)
    written.columns["rain"][:3] = 0.2, np.nan, 12.4
    written.columns["tmin"][0] = -0.5
    rows = read(portal_csv(written))
    assert rows.site == written.site
    assert_array_equal(rows.time, written.time)
    for name, values in written.columns.items():
        assert_array_equal(rows.columns[name], np.nan_to_num(values, nan=-9999) if year < 2019 else values)


@pytest.mark.parametrize("kind", TEXTS)
@given(form=forms)
def test_a_resaved_file_reads_the_same(kind, form):
    clean, rows = read(TEXTS[kind]), read(resave(TEXTS[kind], form))
    assert (rows.site.code, rows.site.latitude, rows.site.altitude) == (
        clean.site.code,
        clean.site.latitude,
        clean.site.altitude,
    )
    assert (rows.step, rows.format, rows.columns.keys()) == (clean.step, clean.format, clean.columns.keys())
    assert_array_equal(rows.time, clean.time)
    for name, values in clean.columns.items():
        assert_array_equal(rows.columns[name], values)


@pytest.mark.parametrize("kind", TEXTS)
@given(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=6))
@settings(max_examples=150)
def test_a_damaged_file_is_refused_or_read_whole(kind, where, removed, inserted):
    data = TEXTS[kind].encode()
    at = int(where * len(data))
    with suppress(PipelineError):
        rows = read(data[:at] + inserted + data[at + removed :])
        assert all(values.shape == rows.time.shape and not np.isinf(values).any() for values in rows.columns.values())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("<html><body>Not found</body></html>", "not an INMET"),
        (PORTAL[:-40], "cut"),
        (PORTAL.replace(";", ","), "both separator and decimal mark"),
        (PORTAL.replace("2020/01/02;0500", "2020/02/31;0500"), "line 39: '2020/02/31' is not a date"),
        (PORTAL.replace("2020/01/02;0500", f"1{' ' * 100_000}x;0500"), "line 39: .* is not a date"),
        (PORTAL.replace("0500 UTC", "0530 UTC"), "whole hour"),
        (PORTAL.replace("0500 UTC", "05:00-03:00"), "whole hour"),
        (PORTAL.replace("2020/01/02;0500", "2020/01;0500"), "line 39: '2020/01' is not a date"),
        (PORTAL.replace("Hora UTC", "Hora local"), "UTC"),
        (PORTAL.replace("Z001", "../../x"), "not a station code"),
        (TEXTS["table"].replace("7,1", "strong", 1), "line 2, column 'Raj. Vento .m/s.': 'strong' is not a number"),
        (TEXTS["bdmep"].replace("Diaria", "Mensal"), "monthly"),
    ],
    ids=lambda value: value[:25],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(PipelineError, match=cause):
        read(text)


def test_a_table_needs_a_station_and_its_direction_is_no_speed():
    with pytest.raises(PipelineError, match="--station"):
        read(TEXTS["table"], station=None)
    assert read(TEXTS["table"]).columns.keys() == {"temperature", "wind_direction", "gust", "rain"}


@pytest.mark.parametrize("spelling", ["-9,999", "-9.999", "-999", "-999,9"])
def test_every_missing_code_is_stored_as_the_sentinel(spelling):
    assert read(TEXTS["table"].replace("20,5", spelling, 1)).columns["temperature"][0] == -9999


def test_unknown_metadata_stay_unknown():
    text = PORTAL.replace("ALTITUDE:;400", "ALTITUDE:;F").replace("LATITUDE:;-20,2", "LATITUDE:;NULL")
    assert (read(text).site.latitude, read(text).site.altitude) == (None, None)


@pytest.mark.parametrize("year", [2000, 2018, 2019, 2020, 2026])
def test_real_portal_files_give_every_column_and_row(shared, year):
    with zipfile.ZipFile(shared / "portal" / f"{year}.zip") as archive:
        for name in (name for name in archive.namelist() if name.upper().endswith(".CSV")):
            rows = read(data := archive.read(name), station=None)
            assert f"_{rows.site.code}_" in name
            assert rows.columns.keys() == HOURLY.keys()
            assert rows.time.size == len(data.strip().splitlines()) - 9
