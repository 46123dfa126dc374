"""The demo's stations."""

from pathlib import Path

import numpy as np

from pipeline.files import write_file
from pipeline.inmet.observations import Observations, Site
from pipeline.synthetic.portal_files import portal_zip
from pipeline.synthetic.weather import synthetic_year

YEARS = range(2001, 2025)
# INMET gives no codes that start with Z. Each station comes with its first year.
SITES = {
    Site("Z001", "SYNTHETIC PLAIN", "MS", -20.4, -54.7, 520.0): 2001,
    Site("Z002", "SYNTHETIC BIMODAL", "MS", -19.1, -57.2, 110.0): 2001,
    Site("Z003", "SYNTHETIC FAULTY", "MS", -21.6, -55.1, 390.0): 2011,
    Site("Z004", "SYNTHETIC HILL", "MS", -18.8, -52.9, 810.0): 2013,
    Site("Z005", "SYNTHETIC RIVER", "MS", -22.3, -53.6, 290.0): 2013,
    Site("Z006", "SYNTHETIC SHORT", "MS", -20.8, -52.3, 330.0): 2018,
}


def _observations(site: Site, year: int) -> Observations:
    rows = synthetic_year(site, year, bimodal="BIMODAL" in site.name)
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
    if not (path := folder / f"{year}.zip").exists():
        write_file(path, portal_zip(_observations(site, year) for site, first in SITES.items() if year >= first))
