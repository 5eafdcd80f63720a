// The time shown, and everything that follows it. An address ending in #t=900 opens at 900 s.

const PLAY_SECONDS = 20;
const slider = byId("time");
let playing = null; // the animation frame awaited

const stateCounts = [READ, READ_AGAIN, LOST, UNREAD].map((state) => {
  const count = html("b");
  const symbol = html("i", { class: `state${state}` });
  byId("sensor-key").append(html("li", {}, symbol, data.stateLabels[state], count));
  return { state, count };
});

const fleetButtons = data.vehicles.map((vehicle) => {
  const symbol = html("i", { class: "dart" });
  const button = html("button", { type: "button" }, symbol, vehicle.id, html("b"));
  button.addEventListener("click", () => {
    view.followed = view.followed === vehicle ? null : vehicle;
    show(view.time);
  });
  byId("fleet").append(button);
  return { vehicle, button };
});

function show(time) {
  view.time = slider.value = clamp(time, 0, data.duration);
  const sensors = sensorsAt(view.time);
  drawMap(sensors);
  cursors.forEach((move) => move(view.time));
  byId("clock").value = byId("now-time").textContent = clock(view.time);
  slider.setAttribute("aria-valuetext", clock(view.time));
  byId("now-coverage").textContent = percent(data.coverage[indexAt(data.coverage, view.time)][1]);
  for (const { state, count } of stateCounts) {
    count.textContent = sensors.filter((change) => change[2] === state).length;
  }
  for (const { vehicle, button } of fleetButtons) {
    const lost = isLost(vehicle, view.time);
    button.firstChild.style.color = colourOf(vehicle);
    button.classList.toggle("lost", lost);
    button.setAttribute("aria-pressed", view.followed === vehicle);
    button.lastChild.textContent = lost ? "lost" : vehicle.readAt.filter((at) => at <= view.time).length;
  }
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
    if (view.time < data.duration) playing = requestAnimationFrame(advance);
    else pause();
  };
  byId("play").textContent = "Pause";
  advance();
}

function seek(time) {
  pause();
  show(time);
}

function layOut() {
  layOutMap();
  drawCharts();
  show(view.time);
}

slider.max = data.duration;
byId("fleet").classList.toggle("many", data.vehicles.length > MOST_NAMED_VEHICLES);
for (const { at } of data.losses) {
  const left = percent(clamp(at / data.duration, 0, 1));
  byId("marks").append(html("i", { class: "cross", style: `left: ${left}` }));
}
// The slider rounds its value, and its far end must still show the last instant.
slider.addEventListener("input", () => seek(slider.valueAsNumber * (1 + 1e-12)));
byId("play").addEventListener("click", () => (playing === null ? play() : pause()));
byId("show-plans").addEventListener("change", () => show(view.time));
darkScheme.addEventListener("change", layOut);
addEventListener("resize", layOut);
view.time = Number(/^#t=(\d+\.?\d*)$/.exec(location.hash)?.[1] ?? data.duration);
layOut();
