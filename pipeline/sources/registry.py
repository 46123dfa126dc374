"""Every provider, and the stations that they offer together."""

from collections.abc import Mapping
from dataclasses import replace

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.settings import Settings
from pipeline.sources.ana.provider import ANA
from pipeline.sources.funceme.provider import FUNCEME
from pipeline.sources.inmet.provider import INMET
from pipeline.sources.own.provider import OWN
from pipeline.sources.provider import Provider, Service
from pipeline.store.descriptions import Station
from pipeline.store.observations import SYNTHETIC
from pipeline.store.selection import Chosen, Known, choose

PROVIDERS = [
    INMET,
    ANA,
    FUNCEME,
    OWN,
    Provider(SYNTHETIC, "Synthetic data, not observations", "site.synthetic"),  # Its files are in INMET's formats.
]


def provider_named(name: str) -> Provider:
    """One that this release does not know is credited by its name."""
    return next((provider for provider in PROVIDERS if provider.name == name), Provider(name, name))


def provider_of_file(content: bytes) -> Provider:
    """The first that recognises the file. INMET's layouts are too many to tell at a glance, so it tries the rest."""
    return next((provider for provider in PROVIDERS if provider.recognises(content)), INMET)


def services() -> list[Service]:
    return [provider.service for provider in PROVIDERS if provider.service]


def known_stations(workspace: Workspace, stored: Known) -> Known:
    """Those that are stored, and those that a service was seen to offer."""
    return {**{code: site for service in services() for code, site in service.offered(workspace).items()}, **stored}


def choose_stored(
    workspace: Workspace, settings: Settings, stored: Mapping[str, Station]
) -> tuple[Chosen, list[Failure]]:
    """The chosen stations that have data, and a failure for each that was named but has none."""
    known = known_stations(workspace, stored)
    chosen = choose(settings, known)
    advice = "run without --offline, check --years, or `ingest` the data"
    if not (codes := tuple(code for code in chosen.codes if code in stored)):
        raise PipelineError(f"nothing is stored for {', '.join(chosen.codes[:8])}; {advice}")
    named = chosen.named | {code for region in chosen.regions if region.kind == "list" for code in region.codes}
    regions = (replace(region, codes=tuple(c for c in region.codes if c in stored)) for region in chosen.regions)
    failures = [Failure(code, f"nothing is stored; {advice}") for code in sorted(named - stored.keys())]
    return replace(chosen, codes=codes, regions=tuple(region for region in regions if region.codes)), failures
