"""The demo's stations: enough for a spatial model, and mostly with short records, so that the demo is quick."""

import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from pipeline.files import write_file
from pipeline.store.observations import Observations, Site
from pipeline.synthetic.portal_files import portal_zip
from pipeline.synthetic.weather import synthetic_year

YEARS = range(2001, 2025)
# The bimodal station's daily rain goes back further, since the BG needs decades to be told from the Gumbel.
EARLY_YEARS = range(1961, YEARS[0])
# A town among the stations, for the example of `at`.
TOWN = "Dourados, MS"

_BIMODAL = Site("Z002", "SYNTHETIC BIMODAL", "MS", -19.1, -57.2, 110.0)
# INMET gives no codes that start with Z. Each station comes with its first year.
SITES = {
    Site("Z001", "SYNTHETIC PLAIN", "MS", -20.4, -54.7, 520.0): 2001,
    _BIMODAL: 2001,
    Site("Z003", "SYNTHETIC FAULTY", "MS", -21.6, -55.1, 390.0): 2011,
    Site("Z004", "SYNTHETIC HILL", "MS", -18.8, -52.9, 810.0): 2013,
    Site("Z005", "SYNTHETIC RIVER", "MS", -22.3, -53.6, 290.0): 2013,
    Site("Z006", "SYNTHETIC SHORT", "MS", -20.8, -52.3, 330.0): 2018,
    Site("Z007", "SYNTHETIC DRY", "MS", -18.3, -54.6, 260.0): 2019,
    Site("Z008", "SYNTHETIC WET", "MS", -21.4, -56.9, 240.0): 2019,
    Site("Z009", "SYNTHETIC SOUTH", "MS", -23.2, -54.9, 400.0): 2019,
}
# Times the usual rain, so that the map has something to show.
_WETNESS = {"Z007": 0.8, "Z008": 1.4, "Z009": 1.25}


def _observations(site: Site, year: int) -> Observations:
    rows = synthetic_year(site, year, bimodal=site == _BIMODAL)
    rows.columns["rain"][:] = np.round(rows.columns["rain"] * _WETNESS.get(site.code, 1), 1)
    if "FAULTY" in site.name:  # Something for the quality rules and the block rules to find.
        if year == 2014:
            rows.columns["tmin"][1000] = -5.0
        if year == 2020:
            rows.columns["pressure_max"][5000] += 45
        if year == 2017:
            for values in rows.columns.values():
                values[600:4000] = np.nan
    return rows


def write_demo_year(folder: Path, year: int) -> None:
    """Write one year's zip, unless a complete one is there already."""
    path, sites = folder / f"{year}.zip", [site for site, first in SITES.items() if year >= first]
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as held:
        if len(held.namelist()) == len(sites):
            return
    write_file(path, portal_zip(_observations(site, year) for site in sites))


def write_early_rain(folder: Path) -> Path:
    """Write the bimodal station's `EARLY_YEARS` as a daily export of BDMEP's, and return its path."""
    site, path = _BIMODAL, folder / "early-rain.csv"
    hourly = np.concatenate([_observations(site, year).columns["rain"] for year in EARLY_YEARS])
    # A day's rain is that of the 24 hours up to 12 UTC, so the first day's starts on the day before.
    totals = np.r_[np.zeros(11), hourly[:-11]].reshape(-1, 24).sum(axis=1)
    days = np.datetime64(f"{EARLY_YEARS[0]}-01-01") + np.arange(totals.size)
    head = (
        f"Nome: {site.name}\nCodigo Estacao: {site.code}\nLatitude: {site.latitude}\nLongitude: {site.longitude}\n"
        f"Altitude: {site.altitude}\nSituacao: Operante\nData Inicial: {days[0]}\nData Final: {days[-1]}\n"
        "Periodicidade da Medicao: Diaria\n\nData Medicao;PRECIPITACAO TOTAL, DIARIO (AUT)(mm);\n"
    )
    rows = zip(days.astype(str).tolist(), totals.tolist(), strict=True)
    write_file(path, head + "".join(f"{day};{total:.1f};\n" for day, total in rows))
    return path
