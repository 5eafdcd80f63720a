// The words beside the chart: sensors, vehicles, orders and alarms.

const CONTACT_WORDS = { heard: "heard", out_of_range: "out of range", overdue: "OVERDUE", lost: "LOST" };
const STATUS_WORDS = {
  unheard: "never heard", on_deck: "on deck", under_way: "under way",
  paused: "paused", finished: "finished", recovered: "recovered",
};
const TOLD_WORDS = { hold: "held", launch: "told to launch", recall: "recalled" };
const LATE_HOME_S = 600;
const seenAlarms = new Set(JSON.parse(sessionStorage.getItem("seen") ?? "[]"));

// Rebuild a part only when `facts` change, or a button could vanish under a finger.
function update(part, facts, build) {
  const signature = JSON.stringify(facts);
  if (part.signature !== signature) part.replaceChildren(...build());
  part.signature = signature;
}

function writeSensorKey() {
  const count = (name) => state.states.filter((its) => its === name).length;
  byId("sensor-key").replaceChildren(...Object.entries(STATE_WORDS).map(([name, words]) =>
    html("li", {}, sensorIcon(name), html("b", {}, count(name)), words)));
}

function dueText({ inRange, ends, ending }) {
  const when = (time) => (time > state.now ? `in ${span(time - state.now)}` : `${span(state.now - time)} ago`);
  const range = inRange === null ? "not due in range" : inRange > state.now ? `in range ${when(inRange)}` : "in range";
  const end = { home: "due home", stops: "due to stop", unknown: "known plan ends" }[ending];
  return `${mission.range ? `${range} · ` : ""}${end} ${when(ends)}`;
}

function vehicleFacts(vehicle) {
  const { heard, read, budget, status, told, launched } = vehicle;
  if (status === "unheard") return [];
  const first = `heard ${span(state.now - heard)} ago · ${read.length} read`;
  if (status === "on_deck" && !told && state.zero !== null && launched > state.now) {
    return [`${first} · leaves in ${span(launched - state.now)}`];
  }
  if (!budget || vehicle.contact === "lost") return [first];
  const left = (budget.share * budget.whole).toFixed(["legs", "Wh"].includes(budget.unit) ? 0 : 1);
  const gauge = html("meter", { value: budget.share, low: 0.15, optimum: 1, "aria-label": "Budget left" });
  return [`${first} · `, gauge, `≈${left} ${budget.unit} left`, html("br"), dueText(vehicle)];
}

function writeFleet() {
  const list = byId("fleet");
  update(list, state.vehicles.map(({ id }) => id), () => state.vehicles.map(({ id }) =>
    html("li", { "data-vehicle": id }, html("p"), html("p", { class: "facts" }), html("div", { class: "actions" }))));
  state.vehicles.forEach((vehicle, n) => {
    const { id, colour, contact, status, told } = vehicle;
    const [title, facts, actions] = list.children[n].children;
    const isTold = told === "recall" ? status !== "finished" : told && status === "on_deck";
    const words = STATUS_WORDS[status] + (isTold ? `, ${TOLD_WORDS[told]}` : "");
    const find = () => chart.pointOut(chart.scene.markers.find((marker) => marker.vehicle?.id === id).at);
    update(title, [contact, words], () => [
      button(find, { class: "name", style: `color: ${colour}`, title: "Show on the chart" }, id),
      ...(status === "unheard" ? [] : [html("span", { class: `badge ${contact}` }, CONTACT_WORDS[contact])]),
      ` ${words}`,
    ]);
    facts.replaceChildren(...vehicleFacts(vehicle));
    const offered = vehicleOrders(vehicle);
    update(actions, offered.map(([label]) => label), () => offered.map(choice));
  });
}

function orderRow({ number, title, have, refused }) {
  const at = state.given[number];
  const lacking = state.vehicles.map(({ id }) => id).filter((id) => !have.includes(id));
  const spread = lacking.length
    ? html("p", { class: "facts" }, `${have.length} of ${state.vehicles.length} have it. Not yet: ${lacking.join(", ")}`)
    : html("p", { class: "facts done" }, "✓ All have it");
  const refusals = Object.entries(refused).map(([id, why]) => html("p", { class: "refused" }, `${id} refused: ${why}`));
  return html("li", {}, html("b", {}, `${number}. ${title}`), typeof at === "number" ? ` · ${clock(at)}` : "", spread, ...refusals);
}

function writeOrders() {
  const until = state.pace?.paused ? "the simulation to go on" : "the station";
  const waiting = state.waiting.map((title) => html("li", {}, html("b", {}, title), ` · waits for ${until}`));
  byId("orders").replaceChildren(...[...state.orders.map(orderRow), ...waiting].reverse());
}

// Each alarm is [its key, whether it is grave, its text].
function* alarmsRaised() {
  const unheard = state.vehicles.filter(({ heard, contact }) => heard === undefined && contact === "lost").map(({ id }) => id);
  if (unheard.length) yield [`unheard ${unheard}`, false, `Nothing has been heard from ${unheard.join(", ")}.`];
  if (state.cutOff && !unheard.length) yield ["cut off", true, "All vehicles fell silent together: check this station's modem."];
  for (const { id, contact, heard, ends, ending, declared, lossChance } of state.vehicles) {
    if (heard === undefined) continue;
    const silence = `Last heard ${span(state.now - heard)} ago.`;
    if (contact === "lost") {
      yield [`lost ${id} ${heard}`, true, `${id} is ${declared ? "declared" : "presumed"} lost. ${silence}`];
    } else if (contact === "overdue") {
      yield [`overdue ${id} ${heard}`, false, `${id} is overdue. ${silence} Chance of loss: ${Math.round(100 * lossChance)}%.`];
    } else if (ending === "home" && state.now > ends + LATE_HOME_S) {
      yield [`late ${id} ${heard}`, false, `${id} was due home ${span(state.now - ends)} ago. ${silence}`];
    }
  }
  for (const { number, title, refused } of state.orders) {
    for (const [id, why] of Object.entries(refused)) yield [`refused ${number} ${id}`, false, `${id} refused “${title}”: ${why}.`];
  }
  for (const [n, text] of state.rejected.entries()) yield [`rejected ${n} ${text}`, false, `Not given: ${text}`];
}

// `silence` says for how long the station has not answered, if it has not. That cannot be dismissed.
function writeAlarms(silence) {
  const shown = [...(silence ? [[null, true, silence]] : []), ...(state ? alarmsRaised() : [])]
    .filter(([key]) => !seenAlarms.has(key))
    .sort((a, b) => Number(b[1]) - Number(a[1]));
  const dismiss = (key) => {
    sessionStorage.setItem("seen", JSON.stringify([...seenAlarms.add(key)]));
    writeAlarms(silence);
  };
  update(byId("alarms"), shown.map(([key]) => key), () => shown.map(([key, grave]) =>
    html("li", { class: grave ? "grave" : "" }, html("span"), ...(key ? [button(() => dismiss(key), { class: "plain" }, "Seen")] : []))));
  shown.forEach(([, , text], n) => update(byId("alarms").children[n].firstChild, text, () => [text]));
  document.title = document.title.replace(/^(\(\d+\) )?/, shown.length ? `(${shown.length}) ` : "");
}
