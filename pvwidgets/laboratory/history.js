// Where a scene is kept between pages: in the address, or in the browser if it is too large for one.
//
// Each entry of the tab's history has an id, and belongs to a thread: all that was reached through our
// own links from one address opened from outside. The session's storage holds the newest fragment of
// each, so that Back has what was done since.

const KEPT = "kept=";
const MOST_KEPT = 40;
const LONGEST_SENT = 1e6; // The kernel's limit is lower; this one only spares the connection.

const newId = () => Date.now().toString(36) + Math.random().toString(36).slice(2, 10);

/** Read or write the session's storage, which a browser may deny. */
function session(key, value) {
  try {
    if (value === undefined) return JSON.parse(sessionStorage.getItem(`pvwidgets ${key}`));
    sessionStorage.setItem(`pvwidgets ${key}`, JSON.stringify(value));
  } catch {}
  return null;
}

/** Make one request of the store of large scenes, and return its result once it is committed. */
function inStore(mode, request) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("pvwidgets", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("scenes");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("scenes", mode);
      const made = request(transaction.objectStore("scenes"));
      transaction.oncomplete = () => resolve(made.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

/** Return the fragment for a packed scene. One that does not fit is stored under `key`. */
async function fragmentOf({ text, fits }, key = newId()) {
  if (fits) return text;
  await inStore("readwrite", (store) => {
    store.put(text, key);
    const keys = store.getAllKeys(); // They begin with the time, so the oldest come first.
    keys.onsuccess = () => {
      for (const old of keys.result.slice(0, -MOST_KEPT)) if (old !== key) store.delete(old);
    };
    return keys;
  });
  return KEPT + key;
}

/** Return the packed scene that a fragment stands for. */
async function packedOf(fragment) {
  if (!fragment.startsWith(KEPT)) return { text: fragment.slice(0, LONGEST_SENT), fits: true };
  const key = fragment.slice(KEPT.length, 100);
  const text = await inStore("readonly", (store) => store.get(key)).catch(() => undefined);
  if (typeof text === "string") return { text, fits: false };
  throw new Error(
    "Its design was too large for an address and was kept in the browser that made it, " +
      "but this browser does not have it. Ask for the design's JSON file.",
  );
}

/** The entry of the history that is on screen. */
class Entry {
  constructor(isFirst) {
    const known = history.state?.pvwidgets;
    const inAddress = location.hash.slice(1);
    const handed = session("handover");
    session("handover", null);
    this.handover = !known && handed?.fragment === inAddress ? handed : {};
    this.ids = known ?? { id: newId(), thread: this.handover.thread ?? newId() };
    this.fragment = (known && session(known.id)) ?? inAddress;
    const newest = known && isFirst ? session(known.thread) : null;
    this.latest = newest !== null && newest !== this.fragment ? newest : null;
    this.storeKey = newId();
    this.write(this.fragment, false);
  }

  write(fragment, isNewest = true) {
    this.fragment = fragment;
    session(this.ids.id, fragment);
    if (isNewest) session(this.ids.thread, fragment);
    const address = location.pathname + location.search + (fragment && `#${fragment}`);
    history.replaceState({ ...history.state, pvwidgets: this.ids }, "", address);
  }

  /** Tell the next page that it goes on from this one. */
  handOver(fragment, more = {}) {
    session("handover", { thread: this.ids.thread, fragment, ...more });
    session(this.ids.thread, fragment);
  }
}
