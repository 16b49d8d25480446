// The workshop's bench: the reader's one file, its check, and a cell for experiments on it.
(() => {
  const place = document.querySelector(".sc-bench");
  if (!place) return;
  if (!window.smallcircuitsContents?.python) {
    return place.firstChild.after("This copy of the site cannot run code. Download the page as a notebook, under its title.");
  }
  const { smallcircuitsProgress: progress, smallcircuitsPython: python } = window;
  const [FILE, COMPASS] = ["file", "compass"].map((item) => `chapters/workshop/start#${item}`);
  const { stage, loan, beside } = JSON.parse(place.dataset.settings ?? "{}");
  // JSON's text of a string is Python's too.
  const literal = (value) => JSON.stringify(value);

  const root = Object.assign(document.createElement("div"), { className: "sc-workshop" });
  if (stage) root.dataset.item = "stage";
  place.replaceWith(root);

  /** An editor kept under `item`. Its main button runs the Python that `command()` gives. */
  const cell = (kind, label, item, blank, action, command) => {
    const part = Object.assign(document.createElement("div"), { className: `sc-cell ${kind}` });
    part.innerHTML = `<p class="sc-bench-label" id="${kind}-label">${label}</p><div class="sc-editor"></div>
      <p class="sc-buttons"><button type="button" class="sc-run">${action}</button>
      <button type="button" disabled>Stop</button> <span role="status"></span>
      <small>Shift+Enter runs. Tab indents; Esc, then Tab, leaves.</small></p>
      <div class="sc-output" aria-live="polite"></div>`;
    root.append(part);
    const [, frame, , output] = part.children;
    const [main, stop] = part.querySelectorAll("button");
    const status = part.querySelector("[role=status]");
    const say = (text) => (status.textContent = text);
    // A file that has passed a stage is marked done, so that an import prefers it to a stray edit.
    const save = (done = Boolean(progress.get(item)?.done)) => progress.set(item, editor.get(), done);
    const editor = window.smallcircuitsEditor(frame, { "aria-labelledby": `${kind}-label` }, () => save());
    progress.follow(item, (entry) => editor.set(entry?.value ?? blank));

    const tell = (kind, content) => {
      if (kind === "status") return say(content);
      if (kind === "clear") return output.replaceChildren();
      if (kind === "text" && output.lastChild?.matches(".sc-text")) return output.lastChild.append(content);
      if (kind === "weights") {
        progress.set(COMPASS, content);
        dispatchEvent(new Event("smallcircuits-compass"));
        return tell("text", "This compass is now in the game, in stage 6 and in chapter 13.\n");
      }
      if (kind === "right" && item === FILE) progress.set("stage", null, true), save(true);
      output.append(python.shown(kind, content));
    };
    let runs = 0;
    main.onclick = async () => {
      const own = ++runs;
      output.replaceChildren();
      stop.disabled = false;
      const source = `from smallcircuits.book import workshop\nworkshop.${command()}`;
      const { outcome, content } = await python.run(source, null, tell, output.clientWidth);
      if (own !== runs) return;
      if (document.activeElement === stop) main.focus();
      stop.disabled = true;
      say({ finished: "Finished.", stopped: "Stopped. Your code is kept.", crashed: "" }[outcome]);
      if (outcome === "crashed") tell("error", `Python could not go on. ${content}.\nYour code is kept. Run it again.`);
    };
    stop.onclick = () => python.stop();
    const shortcut = (event) => {
      if (event.key !== "Enter" || !(event.shiftKey || event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      event.stopPropagation();
      main.click();
    };
    frame.addEventListener("keydown", shortcut, true);
    frame.addEventListener("input", () => python.start(), { once: true });
    const button = (textContent, onclick) => {
      const made = Object.assign(document.createElement("button"), { type: "button", textContent, onclick });
      status.before(made, " ");
      return made;
    };
    return { editor, save, say, button, output };
  };

  const text = () => file.editor.get();
  const file = cell(
    "sc-file",
    "<strong>Your file,</strong> <code>my_circuits.py</code>. It is the same in every stage, and is saved as you type.",
    FILE,
    "import numpy as np\n\n",
    stage ? `Check stage ${stage}` : "Run the file",
    () => (stage ? `check(${stage}, ${literal(text())}, ${literal(beside ?? {})})` : `experiment(${literal(text())}, "")`),
  );
  const trial = cell(
    "sc-trial",
    "<strong>Your experiment.</strong> It can use all that your file defines, and <code>np</code> and <code>plt</code>.",
    "trial",
    "",
    "Run the experiment",
    () => `experiment(${literal(text())}, ${literal(trial.editor.get())})`,
  );

  file.button("Download", () => {
    const href = URL.createObjectURL(new Blob([text()], { type: "text/x-python" }));
    Object.assign(document.createElement("a"), { href, download: "my_circuits.py" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  if (!stage) return;

  // Ours goes at the end of the file, where it replaces the reader's functions and erases nothing.
  const [open, close] = [loan.split("\n")[0], loan.split("\n").at(-1)];
  const lent = () => {
    const from = text().indexOf(open);
    const to = text().indexOf(close, from);
    return from >= 0 && to >= 0 && [from, to + close.length];
  };
  const borrow = file.button("", () => {
    const span = lent();
    const parts = span ? [text().slice(0, span[0]), text().slice(span[1])] : [text(), loan];
    file.editor.set(`${parts.map((part) => part.replace(/^\n+|\s+$/g, "")).filter(Boolean).join("\n\n\n")}\n`);
    file.save();
    file.output.replaceChildren();
    file.say(span ? "Ours is gone, and your own code is in use." : "Ours is at the end of your file. Your own code is kept.");
  });
  progress.watch(() => (borrow.textContent = lent() ? "Give ours back" : "Borrow ours"));
  progress.follow("stage", (entry) => file.say(entry?.done ? "✓ You have built this stage." : ""));
})();
