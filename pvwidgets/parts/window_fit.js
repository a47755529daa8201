// Tells the cell page how much stands above it, so that it fills the window and no more.

const MARGIN_BELOW_PX = 12;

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
