// Orders, contact with each vehicle, and surveys. A section shows only if the mission had any.

const CONTACTS = ["heard", "out of range", "overdue", "lost"];

function writeOrders() {
  byId("orders").hidden = !data.orders.length;
  const rows = data.orders.map(({ at_s: at, title, heard_s: heard, refused }, n) => {
    const had = Object.entries(heard).sort((a, b) => a[1] - b[1]);
    const delays = had.map(([id, time]) => `${id} +${whole(time - at)} s`).join(", ");
    const never = data.vehicles.map(({ id }) => id).filter((id) => !(id in heard));
    const refusals = Object.entries(refused).map(([id, why]) => `${id}: ${why}`).join("; ");
    const name = button(() => (seek(at), toMap()), { title: "Show on the map" }, title);
    return [n + 1, timeCell(at), name, [delays, (had.at(-1)?.[1] ?? Infinity) - at], never.join(", "), refusals];
  });
  const unheard = data.truth ? "Never had it" : "Not known to have it";
  byId("orders").append(table(["No.#", "Given", "Order", "Who had it, and how soon", unheard, "Refused by"], rows));
}

function writeSurveys() {
  byId("surveys").hidden = !data.surveys.length;
  const gaps = data.patches.filter(({ kind }) => kind === "gap");
  byId("surveys-lead").textContent = `${data.surveys.join(" ")} At the mission's end the map shows the true swaths, and the gaps in red.`;
  const rows = gaps.map(({ survey, at, area_m2: area, length_m: length }) => [
    button(() => (seek(data.duration), chart.pointOut(at), toMap()), { title: "Show on the map" }, survey),
    ...chart.frame.cells(at), [area ? `${whole(area)} m²` : `${whole(length)} m`, area ?? length],
  ]);
  if (rows.length) byId("surveys").append(table(["Gap in", ...POSITION_HEADINGS, "Size#"], rows.sort((a, b) => b[3][1] - a[3][1])));
}

// A band for each vehicle, as the chosen listener had it.
function drawContact() {
  const listener = data.contacts[byId("listener").selectedIndex];
  byId("contacts").hidden = !listener;
  if (!listener) return;
  const peers = [...new Set(listener.changes.map(([, vehicle]) => vehicle))];
  const frame = timeChart("contact", "Contact with each vehicle", 42 + 22 * peers.length, nameWidth());
  const band = (kind, from, to, y, height, text) => {
    const box = { x: frame.x(from), width: Math.max(frame.x(to) - frame.x(from), 1), y, height };
    frame.root.append(showTipOn(svg("rect", { ...box, class: kind }), () => `${clock(from)} to ${clock(to)}\n${text}`));
  };
  peers.forEach((vehicle, row) => {
    const [y, own] = [frame.top + 22 * row, listener.changes.filter((change) => change[1] === vehicle)];
    gridRow(frame, y + 7, short(nameOf(vehicle)));
    own.forEach(([time, , contact], n) =>
      band(`contact${contact}`, time, own[n + 1]?.[0] ?? listener.until, y, 14, `${nameOf(vehicle)}: ${CONTACTS[contact]}`));
    if (data.vehicles[vehicle].lostAt !== null) frame.root.append(cross(frame.x(data.vehicles[vehicle].lostAt), y + 7));
  });
  for (const [down, up] of listener.outages) {
    band("outage", down, up, frame.top - 4, frame.bottom - frame.top, `${listener.id} restarted`);
  }
}

byId("listener").append(...data.contacts.map(({ id }) => new Option(id)));
byId("listener").addEventListener("change", () => layOut());
writeOrders();
writeSurveys();
