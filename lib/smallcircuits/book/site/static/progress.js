// The reader's work, kept in this browser. Each item has a key of its own, so tabs cannot clash.
window.smallcircuitsProgress = (() => {
  const [FORMAT, VERSION] = ["smallcircuits-progress", 1];
  // Each copy of the book has keys of its own. The first release had the same for all.
  const home = new URL(document.documentElement.dataset.content_root, location).pathname;
  const [PREFIX, RELEASED] = [`smallcircuits-book ${home} `, `${FORMAT} 1 `];
  const ADOPTED = `smallcircuits-adopted ${home}`;
  const page = DOCUMENTATION_OPTIONS.pagename;
  const entries = new Map();
  const events = new EventTarget();
  const announce = (type) => events.dispatchEvent(new Event(type));
  const keyOf = (item) => (item.includes("#") ? item : `${page}#${item}`);
  const sound = (entry) =>
    Number.isFinite(entry?.at) &&
    typeof entry.done === "boolean" &&
    (entry.value === null || typeof entry.value === "string");
  const parsed = (text) => {
    try {
      return JSON.parse(text);
    } catch {
      return null;
    }
  };

  let saving = true;
  const others = new Map(); // What is stored for other copies, by their prefix.
  /** Take in what the storage reports. A damaged record counts as none. */
  const receive = ({ records, failed }) => {
    saving &&= !failed;
    for (const [name, text] of records ?? []) {
      if (!name.startsWith(PREFIX)) {
        const prefix = /^smallcircuits-(book|progress) \S+ /.exec(name)?.[0] ?? name;
        if (!others.has(prefix)) others.set(prefix, new Map());
        if (sound(parsed(text))) others.get(prefix).set(name.slice(prefix.length), parsed(text));
        continue;
      }
      const [key, entry] = [name.slice(PREFIX.length), parsed(text)];
      sound(entry) ? entries.set(key, entry) : entries.delete(key);
      announce(key);
    }
    announce("change");
  };

  // From a folder, Firefox gives each file a storage of its own. All pages then use one file's.
  let store;
  const opened = new Promise((resolve) => {
    const direct = () => resolve((store ??= window.smallcircuitsStorage(receive)));
    if (location.protocol !== "file:" || !navigator.userAgent.includes("Firefox")) return direct();
    const frame = Object.assign(document.createElement("iframe"), { hidden: true });
    frame.src = `${document.documentElement.dataset.content_root}_static/storage.html`;
    addEventListener("message", ({ source, data }) => {
      if (source !== frame.contentWindow) return;
      receive(data);
      resolve((store = (...record) => source.postMessage(record, "*")));
    });
    frame.onload = () => setTimeout(direct, 3000);
    document.body.append(frame);
  });
  const write = (key, entry) => {
    const record = [PREFIX + key, entry && JSON.stringify(entry)];
    opened.then(() => store(...record));
    return record;
  };

  /** A passed answer beats one that was edited since, and that beats one that never passed. */
  const rank = ({ done, edited }) => (done ? (edited ? 1 : 2) : 0);
  const beats = (entry, own) => !own || (rank(entry) - rank(own) || entry.at - own.at) > 0;
  const take = (given) => {
    const better = given.filter(([key, entry]) => beats(entry, entries.get(key)));
    const copy = ({ at, value, done, edited }) => ({ at, value, done, ...(edited === true && { edited }) });
    receive({ records: better.map(([key, entry]) => write(key, copy(entry))) });
    return better.length;
  };
  const ready = opened.then(() => {
    if (others.has(ADOPTED) || !others.get(RELEASED)?.size) return;
    take([...others.get(RELEASED)]);
    opened.then(() => saving && store(ADOPTED, "yes"));
  });

  return {
    page,
    entries,
    ready,
    saving: () => saving,
    /** An `item` belongs to this page, unless it is written as "page#item". */
    get: (item) => entries.get(keyOf(item)),
    /** With `edited`, the item has been passed, but not by this `value`. */
    set(item, value, done = false, edited = false) {
      const entry = { at: Math.max(Date.now(), (this.get(item)?.at ?? 0) + 1), value, done };
      if (done && edited) entry.edited = true;
      entries.set(keyOf(item), entry);
      write(keyOf(item), entry);
      announce("change");
    },
    /** Call `restore(entry)` now, and when another tab, an import or an erasure changes `item`. */
    follow(item, restore) {
      events.addEventListener(keyOf(item), () => restore(this.get(item)));
      restore(this.get(item));
    },
    watch: (listener) => (events.addEventListener("change", listener), listener()),
    erase: () => receive({ records: [...entries.keys()].map((key) => write(key, null)) }),
    exported: () => JSON.stringify({ format: FORMAT, version: VERSION, entries: Object.fromEntries(entries) }, null, 1),
    /** The other copies of the book that have work in this browser: each `path`, and a way to `take` it. */
    elsewhere: () =>
      [...others]
        .filter(([prefix, work]) => prefix.startsWith("smallcircuits-book") && [...work.values()].some(rank))
        .map(([prefix, work]) => ({ path: decodeURI(prefix.split(" ")[1]), take: () => take([...work]) })),
    /** Add an exported `text`, whole or not at all. Returns how many of its entries were taken. */
    merge(text) {
      const file = parsed(text);
      if (file?.format !== FORMAT) throw new Error("That is not a file of progress from this book.");
      if (file.version > VERSION) throw new Error("That file comes from a later edition of the book.");
      const given = Object.entries(file.entries ?? [null]);
      if (file.version !== VERSION || !given.every(([key, entry]) => key.includes("#") && sound(entry))) {
        throw new Error("That file is damaged.");
      }
      return take(given);
    },
  };
})();
