// Between the mission's metres and WGS 84, as core/geodesy.py converts them. With no origin,
// positions stay in metres.

const [EQUATOR_M, FLATTENING, DEGREE] = [6378137, 1 / 298.257223563, Math.PI / 180];
const wrapDegrees = (angle) => ((((angle + 180) % 360) + 360) % 360) - 180;

class LocalFrame {
  constructor(origin) {
    this.origin = origin;
  }

  // [latitude, longitude], by Vincenty's direct formula. Longitudes run on across 180°.
  toGeographic([x, y]) {
    const { sin, cos, tan, atan, atan2, hypot } = Math;
    const [f, azimuth] = [FLATTENING, atan2(x, y)];
    const reduced = atan((1 - f) * tan(this.origin.latitude * DEGREE));
    const [sinU, cosU] = [sin(reduced), cos(reduced)];
    const [start, sinA] = [atan2(tan(reduced), cos(azimuth)), cosU * sin(azimuth)];
    const cos2A = 1 - sinA ** 2;
    const u2 = cos2A * (1 / (1 - f) ** 2 - 1);
    const A = 1 + (u2 / 16384) * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)));
    const B = (u2 / 1024) * (256 + u2 * (-128 + u2 * (74 - 47 * u2)));
    const rough = hypot(x, y) / (EQUATOR_M * (1 - f) * A);
    let [arc, middle] = [rough, 0];
    for (let round = 0; round < 4; round++) {
      middle = cos(2 * start + arc);
      arc = rough + B * sin(arc) * (middle + (B / 4) * cos(arc) * (2 * middle ** 2 - 1));
    }
    const across = hypot(sinA, sinU * sin(arc) - cosU * cos(arc) * cos(azimuth));
    const latitude = atan2(sinU * cos(arc) + cosU * sin(arc) * cos(azimuth), (1 - f) * across);
    const turn = atan2(sin(arc) * sin(azimuth), cosU * cos(arc) - sinU * sin(arc) * cos(azimuth));
    const C = (f / 16) * cos2A * (4 + f * (4 - 3 * cos2A));
    const lag = (1 - C) * f * sinA * (arc + C * sin(arc) * (middle + C * cos(arc) * (2 * middle ** 2 - 1)));
    return [latitude / DEGREE, this.origin.longitude + (turn - lag) / DEGREE];
  }

  // [x, y]: the projection of a sphere, corrected until the ellipsoid's agrees.
  toLocal(place) {
    const { sin, cos, atan2, hypot } = Math;
    const onSphere = ([latitude, longitude]) => {
      const [from, to] = [this.origin.latitude * DEGREE, latitude * DEGREE];
      const turn = (longitude - this.origin.longitude) * DEGREE;
      const way = [cos(to) * sin(turn), cos(from) * sin(to) - sin(from) * cos(to) * cos(turn)];
      const arc = atan2(hypot(...way), sin(from) * sin(to) + cos(from) * cos(to) * cos(turn));
      return way.map((part) => (part * EQUATOR_M * arc) / (hypot(...way) || 1));
    };
    const wanted = onSphere(place);
    let point = wanted;
    for (let round = 0; round < 4; round++) {
      const found = onSphere(this.toGeographic(point));
      point = point.map((part, axis) => part + wanted[axis] - found[axis]);
    }
    return point;
  }

  // The two halves of a position in words, each with the number to sort it by.
  cells(point) {
    if (!this.origin) return point.map((metres, axis) => [`${whole(metres)} m ${"EN"[axis]}`, metres]);
    return this.toGeographic(point).map((angle, axis) => [degreesText(angle, axis, 5), angle]);
  }

  text(point) {
    return this.cells(point).map(([text]) => text).join(", ");
  }
}

// Axis 0 is latitude and 1 longitude.
function degreesText(degrees, axis, digits) {
  const angle = wrapDegrees(degrees);
  return `${Math.abs(angle).toFixed(digits)}° ${(angle < 0 ? "SW" : "NE")[axis]}`;
}
