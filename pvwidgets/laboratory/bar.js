// The bar, and the browser's half of keeping the scene in the address. frame.py has the other half.

const PATIENCE_MS = 4000; // For the kernel's answer, before going on with the scene as last written.
const TOO_LARGE = "This design is too large for an address";

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const action = (label, onclick, more = {}) =>
  element("button", { type: "button", onclick, ...more }, label);

const isDark = () => document.body.dataset.jpThemeLight === "false";

/** The address of a page. Of the query it keeps only the theme, since the rest may hold a token. */
function addressOf(path, fragment) {
  const url = new URL(path, location.href);
  const theme = new URLSearchParams(location.search).get("theme");
  url.search = theme ? new URLSearchParams({ theme }) : "";
  url.hash = fragment;
  return url.href;
}

/** Sentences under the bar, one for each topic. */
class Notices {
  box = element("div", { className: "pv-notices" });
  shown = new Map();

  say(topic, text, { isProblem = false, beside = [] } = {}) {
    this.drop(topic);
    const close = action("×", () => this.drop(topic), { ariaLabel: "Close this notice" });
    const className = `pv-notice ${isProblem ? "pv-problem" : ""}`;
    const role = isProblem ? "alert" : "status";
    const notice = element("div", { className, role }, element("span", {}, text), ...beside, close);
    this.shown.set(topic, notice);
    this.box.append(notice);
    dispatchEvent(new Event("resize"));
  }

  drop(...topics) {
    for (const topic of topics) {
      if (!this.shown.has(topic)) continue;
      this.shown.get(topic).remove();
      this.shown.delete(topic);
      dispatchEvent(new Event("resize"));
    }
  }
}

/** Keeps the address and the kernel's scene in step. The front page only passes its scene on. */
class Keeper {
  constructor(model, notices) {
    this.model = model;
    this.notices = notices;
    this.hasScene = model.get("page") !== "index";
    this.answers = [];
    this.writing = Promise.resolve();
    model.on("msg:custom", (message) => this[`on_${message.kind}`](message));
    addEventListener("hashchange", () => this.arrive(false));
    addEventListener("pageshow", (event) => event.persisted && location.reload());
    addEventListener("click", (event) => this.follow(event), true);
    for (const name of ["pointerover", "focusin"]) addEventListener(name, () => this.updateLinks());
    this.arrive(true);
  }

  reveal(isOpen = true) {
    document.body.dataset.pvScene = isOpen ? "open" : "opening";
  }

  async arrive(isFirst) {
    const entry = (this.entry = new Entry(isFirst));
    const { remark, undo } = entry.handover;
    this.notices.drop(...this.notices.shown.keys());
    this.isRefused = false;
    this.isFirst = isFirst;
    if (!this.hasScene && entry.latest !== null) entry.write(entry.latest);
    this.updateLinks();
    const isDefault = isFirst && !entry.fragment && entry.latest === null;
    this.reveal(isDefault || !this.hasScene);
    if (isDefault || !this.hasScene) return;
    try {
      const address = await packedOf(entry.fragment);
      const latest = entry.latest === null ? null : await packedOf(entry.latest).catch(() => null);
      this.model.send({ kind: "open", address, latest, again: !isFirst });
      this.sayWhereKept(address.fits);
    } catch (error) {
      this.on_refused({ text: error.message });
    }
    if (remark) this.offerUndo(remark, undo);
  }

  offerUndo(remark, earlierFragment) {
    const undo = action("Undo", () => {
      this.entry.handOver(earlierFragment);
      location.hash = earlierFragment;
    });
    this.notices.say("remark", remark, { beside: [undo] });
  }

  on_opened() {
    this.reveal();
  }

  on_refused({ text }) {
    this.isRefused = true;
    const instead = this.isFirst ? "its own example" : "what it showed before";
    const sentence = `The design in this address could not be opened. ${text} The page shows ${instead}.`;
    this.notices.say("refused", sentence, { isProblem: true });
    this.reveal();
  }

  on_problem({ text }) {
    this.notices.say("problem", text, { isProblem: true });
  }

  sayWhereKept(fits) {
    if (fits) this.notices.drop("kept");
    else if (this.fitted !== false) {
      const text = `${TOO_LARGE}, so it is kept in this browser: reload and the links above keep it.`;
      this.notices.say("kept", text);
    }
    this.fitted = fits;
  }

  on_scene(message) {
    const entry = this.entry;
    this.writing = this.writing.then(async () => {
      if (message.changed && entry === this.entry) await this.write(message);
      if (message.asked) for (const answer of this.answers.splice(0)) answer(message);
    });
  }

  async write(packed) {
    try {
      if (!packed.storable) throw new Error();
      const earlier = this.entry.fragment;
      if (packed.remark) this.entry.storeKey = newId(); // The earlier scene must stay stored.
      this.entry.write(await fragmentOf(packed, this.entry.storeKey));
      this.isRefused = false;
      this.notices.drop("refused", "unkept", "link");
      if (packed.remark) this.offerUndo(packed.remark, earlier);
      this.sayWhereKept(packed.fits);
      this.updateLinks();
    } catch {
      const text = `${TOO_LARGE}, and the browser could not keep it. Save it as JSON before you leave.`;
      this.notices.say("unkept", text, { isProblem: true });
    }
  }

  async on_go({ page, remark, undo, ...packed }) {
    try {
      const fragment = await fragmentOf(packed);
      this.entry.handOver(fragment, { remark, undo: await fragmentOf(undo) });
      location.assign(addressOf(`${page}.ipynb`, fragment));
    } catch {
      this.on_problem({ text: `${TOO_LARGE}, and the browser could not keep it. Save it as JSON.` });
    }
  }

  /** Have the very latest edit written. Returns the kernel's message, if there is one in time. */
  flush() {
    if (!this.hasScene) return Promise.resolve(null);
    return new Promise((resolve) => {
      this.answers.push(resolve);
      setTimeout(() => resolve(null), PATIENCE_MS);
      this.model.send({ kind: "flush" });
    });
  }

  get fragment() {
    return this.isRefused ? "" : this.entry.fragment;
  }

  updateLinks() {
    for (const link of document.querySelectorAll("a[data-pv-link]")) {
      const { pvLink, pvScene } = link.dataset;
      const href = addressOf(pvLink, pvScene === "none" ? "" : this.fragment);
      if (link.href !== href) link.href = href;
    }
  }

  async follow(event) {
    const link = event.target.closest?.("a[data-pv-link]");
    if (!link) return;
    this.updateLinks();
    if (event.ctrlKey || event.metaKey || event.shiftKey || link.dataset.pvScene === "none") return;
    event.preventDefault();
    if (link.ariaCurrent) return;
    await this.flush();
    this.entry.handOver(this.fragment);
    location.assign(addressOf(link.dataset.pvLink, this.fragment));
  }

  async switchTheme() {
    await this.flush();
    const url = new URL(location.href);
    url.searchParams.set("theme", isDark() ? "light" : "dark");
    history.replaceState(history.state, "", url);
    location.reload();
  }

  async copyLink(button) {
    const answer = await this.flush();
    if (this.hasScene && !answer) {
      const text = "No link was copied, since the page has lost its kernel or is busy. Try again.";
      return this.notices.say("link", text, { isProblem: true });
    }
    const fragment = answer ? (answer.fits ? answer.text : answer.link) : this.fragment;
    if (fragment === null || fragment.startsWith(KEPT)) {
      const text = `${TOO_LARGE}, so no link can send it; it is kept in this browser. Send its file.`;
      return this.notices.say("link", text, { isProblem: true });
    }
    const link = addressOf(location.pathname, fragment);
    try {
      await navigator.clipboard.writeText(link);
      button.textContent = "copied";
      setTimeout(() => (button.textContent = "copy link"), 2000);
      if (answer && !answer.fits) {
        this.notices.say("link", "The link holds this page alone, since the whole is too large.");
      }
    } catch {
      // A page that is not served over HTTPS or from this computer has no clipboard.
      const box = element("input", { value: link, readOnly: true, ariaLabel: "Link to this scene" });
      this.notices.say("link", "Copy this link:", { beside: [box] });
      box.select();
    }
  }
}

function pageLink(name, label, more = {}) {
  const link = element("a", { href: `${name}.ipynb`, ...more }, label);
  link.dataset.pvLink = `${name}.ipynb`;
  return link;
}

function navigation(model) {
  const links = Object.entries(model.get("pages")).map(([name, { word, summary }]) =>
    pageLink(name, word, { title: summary, ariaCurrent: name === model.get("page") ? "page" : null }),
  );
  const nav = element("nav", { ariaLabel: "Pages" }, ...links);
  const open = (isOpen) => (toggle.ariaExpanded = String(isOpen));
  const toggle = action("Pages", () => open(toggle.ariaExpanded !== "true"), {
    className: "pv-fold",
    ariaExpanded: "false",
  });
  nav.onkeydown = toggle.onkeydown = (event) => event.key === "Escape" && open(false);
  return [toggle, nav];
}

function render({ model, el }) {
  const here = model.get("pages")[model.get("page")];
  const title = element("h1", {}, here?.title ?? "pvwidgets");
  const bar = element("header", { className: "pv-bar" }, title);
  const notices = new Notices();
  el.append(bar, notices.box);
  // In JupyterLab the address belongs to the application.
  if (!document.body.dataset.voila) return;

  const inUse = element("span", { className: "pv-in-use" });
  const showInUse = () => {
    inUse.textContent = model.get("in_use");
    inUse.title = `The cell and the light in use: ${model.get("in_use")}`;
  };
  model.on("change:in_use", showInUse);
  showInUse();
  const copy = action("copy link", () => keeper.copyLink(copy), {
    title: "Copy an address that opens this page as it is now",
    ariaLive: "polite",
  });
  const other = isDark() ? "light" : "dark";
  const theme = action(other, () => keeper.switchTheme(), {
    ariaLabel: `Switch to the ${other} theme`,
    className: "pv-theme",
  });
  if (here) {
    const home = { className: "pv-home", ariaLabel: "All dashboards", title: "All dashboards" };
    bar.prepend(pageLink("index", "", home));
    bar.append(...navigation(model));
  } else {
    bar.prepend(element("span", { className: "pv-home" }));
  }
  bar.append(inUse, copy, theme);
  const keeper = new Keeper(model, notices);
}

export default { render };
