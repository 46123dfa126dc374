"""Writing observations as the portal does, in each of its three eras."""

import io
import zipfile
from collections.abc import Iterable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.geography import MACRO_REGIONS
from pipeline.store.observations import Observations

_TITLES = {
    "rain": "PRECIPITAÇÃO TOTAL, HORÁRIO (mm)",
    "pressure": "PRESSAO ATMOSFERICA AO NIVEL DA ESTACAO, HORARIA (mB)",
    "pressure_max": "PRESSÃO ATMOSFERICA MAX.NA HORA ANT. (AUT) (mB)",
    "pressure_min": "PRESSÃO ATMOSFERICA MIN. NA HORA ANT. (AUT) (mB)",
    "radiation": "RADIACAO GLOBAL (Kj/m²)",
    "temperature": "TEMPERATURA DO AR - BULBO SECO, HORARIA (°C)",
    "dewpoint": "TEMPERATURA DO PONTO DE ORVALHO (°C)",
    "tmax": "TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C)",
    "tmin": "TEMPERATURA MÍNIMA NA HORA ANT. (AUT) (°C)",
    "dewpoint_max": "TEMPERATURA ORVALHO MAX. NA HORA ANT. (AUT) (°C)",
    "dewpoint_min": "TEMPERATURA ORVALHO MIN. NA HORA ANT. (AUT) (°C)",
    "rh_max": "UMIDADE REL. MAX. NA HORA ANT. (AUT) (%)",
    "rh_min": "UMIDADE REL. MIN. NA HORA ANT. (AUT) (%)",
    "rh": "UMIDADE RELATIVA DO AR, HORARIA (%)",
    "wind_direction": "VENTO, DIREÇÃO HORARIA (gr) (° (gr))",
    "gust": "VENTO, RAJADA MAXIMA (m/s)",
    "wind": "VENTO, VELOCIDADE HORARIA (m/s)",
}
_LOWEST_TENTH, _HIGHEST_TENTH = -1000, 60_000


def _spelled(value: float | None) -> str:
    """A number as the portal writes it, with a decimal comma and no leading zero."""
    text = "NULL" if value is None else f"{value:.8g}"
    return text.replace("-0.", "-.").replace(".", ",").removeprefix("0" if text.startswith("0.") else "")


@cache
def _spellings(missing: str) -> pa.Array:
    """The text of every tenth, then `missing`. Looking values up is many times faster than formatting them."""
    return pa.array([*(_spelled(tenth / 10) for tenth in range(_LOWEST_TENTH, _HIGHEST_TENTH)), missing])


def _macro_region(state: str | None) -> str:
    return next((name for name, states in MACRO_REGIONS.items() if state in states), "CO")


def _stamps(time: np.ndarray, old: bool) -> pa.Array:
    """Arrow's `strftime` needs a time zone database, which it lacks on Windows."""
    hours = pa.array(np.datetime_as_string(time, "h"))
    return pc.replace_substring_regex(
        hours, r"(\d+)-(\d+)-(\d+)T(\d+)", r"\1-\2-\3;\4:00" if old else r"\1/\2/\3;\400 UTC"
    )


def portal_csv(rows: Observations) -> bytes:
    site, year = rows.site, int(str(rows.time[0])[:4])
    old = year <= 2018
    keys = ("REGIÃO", "ESTAÇÃO") if old else ("REGI?O", "ESTAC?O") if year == 2019 else ("REGIAO", "ESTACAO")
    head = [
        f"{keys[0]}:;{_macro_region(site.state)}",
        f"UF:;{site.state}",
        f"{keys[1]}:;{site.name}",
        f"CODIGO (WMO):;{site.code}",
        *(f"{key.upper()}:;{_spelled(getattr(site, key))}" for key in ("latitude", "longitude", "altitude")),
        "DATA DE FUNDAÇÃO (YYYY-MM-DD):;2000-01-01" if old else "DATA DE FUNDACAO:;01/01/00",
        ";".join(["DATA (YYYY-MM-DD);HORA (UTC)" if old else "Data;Hora UTC", *_TITLES.values(), ""]),
    ]
    spellings = _spellings("-9999" if old else "")
    cells = [_stamps(rows.time, old)]
    for name in _TITLES:
        tenths = np.nan_to_num(np.round(10 * rows.columns[name]), nan=_HIGHEST_TENTH)
        cells.append(spellings.take(tenths.astype(int) - _LOWEST_TENTH))
    lines = pc.binary_join_element_wise(*cells, "", ";").to_pylist()
    return "\n".join([*head, *lines, ""]).encode("latin-1")


def member_name(rows: Observations) -> str:
    site, (first, last) = rows.site, (f"{stamp.item():%d-%m-%Y}" for stamp in rows.time[[0, -1]])
    name = site.name.replace("/", " ")
    return f"INMET_{_macro_region(site.state)}_{site.state}_{site.code}_{name}_{first}_A_{last}.CSV"


def portal_zip(files: Iterable[Observations]) -> bytes:
    """A yearly zip with a file for each station. The same observations give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for rows in files:
            archive.writestr(zipfile.ZipInfo(member_name(rows)), portal_csv(rows), zipfile.ZIP_DEFLATED, 4)
    return buffer.getvalue()
