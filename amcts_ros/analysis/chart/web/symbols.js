// How sensors, vehicles and stations look. Each state has its own shape as well as its own colour.

const SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
const DIAMOND = [[-1.45, 0], [0, -1.45], [1.45, 0], [0, 1.45]];
const SENSOR_SYMBOLS = {
  unread: { hollow: true },
  read: {},
  lost: { corners: SQUARE },
  read_again: { corners: DIAMOND },
  delivered: { corners: [[0, -1.5], [1.4, 1], [-1.4, 1]] },
  late: { corners: SQUARE, hollow: true },
  doubt: { corners: DIAMOND, hollow: true },
  closed: { corners: [[-1, -0.3], [1, -0.3], [1, 0.3], [-1, 0.3]] },
};

// A sensor's symbol for a key or a table.
function sensorIcon(state) {
  const { corners, hollow } = SENSOR_SYMBOLS[state];
  const colour = `var(--${state})`;
  const paint = { style: `fill: ${hollow ? "var(--card)" : colour}; stroke: ${colour}; stroke-width: .35` };
  const outline = corners ? svg("polygon", { points: corners.join(" "), ...paint }) : svg("circle", { r: 1, ...paint });
  return svg("svg", { class: "icon", viewBox: "-1.7 -1.7 3.4 3.4", "aria-hidden": true }, outline);
}

// All the sensors on one canvas, which stays quick with thousands of them.
const SensorLayer = L.Layer.extend({
  sensors: [],

  onAdd(map) {
    this.canvas = L.DomUtil.create("canvas", "sensors", map.getPane("sensors"));
  },

  getEvents() {
    return { move: this.redraw, resize: this.redraw };
  },

  setSensors(sensors) {
    this.sensors = sensors;
    this.redraw();
  },

  redraw() {
    const [map, canvas, pen] = [this._map, this.canvas, this.canvas.getContext("2d")];
    const { x: width, y: height } = map.getSize();
    const pixelsPerMetre = 2 ** map.getZoom();
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    pen.scale(devicePixelRatio, devicePixelRatio);
    const colours = Object.fromEntries([...Object.keys(SENSOR_SYMBOLS), "card"].map((n) => [n, colourNamed(n)]));
    for (const { strip, state } of this.sensors.filter(({ strip }) => strip)) {
      const paint = { fillStyle: colours[state], strokeStyle: colours.card, lineWidth: 1 };
      Object.assign(pen, paint, { globalAlpha: state === "unread" ? 0.12 : 0.35 }).beginPath();
      for (const { x, y } of strip.map((corner) => map.latLngToContainerPoint(latLng(corner)))) pen.lineTo(x, y);
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
    const shown = this.sensors
      .filter(({ strip }) => !strip)
      .map((sensor) => [sensor, map.latLngToContainerPoint(latLng(sensor.at))])
      .filter(([, { x, y }]) => x > -20 && y > -20 && x < width + 20 && y < height + 20);
    const size = clamp(Math.sqrt((width * height) / shown.length) / 14, 1.4, 5);
    for (const [{ state, range }, { x, y }] of shown) {
      const { corners, hollow } = SENSOR_SYMBOLS[state];
      if (range * pixelsPerMetre > 1.8 * size) {
        Object.assign(pen, { globalAlpha: 0.1, fillStyle: colours[state] }).beginPath();
        pen.arc(x, y, range * pixelsPerMetre, 0, 2 * Math.PI);
        pen.fill();
      }
      const [fillStyle, strokeStyle] = hollow ? [colours.card, colours[state]] : [colours[state], colours.card];
      Object.assign(pen, { globalAlpha: 1, fillStyle, strokeStyle, lineWidth: size / (hollow ? 3 : 5) }).beginPath();
      if (corners) corners.forEach(([dx, dy]) => pen.lineTo(x + size * dx, y + size * dy));
      else pen.arc(x, y, hollow ? 0.85 * size : size, 0, 2 * Math.PI);
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
  },
});

const MARKER_OUTLINES = {
  vehicle: "M16 0L-11 10L-5 0L-11 -10Z",
  lost: "M-10 -7l3 -3 7 7 7 -7 3 3 -7 7 7 7 -3 3 -7 -7 -7 7 -3 -3 7 -7Z",
  station: "M-14 0h9v-9h9v9h11l-6 9h-19Z",
  heard: "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0",
  recovery: "M-12 0a12 12 0 1 0 24 0a12 12 0 1 0 -24 0",
};

// `heading` is in radians anticlockwise from east. `raised` stacks the names of those that meet.
function markerIcon({ kind, colour = "var(--ink)", heading = 0, label = "", raised = 0, faint = false }) {
  const outline = svg("path", { d: MARKER_OUTLINES[kind], transform: `rotate(${-heading / DEGREE})` });
  const parts = [svg("svg", { viewBox: "-18 -18 36 36" }, outline)];
  if (label) parts.push(html("span", { style: `bottom: ${5 + 14 * raised}px` }, label.slice(0, 24)));
  const content = html("div", { style: `color: ${colour}; opacity: ${faint ? 0.3 : 1}` }, ...parts);
  return L.divIcon({ html: content, className: `marker ${kind}`, iconSize: [0, 0] });
}
