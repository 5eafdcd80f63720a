// The map at one instant, on a canvas, which stays quick with thousands of sensors.

const canvas = byId("map");
const pen = canvas.getContext("2d");
const darkScheme = matchMedia("(prefers-color-scheme: dark)");
const MOST_NAMED_VEHICLES = 10;
let chart; // the projection and colours, as of the last layout

function layOutMap() {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [[west, south], [east, north]] = data.extent;
  const scale = Math.min(width / (east - west), height / (north - south));
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = pen.lineCap = "round";
  pen.font = "600 11px system-ui, sans-serif";
  const style = getComputedStyle(canvas);
  const names = "water beyond shore keep-out unread read lost again ink faint card".split(" ");
  chart = {
    width, height, scale,
    colour: Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)])),
    dot: clamp(Math.sqrt((width * height) / data.sensors.length) / 11, 1.2, 5),
    at: (x, y) => [
      width / 2 + (x - (west + east) / 2) * scale,
      height / 2 - (y - (south + north) / 2) * scale,
    ],
  };
}

// Draws whatever `trace` traces.
function paint(trace, { fill, stroke, width = 1, alpha = 1, dash = [] }) {
  pen.beginPath();
  trace();
  Object.assign(pen, { globalAlpha: alpha, lineWidth: width, fillStyle: fill, strokeStyle: stroke });
  pen.setLineDash(dash);
  if (fill) pen.fill("evenodd");
  if (stroke) pen.stroke();
}

const polyline = (points) => points.forEach((p, n) => pen[n ? "lineTo" : "moveTo"](...p));
const onMap = (points) => points.map((point) => chart.at(...point));
const circle = (x, y, radius) => pen.arc(x, y, radius, 0, 2 * Math.PI);

function polygon(points) {
  polyline(points);
  pen.closePath();
}

function label(text, x, y, colour, align = "left") {
  const { water } = chart.colour;
  Object.assign(pen, { globalAlpha: 1, textAlign: align, lineWidth: 3, strokeStyle: water });
  pen.setLineDash([]);
  pen.fillStyle = colour;
  pen.strokeText(text.slice(0, 24), x, y);
  pen.fillText(text.slice(0, 24), x, y);
}

function drawWater() {
  const { colour, width, height } = chart;
  const outline = (rings) => () => rings.map(onMap).forEach(polygon);
  paint(() => pen.rect(0, 0, width, height), { fill: colour[data.area.length ? "beyond" : "water"] });
  for (const rings of data.area) paint(outline(rings), { fill: colour.water, stroke: colour.shore });
  for (const { name, rings } of data.keepOuts) {
    paint(outline(rings), { fill: colour["keep-out"], stroke: colour.faint, dash: [3, 3] });
    const corners = onMap(rings[0]);
    const mean = (axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length;
    const room = Math.max(...corners.map(([x]) => x)) - Math.min(...corners.map(([x]) => x));
    const text = name || "keep out";
    if (pen.measureText(text).width < room) label(text, mean(0), mean(1) + 4, colour.faint, "center");
  }
}

function drawScale() {
  const metres = roundStep(chart.width / 12 / chart.scale);
  const [left, right, y] = [14, 14 + metres * chart.scale, chart.height - 10];
  const bar = [[left, y - 4], [left, y], [right, y], [right, y - 4]];
  paint(() => polyline(bar), { stroke: chart.colour.faint, width: 1.5 });
  const length = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`;
  label(length, right + 6, y + 2, chart.colour.faint);
  label("N ↑", chart.width - 10, 18, chart.colour.faint, "right");
}

// Each state has its own shape as well as its own colour.
function drawSensor([, sensor, state]) {
  const [, east, north, range] = data.sensors[sensor];
  const [x, y] = chart.at(east, north);
  const { dot: r, colour: colours } = chart;
  const colour = colours[["unread", "read", "lost", "again"][state]];
  if (range * chart.scale > 1.6 * r) {
    paint(() => circle(x, y, range * chart.scale), { fill: colour, alpha: 0.12 });
  }
  const solid = { fill: colour, stroke: colours.card, width: r / 5 };
  const tip = 1.5 * r;
  if (state === UNREAD) paint(() => circle(x, y, 0.8 * r), { fill: colours.card, stroke: colour, width: 1.3 });
  if (state === READ) paint(() => circle(x, y, r), solid);
  if (state === LOST) paint(() => pen.rect(x - 1.1 * r, y - 1.1 * r, 2.2 * r, 2.2 * r), solid);
  if (state === READ_AGAIN) paint(() => polygon([[x - tip, y], [x, y - tip], [x + tip, y], [x, y + tip]]), solid);
}

// A vehicle's track so far, in pixels. It ends where the vehicle is.
function trackAt({ track }, time) {
  const last = Math.max(indexAt(track, time), 0);
  const points = track.slice(0, last + 1).map(([, x, y]) => [x, y]);
  const [from, to] = [track[last], track[last + 1]];
  if (to && time > from[0]) {
    const share = (time - from[0]) / (to[0] - from[0]);
    points.push([1, 2].map((axis) => from[axis] + share * (to[axis] - from[axis])));
  }
  return onMap(points);
}

const colourOf = ({ colour }) =>
  darkScheme.matches ? `color-mix(in srgb, ${colour} 62%, white)` : colour;

function look(vehicle, time) {
  const dimmed = view.followed !== null && view.followed !== vehicle;
  const points = trackAt(vehicle, time);
  return {
    vehicle, points, dimmed,
    here: points.at(-1),
    lost: isLost(vehicle, time),
    colour: colourOf(vehicle),
    plan: onMap((vehicle.plans[indexAt(vehicle.plans, time)]?.[1] ?? []).map((v) => data.vertices[v])),
  };
}

function drawRoute({ vehicle, points, here, plan, lost, dimmed, colour }) {
  const followed = view.followed === vehicle;
  const width = followed ? 3 : data.vehicles.length > MOST_NAMED_VEHICLES ? 1.3 : 2;
  const alpha = dimmed ? 0.13 : lost && !followed ? 0.4 : 0.9;
  paint(() => polyline(points), { stroke: lost && !followed ? chart.colour.faint : colour, width, alpha });
  if (!lost && byId("show-plans").checked) {
    const style = { stroke: colour, width: 0.75 * width, alpha: 0.8 * alpha, dash: [1, 2.2 * width] };
    paint(() => polyline([here, ...plan]), style);
  }
  paint(() => circle(...points[0], 2.5), { fill: colour, alpha });
  if (vehicle.recovery) {
    paint(() => circle(...chart.at(...vehicle.recovery), 9), { stroke: chart.colour.faint, width: 1.5 });
  }
}

function drawVehicle({ vehicle, points, here, plan, lost, dimmed, colour }, index, looks) {
  const [x, y] = here;
  const { card, lost: red } = chart.colour;
  const alpha = dimmed ? 0.25 : 1;
  if (lost) {
    const cross = () => [5, -5].forEach((dy) => polyline([[x - 5, y - dy], [x + 5, y + dy]]));
    paint(cross, { stroke: card, width: 6, alpha });
    paint(cross, { stroke: red, width: 3, alpha });
  } else {
    const behind = points.findLast(([px, py]) => px !== x || py !== y);
    const [from, to] = behind ? [behind, here] : [here, plan[0] ?? here];
    const heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
    const corner = ([turn, r]) => [x + r * Math.cos(heading + turn), y + r * Math.sin(heading + turn)];
    const dart = [[0, 13], [2.4, 11], [Math.PI, 3], [-2.4, 11]].map(corner);
    paint(() => polygon(dart), { fill: colour, stroke: card, width: 1.3, alpha });
  }
  if (view.followed === vehicle || (!dimmed && data.vehicles.length <= MOST_NAMED_VEHICLES)) {
    const side = x > chart.width - 80 ? -1 : 1;
    // Vehicles that meet, as at a recovery point, have their names stacked.
    const beside = ({ here: [px, py], dimmed }) => !dimmed && Math.abs(px - x) < 40 && Math.abs(py - y) < 10;
    const raised = 12 * looks.slice(0, index).filter(beside).length;
    label(vehicle.id, x + 10 * side, y - 9 - raised, lost ? red : colour, side > 0 ? "left" : "right");
  }
}

function drawMap(sensors) {
  const looks = data.vehicles.map((vehicle) => look(vehicle, view.time));
  drawWater();
  looks.forEach(drawRoute);
  sensors.forEach(drawSensor);
  looks.forEach(drawVehicle);
  drawScale();
}

function describeNearest({ offsetX, offsetY }) {
  let nearest = { gap: 14, text: () => "" };
  const consider = ([x, y], text) => {
    const gap = Math.hypot(x - offsetX, y - offsetY);
    if (gap < nearest.gap) nearest = { gap, text };
  };
  for (const vehicle of data.vehicles) {
    const fate = isLost(vehicle, view.time) ? `\n${vehicle.fate}: ${clock(vehicle.lostAt)}` : "";
    consider(trackAt(vehicle, view.time).at(-1), () => vehicle.id + fate);
  }
  for (const [time, sensor, state, vehicle] of sensorsAt(view.time)) {
    const [id, x, y, , value] = data.sensors[sensor];
    const cause = () => (state === UNREAD ? "" : `: ${nameOf(vehicle)}, ${clock(time)}`);
    consider(chart.at(x, y), () => `Sensor ${id}, value ${value}\n${data.stateLabels[state]}${cause()}`);
  }
  return nearest.text();
}
showTipOn(canvas, describeNearest);
