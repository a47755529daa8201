// Says so when a page is slow to draw or has lost its kernel, so that none is empty or dead in silence.
(() => {
  const SLOW_MS = 20000;
  const ASK_MS = 3000;
  const KEPT = "Your design is kept in the address.";
  const start = Date.now();
  let banner, isOver = false, misses = 0;

  function say(text) {
    if (!text) return banner?.remove();
    if (!banner) {
      banner = Object.assign(document.createElement("div"), { className: "pv-trouble", role: "alert" });
      const reload = Object.assign(document.createElement("button"), { textContent: "Reload" });
      reload.onclick = () => location.reload();
      banner.append(document.createElement("span"), reload);
    }
    if (banner.firstChild.textContent !== text) banner.firstChild.textContent = text;
    if (!banner.isConnected) document.body?.append(banner);
  }

  function end(text) {
    isOver = true;
    document.getElementById("loading")?.remove();
    document.body.classList.add("pv-ended");
    say(location.hash.length > 1 ? `${text} ${KEPT}` : text);
  }
  window.pvPageFailed = () => end("This page could not start.");

  const settings = () => JSON.parse(document.getElementById("jupyter-config-data")?.textContent || "{}");
  const anOutputSays = (words) =>
    [...document.querySelectorAll(".jp-OutputArea-output")].some(
      (it) => !it.firstElementChild && it.textContent.startsWith(words),
    );
  // Until Voilà draws an output, it is a script; a widget whose state never came stays as text.
  const isDrawn = () =>
    document.readyState === "complete" &&
    !!document.querySelector("#rendered_cells :is(.jp-OutputArea-output, .jp-RenderedMarkdown) > *") &&
    !anOutputSays("Loading widget");
  let wasDrawn = false;

  async function check() {
    const { baseUrl, kernelId } = settings();
    if (kernelId) {
      const address = `${baseUrl}api/kernels/${kernelId}?no_track_activity=1`;
      const status = await fetch(address).then((answer) => answer.status, () => 0);
      if (status === 404) return end("This page has stopped, and no longer answers.");
      misses = status === 200 ? 0 : misses + 1;
    }
    if (isOver) return;
    if (!wasDrawn && anOutputSays("Error displaying widget")) return end("This page could not be drawn.");
    wasDrawn ||= isDrawn();
    if (misses > 1) say("The server cannot be reached, so this page does not answer.");
    else if (!wasDrawn && Date.now() - start > SLOW_MS) say("This page is slow to open. The server may be busy.");
    else say("");
    setTimeout(check, ASK_MS);
  }
  setTimeout(check, ASK_MS);

  // Voilà ends the kernel of a page that closes, but only once its own script has loaded.
  addEventListener("pagehide", () => {
    const { baseUrl, kernelId } = settings();
    const form = new FormData();
    form.append("_xsrf", document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "");
    if (kernelId && !isOver && !(wasDrawn || isDrawn())) {
      navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${kernelId}`, form);
    }
  });
})();
