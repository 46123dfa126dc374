"""INMET, as the rest of the pipeline sees it."""

from pipeline.settings import is_url
from pipeline.sources.inmet import ledger, portal, positions, reader, refresh, sites
from pipeline.sources.provider import Provider, Service

INMET = Provider(
    name="inmet",
    credit="Instituto Nacional de Meteorologia (INMET)",
    credit_key="footer.credit",
    read=reader.read_contents,
    superseded=portal.superseded,
    service=Service(
        check=refresh.list_years,
        offered=ledger.offered_stations,
        fetch=refresh.fetch_stations,
        nearest=positions.neighbours_on_offer,
        locate=positions.located,
        may_offer=lambda code: sites.kind_of(code) == "automatic",
        validate=lambda settings: is_url(settings.source) or portal.folder_years(settings.source),
    ),
)
