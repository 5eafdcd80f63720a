// What lies under the fleet: the sea, its current, and the lines of latitude and longitude.

const latLng = ([x, y]) => L.latLng(y, x);
const latLngs = (rows) => rows.map((row) => (Array.isArray(row[0]) ? latLngs(row) : latLng(row)));
const colourNamed = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const ARROW_PX = 32;

function shape(rings, fillName, edgeName, options = {}) {
  const edge = { stroke: Boolean(edgeName), color: edgeName && colourNamed(edgeName), weight: 1 };
  const inside = { fill: Boolean(fillName), fillColor: fillName && colourNamed(fillName), fillOpacity: 1 };
  return L.polygon(latLngs(rings), { pane: "sea", interactive: false, ...edge, ...inside, ...options });
}

function caption(point, text, className) {
  const icon = L.divIcon({ html: html("span", {}, text), className: `caption ${className}`, iconSize: [0, 0] });
  return L.marker(latLng(point), { icon, pane: "captions", interactive: false, keyboard: false });
}

function seaLayers({ area, coast, risks, surveys }) {
  const layers = area.map((rings) => shape(rings, "water"));
  if (coast?.contours.length) {
    const corners = [coast.uncharted, coast.shallows, coast.contours[0].polygons].flat(3);
    const style = { pane: "sea", stroke: false, fillColor: colourNamed("water"), fillOpacity: 1, interactive: false };
    layers.push(L.rectangle(L.latLngBounds(latLngs(corners)), style));
  }
  for (const { polygons } of coast?.contours ?? []) {
    layers.push(shape(polygons, "deep", "shore", { fillOpacity: 0.13, weight: 0.6 }));
  }
  if (coast) {
    layers.push(shape(coast.shallows, "shallow"), shape(coast.uncharted, "beyond"));
    layers.push(shape(coast.land, "land", "coast"));
  }
  layers.push(...area.map((rings) => shape(rings, null, "shore", { weight: 1.5 })));
  layers.push(...surveys.map((rings) => shape(rings, null, "ink")));
  layers.push(...risks.map(({ rings }) => shape(rings, "warn", "warn", { fillOpacity: 0.1, dashArray: "6 4" })));
  return layers;
}

// Whether `point` is in a polygon, given as its outline and holes.
function isInside([x, y], rings) {
  let inside = false;
  for (const ring of rings) {
    ring.forEach(([x1, y1], n) => {
      const [x2, y2] = ring.at(n - 1);
      if (y1 > y !== y2 > y && x < x1 + ((x2 - x1) * (y - y1)) / (y2 - y1)) inside = !inside;
    });
  }
  return inside;
}

function depthText(coast, point) {
  const within = (polygons) => polygons.some((rings) => isInside(point, rings));
  if (within(coast.land)) return "land";
  if (within(coast.uncharted)) return "no depth known";
  if (within(coast.shallows)) return `under ${coast.needed_m} m deep`;
  const contour = coast.contours.findLast(({ polygons }) => within(polygons));
  return contour ? `over ${contour.depth_m} m deep` : "";
}

// The current at each of the arrows' points, between the two nearest times.
function currentAt({ times_s: times, velocity }, time) {
  const before = Math.max(times.findLastIndex((at) => at <= time), 0);
  const after = Math.min(before + 1, times.length - 1);
  const share = clamp((time - times[before]) / (times[after] - times[before] || 1), 0, 1);
  return velocity[before].map((v, n) => v.map((part, axis) => part + share * (velocity[after][n][axis] - part)));
}

function currentText(arrows, time, [x, y]) {
  const isNear = ([px, py]) => Math.max(Math.abs(px - x), Math.abs(py - y)) <= arrows.step_m / 2;
  const current = currentAt(arrows, time)[arrows.points.findIndex(isNear)];
  if (!current) return "";
  const towards = Math.round(Math.atan2(...current) / DEGREE + 360) % 360;
  return `current ${Math.hypot(...current).toFixed(2)} m/s towards ${towards}°`;
}

// Lines for the arrows at `time`. One of speed `fullSpeed` is `ARROW_PX` long.
function arrowLines(arrows, time, metresPerPixel, fullSpeed) {
  const stride = Math.ceil((1.25 * ARROW_PX * metresPerPixel) / arrows.step_m);
  const isShown = (point) =>
    point.every((part, axis) => Math.round((part - arrows.points[0][axis]) / arrows.step_m) % stride === 0);
  return currentAt(arrows, time).flatMap((velocity, n) => {
    if (!isShown(arrows.points[n])) return [];
    const [x, y] = arrows.points[n];
    const half = (ARROW_PX * metresPerPixel * Math.hypot(...velocity)) / fullSpeed / 2;
    const along = ([px, py], turn, metres) => {
      const angle = Math.atan2(velocity[1], velocity[0]) + turn;
      return [px + metres * Math.cos(angle), py + metres * Math.sin(angle)];
    };
    const [tip, barb] = [along([x, y], 0, half), Math.min(5 * metresPerPixel, half)];
    return [[along([x, y], 0, -half), tip], [along(tip, 2.65, barb), tip, along(tip, -2.65, barb)]];
  });
}

// Parallels and meridians across the view, or with no origin a grid in metres, named at its edge.
function graticule(map, frame) {
  const { x: width, y: height } = map.getSize();
  const toPlace = frame.origin ? (point) => frame.toGeographic(point) : ([x, y]) => [y, x];
  const toPoint = frame.origin ? (place) => frame.toLocal(place) : ([north, east]) => [east, north];
  const placeAt = (pixel) => (({ lng, lat }) => toPlace([lng, lat]))(map.containerPointToLatLng(pixel));
  const corners = [[0, 0], [width, 0], [0, height], [width, height]].map(placeAt);
  const spans = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...corners.map((c) => c[axis]))));
  const style = { pane: "current", color: colourNamed("faint"), weight: 0.6, opacity: 0.45, interactive: false };
  return spans.flatMap(([low, high], axis) => {
    const step = roundStep(((high - low) * [70, 105][axis]) / [height, width][axis]);
    const digits = Math.max(0, -Math.floor(Math.log10(step)));
    const [[from, to], layers] = [spans[1 - axis], []];
    for (let value = Math.ceil(low / step) * step; value < high; value += step) {
      const pointAt = (other) => toPoint(axis ? [other, value] : [value, other]);
      const line = [0, 0.25, 0.5, 0.75, 1].map((share) => pointAt(from + share * (to - from)));
      const text = frame.origin ? degreesText(value, axis, digits) : `${+value.toFixed(digits)} m ${"NE"[axis]}`;
      const edge = placeAt(axis ? [(width * (value - low)) / (high - low), 0] : [0, (height * (high - value)) / (high - low)]);
      layers.push(L.polyline(latLngs(line), style), caption(pointAt(edge[1 - axis]), text, `axis${axis}`));
    }
    return layers;
  });
}
