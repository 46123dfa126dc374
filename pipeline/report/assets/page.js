// Navigation, sorting, searching, downloads and printing. Every table reads without this script.
(function () {
  "use strict";
  const comma = document.documentElement.dataset.decimal === ",";
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  function csvCell(value) {
    if (typeof value === "number") return comma ? String(value).replace(".", ",") : String(value);
    // A spreadsheet would run such text as a formula.
    const text = String(value ?? "").replace(/^(?=\s*[=+\-@])/, "'");
    return /[",;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  window.downloadRows = function (name, rows) {
    const text = rows.map((row) => row.map(csvCell).join(comma ? ";" : ",")).join("\r\n");
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(["\ufeff", text, "\r\n"], { type: "text/csv" }));
    link.download = `${decodeURIComponent(location.pathname).split("/").pop().replace(/\.html?$/, "")}-${name}.csv`;
    link.click();
  };

  // The last lines of every download: what the page is of, and whose data it holds.
  window.creditRows = () => all("h1, footer.page p").map((part) => [part.textContent.trim()]);

  function chartRows(chart) {
    const banded = chart.traces.some((trace) => trace.lower?.length), { lower, upper } = document.body.dataset;
    const ends = chart.band?.map((percent) => `${+percent.toFixed(3)}%`) ?? [lower, upper];
    const marked = (x) => (chart.trusted_years ? [x > chart.trusted_years ? "†" : ""] : []);
    const rows = chart.traces.flatMap((trace) =>
      trace.y.map((y, i) => [trace.name, trace.x[i], y, ...(banded ? [trace.lower[i], trace.upper[i]] : []), ...marked(trace.x[i])]));
    return [["", chart.x_title, chart.y_title, ...(banded ? ends : []), ...marked(0)], ...rows];
  }

  // What the page says around a chart, which would be lost in a file of numbers alone.
  function cautionRows(holder, rows) {
    const section = holder.closest("section") ?? document.body;
    const said = [...all(".banner").slice(0, 1), ...all("h2", section).slice(0, 1), ...all(".warnings li, .convention", section)];
    const beyond = rows.some((row) => row.some((cell) => String(cell).endsWith("†"))) ? [[document.body.dataset.beyond]] : [];
    return [...beyond, ...said.map((part) => [part.textContent.trim()])];
  }

  for (const holder of all(".chart, [data-download]")) {
    const button = holder.querySelector("button");
    button.hidden = false;
    button.onclick = () => {
      const chart = holder.chart ?? JSON.parse(holder.querySelector("script").textContent);
      const rows = chartRows(chart);
      downloadRows(holder.dataset.download ?? holder.id, [...rows, [], ...cautionRows(holder, rows), ...creditRows()]);
    };
  }

  function sortBy(table, heading) {
    const descending = heading.getAttribute("aria-sort") === "ascending";
    all("[aria-sort]", table).forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const words = heading.cellIndex === 0 || heading.classList.contains("text");
    const keyed = [...table.tBodies[0].rows].map((row) => {
      const text = row.cells[heading.cellIndex].textContent;
      return { row, key: words ? fold(text) : parseFloat(text.replace(",", ".")) };
    });
    // Rows with no value stay last in either direction.
    keyed.sort((a, b) => Number.isNaN(a.key) - Number.isNaN(b.key) || ((a.key > b.key) - (a.key < b.key)) * (descending ? -1 : 1));
    table.tBodies[0].append(...keyed.map((item) => item.row));
  }

  for (const heading of all(".sortable thead th")) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.onclick = () => sortBy(heading.closest("table"), heading);
  }

  for (const input of all("[data-filter]")) {
    input.parentElement.hidden = false;
    input.oninput = () => {
      for (const row of all(`${input.dataset.filter} :is(.sortable, .coverage) tbody tr`)) {
        row.hidden = !fold(row.textContent).includes(fold(input.value.trim()));
      }
    };
  }

  if (matchMedia("(max-width: 700px)").matches) all("details.wide").forEach((fold) => (fold.open = false));

  // A link to something folded unfolds it.
  function reveal() {
    const target = document.getElementById(location.hash.slice(1));
    if (!target?.closest("details")) return;
    for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    target.scrollIntoView();
  }
  addEventListener("hashchange", reveal);
  reveal();

  for (const button of all("[data-unfold]")) {
    let unfolded = false;
    button.hidden = false;
    button.onclick = () => {
      unfolded = !unfolded;
      all(unfolded ? "main details" : "main details:not(.wide)").forEach((fold) => (fold.open = unfolded));
      [button.textContent, button.dataset.other] = [button.dataset.other, button.textContent];
    };
  }

  // The navigation marks the section being read, and on a phone slides it into sight.
  const links = all("nav a[href^='#']").filter((link) => document.getElementById(link.hash.slice(1)));
  function markPlace() {
    const begun = (link) => document.getElementById(link.hash.slice(1)).getBoundingClientRect().top < innerHeight / 3;
    const here = links.findLast(begun) ?? links[0];
    if (here.ariaCurrent) return;
    links.forEach((link) => (link.ariaCurrent = link === here ? "location" : null));
    here.parentElement.scrollLeft = here.offsetLeft - (here.parentElement.clientWidth - here.offsetWidth) / 2;
  }
  if (links.length) {
    addEventListener("scroll", markPlace, { passive: true });
    markPlace();
  }

  let opened = [];
  addEventListener("beforeprint", () => {
    opened = all("details:not([open])");
    opened.forEach((item) => (item.open = true));
    dispatchEvent(new Event("unfolded"));
  });
  addEventListener("afterprint", () => opened.forEach((item) => (item.open = false)));
})();
