// What the station knows, as a scene for the chart. `state` is its last answer.

const STATE_WORDS = {
  unread: "not read", read: "on a vehicle", delivered: "delivered",
  doubt: "in doubt", lost: "went down", closed: "closed",
};
const chart = new Chart(byId("map"), data.base);
let state = null;
let mission = null; // as the orders have left it

const isUnderWay = ({ status }) => status === "under_way" || status === "paused";
const missionTime = (time) => (state.zero === null ? null : time - state.zero);

function span(seconds) {
  const s = Math.max(Math.floor(seconds), 0);
  if (s < 100) return `${s}\u00a0s`;
  return s < 6000 ? `${Math.floor(s / 60)}\u00a0min` : `${Math.floor(s / 3600)}\u00a0h\u00a0${two((s / 60) % 60)}`;
}

// Where a vehicle's plan puts it now, and the waypoints still ahead.
function reckon(vehicle) {
  const rows = vehicle.timetable;
  if (!rows) return { here: vehicle.start, ahead: [] };
  if (!isUnderWay(vehicle)) return { here: vehicle.heardAt, ahead: vehicle.status === "on_deck" ? rows.map((row) => row.slice(1)) : [] };
  const last = Math.max(indexAt(rows, state.now), 0);
  const [from, to] = [rows[last], rows[last + 1] ?? rows[last]];
  const share = clamp((state.now - from[0]) / (to[0] - from[0] || 1), 0, 1);
  return {
    here: [1, 2].map((axis) => from[axis] + share * (to[axis] - from[axis])),
    ahead: rows.slice(last + 1).map((row) => row.slice(1)),
  };
}

function addVehicle({ lines, markers }, vehicle) {
  const { id, colour, heardAt, heard } = vehicle;
  const lastHeard = heardAt ? `last heard ${span(state.now - heard)} ago at ${chart.frame.text(heardAt)}` : "never heard";
  if (vehicle.contact === "lost" && heardAt) {
    markers.push({ vehicle, at: heardAt, kind: "lost", colour: "var(--lost)", label: id, text: () => `${id}, held lost\n${lastHeard}` });
    return;
  }
  const { here, ahead } = reckon(vehicle);
  const towards = ahead.find((point) => `${point}` !== `${here}`) ?? [here[0], here[1] + 1];
  const heading = Math.atan2(towards[1] - here[1], towards[0] - here[0]);
  const text = () => `${id}\nby its plan, now at ${chart.frame.text(here)}\n${lastHeard}`;
  lines.push({ points: [here, ...ahead], colour, weight: 3, opacity: isUnderWay(vehicle) ? 1 : 0.4, dashed: true });
  markers.push({ vehicle, at: here, kind: "vehicle", colour, heading, label: id, text });
  if (isUnderWay(vehicle)) {
    const passed = vehicle.timetable.filter(([at]) => at > heard && at <= state.now).map((row) => row.slice(1));
    lines.push({ points: [heardAt, ...passed, here], colour, weight: 1.5 });
    markers.push({ at: heardAt, kind: "heard", colour, text: () => `${id}\n${lastHeard}` });
  }
}

function sensorText(n) {
  const { id, at, deadline } = mission.sensors[n];
  const readers = state.vehicles.filter(({ read }) => read?.includes(n)).map((vehicle) => vehicle.id);
  return [
    `Task ${id}, value ${state.values[n]}${deadline === undefined ? "" : `, due by ${clock(deadline)}`}`,
    chart.frame.text(at),
    STATE_WORDS[state.states[n]] + (readers.length ? `; read by ${readers.join(", ")}` : ""),
  ].join("\n");
}

function circleRound([x, y], radius) {
  return Array.from({ length: 73 }, (_, n) => [x + radius * Math.cos(5 * n * DEGREE), y + radius * Math.sin(5 * n * DEGREE)]);
}

// `sketch` is the outline of a keep-out that is being drawn.
function drawChart(sketch = []) {
  const scene = { time: Math.max(missionTime(state.now), 0), keepOuts: mission.keepOuts, lines: [], markers: [] };
  scene.sensors = mission.sensors.map((sensor, n) => ({ ...sensor, n, state: state.states[n], text: () => sensorText(n) }));
  for (const at of mission.recoveries) scene.markers.push({ at, kind: "recovery", text: () => "Recovery point" });
  for (const { id, at } of mission.stations) {
    scene.markers.push({ at, kind: "station", label: id, text: () => `Station ${id}\n${chart.frame.text(at)}` });
    if (mission.range) scene.lines.push({ points: circleRound(at, mission.range), colour: colourNamed("faint"), weight: 1 });
  }
  for (const vehicle of state.vehicles) addVehicle(scene, vehicle);
  if (sketch.length) scene.lines.push({ points: [...sketch, sketch[0]], colour: colourNamed("lost"), weight: 3 });
  for (const at of sketch) scene.markers.push({ at, kind: "heard", colour: "var(--lost)" });
  chart.draw(scene);
}
