"""From the stations' yearly blocks to a `Network`, with what is known of each variable beforehand."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from pipeline.analysis.network.model import Network, Peak, checked_climate_year, trend_clock
from pipeline.analysis.network.screening import faulty_gauges
from pipeline.analysis.network.seasonality import can_be_dry, dry_years, is_often_dry
from pipeline.analysis.ordering import bounding_series
from pipeline.analysis.samples import LEAST_SHARE, Block, Series, StationExtremes
from pipeline.errors import Notice, PipelineError
from pipeline.geography.terrain import on_map, terrain
from pipeline.series import SERIES, SPELL, SeriesSpec
from pipeline.settings import Settings
from pipeline.stats.spatial.fitting import fit_spatial
from pipeline.stats.spatial.model import Screening
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.sample import Assumptions, Sample
from pipeline.stats.spatial.scale import Scale
from pipeline.stats.spatial.thinning import overall, screened
from pipeline.variables import RAIN

# A network needs this many stations with this many years' lengths of data each.
LEAST_STATIONS, LEAST_YEARS = 8, 3
# Beyond this many sites a fit would need several GB.
MOST_SITES = 30_000
# Brazil's oceanic islands lie within this of the mainland. What lies farther, as Antarctica does, is another climate.
REACH_KM = 1500.0

# The share of the physical range, at each end, in which the transform bends.
_BEND = 0.01
# In mm or days, for series with extremes within that share of zero. Bent, their mean would be near zero or below it.
_NARROW_BEND = 0.3
# Rain on one slope is alike for some km. What a mast or a hollow does to other variables fades sooner.
_RAIN_SITE_KM = 10.0


@dataclass(frozen=True)
class YearlyExtreme:
    # The middle of the block, in years: 2020.5 for the calendar year 2020.
    time: float
    value: float
    censored: bool = False
    share: float = 1.0
    # The standard error of a value that the neighbours supplied.
    error: float = 0.0


@dataclass(frozen=True)
class NetworkSite:
    """All that the spatial model needs of one station."""

    code: str
    name: str
    latitude: float | None
    longitude: float | None
    altitude: float | None
    extremes: dict[str, tuple[YearlyExtreme, ...]]
    # The last calendar year with data, by variable.
    last_years: dict[str, int]
    # Whether a person reads its instruments.
    manual: bool = False
    # By variable, the codes of its warnings that also concern the places that lean on it.
    warnings: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # By variable, how many of its extremes fell in each month.
    months: dict[str, tuple[int, ...]] = field(default_factory=dict)


def scale_of(variable: SeriesSpec) -> Scale:
    low, high = variable.limits
    nears_zero = variable.quantity == SPELL or (variable.totals and (variable.months or variable.days > 1))
    return Scale(float(low), float(high), _NARROW_BEND if nears_zero else _BEND * (high - low))


def assumptions_of(variable: SeriesSpec) -> Assumptions:
    assumptions = Assumptions(
        sign=variable.sign,
        by_ratio=variable.quantity.by_ratio,
        scale=scale_of(variable),
        lapse=variable.quantity.lapse_rate,
        trend=variable.trend,
        screens=variable.screens,
    )
    return (
        replace(assumptions, follows_terrain=True, site_km=_RAIN_SITE_KM) if variable.quantity == RAIN else assumptions
    )


def middle_of(start: str) -> float:
    """The middle of the yearly block that starts on this day."""
    day = date.fromisoformat(start)
    return round(day.year + (day.month - 1) / 12 + 0.5, 3)


def _yearly_extreme(block: Block, observed: float) -> YearlyExtreme:
    """A block's extreme with one correction for its gaps: its share, an estimate, or censoring, but never two."""
    time = middle_of(block.start)
    if block.dropped:
        value = block.estimate if block.limited and block.estimate is not None else observed
        return YearlyExtreme(time, value, share=round(block.seen_share, 3))
    if block.estimate is not None:
        return YearlyExtreme(time, block.estimate, error=block.estimate_error or 0.0)
    return YearlyExtreme(time, observed, block.censored)


def yearly_extremes(blocks: Iterable[Block]) -> tuple[YearlyExtreme, ...]:
    """The blocks as the spatial model takes them. Those too short for at-site fits count by their share."""
    return tuple(_yearly_extreme(block, block.extreme.value) for block in blocks if block.extreme)


def last_year_of(series: Series) -> int:
    return max(int((block.extreme.day or block.end)[:4]) for block in series.blocks if block.extreme)


def _warnings(series: Series) -> tuple[str, ...]:
    doubted = any(x.status == "suspect" for x in series.reviews) or any(block.limited for block in series.blocks)
    return ("suspect_extremes",) * doubted + tuple(x.code for x in series.notices if x.code == "level_shift")


def network_site(extremes: StationExtremes) -> NetworkSite:
    station, series = extremes.station, extremes.series if extremes.block == "year" else ()
    return NetworkSite(
        *(station.code, station.name, station.latitude, station.longitude, station.altitude),
        extremes={one.variable: yearly_extremes(one.blocks) for one in series},
        last_years={one.variable: last_year_of(one) for one in series if any(block.extreme for block in one.blocks)},
        manual=station.kind != "automatic",
        warnings={one.variable: _warnings(one) for one in series},
        months={one.variable: one.month_counts for one in series},
    )


def usable(extremes: Iterable[YearlyExtreme]) -> list[YearlyExtreme]:
    return [extreme for extreme in extremes if extreme.share >= LEAST_SHARE]


def _places(sites: Sequence[NetworkSite]) -> Places:
    rows = [(site.latitude, site.longitude, site.altitude) for site in sites]
    return Places(*np.array(rows, dtype=float).reshape(-1, 3).T.copy())


def _sample(sites: Sequence[NetworkSite], variable: str) -> Sample:
    records = [usable(site.extremes[variable]) for site in sites]
    # Stations start their years in different months. Columns change where the fewest blocks have their middle.
    turn = np.angle(sum(np.exp(2j * np.pi * record[0].time) for record in records)) / (2 * np.pi)
    rows = np.repeat(np.arange(len(sites)), [len(record) for record in records])
    flat = np.array(
        [(x.value, x.time, x.censored, x.share, x.error) for record in records for x in record], dtype=float
    )
    years = np.floor(flat[:, 1] - turn + 0.501)
    # A station that moves the start of its year can have two blocks in one. The second gets a column of its own.
    years[1:] += 0.5 * ((np.diff(rows) == 0) & (np.diff(years) == 0))
    columns = np.unique(years, return_inverse=True)[1]
    table = np.tile([np.nan, np.nan, 0, 1, 0], (len(sites), columns.max() + 1, 1))
    table[rows, columns] = flat
    values, times, censored, shares, errors = np.moveaxis(table, 2, 0)
    return Sample(_places(sites), values, times, censored > 0, shares, errors, np.array([s.manual for s in sites]))


def _peak(site: NetworkSite, variable: str, sign: float) -> Peak:
    top = max(usable(site.extremes[variable]), key=lambda extreme: sign * extreme.value)
    return Peak(math.floor(top.time), top.value)


def _by_position(sites: Sequence[NetworkSite], counts: Sequence[Sequence[int]]) -> np.ndarray | None:
    rows = [(site.latitude, site.longitude, *own) for site, own in zip(sites, counts, strict=True) if any(own)]
    return np.array(rows, dtype=float) if rows else None


def _dryness(site: NetworkSite, spec: SeriesSpec) -> tuple[int, int]:
    """Its wholly dry seasons, and all those that it saw whole."""
    whole = [extreme.value for extreme in site.extremes[spec.name] if extreme.share == 1]
    return dry_years(spec, whole), len(whole)


def fit_sites(sites: Sequence[NetworkSite], variable: str, assumptions: Assumptions, year: int | None) -> Network:
    """Fit a network to sites that each have a position and a usable year. Raises ValueError if no values vary."""
    if len(sites) > MOST_SITES:
        raise PipelineError(f"a network takes up to {MOST_SITES:,} stations, and {variable} has {len(sites):,}")
    sample = _sample(sites, variable)
    seasonal = variable in SERIES and SERIES[variable].months is not None
    faults, at = faulty_gauges(sample, seasonal) if assumptions.follows_terrain else {}, sample.places
    if left_out := {sites[i].code: (why, float(at.latitude[i]), float(at.longitude[i])) for i, why in faults.items()}:
        sites = [site for site in sites if site.code not in left_out]
        sample = _sample(sites, variable)
    first = math.floor(np.nanmin(sample.times))
    last = max(site.last_years.get(variable, first) for site in sites)
    year = checked_climate_year(year, first, last) if assumptions.trend else None
    places = sample.places
    if assumptions.follows_terrain and len(sites) > 1 and on_map(places.latitude, places.longitude):
        places = replace(places, terrain=terrain(places.latitude, places.longitude))
    clock, screens = trend_clock(assumptions, sample.times), assumptions.screens
    model, screening = fit_spatial(replace(sample, places=places, times=clock), assumptions), None
    if screens and (found := overall(screens, sample.times, assumptions.sign))[1] < 1:
        screening = Screening(*found, as_published=model)
        sample = screened(sample, screens, assumptions.sign)
        model = fit_spatial(replace(sample, places=places, times=clock), assumptions)
    return Network(
        variable=variable,
        codes=[site.code for site in sites],
        names=[site.name for site in sites],
        first_year=first,
        last_year=last,
        climate_year=year,
        model=model,
        peaks=[_peak(site, variable, assumptions.sign) for site in sites],
        warnings={site.code: site.warnings[variable] for site in sites if site.warnings.get(variable)},
        left_out=left_out,
        screening=screening,
        months=_by_position(sites, [site.months.get(variable, ()) for site in sites]),
    )


def members(sites: Iterable[NetworkSite], variable: str) -> list[NetworkSite] | Notice:
    """The sites that make up the network, in order of code, or that they are too few."""
    placed = [
        site
        for site in sorted(sites, key=lambda site: site.code)
        if site.latitude is not None and site.longitude is not None and usable(site.extremes.get(variable, ()))
    ]
    apart = _places(placed).nearest_others(1)[0][:, 0] if len(placed) > 1 else [math.inf] * len(placed)
    placed = [site for site, km in zip(placed, apart, strict=True) if km <= REACH_KM]
    lengths = (sum(x.share for x in usable(site.extremes[variable]) if not x.censored) for site in placed)
    if (n := sum(years >= LEAST_YEARS for years in lengths)) < LEAST_STATIONS:
        return Notice("small_network", {"n": n, "needed": LEAST_STATIONS, "years": LEAST_YEARS})
    return placed


def build_network(sites: Iterable[NetworkSite], variable: str, settings: Settings) -> Network | Notice | None:
    """The variable's network, or why there is none; None where it is switched off.

    The sites are all real or all synthetic. Raises `PipelineError` for a climate year too far from the data.
    """
    if not (settings.spatial.enabled and settings.pooling.enabled):
        return None
    if settings.blocks.length != "year":
        return Notice("network_needs_years")
    if isinstance(chosen := members(sites, variable), Notice):
        return chosen
    spec, dryness = SERIES[variable], None
    if can_be_dry(spec):
        # Often dry stations would widen the spread of every other's extremes.
        counts = [_dryness(site, spec) for site in chosen]
        dryness = _by_position(chosen, counts)
        chosen = members((site for site, own in zip(chosen, counts, strict=True) if not is_often_dry(*own)), variable)
        if isinstance(chosen, Notice):
            return Notice("often_dry")
    try:
        network = fit_sites(chosen, variable, assumptions_of(spec), settings.spatial.climate_year)
    except ValueError:
        return Notice("network_failed")
    return replace(network, dryness=dryness)


def bounding_variables(settings: Settings) -> list[str]:
    """The series that were not asked for, and get a network only to keep the others' levels in order."""
    spatial = settings.spatial.enabled and settings.pooling.enabled and settings.blocks.length == "year"
    names = dict.fromkeys(one.name for name in settings.variables for one in bounding_series(SERIES[name]))
    return [name for name in names if spatial and name not in settings.variables]


def network_variables(settings: Settings) -> list[str]:
    """The variables that need a network: those analysed, and those that may stand in for them or bound them."""
    stand_ins = (SERIES[name].stand_in for name in settings.variables)
    return list(dict.fromkeys([*settings.variables, *filter(None, stand_ins), *bounding_variables(settings)]))
