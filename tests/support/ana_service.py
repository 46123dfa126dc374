"""A stand-in for ANA's open service on loopback, built to one real reply, with faults on demand."""

import io
from dataclasses import dataclass, field
from datetime import datetime
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from tests.support.loopback import LoopbackService

INVENTORY_KEYS = {
    *("codEstDE", "codEstATE", "tpEst", "nmEst", "nmRio", "codSubBacia"),
    *("codBacia", "nmMunicipio", "nmEstado", "sgResp", "sgOper", "telemetrica"),
}
SERIES_KEYS = {"codEstacao", "dataInicio", "dataFim", "tipoDados", "nivelConsistencia"}


def reply(kind, rows):
    """A .NET DataTable: a schema that names each field, and then the rows."""
    schema = "".join(f'<xs:element name="{name}" type="xs:string" minOccurs="0" />' for name in (rows or [[]])[0])
    body = "".join(
        f'<{kind} diffgr:id="{kind}{i + 1}" msdata:rowOrder="{i}">\n'
        + "".join(f"<{k}>{escape(str(v))}</{k}>\n" if v != "" else f"<{k} />\n" for k, v in row.items())
        + f"</{kind}>\n"
        for i, row in enumerate(rows)
    )
    return f"""<?xml version="1.0" encoding="utf-8"?>
<DataTable xmlns="http://MRCS/">
<xs:schema id="NewDataSet" xmlns="" xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:element name="{kind}"><xs:complexType><xs:sequence>{schema}</xs:sequence></xs:complexType></xs:element></xs:schema>
<diffgr:diffgram xmlns:msdata="urn:schemas-microsoft-com:xml-msdata"
 xmlns:diffgr="urn:schemas-microsoft-com:xml-diffgram-v1">
<DocumentElement xmlns="">{body}</DocumentElement></diffgr:diffgram>
</DataTable>""".encode()


def listed(code, latitude=-22.3, longitude=-42.5, state="RIO DE JANEIRO", opened=1980, closed=None):
    period = {"Inicio": opened, "Fim": closed}
    return {
        **{"Codigo": int(code), "Nome": f"GENERATED {code}", "Latitude": latitude, "Longitude": longitude},
        **{"Altitude": "", "nmEstado": state, "TipoEstacao": 2, "Operando": int(not closed)},
        **{f"PeriodoPluviometro{end}": f"{year}-06-01 00:00:00" if year else "" for end, year in period.items()},
    }


def months(code, first, last, level=1, seed=0):
    """Synthetic rows, one for each month from `first` to `last`."""
    rows = []
    for month in pd.period_range(first, last, freq="M"):
        rng = np.random.default_rng([int(code), month.ordinal + 9999, level, seed])
        rain = (rng.exponential(12, 31) * (rng.random(31) < 0.3)).round(1)
        days = {f"Chuva{d:02}": f"{rain[d - 1]:g}" if d <= month.days_in_month else "" for d in range(1, 32)}
        row = {"EstacaoCodigo": int(code), "NivelConsistencia": level, "DataHora": f"{month}-01 00:00:00"}
        rows.append(row | days | {f"{day}Status": int(value != "") for day, value in days.items()})
    return rows


def months_of_export(content):
    """The rows of a HidroWeb export, as the service gives them."""
    text = content.decode("latin-1")
    frame = pd.read_csv(io.StringIO(text[text.index("EstacaoCodigo;") :]), sep=";", dtype=str, index_col=False)
    frame["DataHora"] = pd.to_datetime(frame.pop("Data"), dayfirst=True).dt.strftime("%Y-%m-%d 00:00:00")
    return frame.fillna("").replace(",", ".", regex=True).to_dict("records")


def rain_of(rows):
    """What the rows hold, by pandas alone: a checked month wins, and then the row with the most days."""
    frame = pd.DataFrame(rows)
    days = frame.filter(regex=r"^Chuva\d\d$").replace("", np.nan).astype(float)
    frame = frame.assign(level=frame["NivelConsistencia"].astype(int), held=days.count(axis=1))
    best = frame.sort_values(["level", "held"], ascending=False, kind="stable").drop_duplicates("DataHora")
    cells = days.loc[best.index].set_axis(pd.to_datetime(best["DataHora"])).set_axis(range(31), axis=1).stack().dropna()
    month, day = (cells.index.get_level_values(level) for level in (0, 1))
    dates = month + pd.to_timedelta(day, "D")
    return cells.set_axis(dates.as_unit("s").rename("time"))[dates.month == month.month].sort_index()


@dataclass
class Ana(LoopbackService):
    gauges: list = field(default_factory=list)
    # Each gauge's rows, by its code as a number.
    series: dict = field(default_factory=dict)
    # Called with each query and its right answer. It may return other bytes, a status code, "cut" or "html".
    fault: object = None
    queries: list = field(default_factory=list)
    url: str = ""

    def add(self, gauge, rows):
        self.gauges.append(gauge)
        self.series[gauge["Codigo"]] = rows

    def asked(self):
        """The requests for months since the last call, as (code, first day, last day, level)."""
        queries, self.queries[:] = [query for query in self.queries if "codEstacao" in query], []
        return [(int(q["codEstacao"]), q["dataInicio"], q["dataFim"], q["nivelConsistencia"]) for q in queries]

    def answer(self, method, query):
        if method == "HidroInventario" and query.keys() == INVENTORY_KEYS and query["tpEst"] == "2":
            codes = range(int(query["codEstDE"] or 0), int(query["codEstATE"] or 10**8) + 1)
            found = [g for g in self.gauges if g["Codigo"] in codes and query["nmEstado"] in ("", g["nmEstado"])]
            return reply("Table", found)
        if method != "HidroSerieHistorica" or query.keys() != SERIES_KEYS or query["tipoDados"] != "2":
            return 500
        first, last = (str(datetime.strptime(query[key], "%d/%m/%Y")) for key in ("dataInicio", "dataFim"))
        rows = [row for row in self.series.get(int(query["codEstacao"]), ()) if first <= row["DataHora"] <= last]
        level = query["nivelConsistencia"]
        return reply("SerieHistorica", [row for row in rows if level in ("", str(row["NivelConsistencia"]))])

    def __enter__(self):
        return self.serve(_Handler, "ServiceANA.asmx")


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        ana, url = self.server.service, urlsplit(self.path)
        ana.queries.append(query := dict(parse_qsl(url.query, keep_blank_values=True)))
        right = ana.answer(url.path.rpartition("/")[2], query)
        given = ana.fault(query, right) if ana.fault else None
        given = right if given is None else given
        body = b"" if isinstance(given, int) else {"cut": right, "html": b"<html>Encerrado</html>"}.get(given, given)
        self.send_response(given if isinstance(given, int) else 200)
        self.send_header("Content-Type", "text/html" if given == "html" else "text/xml; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if given == "cut" else body)
