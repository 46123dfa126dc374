"""Words, numbers and dates in the reader's language."""

import math
import re
import string
import tomllib
from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from babel.dates import format_date, get_month_names
from babel.lists import format_list
from babel.numbers import get_decimal_symbol

from pipeline.series import SERIES, SPELL, Months, SeriesSpec

if TYPE_CHECKING:
    from pipeline.errors import Notice

_LOCALES = {"en": "en_GB", "pt": "pt_BR"}
_NO_VALUE = "–"
_TWINS: dict[Any, str] = {0: "_none", 1: "_one"}


def _flattened(table: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in table.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


@cache
def _parts(message: str) -> list[tuple[str, str | None, str]]:
    """Each stretch of text, with the name and the format of the field after it."""
    return [(text, name, spec or "") for text, name, spec, _ in string.Formatter().parse(message)]


class Language:
    """Call it with a catalogue key and the values for its fields.

    Besides Python's own, a field's format can be `p` ("= 0.012" or "< 0.001"), `date`, `months` ("6-7"), `model`
    or `variable` (a name), or a key of the `unit` table, as in `{n:years}` ("1 year", "2 years"). A key with an `_one`
    or a `_none` twin uses the twin when `n` is 1 or 0.
    """

    def __init__(self, code: str) -> None:
        self._locale = _LOCALES[code]
        self.tag = self._locale.replace("_", "-")
        self.decimal = get_decimal_symbol(self._locale)
        # A catalogue is a folder with a file for each topic. Every language has the same keys and fields.
        self.messages: dict[str, str] = {}
        for topic in sorted((Path(__file__).with_name("messages") / code).glob("*.toml")):
            self.messages |= _flattened(tomllib.loads(topic.read_text(encoding="utf-8")))
        self._months = get_month_names("wide", locale=self._locale)
        self._dates: dict[str, str] = {}

    def __call__(self, key: str, /, **values: Any) -> str:
        if not values and key in self.messages:
            return self.messages[key]
        if key.startswith("model.") and key not in self.messages:  # A model needs no entry in the catalogues.
            return key.removeprefix("model.").replace("_", " ").capitalize()
        if key not in self.messages and (spec := SERIES.get(key.partition(".")[2])):  # Nor does a derived series.
            return {"variable": self.series_title, "definition": self._definition}[key.partition(".")[0]](spec)
        message = self.messages.get(key + _TWINS.get(values.get("n"), "")) or self.messages[key]
        # Not by `+`, with which a value that is markup would escape the words beside it.
        text = "".join(
            [f"{words}{self.format_field(values[name], spec) if name else ''}" for words, name, spec in _parts(message)]
        )
        # A user's own values have no unit, which would leave a stray space.
        return re.sub(" (?=[ .,])", "", text) if values.get("unit") == "" else text

    def series_title(self, spec: SeriesSpec) -> str:
        """What a series is called, with its duration and its season."""
        title = self.messages.get(f"variable.{spec.daily_name}", spec.title or spec.daily_name)
        if spec.days > 1:
            key = f"window.{spec.daily_name}"
            title = self(key if key in self.messages else "window.other", n=spec.days, title=title)
        return self("season.title", title=title, months=self.season(spec.months)) if spec.months else title

    def _definition(self, spec: SeriesSpec) -> str:
        key = f"{'window_definition' if spec.days > 1 else 'definition'}.{spec.daily_name}"
        text = self(key, n=spec.days) if key in self.messages else ""
        if not spec.months:
            return text
        kind = "windows" if spec.days > 1 else "spells" if spec.quantity == SPELL else "days"
        return f"{text} {self(f'season.{kind}', months=self.season(spec.months))}".strip()

    def season(self, months: Months) -> str:
        first, last = map(self.month, months)
        return first if first == last else self("format.interval", lower=first, upper=last)

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in ("model", "variable"):
            return self(f"{format_spec}.{value}")
        if format_spec == "months":
            first, last = map(int, value.split("-"))
            return self.season((first, last))
        if f"unit.{format_spec}" in self.messages:
            return self(f"unit.{format_spec}", n=value)
        if format_spec == "date":
            return self.date(value)
        if format_spec == "p":
            return self.p_value(value) if value < 0.001 else f"= {self.p_value(value)}"
        return value if isinstance(value, str) else self.number(value, format_spec or "g")

    def notice(self, notice: "Notice", unit: str = "", group: str = "notice") -> str:
        return self(f"{group}.{notice.code}", unit=unit, **notice.values)

    def caveat(self, series: str, group: str = "notice") -> str:
        """What must be said wherever this series' levels show, or ""."""
        return self(f"{group}.{code}") if (code := SERIES[series].caveat if series in SERIES else None) else ""

    def number(self, value: float | None, spec: str | int = 1) -> str:
        """With no thousands separator, which a reader of the other language would take for a decimal mark."""
        if value is None or math.isnan(value):
            return _NO_VALUE
        if math.isinf(value):
            return "∞" if value > 0 else "-∞"
        text = format(value, f".{spec}f" if isinstance(spec, int) else spec)
        text = text if text.strip("+-0.") else text.lstrip("+-")  # What rounds to zero has no sign.
        return text.replace(".", self.decimal)

    def rate_unit(self, unit: str) -> str:
        """The unit of a change. One of "2%" in humidity would be read as a share of the humidity."""
        return self("finding.points") if unit == "%" else unit

    def p_value(self, value: float) -> str:
        return f"< {self.number(0.001, 3)}" if value < 0.001 else self.number(value, 3)

    def period(self, years: float) -> str:
        """An estimated return period, with no more precision than it has."""
        if years > 1000:
            return self("unit.over_1000_years")
        return self("unit.years", n=float(f"{years:.2g}"))

    def date(self, iso: str) -> str:
        """A day, or a day and an hour. A table of maxima gives neither."""
        if not iso:
            return _NO_VALUE
        if (day := iso[:10]) not in self._dates:
            self._dates[day] = format_date(date.fromisoformat(day), self("format.date"), self._locale)
        return f"{self._dates[day]} {iso[11:16]}".strip()

    def span(self, first: str, last: str) -> str:
        """From one day to another, naming a shared month once."""
        if first == last:
            return self.date(first)
        short = format_date(date.fromisoformat(first), self("format.day_in_span"), self._locale)
        return self(
            "format.interval", lower=short if first[:7] == last[:7] else self.date(first), upper=self.date(last)
        )

    def block(self, length: str) -> str:
        kind = length.lstrip(string.digits)
        return self(f"block.{kind}", n=int(length.removesuffix(kind) or 1))

    def month(self, month: int) -> str:
        return self._months[month]

    def listing(self, items: Any) -> str:
        return format_list([str(item) for item in items], locale=self._locale)


@cache
def language(code: str) -> Language:
    return Language(code)
