"""Whole commands on INMET's data."""

import pandas as pd
import pytest

from pipeline.files import Workspace
from pipeline.sources.ingest import ingest
from tests.support.agreement import check_state
from tests.support.data import QUICK_TOML
from tests.support.pages import charts_are_drawn, opened
from tests.support.portal import Portal

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_url")]


def tables(folder):
    return {path.name: path.read_bytes() for path in (folder / "reports/tables").glob("*.csv")}


def test_a_folder_and_either_kind_of_server_give_the_same_numbers(command, shared, tmp_path):
    assert command("run", "A001", "A807", "--source", shared / "portal").code == 0
    assert "Rainfall intensity" in (tmp_path / "reports/stations/A001.html").read_text(encoding="utf-8")
    assert (tmp_path / "reports/stations/A807.html").stat().st_size < 1_000_000
    loglik = (
        pd.read_csv(tmp_path / "reports/tables/fits.csv").pivot(index=["station", "variable"], columns="model").loglik
    )
    assert len(loglik) == 12
    assert (loglik.bg >= loglik.gumbel).all()
    files = {path.name: path.read_bytes() for path in (shared / "portal").glob("*.zip")}
    for ranges in (True, False):
        with Portal(files, ranges=ranges) as portal:
            assert command("run", "brasília", "a807", "--source", portal.url, "--workspace", ranges).code == 0
        assert tables(tmp_path / str(ranges)) == tables(tmp_path)


def test_a_conventional_station_gets_a_report_from_1961(command, shared, tmp_path):
    assert command("ingest", *shared.glob("bdmep/dados_83377_*")).code == 0
    assert command("run", "83377", "--offline").code == 0
    rain = pd.read_csv(tmp_path / "reports/tables/maxima.csv").query("variable == 'rain'")
    assert (rain.block_start.min()[:4], rain.used.sum() > 55) == ("1961", True)
    assert "11 Sept 1961" in (tmp_path / "reports/stations/83377.html").read_text(encoding="utf-8")


def test_the_corumba_study_from_the_daily_export(command, shared, tmp_path):
    command("ingest", *shared.glob("bdmep/dados_A724_D_*.csv"))
    result = command("reproduce", "--offline")
    assert all(text in result.out for text in ("daily mean pressure", "No hourly pressure for 2015-2020"))
    ours = pd.read_csv(tmp_path / "reports/tables/corumba.csv", index_col="quantity").reproduced
    assert ours[["days", "blocks"]].tolist() == [1588, 26]
    assert ours[["bg_mu", "bg_sigma", "bg_delta"]].tolist() == pytest.approx([-3.486, 2.330, -0.461], abs=5e-4)
    assert ours[["bg_aic", "gumbel_aic"]].tolist() == pytest.approx([155.09, 159.43], abs=5e-3)


@pytest.fixture(scope="module")
def country(tmp_path_factory, shared):
    workspace = Workspace(tmp_path_factory.mktemp("country"))
    assert len(list(ingest(workspace, [shared / "bdmep/automatic-daily.zip"]))) == 500
    (workspace.root / "quick.toml").write_text(QUICK_TOML, encoding="utf-8")
    return workspace


def test_a_regional_report_finds_the_warming_and_the_known_events(open_browser, command, country):
    options = ["--offline", "--lang", "pt", "--variable", "tmax,tmin", "--config", country.root / "quick.toml"]
    assert command("run", "--uf", "GO", *options, "--workers", 1, "--workspace", country.root).code == 0
    levels = pd.read_csv(country.reports / "tables/return_levels.csv").query(
        "advised and variable == 'tmax' and period_years == 100"
    )
    assert all((country.reports / f"stations/{code}.html").exists() for code in levels.station)
    check_state(country.reports, "GO")

    with open_browser() as browser, opened(browser, country.reports / "regions/GO.html", 375) as page:
        assert "temperatura máxima (mais calor)" in page.inner_text(".headline").partition("mais severos.")[0]
        for name, day in (("tmax", "2020-10-05"), ("tmin", "2022-05-19")):
            spans = page.eval_on_selector_all(f"#events-{name} li", "all => all.map(one => ({...one.dataset}))")
            assert any(span["first"] <= day <= span["last"] for span in spans)

        page.click("#tmax > summary")
        for extreme in (levels.level.min(), levels.level.max()):
            page.click("#tmax .levels th:nth-child(8) button")
            first = page.inner_text("#tmax .levels tbody tr:first-child td:nth-child(8) b")
            assert first == f"{extreme:.1f}".replace(".", ",")
        page.fill("#tmax input", "goiania")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        page.click("#tmax .levels tbody tr:visible a")
        assert charts_are_drawn(page) == 10
        assert page.inner_text("h1") == "Goiânia (A002)"
