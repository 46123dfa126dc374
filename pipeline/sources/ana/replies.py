"""The XML in which ANA's service answers, as a table."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from pipeline.errors import PipelineError
from pipeline.sources.http import BadReplyError
from pipeline.tabular.grid import Grid
from pipeline.tabular.limits import check_size
from pipeline.tabular.months import DAYS_OF_A_MONTH

MAX_REPLY_BYTES = 50_000_000  # A century of raw and checked months takes 8 MB, and the largest state's gauges 10.
_MOST_ROWS, _DEEPEST = 50_000, 12
_ROOTS = ("DataTable", "DataSet")
_DAYS = [f"Chuva{day:02}{suffix}" for suffix in ("", "Status") for day in DAYS_OF_A_MONTH]
_PERIOD = ["PeriodoPluviometroInicio", "PeriodoPluviometroFim"]
# Each kind of row, with the fields that are read. The service leaves out those that are empty.
MONTHS, GAUGES, _ERROR = "SerieHistorica", "Table", "ErrorTable"
_FIELDS = {
    MONTHS: ["EstacaoCodigo", "NivelConsistencia", "DataHora", *_DAYS],
    GAUGES: ["Codigo", "Nome", "nmEstado", "Latitude", "Longitude", "Altitude", *_PERIOD],
    _ERROR: ["Error"],
}
_NO_DATA = re.compile("sem dados|nenhum", re.I)


@dataclass
class _Rows:
    """Collects the rows as the parser meets them, so that nothing else in the reply takes memory."""

    found: dict[str, list[dict[str, str]]] = field(default_factory=lambda: {kind: [] for kind in _FIELDS})
    path: list[str] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def start(self, name: str, _attributes: object) -> None:
        if not self.path and name not in _ROOTS:
            raise BadReplyError("the reply is a web page or a notice, not ANA's table")
        self.path.append(name)
        self.text.clear()
        if name in self.found:
            self.found[name].append({})
        if len(self.path) > _DEEPEST or len(self.found.get(name, ())) > _MOST_ROWS:
            raise PipelineError(f"the reply is nested over {_DEEPEST} deep or has over {_MOST_ROWS:,} rows: refused")

    def end(self, name: str) -> None:
        self.path.pop()
        if self.path and name in _FIELDS.get(self.path[-1], ()):
            self.found[self.path[-1]][-1][name] = "".join(self.text).strip()


def _refuse_doctype(name: str, *_: object) -> None:
    if name.lower() == "html":
        raise BadReplyError("the reply is a web page, not ANA's table")
    # Entities can expand without end, or read local files, and only a document type can declare them.
    raise PipelineError("the reply declares a document type, as ANA's never do: refused")


def _parse(content: bytes) -> _Rows:
    check_size(len(content), MAX_REPLY_BYTES, "the reply")
    if not (content := content.strip()):
        raise BadReplyError("the reply is empty")
    if re.match(rb"<!doctype\s+html", content[:100], re.I):  # In lower case it is not even XML.
        _refuse_doctype("html")
    rows, parser = _Rows(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = rows.start, rows.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = rows.text.append, _refuse_doctype
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise BadReplyError(f"the reply is cut short or is not XML ({error})") from None
    return rows


def read_reply(content: bytes, kind: str) -> Grid:
    """The rows of `MONTHS` or of `GAUGES`, under the titles of HidroWeb's files. There may be none."""
    found = _parse(content).found
    for error in (row.get("Error", "") for row in found[_ERROR]):
        if not _NO_DATA.search(error):
            raise BadReplyError(f"the service reports {error[:200]!r}")
    rows = [[row.get(name, "") for name in _FIELDS[kind]] for row in found[kind]]
    titles = ["Data" if name == "DataHora" else name for name in _FIELDS[kind]]
    return Grid(titles, rows, list(range(1, len(rows) + 1)), "", row_word="row")
