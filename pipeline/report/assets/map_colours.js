// Colours the surface and the stations, on one scale, and writes the legend.
(function () {
  "use strict";
  const { surface, stations, project, element, byId, say, span, number } = atlas;
  // Light to dark, so that the order survives colour blindness and a grey print: viridis, and oranges for doubt.
  const RAMPS = {
    level: ["#fde725", "#addc30", "#5ec962", "#28ae80", "#21918c", "#2c728e", "#3b528b", "#472d7b", "#440154"],
    uncertainty: ["#fee3b8", "#fdcb90", "#fdae6b", "#fd8d3c", "#f16913", "#d94801", "#a63603", "#7f2704", "#4d1602"],
  };
  const CLASSES = RAMPS.level.length, FIRST_DARK = 5;
  // One path clips far faster than one for each state.
  const outlines = [...document.querySelectorAll("#map-svg defs > path")].map((path) => path.getAttribute("d"));
  byId("map-land").append(element("path", { d: outlines.join("") }));

  // Round class limits over the bulk of the sorted values, so that a few peaks cannot take the whole scale.
  function limits(values) {
    const low = values[Math.floor(0.02 * values.length)], high = values[Math.ceil(0.98 * values.length) - 1];
    const steps = [0.1, 1, 10, 100, 1000].flatMap((power) => [1, 2, 3, 5].map((factor) => factor * power));
    const step = steps.find((size) => Math.floor(high / size) - Math.floor(low / size) < CLASSES) ?? Infinity;
    const first = Math.floor(low / step) + 1;
    const edges = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
    // Classes to spare go to the peaks, in wider steps: the wettest slopes are few, and matter most.
    for (let wide = 3 * step; edges.length < CLASSES - 1 && edges.at(-1) + 2 * wide < values.at(-1); wide += 2 * step) {
      edges.push(edges.at(-1) + wide);
    }
    return edges.map((edge) => +edge.toFixed(1));
  }

  // One path for each kind of cell, with a rectangle for each run of that kind along a row.
  function cellPaths(rows, columns, kindOf) {
    const paths = new Map(), kinds = Array.from(rows, (_, i) => kindOf(i));
    for (let first = 0, next = 1; first < rows.length; first = next++) {
      while (rows[next] === rows[first] && columns[next] === columns[next - 1] + 1 && kinds[next] === kinds[first]) next++;
      if (!kinds[first]) continue;
      const size = atlas.sizeOf(first);
      const [left, bottom] = project(columns[first] * size, rows[first] * size).map((x) => x.toFixed(3));
      const [right, top] = project((columns[next - 1] + 1) * size, (rows[first] + 1) * size).map((x) => x.toFixed(3));
      paths.set(kinds[first], `${paths.get(kinds[first]) ?? ""}M${left},${bottom}H${right}V${top}H${left}Z`);
    }
    return [...paths].map(([fill, d]) => element("path", { d, fill }));
  }

  const key = (attributes, text) => element("li", attributes.class ? { class: "wide" } : {}, element("i", attributes), text);

  function colourStations(choice, dots, colourOf) {
    const { unit, stations: known } = atlas.variables[choice.variable];
    for (const [i, { link, circle, label }] of stations.entries()) {
      const found = dots[i], colour = colourOf(found);
      circle.style.fill = colour ?? "";
      circle.classList.toggle("none", !colour);
      circle.classList.toggle("dark", RAMPS[choice.shows].indexOf(colour) >= FIRST_DARK);
      const beyond = found && choice.period >= known.trusted[i] ? "†" : "";
      const text = found ? `${number(found[0])}${beyond} ${unit} (${span(found[1], found[2])})` : say("none");
      link.querySelector("title").textContent = `${label}: ${text}`;
    }
  }

  // Returns a function that paints, so that the caller can drop a choice that was overtaken while this waited.
  atlas.prepareColours = async (choice) => {
    const { sign, relative } = atlas.variables[choice.variable], doubt = choice.shows === "uncertainty";
    const columnsOf = ["rows", "columns", "inFocus"].map((name) => (surface ? atlas.column(name) : []));
    const tables = [atlas.table, atlas.stationTable, atlas.littleKnown].map((load) => load(choice.variable));
    const [table, atStations, little, rows, columns, inFocus] = await Promise.all([...tables, ...columnsOf]);
    function measure(ends) {
      if (!ends || (doubt && ends.includes(null))) return NaN;
      return doubt ? (ends[2] - ends[1]) * (relative ? 100 / ends[0] : 1) : ends[0];
    }
    const cells = Array.from(rows, (_, i) => table(i, choice.period));
    const dots = stations.map((_, i) => atStations(i, choice.period));
    const values = Float64Array.from([...cells.filter((_, i) => inFocus[i] && i < surface.coarseCells), ...dots], measure).filter(Number.isFinite).sort();
    const edges = values.length ? limits(values) : [];
    // The more extreme, the darker, for minima too.
    const shade = (rank) => RAMPS[choice.shows][Math.round((CLASSES - 1) * (doubt || sign > 0 ? rank : edges.length - rank) / (edges.length || 1))];
    function colourOf(ends) {
      const value = measure(ends);
      return Number.isFinite(value) ? shade(edges.filter((edge) => edge <= value).length) : null;
    }

    return () => {
      const hatched = (i) => (cells[i] && little[i] && i < surface.coarseCells ? "url(#map-hatch)" : null);
      // Fine cells are painted over the cells that they split.
      const coloured = (fine) => (i) => (i >= surface.coarseCells === fine ? colourOf(cells[i]) : null);
      const layers = [coloured(false), coloured(true), hatched];
      if (surface) byId("map-surface").replaceChildren(...layers.flatMap((kindOf) => cellPaths(rows, columns, kindOf)));
      colourStations(choice, dots, colourOf);
      const keys = [];
      for (let rank = values.length ? edges.length : -1; rank >= 0; rank--) {
        keys.push(key({ style: `background: ${shade(rank)}` }, span(edges[rank - 1] ?? values[0], edges[rank] ?? values.at(-1))));
      }
      if (cells.some((_, i) => hatched(i))) keys.push(key({ class: "hatched" }, say("hatched")));
      if (surface) keys.push(key({ class: "blank" }, say("blank")));
      if (dots.some((ends) => !colourOf(ends))) keys.push(key({ class: "none" }, say("no_station")));
      byId("map-scale").replaceChildren(...keys);
    };
  };
})();
