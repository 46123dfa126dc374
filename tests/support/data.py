"""Synthetic fixtures, and short ways to call the stages."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pipeline.analysis.results import StationAnalysis
from pipeline.errors import Failure
from pipeline.runs import stages
from pipeline.runs.observations import checked_station
from pipeline.runs.step import Stored
from pipeline.settings import load_settings
from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from pipeline.store.observations import Site
from pipeline.store.pieces import read_piece, read_pieces, with_provider
from pipeline.synthetic.portal_files import member_name, portal_csv, portal_zip
from pipeline.synthetic.weather import synthetic_year

QUICK = {"fit": {"replicates": 100}, "network": {"retries": 2, "backoff": 0, "timeout": 5}}
QUICK_TOML = "[fit]\nreplicates = 100\n[network]\nretries = 0\n"


def quick_settings(**changes):
    return load_settings(**QUICK | changes)


def site(number=1, **changes):
    plain = Site(f"Z{number:03}", f"SYNTHETIC {number}", "MS", -20 - 0.2 * number, -55 + 0.1 * number, 400.0)
    return with_provider(replace(plain, **changes))


def hours(number=1, year=2020, days=None, **changes):
    rows = synthetic_year(site(number, **changes), year)
    part = slice(days and 24 * days)
    return replace(rows, time=rows.time[part], columns={name: values[part] for name, values in rows.columns.items()})


@cache
def rows_before(rows, moment):
    kept = rows.time < np.datetime64(moment)
    return replace(rows, time=rows.time[kept], columns={name: values[kept] for name, values in rows.columns.items()})


def year_zip(year, stations=(1, 2, 3), days=20):
    return portal_zip(hours(number, year, days) for number in stations)


def daily_export(place, years=range(2005, 2020), seed=0, scale=1.0, **columns):
    """A BDMEP daily export. Each column can be given as a function of the days and the usual values."""
    days = np.arange(f"{years[0]}-01-01", f"{years[-1] + 1}-01-01", dtype="datetime64[D]")
    rng = np.random.default_rng([seed, int(place.code[1:])])
    summer = np.cos(2 * np.pi * ((days - days[0]).astype(int) - 15) / 365.25)
    values = {
        "rain": scale * rng.exponential(14, days.size) * (rng.random(days.size) < 0.33 + 0.2 * summer),
        "tmax": 30 + 3 * summer + rng.normal(0, 1.5, days.size),
        "tmin": 17 + 4 * summer + rng.normal(0, 1.5, days.size),
        "pressure": 967 - 3 * summer + rng.normal(0, 1.5, days.size),
    }
    values |= {name: change(days, values[name]) for name, change in columns.items()}
    head = (
        f"Nome: {place.name}\nCodigo Estacao: {place.code}\nLatitude: {place.latitude}\nLongitude: {place.longitude}\n"
        f"Altitude: {place.altitude}\nSituacao: Operante\nData Inicial: {days[0]}\nData Final: {days[-1]}\n"
        "Periodicidade da Medicao: Diaria\n\nData Medicao;PRECIPITACAO TOTAL, DIARIO (AUT)(mm);"
        "TEMPERATURA MAXIMA, DIARIA (AUT)(°C);TEMPERATURA MINIMA, DIARIA (AUT)(°C);"
        "PRESSAO ATMOSFERICA MEDIA DIARIA (AUT)(mB);\n"
    )
    rows = zip(days.astype(str).tolist(), *(column.round(1).tolist() for column in values.values()), strict=True)
    return (head + "".join(";".join(map(str, row)) + ";\n" for row in rows).replace("nan", "null")).encode()


def store(workspace, *files):
    """Ingest hourly observations, or the bytes of any file."""
    folder = workspace.root / "given"
    folder.mkdir(parents=True, exist_ok=True)
    for index, file in enumerate(files):
        path = folder / (f"{index}.csv" if isinstance(file, bytes) else member_name(file))
        path.write_bytes(file if isinstance(file, bytes) else portal_csv(file))
        assert not [outcome for outcome in ingest(workspace, [path]) if isinstance(outcome, Failure)]


def choosing(settings, codes):
    return settings.model_copy(update={"select": settings.select.model_copy(update={"stations": codes})})


def refresh(workspace, settings, codes=("Z001", "Z002", "Z003")):
    """Returns the outcome, with its changes and its failures as lists."""
    outcome = stages.refresh(choosing(settings, codes), workspace)
    return outcome, list(outcome.changes), list(outcome.failures)


def contents(workspace):
    """Everything stored, in a form that can be compared."""
    found = {}
    for path in sorted(workspace.store.glob("stations/*/*.parquet")):
        source, rows = read_piece(path)
        values = {name: column.tobytes() for name, column in rows.columns.items()}
        found[path.parent.name, path.name] = source.sha256, rows.time.tobytes(), values
    return found


def cleaned(workspace, code="Z001", **quality):
    return checked_station(workspace, stored_stations(workspace)[code], load_settings(quality=quality).quality)


def analyse(workspace, settings, *codes):
    """Returns the outcome, and the first station's results."""
    outcome = stages.analyse(choosing(settings, codes), workspace)
    assert outcome.failures == ()
    return outcome, Stored(workspace, codes[0]).load(StationAnalysis)


def publish(workspace, settings):
    outcome = stages.run(settings, workspace, offline=True)
    assert outcome.failures == ()
    return outcome


def stored_days(workspace, code, column="rain"):
    """A column of a gauge's only piece, without its gaps."""
    ((_, rows),) = read_pieces(workspace, code)
    return pd.Series(rows.columns[column], pd.Index(rows.time, name="time")).dropna()
