// The table of the chosen town or cell. Its numbers are those of `inmet-extremes at`, rounded.
(function () {
  "use strict";
  const { surface, periods, towns, stations, element, byId, say, span, number, local, km, nearest } = atlas;
  if (!surface) return;
  const panel = byId("place"), rows = [...panel.querySelectorAll("[data-table]")];
  const periodNames = [...byId("period").options].map((option) => option.text);
  const variableName = (name) => byId("variable").querySelector(`[value="${name}"]`).text;
  const NOTABLE_KM = 1, KM_PER_HALF_DEGREE = 55.6;
  let turn = 0;

  function cell(ends, period, beyond) {
    const attributes = { class: beyond ? "level beyond" : "level", "data-period": periodNames[period] };
    if (!ends) return element("td", attributes, "–");
    return element("td", attributes, element("b", {}, number(ends[0])), beyond ? "† " : " ", element("small", {}, span(ends[1], ends[2])));
  }

  function where(place, altitude) {
    const values = { latitude: local(String(place.latitude)), longitude: local(String(place.longitude)), altitude };
    const parts = [say(place.name ? "town" : "cell", values)], { asked } = place;
    if (asked && km(asked, place) >= NOTABLE_KM) {
      parts.push(" ", say("off_centre", { km: number(km(asked, place), 0) }), " ", element("code", {}, commandFor(asked)), ".");
      const town = nearest(towns, asked), button = element("button", { type: "button", id: "place-town" }, town?.label);
      button.onclick = () => atlas.choosePlace(town);
      if (town && km(town, asked) < km(place, asked)) parts.push(" ", say("nearer_town"), " ", button, ".");
    }
    return [...parts, " ", ...atlas.nearestStation(place)];
  }

  // The sentence that offers the nearest station's page.
  atlas.nearestStation = (place) => {
    const point = place.asked ?? place, station = nearest(stations, point);
    if (!station) return [];
    const [before, after] = say("station", { km: number(km(station, point), 0), name: "\n" }).split("\n");
    return [before, element("a", { href: station.link.getAttribute("href") }, station.label), after];
  };

  function commandFor(place) {
    const where = place.name ? `"${place.label}"` : `--lat=${place.latitude} --lon=${place.longitude}`;
    return `inmet-extremes at ${where}${say("synthetic") && " --synthetic"}`;
  }

  function nameOf(place) {
    const town = nearest(towns, place);
    if (place.name || !town) return place.label ?? `${local(String(place.latitude))}; ${local(String(place.longitude))}`;
    return say("cell_name", { km: number(km(town, place), 0), town: town.label });
  }

  // A value's place among the periods' levels, on the Gumbel scale, where they lie close to a line.
  function periodOf(value, levels, sign) {
    const next = levels.findIndex((level) => sign * level >= sign * value), reduced = (i) => -Math.log(-Math.log(1 - 1 / periods[i]));
    if (next < 0) return { words: say("over", { period: periodNames.at(-1) }) };
    if (!next && levels[0] !== value) return { words: say("under", { period: periodNames[0] }) };
    const share = next && (value - levels[next - 1]) / (levels[next] - levels[next - 1]);
    const years = -1 / Math.expm1(-Math.exp(-(next ? reduced(next - 1) + share * (reduced(next) - reduced(next - 1)) : reduced(0))));
    return { years, words: say("years", { n: local(String(+years.toPrecision(2))) }) };
  }

  atlas.showRarity = async () => {
    const name = byId("variable").value, { unit, sign } = atlas.variables[name], place = atlas.chosen;
    const [table, trusted] = await Promise.all([atlas.table(name), atlas.trusted(name)]);
    const text = byId("place-value").value.trim().replace(",", ".").replace("−", "-"), value = text ? +text : NaN;
    const ends = place ? periods.map((_, p) => table(place.index, p)) : [null];
    byId("place-value-of").textContent = `${variableName(name)} (${unit})`;
    if (!Number.isFinite(value) || ends.includes(null)) return byId("place-rarity").replaceChildren();
    // The more severe end of the levels' interval gives the shorter period.
    const [own, ...limits] = [0, ...(sign > 0 ? [2, 1] : [1, 2])].map((end) => periodOf(value, ends.map((one) => one[end]), sign));
    const beyond = own.years > periods[trusted[place.index] - 1] ? "†" : "";
    const said = { value: local(text), unit, period: own.words + beyond, lower: limits[0].words, upper: limits[1].words };
    const chance = own.years ? ` ${say("chance", { percent: local(String(+(100 / own.years).toPrecision(2))) })}` : "";
    const command = element("code", {}, `${commandFor(place)} --variable ${name} --value=${value}`);
    byId("place-rarity").replaceChildren(say(sign > 0 ? "rare_above" : "rare_below", said), chance, ` ${say("exactly")} `, command);
  };
  byId("place-value").oninput = atlas.showRarity;

  function download(place, tables) {
    const remark = (row, p) => [row.cells[p + 1].matches(".beyond") && "†", row.dataset.convention].filter(Boolean).join(" ");
    const label = (row) => (row.closest("#place-rain") ? `${row.cells[0].textContent} (mm)` : row.cells[0].textContent);
    const lines = rows.flatMap((row, i) => periods.map((period, p) =>
      [label(row), period, ...(tables[i](place.index, p) ?? ["", "", ""]), remark(row, p)]));
    const notes = [...panel.querySelectorAll(".banner, #place-where, #place-rain > .note, .warnings li, .caution, :is(#place-beyond, #place-customary):not([hidden])")];
    const head = ["", byId("period").labels[0].firstChild.data.trim(), byId("map-shows").options[0].text, "2.5%", "97.5%", ""];
    downloadRows(`${place.latitude}_${place.longitude}`, [head, ...lines, [], [nameOf(place)], ...notes.map((note) => [note.textContent]), ...creditRows()]);
  }

  // The cell that holds a point. A tap means the town there, if one is as near as a cell's centre can be.
  atlas.choosePoint = async (point, { tapped, go }) => {
    const asked = { latitude: +point.latitude.toFixed(4), longitude: +point.longitude.toFixed(4) };
    const cell = await atlas.cellAt(asked), town = tapped && cell && nearest(towns, asked);
    const place = town && km(town, asked) < cell.size * KM_PER_HALF_DEGREE ? town : cell && { ...cell, asked };
    if (place && go) atlas.goTo(place);
    await atlas.choosePlace(place, place ? "" : say(`nowhere_${await atlas.zoneAt(asked)}`));
  };

  // Null stands for a spot with no estimate, and `why` says why. Undefined clears the choice.
  atlas.choosePlace = async (place, why) => {
    const mine = ++turn, { names } = surface;
    const [tables, trusted, little, [altitude, rugged, customary]] = await Promise.all([
      Promise.all(rows.map((row) => atlas.table(row.dataset.table))),
      Promise.all(rows.map((row) => atlas.trusted(names.includes(row.dataset.table) ? row.dataset.table : "rain"))),
      Promise.all(names.map(atlas.littleKnown)),
      Promise.all(["altitude", "rugged", "customary"].map(atlas.column)),
    ]);
    if (mine !== turn) return;
    atlas.chosen = place && { ...place, title: nameOf(place) };
    atlas.whyNone = place === null ? why : "";
    atlas.mark(place);
    atlas.remember(true);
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
      byId("place-command").textContent = commandFor(place);
      byId("place-csv").onclick = () => download(place, tables);
      if (byId("place-rain")) {
        byId("place-rain").hidden = !held("rain");
        byId("place-customary").hidden = !customary[index];
      }
    }
    await Promise.all([atlas.readOut(), atlas.showRarity()]);
    panel.dataset.shown = mine;
  };
})();
