"""A region's results in plain sentences, and its extremes year by year as a chart."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from pipeline.analysis.region.history import BAND, History, RegionTrend
from pipeline.analysis.region.levels import LEAST_IN_STATE, LevelRange, StationLevel
from pipeline.analysis.region.overview import RegionVariable
from pipeline.geography import STATES
from pipeline.report.charts import Chart, Trace
from pipeline.report.language import Language
from pipeline.report.names import station_name
from pipeline.series import SERIES, SeriesSpec
from pipeline.stats.shared_trend import LEAST_YEARS
from pipeline.variables import HUMIDITY, PRESSURE, RAIN, WIND

# Of six variables, one passes a test at 5% by chance in every fourth region. So "clear" takes a fifth of that level.
_CLEAR = 0.2
_NAMED_STATIONS = 3
_VERDICTS = (
    *(f"{strength}_{way}" for strength in ("clearly", "probably", "modelled") for way in ("severer", "milder")),
    "steady",
    "untested",
)


def _trend_of(found: RegionVariable) -> RegionTrend | None:
    return found.history.trend if found.history else None


def _verdict(trend: RegionTrend | None, significance: float) -> str:
    if trend is None:
        return "untested"
    if trend.p_value > significance:
        return "steady"
    strength = "clearly" if trend.p_value <= _CLEAR * significance else "probably"
    return f"{strength}_{'rising' if trend.per_decade > 0 else 'falling'}"


def _amount(t: Language, value: float, variable: SeriesSpec) -> str:
    """Whole millimetres and percentages: a sentence should not promise tenths that the intervals deny."""
    number = t.number(value, 0 if variable.quantity in (RAIN, HUMIDITY, PRESSURE) else 1)
    return f"{number}%" if variable.quantity == HUMIDITY else f"{number}\N{NO-BREAK SPACE}{variable.unit}"


def _levels(t: Language, levels: LevelRange, variable: SeriesSpec) -> Iterator[str]:
    def named(one: StationLevel) -> str:
        remark = f", {t('brief.short_record')}" * one.short
        return f"{station_name(one.station)} ({_amount(t, one.level, variable)}{remark})"

    tail, ranked = variable.tail, levels.ranked
    typical, margin = (_amount(t, value, variable) for value in (levels.typical, levels.typical_margin))
    if variable.quantity == WIND:  # Warnings to the public are in km/h.
        typical = t("finding.speed", speed=typical, kmh=3.6 * levels.typical)
    yield t(f"finding.typical_{tail}", period=levels.period_years, level=typical, margin=margin)
    if len(ranked) > 1:
        severest = t.listing(map(named, ranked[: min(_NAMED_STATIONS, len(ranked) // 2)]))
        yield t(f"finding.range_{tail}", severest=severest, mildest=named(ranked[-1]))
    if variable.caveat:
        yield t.caveat(variable.name)
    if variable.quantity == PRESSURE:
        yield t("finding.altitude")
    elif levels.severest_state:
        state, level = levels.severest_state
        name = STATES.get(state, state)
        yield t(f"finding.state_{tail}", least=LEAST_IN_STATE, state=name, level=_amount(t, level, variable))
    if variable.screened_at is not None:
        yield t("finding.screened", limit=_amount(t, variable.screened_at, variable))


def _change(t: Language, found: RegionVariable, significance: float) -> Iterator[str]:
    variable, trend, levels = SERIES[found.variable], _trend_of(found), found.levels
    verdict, unit = _verdict(trend, significance), t.rate_unit(variable.unit)
    if trend and found.history:
        yield t(
            f"change.{verdict}",
            subject=t(f"finding.subject_{variable.tail}"),
            rate=abs(trend.per_decade),
            estimate=trend.per_decade,
            lower=trend.lower,
            upper=trend.upper,
            unit=unit,
            p=trend.p_value,
            n=len(found.history.years),
        )
        if len(slopes := found.slopes) > 1:
            same = sum(slope * trend.per_decade > 0 for slope in slopes)
            yield t("change.up" if trend.per_decade > 0 else "change.down", same=same, total=len(slopes))
    else:
        yield t("change.untested", needed=LEAST_YEARS)
    seen = verdict not in ("steady", "untested")
    if levels and levels.change:
        key = "change.modelled" if seen else "change.modelled_unseen"
        yield t(key, year=str(levels.climate_year), unit=unit, **asdict(levels.change))
    elif seen and variable.quantity == PRESSURE:
        yield t("change.barometers")
    elif levels and trend and seen:
        yield t("change.too_mild" if variable.sign * trend.per_decade > 0 else "change.too_severe")


def paragraphs(t: Language, found: RegionVariable, significance: float) -> list[str]:
    """The levels, and then whether they are changing."""
    levels = _levels(t, found.levels, SERIES[found.variable]) if found.levels else [t("finding.no_levels")]
    return [" ".join(levels), " ".join(_change(t, found, significance))]


def _headline_verdict(t: Language, found: RegionVariable, significance: float) -> tuple[str, str]:
    """The verdict, and the variable in its words. It goes by severity: lows that rise are growing milder."""
    variable, trend, name = SERIES[found.variable], _trend_of(found), t(f"variable.{found.variable}").lower()
    verdict, modelled = _verdict(trend, significance), found.levels.change if found.levels else None
    if trend and verdict != "steady":
        strength, rate = verdict.partition("_")[0], trend.per_decade
    elif modelled and modelled.lower * modelled.upper > 0:
        strength, rate = "modelled", modelled.per_decade
    else:
        return verdict, name
    way = "severer" if variable.sign * rate > 0 else "milder"
    sense = t.messages.get(f"sense.{variable.daily_name}_{way}") or t("sense.higher" if rate > 0 else "sense.lower")
    return f"{strength}_{way}", f"{name} ({sense})"


def headline(t: Language, variables: Sequence[RegionVariable], significance: float) -> list[str]:
    """One sentence for each verdict that some variable has, the changes first. Pressure harms nobody, and yields."""
    hazards = [found for found in variables if SERIES[found.variable].quantity != PRESSURE] or variables
    verdicts = [_headline_verdict(t, found, significance) for found in hazards]
    named = {key: [name for verdict, name in verdicts if verdict == key] for key in _VERDICTS}
    return [t(f"headline.{key}", variables=t.listing(names)) for key, names in named.items() if names]


def year_name(history: History, year: int) -> str:
    return str(year) if history.start_month == 1 else f"{year}/{(year + 1) % 100:02}"


def history_chart(t: Language, variable: str, history: History) -> Chart:
    held = {row.year: row for row in history.years}
    years = list(held)
    values, lower, upper = ([getattr(row, part) for row in held.values()] for part in ("typical", "lower", "upper"))
    traces = [Trace(t("history.typical"), "line", "gumbel", years, values, lower, upper)]
    if history.trend:
        traces.append(Trace(t("history.trend"), "line", "bg", years, history.trend.line))
    severest = t("history.severest", year=year_name(history, history.severest.year))
    traces.append(Trace(severest, "points", "observed", [history.severest.year], [history.severest.typical]))
    across = t("history.year") if history.start_month == 1 else t("history.from", month=t.month(history.start_month))
    return Chart(t(f"variable.{variable}"), across, SERIES[variable].unit, traces, band=(100 * BAND[0], 100 * BAND[1]))
