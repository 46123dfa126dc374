"""The two questions that ANA's open service answers: which gauges there are, and a gauge's months."""

import time
from dataclasses import dataclass
from datetime import date
from functools import partial
from urllib.parse import quote, urlencode

from pipeline.errors import PipelineError
from pipeline.geography import STATES
from pipeline.settings import Settings
from pipeline.sources.ana.exports import read_months
from pipeline.sources.ana.inventory import Gauge, read_inventory
from pipeline.sources.ana.replies import GAUGES, MAX_REPLY_BYTES, MONTHS, read_reply
from pipeline.sources.http import Client
from pipeline.store.observations import Observations
from pipeline.tabular.grid import Grid
from pipeline.tabular.own.hidroweb import CHECKED

_RAIN = 2
# The service wants every one of them, even if blank.
_INVENTORY_KEYS = (
    *("codEstDE", "codEstATE", "tpEst", "nmEst", "nmRio", "codSubBacia"),
    *("codBacia", "nmMunicipio", "nmEstado", "sgResp", "sgOper", "telemetrica"),
)
# A long record can take it minutes to look up.
_TIMES_THE_TIMEOUT = 6


@dataclass(frozen=True)
class Span:
    """The months to ask for. `first` must be a month's first day, or the service loses that month."""

    first: date
    last: date
    only_checked: bool = False


class AnaService:
    """One request at a time, and after each a pause as long as it took, so that a struggling service gets rest."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._rested_at = settings.gauges, 0.0
        timeout = _TIMES_THE_TIMEOUT * settings.network.timeout
        self._client = Client(settings.network.model_copy(update={"timeout": timeout}))

    def close(self) -> None:
        self._client.close()

    def _ask(self, method: str, kind: str, query: dict[str, object]) -> Grid:
        time.sleep(max(0.0, self._rested_at - time.monotonic()))
        url, began = f"{self._settings.source.rstrip('/')}/{method}", time.monotonic()
        try:
            read = partial(read_reply, kind=kind)
            return self._client.ask(f"{url}?{urlencode(query, quote_via=quote, safe='/')}", MAX_REPLY_BYTES, read)
        finally:
            now = time.monotonic()
            self._rested_at = now + min(now - began, self._settings.longest_pause)

    def _inventory(self, **query: object) -> list[Gauge]:
        blank: dict[str, object] = dict.fromkeys(_INVENTORY_KEYS, "")
        return read_inventory(self._ask("HidroInventario", GAUGES, blank | {"tpEst": _RAIN} | query))

    def gauges_in(self, state: str) -> list[Gauge]:
        return self._inventory(nmEstado=STATES[state].upper())

    def gauge(self, code: str) -> Gauge | None:
        found = self._inventory(codEstDE=int(code), codEstATE=int(code))
        return next((gauge for gauge in found if gauge.site.code == code), None)

    def days(self, code: str, span: Span) -> Observations | None:
        """None if ANA has no month in the span."""
        period = {"dataInicio": f"{span.first:%d/%m/%Y}", "dataFim": f"{span.last:%d/%m/%Y}"}
        kind = {"tipoDados": _RAIN, "nivelConsistencia": CHECKED if span.only_checked else ""}
        grid = self._ask("HidroSerieHistorica", MONTHS, {"codEstacao": int(code), **period, **kind})
        if not grid.rows:
            return None
        contents = read_months(grid, ".")
        if others := contents.rows.keys() - {code}:
            raise PipelineError(f"the reply holds the months of another gauge, {min(others)}")
        return contents.observations[0]
