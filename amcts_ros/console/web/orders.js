// Giving orders: a menu where the operator points, then a form that asks before anything is sent.

const TOUCH_REACH_PX = 20;
let pointing = null; // while an order needs more points: { sketch, onPoint }

const token = () => localStorage.getItem("token");
const closeMenu = () => (byId("menu").hidden = true);
const choice = ([label, act]) => button(() => (closeMenu(), act()), { class: "plain" }, label);
const tenth = (point) => point.map((metres) => Math.round(10 * metres) / 10);

async function post(path, body) {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${token()}` };
  const answer = await fetch(path, { method: "POST", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(15000) })
    .catch(() => Promise.reject(new Error("The station does not answer. Look at the list of orders before you try again.")));
  if (answer.status === 401) localStorage.removeItem("token");
  if (!answer.ok) throw new Error((await answer.json()).error);
  refresh();
}

// A form in a dialog. `fields` are [name, label, attributes]. An order with a `consequence` is grave.
function ask({ title, fields = [], consequence, verb, send }) {
  const dialog = byId("dialog");
  const field = ([name, label, attributes]) => html("label", {}, label, html("input", { name, required: "", ...attributes }));
  const lock = field(["token", "Token", { type: "password", autocomplete: "off", pattern: "[ -~]+" }]);
  const [fault, go] = [html("p", { class: "refused", role: "alert" }), html("button", { class: consequence ? "go grave" : "go" }, verb)];
  const cancel = button(() => dialog.close(), { class: "plain", ...(consequence && { autofocus: "" }) }, "Cancel");
  const showLock = () => (lock.hidden = lock.lastChild.disabled = Boolean(token()));
  const submit = async (event) => {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(event.target));
    if (values.token) localStorage.setItem("token", values.token.trim());
    go.disabled = true;
    await send(values).then(() => dialog.close(), ({ message }) => (fault.textContent = message));
    go.disabled = false;
    showLock();
  };
  const warning = consequence ? [html("p", { class: "consequence" }, consequence)] : [];
  const parts = [html("h2", {}, title), ...warning, ...fields.map(field), lock, fault, html("footer", {}, cancel, go)];
  dialog.replaceChildren(html("form", { onsubmit: submit }, ...parts));
  showLock();
  setTip(null);
  dialog.showModal();
}

const order = (make) => async (values) => post("orders", make(values));
const numberField = (name, label, value, more = { min: 0 }) => [name, label, { type: "number", step: "any", value, ...more }];

// The place pointed at, which the operator may correct, and how to read it back.
function placeFields(point) {
  if (!data.base.origin) return point.map((metres, axis) => numberField(`axis${axis}`, ["East, m", "North, m"][axis], Math.round(metres), {}));
  return chart.frame.toGeographic(point).map((angle, axis) =>
    numberField(`axis${axis}`, ["Latitude, °N", "Longitude, °E"][axis], wrapDegrees(angle).toFixed(6), { min: -90 * (axis + 1), max: 90 * (axis + 1) }));
}
const placeOf = ({ axis0, axis1 }) => tenth(data.base.origin ? chart.frame.toLocal([+axis0, +axis1]) : [+axis0, +axis1]);

function freeName(stem, things, first) {
  for (let n = first; ; n++) if (!things.some(({ id }) => id === `${stem}${n}`)) return `${stem}${n}`;
}

function addTask(point) {
  const like = mission.sensors.find(({ strip, value }) => value && !strip) ?? { value: 1, range: 50 };
  const fields = [
    ["id", "Name", { value: freeName("T", mission.sensors, 1) }], ...placeFields(point),
    numberField("value", "Value", like.value), numberField("radius", "Range, m", like.range),
    numberField("dwell", "Stop for, s", 0),
  ];
  ask({ title: "Add a task", fields, verb: "Add the task", send: order((values) => {
    const [x, y] = placeOf(values);
    return { add_sensor: { id: values.id.trim(), x, y, value: +values.value, radius_m: +values.radius, dwell_s: +values.dwell } };
  }) });
}

function moveBoat(point) {
  const consequence = "Every vehicle that hears of this will come home here, and the boat is taken to be here. One that is out of range still makes for the old point.";
  ask({ title: "Move the boat", fields: placeFields(point), consequence, verb: "Yes, move it", send: order((values) => ({ move_recovery: placeOf(values) })) });
}

// It is like the fleet's last vehicle, one layer deeper.
function addVehicleAt(point) {
  const like = mission.lastVehicle;
  const budgets = { legs: "Legs", distance_m: "Distance, m", endurance_s: "Endurance, s", energy_wh: "Energy, Wh" };
  const kinds = Object.keys(budgets).filter((kind) => like.budget[kind]);
  const fields = [
    ["id", "Name", { value: freeName("auv_", state.vehicles, state.vehicles.length) }], ...placeFields(point),
    numberField("speed", "Speed, m/s", like.speed_m_s), numberField("depth", "Depth, m", like.depth_m + mission.depthStep),
    ...kinds.map((kind) => numberField(kind, budgets[kind], like.budget[kind])),
  ];
  const consequence = "The fleet will count on this vehicle, and its turn lengthens the link's cycle for good.";
  ask({ title: "Add a vehicle", fields, consequence, verb: "Yes, add it", send: order((values) => {
    const budget = { ...like.budget, ...Object.fromEntries(kinds.map((kind) => [kind, +values[kind]])) };
    const own = { id: values.id.trim(), start: placeOf(values), speed_m_s: +values.speed, depth_m: +values.depth };
    return { add_vehicle: { ...like, ...own, budget, launch_s: Math.max(Math.round(missionTime(state.now)), 0) } };
  }) });
}

function point(hint, onPoint, sketch = [], choices = []) {
  pointing = hint && { onPoint, sketch };
  byId("pointing").hidden = !hint;
  byId("pointing").replaceChildren(hint ?? "", ...[...choices, ["Cancel", () => point(null)]].map(choice));
  drawChart(sketch);
}

function drawKeepOut(outline) {
  const consequence = "Vehicles that hear of this will not enter it for the rest of the mission. It cannot be taken back.";
  const fields = [["name", "Name", { value: `Keep-out ${mission.keepOuts.length + 1}` }]];
  const send = (values) => post("orders", { keep_out: { name: values.name, outline } }).then(() => point(null));
  const choices = [
    ...(outline.length > 2 ? [["Finish", () => ask({ title: "Close this water", fields, consequence, verb: "Yes, keep out", send })]] : []),
    ...(outline.length > 1 ? [["Undo", () => drawKeepOut(outline.slice(0, -1))]] : []),
  ];
  point("Point at each corner", (corner) => drawKeepOut([...outline, tenth(corner)]), outline, choices);
}

function waterOrders(here) {
  return [
    ["Add a task here", () => addTask(here)],
    ["Move the boat here", () => moveBoat(here)],
    ["Draw a keep-out from here", () => drawKeepOut([tenth(here)])],
    ...(state.pace ? [] : [["Add a vehicle here", () => addVehicleAt(here)]]),
  ];
}

function taskOrders({ id, n, strip }) {
  const move = (to) => {
    point(null);
    ask({ title: `Move ${id}`, fields: placeFields(to), verb: "Move it", send: order((values) => ({ move_sensor: { id, position: placeOf(values) } })) });
  };
  const fields = [numberField("value", "Value", state.values[n])];
  const consequence = "No vehicle will go to it, and its data no longer counts. To open it again, give it a value.";
  return [
    ...(strip ? [] : [["Move it", () => point(`Point at the new place of ${id}`, move)]]),
    ["Change its value", () => ask({ title: `Value of ${id}`, fields, verb: "Change it", send: order(({ value }) => ({ set_value: { id, value: +value } })) })],
    ...(state.values[n] ? [["Close it", () => ask({ title: `Close ${id}`, consequence, verb: "Yes, close it", send: order(() => ({ close_sensor: id })) })]] : []),
  ];
}

function vehicleOrders(vehicle) {
  const { id, status, told, contact, declared } = vehicle;
  const simple = (kind, label, consequence) =>
    [label, () => ask({ title: `${label} ${id}`, consequence, verb: `${consequence ? "Yes, " + kind : label} ${id}`, send: order(() => ({ [kind]: id })) })];
  const verdict = (label, lost, consequence) =>
    [label, () => ask({ title: `${label}: ${id}`, consequence, verb: "Yes", send: () => post("losses", { vehicle: id, lost }) })];
  const isAboard = data.givesOrders && (status === "on_deck" || status === "unheard");
  return [
    isAboard && told !== "hold" && simple("hold", "Hold"),
    isAboard && told !== "launch" && simple("launch", "Launch", "It starts its mission as soon as it hears this. It must be in the water, and clear of the boat."),
    data.givesOrders && isUnderWay(vehicle) && told !== "recall" && simple("recall", "Recall", "It drops its tasks and comes home as soon as it hears this. It cannot be sent out again."),
    !declared && contact === "overdue" && verdict("Declare lost", true, "The fleet will stop counting on it, and read its sensors again."),
    declared && verdict("Not lost", false, "The fleet will count on it again, if it is heard."),
  ].filter(Boolean);
}

function openMenu({ latlng, containerPoint }) {
  const here = [latlng.lng, latlng.lat];
  if (!state) return;
  if (pointing) return pointing.onPoint(here);
  const vehicles = chart.near(chart.scene.markers.filter(({ vehicle }) => vehicle), containerPoint, TOUCH_REACH_PX);
  const groups = vehicles.slice(0, 2).map(({ vehicle }) => [vehicle.id, vehicleOrders(vehicle)]);
  if (data.givesOrders) {
    groups.push(...chart.sensorAt(containerPoint, TOUCH_REACH_PX).map((task) => [`Task ${task.id}: ${STATE_WORDS[task.state]}`, taskOrders(task)]));
    groups.push([chart.frame.text(here), waterOrders(here)]);
  }
  const parts = groups.filter(([, orders]) => orders.length).flatMap(([title, orders]) => [html("p", {}, title), ...orders.map(choice)]);
  if (!parts.length) return;
  const [menu, size, { x, y }] = [byId("menu"), chart.map.getSize(), containerPoint];
  menu.replaceChildren(...parts);
  menu.hidden = false;
  const left = x + 12 + menu.offsetWidth < size.x ? x + 12 : Math.max(x - 12 - menu.offsetWidth, 0);
  Object.assign(menu.style, { left: `${left}px`, top: `${clamp(y - 20, 0, size.y - menu.offsetHeight)}px` });
  setTip(null);
}

chart.map.on("click", (event) => (byId("menu").hidden ? openMenu(event) : closeMenu()));
chart.map.on("movestart", closeMenu);
chart.map.doubleClickZoom.disable();
addEventListener("keydown", ({ key }) => {
  if (key !== "Escape" || byId("dialog").open) return;
  closeMenu();
  if (pointing) point(null);
});
