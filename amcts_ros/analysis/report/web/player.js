// The time shown, and everything that follows it. The address holds it too, as in #t=0:15:00.

const PLAY_SECONDS = 20;
const ADDRESS_EVERY_MS = 350; // browsers limit how often a page may change its address
const slider = byId("time");
let playing = null; // the animation frame awaited
let addressDue = null;

const stateCounts = [...data.states, CLOSED].filter(({ shown }) => shown).map((state) => {
  const count = html("b");
  byId("sensor-key").append(html("li", {}, sensorIcon(state.name), state.label, count));
  return { state, count };
});

const fleetButtons = data.vehicles.map((vehicle) => {
  const follow = () => {
    view.followed = view.followed === vehicle ? null : vehicle;
    show(view.time);
  };
  return byId("fleet").appendChild(button(follow, {}, html("i", { class: "dart" }), vehicle.id, html("b")));
});

function show(wanted) {
  const time = (view.time = clamp(wanted, 0, data.duration));
  const states = statesAt(time);
  chart.draw(sceneAt(time, states));
  cursors.forEach((move) => move(time));
  slider.value = time < data.duration ? Math.floor(time) : slider.max;
  byId("clock").value = byId("now-time").textContent = slider.ariaValueText = clock(time);
  byId("now-coverage").textContent = percent(data.coverage[indexAt(data.coverage, time)][1]);
  for (const { state, count } of stateCounts) count.textContent = states.filter((its) => its === state).length;
  data.vehicles.forEach((vehicle, n) => {
    const [row, lost] = [fleetButtons[n], isLost(vehicle, time)];
    row.firstChild.style.color = colourOf(vehicle);
    row.classList.toggle("lost", lost);
    row.ariaPressed = view.followed === vehicle;
    row.lastChild.textContent = lost ? "lost" : vehicle.readAt.filter((at) => at <= time).length;
  });
}

// Seconds, minutes:seconds or hours:minutes:seconds. With none, the end of the mission.
function timeInAddress() {
  const written = /^#t=((?:\d+:){0,2}\d+\.?\d*)s?$/.exec(location.hash.replace(/%3A/gi, ":"))?.[1];
  return written?.split(":").reduce((total, part) => 60 * total + Number(part), 0) ?? data.duration;
}

function writeAddressSoon() {
  addressDue ??= setTimeout(() => {
    const milliseconds = Math.ceil(1000 * view.time); // up, so as to keep an event at this instant
    const fraction = milliseconds % 1000 ? `.${String(milliseconds % 1000).padStart(3, "0")}` : "";
    history.replaceState(null, "", `#t=${clock(milliseconds / 1000)}${fraction}`);
    addressDue = null;
  }, ADDRESS_EVERY_MS);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function play() {
  const from = view.time < data.duration ? view.time : 0;
  const began = performance.now();
  const advance = () => {
    show(from + (data.duration * (performance.now() - began)) / (1000 * PLAY_SECONDS));
    writeAddressSoon();
    if (view.time < data.duration) playing = requestAnimationFrame(advance);
    else pause();
  };
  byId("play").textContent = "Pause";
  advance();
}

function seek(time) {
  pause();
  show(time);
  writeAddressSoon();
}

function layOut() {
  drawCharts();
  drawContact();
  show(view.time);
}

slider.max = Math.ceil(data.duration);
byId("fleet").classList.toggle("many", data.vehicles.length > 8);
for (const { at } of data.losses) {
  const left = percent(clamp(at / data.duration, 0, 1));
  byId("marks").append(html("i", { class: "cross", style: `left: ${left}` }));
}
for (const { at_s: at } of data.orders) {
  byId("marks").append(html("i", { class: "dot plan", style: `left: ${percent(clamp(at / data.duration, 0, 1))}` }));
}
slider.addEventListener("input", () => seek(slider.valueAsNumber));
byId("play").addEventListener("click", () => (playing === null ? play() : pause()));
byId("show-plans").addEventListener("change", () => show(view.time));
darkScheme.addEventListener("change", () => (chart.restyle(), layOut()));
addEventListener("resize", layOut);
addEventListener("hashchange", () => seek(timeInAddress()));
view.time = timeInAddress();
layOut();
