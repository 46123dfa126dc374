import io
import json
import zipfile

import pyarrow.parquet as pq
import pytest

from pipeline.errors import Failure, PipelineError
from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from pipeline.store.pieces import piece_paths, read_piece
from pipeline.store.selection import choose, find_station
from pipeline.synthetic.portal_files import portal_csv
from pipeline.tabular import limits
from tests.support.data import cleaned, contents, daily_export, hours, quick_settings, site, store, year_zip


def failures(workspace, *paths, station=None):
    return [outcome for outcome in ingest(workspace, list(paths), station) if isinstance(outcome, Failure)]


def test_a_folder_of_mixed_files_is_read_by_content(workspace, tmp_path):
    (folder := tmp_path / "meus dados").mkdir()
    (folder / "2020.zip").write_bytes(year_zip(2020))
    (folder / "no extension").write_bytes(daily_export(site(4), [2020]))
    (folder / "photo.jpg").write_bytes(bytes(range(256)))
    (folder / "broken.csv").write_bytes(b"nothing;of;use\n")
    assert [failure.subject for failure in failures(workspace, folder)] == [str(folder / "broken.csv")]
    assert {code: station.state for code, station in stored_stations(workspace).items()} == {
        f"Z00{n}": "MS" for n in (1, 2, 3, 4)
    }
    before = contents(workspace)
    failures(workspace, folder)
    assert contents(workspace) == before


def test_a_members_path_never_leaves_the_workspace(workspace, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "odd.zip", "w") as archive:
        archive.writestr("../../outside.csv", portal_csv(hours(days=1)))
    assert failures(workspace, path) == []
    assert list(stored_stations(workspace)) == ["Z001"]
    assert not list(tmp_path.parent.rglob("outside*"))


def test_the_limits_refuse_by_the_zips_directory(workspace, tmp_path):
    with zipfile.ZipFile(many := tmp_path / "many.zip", "w") as archive:
        for index in range(limits.MAX_MEMBERS + 1):
            archive.writestr(f"{index}.csv", "")
    with zipfile.ZipFile(large := tmp_path / "large.zip", "w") as archive:
        archive.writestr("a.csv", "x")
        archive.getinfo("a.csv").file_size = limits.MAX_UNPACKED_BYTES + 1
    with (long := tmp_path / "long.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert ["over the limit" in failure.message for failure in failures(workspace, many, large, long)] == [True] * 3


def test_a_damaged_or_newer_piece_is_named(workspace):
    store(workspace, hours(days=2))
    (path,) = piece_paths(workspace, "Z001")
    table = pq.read_table(io.BytesIO(path.read_bytes()))
    newer = json.loads(table.schema.metadata[b"inmet_extremes"]) | {"format_version": 2}
    pq.write_table(table.replace_schema_metadata({"inmet_extremes": json.dumps(newer)}), path)
    with pytest.raises(PipelineError, match="upgrade"):
        read_piece(path)
    path.write_bytes(b"PAR1")
    with pytest.raises(PipelineError, match=path.name):
        cleaned(workspace)


def test_a_move_is_noted_and_the_latest_name_stands(workspace):
    store(workspace, hours(year=2018, days=1), hours(year=2019, days=1, altitude=401.0))
    store(workspace, hours(year=2020, days=1, altitude=460.0, name="SYNTHETIC NEW"))
    station = stored_stations(workspace)["Z001"]
    assert [(move.year, move.old_altitude, move.new_altitude) for move in station.moves] == [(2020, 401, 460)]
    assert station.name == "SYNTHETIC NEW"


def test_stations_are_found_by_code_name_and_area():
    known = {
        "A724": site(name="CORUMBA"),
        "A001": site(name="BRASÍLIA", state="DF"),
        "A409": site(name="ARACAJU", state="SE"),
        "A701": site(name="SAO PAULO - MIRANTE", state="SP"),
        "A771": site(name="SAO PAULO - INTERLAGOS", state="SP"),
        "Z001": site(),
    }
    assert [find_station(text, known) for text in ("a724", "Corumbá", "brasilia")] == ["A724", "A724", "A001"]
    for text, cause in {"são paulo": "A701.*A771", "Corunba": "did you mean A724"}.items():
        with pytest.raises(PipelineError, match=cause):
            find_station(text, known)
    assert choose(quick_settings(select={"regions": ["co"]}), known).codes == ("A001", "A724")
    assert choose(quick_settings(select={"regions": ["SE"]}), known).codes == ("A701", "A771")
    assert choose(quick_settings(select={"states": ["SE"]}), known).codes == ("A409",)


def test_every_real_export_is_read_or_refused_with_its_reason(workspace, shared):
    refused = failures(workspace, *shared.glob("bdmep/*.csv"), shared / "other")
    causes = sorted(("monthly" in failure.message, "--station" in failure.message) for failure in refused)
    assert causes == [(False, True), (False, True), (True, False)]
    assert failures(workspace, *shared.glob("other/generatedBy*"), station="z900") == []
    stations = stored_stations(workspace)
    assert {code: s.state for code, s in stations.items()} == {
        "83377": "DF",
        "A326": "PI",
        "A724": "MS",
        "A801": "RS",
        "Z900": None,
    }

    def value(code, step, time, name):
        return float(getattr(cleaned(workspace, code, enabled=False), step).values[name].sel(time=time))

    assert value("83377", "daily", "1961-09-12", "tmin") == 14.2
    assert value("A724", "daily", "2006-10-26", "gust") == 3.9
    assert [value("A801", "hourly", "2024-11-08T01", name) for name in ("pressure", "temperature", "gust")] == [
        1004.2,
        19.6,
        11.6,
    ]
    assert value("A326", "hourly", "2021-10-03T00", "wind") == 0.1
    assert [value("Z900", "hourly", time, "tmax") for time in ("2009-01-01T01", "2024-10-29T01")] == [24.1, 20.3]
