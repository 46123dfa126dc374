// Draws each figure's chart record (see charts.py) with Plotly.
(function () {
  "use strict";
  const css = getComputedStyle(document.documentElement);
  const colours = { observed: "#1b2733", dropped: "#8a5a00", guide: "#93a3b1" };
  for (const model of ["gumbel", "bg", "gev", "regional"]) colours[model] = css.getPropertyValue(`--${model}`).trim();
  Object.assign(colours, ["#c9a400", "#4fae5b", "#1f968b", "#2d708e", "#404788", "#440154"]);
  // Colour is never the only difference between two models.
  const dashes = { bg: "dash", gev: "dot", regional: "dashdot", guide: "dot" };
  const symbols = { bg: "diamond", gev: "triangle-up", regional: "square", dropped: "circle-open" };
  const comma = document.documentElement.dataset.decimal === ",";
  const WEEK = 7 * 864e5;
  // Plotly reads tags in its labels, and a label can come from a user's file.
  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

  function band(trace) {
    return {
      x: [...trace.x, ...[...trace.x].reverse()], y: [...trace.upper, ...[...trace.lower].reverse()],
      mode: "none", fill: "toself", fillcolor: `${colours[trace.style]}1c`,
      hoverinfo: "skip", showlegend: false, legendgroup: trace.name,
    };
  }

  function plotted(trace) {
    const colour = colours[trace.style];
    const base = { name: plain(trace.name), x: trace.x, y: trace.y, legendgroup: trace.name };
    const line = (options) => ({ ...base, mode: "lines", line: { color: colour, ...options } });
    switch (trace.kind) {
      case "bars": return { ...base, type: "bar", marker: { color: "#cfd9e2" } };
      case "steps": return line({ shape: "hv", width: 1.2 });
      case "weekly": return line({ width: 0.8 });
      case "points": return { ...base, mode: "markers", marker: { color: colour, size: 6.5, symbol: symbols[trace.style] } };
      default: return line({ width: 2, dash: dashes[trace.style] });
    }
  }

  function gaps(trace, name, [low, high]) {
    const x = [], y = [];
    trace.y.forEach((value, i) => {
      if (value !== null) return;
      if (trace.y[i - 1] !== null) x.push(trace.x[i], trace.x[i]), y.push(low, high);
      const end = trace.x[i + 1] ?? trace.x[i];
      if (trace.y[i + 1] !== null) x.push(end, end), y.push(high, low);
    });
    return { name, x, y, mode: "none", fill: "toself", fillcolor: "#fbeccb", hoverinfo: "skip" };
  }

  function axis(title, ticks, range) {
    return {
      title: { text: plain(title), standoff: 6 }, gridcolor: "#e8edf1", zeroline: false, showline: true,
      linecolor: "#9fb0bf", fixedrange: true, exponentformat: "none", hoverformat: ".5~g", range,
      ...(ticks.length && { type: "log", tickvals: ticks }),
    };
  }

  function draw(figure) {
    const chart = figure.chart, plot = figure.querySelector(".plot");
    const traces = [...chart.traces.filter((trace) => trace.lower.length).map(band), ...chart.traces.map(plotted)];
    const xaxis = axis(chart.x_title, chart.x_ticks), yaxis = axis(chart.y_title, chart.y_ticks, chart.y_range ?? undefined);
    const weekly = chart.traces.find((trace) => trace.kind === "weekly");
    if (weekly) {
      const held = weekly.y.filter((value) => value !== null), low = Math.min(...held), high = Math.max(...held);
      yaxis.range = [low - 0.05 * (high - low) - 0.1, high + 0.07 * (high - low) + 0.1];
      if (held.length < weekly.y.length) traces.unshift(gaps(weekly, figure.dataset.gaps, yaxis.range));
      Object.assign(xaxis, { type: "date", hoverformat: "%d/%m/%Y", tickformat: weekly.y.length > 330 ? "%Y" : "%m/%Y" });
    }
    // Room for the legend is set beforehand, which spares Plotly a second layout.
    const legendWidth = traces.reduce((sum, trace) => sum + (trace.name ? 56 + 6.5 * trace.name.length : 0), 0);
    const top = 12 + 21 * Math.ceil(legendWidth / (plot.clientWidth - 20));
    Plotly.newPlot(plot, traces, {
      xaxis, yaxis, width: plot.clientWidth, height: plot.clientHeight, bargap: 0.04, dragmode: false,
      margin: { l: 56, r: 12, t: top, b: 44, autoexpand: false }, separators: comma ? ",\u2009" : ".\u2009",
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colours.observed },
      legend: { orientation: "h", xref: "container", yref: "container", x: 0, y: 1, yanchor: "top", tracegroupgap: 0, font: { size: 11 }, maxheight: 120 },
    }, { displayModeBar: false });
  }

  const figures = [...document.querySelectorAll(".chart")];
  for (const figure of figures) {
    figure.chart = JSON.parse(figure.querySelector("script").textContent);
    for (const trace of figure.chart.traces.filter((trace) => trace.kind === "weekly")) {
      const start = Date.parse(trace.x[0]);
      trace.x = trace.y.map((_, i) => new Date(start + i * WEEK).toISOString().slice(0, 10));
    }
  }

  // The charts nearest to the screen come first, in slices short enough for the page to keep scrolling.
  let waiting = [];
  function drawSome(milliseconds) {
    const distance = new Map(waiting.map((figure) => [figure, Math.abs(figure.getBoundingClientRect().top)]));
    waiting.sort((a, b) => distance.get(a) - distance.get(b));
    for (const start = performance.now(); waiting.length && performance.now() - start < milliseconds;) draw(waiting.shift());
    if (waiting.length) setTimeout(drawSome, 0, 250);
    else document.documentElement.dataset.drawn = Math.round(performance.now());
  }
  function redraw(milliseconds) {
    waiting = figures.filter((figure) => {
      const plot = figure.querySelector(".plot");
      return plot.layout?.width !== plot.clientWidth;
    });
    drawSome(milliseconds);
  }
  redraw(250);
  let timer;
  addEventListener("resize", () => (clearTimeout(timer), (timer = setTimeout(redraw, 150, 250))));
  matchMedia("print").addEventListener("change", () => redraw(Infinity));
})();
