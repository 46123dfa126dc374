// Keeps the view in the address, so that a reload, Back and a sent link all show it again.
(function () {
  "use strict";
  const { byId, towns } = atlas;
  const selects = { variable: byId("variable"), period: byId("period"), show: byId("map-shows") };
  const usual = Object.fromEntries(Object.entries(selects).map(([key, select]) =>
    [key, ([...select.options].find((option) => option.defaultSelected) ?? select.options[0])?.value]));
  const numbers = (text) => (text ?? "").split(",").map(parseFloat);
  let restoring = 0;

  // A choice is a `step` that Back undoes, and a zoom is not. The part after # is left to the page's own links.
  atlas.remember = (step) => {
    if (restoring) return;
    const query = new URLSearchParams(), { chosen } = atlas, view = atlas.view(), point = chosen?.asked ?? chosen;
    for (const [key, select] of Object.entries(selects)) if (select.value !== usual[key]) query.set(key, select.value);
    if (chosen) query.set(chosen.name ? "town" : "place", chosen.label ?? `${point.latitude},${point.longitude}`);
    if (view.zoom > 1) query.set("view", [view.latitude, view.longitude, view.zoom].map((x) => +x.toFixed(4)).join());
    const address = new URL(location.href);
    address.search = String(query).replaceAll("%2C", ",");
    try {
      if (address.href !== location.href) history[step ? "pushState" : "replaceState"](null, "", address);
    } catch {
      // Some browsers ration these calls, and some viewers allow none.
    }
  };

  atlas.restore = async () => {
    const query = new URLSearchParams(location.search);
    restoring++;
    for (const [key, select] of Object.entries(selects)) {
      select.value = [...select.options].some((option) => option.value === query.get(key)) ? query.get(key) : usual[key];
    }
    const [north, east, zoom] = numbers(query.get("view")), [latitude, longitude] = numbers(query.get("place"));
    atlas.setView([north, east, zoom].every(Number.isFinite) ? { latitude: north, longitude: east, zoom } : null);
    const town = towns.find((one) => one.label === query.get("town"));
    const cell = atlas.surface && Number.isFinite(latitude + longitude) ? await atlas.cellAt({ latitude, longitude }) : null;
    if (town || cell || atlas.chosen) await atlas.choosePlace(town ?? (cell ? { ...cell, asked: { latitude, longitude } } : undefined));
    restoring--;
  };
})();
