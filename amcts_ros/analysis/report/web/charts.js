// The charts, in SVG. They are drawn at their real width, so that their text keeps its size.

const TIME_STEPS = [1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const short = (name) => (name.length > 12 ? `${name.slice(0, 5)}…${name.slice(-6)}` : name);
const nameWidth = () => 14 + 7 * Math.max(...data.members.map((id) => short(id).length));
let cursors = [];

function axisTime(seconds, step) {
  if (step < 60) return `${seconds} s`;
  return step < 3600 ? `${seconds / 60} min` : `${seconds / 3600} h`;
}

// An empty chart with a time axis, a cursor that follows the map, and a click that moves it.
function timeChart(id, title, height, left) {
  const width = Math.max(byId(id).clientWidth, 240);
  const [right, top, bottom] = [width - 20, 18, height - 24];
  const x = (time) => left + ((right - left) * clamp(time, 0, data.duration)) / data.duration;
  const y = (share) => bottom - (bottom - top) * share;
  const timeAt = ({ clientX }) =>
    clamp((clientX - root.getBoundingClientRect().x - left) / (right - left), 0, 1) * data.duration;
  const root = svg("svg", { width, height, role: "img", "aria-label": title, class: "seekable" });
  const rough = (data.duration * 62) / (right - left);
  const step = TIME_STEPS.find((s) => s >= rough) ?? 3600 * roundStep(rough / 3600);
  for (let time = 0; time <= data.duration; time += step) {
    root.append(
      svg("line", { class: "grid", x1: x(time), x2: x(time), y1: bottom, y2: bottom + 4 }),
      svg("text", { x: x(time), y: height - 6, "text-anchor": "middle" }, axisTime(time, step)),
    );
  }
  const cursor = svg("line", { class: "cursor", y1: top - 6, y2: bottom });
  cursors.push((time) => cursor.setAttribute("transform", `translate(${x(time)})`));
  root.append(cursor);
  root.addEventListener("click", (event) => seek(Math.ceil(timeAt(event))));
  byId(id).replaceChildren(root);
  return { root, x, y, timeAt, left, right, top, bottom };
}

function gridRow({ root, left, right }, y, text) {
  root.prepend(
    svg("line", { class: "grid", x1: left, x2: right, y1: y, y2: y }),
    svg("text", { x: left - 9, y: y + 4, "text-anchor": "end" }, text),
  );
}

function shareChart(id, title, height) {
  const frame = timeChart(id, title, height, 44);
  for (const share of [0, 0.25, 0.5, 0.75, 1]) gridRow(frame, frame.y(share), `${100 * share}%`);
  for (const loss of data.losses) frame.root.append(cross(frame.x(loss.at), 6));
  return frame;
}

const cross = (x, y) => svg("path", { class: "cross", d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8` });

// The corners of a step curve through one column of `rows`, held until `end`.
function steps({ x, y }, rows, column, end = data.duration) {
  return rows.flatMap((row, n) =>
    [row[0], rows[n + 1]?.[0] ?? end].map((time) => `${x(time)},${y(row[column])}`));
}

function drawCoverage() {
  const frame = shareChart("coverage", "Coverage over time", 250);
  const [held, ever, delivered] = [1, 2, 3].map((column) => steps(frame, data.coverage, column));
  const floor = [frame.right, frame.left].map((x) => `${x},${frame.bottom}`);
  frame.root.append(
    svg("polygon", { class: "fill gone", points: [...ever, ...[...held].reverse()].join(" ") }),
    svg("polygon", { class: "fill held", points: [...held, ...floor].join(" ") }),
    svg("polyline", { class: "series held", points: held.join(" ") }),
  );
  byId("delivered-key").hidden = !hasDeliveries;
  if (hasDeliveries) frame.root.append(svg("polyline", { class: "series plan", points: delivered.join(" ") }));
  showTipOn(frame.root, (event) => {
    const time = frame.timeAt(event);
    const [, now, everRead, safe] = data.coverage[indexAt(data.coverage, time)];
    const more = hasDeliveries ? `\ndelivered ${percent(safe)}` : "";
    return `${clock(time)}\ncoverage ${percent(now)}\never read ${percent(everRead)}${more}`;
  });
}

function drawAgreement() {
  const frame = shareChart("agreement", "Agreement over time", 250);
  for (const [column, kind] of [[2, "fates"], [1, "plan"]]) {
    const rows = data.agreement.filter((row) => row[column] !== null);
    const points = steps(frame, rows, column, rows.at(-1)?.[0]).join(" ");
    frame.root.append(svg("polyline", { class: `series ${kind}`, points }));
  }
  showTipOn(frame.root, (event) => {
    const [time, plan, fates] = data.agreement[indexAt(data.agreement, frame.timeAt(event))] ?? [];
    if (time === undefined) return "";
    const onPlan = plan === null ? "" : `\non the plan ${percent(plan)}`;
    return `${clock(time)}${onPlan}\non who is lost ${percent(fates)}`;
  });
}

// A row for each vehicle that was lost, or was said to be.
function drawTimeline() {
  const rows = [...new Set([...data.losses.map((l) => l.vehicle), ...data.declarations.map((d) => d[1])])];
  byId("declared").hidden = !rows.length;
  if (!rows.length) return;
  const frame = timeChart("timeline", "Losses and declarations", 42 + 26 * rows.length, nameWidth());
  const { root, x } = frame;
  rows.forEach((vehicle, row) => {
    const y = frame.top + 26 * row + 8;
    const { id, lostAt } = data.vehicles[vehicle];
    const bar = (kind, from, to) => svg("line", { class: kind, x1: x(from), x2: x(to), y1: y, y2: y });
    gridRow(frame, y, short(id));
    if (lostAt !== null) root.append(bar("silence", lostAt, data.duration));
    const together = new Map();
    for (const [by, , at, wrong, takenBack] of data.declarations.filter((d) => d[1] === vehicle)) {
      if (wrong) root.append(bar("series wrong", at, takenBack ?? lostAt ?? data.duration));
      if (!together.has(at)) together.set(at, { wrong, names: [] });
      together.get(at).names.push(nameOf(by));
    }
    for (const [at, { wrong, names }] of together) {
      const r = Math.min(3.5 + Math.sqrt(names.length), 7);
      const dot = svg("circle", { class: `mark ${wrong ? "wrong" : "right"}`, cx: x(at), cy: y, r });
      const text = `${clock(at)}: ${wrong ? "wrongly" : "rightly"} declared lost by ${names.join(", ")}`;
      root.append(showTipOn(dot, () => text));
    }
    if (lostAt !== null) root.append(cross(x(lostAt), y));
  });
}

function drawMatrix() {
  if (!data.links.length) return;
  const [count, margin] = [data.members.length, nameWidth()];
  const across = clamp((byId("matrix").clientWidth - margin - 24) / count, 12, 72);
  const down = Math.min(across, 32);
  const [width, height] = [margin + count * across + 24, margin - 4 + count * down];
  const [x, y] = [(n) => margin + n * across, (n) => margin - 4 + n * down];
  const root = svg("svg", { width, height, role: "img", "aria-label": "Loss on each link" });
  root.style.fontSize = `${Math.min(12, down - 2)}px`;
  data.members.forEach((id, n) => {
    const transform = `translate(${x(n + 0.5) + (across < 32 ? 3 : -6)} ${y(0) - 5}) rotate(${across < 32 ? -90 : -40})`;
    root.append(
      svg("text", { x: margin - 6, y: y(n + 0.5) + 4, "text-anchor": "end" }, short(id)),
      svg("text", { transform }, short(id)),
    );
  });
  for (const link of data.links) {
    const [{ sender, receiver, sent, received, inferred }, loss] = [link, lossOn(link)];
    const box = { x: x(receiver), y: y(sender), width: across - 2, height: down - 2, rx: 3 };
    const kind = link === worstLink ? "cell worst" : "cell";
    const cell = svg("rect", { ...box, class: kind, style: `--share: ${Math.round(80 * loss)}%` });
    const counts = `${received} of ${sent} deliveries made${inferred ? " (inferred)" : ""}`;
    root.append(showTipOn(cell, () => `${nameOf(sender)} to ${nameOf(receiver)}\n${counts}`));
    if (across < 32) continue;
    const place = { x: x(receiver + 0.5) - 1, y: y(sender + 0.5) + 3, "text-anchor": "middle" };
    root.append(svg("text", { ...place, class: "figure" }, `${inferred ? "≈" : ""}${whole(100 * loss)}%`));
  }
  byId("matrix").replaceChildren(root);
}

function drawCharts() {
  cursors = [];
  drawCoverage();
  drawTimeline();
  drawAgreement();
  drawMatrix();
}
