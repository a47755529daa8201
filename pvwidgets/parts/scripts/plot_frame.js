// Geometry and numbers. A value has a place on its axis (see rulers.py), and a place has a pixel.

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function piecewise(value, these, those) {
  let piece = 0;
  while (piece < these.length - 2 && value > these[piece + 1]) piece++;
  const share = (value - these[piece]) / (these[piece + 1] - these[piece]);
  return those[piece] + share * (those[piece + 1] - those[piece]);
}

/** One axis of a figure, which runs from pixel `from` to pixel `to`. */
class Ruler {
  constructor(state, from, to) {
    Object.assign(this, state, { from, to });
    this.knotPlaces = this.knots.map((_, index) => index);
    this.ends = [this.low, this.high].map((end) => this.even(this.place(end)));
  }

  even(place) {
    return this.log ? Math.log10(place) : place;
  }

  place(value) {
    return this.knots.length ? piecewise(value, this.knots, this.knotPlaces) : value;
  }

  valueOfPlace(place) {
    return this.knots.length ? piecewise(place, this.knotPlaces, this.knots) : place;
  }

  pixel(value) {
    const [low, high] = this.ends;
    return this.from + ((this.even(this.place(value)) - low) / (high - low)) * (this.to - this.from);
  }

  value(pixel) {
    const [low, high] = this.ends;
    const even = low + ((pixel - this.from) / (this.to - this.from)) * (high - low);
    return this.valueOfPlace(this.log ? 10 ** even : even);
  }

  inside(pixel) {
    return clamp(pixel, Math.min(this.from, this.to), Math.max(this.from, this.to));
  }

  holds(pixel) {
    return Math.abs(this.inside(pixel) - pixel) < 0.5;
  }

  /** The round step that spans at least a pixel there, so that a pointer can reach every multiple. */
  step(pixel) {
    const rough = Math.abs(this.value(pixel + 0.5) - this.value(pixel - 0.5));
    const decade = 10 ** Math.floor(Math.log10(rough));
    return decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  }

  roundValue(pixel) {
    const step = this.step(pixel);
    return clamp(Number((Math.round(this.value(pixel) / step) * step).toPrecision(13)), this.low, this.high);
  }

  /** A value in words, to four digits or as many more as the zoom shows. */
  spell(value) {
    const name = this.names.find(([place]) => Math.abs(place - value) <= 0.5);
    if (name) return name[1];
    const resolved = Math.ceil(Math.log10(Math.abs(value) / this.step(this.inside(this.pixel(value)))));
    return withUnit(value, this.unit, clamp(resolved || 0, 4, 10));
  }
}

function withUnit(value, unit, digits = 4) {
  if (!Number.isFinite(value)) return "no value";
  const size = Math.abs(value);
  const isModerate = size === 0 || (size >= 1e-3 && size < 1e6);
  const number = isModerate
    ? String(Number(value.toPrecision(digits)))
    : value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
  return `${number.replaceAll("-", "−")} ${unit}`.trim();
}

/** Every curve that the cursor may read, with its points as values. */
function curvesOf(figure, x, y) {
  const marks = figure.get("marks");
  return figure.get("pv_frame").curves.flatMap((looks, index) =>
    looks.flatMap((look, row) => {
      const values = (name, ruler) => {
        const all = marks[index]?.get(name) ?? [];
        return Array.from(all[0]?.length === undefined ? all : (all[row] ?? []), (place) => ruler.valueOfPlace(place));
      };
      return look.name === null ? [] : [{ ...look, x: values("x", x), y: values("y", y) }];
    }),
  );
}
