"""What `ingest` tells the user: what was read, and everything that was not."""

from collections import Counter
from collections.abc import Iterator, Mapping

from pipeline.runs.outcome import counted
from pipeline.sources.ingest import Ingested
from pipeline.sources.placing import code_among, position_warnings
from pipeline.sources.registry import provider_named
from pipeline.store.descriptions import Station

_MOST_CODES = 8
_MOST_NOTES = 10


def _path(file: Ingested) -> str:
    return file.name if file.origin == "." else f"{file.origin}/{file.name}"


def _stations(codes: list[str]) -> str:
    return ", ".join(codes) if len(codes) <= _MOST_CODES else counted(len(codes), "station")


def _unread_lines(read: list[Ingested]) -> Iterator[str]:
    """Name the columns that were not read, in one line for all the files that share them."""
    paths: dict[tuple[str, ...], dict[str, None]] = {}
    for file in read:
        paths.setdefault(file.unread, {})[_path(file)] = None
    for titles, (first, *others) in paths.items():
        if titles:
            where = f"{first} and {counted(len(others), 'other file')}" if others else first
            yield f"Columns not read in {where}: {', '.join(repr(title[:80]) for title in titles)}."


def _gauge_lines(stations: list[Station]) -> Iterator[str]:
    kinds = Counter((s.provider, s.has_days) for s in stations if s.kind == "gauge")
    for (provider, has_days), n in sorted(kinds.items()):
        held = "days" if has_days else "yearly maxima only"
        yield f"{counted(n, 'rain gauge')} with {held}, from: {provider_named(provider).credit}."


def summary_lines(read: list[Ingested], station: str | None, stored: Mapping[str, Station]) -> Iterator[str]:
    data = [file for file in read if file.code]
    if codes := sorted({file.code for file in data if file.code}):
        files = {_path(file) for file in data}
        held = len(files - {_path(file) for file in data if file.new or not file.rows})
        before = f" ({held:,} stored before)" if held else ""
        rows = counted(sum(file.rows for file in data), "row")
        yield f"Read {counted(len(files), 'file')}{before}: {rows} of {_stations(codes)}."
        if station and (others := [code for code in codes if code != code_among(station, codes)]):
            kept = ", ".join(others[:_MOST_CODES])
            yield f"Files that name their own station kept it, whatever --station says: {kept}."
    for catalogue in (file for file in read if not file.code):
        yield f"Read a catalogue of {counted(catalogue.rows, 'station')}, which has names and places but no data."
    yield from _gauge_lines([stored[code] for code in codes if code in stored])
    yield from _unread_lines(read)
    for path, notes in {_path(file): file.notes for file in read}.items():
        yield from (f"Note on {path}: {note}." for note in notes[:_MOST_NOTES])
        if len(notes) > _MOST_NOTES:
            yield f"{path} has {counted(len(notes) - _MOST_NOTES, 'more note')}."
    usable = [stored[code] for code in sorted({file.code for file in data if file.code and file.usable})]
    if paged := [s for s in usable if s.kind != "gauge"] or [s for s in usable if s.has_days][:1]:
        yield f"Next: inmet-extremes run {paged[0].code if len(paged) == 1 else '--all'} --offline"


def _place_lines(read: list[Ingested], stored: Mapping[str, Station]) -> Iterator[str]:
    codes = {code for file in read for code in (file.code, *file.listed)}
    stations = [station for code, station in stored.items() if code in codes]
    yield from position_warnings(stations)
    if unplaced := [s.code for s in stations if s.kind == "gauge" and s.latitude is None]:
        advice = "Ingest ANA's inventory for its gauges, or a gauge's file again with --lat and --lon"
        yield f"Warning: no position, and so no place in the network, for {', '.join(unplaced)}. {advice}."


def warning_lines(read: list[Ingested], stored: Mapping[str, Station]) -> Iterator[str]:
    useless: dict[str, list[str]] = {}
    for file in read:
        if file.code and not file.usable:
            useless.setdefault(_path(file), []).append(file.code)
    for path, codes in useless.items():
        cause = "its values are missing or impossible, or they make no daily value"
        yield f"Warning: {path} holds nothing of {_stations(codes)} that an analysis could use: {cause}."
    yield from _place_lines(read, stored)
