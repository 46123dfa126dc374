// Zooming and panning by buttons, wheel, fingers and keys. Marks and names keep their size on the screen.
(function () {
  "use strict";
  const { frame, stations, towns, project, positionOf, element, byId } = atlas;
  const svg = byId("map-svg"), DRAG_PIXELS = 5, MOST_NAMES = 22, NAME_PIXELS = 11.5;
  // Gauges are drawn smallest from this many on.
  const CROWD = 1500;
  // At the closest, the map is about a degree wide: four cells.
  const CLOSEST = Math.max(2, frame.height / frame.down);
  const radius = +stations[0]?.circle.getAttribute("r");
  const view = { x: frame.width / 2, y: frame.height / 2, zoom: 1 };
  const gauges = byId("map-gauges")?.dataset.at.trim().split(" ");
  let marked = null;
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  // The largest towns in sight whose names do not overlap.
  function names([left, top, width, height], pixel) {
    const taken = [], most = view.zoom > 1 ? MOST_NAMES : MOST_NAMES / 2;
    for (const town of towns) {
      const [x, y] = project(town.longitude, town.latitude), half = (0.3 * NAME_PIXELS * town.name.length + 8) * pixel;
      const inSight = x - half > left && x + half < left + width && y - 20 * pixel > top && y < top + height;
      const clear = () => taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > 34 * pixel);
      if (inSight && clear() && taken.push({ x, y, half, name: town.name }) >= most) break;
    }
    const dots = taken.map(({ x, y }) => `M${x},${y}h0`).join("");
    const texts = taken.map(({ x, y, name }) => element("text", { x, y: y - 6 * pixel }, name));
    byId("map-towns").replaceChildren(element("path", { d: dots }), ...texts);
  }

  function draw() {
    const width = frame.width / view.zoom, height = frame.height / view.zoom;
    view.x = clamp(view.x, width / 2, frame.width - width / 2);
    view.y = clamp(view.y, height / 2, frame.height - height / 2);
    const box = [view.x - width / 2, view.y - height / 2, width, height], pixel = width / (svg.clientWidth || frame.width);
    svg.setAttribute("viewBox", box.join(" "));
    svg.style.setProperty("--pixel", `${pixel}px`);
    svg.classList.toggle("zoomed", view.zoom > 1);
    byId("map-hatch").setAttribute("patternTransform", `scale(${pixel}) rotate(-45)`);
    // Dots grow a little as the room between them does.
    const grown = Math.min(radius * Math.sqrt(view.zoom), Math.max(radius, 8)) / view.zoom;
    for (const { circle } of stations) circle.setAttribute("r", grown);
    const r = +(Math.min(1.3 * Math.sqrt(view.zoom * Math.max(1, CROWD / (gauges?.length ?? 1))), 3.5) * pixel).toFixed(3);
    byId("map-gauges")?.setAttribute("d", gauges.map((at) => `M${at}m${-r},0l${r},${-r} ${r},${r} ${-r},${r}z`).join(""));
    byId("map-stamp")?.setAttribute("transform", `translate(${box[0] + 10 * pixel} ${box[1] + height - 10 * pixel})`);
    byId("map-mark").setAttribute("d", marked ? marked(pixel) : "");
    byId("map-in").disabled = view.zoom >= CLOSEST;
    byId("map-out").disabled = byId("map-whole").disabled = view.zoom <= 1;
    names(box, pixel);
  }

  atlas.view = () => ({ ...positionOf(view.x, view.y), zoom: view.zoom });
  // Null is the whole map.
  atlas.setView = (wanted) => {
    if (wanted) [view.x, view.y] = project(wanted.longitude, wanted.latitude);
    view.zoom = clamp(wanted?.zoom ?? 1, 1, CLOSEST);
    draw();
  };

  // The point `about` stays where it is on the screen.
  function zoomBy(factor, about = { ...view }) {
    const zoom = clamp(view.zoom * factor, 1, CLOSEST), kept = view.zoom / zoom;
    Object.assign(view, { x: about.x + (view.x - about.x) * kept, y: about.y + (view.y - about.y) * kept, zoom });
    draw();
    if (!pointers.size) atlas.remember();
  }

  function panBy(pixelsAcross, pixelsDown) {
    const scale = svg.getScreenCTM().a;
    view.x += pixelsAcross / scale;
    view.y += pixelsDown / scale;
    draw();
    if (!pointers.size) atlas.remember();
  }

  const pointOf = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  const pointers = new Map();
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  let dragged = false, byFinger = false, touched;
  svg.onpointerdown = (event) => {
    if (!pointers.size) dragged = false;
    byFinger = event.pointerType !== "mouse";
    touched = event;
    pointers.set(event.pointerId, event);
  };
  addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId), other = [...pointers.values()].find((held) => held !== before);
    if (!before || !(dragged ||= apart(before, event) > DRAG_PIXELS)) return;
    pointers.set(event.pointerId, event);
    if (other) zoomBy(apart(event, other) / (apart(before, other) || 1), pointOf(other));
    else panBy(before.clientX - event.clientX, before.clientY - event.clientY);
  });
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, (event) => pointers.delete(event.pointerId) && dragged && atlas.remember());
  }
  svg.ondragstart = (event) => event.preventDefault();
  svg.onclick = (event) => {
    // A finger covers many dots, and the browser moves its tap onto the nearest link. So it chooses the place touched.
    const tapped = byFinger && atlas.surface, { x, y } = pointOf(tapped ? touched : event);
    if (dragged || tapped) event.preventDefault();
    if (!dragged && (tapped || !event.target.closest("a"))) atlas.choosePoint(positionOf(x, y), { tapped });
  };
  // The plain wheel is left to scroll the page. A pinch on a touchpad arrives with Ctrl.
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(clamp(-event.deltaY / 100, -0.5, 0.5)), pointOf(event));
  }, { passive: false });
  svg.onkeydown = (event) => {
    const step = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(factor || (step && view.zoom > 1))) return;
    event.preventDefault();
    if (step) panBy(...step);
    else zoomBy(factor);
  };
  byId("map-in").onclick = () => zoomBy(2);
  byId("map-out").onclick = () => zoomBy(0.5);
  byId("map-whole").onclick = () => zoomBy(0);
  byId("map-in").parentElement.hidden = false;
  new ResizeObserver(draw).observe(svg.parentElement);

  // A town gets a ring, and a cell its outline. Null clears the mark.
  atlas.mark = (place) => {
    const [x, y] = place ? project(place.longitude, place.latitude) : [], size = place?.size;
    const width = size * frame.across, height = size * frame.down;
    const ring = (pixel, r = 9 * pixel) => `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
    marked = place && (place.name ? ring : () => `M${x - width / 2},${y - height / 2}h${width}v${height}h${-width}Z`);
    draw();
  };
  // Close enough to see about eight degrees.
  atlas.goTo = (place) => atlas.setView({ ...place, zoom: Math.max(view.zoom, CLOSEST / 8) });
})();
