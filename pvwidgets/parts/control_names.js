// Gives our controls their accessible names and states, from what is already on the page.

const OURS = ".pv-card, .pv-themed, .pv-field";
const CONTROLS = ".noUi-handle, input, select, .widget-toggle-button, .pv-code pre";
const watched = new WeakSet();

function put(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

function once(element, start) {
  if (!watched.has(element)) {
    watched.add(element);
    start();
  }
}

function onAttribute(element, names, action) {
  new MutationObserver(action).observe(element, { attributeFilter: names });
}

// No event tells that a script has set a box's text.
function onTextSet(box, action) {
  const stock = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value");
  Object.defineProperty(box, "value", {
    configurable: true,
    get: () => stock.get.call(box),
    set(text) {
      stock.set.call(box, text);
      action();
    },
  });
}

// ARIA's numbers have no exponent.
const decimal = new Intl.NumberFormat("en", { useGrouping: false, maximumSignificantDigits: 15 }).format;

const labelIn = (element) => element?.querySelector(".widget-label")?.textContent.trim() ?? "";

// A handle's place may be a logarithm, and is rounded. The box beside it holds the real value.
function speak(field) {
  const [handle, box] = [".noUi-handle", ".pv-entry input"].map((it) => field.querySelector(it));
  const unit = field.querySelector(".pv-unit [data-size]");
  if (!handle || !box || !unit) return;
  const label = labelIn(field);
  const text = (field.shownText ??= box.value);
  const value = text === "" ? NaN : Number(text);
  const { min, max } = handle.closest(".noUi-target").noUiSlider.options.range;
  const ends = [min, max].map((end) => (field.matches(".pv-log") ? 10 ** end : end));
  const [lowest, highest] = ends.map((end) => Number((end / unit.dataset.size).toPrecision(3)));
  const now = Number.isNaN(value) ? lowest : value;
  const spoken = Number.isNaN(value) ? text || box.placeholder : `${text} ${unit.textContent}`;
  put(handle, "aria-label", label);
  put(handle, "aria-valuetext", spoken.trim());
  put(handle, "aria-valuenow", decimal(now));
  put(handle, "aria-valuemin", decimal(Math.min(lowest, now)));
  put(handle, "aria-valuemax", decimal(Math.max(highest, now)));
  put(handle, "aria-disabled", box.disabled || handle.closest("[disabled]") !== null);
  put(box, "aria-label", unit.textContent ? `${label} in ${unit.textContent}` : label);
  once(handle, () => onAttribute(handle, ["aria-valuetext", "aria-valuenow"], () => speak(field)));
  once(box, () =>
    onTextSet(box, () => {
      field.shownText = box.value; // Not what is half typed.
      speak(field);
    }),
  );
}

function name(control) {
  const number = control.closest(".pv-number");
  const widget = control.closest(".jupyter-widgets");
  if (number) {
    speak(number);
  } else if (control.matches("pre")) {
    put(control, "tabindex", 0); // It scrolls.
  } else if (control.matches(".widget-toggle-button")) {
    put(control, "aria-pressed", control.matches(".mod-active"));
  } else if (widget?.matches(".widget-slider, .widget-text, .widget-dropdown, .widget-select")) {
    const tooltip = widget.querySelector(".widget-label")?.title || control.title;
    const fallback = control.placeholder || control.options?.[0]?.textContent || "";
    put(control, "aria-label", labelIn(widget) || (tooltip !== "null" && tooltip) || fallback);
  }
}

function nameAllIn(element) {
  const controls = element.matches(CONTROLS) ? [element] : element.querySelectorAll(CONTROLS);
  for (const control of controls) if (control.closest(OURS)) name(control);
}

function keepControlsNamed() {
  new MutationObserver((changes) => {
    const places = new Set();
    for (const { type, target, addedNodes } of changes) {
      if (!(target instanceof HTMLElement)) continue; // Plots change often, and hold no control.
      const field = target.closest(".pv-number") ?? target.closest(".pv-field");
      if (field) places.add(field);
      else if (type === "attributes") places.add(target); // A view gets its classes last of all.
      else for (const node of addedNodes) if (node instanceof HTMLElement) places.add(node);
    }
    places.forEach(nameAllIn);
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["class"] });
  nameAllIn(document.body);
}
