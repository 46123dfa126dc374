"""The steps that fit models across all the stations. `at` reads their results, so the fitting code is loaded late."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pipeline.analysis.network.model import Network
from pipeline.analysis.rainfall.ratios import GaugeNetwork, gauge_network
from pipeline.errors import Notice
from pipeline.runs.step import Stored, cached_in_batch
from pipeline.serialise import from_json, to_json
from pipeline.settings import Settings

if TYPE_CHECKING:
    from pipeline.runs.extremes import Contribution


@cached_in_batch(1)
def _contributions(members: tuple[Stored, ...]) -> list["Contribution"]:
    from pipeline.runs.extremes import Contribution

    return [member.record(Contribution) for member in members]


def fit(output: Stored, settings: Settings, series: str, members: tuple[Stored, ...], gauges: Stored | None) -> None:
    """Save one series' spatial model, or the notice of why it has none. `gauges` are the daily rain gauges' sites."""
    from pipeline.analysis.gauges.same_site import count_once
    from pipeline.analysis.network.fitting import build_network
    from pipeline.runs.gauges import GaugeSites

    sites = [member.site for member in _contributions(members)]
    if gauges and (further := gauges.record(GaugeSites).by_series[series]):
        sites = count_once([*sites, *further], series, {site.code for site in further})
    found = build_network(sites, series, settings)
    output.write(series, encoded(found))


def join_gauges(output: Stored, _: Settings, members: tuple[Stored, ...]) -> None:
    """Save the hourly gauges' ratios, from which the rainfall curves borrow."""
    output.save(gauge_network(member.gauge for member in _contributions(members)))


def encoded(found: Network | Notice | None) -> bytes:
    return found.to_bytes() if isinstance(found, Network) else to_json(found) if found else b""


def decoded(body: bytes) -> Network | Notice | None:
    return from_json(Notice, body) if body.startswith(b"{") else Network.from_bytes(body) if body else None


@dataclass(frozen=True)
class Networks:
    """The outputs of those steps, as one input of later ones."""

    by_series: tuple[tuple[str, Stored], ...]
    gauges: Stored

    def load(self) -> tuple[dict[str, Network | Notice | None], GaugeNetwork]:
        """A series has a notice where it has no model, and None where the spatial model is switched off."""
        return {name: decoded(held.require(name)) for name, held in self.by_series}, self.gauges.record(GaugeNetwork)
