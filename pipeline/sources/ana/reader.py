"""Recognise a file of ANA's by its content, and read it."""

from pipeline.errors import PipelineError
from pipeline.sources.ana.exports import read_months
from pipeline.sources.ana.inventory import is_inventory_header, read_inventory
from pipeline.sources.ana.replies import GAUGES, MONTHS, read_reply
from pipeline.store.observations import Contents
from pipeline.tabular.grid import Grid, first_grid
from pipeline.tabular.own.hidroweb import hidroweb_grid
from pipeline.tabular.sheets import mentions, texts


def recognises(content: bytes) -> bool:
    return mentions(content, "nivelconsistencia", "periodopluviometroinicio", "rainfall_start", "rainfall start")


def _listed(grid: Grid) -> Contents:
    if not grid.rows:
        raise PipelineError("there are no gauges under the header")
    return Contents(sites=[gauge.site for gauge in read_inventory(grid)])


def read_contents(content: bytes, name: str, station: str | None = None) -> Contents:
    if mentions(content, "<datatable", "<dataset"):  # A reply of the service, saved from a browser.
        if mentions(content, MONTHS.lower()):
            return read_months(read_reply(content, MONTHS), ".")
        return _listed(read_reply(content, GAUGES))
    sheets = texts(content)
    if grid := hidroweb_grid(sheets):
        return read_months(grid)
    if grid := first_grid(sheets, is_inventory_header):
        return _listed(grid)
    raise PipelineError("it has ANA's titles, but the header of neither a HidroWeb export nor the inventory")
