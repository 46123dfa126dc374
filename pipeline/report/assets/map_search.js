// The search for a town, a station or a pair of coordinates.
(function () {
  "use strict";
  const { towns, stations, states, element, byId, say } = atlas;
  const input = byId("map-search"), list = byId("map-found"), MOST = 12;
  const fold = (text) => text.normalize("NFKD").toLowerCase().replace(/[^a-z0-9]/g, "");
  const COORDINATES = /^\s*([-+−]?\d+(?:[.,]\d+)?)°?(?:\s*;\s*|,?\s+|,(?=[-−]))([-−]\d+(?:[.,]\d+)?)°?\s*$/;
  let entries = null, found = [], active = -1;

  function show(place) {
    if (place) atlas.goTo(place);
    atlas.choosePlace(place);
  }

  // A town answers to its name alone, and with its state's code or name after it.
  const indexed = () => [
    ...towns.map((town) => ({
      label: town.label,
      keys: [town.name, town.label, town.name + states[town.state]].map(fold),
      town,
      choose: () => show(town),
    })),
    ...stations.map(({ label, code, link }) =>
      ({ label, keys: [label, code].map(fold), station: true, choose: () => location.assign(link.getAttribute("href")) })),
  ];

  function matches(text) {
    const point = atlas.surface && COORDINATES.exec(text), wanted = fold(text);
    if (point) {
      const [latitude, longitude] = point.slice(1).map((part) => +part.replace("−", "-").replace(",", "."));
      return [{ label: text.trim(), exact: true, choose: async () => show(await atlas.cellAt({ latitude, longitude })) }];
    }
    entries ??= indexed();
    const rank = ({ keys }) => [keys.includes(wanted), keys.some((key) => key.startsWith(wanted)), keys[0].includes(wanted)].indexOf(true);
    const ranked = entries.map((entry) => ({ ...entry, rank: rank(entry) })).filter((entry) => entry.rank >= 0);
    ranked.sort((a, b) => a.rank - b.rank);
    // A station is not crowded out by the many towns that start as it does.
    const kept = [...ranked.filter((entry) => entry.town).slice(0, MOST), ...ranked.filter((entry) => !entry.town).slice(0, MOST / 2)];
    return kept.sort((a, b) => a.rank - b.rank).map((entry) => ({ ...entry, exact: entry.rank === 0 }));
  }

  function open(shown) {
    list.hidden = !shown;
    input.setAttribute("aria-expanded", shown);
  }

  // Where the page lists the stations too, that list narrows to those that match.
  function narrowList(text) {
    const filter = document.querySelector("[data-filter='#stations']");
    if (!filter || filter.value === text) return;
    filter.value = text;
    filter.dispatchEvent(new Event("input"));
  }

  function choose(entry) {
    input.value = entry.label;
    narrowList("");
    open(false);
    entry.choose();
  }

  function highlight(index) {
    active = index;
    found.forEach((_, i) => list.children[i].setAttribute("aria-selected", i === active));
    input.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
    list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  function option(entry, i) {
    // Namesakes within one state are told apart by their positions.
    const twin = entry.town && found.some((other) => other !== entry && fold(other.label) === fold(entry.label));
    const position = twin ? [" ", element("small", {}, [entry.town.latitude, entry.town.longitude].map((x) => atlas.number(x, 2)).join("; "))] : [];
    const item = element("li", { role: "option", id: `map-found-${i}`, class: entry.town ? "town" : "other" }, entry.label, ...position);
    item.onclick = () => choose(entry);
    return item;
  }

  function suggest() {
    const typed = Boolean(fold(input.value));
    found = typed ? matches(input.value) : [];
    list.replaceChildren(...(found.length ? found.map(option) : [element("li", { class: "note" }, say("no_match"))]));
    narrowList(found.some((entry) => entry.station) ? input.value : "");
    highlight(-1);
    open(typed);
  }

  input.oninput = suggest;
  input.onblur = () => open(false);
  list.onmousedown = (event) => event.preventDefault(); // The input keeps the focus, and the list stays for the click.
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") open(false);
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    if (list.hidden) suggest();
    if (!found.length) return;
    if (step) return highlight((Math.max(active, step > 0 ? -1 : 0) + step + found.length) % found.length);
    // Enter never guesses between namesakes: it moves to the first, and a second Enter takes it.
    const exact = found.filter((entry) => entry.exact), sole = exact.length ? exact : found;
    if (active >= 0 || sole.length === 1) choose(found[active] ?? sole[0]);
    else highlight(0);
  };
})();
