"""One column of numbers from a user's own table, as block extremes or as a dated series."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import Notice, PipelineError
from pipeline.tabular.cells import LineError
from pipeline.tabular.dates import looks_like_date
from pipeline.tabular.grid import PLACE_TITLE, Grid, listing, position, selected
from pipeline.tabular.numbers import DASHES, MISSING_CODES, missing_codes
from pipeline.tabular.own import spacing, summaries
from pipeline.tabular.own.calendars import joined_calendars
from pipeline.tabular.own.contents import DatedColumn, NumberColumn, Reading
from pipeline.tabular.own.header import find_grid
from pipeline.tabular.own.repeats import repeats_error
from pipeline.tabular.own.stamps import YEAR_TITLE, TimeColumns, find_time_columns, read_times
from pipeline.tabular.own.wide import FUNCEME_CODES, is_funceme, month_titles, to_long
from pipeline.tabular.own.years import are_mislabelled, stray_year, with_centuries, year_in
from pipeline.tabular.stray_dates import stray_row
from pipeline.text import fold

# The models' own limit, repeated here so that a larger file is refused before they are loaded.
MAX_BLOCKS = 100_000
_COUNTER_TITLE = re.compile("|n|no|id|index|indice|ordem|order|rank|posicao|unnamed0")
_DAYS_LISTED = 20
# Dashes in more than this share of a series' cells may be its dry days.
_MANY_DASHES = 0.2
_Gaps = tuple[tuple[int, ...], tuple[Notice, ...]]


@dataclass(frozen=True)
class Wanted:
    """What to read from the table: `fit`'s --column, --decimal, --covariate, --where, and so on."""

    name: str | None = None
    decimal: str | None = None
    covariates: Sequence[str] = ()
    where: Mapping[str, str] = field(default_factory=dict)
    blocks_per_year: float = 1.0
    dash_is_zero: bool = False


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows that hold an observation."""

    grid: Grid
    column: int
    stamps: TimeColumns
    values: NDArray[np.float64]
    covariates: dict[str, NDArray[np.float64]]
    skipped_lines: tuple[int, ...]
    summary_lines: tuple[int, ...]
    remarks: tuple[Notice, ...]

    def reading(self, remarks: Sequence[Notice]) -> Reading:
        remarks = [*remarks, *self.remarks]
        for column in self.grid.titled(PLACE_TITLE):
            if len(places := list(dict.fromkeys(filter(None, self.grid.cells(column))))) > 1:
                mixed = Notice("several_places", {"column": self.grid.titles[column], "names": listing(places, 4)})
                remarks = [*remarks, mixed]
                break
        return Reading(self.grid.layout, self.skipped_lines, self.summary_lines, tuple(remarks))


def _only_column(grid: Grid, covariates: Sequence[str]) -> int:
    """The column to fit when none is named: the only numeric one that is no time, place or row number."""
    if len(grid.titles) == 1:
        return 0
    taken = {*find_time_columns(grid, ())[1], *grid.titled(PLACE_TITLE)}
    taken |= {i for i, title in enumerate(grid.titles) if fold(title) in map(fold, covariates)}
    free = [i for i, title in enumerate(grid.titles) if i not in taken and title]
    if len(free) > 1:
        free = [i for i in free if not _COUNTER_TITLE.fullmatch(fold(grid.titles[i]) or "?")]
        free = [i for i in free if any(re.match(r"[-+−'.,]*\d", row[i]) for row in grid.rows)]
    if len(free) != 1:
        raise PipelineError(f"name the column with --column; the columns are: {listing(grid.titles, 40)}")
    return free[0]


def _summary_rows(grid: Grid, column: int, stamps: TimeColumns) -> set[int]:
    found: set[int] = set()
    for i in (i for i in range(len(grid.titles)) if i != column):
        cells = grid.cells(i)
        words = {cell for cell in set(cells) if re.search(r"[^\W\d]", cell) and not looks_like_date(cell)}
        labels = set(filter(summaries.mentions_a_summary if i in stamps.used else summaries.names_a_summary, words))
        rows = [row for row, cell in enumerate(cells) if cell in labels]
        if stamps.used and i not in stamps.used:  # Beside a year or a date, such a word is only a remark.
            rows = [row for row in rows if not all(grid.rows[row][k] for k in stamps.used)]
        if 2 * len(rows) < len(cells):  # Otherwise the word says what kind of value every row holds.
            found.update(rows)
    return found


def _is_note(row: list[str], column: int) -> bool:
    """Whether the row is a line of words under a table of one column, such as its source."""
    return not any(row[1:]) and column == 0 and bool(re.match(r"#|(fonte|source|nota|note|obs)s?\b", row[0], re.I))


def _days_of_gaps(gaps: Grid, stamps: TimeColumns) -> NDArray[np.datetime64] | None:
    """The day of each gap in a wide table, where a line does not tell it. NaT for 30 February and its like."""
    if gaps.layout not in ("months", "days") or stamps.day is None or not gaps.rows:
        return None
    try:
        return read_times(gaps, stamps).astype("datetime64[D]")
    except LineError:  # A gap needs no date.
        return None


def _gaps(gaps: Grid, column: int, stamps: TimeColumns, codes: NDArray[np.float64], size: int) -> _Gaps:
    """The lines of these rows with no value, and what to say of them. `codes` are their numbers, or NaN."""
    if (days := _days_of_gaps(gaps, stamps)) is not None:
        real = ~np.isnat(days)
        gaps, codes, days = gaps.keeping(real), codes[real], days[real]
    remarks = []
    # A code that could have been a measurement is worth a warning.
    if (judged := ~np.isnan(codes) & ~np.isin(codes, MISSING_CODES)).any():
        said: dict[str, Any] = {"n": int(judged.sum()), "value": float(codes[judged][0])}
        dates = {} if days is None else {"days": listing(np.sort(days[judged]).tolist(), _DAYS_LISTED)}
        remarks.append(Notice("coded_days" if dates else "missing_codes", said | dates))
    if stamps.dated and (dashes := sum(cell in DASHES for cell in gaps.cells(column))) > _MANY_DASHES * size:
        remarks.append(Notice("dashes", {"n": dashes}))
    return tuple(sorted(set(gaps.lines))), tuple(remarks)


def _observations(grid: Grid, wanted: Wanted, known_codes: Sequence[float]) -> _Rows:
    if grid.layout != "rows":
        column = 1 if grid.layout == "years" else len(grid.titles) - 1
    else:
        column = grid.column(wanted.name) if wanted.name else _only_column(grid, wanted.covariates)
    stamps = find_time_columns(grid, [column])[0]
    if not stamps.dated and (count := sum(map(bool, grid.cells(column)))) > MAX_BLOCKS:
        advice = "if they are daily or hourly values, add a column of dates"
        raise PipelineError(f"it has {count:,} values, over the limit of {MAX_BLOCKS:,} block extremes; {advice}")
    left_out = _summary_rows(grid, column, stamps)
    summary_lines = sorted({grid.lines[row] for row in left_out})
    grid = grid.keeping([i not in left_out and not _is_note(row, column) for i, row in enumerate(grid.rows)])
    values = grid.numbers(column, wanted.decimal)
    if wanted.dash_is_zero:
        values[[cell in DASHES for cell in grid.cells(column)]] = 0
    missing = np.isnan(values) | missing_codes(values) | np.isin(values, known_codes)
    skipped, remarks = _gaps(grid.keeping(missing), column, stamps, values[missing], values.size)
    grid = grid.keeping(~missing)
    if not grid.rows:
        raise PipelineError(f"the column {grid.titles[column]!r} holds no values")
    covariates = {}
    # The year is not read here: it may be labelled 1995/96, or be part of a date.
    for name in (name for name in wanted.covariates if not _means_year(grid, stamps, name)):
        if (index := grid.column(name)) == column:
            raise PipelineError(f"{name!r} holds the values, so it cannot be a covariate too")
        found = grid.numbers(index, wanted.decimal)
        covariates[name] = np.where(missing_codes(found), np.nan, found)
    return _Rows(grid, column, stamps, values[~missing], covariates, skipped, tuple(summary_lines), remarks)


def _means_year(grid: Grid, stamps: TimeColumns, name: str) -> bool:
    titles = [] if stamps.year is None else [fold(grid.titles[stamps.year])]
    return bool(stamps.used) and (fold(name) in titles or bool(YEAR_TITLE.fullmatch(fold(name))))


def _check_years(rows: _Rows, years: NDArray[np.int64]) -> list[Notice]:
    if (stray := stray_year(years)) is None:
        return []
    row, sure = stray
    if sure:
        others = years[years != years[row]]
        cause = f"the year {years[row]} cannot be right, as the rest run from {others.min()} to {others.max()}"
        raise rows.grid.fault(row, rows.stamps.used[0], f"{cause}; correct it")
    return [Notice("stray_year", {"year": str(years[row]), "line": str(rows.grid.lines[row])})]


def _blocks(
    rows: _Rows, wanted: Wanted, order: NDArray[np.intp], years: NDArray[np.generic] | None, remarks: list[Notice]
) -> NumberColumn:
    covariates = {}
    for name in wanted.covariates:
        found = rows.covariates.get(name, years)
        assert found is not None
        if np.isnan(found).any():
            raise rows.grid.fault(int(np.isnan(found).argmax()), rows.grid.column(name), "the covariate has no value")
        covariates[name] = tuple(found[order].astype(float).tolist())
    return NumberColumn(
        name=rows.grid.titles[rows.column],
        values=tuple(rows.values[order].tolist()),
        years=None if years is None else tuple(years[order].astype(float).tolist()),
        covariates=covariates,
        reordered=bool(np.any(np.diff(order) < 0)),
        reading=rows.reading(remarks),
    )


def _undated(rows: _Rows, wanted: Wanted, remarks: list[Notice]) -> NumberColumn:
    if unread := [i for i in find_time_columns(rows.grid, [rows.column])[1] if any(rows.grid.cells(i))]:
        remarks = [*remarks, Notice("unread_dates", {"column": rows.grid.titles[unread[0]]})]
    if summary := summaries.unlabelled_summary(rows.values.tolist()):
        row, kind = summary
        if kind == "total":
            raise rows.grid.fault(row, rows.column, "this is the total of the other values; remove it")
        # A value can equal the mean by chance.
        remarks = [*remarks, Notice("equals_mean", {"line": str(rows.grid.lines[row])})]
    return _blocks(rows, wanted, np.arange(rows.values.size), None, remarks)


def _by_year(rows: _Rows, wanted: Wanted, years: NDArray[np.int64], remarks: list[Notice]) -> NumberColumn:
    taken = [rows.column, *rows.stamps.used]
    if wanted.blocks_per_year > 1:
        order = np.argsort(years, kind="stable")
        # One more than the year's share, since blocks of days do not divide a year evenly.
        room = math.ceil(wanted.blocks_per_year) + 1
        if (crowded := np.flatnonzero(years[order][room:] == years[order][:-room])).size:
            pairs = [(int(order[i]), int(order[i + room])) for i in crowded]
            raise repeats_error(rows.grid, years, pairs, taken, "years")
        return _blocks(rows, wanted, order, years, remarks)
    if pairs := spacing.conflicts(years, rows.values):
        if not are_mislabelled(years, pairs):
            raise repeats_error(rows.grid, years, pairs, taken, "years")
        lines = listing([rows.grid.lines[row] for pair in pairs for row in pair])
        remarks = [*remarks, Notice("year_twice", {"years": listing([years[i] for i, _ in pairs]), "lines": lines})]
    order = spacing.without_duplicates(years, rows.values)
    if copies := sorted(set(range(years.size)) - set(order.tolist())):
        remarks = [*remarks, Notice("copied_rows", {"lines": listing([rows.grid.lines[row] for row in copies])})]
    return _blocks(rows, wanted, order, years, remarks)


def _by_date(rows: _Rows, wanted: Wanted, remarks: list[Notice]) -> NumberColumn | DatedColumn:
    time = read_times(rows.grid, rows.stamps)
    if not (real := ~np.isnat(time)).all():
        grid, covariates = rows.grid.keeping(real), {name: x[real] for name, x in rows.covariates.items()}
        rows, time = replace(rows, grid=grid, values=rows.values[real], covariates=covariates), time[real]
    if not time.size:
        raise PipelineError("none of its dates exists")
    remarks = remarks + _check_years(rows, time.astype("datetime64[Y]").astype(np.int64) + 1970)
    step, gap = spacing.spacing(time), spacing.typical_gap_days(time)
    if step == "yearly" and wanted.blocks_per_year == 1:
        return _by_year(rows, wanted, spacing.block_years(time), remarks)
    if step in ("hourly", "daily") and rows.grid.layout == "rows" and (stray := stray_row(time)):
        raise rows.grid.fault(stray[0], rows.stamps.used[0], stray[1])
    slots = spacing.slots(time, step)
    pairs = spacing.conflicts(slots, rows.values)
    if pairs and not (step == "hourly" and spacing.are_clock_changes(time, pairs)):
        raise repeats_error(rows.grid, slots, pairs, [rows.column, *rows.stamps.used], "dates")
    apart = f"the dates are about {gap:.3g} days apart"
    if wanted.blocks_per_year != 1:
        if gap * wanted.blocks_per_year < 365 / 2:
            raise PipelineError(f"{apart}, so the rows are not blocks; use --block in place of --blocks-per-year")
        years = 1970 + time.astype("datetime64[D]").astype(float) / 365.25
        return _blocks(rows, wanted, spacing.without_duplicates(slots, rows.values), years, remarks)
    if step == "irregular":
        places = [rows.grid.titles[i] for i in rows.grid.titled(PLACE_TITLE) if len(set(rows.grid.cells(i))) > 1]
        advice = "if each row is a block's extreme, give --blocks-per-year"
        advice = f"choose one {places[0]!r} with --where" if places else advice
        raise PipelineError(f"{apart}, which is neither an hourly, daily, monthly nor yearly series; {advice}")
    once = spacing.without_duplicates(slots, rows.values)
    covariates = {name: values[once] for name, values in rows.covariates.items()}
    return DatedColumn(rows.grid.titles[rows.column], time[once], rows.values[once], covariates, rows.reading(remarks))


def read_column(sheets: list[str], wanted: Wanted, names: Sequence[str] = ()) -> NumberColumn | DatedColumn:
    """Read the wanted column from the `texts` of a file's sheets, which have these `names`.

    Errors name the line, but not the file.
    """
    name, (grid, other_sheets) = wanted.name, find_grid(sheets, wanted.name)
    # A column that some other sheet has, such as the yearly maxima, is taken from there.
    elsewhere = name and position(grid.titles, name) is not None and not month_titles(grid.titles)
    if not elsewhere and (joined := joined_calendars(sheets, names, name)):
        grid, other_sheets, is_rain = joined
        name = name or ("chuva" if is_rain else None)
    known_codes = FUNCEME_CODES if is_funceme(grid.titles) else ()
    rows = _observations(to_long(selected(grid, wanted.where), name, wanted.covariates), wanted, known_codes)
    remarks = [Notice("other_sheets", {"n": other_sheets})] if other_sheets else []
    if rows.stamps.dated:
        return _by_date(rows, wanted, remarks)
    if rows.stamps.year is None:
        return _undated(rows, wanted, remarks)
    years = with_centuries(rows.grid.parsed(rows.stamps.year, year_in, "a year"))
    return _by_year(rows, wanted, years, remarks + _check_years(rows, years))
