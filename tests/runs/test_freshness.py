"""No result is stale, mixed with others unmarked, or computed again without need."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs import stages, step
from pipeline.series import SERIES
from pipeline.store.pieces import piece_paths, read_piece, write_piece
from tests.support.data import analyse, daily_export, publish, quick_settings, site, store

YEARS = range(2008, 2020)


def settings(*codes, **changes):
    quick = {"variables": ["rain"], "fit": {"replicates": 40, "models": ["gumbel"]}}
    return quick_settings(select={"stations": codes or ["Z001", "Z002"]}, **quick | changes)


def table(workspace, name):
    return pd.read_csv(workspace.reports / "tables" / f"{name}.csv")


def tables(workspace):
    return {path.name: path.read_bytes() for path in workspace.reports.glob("tables/*.csv")}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("original"))
    store(workspace, *(daily_export(site(number), YEARS) for number in range(1, 10)))
    publish(workspace, settings())
    return workspace


@pytest.fixture
def published(original, tmp_path):
    return Workspace(shutil.copytree(original.root, tmp_path / "copy"))


def test_nothing_new_redoes_nothing_and_another_language_refits_nothing(published):
    def times():
        paths = (path for path in published.root.rglob("*.*") if path.suffix != ".lock" and path.name != "summary.json")
        return {path: path.stat().st_mtime_ns for path in paths}

    publish(published, settings())  # The index is dated, and midnight may have passed.
    before = times()
    assert publish(published, settings()).analysed == ()
    assert times() == before
    assert publish(published, settings(report={"language": "pt"})).analysed == ()
    assert 'lang="pt-BR"' in (published.reports / "stations/Z001.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("damage", [lambda held: held[: len(held) // 2], lambda held: held[:-9] + b"0" * 9])
@pytest.mark.parametrize("named", ["Z001", "Z002"])
def test_a_damaged_summary_is_made_again_whether_its_station_is_named_or_not(original, published, damage, named):
    path = published.results / "Z002" / "StationSummary.cache"
    path.write_bytes(damage(path.read_bytes()))
    shutil.rmtree(published.reports / "tables")
    assert publish(published, settings(named)).analysed == ("Z002",)
    assert tables(published) == tables(original)
    assert "stations/Z002.html" in (published.reports / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("damage", [lambda held: held[:-9], lambda held: held[:-9] + b"0" * 9])
def test_a_workspace_whose_every_result_is_damaged_mends_itself(original, published, damage):
    for path in published.results.rglob("*.cache"):
        path.write_bytes(damage(path.read_bytes()))
    publish(published, settings())
    assert tables(published) == tables(original)


def test_rows_from_other_settings_are_marked_in_every_table(published):
    outcome = publish(published, settings("Z001", blocks={"length": "month"}))
    assert any("`outdated`" in note for note in outcome.notes)
    for name in ("return_levels", "fits", "maxima", "series", "stations"):
        marks = table(published, name)[["station", "outdated"]].fillna("")
        assert set(marks.itertuples(index=False)) == {("Z001", ""), ("Z002", "other_settings")}
    folder = published.reports / "tables"
    assert xr.load_dataset(folder / "return_levels.nc")["outdated"].to_numpy().tolist() == ["", "other_settings"]
    features = json.loads((folder / "return_levels.geojson").read_bytes())["features"]
    assert [feature["properties"]["outdated"] for feature in features] == [None, "other_settings"]
    assert "under other settings" in (published.reports / "index.html").read_text(encoding="utf-8")


def test_rows_from_before_a_neighbours_new_data_are_marked(published):
    store(published, daily_export(site(5), [2020]))
    publish(published, settings("Z001"))
    assert table(published, "stations").outdated.fillna("").tolist() == ["", "older_data"]


def test_rows_from_other_code_are_computed_again(published, monkeypatch):
    real = step.code_key
    monkeypatch.setattr(step, "code_key", lambda module: real(module)[::-1])
    assert publish(published, settings("Z001")).analysed == ("Z001", "Z002")
    assert table(published, "stations").outdated.isna().all()


@pytest.mark.parametrize(
    "change",
    [{"pooling": {"enabled": False}}, {"pooling": {"neighbours": 4}}, {"spatial": {"climate_year": 2021}}],
)
def test_report_refuses_results_made_under_other_pooling_settings(published, change):
    with pytest.raises(PipelineError, match="run the analysis first"):
        stages.report(settings(**change), published)


def test_new_days_outside_the_sample_refit_nothing_and_give_the_tables_of_a_fresh_run(published, tmp_path, monkeypatch):
    year = daily_export(site(), [2020], rain=lambda _, usual: usual / 4)
    store(published, year.partition(b"2020-01-11;")[0])
    shutil.copytree(published.store, (fresh := Workspace(tmp_path / "fresh")).store)
    publish(fresh, settings())
    monkeypatch.setattr("pipeline.analysis.series.at_site.compare", None)
    assert publish(published, settings()).analysed == ("Z001", "Z002")
    assert tables(published) == tables(fresh)


def test_a_bad_neighbour_stops_nobody_and_is_not_forgotten(published):
    def members(outcome):
        assert "Z001" in outcome.analysed
        return table(published, "return_levels").query("model == 'regional'").level.tolist()

    before = table(published, "return_levels").query("model == 'regional'").level.tolist()
    (path,) = piece_paths(published, "Z003")
    content = path.read_bytes()
    path.write_bytes(content[:200] + b"damaged" + content[207:])
    shutil.rmtree(published.results / "Z003")
    broken = stages.run(settings(), published, offline=True)
    assert [failure.subject for failure in broken.failures] == ["Z003"]
    assert members(broken) != before
    assert stages.run(settings(), published, offline=True).analysed == ()
    path.write_bytes(content)
    assert members(publish(published, settings())) == before
    assert "Z003" not in (published.reports / "index.html").read_text(encoding="utf-8")


def test_a_file_that_cannot_be_replaced_is_named_and_holds_up_no_other(published):
    folder, held = published.reports / "tables", ("maxima.csv", "return_levels.nc", "results.xlsx")
    for name in held:
        (folder / name).unlink()
        (folder / name).mkdir()
    changed = settings(fit={"replicates": 40, "models": ["gumbel"], "periods": [7]})
    failures = stages.run(changed, published, offline=True).failures
    assert sorted(name for name in held for failure in failures if name in failure.message) == sorted(held)
    assert all("open in another program" in failure.message for failure in failures)
    assert set(table(published, "return_levels").period_years) == {7}
    assert "rain_7y" in (folder / "return_levels.geojson").read_text(encoding="utf-8")
    for name in held:
        (folder / name).rmdir()
        (folder / name).write_bytes(b"the old one")
    publish(published, changed)
    assert len(table(published, "maxima")) > 20


@pytest.mark.slow
def test_many_rain_gauges_nearby_do_not_crowd_out_a_temperature_pool(workspace):
    no_heat = {name: lambda _, usual: usual * np.nan for name in ("tmax", "tmin", "pressure")}
    gauges = [site(n, latitude=-20.2 + n / 1000, longitude=-54.9) for n in range(10, 75)]
    store(workspace, *(daily_export(gauge, [2019], **no_heat) for gauge in gauges))
    store(workspace, *(daily_export(site(number), YEARS) for number in range(1, 7)))
    (analysis,) = analyse(workspace, settings(variables=["tmax"]), "Z001")[1].analyses
    assert [member.code for member in analysis.pooled.members] == [f"Z00{number}" for number in range(1, 7)]


def test_the_summary_counts_the_stations_with_no_estimate(workspace):
    store(workspace, *(daily_export(site(n), YEARS if n == 1 else [2019]) for n in range(1, 7)))
    outcome = publish(workspace, settings(*(f"Z00{n}" for n in range(1, 7))))
    assert "No estimate at all at 5 of 6 stations" in outcome.notes[0]


def test_a_climate_year_far_beyond_the_data_is_refused_only_for_a_series_with_a_trend(workspace):
    store(workspace, daily_export(site(), [2019]))
    assert not stages.analyse(settings("Z001", variables=["tmin"], spatial={"climate_year": 2050}), workspace).failures
    with pytest.raises(PipelineError, match="choose one from 1989 to 2049"):
        stages.analyse(settings("Z001", variables=["tmax"], spatial={"climate_year": 2050}), workspace)


def test_a_station_that_only_the_network_serves_is_not_counted_as_having_no_estimate(published):
    store(published, daily_export(site(10), [2019], rain=lambda _, usual: usual * np.nan))
    assert not [note for note in publish(published, settings("Z010")).notes if "No estimate" in note]
    assert table(published, "series").set_index("station").advised_model["Z010"] == "spatial"


def state(**changes):
    return settings(**changes).model_copy(update={"select": quick_settings(select={"states": ["MS"]}).select})


@pytest.fixture
def with_region(published):
    publish(published, state())
    return published.reports / "regions" / "MS.html"


def is_linked(workspace):
    return "regions/MS.html" in (workspace.reports / "index.html").read_text(encoding="utf-8")


def test_a_regional_page_follows_its_stations_though_it_was_not_named(published, with_region):
    everyone = [f"Z00{number}" for number in range(1, 10)]
    before = with_region.read_bytes()
    publish(published, settings(*everyone, years="2008-2018"))
    followed = with_region.read_bytes()
    with_region.unlink()
    publish(published, state(years="2008-2018"))
    assert before != followed == with_region.read_bytes()


def test_a_regional_page_is_never_mixed_and_is_named_when_left_behind(published, with_region):
    before = with_region.read_bytes()
    outcome = publish(published, settings("Z001", years="2008-2018"))
    assert with_region.read_bytes() == before
    assert "Regional pages left as earlier runs made them: MS." in outcome.notes
    assert is_linked(published)


def test_a_regional_page_outlives_the_deletion_of_the_results(published, with_region):
    before = with_region.read_bytes()
    with_region.write_text("from other code", encoding="utf-8")
    shutil.rmtree(published.results)
    publish(published, settings("Z001"))
    assert (with_region.read_bytes(), is_linked(published)) == (before, True)


@pytest.mark.parametrize("damage", [lambda held: held[: len(held) // 2], lambda held: held[:-9] + b"#" * 9])
def test_a_report_that_was_cut_short_or_changed_at_the_same_size_is_written_again(published, with_region, damage):
    names = ("tables/fits.csv", "tables/grid.nc", "stations/Z002.html", "regions/MS.html", "index.html", "assets/*")
    whole = {path: path.read_bytes() for path in (next(published.reports.glob(name)) for name in names)}
    for path, content in whole.items():
        path.write_bytes(damage(content))
    assert publish(published, state()).analysed == ()
    assert [path.name for path, content in whole.items() if path.read_bytes() != content] == []


def test_a_series_that_changes_under_the_same_name_gives_the_tables_of_a_fresh_run(published, tmp_path, monkeypatch):
    before = tables(published)
    monkeypatch.setitem(SERIES, "rain", replace(SERIES["rain"], limits=(0, 400), rainfall_curves=False))
    shutil.copytree(published.store, (fresh := Workspace(tmp_path / "fresh")).store)
    publish(fresh, settings())
    assert publish(published, settings()).analysed == ("Z001", "Z002")
    assert tables(published) == tables(fresh) != before


def test_a_file_stored_anew_from_the_same_bytes_is_analysed_again(published):
    """As when a misread file is deleted, and then fetched or ingested by a corrected reader."""
    (path,) = piece_paths(published, "Z001")
    source, rows = read_piece(path)
    write_piece(path, replace(rows, columns=rows.columns | {"rain": rows.columns["rain"] / 2}), source)
    shutil.rmtree(published.results)
    publish(published, settings())
    misread = table(published, "maxima").query("station == 'Z001'").value.max()
    shutil.rmtree(path.parent)
    store(published, daily_export(site(1), YEARS))
    publish(published, settings())
    assert table(published, "maxima").query("station == 'Z001'").value.max() == pytest.approx(2 * misread, abs=0.11)


def test_intervals_that_the_pages_would_mislabel_are_refused(published):
    with pytest.raises(PipelineError, match="always 95%"):
        stages.analyse(settings(fit={"confidence": 0.8}), published)
