"""ANA, as the rest of the pipeline sees it."""

from pipeline.sources.ana import reader, refresh
from pipeline.sources.ana.exports import NAME
from pipeline.sources.provider import Provider, Service

ANA = Provider(
    name=NAME,
    credit="Agência Nacional de Águas e Saneamento Básico (ANA)",
    recognises=reader.recognises,
    read=reader.read_contents,
    service=Service(
        check=refresh.find_named,
        offered=refresh.offered_gauges,
        fetch=refresh.fetch_gauges,
        may_offer=lambda _: False,  # Naming a gauge asks nothing of ANA: only `--gauges` does.
        in_turn="Fetch ANA's rain gauges",
    ),
)
