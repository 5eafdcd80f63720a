// The mission at one instant, as a scene for the chart.

const MOST_NAMED_VEHICLES = 10;
const EVENT_WORDS = ["read by", "read too late by", "delivered by", "went down with"];
const [READ, , , WENT_DOWN] = EVENT_WORDS.keys();
const CLOSED = { name: "closed", label: "closed", shown: data.sensors.some(({ value }) => !value) };
const darkScheme = matchMedia("(prefers-color-scheme: dark)");
const chart = new Chart(byId("map"), data.base);
const view = { time: data.duration, followed: null };

const nameOf = (member) => data.members[member];
const stageAt = (time) => data.stages[indexAt(data.stages, time)][1];
const isLost = (vehicle, time) => vehicle.lostAt !== null && vehicle.lostAt <= time;
const colourOf = ({ colour }) => (darkScheme.matches ? `color-mix(in srgb, ${colour} 62%, white)` : colour);
const hasDeliveries = data.coverage.at(-1)[3] > 0;
const lossOn = ({ received, sent }) => 1 - received / sent;
const worstLink = data.links.filter(lossOn).sort((a, b) => lossOn(b) - lossOn(a))[0];

// For each sensor, its events: [time, kind, vehicle].
const histories = data.sensors.map(() => []);
for (const [time, kind, vehicle, sensor] of data.events) histories[sensor].push([time, kind, vehicle]);

function statesAt(time) {
  const states = data.sensors.map(() => data.states[0]);
  const stage = stageAt(time);
  for (const [, sensor, state] of data.changes.slice(0, indexAt(data.changes, time) + 1)) {
    states[sensor] = data.states[state];
  }
  return states.slice(0, stage.sensorCount).map((state, n) => ((stage.sensors[n] ?? data.sensors[n]).value ? state : CLOSED));
}

// The vehicles whose reading of a sensor still counts.
function holdersAt(sensor, time) {
  const by = (wanted) => histories[sensor].filter(([at, kind]) => at <= time && kind === wanted).map((e) => e[2]);
  return by(READ).filter((vehicle) => !by(WENT_DOWN).includes(vehicle)).map(nameOf);
}

const historyAt = (sensor, time) => histories[sensor]
  .filter(([at]) => at <= time)
  .map(([at, kind, vehicle]) => `${clock(at)} ${EVENT_WORDS[kind]} ${nameOf(vehicle)}`);

function sensorText(sensor, { id, at, value, deadline, strip }, state, time) {
  const holders = holdersAt(sensor, time);
  return [
    `${strip ? "Lane" : "Sensor"} ${id}, value ${+value.toPrecision(6)}${deadline === undefined ? "" : `, due by ${clock(deadline)}`}`,
    chart.frame.text(at),
    `Now: ${state.label}${holders.length ? ` (${holders.join(", ")})` : ""}`,
    ...historyAt(sensor, time),
  ].join("\n");
}

// A vehicle's track so far. It ends where the vehicle is.
function trackAt({ track }, time) {
  const last = Math.max(indexAt(track, time), 0);
  const points = track.slice(0, last + 1).map(([, x, y]) => [x, y]);
  const [from, to] = [track[last], track[last + 1]];
  if (to && time > from[0]) {
    const share = (time - from[0]) / (to[0] - from[0]);
    points.push([1, 2].map((axis) => from[axis] + share * (to[axis] - from[axis])));
  }
  return points;
}

function addVehicle({ lines, markers, time }, vehicle) {
  const [points, lost, colour] = [trackAt(vehicle, time), isLost(vehicle, time), colourOf(vehicle)];
  const followed = view.followed === vehicle;
  const faint = view.followed !== null && !followed;
  const isFew = data.vehicles.length <= MOST_NAMED_VEHICLES;
  const here = points.at(-1);
  const plan = (vehicle.plans[indexAt(vehicle.plans, time)]?.[1] ?? []).map((v) => data.vertices[v]);
  const weight = followed ? 3 : isFew ? 2 : 1.3;
  const opacity = faint ? 0.13 : lost && !followed ? 0.4 : 0.9;
  lines.push({ points, colour: lost && !followed ? colourNamed("faint") : colour, weight, opacity });
  if (!lost && byId("show-plans").checked) lines.push({ points: [here, ...plan], colour, weight, opacity, dashed: true });
  const behind = points.findLast(([x, y]) => x !== here[0] || y !== here[1]);
  const [from, to] = behind ? [behind, here] : [here, plan[0] ?? here];
  const fate = lost ? [`${vehicle.fate} ${clock(vehicle.lostAt)}`] : [];
  markers.push({
    at: here, faint,
    ...(lost ? { kind: "lost", colour: "var(--lost)" } : { kind: "vehicle", colour, heading: Math.atan2(to[1] - from[1], to[0] - from[0]) }),
    label: followed || (isFew && !faint) ? vehicle.id : "",
    text: () => [vehicle.id, chart.frame.text(here), ...fate].join("\n"),
  });
}

function sceneAt(time, states) {
  const { keepOuts, stations, recoveries, sensors, vehicleCount } = stageAt(time);
  const scene = { time, keepOuts, lines: [], markers: [] };
  scene.sensors = states.map((state, n) => {
    const sensor = sensors[n] ?? data.sensors[n];
    return { ...sensor, state: state.name, text: () => sensorText(n, sensor, state, time) };
  });
  if (time >= data.duration && data.patches.length) {
    const looks = { swath: ["read", 0.25], lost_swath: ["faint", 0.12], gap: ["lost", 0.5] };
    scene.patches = data.patches.map(({ kind, polygons }) => ({ polygons, colour: colourNamed(looks[kind][0]), opacity: looks[kind][1] }));
    scene.sensors = scene.sensors.filter(({ strip }) => !strip);
  }
  for (const at of recoveries) scene.markers.push({ at, kind: "recovery", colour: "var(--faint)", text: () => "Recovery point" });
  for (const { id, at } of stations) {
    scene.markers.push({ at, kind: "station", label: id, text: () => `Station ${id}\n${chart.frame.text(at)}` });
  }
  for (const vehicle of data.vehicles.slice(0, vehicleCount)) addVehicle(scene, vehicle);
  return scene;
}
