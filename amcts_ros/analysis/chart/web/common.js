"use strict";
// Shared by every page. Strings only ever enter a page as text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const MOST_ROWS = 2000;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const button = (onclick, attributes, ...children) =>
  html("button", { type: "button", onclick, ...attributes }, ...children);

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const whole = (number) => Math.round(number).toLocaleString("en");
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const two = (number) => String(Math.floor(number)).padStart(2, "0");

// Mission time as h:mm:ss. Like any clock, it shows the second that has begun.
function clock(seconds) {
  if (seconds < 0) return "on deck";
  return `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}

// The index of the last row that has begun by `time`, or -1. Rows begin with their time.
function indexAt(rows, time) {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

// The least of 1, 2, 5, 10, 20... that is at least `rough`.
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

// One tip serves the page. It keeps its source, so that `refreshTip` can ask again.
let tipSource = null;

function refreshTip() {
  const tip = byId("tip");
  tip.textContent = tipSource?.textAt(tipSource.event) || "";
  tip.hidden = !tip.textContent;
  if (tip.hidden) return;
  const { clientX, clientY } = tipSource.event;
  const above = clientY - tip.offsetHeight - 14;
  tip.style.left = "0";
  tip.style.left = `${clamp(clientX + 14, 4, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${above < 4 ? clientY + 18 : above}px`;
}

function setTip(source) {
  tipSource = source;
  refreshTip();
}

function showTipOn(target, textAt) {
  for (const type of ["pointermove", "pointerdown"]) {
    target.addEventListener(type, (event) => setTip({ event, textAt }));
  }
  target.addEventListener("pointerleave", (event) => event.pointerType === "touch" || setTip(null));
  return target;
}
addEventListener("pointerdown", () => setTip(null), true);
addEventListener("scroll", () => setTip(null), true);

// A table that sorts by the heading clicked. A cell is text, a number, a node, or
// [what to show, what to sort by]. A heading that ends in "#" marks a column of numbers.
function table(headings, rows) {
  const names = headings.map((text) => text.replace("#", ""));
  const style = (column) => ({ class: headings[column].endsWith("#") ? "number" : "" });
  const pairs = rows.map((row) => row.map((c) => (Array.isArray(c) ? c : [c, c.textContent ?? c])));
  const cell = ([shown], column) => html("td", { ...style(column), "data-label": names[column] }, shown);
  const body = html("tbody");
  const write = () =>
    body.replaceChildren(...pairs.slice(0, MOST_ROWS).map((row) => html("tr", {}, ...row.map(cell))));
  const words = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : words.compare(a, b));
  const sortBy = (column) => {
    const rising = heads[column].ariaSort !== "ascending";
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[column].ariaSort = rising ? "ascending" : "descending";
    pairs.sort((a, b) => (rising ? 1 : -1) * compare(a[column][1], b[column][1]));
    write();
  };
  const heads = names.map((name, n) => html("th", style(n), button(() => sortBy(n), {}, name)));
  write();
  const grid = html("table", {}, html("thead", {}, html("tr", {}, ...heads)), body);
  const rest = rows.length > MOST_ROWS ? [`These are the first ${whole(MOST_ROWS)} rows.`] : [];
  return html("div", { class: "table", tabindex: 0 }, grid, ...rest);
}
