// Python for the page: loaded at first use, in a worker that is ended to stop it.
window.smallcircuitsPython = (() => {
  const loads = new Map();
  const handed = new Map();
  window.smallcircuitsLoaded = (name, value) => handed.set(name, value);

  /** The value that the script `name` hands over. A failed load is tried again at the next call. */
  const load = (name) => {
    const attempt = (resolve, reject) => {
      const script = document.createElement("script");
      script.src = `${document.documentElement.dataset.content_root}_python/${name}.js`;
      script.onload = script.onerror = () => {
        script.remove();
        if (handed.has(name)) return resolve(handed.get(name));
        loads.delete(name);
        reject(new Error("A part of the site could not be loaded. Check your connection"));
      };
      document.head.append(script);
    };
    if (!loads.has(name)) loads.set(name, new Promise(attempt));
    return loads.get(name);
  };

  const GRACE = 2000; // For a run to end by itself, before another takes its place.
  const LONG = 5000;
  const STILL = "Still running. A loop may never end. Stop loses nothing: your code is kept.";
  let session = null; // The worker, and the promise that it has done all that it was asked.
  let job = null; // The run in hand.

  const end = (outcome, content) => {
    job?.finish({ outcome, content });
    job = null;
  };
  /** A worker cannot be interrupted, so to stop its code is to lose it. */
  const discard = () => {
    session?.worker?.terminate();
    session?.fail?.(new Error("Python was stopped"));
    session = null;
  };
  const report = (own, status) => session === own && job?.tell("status", (own.status = status));

  /** Send the worker a message, and wait for its last word. */
  const exchange = (own, message, tell) =>
    new Promise((resolve, reject) => {
      own.fail = reject;
      own.worker.onerror = (event) => reject(new Error(event.message ?? "This browser could not start it"));
      own.worker.onmessage = ({ data: { kind, content } }) => {
        if (kind === "crashed") reject(new Error(content));
        else if (kind === "finished") resolve(content);
        else tell(kind, String(content));
      };
      own.worker.postMessage(message);
    });

  const open = () => {
    if (session) return session;
    const own = (session = { status: "Loading Python (1 of 3)…" });
    own.idle = (async () => {
      const [python, { worker, files, settings }] = await Promise.all([load("python"), load("library")]);
      if (session !== own) throw new Error("Python was stopped");
      own.titles = settings.titles;
      own.worker = new Worker(`data:text/javascript,${encodeURIComponent(worker)}`, { type: "module" });
      const starting = (_, status) => report(own, (own.status = status));
      await exchange(own, { files: { ...python, ...files }, settings }, starting);
    })();
    own.idle.catch(() => session === own && !job && discard());
    return own;
  };

  /** Pass on one request, and each script that Python finds it needs on the way. */
  const serve = async (own, mine, request) => {
    // What the page's own cells show is kept in Python, so it is shown even if it comes late.
    const tell = (kind, content) => {
      if (job === mine || ("cell" in request && kind !== "status")) mine.tell(kind, content);
    };
    while (job === mine) {
      report(own, "Running…");
      const timer = setTimeout(() => tell("status", STILL), LONG);
      own.running = true;
      const name = await exchange(own, { request }, tell).finally(() => clearTimeout(timer));
      own.running = false;
      if (!name) return;
      report(own, `Loading ${own.titles[name] ?? "the lesson's values"}…`);
      const value = await load(name);
      if (own.titles[name]) report(own, `Starting ${own.titles[name].split(" ")[0]}…`);
      if (session === own) await exchange(own, { name, value }, tell);
    }
  };

  let requests = 0;
  /**
   * Send a request of `runner.py`, after stopping any other. `tell(kind, content)` gets each output.
   * The outcome is "finished", "stopped" or "crashed".
   */
  const send = (request, tell) =>
    new Promise(async (finish) => {
      end("stopped");
      const mine = (job = { tell, finish });
      let own = session;
      try {
        if (own?.running) {
          await Promise.race([own.idle.catch(() => {}), new Promise((go) => setTimeout(go, GRACE))]);
          if (job !== mine) return;
          if (own.running) discard();
        }
        own = open();
        tell("status", own.status);
        await (own.idle = own.idle.then(() => serve(own, mine, { ...request, id: ++requests })));
        if (job === mine) end("finished");
      } catch (error) {
        if (session === own) discard();
        if (job === mine) end("crashed", error.message);
      }
    });

  return {
    load,
    send,
    shown: window.smallcircuitsResults.shown,
    start: () => open().idle.catch(() => {}),
    /** Run `source` apart from the page: among the book's `names` at a cell ("PAGE/KEY"), or none. */
    run: (source, names, tell, width = 640) => send({ source, names, width }, tell),
    /** A promise that no run is in hand. */
    async idle() {
      while (job) await new Promise((go) => setTimeout(go, 50));
    },
    stop() {
      end("stopped");
      if (session?.running) discard();
    },
    restart: () => (end("stopped"), discard()),
  };
})();
