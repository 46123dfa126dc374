// Reads what people type into the search, as `at` does: coordinates in any usual form, and names with slips.
(function () {
  "use strict";
  const fold = (text) => text.normalize("NFKD").toLowerCase().replace(/[^a-z0-9]/g, "");
  const NUMBER = String.raw`(\d+(?:[.,]\d+)?)`;
  const ANGLE = new RegExp(String.raw`^([A-Z]*)\s*([+-]?)\s*${NUMBER}(?:\s*[°:\s]\s*${NUMBER}(?:\s*[':\s]\s*${NUMBER}\s*(?:"|'')?|\s*')?|\s*°)?\s*([A-Z]*)$`);
  const LATITUDE = { N: 1, NORTH: 1, NORTE: 1, S: -1, SOUTH: -1, SUL: -1 };
  const LONGITUDE = { E: 1, EAST: 1, L: 1, LESTE: 1, W: -1, WEST: -1, O: -1, OESTE: -1 };

  function angle(text, hemispheres, limit) {
    const [, before, sign, ...rest] = ANGLE.exec(text.trim()) ?? [];
    if (before === undefined) return null;
    const after = rest.pop(), parts = rest.filter(Boolean).map((part) => +part.replace(",", ".")), letters = before || after;
    const degrees = parts.reduce((sum, part, place) => sum + part / 60 ** place, 0), signed = sign === "-" ? -1 : 1;
    const wellFormed = parts.slice(0, -1).every(Number.isInteger) && parts.slice(1).every((part) => part < 60);
    if (!wellFormed || degrees > limit || (before && after)) return null;
    if (letters && (!hemispheres[letters] || (sign && signed !== hemispheres[letters]))) return null;
    return +((hemispheres[letters] ?? signed) * degrees).toFixed(6);
  }

  // The text is tried split at each gap. Of the splits that read, the one nearest the middle is meant.
  function coordinates(typed) {
    const text = typed.toUpperCase().replace(/[−–—]/g, "-").replace(/[º˚]/g, "°").replace(/[′’‘´`]/g, "'").replace(/[″”“]/g, '"');
    const gaps = [...text.slice(0, 80).matchAll(/\s*[;/]\s*|,?\s+|,|(?<=[NS])(?=[-\d])/g)];
    const found = gaps.flatMap(({ index, 0: gap }) => {
      const [first, second] = [text.slice(0, index), text.slice(index + gap.length)];
      const orders = [[first, second], [second, first]].map(([y, x]) => [angle(y, LATITUDE, 90), angle(x, LONGITUDE, 180)]);
      const [latitude, longitude] = orders.find((pair) => !pair.includes(null)) ?? [];
      return latitude === undefined ? [] : [{ latitude, longitude, doubt: Math.abs(first.length - second.length) + 99 * (gap === ",") }];
    });
    return found.sort((a, b) => a.doubt - b.doubt)[0] ?? null;
  }

  // The letters to add, drop, change or swap to make one text the other.
  function edits(a, b) {
    const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
    for (let i = 1; i <= a.length; i++) {
      const row = (rows[i] = [i]);
      for (let j = 1; j <= b.length; j++) {
        const swapped = i > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2][j - 2] + 1 : Infinity;
        row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] !== b[j - 1]), swapped);
      }
    }
    return rows[a.length][b.length];
  }

  // A slip in about every five letters.
  function nearMiss(wanted, key) {
    const allowed = Math.round(wanted.length / 5);
    return Math.abs(key.length - wanted.length) <= allowed && edits(wanted, key) <= allowed;
  }

  atlas.typed = { fold, coordinates, nearMiss };
})();
