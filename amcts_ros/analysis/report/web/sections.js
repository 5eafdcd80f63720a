// The words and tables, which do not change with the time shown.

const POSITION_HEADINGS = data.base.origin ? ["Latitude#", "Longitude#"] : ["East#", "North#"];
const timeCell = (time) => (time === null ? ["", Infinity] : [clock(time), time]);
const toMap = () => byId("map").scrollIntoView({ behavior: "smooth", block: "center" });

function writeSensors() {
  const states = statesAt(Infinity);
  const row = (n) => {
    const { id, at, value } = data.sensors[n];
    const name = button(() => (chart.pointOut(at), toMap()), { title: "Show on the map" }, id);
    const state = html("span", {}, sensorIcon(states[n].name), states[n].label);
    return [name, ...chart.frame.cells(at), value, state, [historyAt(n, Infinity).join("; "), histories[n][0]?.[0] ?? Infinity]];
  };
  const tableOf = (sensors) => table(["Sensor", ...POSITION_HEADINGS, "Value#", "State", "History"], sensors.map(row));
  const all = [...states.keys()].filter((n) => !data.sensors[n].strip);
  const missed = all.filter((n) => !states[n].counts && states[n] !== CLOSED);
  byId("missed").parentNode.hidden = !all.length;
  byId("missed-lead").textContent = missed.length
    ? `${whole(missed.length)} of ${whole(all.length)} sensors are still to be read.`
    : "No sensor was missed.";
  if (missed.length) byId("missed").append(tableOf(missed));
  byId("sensors").addEventListener("toggle", ({ target }) => target.append(tableOf(all)), { once: true });
}

function writeLosses() {
  const judge = data.truth ? "The simulator tells" : "Later signs of life tell";
  byId("losses-lead").textContent = data.declarations.length
    ? `Each vehicle decides for itself that a peer is lost. ${judge} whether it was right.`
    : `No vehicle declared a peer lost${data.losses.length ? "" : ", and none was"}.`;
  byId("losses").append(...data.restarts.map((text) => html("li", {}, text)));
  for (const { vehicle, at, account } of data.losses) {
    const title = `${nameOf(vehicle)} ${data.vehicles[vehicle].fate} ${at < 0 ? "" : "at "}${clock(at)}`;
    const heading = button(() => (seek(at), toMap()), { title: "Show on the map" }, html("i", { class: "cross" }), title);
    byId("losses").append(html("li", {}, heading, ...account.map((text) => html("p", {}, text))));
  }
  const rows = data.declarations.map(([by, of, at, wrong, takenBack]) =>
    [timeCell(at), nameOf(by), nameOf(of), wrong ? "wrong" : "right", timeCell(takenBack)]);
  byId("declarations").hidden = !rows.length;
  byId("declarations").append(table(["Time", "By", "Of", "Verdict", "Taken back"], rows));
}

function writeAgreement() {
  const shares = data.agreement.map(([, plan]) => plan).filter((plan) => plan !== null);
  const mean = shares.reduce((sum, share) => sum + share, 0) / shares.length;
  byId("agreement-lead").textContent = shares.length
    ? `${percent(mean)} of the time, the path that a vehicle expected of a peer was that peer's own plan.`
    : "Agreement on the plan needs the steps of two live vehicles after launch.";
}

function writeLinks() {
  const worst = worstLink
    ? `The worst link, which is outlined, is ${nameOf(worstLink.sender)} to ${nameOf(worstLink.receiver)}: ${percent(lossOn(worstLink))}.`
    : "None failed.";
  byId("links-lead").textContent = data.links.length
    ? `Deliveries that failed after launch, from sender (row) to receiver (column). A delivery is one message to one receiver. ${worst}`
    : "No traffic was recorded after launch.";
  const rows = data.links.map((link) => [
    nameOf(link.sender), nameOf(link.receiver), [whole(link.sent), link.sent], [whole(link.received), link.received],
    [`${link === worstLink ? "worst: " : ""}${link.inferred ? "≈" : ""}${percent(lossOn(link))}`, lossOn(link)],
    link.sent_bytes === null ? ["unknown", -1] : [whole(link.sent_bytes), link.sent_bytes],
  ]);
  byId("links").hidden = !rows.length;
  byId("links").append(table(["From", "To", "Due#", "Made#", "Failed#", "Bytes sent#"], rows));
}

function writeVehicles() {
  const fate = (v) => (v.lostAt === null ? v.fate : html("span", { class: "gone" }, `${v.fate} ${clock(v.lostAt)}`));
  const columns = Object.entries({
    Vehicle: (v) => v.id,
    Fate: fate,
    "Legs#": (v) => v.legs,
    "Length#": (v) => [`${whole(v.length)} m`, v.length],
    "Read#": (v) => v.readAt.length,
    ...(hasDeliveries && { "Delivered#": (v) => v.delivered }),
    ...(!data.truth && { "Known from": (v) => v.evidence }),
  });
  const rows = data.vehicles.map((vehicle) => columns.map(([, cell]) => cell(vehicle)));
  byId("vehicles").append(table(columns.map(([heading]) => heading), rows));
}

writeSensors();
writeLosses();
writeAgreement();
writeLinks();
writeVehicles();
