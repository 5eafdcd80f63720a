// The words and tables, which do not change with the time shown.

const MOST_ROWS = 2000;

// A heading that ends in "#" marks a column of numbers.
function table(headings, rows) {
  const cell = (tag) => (text, column) =>
    html(tag, headings[column].endsWith("#") ? { class: "number" } : {}, text);
  const head = html("tr", {}, ...headings.map((text) => text.replace("#", "")).map(cell("th")));
  const body = rows.slice(0, MOST_ROWS).map((row) => html("tr", {}, ...row.map(cell("td"))));
  const grid = html("table", {}, html("thead", {}, head), html("tbody", {}, ...body));
  const rest = rows.length > MOST_ROWS ? ["The CSV tables have the remaining rows."] : [];
  return html("div", { class: "table", tabindex: 0 }, grid, ...rest);
}

function writeHeader() {
  byId("setting").textContent = data.setting;
  byId("source").textContent = data.source;
  for (const [name, value, note] of data.figures) {
    const parts = [html("dd", { class: "value" }, value), html("dd", { class: "note" }, note)];
    byId("figures").append(html("div", {}, html("dt", {}, name), ...parts));
  }
  byId("inferred").open = innerWidth > 860;
  for (const id of ["warnings", "inferred"]) {
    byId(id).hidden = !data[id].length;
    byId(id).querySelector("ul").append(...data[id].map((text) => html("li", {}, text)));
  }
}

function writeLosses() {
  const judge = data.truth ? "The simulator tells" : "Later signs of life tell";
  byId("losses-lead").textContent = data.declarations.length
    ? `Each vehicle decides for itself that a peer is lost. ${judge} whether it was right.`
    : `No vehicle declared a peer lost${data.losses.length ? "" : ", and none was"}.`;
  byId("losses").append(...data.restarts.map((text) => html("li", {}, text)));
  for (const { vehicle, at, noticing, recovery } of data.losses) {
    const title = `${nameOf(vehicle)} ${data.vehicles[vehicle].fate} ${at < 0 ? "" : "at "}${clock(at)}`;
    const button = html("button", { title: "Show on the map" }, html("i", { class: "cross" }), title);
    button.addEventListener("click", () => {
      seek(at);
      canvas.scrollIntoView({ behavior: "smooth", block: "center" });
    });
    byId("losses").append(html("li", {}, button, html("p", {}, noticing), html("p", {}, recovery)));
  }
  const rows = data.declarations.map(([by, of, at, wrong, takenBack]) => [
    clock(at), nameOf(by), nameOf(of), wrong ? "wrong" : "right",
    takenBack === null ? "" : clock(takenBack),
  ]);
  byId("declarations").hidden = !rows.length;
  byId("declarations").append(table(["Time", "By", "Of", "Verdict", "Taken back"], rows));
}

function writeLeads() {
  const shares = data.agreement.map(([, plan]) => plan).filter((plan) => plan !== null);
  const mean = shares.reduce((sum, share) => sum + share, 0) / shares.length;
  byId("agreement-lead").textContent = shares.length
    ? `${percent(mean)} of the time, the path that a vehicle expected of a peer was that peer's own plan.`
    : "Agreement on the plan needs the steps of two live vehicles after launch.";
  byId("links-lead").textContent = data.links.length
    ? "Messages lost after launch, from sender (row) to receiver (column). Redder is worse."
    : "No traffic was recorded after launch.";
}

function writeTables() {
  const links = data.links.map((link) => [
    nameOf(link.sender), nameOf(link.receiver), whole(link.sent), whole(link.received),
    (link.inferred ? "≈" : "") + percent(1 - link.received / link.sent),
    link.sent_bytes === null ? "unknown" : whole(link.sent_bytes),
  ]);
  byId("links").hidden = !links.length;
  byId("links").append(table(["From", "To", "Sent#", "Received#", "Loss#", "Bytes sent#"], links));
  const headings = ["Vehicle", "Fate", "Legs#", "Length#", "Read#", ...(data.truth ? [] : ["Known from"])];
  const vehicles = data.vehicles.map((v) => [
    v.id, v.lostAt === null ? v.fate : html("span", { class: "gone" }, `${v.fate} ${clock(v.lostAt)}`),
    v.legs, `${whole(v.length)} m`, v.readAt.length, v.evidence,
  ].slice(0, headings.length));
  byId("vehicles").append(table(headings, vehicles));
}

writeHeader();
writeLosses();
writeLeads();
writeTables();
