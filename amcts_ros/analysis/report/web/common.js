"use strict";
// Shared by the scripts that follow. Strings only ever enter the page as text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [UNREAD, READ, LOST, READ_AGAIN] = [0, 1, 2, 3];
const view = { time: data.duration, followed: null };

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const whole = (number) => Math.round(number).toLocaleString("en");
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const nameOf = (vehicle) => data.vehicles[vehicle].id;
const isLost = (vehicle, time) => vehicle.lostAt !== null && vehicle.lostAt <= time;

function clock(seconds) {
  if (seconds < 0) return "on deck";
  const s = Math.round(seconds);
  const two = (n) => String(Math.floor(n)).padStart(2, "0");
  return `${Math.floor(s / 3600)}:${two((s / 60) % 60)}:${two(s % 60)}`;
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

// For each sensor, its last change by `time`: [time, sensor, state, vehicle].
function sensorsAt(time) {
  const latest = data.sensors.map((_, sensor) => [0, sensor, UNREAD, null]);
  for (const change of data.changes.slice(0, indexAt(data.changes, time) + 1)) {
    latest[change[1]] = change;
  }
  return latest;
}

// The least of 1, 2, 5, 10, 20... that is at least `rough`.
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

function showTipOn(target, textAt) {
  const tip = byId("tip");
  const show = (event) => {
    tip.textContent = textAt(event) || "";
    tip.hidden = !tip.textContent;
    tip.style.left = "0";
    tip.style.left = `${clamp(event.clientX + 12, 4, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.max(event.clientY - tip.offsetHeight - 12, 4)}px`;
  };
  target.addEventListener("pointermove", show);
  target.addEventListener("pointerdown", show);
  target.addEventListener("pointerleave", (event) => (tip.hidden ||= event.pointerType !== "touch"));
  return target;
}
addEventListener("scroll", () => (byId("tip").hidden = true));
