"""Recognising the rows that sum up a table, such as its total or its mean, which are not observations."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.text import fold

_SUMMARY = re.compile(
    "(sub|grand)?tota(l|is|ls)|sum|soma(torio)?|mean|medias?|med|average|avg|mediana?|moda|mode|desvio(padrao)?|desv(pad)?"
    "|dp|sd|std(ev|dev)?|stdev|deviation|varian(ce|cia)|cv|coef(iciente|ficient)?|assimetria|skew(ness)?|curtose|kurtosis"
    "|max(im[oa]s?|um)?|min(im[oa]s?|um)?|maior|menor|highest|lowest|amplitude|range|count|contagem|n|quartil|percentile?"
)
# Words that often go with those, as in "Total geral" and "Média (mm)".
_QUALIFIER = re.compile(
    r"geral|padrao|standard|grand|anual|annual|overall|historic[oa]|absolut[oa]|valor|value|d[aeo]s?|of|periodo|serie"
    r"|variacao|variation|anos|years|mm|cm|m|c|s|m3|\d+"
)
# A table's foot seldom holds more statistics than this.
_FOOT_ROWS = 8


def _words(cell: str) -> list[str]:
    return [word for word in map(fold, re.split(r"[\W_]+", cell)) if word]


def mentions_a_summary(cell: str) -> bool:
    """Whether any word names a summary. That is enough where a year or a date should stand."""
    return any(map(_SUMMARY.fullmatch, _words(cell)))


def names_a_summary(cell: str) -> bool:
    """Whether the whole cell names a summary: "Máximo" does, and "máximo estimado pelo observador" does not."""
    words = [word for word in _words(cell) if not _QUALIFIER.fullmatch(word)]
    # Two letters or fewer are as likely a flag or a state.
    return bool(words) and all(map(_SUMMARY.fullmatch, words)) and len("".join(words)) > 2


def unlabelled_summary(values: Sequence[float]) -> tuple[int, str] | None:
    """The position of a value at the head or foot that is the "total" or the "mean" of those before the foot."""
    x = np.array(values)
    if x.size < _FOOT_ROWS:
        return None
    decimals = next((d for d in range(6) if np.allclose(x[1:-_FOOT_ROWS], x[1:-_FOOT_ROWS].round(d), 0, 1e-9)), 6)
    rounding = 0.51 * 10.0**-decimals

    def is_total(value: float, body: NDArray[np.float64]) -> bool:
        # Anomalies can add up to an ordinary value by chance, so a total must also stand out.
        return abs(value) > 2 * np.abs(body).max() and abs(value - body.sum()) <= max(rounding, 1e-3 * abs(value))

    for end in range(max(x.size - _FOOT_ROWS, 5), x.size):
        if totals := [i for i in range(end, x.size) if is_total(x[i], x[:end])]:
            return totals[0], "total"
    if is_total(x[0], x[1:]):
        return 0, "total"
    for end in range(max(x.size - _FOOT_ROWS, 5), x.size):
        body, foot = x[:end], x[end:]
        means = np.flatnonzero(np.abs(foot - body.mean()) <= rounding)
        deviation = any(np.abs(foot - body.std(ddof=ddof)).min() <= rounding for ddof in (0, 1))
        if means.size and (foot.size == 1 or deviation):
            return end + int(means[0]), "mean"
    return None
