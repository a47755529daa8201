// Ctrl+Z and Ctrl+Shift+Z press the undo and redo buttons of the design being worked on.

const TEXT = "input:not([type=checkbox]), textarea, [contenteditable=true]";

function listenForUndo() {
  let clicked = null; // Dragging a handle does not always move the focus to it.
  let entered = null; // A box whose text has just gone into the design: undoing that is ours.
  addEventListener("pointerdown", ({ target }) => ([clicked, entered] = [target, null]), true);
  addEventListener("change", ({ target }) => (entered = target), true);
  for (const type of ["input", "focusin"]) addEventListener(type, () => (entered = null), true);

  function designAround(element) {
    const holder = element?.closest?.(".pv-designer") ?? element?.closest?.(".pv-card");
    return holder?.querySelector(".pv-undo") ? holder : null;
  }

  function designFor(target) {
    if (target.closest(TEXT)) return target === entered ? designAround(target) : null;
    const isNotebook = document.querySelector(".jp-NotebookPanel") !== null;
    const isAlone = !isNotebook && document.querySelectorAll(".pv-undo").length === 1;
    if (isAlone) return document.body;
    const design = designAround(clicked);
    return designAround(target) ?? (design && target.contains(design) ? design : null);
  }

  addEventListener(
    "keydown",
    (event) => {
      const key = event.key?.toLowerCase();
      const isRedo = key === "z" ? event.shiftKey : key === "y" && event.ctrlKey;
      if (!(event.ctrlKey || event.metaKey) || event.altKey || !(key === "z" || isRedo)) return;
      const design = designFor(event.target);
      if (!design) return;
      event.preventDefault();
      event.stopPropagation();
      design.querySelector(isRedo ? ".pv-redo" : ".pv-undo")?.click();
    },
    true,
  );
}

// A menu acts on every change, so an arrow key must open it rather than run its first entry.
function openMenusByArrow() {
  addEventListener("keydown", (event) => {
    if (event.key?.startsWith("Arrow") && event.target.matches(".pv-menu select")) {
      if (!event.target.showPicker) return;
      event.preventDefault();
      event.target.showPicker();
    }
  });
}

export default {
  initialize() {
    if (window.pvwidgetsKeyboard) return; // JupyterLab has many kernels on one page.
    window.pvwidgetsKeyboard = true;
    keepControlsNamed();
    keepDesignerInWindow();
    keepSelectionInView();
    listenForUndo();
    openMenusByArrow();
  },
};
