// Draws each figure's chart record (see charts.py) as SVG. The colours and dashes are in report.css.
(function () {
  "use strict";
  const WEEK = 7 * 864e5;
  const MARKS = {
    bg: "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
    gev: "m0-4.5l4.2 7.5h-8.4z",
    regional: "m-3-3h6v6h-6z",
    round: "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0",
  };

  // Text goes in only as text nodes, so a label from a user's file can never become markup.
  function svg(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  function extent(lists) {
    const values = lists.flat().filter((value) => value !== null);
    return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  }

  // The path through the points, with the pen lifted at each missing value.
  function through(xs, ys, step = false) {
    return ys.map((y, i) => {
      if (y === null) return "";
      return i && ys[i - 1] !== null ? (step ? `H${xs[i]}V${y}` : `L${xs[i]} ${y}`) : `M${xs[i]} ${y}h0`;
    }).join("");
  }

  // Takes a trace in pixels. `floor` is where bars stand.
  function shapes({ kind, style, x, y, lower, upper }, floor) {
    const path = (name, d) => svg("path", { class: name, d });
    if (kind === "points") return [path("points", y.map((at, i) => (at === null ? "" : `M${x[i]} ${at}${MARKS[style] ?? MARKS.round}`)).join(""))];
    if (kind === "bars") {
      const half = (x[1] - x[0]) / 2 - 0.5;
      return [path("bars", y.map((top, i) => `M${x[i] - half} ${floor}V${top}h${2 * half}V${floor}z`).join(""))];
    }
    const band = lower.length ? [path("band", through([...x, ...[...x].reverse()], [...upper, ...[...lower].reverse()]))] : [];
    return [...band, path(kind, through(x, y, kind === "steps"))];
  }

  function gaps({ x, y }, height) {
    const width = Math.max((x.at(-1) - x[0]) / (x.length - 1), 1);
    return svg("path", { class: "gaps", d: y.map((value, i) => (value === null ? `M${x[i]} 0h${width}v${height}h${-width}z` : "")).join("") });
  }

  function scales(chart, traces, width, height) {
    const bars = traces.find((trace) => trace.kind === "bars");
    const xs = extent(traces.map((trace) => trace.x));
    const ys = chart.y_range ?? extent(traces.flatMap((trace) => [trace.y, trace.lower, trace.upper, bars ? [0] : []]));
    const across = [0, width], up = [height, 0];
    // Years and other whole numbers get no ticks between them.
    const whole = traces.every((trace) => trace.x.every(Number.isInteger));
    const room = Math.min(Math.max(5, width / 55), (whole && xs[1] - xs[0]) || Infinity);
    const x = chart.dated ? axes.time(xs, across, width / 70)
      : chart.x_ticks.length ? axes.logarithmic(xs, across, chart.x_ticks) : axes.linear(xs, across, room);
    const positive = chart.y_ticks.length && ys[0] > 0;
    return [x, positive ? axes.logarithmic(ys, up, chart.y_ticks) : axes.linear(ys, up, height / 32, chart.y_range ? 0 : 0.05)];
  }

  function frame(chart, x, y, width, height, left) {
    const text = (content, attributes) => svg("text", { "text-anchor": "middle", ...attributes }, content);
    const grid = [...x.ticks.map(([at]) => `M${x.at(at)} 0V${height}`), ...y.ticks.map(([at]) => `M0 ${y.at(at)}H${width}`)];
    return [
      svg("path", { class: "grid", d: grid.join("") }),
      svg("path", { class: "axis", d: `M0 0V${height}H${width}` }),
      ...x.ticks.map(([at, label]) => text(label, { x: x.at(at), y: height + 16 })),
      ...y.ticks.map(([at, label]) => text(label, { x: -6, y: y.at(at) + 4, "text-anchor": "end" })),
      text(chart.x_title, { class: "title", x: width / 2, y: height + 35 }),
      text(chart.y_title, { class: "title", transform: `translate(${13 - left} ${height / 2})rotate(-90)` }),
    ];
  }

  // Shows the value nearest to the pointer.
  function follow(plot, area, traces, placed, x, y) {
    const ring = area.appendChild(svg("circle", { class: "ring", r: 0 }));
    const readout = plot.appendChild(document.createElement("output"));
    plot.onpointerleave = () => (ring.setAttribute("r", 0), (readout.textContent = ""));
    plot.onpointermove = (event) => {
      const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(area.getScreenCTM().inverse());
      let nearest = 40;
      plot.onpointerleave();
      placed.forEach((trace, t) => trace.y.forEach((at, i) => {
        const distance = at === null ? Infinity : Math.hypot(trace.x[i] - pointer.x, at - pointer.y) - 4 * (trace.kind === "points");
        if (distance >= nearest) return;
        nearest = distance;
        for (const [name, value] of Object.entries({ cx: trace.x[i], cy: at, r: 6 })) ring.setAttribute(name, value);
        readout.textContent = `${trace.name}: ${x.write(traces[t].x[i])} → ${y.write(traces[t].y[i], 5)}`;
      }));
    };
  }

  function draw(figure, outerWidth, outerHeight) {
    const chart = figure.chart, plot = figure.querySelector(".plot"), height = outerHeight - 48;
    const traces = chart.traces.filter((trace) => !trace.off).map((trace) => ({ ...trace, x: chart.dated ? trace.x.map(Date.parse) : trace.x }));
    const left = 28 + 7 * Math.max(2, ...scales(chart, traces, 100, height)[1].ticks.map(([, label]) => label.length));
    const width = outerWidth - left - 10, [x, y] = scales(chart, traces, width, height);
    const pixels = (axis, values) => values.map((value) => (value === null ? null : +Math.max(-1e4, Math.min(1e4, axis.at(value))).toFixed(1)));
    const placed = traces.map((t) => ({ ...t, x: pixels(x, t.x), y: pixels(y, t.y), lower: pixels(y, t.lower), upper: pixels(y, t.upper) }));
    const area = svg("g", { transform: `translate(${left} 6)` },
      ...placed.filter((trace) => trace.kind === "weekly").map((trace) => gaps(trace, height)),
      ...frame(chart, x, y, width, height, left),
      // An inner drawing clips what runs off the axes.
      svg("svg", { class: "data", width, height }, ...placed.map((trace) => svg("g", { class: `is-${trace.style}` }, ...shapes(trace, y.at(0))))));
    plot.replaceChildren(svg("svg", { viewBox: `0 0 ${outerWidth} ${outerHeight}` }, area));
    follow(plot, area, traces, placed, x, y);
  }

  // A chart that is folded away or hidden waits until it is shown.
  function redraw(wanted) {
    const some = wanted.filter((figure) => !figure.closest("details:not([open])") && figure.offsetParent);
    // Every size is read before anything is drawn, so that the page is laid out once.
    const sizes = some.map((figure) => figure.querySelector(".plot")).map((plot) => [plot.clientWidth, plot.clientHeight]);
    some.forEach((figure, i) => draw(figure, ...sizes[i]));
  }

  function legend(figure) {
    const list = figure.querySelector(".keys"), traces = figure.chart.traces;
    function key(name, style, ...marks) {
      const item = list.appendChild(document.createElement("button"));
      item.append(svg("svg", { class: `is-${style}`, width: 24, height: 12 }, ...marks), name);
      return item;
    }
    for (const trace of traces) {
      const sample = { points: { x: [12], y: [6] }, bars: { x: [12, 26], y: [0] } }[trace.kind] ?? { x: [0, 24], y: [6, 6] };
      const item = key(trace.name, trace.style, ...shapes({ ...trace, ...sample, lower: [] }, 12));
      item.onclick = () => {
        trace.off = !trace.off && traces.filter((other) => !other.off).length > 1;
        item.setAttribute("aria-pressed", !trace.off);
        redraw([figure]);
      };
      if (trace.kind === "weekly" && trace.y.includes(null)) {
        key(figure.dataset.gaps, "guide", svg("path", { class: "gaps", d: "M4 0h16v12H4z" })).disabled = true;
      }
    }
  }

  const figures = [...document.querySelectorAll(".chart")];
  for (const figure of figures) {
    const chart = (figure.chart = JSON.parse(figure.querySelector("script").textContent));
    chart.dated = typeof chart.traces[0].x[0] === "string";
    for (const trace of chart.traces.filter((trace) => trace.kind === "weekly")) {
      const start = Date.parse(trace.x[0]);
      trace.x = trace.y.map((_, i) => new Date(start + i * WEEK).toISOString().slice(0, 10));
    }
    legend(figure);
  }
  redraw(figures);
  requestAnimationFrame(() => setTimeout(() => (document.documentElement.dataset.drawn = Math.round(performance.now()))));

  let timer;
  addEventListener("resize", () => (clearTimeout(timer), (timer = setTimeout(redraw, 100, figures))));
  document.addEventListener("toggle", (event) => redraw(figures.filter((figure) => event.target.contains(figure))), true);
  // page.js says when it has unfolded everything, since paper does not wait for the toggles.
  addEventListener("unfolded", () => redraw(figures));
  matchMedia("print").addEventListener("change", () => redraw(figures));
})();
