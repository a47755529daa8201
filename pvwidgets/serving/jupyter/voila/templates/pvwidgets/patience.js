// Lengthens two time limits that a busy computer overruns, and that have no setting. If either library
// changes its limit, this does nothing.
(() => {
  const PATIENCE_MS = 90000;

  // anywidget gives each widget two seconds to start, and after that never draws it.
  const timeout = AbortSignal.timeout?.bind(AbortSignal);
  if (timeout) AbortSignal.timeout = (ms) => timeout(ms === 2000 ? PATIENCE_MS : ms);

  // ipywidgets waits four seconds for the state of all widgets, and then asks for each in turn, which
  // gives a busy server hundreds of times the messages.
  const wait = window.setTimeout.bind(window);
  window.setTimeout = (action, ms, ...rest) =>
    wait(action, ms === 4000 && String(action).includes("Control comm") ? PATIENCE_MS : ms, ...rest);
})();
