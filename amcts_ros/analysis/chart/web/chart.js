// The one map component: a Leaflet map in the mission's metres. A page gives it the base map once,
// and then a scene whenever something changes. The lists of a scene are all optional:
//   time      mission time, for the current
//   keepOuts  [{name, rings}]
//   patches   [{polygons, colour, opacity}]
//   lines     [{points, colour, weight, opacity, dashed}]
//   markers   [{at, kind, colour, heading, label, faint, text}]
//   sensors   [{at, range, strip, state, text}]
// `text` is a function that gives the tip.

const NEAR_PX = 14;
const MOST_TIPS = 4;

class Chart {
  constructor(element, base) {
    Object.assign(this, { base, frame: new LocalFrame(base.origin), scene: { time: 0 } });
    const options = { crs: L.CRS.Simple, preferCanvas: true, minZoom: -16, maxZoom: 4, zoomSnap: 0 };
    const map = L.map(element, { ...options, zoomAnimation: false, attributionControl: false, zoomControl: false });
    this.map = map;
    // Sensors lie over the markers, so that a vehicle never hides one.
    ["sea", "current", "patches", "lines", "captions", "markers", "sensors"].forEach((name, n) => {
      Object.assign(map.createPane(name).style, { zIndex: 400 + n, pointerEvents: "none" });
    });
    element.classList.toggle("bounded", base.area.length > 0 || base.coast?.contours.length > 0);
    this.showAll();
    this.groups = Object.fromEntries(["sea", "grid", "keepOuts", "patches", "lines", "markers"].map(
      (name) => [name, L.layerGroup().addTo(map)]));
    this.arrows = L.polyline([], { pane: "current", weight: 1.2, opacity: 0.7, smoothFactor: 0, interactive: false }).addTo(map);
    this.sensors = new SensorLayer().addTo(map);
    this.addControls();
    this.restyle();
    showTipOn(element, (event) => (this.isOnControl(event) ? "" : this.describe(map.mouseEventToContainerPoint(event))));
    map.on("moveend", () => this.redrawView());
    map.on("mousemove click", ({ latlng }) => this.writeReadout([latlng.lng, latlng.lat]));
    new ResizeObserver(() => {
      map.invalidateSize();
      if (!this.isMoved) this.showAll();
    }).observe(element);
    map.on("dragstart zoomstart", () => (this.isMoved = true));
  }

  addControls() {
    const add = (position, element) => {
      Object.assign(L.control({ position }), { onAdd: () => element }).addTo(this.map);
      return element;
    };
    L.control.zoom({ position: "topright" }).addTo(this.map);
    const all = button(() => this.showAll(), { class: "leaflet-bar all", title: "Show the whole mission" }, "All");
    L.DomEvent.disableClickPropagation(add("topright", all));
    L.control.scale({ imperial: false, maxWidth: 140 }).addTo(this.map);
    this.readout = add("bottomright", html("output", { class: "readout" }));
    const { arrows, coast } = this.base;
    const key = [];
    if (arrows) {
      const fastest = arrows.velocity.flat().reduce((most, v) => Math.max(most, Math.hypot(...v)), 0.01);
      this.fullSpeed = Number(fastest.toPrecision(1));
      const arrow = svg("path", { d: `M0 5H${ARROW_PX}m-5 -3l5 3l-5 3` });
      key.push(html("span", {}, svg("svg", { width: ARROW_PX + 1, height: 10 }, arrow), `${this.fullSpeed} m/s`));
    }
    coast?.contours.forEach(({ depth_m: depth }, n) => {
      const tint = `color-mix(in srgb, var(--deep) ${100 * (1 - 0.87 ** (n + 1))}%, var(--water))`;
      key.push(html("span", { class: "depth", style: `background: ${tint}` }, `${depth} m`));
    });
    if (key.length) add("bottomleft", html("div", { class: "sea-key" }, ...key));
  }

  isOnControl = ({ target }) => target.closest(".leaflet-control") !== null;

  showAll() {
    this.map.fitBounds(latLngs(this.base.extent), { animate: false });
    this.isMoved = false;
  }

  // Bring a place to the middle, and ring it.
  pointOut(point) {
    this.map.setView(latLng(point), Math.max(this.map.getZoom(), this.map.getBoundsZoom(latLngs(this.base.extent)) + 1), { animate: false });
    this.ring?.remove();
    this.ring = L.circleMarker(latLng(point), { pane: "lines", radius: 18, fill: false, color: colourNamed("ink") }).addTo(this.map);
    this.writeReadout(point);
  }

  // Draw everything again in the page's present colours.
  restyle() {
    this.replace("sea", seaLayers(this.base));
    this.arrows.setStyle({ color: colourNamed("current") });
    this.drawnKeepOuts = null;
    this.redrawView();
  }

  redrawView() {
    if (this.map.getSize().x && this.map.getSize().y) this.replace("grid", graticule(this.map, this.frame));
    this.draw(this.scene);
  }

  replace(group, layers) {
    this.groups[group].clearLayers();
    for (const layer of layers) this.groups[group].addLayer(layer);
  }

  draw(scene) {
    const { time, keepOuts = [], patches = [], lines = [], markers = [], sensors = [] } = (this.scene = scene);
    if (this.base.arrows) {
      this.arrows.setLatLngs(latLngs(arrowLines(this.base.arrows, time, 2 ** -this.map.getZoom(), this.fullSpeed)));
    }
    if (this.drawnKeepOuts !== keepOuts) {
      this.replace("keepOuts", keepOuts.map(({ rings }) => shape(rings, "keep-out", "lost", { dashArray: "4 4", fillOpacity: 0.8 })));
      this.drawnKeepOuts = keepOuts;
    }
    this.replace("patches", patches.map(({ polygons, colour, opacity }) =>
      shape(polygons, null, null, { pane: "patches", fill: true, fillColor: colour, fillOpacity: opacity })));
    this.replace("lines", lines.map(({ points, colour, weight = 2, opacity = 0.9, dashed }) => {
      const dashArray = dashed ? `1 ${2.6 * weight}` : null;
      return L.polyline(latLngs(points), { pane: "lines", color: colour, weight, opacity, dashArray, interactive: false });
    }));
    const named = [];
    this.replace("markers", markers.map((marker) => {
      const pixel = this.pixelOf(marker.at);
      const raised = named.filter(({ x, y }) => Math.abs(x - pixel.x) < 45 && Math.abs(y - pixel.y) < 13).length;
      if (marker.label) named.push(pixel);
      return L.marker(latLng(marker.at), { icon: markerIcon({ ...marker, raised }), pane: "markers", interactive: false, keyboard: false });
    }));
    this.sensors.setSensors(sensors);
    if (this.pointedAt) this.writeReadout(this.pointedAt);
    refreshTip();
  }

  pixelOf = (point) => this.map.latLngToContainerPoint(latLng(point));

  // Those of `things` that are near a pixel, nearest first.
  near(things = [], pixel, reach = NEAR_PX) {
    return things
      .map((thing) => [this.pixelOf(thing.at).distanceTo(pixel), thing])
      .filter(([gap]) => gap < reach)
      .sort(([a], [b]) => a - b)
      .map(([, thing]) => thing);
  }

  // The sensor near a pixel or, failing that, the piece of lane under it: a list of one or none.
  sensorAt(pixel, reach = NEAR_PX) {
    const [{ sensors = [] }, { lng, lat }] = [this.scene, this.map.containerPointToLatLng(pixel)];
    const under = sensors.filter(({ strip }) => strip && isInside([lng, lat], [strip]));
    return [...this.near(sensors.filter(({ strip }) => !strip), pixel, reach), ...under].slice(0, 1);
  }

  describe(pixel) {
    const { markers, keepOuts = [] } = this.scene;
    const things = [...this.sensorAt(pixel), ...this.near(markers, pixel)].filter(({ text }) => text);
    if (things.length) return things.slice(0, MOST_TIPS).map(({ text }) => text()).join("\n\n");
    const { lng, lat } = this.map.containerPointToLatLng(pixel);
    const names = (regions, kind) =>
      regions.filter(({ rings }) => isInside([lng, lat], rings)).map(({ name }) => (name ? `${kind}: ${name}` : kind));
    return [...names(keepOuts, "Keep out"), ...names(this.base.risks, "Risk area")].join("\n");
  }

  writeReadout(point) {
    const { coast, arrows } = this.base;
    const facts = [this.frame.text(point), coast && depthText(coast, point), arrows && currentText(arrows, this.scene.time, point)];
    this.readout.value = facts.filter(Boolean).join("\n");
    this.pointedAt = point;
  }
}
