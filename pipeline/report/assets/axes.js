// Axes for charts.js: each maps values to pixels, and has ticks and a way to write a value.
window.axes = (function () {
  "use strict";
  const decimal = document.documentElement.dataset.decimal;
  const number = (value, digits = 6) => String(+value.toPrecision(digits)).replace(".", decimal);
  const date = new Intl.DateTimeFormat(document.documentElement.lang, { dateStyle: "medium", timeZone: "UTC" });

  function padded([low, high], share) {
    const margin = share * (high - low) || (high === low ? Math.abs(low) / 100 || 1 : 0);
    return [low - margin, high + margin];
  }

  const mapping = ([low, high], [from, to]) => (value) => from + ((to - from) * (value - low)) / (high - low);

  function multiples([low, high], step) {
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  }

  // `room` is how many ticks fit.
  function linear(extent, pixels, room, share = 0.04) {
    const range = padded(extent, share), least = (range[1] - range[0]) / room;
    const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least))).find((size) => size >= least);
    return { at: mapping(range, pixels), ticks: multiples(range, step).map((value) => [value, number(value, 12)]), write: number };
  }

  function logarithmic(extent, pixels, ticks) {
    const range = padded(extent.map(Math.log), 0.02), at = mapping(range, pixels);
    const shown = ticks.filter((value) => range[0] <= Math.log(value) && Math.log(value) <= range[1]);
    return { at: (value) => at(Math.log(value)), ticks: shown.map((value) => [value, number(value)]), write: (value) => number(value, 3) };
  }

  function time(extent, pixels, room) {
    const range = padded(extent, 0.01);
    const months = range.map((value) => 12 * new Date(value).getUTCFullYear() + new Date(value).getUTCMonth());
    const step = [1, 3, 6, 12, 24, 60, 120, 240, 1200].find((size) => size * room >= months[1] - months[0]);
    const ticks = multiples([months[0] + 1, months[1]], step).map((month) => {
      const year = Math.floor(month / 12);
      return [Date.UTC(year, month % 12), step < 12 ? `${(month % 12) + 1}/${year}` : String(year)];
    });
    return { at: mapping(range, pixels), ticks, write: (value) => date.format(value) };
  }

  return { linear, logarithmic, time };
})();
