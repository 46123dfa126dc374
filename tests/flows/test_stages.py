"""The flows, through a real Prefect server."""

import pandas as pd
import pytest
import requests

import flows
from pipeline.errors import PipelineError
from pipeline.store.pieces import piece_paths
from pipeline.synthetic.portal_files import portal_zip
from tests.support.commands import finish, start
from tests.support.data import QUICK_TOML, contents, hours, quick_settings, store, year_zip
from tests.support.portal import Portal

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_url")]


def latest(url, kind, sort):
    return requests.post(f"{url}/{kind}/filter", json={"sort": sort, "limit": 4}, timeout=60).json()


def test_a_run_goes_on_past_failures_reports_them_and_recovers(workspace, command, prefect_url):
    (workspace.root / "quick.toml").write_text(QUICK_TOML, encoding="utf-8")
    index, page = workspace.reports / "index.html", workspace.reports / "stations/Z002.html"
    with Portal({f"{year}.zip": year_zip(year, days=365) for year in (2018, 2019)}) as portal:

        def run(name="run"):
            options = ["--source", portal.url, "--years", "2018-2020", "--config", "quick.toml"]
            return command(name, "Z001", "synthetic 2", "--block", "month", "--variable", "rain,tmin", *options)

        first = run()
        assert first.code == 0
        assert all(text in first.out for text in ("1,460 new days", "no zip for 2020", str(page)))
        assert {found["state_type"] for found in latest(prefect_url, "flow_runs", "START_TIME_DESC")} == {"COMPLETED"}

        sent, written = portal.bytes_sent, page.stat().st_mtime_ns
        again = run()
        assert "nothing new" in again.out
        assert "Analysed 0 stations" in again.out
        assert (portal.bytes_sent, page.stat().st_mtime_ns) == (sent, written)

        (piece,) = [path for path in piece_paths(workspace, "Z002") if "2018" in path.name]
        piece.write_bytes(b"damaged")
        portal.files["2020.zip"] = portal_zip([hours(days=60)])
        portal.fault = lambda request: 500 if request.name == "2018.zip" else None
        broken = run()
        assert broken.code == 1
        assert all(text in broken.out for text in ("60 new days", "Analysed 1 station", "Failed: 2018", "Failed: Z002"))
        assert page.stat().st_mtime_ns == written
        assert all(text in index.read_text(encoding="utf-8") for text in ("answered 500", piece.name, "update failed"))
        assert set(pd.read_csv(workspace.reports / "tables/fits.csv").station) == {"Z001", "Z002"}
        assert latest(prefect_url, "flow_runs", "START_TIME_DESC")[-1]["state_type"] == "FAILED"
        summary = requests.get(f"{prefect_url}/artifacts/inmet-extremes-summary/latest", timeout=60).json()
        assert "Failed: Z002" in summary["data"]

        portal.fault = None
        assert run("refresh").code == 0
        assert "answered 500" not in index.read_text(encoding="utf-8")
        assert run().code == 0
        assert "Failed" not in index.read_text(encoding="utf-8")


def test_an_unknown_station_or_a_dead_source_is_one_line(workspace, command):
    (workspace.root / "quick.toml").write_text(QUICK_TOML, encoding="utf-8")
    with Portal({"2020.zip": year_zip(2020)}) as portal:
        portal.fault = lambda _: "reset"
        dead = command("run", "Z001", "--source", portal.url, "--config", "quick.toml")
        portal.fault = None
        unknown = command("run", "Sinthetic 1", "--source", portal.url, "--years", "2020")
    assert (dead.code, unknown.code, "\n" in dead.text + unknown.text) == (1, 1, False)
    assert "--offline" in dead.text
    assert "did you mean Z001" in unknown.text


def test_report_refuses_results_from_other_settings(workspace):
    store(workspace, hours(days=3))
    flows.analyse(quick_settings(select={"all": True}), workspace.root)
    with pytest.raises(PipelineError, match="run the analysis first"):
        flows.report(quick_settings(select={"all": True}, blocks={"length": "month"}), workspace.root)


def test_with_no_server_set_up_two_refreshes_at_once_are_quiet_and_agree(workspace):
    (workspace.root / "2020.zip").write_bytes(year_zip(2020))
    (database := workspace.data / "prefect/scratch.db").parent.mkdir(parents=True)
    database.write_bytes(b"left half made by a kill" * 100)
    processes = [start(workspace.root, "refresh", "--all", "--source", ".", own_server=True) for _ in range(2)]
    results = sorted(map(finish, processes), key=lambda result: result.out)
    assert [result.code for result in results] == [0, 0]
    assert "60 new days" in results[0].out
    assert "nothing new" in results[1].out
    assert "".join(result.err for result in results) == "Waiting for another run in this workspace to finish.\n"
    assert len(contents(workspace)) == 3


def test_the_study_uses_the_daily_maximum_of_hourly_data(workspace, command, tmp_path):
    years = [hours(year=year, code="A724") for year in (2015, 2016, 2018, 2019, 2020, 2021)]
    for rows in years:
        (tmp_path / f"{str(rows.time[0])[:4]}.zip").write_bytes(portal_zip([rows]))
    result = command("reproduce", "--source", ".")
    assert result.code == 0
    assert "No hourly pressure for 2017" in result.out
    daily = pd.concat(pd.Series(r.columns["pressure_max"], r.time).resample("D").max() for r in years[:-1]).to_numpy()
    maxima = daily[: daily.size // 60 * 60].reshape(-1, 60).max(axis=1)
    ours = pd.read_csv(workspace.reports / "tables/corumba.csv", index_col="quantity").reproduced
    assert ours[["days", "blocks", "mean", "sd"]].tolist() == pytest.approx(
        [daily.size, 30, maxima.mean(), maxima.std(ddof=1)]
    )
    page = (workspace.reports / "corumba.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("not an exact reproduction", "Synthetic data", "Last partial block kept"))


def test_the_study_claims_nothing_from_too_little_data(workspace, command):
    store(workspace, hours(code="A724"))
    result = command("reproduce", "--offline", "--lang", "pt")
    assert all(text in result.out for text in ("2015-2019", "not reproduced"))
    assert pd.read_csv(workspace.reports / "tables/corumba.csv", index_col="quantity").reproduced.isna()["bg_mu"]
