"""Ingesting a file again, also where the store holds a wrong reading of it."""

import hashlib
import json
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq

from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from pipeline.store.observations import Observations, Site
from pipeline.store.pieces import describe_source, piece_paths, station_folder, write_piece
from tests.support import layouts
from tests.support.data import cleaned, contents

TMAX = [30.1, 34.6, 27.3]
FIRST, SECOND = [1.5, 2.5, 3.5], [61.5, 62.5, 63.5]
DAYS = np.arange("2021-03-13", "2021-03-16", dtype="datetime64[D]").astype("datetime64[s]")
SITE = Site("Z001", "SYNTHETIC Z001", None, -16.25, -49.75, 650.0)
EXPORT = Observations(SITE, "bdmep", "daily", DAYS, {"rain": np.array(FIRST), "tmax": np.array(TMAX)})


def stored_by_version_one(workspace, text, rows):
    """The file, with these rows stored for it under the name and the metadata that the first release gave them."""
    (path := workspace.root / "given.csv").write_bytes(content := text.encode())
    name = f"{rows.format}-{rows.step}-2021-{hashlib.sha256(content).hexdigest()[:16]}.parquet"
    piece = station_folder(workspace, rows.site.code) / name
    write_piece(piece, rows, describe_source(rows, content, path.name, str(path.parent)))
    table = pq.read_table(piece)
    record = json.loads(table.schema.metadata[b"inmet_extremes"])
    del record["revision"], record["site"]["provider"], record["site"]["kind"]
    pq.write_table(table.replace_schema_metadata({"inmet_extremes": json.dumps(record)}), piece)
    return path


def daily_rain(workspace, code):
    return cleaned(workspace, code, enabled=False).daily.values["rain"].values.tolist()


def test_a_file_that_was_read_rightly_is_left_alone(workspace):
    path = stored_by_version_one(workspace, layouts.bdmep("Z001", FIRST, TMAX), EXPORT)
    before = [piece.read_bytes() for piece in piece_paths(workspace, "Z001")]
    assert [(file.new, file.notes) for file in ingest(workspace, [path])] == [(False, ())]
    assert [piece.read_bytes() for piece in piece_paths(workspace, "Z001")] == before


def test_ingesting_a_joined_file_again_repairs_the_store(workspace):
    text = layouts.bdmep("Z001", FIRST, TMAX) + layouts.bdmep("Z002", SECOND, TMAX)
    merged = replace(EXPORT, time=np.r_[DAYS, DAYS], columns={"rain": np.r_[FIRST, SECOND], "tmax": np.r_[TMAX, TMAX]})
    path = stored_by_version_one(workspace, text, merged)
    before = stored_stations(workspace)["Z001"].fingerprint
    assert daily_rain(workspace, "Z001") == SECOND
    assert "replaces what was stored from the same file under Z001" in next(ingest(workspace, [path])).notes[0]
    assert [daily_rain(workspace, code) for code in ("Z001", "Z002")] == [FIRST, SECOND]
    assert stored_stations(workspace)["Z001"].fingerprint != before  # So that its analysis is redone.
    repaired = contents(workspace)
    assert not any(file.new for file in ingest(workspace, [path]))
    assert (contents(workspace), len(repaired)) == (repaired, 2)


def test_rows_that_were_forced_under_one_code_go_to_their_own(workspace):
    text = layouts.base_dos_dados("Z001", FIRST, TMAX) + layouts.base_dos_dados("Z002", SECOND, TMAX)
    path = stored_by_version_one(workspace, text, replace(EXPORT, site=Site("Z900"), format="portal", step="hourly"))
    list(ingest(workspace, [path]))
    assert list(stored_stations(workspace)) == ["Z001", "Z002"]


def test_an_observers_table_that_was_stored_as_hours_gets_its_days(workspace):
    as_hours = Observations(Site("89001"), "table", "hourly", DAYS + 12 * 3600, {"rain": np.array(FIRST)})
    path = stored_by_version_one(workspace, layouts.observers_table("89001", FIRST, TMAX), as_hours)
    list(ingest(workspace, [path]))
    assert (daily_rain(workspace, "89001"), len(piece_paths(workspace, "89001"))) == (FIRST, 2)


def test_a_file_that_names_no_station_stays_under_each_that_it_was_given(workspace, tmp_path):
    (path := tmp_path / "table.csv").write_bytes(layouts.website(None, FIRST, TMAX).encode())
    assert [next(ingest(workspace, [path], code)).new for code in ("Z001", "Z002", "Z001")] == [True, True, False]
    assert list(stored_stations(workspace)) == ["Z001", "Z002"]


def test_a_damaged_piece_is_written_again(workspace):
    path = stored_by_version_one(workspace, layouts.bdmep("Z001", FIRST, TMAX), EXPORT)
    piece_paths(workspace, "Z001")[0].write_bytes(b"PAR1")
    list(ingest(workspace, [path]))
    assert daily_rain(workspace, "Z001") == FIRST


def test_a_refusal_names_what_is_still_stored_from_the_file(workspace):
    text = layouts.bdmep("Z001", FIRST, TMAX).replace("\n2021-03-14", "\n1921-03-14")
    (failure,) = ingest(workspace, [stored_by_version_one(workspace, text, EXPORT)])
    (piece,) = piece_paths(workspace, "Z001")
    assert "mistyped" in failure.message and f"delete {piece}" in failure.message
