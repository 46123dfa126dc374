"""The table cells that pages repeat by the ten thousand. In a template they took most of a page's time."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import groupby
from typing import Any

from markupsafe import Markup, escape

from pipeline.report.language import Language


@lru_cache(maxsize=256)
def _period_label(t: Language, years: float) -> str:
    return f' data-period="{escape(t("unit.years", n=years))}"'


def level_cells(
    t: Language,
    levels: Iterable[Any],
    trusted: float | None,
    limits: tuple[float, float] | None,
    digits: int,
    *,
    labelled: bool,
    bare: bool = False,
) -> Markup:
    """A level over its interval. `labelled` cells name their period on a phone; `bare` ones omit optional markup."""
    interval, cells = str(escape(t("format.interval"))), []
    for x in levels:
        beyond = trusted is not None and x.period_years > trusted
        impossible = bool(limits and not limits[0] <= x.level <= limits[1])
        classes = " ".join(["level"] * (not bare) + ["beyond"] * beyond + ["impossible"] * impossible)
        attributes = f' class="{classes}"' if classes else ""
        if labelled:
            attributes += _period_label(t, x.period_years)
        ends = interval.format(lower=t.number(x.lower, digits), upper=t.number(x.upper, digits))
        if getattr(x, "truncated", False):
            ends += f'<abbr title="{escape(t("mark.truncated"))}">§</abbr>'
        marks = "†" * beyond + "‡" * impossible
        cells.append(f"<td{attributes}><b>{t.number(x.level, digits)}</b>{marks} <small>{ends}</small>")
    return Markup("".join(cell if bare else f"{cell}</td>" for cell in cells))


def period_cells(
    t: Language, levels: Iterable[Any], periods: Iterable[float], trusted: float, limits: tuple[float, float]
) -> Markup:
    """A bare cell for each period, with a dash where the station has no level for it."""
    held = {x.period_years: [x] for x in levels}
    cells = (level_cells(t, held.get(period, ()), trusted, limits, 1, labelled=False, bare=True) for period in periods)
    return Markup("".join(cell or "<td>–" for cell in cells))


def _coverage_cell(share: float) -> str:
    shade = "" if share >= 0.95 else f" class=c{(share >= 0.5) + (share >= 0.8)}"
    # Rounded down, so that 100 means every day. The small term keeps 0.29 from becoming 28.
    return f"<td{shade}>{int(100 * share + 1e-9)}"


def coverage_cells(by_year: Mapping[int, float], years: Iterable[int]) -> Markup:
    """A run of empty years is one cell."""
    cells: list[str] = []
    for held, run in groupby((by_year.get(year, 0) for year in years), bool):
        shares = list(run)
        cells += map(_coverage_cell, shares) if held else [f"<td colspan={len(shares)}>"]
    return Markup("".join(cells))
