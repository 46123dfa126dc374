// The search for a town, a station or a pair of coordinates.
(function () {
  "use strict";
  const { stations, states, element, byId, say } = atlas;
  const input = byId("map-search"), list = byId("map-found"), MOST = 12;
  const { fold, coordinates, nearMiss } = atlas.typed, COUNTRY = /\s*[,/-]\s*(bra[sz]il|br)\s*$/i;
  const [EXACT, STARTS, HOLDS, NEAR] = [0, 1, 2, 3];
  let entries = null, found = [], active = -1, turn = 0;

  function show(place, why) {
    atlas.choosePlace(place, why);
    if (place) atlas.goTo(place);
  }

  // A town answers to its name alone, with its state's code or name after it, and to IBGE's code.
  const indexed = async () => [
    ...(await atlas.directory()).map(({ name, state, code, label, spellings, town, why }) => ({
      label,
      keys: [name, label, name + states[state]].map(fold),
      aliases: [code, ...spellings.flatMap((other) => [other, other + fold(state)])],
      official: Boolean(code),
      isTown: true,
      away: !town,
      choose: () => show(town ?? null, say(why, { town: label, state })),
    })),
    ...stations.map(({ label, code, link }) =>
      ({ label, keys: [label, code].map(fold), aliases: [], station: true, choose: () => location.assign(link.getAttribute("href")) })),
  ];

  // The point as typed, or else the points in Brazil that a lost sign or a swap would explain.
  async function points({ latitude: y, longitude: x }, text) {
    const entry = (label, asked, exact) => ({ label, exact, choose: () => atlas.choosePoint(asked, { go: true }) });
    const typed = { latitude: y, longitude: x }, meant = [];
    if (await atlas.cellAt(typed)) return [entry(text.trim(), typed, true)];
    for (const [latitude, longitude] of [[-Math.abs(y), -Math.abs(x)], [y, -Math.abs(x)], [x, y]]) {
      const label = say("meant", { latitude: atlas.local(String(latitude)), longitude: atlas.local(String(longitude)) });
      const other = (latitude !== y || longitude !== x) && !meant.some((one) => one.label === label);
      if (other && (await atlas.zoneAt({ latitude, longitude })) === "brazil") meant.push(entry(label, { latitude, longitude }, false));
    }
    return [...meant, entry(text.trim(), typed, !meant.length)];
  }

  async function matches(text) {
    const point = atlas.surface && coordinates(text), wanted = fold(text.replace(COUNTRY, "")).slice(0, 80);
    if (point) return points(point, text);
    const all = await (entries ??= indexed());
    const rank = ({ keys }) => [keys.includes(wanted), keys.some((key) => key.startsWith(wanted)), keys[0].includes(wanted)].indexOf(true);
    let ranked = all.map((entry) => ({ ...entry, rank: rank(entry) })).filter((entry) => entry.rank >= EXACT);
    const exact = ranked.filter((entry) => entry.rank === EXACT);
    // A municipality goes before a district of its name, and any name before another spelling.
    if (exact.some((entry) => entry.official)) exact.filter((entry) => entry.isTown && !entry.official).forEach((entry) => (entry.rank = STARTS));
    if (!exact.length) ranked.unshift(...all.filter((entry) => entry.aliases.includes(wanted)).map((entry) => ({ ...entry, rank: EXACT })));
    if (!ranked.length) ranked = all.filter((entry) => entry.keys.some((key) => nearMiss(wanted, key))).map((entry) => ({ ...entry, rank: NEAR }));
    const order = (a, b) => a.rank - b.rank || Boolean(a.away) - Boolean(b.away);
    const seen = new Set();
    ranked = ranked.sort(order).filter((entry) => !seen.has(entry.choose) && seen.add(entry.choose));
    // A station is not crowded out by the many towns that start as it does.
    const kept = [...ranked.filter((entry) => entry.isTown).slice(0, MOST), ...ranked.filter((entry) => !entry.isTown).slice(0, MOST / 2)];
    return kept.sort(order).map((entry) => ({ ...entry, exact: entry.rank === EXACT, guess: entry.rank > HOLDS }));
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
    const remark = entry.away ? [" ", element("small", {}, say("not_here"))] : [];
    const item = element("li", { role: "option", id: `map-found-${i}`, class: entry.isTown ? "town" : "other" }, entry.label, ...remark);
    item.onclick = () => choose(entry);
    return item;
  }

  async function suggest() {
    const typed = Boolean(fold(input.value)), mine = ++turn, latest = typed ? await matches(input.value) : [];
    if (mine !== turn) return;
    found = latest;
    list.replaceChildren(...(found.length ? found.map(option) : [element("li", { class: "note" }, say("no_match"))]));
    narrowList(found.some((entry) => entry.station) ? input.value : "");
    highlight(-1);
    open(typed);
  }

  let suggested;
  input.oninput = () => (suggested = suggest());
  input.onblur = () => open(false);
  list.onmousedown = (event) => event.preventDefault(); // The input keeps the focus, and the list stays for the click.
  input.onkeydown = async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") open(false);
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    await suggested;
    if (list.hidden) await suggest();
    if (!found.length) return;
    if (step) return highlight((Math.max(active, step > 0 ? -1 : 0) + step + found.length) % found.length);
    // Enter never guesses between namesakes, or at a slip: it moves to the first, and a second Enter takes it.
    const exact = found.filter((entry) => entry.exact), sole = exact.length ? exact : found;
    if (active >= 0 || (sole.length === 1 && !sole[0].guess)) choose(found[active] ?? sole[0]);
    else highlight(0);
  };
})();
