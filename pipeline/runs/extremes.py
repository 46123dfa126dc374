"""The step that checks a station's days against its neighbours, and cuts them into block extremes."""

from dataclasses import dataclass, replace

from pipeline.analysis.cutting.extremes import extract, extract_series
from pipeline.analysis.cutting.gauge_faults import faults_of
from pipeline.analysis.network.fitting import NetworkSite, bounding_variables, network_site
from pipeline.analysis.rainfall.ratios import Gauge, gauge_of
from pipeline.analysis.series.regional_pool import maxima_of
from pipeline.cleaning.days import StationDays
from pipeline.runs.checked_rain import keep_checked_rain
from pipeline.runs.days import DaysToCheck
from pipeline.runs.step import Stored
from pipeline.series import SERIES
from pipeline.settings import Settings
from pipeline.store.descriptions import Station


@dataclass(frozen=True)
class Contribution:
    """What a station gives to the models that are fitted across the whole network."""

    site: NetworkSite
    gauge: Gauge | None


@dataclass(frozen=True)
class RainFaults:
    """Those of `GAUGE_FAULTS` that a station has. It is saved only if there are any."""

    names: tuple[str, ...]


def cut(
    output: Stored, settings: Settings, station: Station, days: DaysToCheck, checked: StationDays | None = None
) -> None:
    """Save one record for the station's own analysis, one for its neighbours' pools and one for the networks.

    `checked` saves the check, for a caller that has just made it.
    """
    extremes = extract(checked := checked or days.checked(settings), station, settings)
    keep_checked_rain(days, settings.quality, checked)
    bounding = (extract_series(checked, SERIES[name], settings) for name in bounding_variables(settings))
    site = network_site(replace(extremes, series=(*extremes.series, *bounding)))
    if faults := faults_of(extremes):
        output.save(RainFaults(faults))
    output.save(extremes, maxima_of(extremes), Contribution(site, gauge_of(extremes)))
