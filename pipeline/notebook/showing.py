"""What every result needs to show itself: a table of levels as HTML, and a way to save a page."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from pipeline.files import write_file
from pipeline.report.language import Language
from pipeline.report.own.text import interval_text
from pipeline.stats.results import ReturnLevel


def _each(tag: str, texts: Iterable[Any]) -> Markup:
    """Markup escapes whatever text is put into it."""
    return Markup("").join(Markup(f"<{tag}>{{}}</{tag}>").format(text) for text in texts)


def summary_html(
    t: Language, above: Sequence[str], levels: Mapping[str, Sequence[ReturnLevel]], below: Sequence[str], digits: int
) -> str:
    """A fragment with no script or style of its own, so that it suits any notebook's theme."""
    cell = Markup("<b>{}</b><br><small>{}</small>")
    rows = [
        _each("th", [name])
        + _each("td", (cell.format(t.number(x.level, digits), interval_text(t, x, digits)) for x in row))
        for name, row in levels.items()
    ]
    periods = [t("unit.years", n=x.period_years) for x in next(iter(levels.values()), ())]
    table = _each("table", [_each("tr", [_each("th", ["", *periods]), *rows])] if rows else [])
    mark = (
        [f"§ {t('mark.truncated')} {t('maxima.raise_bound')}"]
        if any(x.truncated for row in levels.values() for x in row)
        else []
    )
    return str(_each("div", [_each("p", above) + table + _each("ul", [_each("li", [*mark, *below])])]))


def saved(page: str, path: str | os.PathLike[str] | None) -> str | None:
    """As pandas does: the text if there is no path, so that a notebook does not print a page that was saved."""
    if path is None:
        return page
    write_file(Path(path).expanduser(), page)
    return None
