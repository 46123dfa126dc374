// Joins the map's parts: shows the chosen variable and period, and the chosen place's value beside the legend.
(function () {
  "use strict";
  const { stations, element, byId, say, span, number } = atlas;
  const [variable, period, shows, title, readout] = ["variable", "period", "map-shows", "map-title", "map-readout"].map(byId);
  const diamonds = byId("map-diamonds");
  const choice = () => ({ variable: variable.value, period: period.selectedIndex, shows: shows.value });
  const settings = () => [...Object.values(choice()), byId("map-dots").checked, diamonds?.checked].join();
  let turn = 0, shown;

  function heading(doubt) {
    const { unit, relative } = atlas.variables[variable.value], option = variable.selectedOptions[0];
    const what = [option.text, period.selectedOptions[0].text, option.dataset.climate].filter(Boolean).join(", ");
    return doubt ? say(relative ? "relative_width" : "width", { what, unit }) : `${what} (${unit})`;
  }

  atlas.readOut = async () => {
    const [table, trusted] = await Promise.all([atlas.table(variable.value), atlas.trusted(variable.value)]), place = atlas.chosen;
    if (!place) return readout.replaceChildren(atlas.whyNone ?? "");
    const ends = table(place.index, period.selectedIndex), { unit } = atlas.variables[variable.value];
    const beyond = period.selectedIndex >= trusted[place.index] ? "†" : "";
    const value = ends ? [element("b", {}, `${number(ends[0])}${beyond} ${unit}`), ` (${span(ends[1], ends[2])})`] : [say("none")];
    readout.replaceChildren(element("span", {}, place.title), ...value, element("a", { href: "#place" }, `${say("see_table")} ↓`),
      element("small", {}, ...atlas.nearestStation(place)));
  };

  async function show() {
    shown = settings();
    const mine = ++turn, paint = await atlas.prepareColours(choice());
    if (mine !== turn) return;
    paint();
    title.textContent = heading(shows.value === "uncertainty");
    for (const note of document.querySelectorAll("[data-caution]")) note.hidden = note.dataset.caution !== variable.value;
    byId("map-stations").style.display = byId("map-dots").checked ? "" : "none";
    // Gauges measure only rain, which is all that has its unit.
    const rain = atlas.variables[variable.value].unit === "mm";
    byId("map").classList.toggle("no-gauges", !(rain && diamonds?.checked));
    if (diamonds) diamonds.disabled = !rain;
    await Promise.all([atlas.readOut(), atlas.showRarity?.()]);
    byId("map").dataset.drawn = Object.values(choice()).join(" ");
  }

  atlas.choosePoint ??= () => {};
  byId("map-csv").onclick = async () => {
    const table = await atlas.stationTable(variable.value), levels = stations.map((_, i) => table(i, period.selectedIndex));
    const beyond = (i) => (period.selectedIndex >= atlas.variables[variable.value].stations.trusted[i] ? "†" : "");
    const rows = stations.flatMap(({ code, label }, i) => (levels[i] ? [[code, label, ...levels[i], beyond(i)]] : []));
    const cautions = [...document.querySelectorAll("[data-caution]:not([hidden])")].map((note) => note.textContent);
    const notes = [say("synthetic"), rows.some((row) => row.at(-1)) && say("beyond"), ...cautions].filter(Boolean);
    const head = ["", "", heading(false), "2.5%", "97.5%", ""];
    downloadRows(`${variable.value}-${period.value}`, [head, ...rows, [], ...notes.map((note) => [note]), ...creditRows()]);
  };
  variable.form.hidden = byId("map-csv").parentElement.hidden = false;
  variable.form.onsubmit = (event) => event.preventDefault();
  variable.onchange = period.onchange = shows.onchange = () => (atlas.remember(true), show());
  byId("map-dots").onchange = show;
  if (diamonds) diamonds.onchange = show;
  const restore = () => Promise.all([atlas.restore(), show()]);
  restore();
  addEventListener("popstate", restore);
  addEventListener("pageshow", () => shown === settings() || show()); // Going back restores the choices.
})();
