// The mission at one instant, as a scene for the chart.

const MOST_NAMED_VEHICLES = 10;
const EVENT_WORDS = ["read by", "read too late by", "delivered by", "went down with"];
const [READ, , , WENT_DOWN] = EVENT_WORDS.keys();
const darkScheme = matchMedia("(prefers-color-scheme: dark)");
const chart = new Chart(byId("map"), data.base);
const view = { time: data.duration, followed: null };

const nameOf = (vehicle) => data.vehicles[vehicle].id;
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
  for (const [, sensor, state] of data.changes.slice(0, indexAt(data.changes, time) + 1)) {
    states[sensor] = data.states[state];
  }
  return states;
}

// The vehicles whose reading of a sensor still counts.
function holdersAt(sensor, time) {
  const by = (wanted) => histories[sensor].filter(([at, kind]) => at <= time && kind === wanted).map((e) => e[2]);
  return by(READ).filter((vehicle) => !by(WENT_DOWN).includes(vehicle)).map(nameOf);
}

const historyAt = (sensor, time) => histories[sensor]
  .filter(([at]) => at <= time)
  .map(([at, kind, vehicle]) => `${clock(at)} ${EVENT_WORDS[kind]} ${nameOf(vehicle)}`);

function sensorText(sensor, state, time) {
  const { id, at, value, deadline } = data.sensors[sensor];
  const holders = holdersAt(sensor, time);
  return [
    `Sensor ${id}, value ${value}${deadline === undefined ? "" : `, due by ${clock(deadline)}`}`,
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
  const scene = { time, keepOuts: data.keepOuts, lines: [], markers: [] };
  scene.sensors = data.sensors.map(({ at, range }, n) =>
    ({ at, range, state: states[n].name, text: () => sensorText(n, states[n], time) }));
  for (const at of new Map(data.vehicles.filter((v) => v.recovery).map((v) => [`${v.recovery}`, v.recovery])).values()) {
    scene.markers.push({ at, kind: "recovery", colour: "var(--faint)", text: () => "Recovery point" });
  }
  for (const { id, at } of data.stations) {
    scene.markers.push({ at, kind: "station", label: id, text: () => `Station ${id}\n${chart.frame.text(at)}` });
  }
  for (const vehicle of data.vehicles) addVehicle(scene, vehicle);
  return scene;
}
