"""What a run replaces in the atlas, and what it keeps from earlier runs.

A series is replaced by a run with the same settings, or by one for a comparable number of stations. So a trial of
other settings at one station leaves every other place as it was.
"""

from collections.abc import Mapping
from dataclasses import replace
from hashlib import sha256

from pipeline.analysis.network.fitting import bounding_variables
from pipeline.analysis.network.model import Network
from pipeline.analysis.places.atlas import Atlas, AtlasBasis, Provenance
from pipeline.errors import Notice
from pipeline.runs.atlas import Origin
from pipeline.runs.networks import Networks
from pipeline.serialise import digest, to_json
from pipeline.series import SERIES, in_listed_order
from pipeline.settings import Settings, load_settings
from pipeline.store.descriptions import Station


def _network_settings(settings: Settings, series: str) -> dict[str, object]:
    """The settings that can change a series' network, named as in a config file."""
    values: dict[str, object] = {"years": settings.years and "{}-{}".format(*settings.years)}
    for section in ("quality", "blocks", "spatial"):
        values |= {f"{section}.{name}": value for name, value in getattr(settings, section)}
    if not SERIES[series].trend:
        del values["spatial.climate_year"]
    return values | {"pooling.enabled": settings.pooling.enabled}


def _provenance(settings: Settings, series: str, network: bytes, chosen: int) -> Provenance:
    used, usual = _network_settings(settings, series), _network_settings(load_settings(), series)
    unusual = (
        f"{name} ({len(value)})" if isinstance(value, tuple) else f"{name} = {str(value).lower()}"
        for name, value in used.items()
        if value != usual[name]
    )
    keys, stated = (sha256(network).hexdigest(), digest(used)), {"years", "quality", "blocks", "spatial"}
    whole = settings.model_dump_json(include=stated)
    return Provenance(*keys, ", ".join(unusual), settings.quality.enabled, chosen, whole)


def _unfitted(reasons: Mapping[str, Notice], fitted: Mapping[str, Network]) -> dict[str, Notice]:
    """A series is not reported as missing if its stand-in was fitted, nor the other way round."""
    covered = {name for name, row in SERIES.items() if row.stand_in in fitted} | {SERIES[n].stand_in for n in fitted}
    return {name: reasons[name] for name in in_listed_order(reasons) if name not in {*covered, *fitted}}


def build_atlas(
    settings: Settings, origin: Origin, networks: Networks, stations: Mapping[str, Station], chosen: int
) -> Atlas:
    """The atlas of this run alone, which was for `chosen` of these stations."""
    bounding = bounding_variables(settings)
    networks = replace(networks, by_series=tuple(pair for pair in networks.by_series if pair[0] not in bounding))
    found, gauges = networks.load()
    fitted = {name: network for name in in_listed_order(found) if isinstance(network := found[name], Network)}
    reasons = {
        name: why or Notice("switched_off")
        for name, why in found.items()
        if not isinstance(why, Network) and name in settings.variables
    }
    basis = AtlasBasis(
        synthetic=origin is Origin.SYNTHETIC,
        stations=tuple(stations[code] for code in sorted({c for network in fitted.values() for c in network.codes})),
        gauges=gauges,
        periods=tuple(sorted(settings.fit.periods)),
        true_maxima=settings.rainfall.true_maxima,
        unfitted=_unfitted(reasons, fitted),
        language=settings.report.language,
        provenance={name: _provenance(settings, name, held.require(name), chosen) for name, held in networks.by_series},
    )
    return Atlas(basis, fitted)


def _is_comparable(chosen: int, earlier: int, stored: int) -> bool:
    return 2 * chosen > min(earlier, stored)


def _replaces(new: Atlas, name: str, old: Provenance, stored: int) -> bool:
    if (now := new.basis.provenance.get(name)) is None:
        return False
    if now.settings_key == old.settings_key:
        return True
    if name in new.networks:
        return _is_comparable(now.chosen, old.chosen, stored)
    return now.chosen >= stored and Notice("switched_off") in new.basis.unfitted.values()


def merged(held: Atlas, new: Atlas, stored: int) -> Atlas:
    """The `new` atlas, with whatever of the `held` one its run did not mean to replace."""
    before, now = held.basis.provenance, dict(new.basis.provenance)
    if not held.networks:
        return new
    chosen = max(one.chosen for one in now.values())
    kept = [name for name in held.networks if not _replaces(new, name, before[name], stored)]
    for name in held.networks:
        now[name] = before[name] if name in kept else replace(now[name], chosen=max(chosen, before[name].chosen))
    found = new.networks | {name: held.networks[name] for name in kept}
    networks = {name: found[name] for name in in_listed_order(found)}
    described = {station.code: station for station in held.basis.stations}
    if len(kept) < len(networks):
        described |= {station.code: station for station in new.basis.stations}
    # Why this run has no network is no reason for `at` to give, where the run could have had none at all.
    reasons = held.basis.unfitted | (new.basis.unfitted if new.networks or not networks else {})
    widest = max(before[name].chosen for name in held.networks)
    shown = new.basis if len(kept) < len(networks) and _is_comparable(chosen, widest, stored) else held.basis
    basis = replace(
        shown,
        stations=tuple(described[code] for code in sorted({c for network in networks.values() for c in network.codes})),
        gauges=(held if "rain" in kept else new).basis.gauges,
        unfitted=_unfitted(reasons, networks),
        language=new.basis.language,
        provenance={name: now[name] for name in networks},
    )
    return Atlas(basis, networks)


def content_key(atlas: Atlas) -> str:
    """Stands for the atlas, but for its language and for how many stations its runs chose."""
    provenance = {name: replace(atlas.basis.provenance[name], chosen=0) for name in atlas.networks}
    return digest(to_json(replace(atlas.basis, language="", provenance=provenance)).decode())


def update_notes(held: Atlas | None, new: Atlas, final: Atlas) -> tuple[str, ...]:
    """The summary's lines on what `at`, the maps and the grid kept in spite of this run, and what they lost to it."""
    before = {name: held.basis.provenance[name] for name in held.networks} if held else {}
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys([*before, *final.networks]):
        old, asked = before.get(name), new.basis.provenance.get(name)
        now = final.basis.provenance[name] if name in final.networks else None
        if now is None:
            words = "no longer has {}"
        elif asked is None:
            words = "keeps {} from an earlier run"
        elif asked.settings_key != now.settings_key:
            why = "is for too few stations to replace them; --all would" if name in new.networks else "fitted none"
            words = f"keeps its levels of {{}} from an earlier run: this one has other settings, and {why}"
        elif now.settings_key != old.settings_key if old else now.unusual:
            words = f"{'was replaced' if old else 'was made'} for {{}}, with {now.unusual or 'the default settings'}"
        else:
            continue
        groups.setdefault(words, []).append(name)
    notes = [words.format(", ".join(names)) for words, names in groups.items()]
    if held and before and final.networks:
        old_form, asked_form, form = ((one.basis.periods, one.basis.true_maxima) for one in (held, new, final))
        if form != old_form or form != asked_form:
            notes.append(f"{'keeps its' if form == old_form else 'has new'} periods and rainfall.true_maxima")
    return tuple(f"The atlas (`at`, the maps, grid.nc) {note}." for note in notes)
