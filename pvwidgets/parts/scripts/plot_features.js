// What is drawn beside the data: shaded spans, names, and the ghost of the curves before a drag.

const LINE_PX = 13;
const SIDES = ["above", "below", "left", "right"];
const measurer = new OffscreenCanvas(1, 1).getContext("2d");
measurer.font = "11px sans-serif";

function spanShapes(features, x, y) {
  return features.flatMap((span) => {
    if (!("axis" in span)) return [];
    const [along, across] = span.axis === "x" ? [x, y] : [y, x];
    const ends = [span.start, span.end].map((value) => along.pixel(Math.max(value, along.log ? 1e-300 : -Infinity)));
    const isRule = span.start === span.end;
    if (isRule && !along.holds(ends[0])) return [];
    const [a, b] = ends.map((end) => along.inside(end));
    const corners = [[a, across.from], [a, across.to], [b, across.to], [b, across.from]];
    const points = corners.map((corner) => (span.axis === "x" ? corner : corner.reverse())).join(" ");
    return isRule
      ? shape("polyline", { points: points.split(" ", 2).join(" "), class: "pv-rule", stroke: span.color })
      : shape("polygon", { points, fill: span.color, opacity: span.opacity });
  });
}

/** The corners at which a feature's words could start, the best first. */
function placings(feature, width, x, y) {
  if ("text" in feature) {
    const [left, top] = [x.pixel(feature.x), y.pixel(feature.y)];
    const corners = {
      above: [left - width / 2, top - 6 - LINE_PX],
      below: [left - width / 2, top + 6],
      left: [left - 7 - width, top - LINE_PX / 2],
      right: [left + 7, top - LINE_PX / 2],
    };
    return x.holds(left) && y.holds(top) ? [feature.side, ...SIDES].map((side) => corners[side]) : [];
  }
  const ruler = feature.axis === "x" ? x : y;
  const [start, end] = [feature.start, feature.end].sort((a, b) => a - b);
  if (start > ruler.high || end < ruler.low) return [];
  const middle = (ruler.pixel(Math.max(start, ruler.low)) + ruler.pixel(Math.min(end, ruler.high))) / 2;
  const isFirstEdge = feature.row >= 0;
  const offset = 2 + LINE_PX * (isFirstEdge ? feature.row : -1 - feature.row);
  if (feature.axis === "y") {
    return [[isFirstEdge ? x.to - offset - width : x.from + offset, middle - LINE_PX / (start === end ? 1 : 2)]];
  }
  const lefts = start === end ? [middle + 3, middle - 3 - width] : [middle - width / 2];
  return [0, LINE_PX, 2 * LINE_PX].flatMap((lower) =>
    lefts.map((left) => [left, isFirstEdge ? y.to + offset + lower : y.from - offset - lower - LINE_PX]),
  );
}

/** The names of features, each in the first of its places that is free; tags choose first. */
function nameShapes(features, x, y) {
  const taken = [];
  const inTurn = [...features].sort((a, b) => ("axis" in a) - ("axis" in b));
  return inTurn.flatMap((feature) => {
    const words = feature.text ?? feature.label;
    const width = measurer.measureText(words).width;
    const box = (words ? placings(feature, width, x, y) : [])
      .map(([left, top]) => ({
        left: clamp(left, x.from + 2, x.to - 2 - width),
        top: clamp(top, y.to, y.from - LINE_PX),
        width,
      }))
      .find((own) =>
        taken.every((other) =>
          Math.abs(own.top - other.top) >= LINE_PX - 1 ||
          own.left > other.left + other.width + 3 ||
          other.left > own.left + width + 3),
      );
    if (!box) return [];
    taken.push(box);
    return shape("text", { x: box.left, y: box.top + LINE_PX - 3, class: "pv-feature" }, words);
  });
}

/** Two slashes across the x axis wherever its scale changes. */
function breakShapes(x, y) {
  return x.breaks.map((knot) => shape("path", { d: `M${x.pixel(knot) - 3},${y.from + 4}l3,-8m0,8l3,-8`, class: "pv-break" }));
}

function pathThrough(curve, x, y) {
  // The far side of an area is the near side of the one beneath it.
  const count = curve.style === "area" ? curve.x.length / 2 : curve.x.length;
  let path = "";
  let pen = "M";
  for (let index = 0; index < count; index++) {
    const point = [x.pixel(curve.x[index]), y.pixel(curve.y[index])];
    if (point.every(Number.isFinite)) {
      path += pen + point.map((pixel) => pixel.toFixed(1));
      pen = curve.style === "points" ? "h0M" : "L";
    } else pen = "M";
  }
  return path && curve.style === "points" ? `${path}h0` : path;
}

function ghostShapes(curves, x, y) {
  return curves.map((curve) => {
    const isFilled = ["area", "columns", "bars"].includes(curve.style);
    const width = curve.style === "points" ? (curve.x.length < 12 ? 8 : 3) : isFilled ? 1 : 2;
    return shape("path", { d: pathThrough(curve, x, y), stroke: isFilled ? "currentColor" : curve.color, "stroke-width": width });
  });
}
