"""The model-labelled cases among INMET's daily exports."""

import csv
from functools import cache

import numpy as np
import pytest

from pipeline.analysis.cutting.extremes import extract_series
from pipeline.cleaning.flags import REJECTED
from pipeline.cleaning.neighbours import check_days, choose_neighbours
from pipeline.cleaning.station import clean_station
from pipeline.series import SERIES
from pipeline.settings import load_settings
from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from pipeline.store.pieces import read_pieces


@pytest.mark.slow
def test_faults_go_real_extremes_stay_and_missed_ones_censor_their_year(workspace, shared):
    list(ingest(workspace, [shared / "bdmep/automatic-daily.zip"]))
    stations, settings = stored_stations(workspace), load_settings()

    def own(code):
        return clean_station(read_pieces(workspace, code), stations[code], settings.quality).days

    shared_values = cache(lambda code: own(code).daily_values())

    def outcome(case):
        near = choose_neighbours(stations[case["station"]], stations)
        days = check_days(own(case["station"]), [(one, shared_values(one.code)) for one in near], settings.quality)
        if days.columns[case["variable"]].status[days.days == np.datetime64(case["day"])] == REJECTED:
            return "fault"
        blocks = extract_series(days, SERIES[case["variable"]], settings).blocks
        return "missed" if next(b for b in blocks if b.start <= case["day"] <= b.end).censored else "real"

    cases = list(csv.DictReader((shared / "neighbour-cases.csv").read_text(encoding="utf-8").splitlines()))
    assert len(cases) > 20
    assert [case for case in cases if outcome(case) != case["label"]] == []
