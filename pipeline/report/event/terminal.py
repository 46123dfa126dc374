"""An event's results for a terminal of 80 columns."""

import textwrap
from collections.abc import Iterator

from pipeline.analysis.event.results import EventAnalysis, Hazard, Measure
from pipeline.report.event import words
from pipeline.report.language import Language
from pipeline.report.names import station_name
from pipeline.series import SERIES, SeriesSpec

_STATIONS_LISTED = 5
_ROW = "{:<24.24}{:>8} {:>23} {:>23}"


def _wrapped(text: str, mark: str = "") -> str:
    return textwrap.fill(mark + text, 80, subsequent_indent=" " * len(mark))


def _row(t: Language, label: str, one: Measure, spec: SeriesSpec) -> str:
    periods = (
        f"{words.period_cell(t, rarity, one.trusted_years)} ({words.interval_cell(t, rarity)})".removesuffix(" ()")
        for rarity in (one.rarity, one.without_event)
    )
    return _ROW.format(label, words.value_cell(t, one, spec), *periods)


def _table(t: Language, hazard: Hazard) -> Iterator[str]:
    yield _wrapped(t("event.caption"))
    yield _ROW.format("", SERIES[hazard.name].unit, t("event.column.within"), t("event.column.without"))
    for series in hazard.series:
        spec = SERIES[series.name]
        yield words.duration(t, series)
        if series.area:
            yield _row(t, f"  {t('event.column.area')}", series.area.measure, spec)
        for station, one in series.stations[: _STATIONS_LISTED if series == hazard.lead else 1]:
            yield _row(t, f"  {station.code} {station_name(station)}", one, spec)


def event_text(t: Language, result: EventAnalysis) -> str:
    paragraphs = [
        f"{words.event_title(t, result)}, {t.span(result.first_day, result.last_day)}",
        "\n".join(_wrapped(text, "! ") for text in words.caution_words(t, result)),
    ]
    for hazard in result.hazards:
        paragraphs += [words.hazard_title(t, hazard.name).upper(), *map(_wrapped, words.summary_words(t, hazard))]
        paragraphs.append("\n".join(_table(t, hazard)))
    paragraphs += map(_wrapped, [t("event.marks"), words.ordinary_words(t, result)])
    paragraphs.append("\n".join(_wrapped(text, "- ") for text in words.limit_words(t, result)))
    return "\n\n".join(filter(None, [*paragraphs, _wrapped(words.event_credit(t, result))]))
