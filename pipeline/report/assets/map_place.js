// The table of the chosen town or cell. Its numbers are those of `inmet-extremes at`, rounded.
(function () {
  "use strict";
  const { surface, periods, towns, stations, element, byId, say, span, number, local, km, nearest } = atlas;
  if (!surface) return;
  const panel = byId("place"), rows = [...panel.querySelectorAll("[data-table]")];
  const periodNames = [...byId("period").options].map((option) => option.text);
  const variableName = (name) => byId("variable").querySelector(`[value="${name}"]`).text;
  let turn = 0;

  function cell(ends, period, beyond) {
    const attributes = { class: beyond ? "level beyond" : "level", "data-period": periodNames[period] };
    if (!ends) return element("td", attributes, "–");
    return element("td", attributes, element("b", {}, number(ends[0])), beyond ? "† " : " ", element("small", {}, span(ends[1], ends[2])));
  }

  function where(place, altitude) {
    const values = { latitude: local(String(place.latitude)), longitude: local(String(place.longitude)), altitude };
    const parts = [say(place.name ? "town" : "cell", values)], station = nearest(stations, place);
    if (station) {
      const [before, after] = say("station", { km: number(km(station, place), 0), name: "\n" }).split("\n");
      parts.push(" ", before, element("a", { href: station.link.getAttribute("href") }, station.label), after);
    }
    return parts;
  }

  function nameOf(place) {
    const town = nearest(towns, place);
    if (place.name || !town) return place.label ?? `${local(String(place.latitude))}; ${local(String(place.longitude))}`;
    return say("cell_name", { km: number(km(town, place), 0), town: town.label });
  }

  function download(place, tables) {
    const remark = (row, p) => [row.cells[p + 1].matches(".beyond") && "†", row.dataset.convention].filter(Boolean).join(" ");
    const label = (row) => (row.closest("#place-rain") ? `${row.cells[0].textContent} (mm)` : row.cells[0].textContent);
    const lines = rows.flatMap((row, i) => periods.map((period, p) =>
      [label(row), period, ...(tables[i](place.index, p) ?? ["", "", ""]), remark(row, p)]));
    const notes = [...panel.querySelectorAll(".banner, #place-where, .warnings li, .caution, :is(#place-beyond, #place-customary):not([hidden])")];
    const head = ["", byId("period").labels[0].firstChild.data.trim(), byId("map-shows").options[0].text, "2.5%", "97.5%", ""];
    downloadRows(`${place.latitude}_${place.longitude}`, [head, ...lines, [], [nameOf(place)], ...notes.map((note) => [note.textContent])]);
  }

  // Null stands for a spot with no estimate.
  atlas.choosePlace = async (place) => {
    const mine = ++turn, { names } = surface;
    const [tables, trusted, little, [altitude, rugged, customary]] = await Promise.all([
      Promise.all(rows.map((row) => atlas.table(row.dataset.table))),
      Promise.all(rows.map((row) => atlas.trusted(names.includes(row.dataset.table) ? row.dataset.table : "rain"))),
      Promise.all(names.map(atlas.littleKnown)),
      Promise.all(["altitude", "rugged", "customary"].map(atlas.column)),
    ]);
    if (mine !== turn) return;
    atlas.chosen = place && { ...place, title: nameOf(place) };
    atlas.mark(place);
    panel.hidden = !place;
    if (place) {
      const { index } = place, held = (name) => tables[rows.findIndex((row) => row.dataset.table === name)](index, 0);
      rows.forEach((row, i) => row.replaceChildren(row.cells[0], ...periods.map((_, p) => cell(tables[i](index, p), p, p >= trusted[i][index]))));
      const thin = names.filter((name, i) => little[i][index] && held(name)).map(variableName);
      const warnings = [thin.length && say("little", { names: thin.join(", ") }), rugged[index] && say("rugged")].filter(Boolean);
      byId("place-name").textContent = atlas.chosen.title;
      byId("place-where").replaceChildren(...where(place, altitude[index]));
      byId("place-warnings").replaceChildren(...warnings.map((text) => element("li", {}, text)));
      byId("place-warnings").hidden = !warnings.length;
      byId("place-beyond").hidden = !panel.querySelector(".beyond");
      byId("place-command").textContent = `inmet-extremes at --lat=${place.latitude} --lon=${place.longitude}${say("synthetic") && " --synthetic"}`;
      byId("place-csv").onclick = () => download(place, tables);
      if (byId("place-rain")) {
        byId("place-rain").hidden = !held("rain");
        byId("place-customary").hidden = !customary[index];
      }
    }
    await atlas.readOut();
    panel.dataset.shown = mine;
  };
})();
