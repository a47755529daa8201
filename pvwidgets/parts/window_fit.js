// Keeps the cell page within the window, by telling it how much stands above it.

const MARGIN_BELOW_PX = 12;

// A long stack scrolls, and the layer being edited must not be out of sight.
function keepSelectionInView() {
  new MutationObserver((changes) => {
    for (const { target: row } of changes) {
      if (!row.matches(".pv-stack-row.pv-selected")) continue;
      const [place, frame] = [row, row.parentElement].map((it) => it?.getBoundingClientRect());
      if (!frame) continue;
      const [below, above] = [place.bottom - frame.bottom, place.top - frame.top];
      row.parentElement.scrollTop += Math.max(below, 0) + Math.min(above, 0);
    }
  }).observe(document.body, { subtree: true, attributeFilter: ["class"] });
}

function keepDesignerInWindow() {
  function measure() {
    const designer = document.querySelector(".pv-designer");
    if (!designer || designer.closest(".jp-NotebookPanel")) return;
    let above = designer.getBoundingClientRect().top;
    for (let box = designer.parentElement; box; box = box.parentElement) above += box.scrollTop;
    // Far down a lesson, it is scrolled to and may have the whole window.
    if (above > innerHeight / 3) above = 48;
    designer.style.setProperty("--pv-above", `${Math.ceil(above) + MARGIN_BELOW_PX}px`);
  }
  // Whatever comes or goes above it changes the height of the cells or of the page.
  const sizes = new ResizeObserver(() => requestAnimationFrame(measure));
  for (const box of document.querySelectorAll("body, body > *, #rendered_cells, .jp-Cell")) {
    if (!box.closest(".jp-LabShell")) sizes.observe(box);
  }
}
