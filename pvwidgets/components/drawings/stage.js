// Shows a scene that Python drew and escaped, and moves its dots while someone can see them.

const LONGEST_FRAME_S = 0.1;

function render({ model, el }) {
  const panels = el.appendChild(document.createElement("div"));
  const pause = el.appendChild(document.createElement("button"));
  panels.className = "pv-panels";
  panels.tabIndex = 0; // On a phone it scrolls.
  pause.className = "jupyter-button pv-pause";
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  let flows = [], photons = null, frame = 0, before = 0, isPaused = false, isInView = false;

  function step(now) {
    const seconds = Math.min((now - (before || now)) / 1000, LONGEST_FRAME_S);
    before = now;
    if (!el.closest(".pv-stale")) {
      for (const flow of flows) flow.path.style.strokeDashoffset = flow.offset -= flow.speed * seconds;
      photons?.advance(seconds);
    }
    frame = requestAnimationFrame(step);
  }

  function startOrStop() {
    const canMove = !calm.matches && Boolean(flows.length || photons);
    pause.hidden = !canMove;
    pause.textContent = isPaused ? "play" : "pause";
    panels.classList.toggle("pv-alive", canMove);
    if (calm.matches) photons?.clear();
    const moves = canMove && isInView && !isPaused && !document.hidden;
    if (moves && !frame) frame = requestAnimationFrame(step);
    if (!moves) {
      cancelAnimationFrame(frame);
      frame = before = 0;
    }
  }

  function show() {
    const { svg = "", walk } = model.get("scene");
    panels.innerHTML = svg;
    // The dots keep their places, so that they do not jump while a slider moves.
    flows = [...panels.querySelectorAll("[data-speed]")].map((path, k) => {
      const offset = flows[k]?.offset ?? 7;
      path.style.strokeDashoffset = offset;
      return { path, offset, speed: Number(path.dataset.speed) };
    });
    if (!walk) photons = null;
    else if (photons) photons.moveTo(walk, panels.firstChild);
    else photons = new Photons(walk, panels.firstChild);
    startOrStop();
  }

  const watcher = new IntersectionObserver((entries) => {
    isInView = entries.at(-1).isIntersecting;
    startOrStop();
  });
  watcher.observe(panels);
  pause.onclick = () => {
    isPaused = !isPaused;
    startOrStop();
  };
  panels.onclick = ({ target }) => {
    if (target.dataset.pick) model.send({ pick: Number(target.dataset.pick) });
  };
  panels.drawLife = () => drawLife(model.get("scene").walk); // For a test of the dice.
  calm.addEventListener("change", startOrStop);
  document.addEventListener("visibilitychange", startOrStop);
  model.on("change:scene", show);
  show();

  return () => {
    cancelAnimationFrame(frame);
    watcher.disconnect();
    calm.removeEventListener("change", startOrStop);
    document.removeEventListener("visibilitychange", startOrStop);
    model.off("change:scene", show);
  };
}

export default { render };
