"""Synthetic values of a user's own, and the files that they might be saved in."""

import numpy as np
import pandas as pd

from pipeline.tabular.own.column import Wanted, read_column
from pipeline.tabular.sheets import texts

YEARS = tuple(range(1995, 2020))
MAXIMA = tuple(np.random.default_rng(1).gumbel(80, 20, len(YEARS)).round(1).tolist())
QUICK_CONFIG = "[fit]\nreplicates = 100\n"


def read(content, name=None, decimal=None, **more):
    return read_column(
        texts(content if isinstance(content, bytes) else content.encode()), Wanted(name, decimal, **more)
    )


def table(header, rows):
    return "".join(f"{';'.join(map(str, row))}\n" for row in [header, *rows])


def rain(first="2001-01-01", last="2012-12-31 23:59", freq="D", seed=0, tz=None):
    index = pd.date_range(first, last, freq=freq, tz=tz)
    rng = np.random.default_rng(seed)
    return pd.Series((rng.exponential(9, index.size) * (rng.random(index.size) < 0.3)).round(1), index, name="rain")


def daily_table(series):
    return table(["data", "chuva"], zip(series.index.strftime("%d/%m/%Y"), series, strict=True))


def hidroweb(months, code="123456"):
    """`months` are (level, first day, {day: (value, status)}). Every other day is dry."""
    days = [f"Chuva{day:02}" for day in range(1, 32)]
    header = ["EstacaoCodigo", "NivelConsistencia", "Data", "TipoMedicaoChuvas", "Maxima", *days]
    rows = []
    for level, first, given in months:
        cells = [given.get(day, ("0,0", 1)) for day in range(1, 32)]
        rows.append([code, level, first, 1, "", *(value for value, _ in cells), *(status for _, status in cells), ""])
    return "Synthetic\nNivelConsistencia: 1 = Bruto, 2 = Consistido\n\n" + table(
        header + [f"{d}Status" for d in days], rows
    )


def funceme(months):
    """`months` are (year, month, {day: value}). Every other day is dry."""
    header = ["Municipios", "Postos", "Latitude", "Longitude", "Anos", "Meses", "Total"]
    place = ["Synthetic", "SYNTHETIC", -5.2, -39.3]
    rows = [[*place, year, month, "", *(given.get(day, 0.0) for day in range(1, 32))] for year, month, given in months]
    return table(header + [f"Dia{day}" for day in range(1, 32)], rows)


def maxima_table(rows):
    """`rows` are (code, first day, rain), all at one place in the state of Rio de Janeiro."""
    header = ["station", "latitude", "longitude", "altitude", "block_start", "rain"]
    return table(header, [(code, -22.3, -42.5, "", start, value) for code, start, value in rows])
