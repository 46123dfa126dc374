"""ANA, as the rest of the pipeline sees it."""

from pipeline.sources.ana import reader
from pipeline.sources.ana.exports import NAME
from pipeline.sources.provider import Provider

ANA = Provider(
    name=NAME,
    credit="Agência Nacional de Águas e Saneamento Básico (ANA)",
    recognises=reader.recognises,
    read=reader.read_contents,
)
