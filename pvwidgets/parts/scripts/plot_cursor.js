// What the cursor reads at a pixel. A reading has a name, a text, a colour and a place to mark.

const SNAP_PX = 7;
const MOST_READINGS = 9;

/** The values of y wherever the points from `first` to `last` of a curve pass a value of x. */
function crossings(curve, at, x, y, first = 0, last = curve.x.length - 1) {
  const found = [];
  for (let index = first; index < last; index++) {
    const [x0, x1, y0, y1] = [curve.x[index], curve.x[index + 1], curve.y[index], curve.y[index + 1]];
    if (x0 !== x1 && (x0 - at) * (x1 - at) <= 0 && Number.isFinite(y0 + y1)) {
      const share = (x.even(at) - x.even(x0)) / (x.even(x1) - x.even(x0));
      found.push(y.log ? y0 * (y1 / y0) ** share : y0 + share * (y1 - y0));
    }
  }
  return found;
}

function nearest(candidates, distance) {
  return candidates.reduce((best, it) => (distance(it) < distance(best) ? it : best), candidates[0]);
}

function readCurve(curve, at, top, x, y) {
  const reading = { name: curve.name || y.quantity, color: curve.color, left: x.pixel(at) };
  if (curve.style === "area") {
    const half = curve.x.length / 2;
    const [[upper], [lower]] = [crossings(curve, at, x, y, 0, half - 1), crossings(curve, at, x, y, half)];
    if (upper === undefined || lower === undefined) return [];
    const isWithin = (y.pixel(upper) - top) * (y.pixel(lower) - top) <= 0;
    return { ...reading, text: y.spell(upper - lower), top: y.pixel(upper), away: isWithin ? SNAP_PX : 1e4 };
  }
  const value = nearest(crossings(curve, at, x, y), (it) => Math.abs(y.pixel(it) - top));
  // Far outside the frame, points have been moved in for the browser's sake.
  if (value === undefined || !y.holds(y.pixel(value))) return [];
  return { ...reading, text: y.spell(value), top: y.pixel(value), away: Math.abs(y.pixel(value) - top) };
}

function readBars(curves, pointer, x, y) {
  return curves.flatMap((curve) => {
    const isLying = curve.style === "bars";
    const [across, along] = isLying ? [y, x] : [x, y];
    const [places, ends] = isLying ? [curve.y, curve.x] : [curve.x, curve.y];
    const at = across.value(isLying ? pointer.top : pointer.left);
    const first = places.findIndex((edge, index) => index % 5 === 0 && Math.abs((edge + places[index + 2]) / 2 - at) <= 0.5);
    if (first < 0) return [];
    const middle = (places[first] + places[first + 2]) / 2;
    const mark = [across.pixel(middle), along.pixel(ends[first + 1])];
    const [left, top] = isLying ? mark.reverse() : mark;
    const text = along.spell(ends[first + 1] - (along.log ? 0 : ends[first]));
    return { heading: across.spell(middle), name: curve.name || along.quantity, color: curve.color, text, left, top };
  });
}

function readMap(map, pointer, x, y) {
  const values = (name) => new Float64Array(map[name].buffer.slice(map[name].byteOffset, map[name].byteOffset + map[name].byteLength));
  map.unpacked ??= Object.fromEntries(["x", "y", "x_edges", "y_edges", "z"].map((name) => [name, values(name)]));
  const grid = map.unpacked;
  const column = grid.x_edges.findIndex((edge) => edge > x.value(pointer.left)) - 1;
  const row = grid.y_edges.findIndex((edge) => edge > y.value(pointer.top)) - 1;
  if (column < 0 || row < 0) return null;
  const text = withUnit(grid.z[row * grid.x.length + column], map.unit);
  return {
    at: grid.x[column],
    readings: [
      { name: y.quantity, text: y.spell(grid.y[row]) },
      { name: map.quantity, text, left: x.pixel(grid.x[column]), top: y.pixel(grid.y[row]), color: "white", away: 0 },
    ],
  };
}

function pointsOf(curves, x, y) {
  return curves.flatMap((curve) =>
    curve.style !== "points" ? [] : curve.x.map((at, index) => (
      { at, value: curve.y[index], name: curve.name || y.quantity, color: curve.color, left: x.pixel(at), top: y.pixel(curve.y[index]) }
    )),
  );
}

/** Return a heading, the readings under it, and the pixel column that they were read at. */
function readAt(pointer, figure, x, y) {
  const curves = curvesOf(figure, x, y);
  const bars = readBars(curves.filter((it) => ["columns", "bars"].includes(it.style)), pointer, x, y);
  if (bars.length) return { heading: bars[0].heading, readings: bars };

  const lines = curves.filter((it) => !["points", "columns", "bars"].includes(it.style));
  const points = pointsOf(curves, x, y);
  const distance = (point) => Math.hypot(point.left - pointer.left, point.top - pointer.top);
  // With nothing but points, the nearest is read however far away it is.
  const point = nearest(points, distance);
  const hasMap = "z" in figure.get("pv_map");
  const snapped = point && (distance(point) <= (pointer.isExact ? 1 : SNAP_PX) || !(lines.length || hasMap)) ? point : null;
  let at = snapped?.at ?? x.roundValue(pointer.left);
  let readings = lines.flatMap((curve) => readCurve(curve, at, pointer.top, x, y));
  const onMap = hasMap && !snapped && readMap(figure.get("pv_map"), pointer, x, y);
  if (onMap) ({ at, readings } = onMap);
  if (snapped) readings = [{ ...snapped, text: y.spell(snapped.value), away: -1 }, ...(hasMap ? [] : readings)];

  const closest = [...readings].sort((a, b) => (a.away ?? 0) - (b.away ?? 0)).slice(0, MOST_READINGS);
  if (readings.length > 1 && !onMap) closest[0].isNearest = true;
  const spans = figure.get("pv_features").filter((it) => it.axis === "x" && it.label && it.start < it.end && it.start <= at && at <= it.end);
  return {
    heading: `${x.quantity} ${x.spell(at)}`.trim(),
    place: spans.map((span) => span.label).join(" · "),
    readings: readings.filter((it) => closest.includes(it)),
    left: x.pixel(at),
  };
}

function readoutRows({ heading, place, readings }, hint) {
  const rows = readings.map(({ name, text, color, isNearest }) => {
    const row = element("div", isNearest ? "pv-reading pv-nearest" : "pv-reading");
    const swatch = element("i", "");
    swatch.style.background = color === "white" ? "" : (color ?? "");
    row.append(swatch, element("span", "", `${name} `), element("b", "", text));
    return row;
  });
  const remarks = [place, hint].map((words) => (words ? [element("small", "", words)] : []));
  return [element("strong", "", heading), ...remarks[0], ...rows, ...remarks[1]];
}
