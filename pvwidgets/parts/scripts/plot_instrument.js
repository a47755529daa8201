// The layers over and under one figure, and the pointer and keys that work them.

const LEAST_DRAG_PX = 8;

class Instrument {
  constructor(node, figure, signal) {
    Object.assign(this, { node, figure, pointer: null, press: null, ghost: null });
    this.size = { width: node.clientWidth, height: node.clientHeight };
    this.under = shape("svg", { class: "pv-layer", "aria-hidden": true });
    this.ghostLayer = shape("svg", { class: "pv-ghost" });
    this.names = shape("g", {});
    this.cursor = shape("g", { class: "pv-cursor" });
    const over = shape("svg", { class: "pv-layer", "aria-hidden": true });
    over.append(this.ghostLayer, this.names, this.cursor);
    this.readout = element("div", "pv-readout");
    this.reset = element("button", "pv-reset-zoom", "Reset zoom");
    this.reset.onclick = () => this.zoom({});
    this.layers = [element("div", "pv-under"), element("div", "pv-over")];
    this.layers[0].append(this.under);
    this.layers[1].append(over, this.readout, this.reset);
    node.prepend(this.layers[0]);
    node.append(this.layers[1]);
    Object.assign(node, { tabIndex: 0, role: "group" });

    const handlers = {
      pointerdown: (event) => this.pressed(event),
      pointermove: (event) => this.moved(event),
      pointerup: () => this.released(),
      pointercancel: () => this.point(null, null),
      pointerleave: (event) => event.pointerType === "touch" || this.press || this.point(null),
      click: (event) => this.hasDragged && event.stopPropagation(),
      dblclick: () => this.state.zoomed && this.zoom({}),
      keydown: (event) => this.keyed(event),
      blur: () => this.point(null),
    };
    for (const [type, handler] of Object.entries(handlers)) node.addEventListener(type, handler, { capture: true, signal });
    this.redraw = () => this.draw();
    figure.on("change:pv_frame change:pv_features change:pv_map change:fig_margin", this.redraw);
    this.resizes = new ResizeObserver(([{ contentRect }]) => {
      this.size = contentRect;
      this.draw();
    });
    this.resizes.observe(node);
    // Curves are bqplot's to draw; watch for that only while something here depends on them.
    this.repaints = new MutationObserver(() => this.curvesMoved());
    this.draw();
  }

  remove() {
    this.figure.off(null, this.redraw);
    this.resizes.disconnect();
    this.repaints.disconnect();
    for (const layer of this.layers) layer.remove();
  }

  get state() {
    return this.figure.get("pv_frame");
  }

  /** Draw all that is ours, once for however many changes arrive together. */
  draw() {
    this.drawing ??= Promise.resolve().then(() => {
      this.drawing = null;
      const margin = this.figure.get("fig_margin");
      const { width, height } = this.size;
      this.reset.hidden = !this.state.zoomed;
      if (!this.state.x || width <= margin.left + margin.right) return;
      const x = (this.x = new Ruler(this.state.x, margin.left, width - margin.right));
      const y = (this.y = new Ruler(this.state.y, height - margin.bottom, margin.top));
      const features = this.figure.get("pv_features");
      const spans = spanShapes(features, x, y);
      const hasMap = "z" in this.figure.get("pv_map");
      const isOnTop = (it) => hasMap || it.tagName === "polyline";
      this.under.replaceChildren(...spans.filter((it) => !isOnTop(it)));
      this.names.replaceChildren(...spans.filter(isOnTop), ...breakShapes(x, y), ...nameShapes(features, x, y));
      const layout = JSON.stringify([this.state.x, this.state.y, this.state.name, margin, width, height]);
      if (layout !== this.layout) this.laidOut(layout);
      if (this.pointer) this.drawCursor();
    });
  }

  laidOut(layout) {
    const { x, y } = this;
    this.layout = layout;
    const subject = [y.label, x.label].filter(Boolean).join(" against ");
    this.node.ariaLabel = `${this.state.name || "Plot"}: ${subject}. Arrow keys read values, plus zooms and Escape resets.`;
    this.reset.style.top = `${y.to + 4}px`;
    this.drawGhost();
    clearTimeout(this.thinning);
    this.thinning = setTimeout(() => this.thinTicks(), 200);
  }

  /** Hide the labels along the x axis that would run into a neighbour; of names, every other one. */
  thinTicks() {
    // Placed by our own ruler, since bqplot follows a change of size only after a pause.
    const ticks = [...this.node.querySelectorAll(".axis[text-anchor=middle] .tick text")]
      .map((label) => {
        const middle = this.x.pixel(this.x.valueOfPlace(Number(label.__data__)));
        const half = label.getComputedTextLength() / 2;
        return { label, left: middle - half, right: middle + half };
      })
      .sort((a, b) => a.left + a.right - b.left - b.right);
    const isCrowded = ticks.some((tick, at) => at && tick.left < ticks[at - 1].right + 3);
    const every = isCrowded && this.x.names.length ? 2 : 1;
    let freeFrom = -Infinity;
    ticks.forEach(({ label, left, right }, at) => {
      const isShown = at % every === 0 && left > freeFrom;
      label.style.visibility = isShown ? "" : "hidden";
      if (isShown) freeFrom = right + 3;
    });
  }

  watchCurves() {
    this.repaints.disconnect();
    if (this.pointer || this.ghost?.isWaiting) {
      this.repaints.observe(this.node.querySelector(".svg-figure"), { subtree: true, attributeFilter: ["d", "transform"] });
    }
  }

  curvesMoved() {
    if (this.pointer) this.drawCursor();
    if (this.ghost?.isWaiting && String(curvesOf(this.figure, this.x, this.y).map((it) => [it.x, it.y])) !== this.ghost.points) {
      this.ghost.isWaiting = false;
      this.watchCurves();
      this.drawGhost();
    }
  }

  /** Keep the present curves, to show faintly once they have moved; or forget those kept. */
  keepGhost(keep) {
    if (!keep && !this.ghost) return;
    this.ghost = null;
    if (keep && this.x && this.size.width) {
      const curves = curvesOf(this.figure, this.x, this.y);
      this.ghost = { curves, points: String(curves.map((it) => [it.x, it.y])), axes: this.meaning(), isWaiting: true };
    }
    this.watchCurves();
    this.drawGhost();
  }

  meaning() {
    return JSON.stringify([this.x, this.y].map((it) => [it.label, it.log, it.names]));
  }

  drawGhost() {
    const { x, y, ghost } = this;
    const isShown = ghost && !ghost.isWaiting && ghost.axes === this.meaning();
    this.ghostLayer.replaceChildren(...(isShown ? ghostShapes(ghost.curves, x, y) : []));
    if (!isShown) return;
    const frame = { x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to };
    for (const [name, value] of Object.entries(frame)) this.ghostLayer.setAttribute(name, value);
    this.ghostLayer.setAttribute("viewBox", Object.values(frame).join(" "));
  }

  point(pointer, press = this.press) {
    const wasPointing = Boolean(this.pointer);
    Object.assign(this, { pointer, press });
    if (wasPointing !== Boolean(pointer)) this.watchCurves();
    this.drawCursor();
  }

  drawCursor() {
    const { x, y, pointer } = this;
    const box = pointer && this.selection();
    if (!pointer || box) {
      this.readout.replaceChildren();
      const [[left, right], [top, bottom]] = [box?.x ?? [x?.from, x?.to], box?.y ?? [y?.to, y?.from]];
      this.cursor.replaceChildren(...(box ? [shape("rect", { x: left, y: top, width: right - left, height: bottom - top })] : []));
      return;
    }
    const found = readAt(pointer, this.figure, x, y);
    const marked = found.readings.filter((it) => x.holds(it.left) && y.holds(it.top));
    this.cursor.replaceChildren(
      ...(found.left === undefined ? [] : [shape("path", { d: `M${x.inside(found.left)},${y.from}V${y.to}` })]),
      ...marked.map((it) => shape("circle", { cx: it.left, cy: it.top, r: 3.5, fill: it.color })),
    );
    this.readout.replaceChildren(...readoutRows(found, this.state.zoomed ? "" : "drag to zoom"));
    const { offsetWidth, offsetHeight } = this.readout;
    const beside = pointer.left + 14 + offsetWidth < this.size.width ? pointer.left + 14 : pointer.left - 14 - offsetWidth;
    const top = clamp(pointer.top + 14, 0, Math.max(this.size.height - offsetHeight, 0));
    this.readout.style.translate = `${Math.round(Math.max(beside, 0))}px ${Math.round(top)}px`;
  }

  /** The pixels that a drag has marked out. One along a single axis leaves the other whole. */
  selection() {
    if (!this.press) return null;
    const span = (side) => [this.press[side], this.pointer[side]].sort((a, b) => a - b);
    const long = Object.entries({ x: span("left"), y: span("top") }).filter(([, [a, b]]) => b - a >= LEAST_DRAG_PX);
    return long.length ? Object.fromEntries(long) : null;
  }

  pixelOf(event) {
    const box = this.node.getBoundingClientRect();
    const [left, top] = [event.clientX - box.left, event.clientY - box.top];
    if (!this.x || event.target === this.reset) return null;
    if (!this.press && !(this.x.holds(left) && this.y.holds(top))) return null;
    return { left: this.x.inside(left), top: this.y.inside(top) };
  }

  pressed(event) {
    this.hasDragged = false;
    const isOurs = event.button === 0 && !isHandle(event.target, this.figure);
    this.point(this.pixelOf(event), isOurs ? this.pixelOf(event) : null);
  }

  moved(event) {
    this.readout.ariaLive = null;
    if (this.press && !event.buttons) this.press = null;
    this.point(event.buttons && !this.press ? null : this.pixelOf(event));
    if (this.pointer && this.selection()) this.node.setPointerCapture(event.pointerId);
  }

  released() {
    const box = this.pointer && this.selection();
    this.hasDragged = Boolean(box);
    this.point(box ? null : this.pointer, null);
    if (box) this.zoom(box);
  }

  /** Ask the kernel, which chooses the ticks, for ranges given in pixels; none shows all. */
  zoom(box) {
    const ranges = Object.entries(box).map(([name, ends]) => [name, ends.map((end) => this[name].value(end))]);
    this.figure.send({ event: "zoom", ...Object.fromEntries(ranges) }, {});
  }

  keyed(event) {
    const { x, y } = this;
    if (!x || event.target !== this.node || event.ctrlKey || event.metaKey || event.altKey) return;
    const { left, top } = this.pointer ?? { left: (x.from + x.to) / 2, top: (y.from + y.to) / 2 };
    const strides = event.shiftKey ? 10 : 1;
    const stepped = (sign) => x.pixel(x.roundValue(left) + sign * strides * x.step(left));
    const halved = (ruler, at) => [(ruler.from + at) / 2, (ruler.to + at) / 2];
    const moves = {
      ArrowLeft: () => [stepped(-1), top],
      ArrowRight: () => [stepped(1), top],
      ArrowUp: () => [left, top - 5 * strides],
      ArrowDown: () => [left, top + 5 * strides],
    };
    if (event.key in moves) {
      const [across, down] = moves[event.key]();
      this.readout.ariaLive = "polite";
      this.point({ left: x.inside(across), top: y.inside(down), isExact: true });
    } else if (event.key === "+" || event.key === "=") this.zoom({ x: halved(x, left), y: halved(y, top) });
    else if (["Escape", "-"].includes(event.key) && this.state.zoomed) this.zoom({});
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}

/** Whether the pointer is on a point that the user can drag, such as a tandem's two gaps. */
function isHandle(target, figure) {
  return Boolean(target.closest(".object_grp")) && figure.get("marks").some((mark) => mark.get("enable_move"));
}
