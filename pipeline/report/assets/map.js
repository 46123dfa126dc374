// Colours the map's stations for the chosen variable and period, and shows that variable's tables.
(function () {
  "use strict";
  const source = document.getElementById("map-data");
  if (!source) return;
  const data = JSON.parse(source.textContent);
  const [variable, period, title, scale, readout] =
    ["variable", "period", "map-title", "map-scale", "map-readout"].map((id) => document.getElementById(id));
  // Viridis, light to dark: its order survives colour blindness and a grey print.
  const RAMP = ["#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"];
  const number = (value) => value.toFixed(1).replace(".", document.documentElement.dataset.decimal);
  const span = (low, high) => source.dataset.interval.replace("{lower}", number(low)).replace("{upper}", number(high));
  const links = [...document.querySelectorAll(".map a")].map((link) => ({ link, code: link.dataset.code, name: link.textContent }));
  const estimate = (code) => data[variable.value].stations[code]?.levels[period.selectedIndex];

  // Round class limits over the bulk of the values, so that one station cannot take the whole scale.
  function limits(values) {
    values.sort((a, b) => a - b);
    const low = values[Math.floor(0.04 * values.length)], high = values[Math.ceil(0.96 * values.length) - 1];
    const steps = [0.1, 1, 10, 100].flatMap((power) => [1, 2, 3, 5].map((factor) => factor * power));
    const step = steps.find((size) => Math.floor(high / size) - Math.floor(low / size) < RAMP.length);
    const first = Math.floor(low / step) + 1;
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => +((first + i) * step).toFixed(1));
  }

  function addKey(colour, text) {
    const item = document.createElement("li"), swatch = document.createElement("i");
    if (colour) swatch.style.background = colour;
    else swatch.className = "none";
    item.append(swatch, text);
    scale.append(item);
  }

  function show() {
    const { unit, sign, stations } = data[variable.value];
    const values = links.map(({ code }) => estimate(code)?.[0]).filter(Number.isFinite);
    const edges = values.length ? limits(values) : [];
    // The more extreme, the darker, for minima too.
    const colour = (rank) => RAMP[Math.round((RAMP.length - 1) * (sign > 0 ? rank : edges.length - rank) / (edges.length || 1))];
    for (const { link, code, name } of links) {
      const found = estimate(code), circle = link.querySelector("circle");
      circle.style.fill = found ? colour(edges.filter((edge) => edge <= found[0]).length) : "";
      circle.classList.toggle("none", !found);
      const beyond = found && period.value > stations[code].trusted ? "†" : "";
      const text = found ? `${number(found[0])}${beyond} ${unit} (${span(found[1], found[2])})` : source.dataset.none;
      link.querySelector("title").textContent = `${name}: ${text}`;
    }
    title.textContent = `${data[variable.value].title}, ${period.selectedOptions[0].text} (${unit})`;
    scale.replaceChildren();
    readout.textContent = "";
    for (let rank = values.length ? edges.length : -1; rank >= 0; rank--) {
      addKey(colour(rank), span(edges[rank - 1] ?? values[0], edges[rank] ?? values.at(-1)));
    }
    if (values.length < links.length) addKey(null, source.dataset.none);
    for (const section of document.querySelectorAll("[data-variable]")) section.hidden = section.id !== variable.value;
    for (const cell of document.querySelectorAll(".chosen")) cell.classList.remove("chosen");
    for (const cell of document.querySelectorAll(`#${variable.value} .levels td:nth-child(${period.selectedIndex + 3})`)) {
      cell.classList.add("chosen");
    }
  }

  for (const { link } of links) link.onmouseenter = link.onfocus = () => (readout.textContent = link.textContent);
  const form = variable.form;
  form.hidden = false;
  form.onchange = show;
  form.querySelector("button").onclick = () => downloadRows(`${variable.value}-${period.value}`, [
    ["", "", title.textContent, "2.5%", "97.5%"],
    ...links.filter(({ code }) => estimate(code)).map(({ code, name }) => [code, name, ...estimate(code)]),
  ]);
  show();
  addEventListener("pageshow", show); // Going back restores the choices.
})();
