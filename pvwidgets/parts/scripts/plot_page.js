// Finds this kernel's figures as they appear, and tells them and the kernel what the sliders do.

const SLIDER_KEYS = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "PageUp", "PageDown", "Home", "End"];

function initialize({ model }) {
  const stop = new AbortController();
  const instruments = new Map();
  const listen = (type, handler) => addEventListener(type, handler, { capture: true, signal: stop.signal });

  async function equip(node) {
    const id = /\bpv-model-(\w+)/.exec(node.className)?.[1];
    if (!id || !model.widget_manager.has_model(id)) return;
    const figure = await model.widget_manager.get_model(id);
    if (instruments.has(node)) return;
    instruments.set(node, new Instrument(node, figure, stop.signal));
    figure.once("destroy", () => {
      instruments.get(node)?.remove();
      instruments.delete(node);
    });
  }
  // A figure announces itself by starting an animation that does nothing.
  listen("animationstart", (event) => event.animationName === "pv-appear" && equip(event.target));
  document.querySelectorAll(".pv-figure").forEach(equip);

  function tell(gesture) {
    if (gesture === model.get("gesture")) return;
    model.set("gesture", gesture);
    model.save_changes();
  }
  let keyedSlider = null;
  function begin(gesture) {
    for (const instrument of instruments.values()) instrument.keepGhost(Boolean(gesture));
    tell(gesture);
  }
  const letGo = () => model.get("gesture") === "dragging" && tell("comparing");

  listen("pointerdown", ({ target }) => {
    keyedSlider = null;
    const plot = instruments.get(target.closest(".pv-figure"));
    if (target.closest(".noUi-target") || (plot && isHandle(target, plot.figure))) begin("dragging");
    else if (!plot && !target.closest(".pv-exports")) begin("");
  });
  listen("keydown", ({ target, key, repeat }) => {
    const slider = SLIDER_KEYS.includes(key) && target.closest?.(".noUi-target");
    if (slider && slider !== keyedSlider) begin("comparing");
    if (slider && repeat) tell("dragging");
    const isLooking = ["Tab", "Shift"].includes(key) || target.closest?.(".pv-figure");
    if (!slider && !isLooking) begin("");
    keyedSlider = slider;
  });
  for (const type of ["pointerup", "pointercancel", "keyup"]) listen(type, letGo);
  addEventListener("blur", letGo, { signal: stop.signal });
  tell("");

  model.on("msg:custom", ({ save }, [content]) => {
    const href = URL.createObjectURL(new Blob([content]));
    Object.assign(document.createElement("a"), { href, download: save }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10000);
  });
  return () => {
    stop.abort();
    for (const instrument of instruments.values()) instrument.remove();
  };
}

export default { initialize };
