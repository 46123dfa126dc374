import json
import string
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from pipeline.cleaning.flags import RULES
from pipeline.files import Workspace
from pipeline.report.language import language
from pipeline.report.tables import writers as tables
from pipeline.series import SERIES
from pipeline.stats.models import MODELS
from tests.support.data import daily_export, hours, publish, quick_settings, site, store

SCRIPT = "<script>alert(1)</script>"
LISTS = {"../../CON": ["Z001"], "ms": ["Z002"], "São João": ["Z003"]}
SETTINGS = quick_settings(variables=["rain", "tmin"], select={"states": ["MS"], "regions": [*LISTS]}, regions=LISTS)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("published"))
    places = [site(1, name="=1+1"), site(2, name=SCRIPT), *(site(n, name=f"PLACE {n}") for n in range(3, 7))]
    store(workspace, *map(daily_export, places))
    publish(workspace, SETTINGS)
    return workspace


def table(workspace, name):
    return pd.read_csv(workspace.reports / "tables" / f"{name}.csv")


def test_the_tables_have_the_promised_columns_and_agree(published):
    maxima, fits, levels = (table(published, name) for name in ("maxima", "fits", "return_levels"))
    assert list(maxima)[:8] == ["station", "variable", "block_start", "block_end", "time", "value", "coverage", "used"]
    assert list(fits)[:7] == ["station", "variable", "model", "n", "loglik", "aic", "bic"]
    assert list(levels)[:7] == ["station", "variable", "model", "period_years", "level", "lower", "upper"]
    assert len(levels) == 6 * 2 * 4 * 6
    assert ((levels.lower < levels.level) & (levels.level < levels.upper)).all()
    assert (maxima.used == maxima.reason.isna()).all()
    gumbel = fits.query("model == 'gumbel'").set_index(["station", "variable"])
    assert (gumbel.n == maxima.groupby(["station", "variable"]).used.sum()).all()
    fifty = levels.query("model == 'gumbel' and period_years == 50 and variable == 'rain'").level
    rain = gumbel.xs("rain", level="variable")
    np.testing.assert_allclose(fifty, rain.mu - rain.sigma * np.log(-np.log(0.98)))


def test_netcdf_geojson_and_the_workbook_hold_the_same_levels(published):
    folder, levels = published.reports / "tables", table(published, "return_levels")
    row = levels.query("station == 'Z003' and variable == 'tmin' and period_years == 25 and advised").iloc[0]
    with xr.open_dataset(folder / "return_levels.nc") as dataset:
        found = dataset.set_index(station="station_code", model="model_name")
        assert found["tmin_upper"].sel(station="Z003", model=row.model, period_years=25) == pytest.approx(row.upper)
        assert (dataset.attrs["Conventions"], dataset["tmin_level"].attrs["units"]) == ("CF-1.8", "degC")
    feature = json.loads((folder / "return_levels.geojson").read_bytes())["features"][2]
    assert feature["geometry"]["coordinates"] == [site(3).longitude, site(3).latitude]
    assert feature["properties"]["tmin_25y"] == pytest.approx(row.level, abs=0.005)
    sheets = openpyxl.load_workbook(folder / "results.xlsx")
    assert sheets["Return levels"].cell(row.name + 2, 5).value == pytest.approx(row.level)
    assert isinstance(sheets["Block extremes"]["C2"].value, datetime)


def test_a_name_stays_text_in_every_output(published):
    folder = published.reports / "tables"
    assert table(published, "stations").name[:2].tolist() == ["'=1+1", SCRIPT]
    cell = openpyxl.load_workbook(folder / "results.xlsx")["Stations"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert json.loads((folder / "return_levels.geojson").read_bytes())["features"][1]["properties"]["name"] == SCRIPT
    pages = {page.name: page.read_text(encoding="utf-8") for page in published.reports.rglob("*.html")}
    assert all("<script>alert" not in text for text in pages.values())
    assert all("&lt;script&gt;alert" in pages[name] for name in ("index.html", "MS.html", "Z002.html", "Z003.html"))


def test_a_lists_name_makes_a_safe_and_distinct_file_name(published):
    stems = sorted(path.stem for path in (published.reports / "regions").iterdir())
    assert [stem[:4] for stem in stems] == ["CON-", "MS", "Sao-", "ms-" + stems[3][3]]


def test_pages_show_no_local_folder(published):
    assert published.root.name not in (published.reports / "stations/Z001.html").read_text(encoding="utf-8")


def test_a_full_sheet_continues_on_another(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_EXCEL_ROWS", 3)
    fits = tables.Table("fits", ("n",), iter)
    with tables.workbook(tmp_path / "a.xlsx", language("en"), [fits]) as add:
        add(fits, [(1,), (2,), (3,)])
    assert [list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")] == [
        [("n",), (1,), (2,)],
        [("n",), (3,)],
    ]


def test_the_catalogues_match_and_cover_every_name():
    def fields(t):
        parse = string.Formatter().parse
        return {key: {field[1:3] for field in parse(text) if field[1]} for key, text in t.messages.items()}

    assert fields(language("en")) == fields(language("pt"))
    names = [*(f"{group}.{name}" for group in ("variable", "definition") for name in SERIES)]
    names += [*(f"rule.{rule}" for rule in RULES[1:]), *(f"model.{name}" for name in MODELS)]
    assert set(names) <= language("en").messages.keys()


def test_one_is_singular_and_zero_has_no_sign():
    en, pt = language("en"), language("pt")
    assert en("notice.short_record", n=1.0).startswith("Short record: 1 full year.")
    assert pt("finding.basis", n=2, years=1) == "2 estações, em geral com 1 ano completo"
    assert en("answer.trust", n=8, years=1).endswith("about 1 year.")
    assert en.block("1d") == "one day"
    assert [en.number(-0.004, spec) for spec in (1, "+.1f", "+.2f", ".0f")] == ["0.0", "0.0", "0.00", "0"]
    assert [pt.number(-0.0, "g"), pt.number(-0.04, "+.2f"), pt.number(10, "+.0f")] == ["0", "-0,04", "+10"]


def test_portuguese_has_decimal_commas_and_its_own_dates():
    text = language("pt")(
        "answer.record", value=1004.25, unit="hPa", day="2020-03-04", period=language("pt").period(47.2)
    )
    assert "1004,25 hPa, em 04/03/2020" in text
    assert text.endswith("47 anos.")


@pytest.mark.parametrize("suffix", ["csv", "parquet", "nc"])
def test_an_export_withholds_rejected_values_unless_raw(workspace, command, suffix):
    rows = hours(days=40)
    rows.columns["tmin"][100] = -30
    store(workspace, rows)

    def exported(*options):
        assert command("export", "synthetic 1", "--hourly", *options, "-o", f"out.{suffix}").code == 0
        if suffix == "nc":
            return xr.load_dataset("out.nc").to_dataframe().reset_index()
        return (pd.read_csv if suffix == "csv" else pd.read_parquet)(f"out.{suffix}")

    raw, flagged = exported("--raw"), exported("--flags")
    assert raw.columns[0] == "time"
    assert pd.to_datetime(raw.time, utc=True)[100] == pd.Timestamp("2020-01-05T04:00Z")
    assert raw.tmin.tolist() == rows.columns["tmin"].tolist()
    assert np.flatnonzero(flagged.tmin.isna()).tolist() == [100]
    assert flagged.tmin_status[100] == (2 if suffix == "nc" else "rejected")
