"""Bringing one gauge up to date: what can have changed at ANA, and how the answer joins what is stored."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from pipeline.files import Workspace, write_file
from pipeline.serialise import from_json, to_json
from pipeline.sources.ana.inventory import Gauge
from pipeline.sources.ana.service import AnaService, Span
from pipeline.sources.provider import Fetched
from pipeline.store.changes import Change, compare, first_edition
from pipeline.store.observations import LEVEL_COLUMN, Observations
from pipeline.store.pieces import describe_source, piece_paths, read_if_whole, station_folder, write_piece
from pipeline.tabular.own.hidroweb import CHECKED, RAW

_BEFORE_ANY_GAUGE = date(1850, 1, 1)
# Observers' forms arrive late and out of order, so the last months are asked for again.
_UNSETTLED_MONTHS = 12
# Raw months this far apart are asked for apart, so that the checked ones between them are not sent again.
_MONTHS_APART = 60
# Old gaps get filled and checked months revised, but seldom.
_WHOLE_AGAIN_AFTER = timedelta(days=365)


@dataclass(frozen=True)
class Asked:
    """When ANA last answered for a gauge, and for its whole record. Losing this only costs a request."""

    last: datetime | None = None
    whole: datetime | None = None
    failed: bool = False


def _asked_path(workspace: Workspace, code: str) -> Path:
    return workspace.store / "ana" / f"{code}.json"


def last_asked(workspace: Workspace, code: str) -> Asked:
    with suppress(OSError, ValueError):
        return from_json(Asked, _asked_path(workspace, code).read_bytes())
    return Asked()


def note_asked(workspace: Workspace, code: str, asked: Asked) -> None:
    write_file(_asked_path(workspace, code), to_json(asked))


def _first_day(month: np.datetime64) -> date:
    return date.fromisoformat(f"{month}-01")


def open_spans(held: Observations, gauge: Gauge, since: date, today: date) -> list[Span]:
    """What can have changed `since`: raw months may now be checked, and a gauge that is still read has new ones."""
    months, spans = held.time.astype("datetime64[M]"), []
    raw = np.unique(months[held.columns[LEVEL_COLUMN] == RAW])
    # An open gauge, or one whose last forms may not have been in when ANA was last asked.
    if gauge.closed is None or gauge.closed > since - timedelta(days=31 * _UNSETTLED_MONTHS):
        start = months.max() - (_UNSETTLED_MONTHS - 1)
        raw, spans = raw[raw < start], [Span(_first_day(start), today)]
    runs = np.split(raw, np.flatnonzero(np.diff(raw).astype(int) > _MONTHS_APART) + 1) if raw.size else []
    ends = ((_first_day(run[0]), _first_day(run[-1] + 1) - timedelta(days=1)) for run in runs)
    return [*(Span(first, last, only_checked=True) for first, last in ends), *spans]


def _merged(old: Observations, new: Observations) -> Observations:
    """A new month replaces the old, unless that was checked and it is not. One that is missing is never dropped."""
    time = np.concatenate([new.time, old.time])
    columns = {name: np.concatenate([values, old.columns[name]]) for name, values in new.columns.items()}
    order = np.lexsort((-columns[LEVEL_COLUMN], time))
    rows = order[np.unique(time[order], return_index=True)[1]]
    return replace(new, time=time[rows], columns={name: values[rows] for name, values in columns.items()})


def _as_bytes(rows: Observations) -> bytes:
    return b"".join(values.tobytes() for values in (rows.time, *rows.columns.values()))


def _change(old: Observations | None, new: Observations) -> Change:
    def rain(rows: Observations) -> Observations:
        return replace(rows, columns={"rain": rows.columns["rain"]})

    return compare(rain(old), rain(new)) if old else first_edition(rain(new), None)


def _newly_checked(old: Observations, new: Observations) -> bool:
    was_raw = np.isin(new.time, old.time[old.columns[LEVEL_COLUMN] == RAW])
    return bool(np.any(new.columns[LEVEL_COLUMN][was_raw] == CHECKED))


def _ingested(workspace: Workspace, code: str) -> Observations | None:
    """The latest of the gauge's files that the user brought, against which a first download is told as a change."""
    pieces = [piece for piece in map(read_if_whole, piece_paths(workspace, code)) if piece]
    return max(pieces, key=lambda piece: piece[0].edition)[1] if pieces else None


def update(workspace: Workspace, service: AnaService, gauge: Gauge, origin: str, now: datetime) -> Fetched:
    """Ask for what can have changed, and store the gauge in one step."""
    code, asked = gauge.site.code, last_asked(workspace, gauge.site.code)
    path = station_folder(workspace, code) / "ana-service.parquet"
    rows = old = piece[1] if (piece := read_if_whole(path)) else None
    if old and asked.last and asked.whole and now - asked.whole < _WHOLE_AGAIN_AFTER:
        spans, whole = open_spans(old, gauge, asked.last.date(), now.date()), asked.whole
    else:
        spans, whole = [Span(_BEFORE_ANY_GAUGE, now.date())], now
    for span in spans:
        if new := service.days(code, span):
            rows = _merged(rows, new) if rows else new
    fetched = Fetched(notes=(("ANA lists these gauges, but sent no rain for them", code),) if rows is None else ())
    if rows and not (old and _as_bytes(old) == _as_bytes(rows)):
        change = _change(old or _ingested(workspace, code), rows)
        write_piece(path, rows, describe_source(rows, _as_bytes(rows), "HidroSerieHistorica", origin))
        notes = [("Rain gauges with new data", code)] if change.new_days else []
        notes += [("Rain gauges with revised values", code)] if change.revised_values else []
        notes += [("ANA replaced raw months with checked ones at", code)] if old and _newly_checked(old, rows) else []
        fetched = Fetched((change,) if change.new_days or change.revised_values else (), notes=tuple(notes))
    note_asked(workspace, code, Asked(now, whole))
    return fetched
