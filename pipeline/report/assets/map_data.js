// The map's data and words. Tables are unpacked when first needed, so the first drawing waits for only one.
(function () {
  "use strict";
  const read = (id) => JSON.parse(document.getElementById(id).textContent);
  const data = read("map-data"), words = read("map-words"), { frame, periods, surface } = data;
  const NONE = -32768, KM_PER_DEGREE = 111.195;
  const count = surface ? surface.cells + surface.towns.length : 0;

  async function inflate(text) {
    const letters = atob(text), packed = new Uint8Array(letters.length);
    for (let i = 0; i < packed.length; i++) packed[i] = letters.charCodeAt(i);
    const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  }

  // The reverse of _packed in maps/surface.py.
  async function unpack(text, shape) {
    const bytes = await inflate(text), values = new Int16Array(bytes.length / 2);
    for (let i = 0; i < values.length; i++) {
      const folded = bytes[i] | (bytes[values.length + i] << 8);
      values[i] = (folded >> 1) ^ -(folded & 1);
    }
    let block = values.length;
    for (const size of shape) {
      const step = block / size;
      for (let start = 0; start < values.length; start += block) {
        for (let i = start + step; i < start + block; i++) values[i] += values[i - step];
      }
      block = step;
    }
    return values;
  }

  function remembered(make) {
    const made = new Map();
    return (key) => made.get(key) ?? made.set(key, make(key)).get(key);
  }

  // The reverse of _tables in map_surface.py.
  const tenthsOf = remembered(async (name) => {
    const { base, perMille, values } = surface.tables[name];
    if (!base) return unpack(values, [3, periods.length, count]);
    const [depths, known, factors] = await Promise.all([unpack(values, []), tenthsOf(base), unpack(perMille, [3, count])]);
    for (let row = 0, i = 0; row < 3 * periods.length; row++) {
      const end = Math.floor(row / periods.length) * count;
      for (let place = 0; place < count; place++, i++) depths[i] += Math.floor((factors[end + place] * known[i] + 500) / 1000);
    }
    return depths;
  });

  // A function from a place's index and a period's to [level, lower, upper], or to null where there is no level.
  const reader = (tenths) => (place, period) => {
    const places = tenths.length / 3 / periods.length;
    const ends = [0, 1, 2].map((end) => tenths[(end * periods.length + period) * places + place]);
    return ends[0] === NONE ? null : ends.map((value) => (value === NONE ? null : value / 10));
  };
  // For a variable or a duration in minutes, and for a variable at the stations.
  const table = remembered(async (name) => (surface?.tables[name] ? reader(await tenthsOf(name)) : () => null));
  const stationTable = remembered(async (name) =>
    reader(await unpack(data.variables[name].stations.levels, [3, periods.length, stations.length])));
  const column = remembered((name) => unpack(surface[name], [name === "rows" || name === "columns" ? surface.cells : count]));
  const [littleKnown, trusted] = ["littleKnown", "trusted"].map((kind) => remembered(async (name) =>
    (surface?.names.includes(name) ? unpack(surface[kind][surface.names.indexOf(name)], [count]) : [])));

  const project = (longitude, latitude) => [(longitude - frame.west) * frame.across, (frame.north - latitude) * frame.down];
  const positionOf = (x, y) => ({ longitude: frame.west + x / frame.across, latitude: frame.north - y / frame.down });
  // Flat, which is within a few parts in a thousand over the distances that the map tells.
  const km = (a, b) => KM_PER_DEGREE * Math.hypot(
    a.latitude - b.latitude, (a.longitude - b.longitude) * Math.cos((a.latitude + b.latitude) * Math.PI / 360));
  const nearest = (places, to) => places.reduce((best, place) => (km(place, to) < km(best, to) ? place : best), places[0]);

  const sizeOf = (cell) => (cell < surface.coarseCells ? surface.cellDegrees : surface.fineDegrees);

  // The finest cell that holds a position, placed at its centre; null if there is none.
  async function cellAt({ longitude, latitude }) {
    const [columns, rows] = await Promise.all([column("columns"), column("rows")]);
    const index = rows.findLastIndex((row, i) =>
      row === Math.floor(latitude / sizeOf(i)) && columns[i] === Math.floor(longitude / sizeOf(i)));
    const centre = (step) => +((step + 0.5) * sizeOf(index)).toFixed(5);
    return index < 0 ? null : { index, size: sizeOf(index), longitude: centre(columns[index]), latitude: centre(rows[index]) };
  }

  const zones = remembered(() => inflate(surface.directory.zones));
  // "abroad", "sea" or "brazil", as maps/directory.py numbers them.
  async function zoneAt({ longitude, latitude }) {
    const { south, west, degrees, columns } = surface.directory.window;
    const row = Math.floor((latitude - south) / degrees), across = Math.floor((longitude - west) / degrees);
    return ["abroad", "sea", "brazil"][across >= 0 && across < columns ? (await zones())[row * columns + across] ?? 0 : 0];
  }

  // Every town in Brazil. One that is not on this map has the key of the words that say `why`.
  const directory = remembered(async () => {
    if (!surface) return [];
    const [bytes, reached] = await Promise.all([inflate(surface.directory.towns), unpack(surface.reached, [])]);
    const shown = new Map(towns.map((town) => [town.label, town]));
    return new TextDecoder().decode(bytes).split("\n").map((line, i) => {
      const [name, state, code, spellings, unplaced] = line.split("|"), label = `${name}, ${state}`;
      const why = unplaced ? "town_unplaced" : reached[i] ? "town_elsewhere" : "town_too_far";
      return { name, state, code, label, spellings: spellings.split(" "), town: shown.get(label), why };
    });
  });

  const towns = (surface?.towns ?? [])
    .map(([name, state, population, longitude, latitude], i) =>
      ({ index: surface.cells + i, name, state, label: `${name}, ${state}`, population, longitude, latitude }))
    .sort((a, b) => b.population - a.population);
  const stations = [...document.querySelectorAll("#map-stations a")].map((link) => {
    const circle = link.querySelector("circle");
    const position = positionOf(+circle.getAttribute("cx"), +circle.getAttribute("cy"));
    return { link, circle, code: link.dataset.code, label: link.textContent, ...position };
  });

  const local = (text) => text.replace(".", document.documentElement.dataset.decimal);
  const number = (value, digits = 1) => (value === null ? "–" : local(value.toFixed(digits).replace(/^-(?=[0.]+$)/, "")));
  const say = (key, values = {}) => words[key].replace(/\{(\w+)[^}]*\}/g, (_, name) => values[name]);
  const span = (lower, upper) => say("interval", { lower: number(lower), upper: number(upper) });

  function element(name, attributes = {}, ...children) {
    const drawn = ["path", "text"].includes(name);
    const made = drawn ? document.createElementNS(document.getElementById("map-svg").namespaceURI, name) : document.createElement(name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    made.append(...children);
    return made;
  }

  window.atlas = {
    ...data, towns, stations, table, stationTable, column, littleKnown, trusted, cellAt, sizeOf, zoneAt, directory, project, positionOf, km, nearest,
    local, number, say, span, element, byId: (id) => document.getElementById(id),
  };
})();
