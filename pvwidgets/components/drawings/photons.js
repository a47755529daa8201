// Photons and carriers in a cross-section. The odds and places all come from _photon_walk.py;
// this file only throws dice and moves dots.

const BIRTHS_PER_S = 11;
const FALL_PER_S = 170;
const DRIFT_PER_S = 75;
const FLASH_S = 0.7;

const between = (low, high) => low + Math.random() * (high - low);

// Choose one of several rows, each of which starts with its weight.
function pick(rows) {
  let left = Math.random() * rows.reduce((sum, row) => sum + row[0], 0);
  return rows.find((row) => (left -= row[0]) <= 0) ?? rows.at(-1);
}

// Draw one life: of a photon and any pair that it makes, or of a pair that the circuit brings.
function drawLife(walk) {
  const [, start, band, place] = pick(walk.starts);
  const life = { fate: start, band: walk.bands[band] };
  if (start !== "pair" && start !== "brought") return { ...life, bin: walk.bins[place] };
  const bin = start === "pair" ? walk.bins[place] : undefined;
  const junction = walk.junctions[bin ? bin.junction : place];
  const separated = !bin || Math.random() < bin.separated;
  const [, fate, top, bottom] = pick(separated ? junction.exits : junction.sides[bin.side]);
  return { ...life, bin, junction, separated, fate, endY: top === null ? null : between(top, bottom) };
}

// A leg of a dot's way: [seconds, x, y].
function way(points, speed, least = 0) {
  return points.map(([x, y], k) => {
    const [fromX, fromY] = points[Math.max(k - 1, 0)];
    return [k ? Math.max(Math.hypot(x - fromX, y - fromY) / speed, least) : 0, x, y];
  });
}

const duration = (legs) => legs.reduce((sum, leg) => sum + leg[0], 0);

function photonPoints(walk, life, x, y) {
  const fall = [x, walk.sky];
  if (life.fate === "shaded") return [fall, [x, walk.metal.y]];
  if (life.fate === "reflected") return [fall, [x, walk.top], [x + 18, walk.sky]];
  return [fall, [x, life.fate === "transmitted" ? walk.bottom : y]];
}

// The ways of the electron and of the hole, which take equally long.
function carrierWays(walk, life, x, y) {
  const { junction, endY } = life;
  const ways = [junction.electronY, junction.holeY].map((contactY) => {
    const aside = Math.min(Math.max(x + between(-9, 9), walk.left + 3), walk.right - 3);
    let points = [[x, y], [aside, (y + endY) / 2], [x, endY]];
    if (life.fate.startsWith("collected")) points = [[x, y], [aside, contactY]];
    else if (endY === null) points = [[x, y], [aside, contactY], [walk.left, contactY], [walk.left, junction.y]];
    else if (life.separated) points = [[x, y], [aside, (junction.y + contactY) / 2], [x, endY]];
    if (!life.bin && junction.isDriven) points = [[x, contactY], ...points.slice(2)];
    return way(points, DRIFT_PER_S, 0.45);
  });
  const longest = Math.max(...ways.map(duration));
  return ways.map((legs) => legs.map(([s, ...at]) => [(s * longest) / duration(legs), ...at]));
}

// Turn a life into dots, each with the time at which it appears, its way and its look.
function dotsOf(walk, life) {
  const across = life.fate === "shaded" ? walk.metal : (life.band ?? walk);
  const x = between(across.left, across.right);
  const y = life.bin ? between(life.bin.top, life.bin.bottom) : life.junction?.y;
  const dots = [];
  let wait = 0;
  if (life.band) {
    const legs = way(photonPoints(walk, life, x, y), FALL_PER_S);
    dots.push({ wait, legs, kind: "photon", color: life.band.color });
    wait += duration(legs);
  }
  if (life.junction) {
    const ways = carrierWays(walk, life, x, y);
    ways.forEach((legs, k) => dots.push({ wait, legs, kind: k ? "hole" : "electron" }));
    wait += duration(ways[0]);
  }
  if (life.junction || life.bin || life.fate === "shaded") {
    const ends = life.fate.startsWith("collected") ? dots.slice(-2) : dots.slice(-1);
    for (const { legs } of ends) {
      const [, ...at] = legs.at(-1);
      dots.push({ wait, legs: [[0, ...at], [FLASH_S, ...at]], kind: "flash", color: walk.colors[life.fate] });
    }
  }
  return dots;
}

class Photons {
  constructor(walk, svg) {
    this.layer = document.createElementNS(svg.namespaceURI, "g");
    this.dots = [];
    this.due = 1;
    this.moveTo(walk, svg);
  }

  // Carry on in a new scene. Dots in flight stay, unless the layers have moved under them.
  moveTo(walk, svg) {
    if (walk.layout !== this.walk?.layout) this.clear();
    this.walk = walk;
    svg.append(this.layer);
  }

  clear() {
    this.dots = [];
    this.layer.replaceChildren();
  }

  advance(seconds) {
    for (this.due += BIRTHS_PER_S * seconds; this.due >= 1; this.due--) {
      if (this.walk.starts.length) this.dots.push(...dotsOf(this.walk, drawLife(this.walk)));
    }
    this.dots = this.dots.filter((dot) => this.place(dot, -(dot.wait -= seconds)));
  }

  // Put a dot where it is at some age, and tell whether it still has a way to go.
  place(dot, age) {
    if (age < 0) return true;
    const k = dot.legs.findIndex(([seconds], k) => k && (age -= seconds) < 0);
    if (k < 0) {
      dot.element?.remove();
      return false;
    }
    if (!dot.element) {
      dot.element = this.layer.appendChild(document.createElementNS(this.layer.namespaceURI, "circle"));
      dot.element.setAttribute("class", `pv-${dot.kind}`);
      dot.element.style.color = dot.color ?? this.walk.colors[dot.kind];
    }
    const [[, fromX, fromY], [seconds, toX, toY]] = dot.legs.slice(k - 1, k + 1);
    const done = 1 + age / seconds;
    dot.element.setAttribute("cx", fromX + done * (toX - fromX));
    dot.element.setAttribute("cy", fromY + done * (toY - fromY));
    dot.element.setAttribute("r", dot.kind === "flash" ? 2 + 8 * done : 3);
    if (dot.kind === "flash") dot.element.style.opacity = 1 - done * done;
    return true;
  }
}
