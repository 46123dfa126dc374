"""Draws the pages' chart records with matplotlib."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.report.charts import Chart, Trace

# As in report.css. A model that is not here takes the next of matplotlib's colours.
_COLOURS: dict[str | int, str] = {
    "gumbel": "#0072b2",
    "bg": "#d55e00",
    "gev": "#009e73",
    "peaks": "#b0508a",
    "observed": "#1b2733",
    "dropped": "#8a5a00",
    "guide": "#93a3b1",
    **dict(enumerate(("#c9a400", "#4fae5b", "#1f968b", "#2d708e", "#404788", "#440154"))),
}
_DASHES: dict[str | int, str] = {"bg": "--", "gev": ":", "peaks": "-.", "guide": ":"}


def _new_axes() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plotting needs matplotlib: pip install 'inmet-extremes[plot]'") from None
    return pyplot.subplots(figsize=(7, 4.5), layout="constrained")[1]


def _plain(text: str) -> str:
    """A column may be named "R$ or US$", which matplotlib would set as a formula."""
    return text.replace("$", r"\$")


def _draw(ax: Any, trace: Trace) -> None:
    y = np.array(trace.y, dtype=float)
    x = np.array(trace.x, dtype="datetime64[D]" if isinstance(trace.x[0], str) else float)
    look = {"label": _plain(trace.name), "color": _COLOURS.get(trace.style)}
    if trace.kind == "weekly":
        ax.plot(x[0] + 7 * np.arange(y.size), y, linewidth=0.6, **look)
    elif trace.kind == "points":
        hollow = {"markerfacecolor": "none"} if trace.style == "dropped" else {}
        ax.plot(x, y, "o", markersize=3.5, **look, **hollow)
    elif trace.kind == "bars":
        ax.bar(x, y, width=0.97 * (x[1] - x[0]), alpha=0.2, **look)
    elif trace.kind == "steps":
        ax.step(x, y, where="post", linewidth=1, **look)
    else:
        (line,) = ax.plot(x, y, _DASHES.get(trace.style, "-"), **look)
        if len(trace.lower):
            ax.fill_between(x, trace.lower, trace.upper, color=line.get_color(), alpha=0.13, linewidth=0)


def _logarithmic(axis: Any, ticks: Any) -> None:
    low, high = axis.get_view_interval()
    shown = [tick for tick in ticks if low <= tick <= high]
    axis.set_ticks(shown, [f"{tick:g}" for tick in shown])
    axis.set_ticks([], minor=True)


def draw(charts: Mapping[str, Chart], kind: str, ax: Any = None) -> Any:
    """Draws one of the charts, on new axes unless some are given, and returns the axes."""
    if kind not in charts:
        raise ValueError(f"there is no chart {kind!r} here: choose from {', '.join(charts)}")
    chart, ax = charts[kind], _new_axes() if ax is None else ax
    for trace in chart.traces:
        _draw(ax, trace)
    ax.set(title=_plain(chart.title), xlabel=_plain(chart.x_title), ylabel=_plain(chart.y_title))
    if chart.x_ticks:
        ax.set_xscale("log")
        _logarithmic(ax.xaxis, chart.x_ticks)
    if chart.y_ticks:
        ax.set_yscale("log")
        _logarithmic(ax.yaxis, chart.y_ticks)
    if chart.y_range:
        ax.set_ylim(chart.y_range)
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small", frameon=False)
    return ax
