from dataclasses import astuple

import pandas as pd
import pytest

from pipeline.runs import stages
from pipeline.sources.ingest import ingest
from tests.support import layouts
from tests.support.data import quick_settings

RAIN, TMAX = [1.5, 2.5, 3.5], [30.1, 34.6, 27.3]
USELESS = {
    "no value": layouts.portal("Z001", [-9999] * 3, [""] * 3),
    "impossible values": layouts.bdmep("Z001", [-1] * 3, [303.2] * 3),
    "no analysed variable": "SYNTHETIC (Z001)\nData;Hora;Radiacao\n2021-03-13;1500;2100\n",
    "only an observer's readings": layouts.observers_export("89001", [(None, None, None)] * 3),
}


def test_the_summary_counts_files_and_names_unread_columns(command, tmp_path):
    for name, numbers in (("a.csv", "12"), ("b.csv", "3")):
        (tmp_path / name).write_bytes("".join(layouts.kaggle(f"Z00{n}", RAIN, TMAX) for n in numbers).encode())
    code, out, _ = astuple(command("ingest", "a.csv", "b.csv"))
    assert code == 0
    assert out.splitlines() == [
        "Read 2 files: 9 rows of Z001, Z002, Z003.",
        "Columns not read in a.csv and 1 other file: 'index', 'region'.",
        "Next: inmet-extremes run --all --offline",
    ]


@pytest.mark.parametrize("kind", USELESS)
def test_a_file_of_no_use_is_never_a_plain_success(command, tmp_path, kind):
    (tmp_path / "useless.csv").write_bytes(USELESS[kind].encode())
    (tmp_path / "good.csv").write_bytes(layouts.bdmep("Z002", RAIN, TMAX).encode())
    code, out, err = astuple(command("ingest", "useless.csv"))
    assert (code, "Next" in out, "useless.csv holds nothing" in err) == (1, False, True)
    code, out, err = astuple(command("ingest", "useless.csv", "good.csv"))
    assert (code, "run Z002" in out, "useless.csv holds nothing" in err) == (0, True, True)


@pytest.mark.slow
def test_the_real_old_text_gives_a_page_with_fits(workspace, shared):
    list(ingest(workspace, [shared / "brought" / "barra.txt"]))
    stages.run(quick_settings(select={"stations": ["83179"]}), workspace, offline=True)
    assert "barra" in (workspace.reports / "stations" / "83179.html").read_text(encoding="utf-8").lower()
    assert {"rain", "tmax", "tmin"} <= set(pd.read_csv(workspace.reports / "tables" / "fits.csv")["variable"])
