"""The whole neighbour check of a station or a gauge: first whether its rain can be believed, then each variable."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pipeline.cleaning.days import DailyValues, StationDays
from pipeline.cleaning.neighbours import apply_verdict, check_days
from pipeline.cleaning.panel import Panel
from pipeline.cleaning.rain_evidence import in_step, judge_rain
from pipeline.geography import distance_km
from pipeline.settings import Quality
from pipeline.store.descriptions import Station
from pipeline.variables import DAILY


def check_station(
    record: StationDays,
    station: Station,
    neighbours: Sequence[tuple[Station, DailyValues]],
    quality: Quality,
    variables: Collection[str] = tuple(DAILY),
) -> StationDays:
    """As `check_days`, after the rules of `rain_evidence`, and with each gauge's days moved to the station's dates."""
    if quality.enabled and quality.neighbours and neighbours and record.days.size and "rain" in record.columns:
        panel, columns = Panel(record.days, neighbours), dict(record.columns)
        rain = columns["rain"].values
        theirs, agreement = in_step(panel, rain)
        km = distance_km(
            station.latitude, station.longitude, *np.array([(s.latitude, s.longitude) for s in panel.stations]).T
        )
        for verdict in judge_rain(panel, rain, theirs, agreement, km, station.kind != "automatic"):
            if verdict.suspect.any():
                apply_verdict(columns, "rain", verdict)
        record = replace(record, columns=columns)
        neighbours = [
            (other, DailyValues(record.days[0], {"rain": row}) if "gauge" in (station.kind, other.kind) else values)
            for (other, values), row in zip(neighbours, theirs, strict=True)
        ]
    return check_days(record, neighbours, quality, variables)
