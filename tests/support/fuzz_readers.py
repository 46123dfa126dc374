"""Feed damaged files to `ingest`, `fit` and `--area`, and keep each that crashes one or holds it up. Not part of CI.

python -m tests.support.fuzz_readers FOLDER [SECONDS] [SEED]
"""

import faulthandler
import gzip
import io
import random
import sys
import time
import traceback
import warnings
import zipfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from pipeline.analysis.own.requests_and_results import Question
from pipeline.analysis.places.place import place_from
from pipeline.errors import PipelineError
from pipeline.geography.areas import read_area
from pipeline.report.language import language
from pipeline.report.own.text import text_parts
from pipeline.runs.own_file import analyse_own, read_own
from pipeline.settings import load_settings
from pipeline.sources.ingest import Told, read_as_told
from pipeline.sources.zips import without_gzip
from pipeline.synthetic.portal_files import portal_csv
from pipeline.tabular.own.column import Wanted
from pipeline.tabular.site_list import read_sites
from tests.support import layouts
from tests.support.ana_service import listed, months, reply
from tests.support.areas import geojson
from tests.support.data import hours
from tests.support.own_data import MAXIMA, YEARS, daily_table, funceme, hidroweb, maxima_table, rain, table
from tests.support.workbooks import cells_of, ods, xls, xlsx

_SLOW_SECONDS = 2
_HANG_SECONDS = 120
# No record is long enough for a fit, so the time goes to reading and to cutting blocks.
_SETTINGS = load_settings(blocks={"min_blocks": 10**6})
_WORDS = (
    "\ufeff ² ٣ İ -9999 1e999 nan null 0000 2400 0001-01-01 29/02/2020 9999-12-31 99999 Data Hora Nome: Z002 "
    r"(Z003) 89002 <tr> <td> <!-- <script> <br> &#0; &#13; \ud800 \u0000 XFD1048576 Estacao Chuva [Diaria]"
)
_PIECES = [bytes([byte]) for byte in b"\n\r;,\t|\"'(){}[]<>:/-. \0\xff\xa009e"] + _WORDS.encode().split()


def _own_tables():
    hourly, months = rain(last="2001-01-03", freq="h"), rain(last="2002-12-31", freq="MS")
    return [
        table(["Ano", "chuva"], [*zip(YEARS, MAXIMA, strict=True), ("Média", 90)]),
        table(["Posto", "Data", "chuva"], [("A", f"12/03/{y}", x) for y, x in zip(YEARS, MAXIMA, strict=True)]),
        table(["chuva"], [[x] for x in MAXIMA]),
        table(["Estacao", *YEARS], [["chuva", *MAXIMA]]),
        table(["Ano", *months.index.strftime("%b")[:12]], [[2001, *months[:12]], [2002, *months[12:]]]),
        table(["Ano", "Mes", *range(1, 32)], [[2001, month, *range(31)] for month in (1, 2, 3)]),
        table(["time", "chuva"], hourly.items()),
        table(["ano", "mes", "dia", "hora", "chuva"], zip(hourly.index.strftime("%Y;%m;%d;%H"), hourly, strict=True)),
        table(["mes", "chuva"], zip(months.index.strftime("%b/%y"), months, strict=True)),
        daily_table(rain(last="2001-02-10")),
        table(["Mês/Ano", *range(1, 32)], [[f"0{month}/2001", *range(31)] for month in (1, 2, 3)]),
        "Chuva 2001\n" + table(["Dia", *range(1, 13)], [[day, *"-" * 6, *range(6)] for day in range(1, 32)]),
        "Dia         HBV   15 min\n" + "".join(f"0{day}/03/2020        {day}.5\n" for day in range(1, 9)),
        hidroweb([(1, "01/02/2001", {3: ("45,0", 4)}), (2, "01/02/2001", {}), (1, "01/03/2001", {})]),
    ]


def _gauge_files():
    gauge = listed("02242001")
    maxima = maxima_table([("2242001", "2000-08-01", 80.5), ("2242001", "2001-08-01", 0), ("farm", "2001-01-01", 61)])
    texts = [maxima, funceme([(2001, 1, {2: 999.0}), (2001, 2, {1: 12.5, 30: 888.0})]), table(gauge, [gauge.values()])]
    replies = [reply("Table", [gauge]), reply("SerieHistorica", months("02242001", "2001-01", "2001-02"))]
    return [*(text.encode() for text in texts), *replies, gzip.compress(maxima.encode(), mtime=0)]


def _seeds():
    wet, tmax = [1.5, 0.0, 61.5, 7.0, 0.2], [30.1, 34.6, 27.3, 29.0, 31.5]
    texts = [layout(layouts.code_for(layout), wet, tmax) for layout in layouts.LAYOUTS]
    rows = [line.split(";") for line in texts[0].splitlines()]
    wide = [["Lat.", "16°15'S"], ["", "PRECIPITAÇÃO"], ["HORA UTC", *range(24)], [datetime(2021, 3, 13), *range(24)]]
    texts += [
        layouts.website(None, wet, tmax),
        layouts.observers_export("89001", [(1, 7.5, 2), (3, 0, 40), (None, 1, None)]),
        f"<html><pre>{layouts.old_bdmep('89001', wet, tmax)}</pre></html>",
        "<table>" + "".join("<tr><td>" + "</td><td>".join(row) + "</td></tr>\n" for row in rows),
        "DC_NOME;SG_ESTADO;VL_LATITUDE;VL_LONGITUDE;CD_ESTACAO\nSYNTHETIC;GO;-16,25;-49,75;89001\n",
        "".join(";".join(map(str, row)) + "\n" for row in wide),
    ]
    texts += [geojson(-55, -21, -54, -20, name="SYNTHETIC"), geojson(-55, -21, -54, -20, bare=True)] * 2
    sites = [
        ["Nome", "Cidade", "UF", "Lat", "Lon", "Altitude"],
        ["A", "", "", -20.5, "54°54'O", 500],
        [7, "Bonito", "MS"],
    ]
    texts += ["".join(separator.join(map(str, row)) + "\n" for row in sites) for separator in ";,"]
    books = [write(cells_of(sheet)) for write in (xls, xlsx) for sheet in (rows, wide, sites)]
    books.append(ods({"2001": [["ano", "chuva"], *zip(YEARS, MAXIMA, strict=True)]}))
    others = [portal_csv(hours(year=2010, days=1)), *books, *_gauge_files()]
    return [text.encode() for text in texts + _own_tables()] + others


def _damaged(data, seeds, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at, span = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 4, 40])
        piece = rng.choice(_PIECES)
        lines = data.split(b"\n")
        match rng.randrange(12):
            case 0:
                data = data[:at]
            case 1:
                data += rng.choice(seeds)
            case 2:
                lines.insert(rng.randrange(len(lines)), lines.pop(rng.randrange(len(lines))))
                data = b"\n".join(lines)
            case 3 if rng.random() < 0.2:  # Long repeats find the patterns that backtrack.
                data = data[:at] + rng.choice([piece, data[at : at + span]]) * rng.choice([300, 20_000]) + data[at:]
            case 4:
                data = data.replace(data[at : at + 2] or b";", piece, 200)
            case 5 | 6:
                data = data[:at] + rng.randbytes(span) + data[at + span :]
            case _:
                data = data[:at] + piece + data[at + span :]
    return data


def _case(seeds, rng):
    data = rng.choice(seeds)
    if not data.startswith(b"PK") or rng.random() < 0.2:
        return _damaged(data, seeds, rng)
    out = io.BytesIO()  # Damage inside a sound zip, which gets past the checksums.
    with zipfile.ZipFile(io.BytesIO(data)) as book, zipfile.ZipFile(out, "w") as copy:
        chosen = rng.choice([*book.namelist(), *["xl/worksheets/sheet1.xml", "content.xml"] * 9])
        for name in book.namelist():
            copy.writestr(name, _damaged(book.read(name), seeds, rng) if name == chosen else book.read(name))
    return out.getvalue()


def _ingest(path, rng):
    told = Told(rng.choice([None, "Z009", "89009"]), own_gauge=rng.random() < 0.3)
    contents = read_as_told(without_gzip(path.read_bytes()), "file.csv", told)
    assert not any(np.isnat(gauge.block_start).any() or np.isnan(gauge.rain).any() for gauge in contents.maxima)
    for rows in contents.observations:
        assert rows.time.size and not np.isnat(rows.time).any()
        assert all(cells.shape == rows.time.shape and not np.isinf(cells).any() for cells in rows.columns.values())
        _ = rows.usable


def _fit(path, rng):
    asked = {"covariates": rng.choice([(), (), ("year",)]), "blocks_per_year": rng.choice([1, 1, 1, 12])}
    content = read_own(path, Wanted(rng.choice([None, "chuva"]), **asked))
    text_parts(language("pt"), analyse_own(content, _SETTINGS, Question(**asked)), _SETTINGS)


def _area(path, _rng):
    area = read_area(path)
    assert area.rings() and len(area.points(100)) and area.km_to([-20.0], [-55.0]) >= 0


def _sites(path, _rng):
    for site in read_sites(path):
        with suppress(PipelineError):
            place_from(site.town, site.latitude or None, site.longitude or None, site.altitude or None)


def _fault(command, path, rng):
    start = time.process_time()
    try:
        with suppress(PipelineError):
            command(path, rng)
    except Exception as error:
        where = [frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename][
            -1
        ]
        return f"{type(error).__name__}-{Path(where.filename).stem}-{where.lineno}"
    return f"slow-{path.stat().st_size}" if time.process_time() - start > _SLOW_SECONDS else None


def main(folder, seconds=600, seed=0):
    (folder := Path(folder)).mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("error", RuntimeWarning)
    seeds, rng, end = _seeds(), random.Random(int(seed)), time.monotonic() + float(seconds)
    tried, faults = 0, set()
    while time.monotonic() < end:
        (path := folder / "latest").write_bytes(data := _case(seeds, rng))  # Left behind by a hang.
        faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
        tried += 1
        fault = _fault(_ingest, path, rng) or _fault(_fit, path, rng) or _fault(_area, path, rng)
        fault = fault or _fault(_sites, path, rng)
        if fault and fault not in faults:
            faults.add(fault)
            (folder / fault).write_bytes(data)
            print(fault, flush=True)
    print(f"{tried:,} files, {len(faults)} kinds of fault")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
