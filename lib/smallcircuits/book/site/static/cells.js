// The cells of a page: their editors and buttons, and the reader's results beside the book's.
(() => {
  const { smallcircuitsProgress: progress, smallcircuitsPython: python } = window;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const VERDICTS = ["right", "wrong", "blank"];
  const cells = JSON.parse(document.getElementById("sc-cells")?.textContent ?? "[]");
  if (!cells.length) return;
  if (!window.smallcircuitsContents?.python) {
    const textContent =
      "This copy of the site cannot run code. To do this exercise, download the page as a notebook, " +
      "from the link under its title, and open it in JupyterLab.";
    for (const box of document.querySelectorAll(".sc-starter")) box.firstChild.append(make("p", { textContent }));
    return;
  }

  const textOf = (cell) => cell.editor?.get() ?? cell.original;
  const edited = (cell) => textOf(cell) !== cell.original;
  const request = (cell, more) => ({
    page: progress.page,
    cell: cell.at,
    edits: Object.fromEntries(cells.filter(edited).map((each) => [each.at, textOf(each)])),
    ...more,
  });
  /** Starters and the cell for experiments hold the reader's own work. The rest is the lesson. */
  const isLesson = ({ role }) => role !== "starter" && role !== "scratch";

  // One button puts the lesson back. It leaves the exercises alone.
  const bar = make("p", { className: "sc-buttons sc-changes", hidden: true });
  bar.innerHTML = `<span></span> <button type="button"></button>`;
  document.querySelector("article.bd-article").append(bar);
  let used = false;
  let undone = null;
  const updateBar = () => {
    const count = cells.filter((cell) => isLesson(cell) && edited(cell)).length;
    if (count || used) undone = null;
    bar.hidden = !(count || used || undone);
    const changes = count ? `You have changed ${count} cell${count > 1 ? "s" : ""}.` : "Python is running.";
    bar.firstChild.textContent = undone ? "The page is the book's again." : changes;
    bar.lastChild.textContent = undone ? "Undo" : count ? "Put the page back" : "Restart it";
    bar.lastChild.title = undone ? "" : "Shows the book's code and results, and restarts Python. Exercises are kept.";
  };
  bar.lastChild.onclick = () => {
    const [back, changed] = [undone, cells.filter((cell) => isLesson(cell) && edited(cell))];
    undone = !back && changed.length ? changed.map((cell) => [cell, textOf(cell)]) : null;
    used = false;
    python.restart();
    for (const cell of cells.filter(isLesson)) {
      if (edited(cell)) progress.set(cell.key, null);
      closeEditor(cell);
    }
    for (const cell of cells.filter(isLesson)) showBook(cell, true);
    for (const [cell, text] of back ?? []) progress.set(cell.key, text), restore(cell, { value: text });
    updateBar();
  };

  /** Say whose result stands under a cell of the lesson, and whether it is up to date. */
  const label = (cell) => {
    if (!cell.result) return;
    const { result, yours, both, book } = cell;
    const stale = cell.causes.size > 0 || (cell.ran ?? cell.original) !== textOf(cell);
    const [words, compare, update] = result.firstChild.children;
    const whose = yours ? "Your result" : "The book's result";
    const more = stale ? `, without your ${yours ? "latest " : ""}changes.` : ". The text describes the book's.";
    words.replaceChildren(make("strong", { textContent: whose }), stale || cell.shows ? more : "");
    result.hidden = !(yours || (stale && cell.shows));
    result.classList.toggle("sc-yours", Boolean(yours));
    result.classList.toggle("sc-stale", stale);
    cell.element.classList.toggle("sc-replaced", Boolean(yours && cell.shows && !both));
    Object.assign(compare, { hidden: !(yours && book && cell.shows), textContent: both ? "Hide the book's" : "Show the book's too" });
    update.hidden = !stale || cell.blocked || (cell.root && cell.role === "open");
  };
  const showBook = (cell, wholly) => {
    Object.assign(cell, { yours: false, both: false, ran: null });
    if (wholly) cell.causes.clear();
    cell.output?.replaceChildren();
    label(cell);
  };

  /** Draw the reader's version of an explorer at a position of its controls. */
  const drawer = (cell) => async (number, position) => {
    await python.idle();
    let picture = null;
    const tell = router(cell, () => {});
    await python.send(request(cell, { number, position }), (kind, content) => {
      if (kind === "frame") picture = JSON.parse(content);
      else if (kind === "fault") cell.output.append(python.shown("error", content));
      else if (kind === "error") tell(kind, content);
    });
    if (picture) cell.output.querySelector(".sc-error")?.remove();
    return picture;
  };

  /** A listener that puts each output of a run of `origin` under the cell that made it. */
  const router = (origin, say) => {
    const sources = cells.map(textOf);
    let [cell, fresh, position] = [origin, false, []];
    const begin = () => {
      if (!fresh) return;
      fresh = false;
      const fields = cell.element.querySelectorAll(`${cell.yours ? ".sc-output" : ".cell_output"} .sc-control :is(input, select)`);
      position = [...fields].map(({ value }) => Number(value));
      cell.output.replaceChildren();
    };
    const settle = () => {
      if (!cell.output) return;
      begin();
      Object.assign(cell, { yours: cell.output.hasChildNodes() || Boolean(cell.shows), ran: sources[cell.at] });
      cell.causes.clear();
      label(cell);
      window.MathJax?.typesetPromise?.([...cell.output.querySelectorAll(".math")]);
    };
    const tell = (kind, content) => {
      if (kind === "status") return say(content);
      if (kind === "cell") return ([cell, fresh] = [cells[content], Boolean(cells[content].output)]);
      if (kind === "clear") return fresh || cell.output?.replaceChildren();
      if (kind === "done") return settle(), cell.shows && tell.redrawn.push(cell);
      if (kind === "followers") {
        origin.followers = JSON.parse(content).map((at) => cells[at]);
        for (const other of origin.followers) other.causes.add(origin), label(other);
        return;
      }
      if (kind === "error") tell.failed = cell;
      if (cell === origin && VERDICTS.includes(kind)) tell.verdict = kind;
      // An error in a cell that is out of sight is shown where Run was pressed.
      if (kind === "error" && cell !== origin && (cell.at < origin.at || !cell.shows)) {
        const hidden = !["open", "starter"].includes(cell.role);
        const which = cell.role === "ranges" ? "" : `${hidden ? "A folded" : "Another"} cell stopped with an error.\n`;
        if (cell.at < origin.at) origin.output.replaceChildren();
        origin.output.append(python.shown(kind, which ? which + content : content.split("\n").at(-1)));
        origin.yours = true;
        label(origin);
        if (hidden) return;
      }
      if (!cell.output) return;
      begin();
      const last = cell.output.lastChild;
      if (kind === "text" && last?.matches(".sc-text")) last.append(content);
      else cell.output.append(python.shown(kind, content, drawer(cell), position));
      if (kind === "error") settle();
      else if (!cell.yours) (cell.yours = true), label(cell);
    };
    return Object.assign(tell, { redrawn: [] });
  };

  const pointer = (cell, words) => {
    const link = make("a", { href: "#", textContent: words });
    link.onclick = (event) => {
      event.preventDefault();
      const veil = cell.element.closest(".sc-veil[hidden]"); // It still waits for a prediction.
      cell.element.closest("details:not([open])")?.setAttribute("open", "");
      (veil?.previousElementSibling ?? cell.element).scrollIntoView({ block: "center" });
    };
    return link;
  };

  const run = async (cell) => {
    const [own, source] = [(cell.runs = (cell.runs ?? 0) + 1), textOf(cell)];
    const [runButton, stopButton] = cell.root.querySelectorAll("button");
    const status = cell.root.querySelector("[role=status]");
    const tell = router(cell, (text) => (status.textContent = text));
    [used, stopButton.disabled] = [true, false];
    updateBar();
    status.classList.add("sc-working");
    if (!isLesson(cell)) cell.output.replaceChildren();
    const { outcome, content } = await python.send(request(cell, { width: cell.root.clientWidth }), tell);
    if (own !== cell.runs || !cell.root) return;
    if (document.activeElement === stopButton) runButton.focus();
    stopButton.disabled = true;
    status.classList.remove("sc-working");
    status.textContent = { finished: "Finished.", stopped: "Stopped. Your code is kept.", crashed: "" }[outcome];
    const complain = (text) => router(cell)("error", text);
    const figure = tell.redrawn.find((other) => other.at > cell.at);
    if (outcome === "crashed") {
      complain(`Python could not go on. ${content}.\nYour code is kept. Run it again, or use the notebook.`);
    } else if (tell.failed && tell.failed !== cell && tell.failed.element && tell.failed.role !== "ranges") {
      status.replaceChildren(pointer(tell.failed, "Go to the cell with the error"));
    } else if (figure) {
      status.append(" ", pointer(figure, `See your ${figure.shows === "figure" ? "figure" : "result"}`));
    }
    if (cell.role !== "starter") return;
    if (tell.verdict === "right") progress.set(cell.key, (cell.solution = source), true);
    if (outcome === "finished" && !tell.verdict && !tell.failed) {
      const call = cell.original.split("\n").at(-1);
      const indented = source.split("\n").some((line) => line !== call && line.trim() === call);
      const advice = indented
        ? `${call} is indented, so it is a part of your function. Remove the spaces before it.`
        : `End the cell with ${call}`;
      complain(`Nothing was checked. ${advice}`);
    }
    if (source !== textOf(cell)) save(cell), changed(cell);
  };

  const passed = (cell) => Boolean(progress.get(cell.key)?.done);
  const save = (cell, done = passed(cell)) =>
    progress.set(cell.key, edited(cell) ? textOf(cell) : null, done, textOf(cell) !== cell.solution);
  const changed = (cell) => {
    const [, stopButton, resetButton] = cell.root.querySelectorAll("button");
    [cell.beforeReset, resetButton.textContent] = [null, "Reset"];
    if (!isLesson(cell)) for (const praise of cell.output.querySelectorAll(".sc-right")) praise.remove();
    if (passed(cell)) cell.first[0]?.remove();
    const status = cell.root.querySelector("[role=status]");
    if (stopButton.disabled) status.textContent = passed(cell) ? "✓ You have passed this one." : "";
    label(cell);
    updateBar();
  };
  const reset = (cell, resetButton) => {
    const [back, now] = [cell.beforeReset, { text: textOf(cell), done: passed(cell) }];
    cell.editor.set(back?.text ?? cell.original);
    // What this cell's change did to later results goes with it.
    const others = cells.some((other) => other !== cell && isLesson(other) && edited(other));
    for (const other of cells.slice(cell.at).filter(isLesson)) {
      if (!others) showBook(other, true);
      else if (other === cell || (other.yours && cell.followers?.includes(other))) other.causes.add(cell), label(other);
    }
    if (!isLesson(cell)) cell.output.replaceChildren(...(back ? [] : cell.first));
    save(cell, Boolean(back?.done));
    changed(cell);
    if (!back && now.text !== cell.original) [cell.beforeReset, resetButton.textContent] = [now, "Undo reset"];
  };

  const openEditor = (cell) => {
    if (cell.root) return;
    const root = (cell.root = make("div", { className: "sc-cell" }));
    root.innerHTML = `<div class="sc-editor"></div><p class="sc-buttons">
      <button type="button" class="sc-run">Run</button> <button type="button" disabled>Stop</button>
      <button type="button">Reset</button> <span role="status"></span>
      <small id="sc-keys-${cell.at}">Shift+Enter runs. Tab indents; Esc, then Tab, leaves.</small></p>`;
    const [frame, buttons] = root.children;
    const [runButton, stopButton, resetButton] = buttons.children;
    if (cell.note) buttons.before(make("p", { className: "sc-note", textContent: cell.note }));
    const name = isLesson(cell) ? cell.original.split("\n")[0] : cell.key;
    const labels = { "aria-label": `Python code: ${name}`, "aria-describedby": `sc-keys-${cell.at}` };
    cell.editor = window.smallcircuitsEditor(frame, labels, () => (save(cell), changed(cell)));
    cell.editor.set(cell.original);
    runButton.onclick = () => run(cell);
    stopButton.onclick = python.stop;
    resetButton.onclick = () => (stopButton.disabled || python.stop(), reset(cell, resetButton));
    const shortcut = (event) => {
      if (event.key !== "Enter" || !(event.shiftKey || event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      event.stopPropagation();
      run(cell);
    };
    frame.addEventListener("keydown", shortcut, true);
    frame.addEventListener("input", () => python.start(), { once: true }); // It starts as they type.
    cell.input.after(root);
    cell.input.hidden = true;
  };
  const closeEditor = (cell) => {
    cell.root?.remove();
    if (cell.input) cell.input.hidden = false;
    cell.root = cell.editor = null;
  };
  const restore = (cell, entry) => {
    if (typeof entry?.value === "string") openEditor(cell);
    if (!cell.root) return;
    if (entry?.done && !entry.edited) cell.solution = entry.value;
    if (entry?.value) for (const fold of cell.element.querySelectorAll("details.above-input")) fold.open = true;
    cell.editor.set(entry?.value ?? cell.original);
    changed(cell);
  };

  /** The lesson's code stays as it is to read, until the reader reaches for it. */
  const invite = (cell, code) => {
    const button = cell.input.appendChild(make("button", { type: "button", className: "sc-edit" }));
    button.textContent = cell.blocked ? "Why can I not run this?" : "Edit and run";
    const begin = (caret = 0) => {
      if (cell.blocked) return button.replaceWith(make("p", { className: "sc-note", textContent: cell.note }));
      openEditor(cell);
      const area = cell.root.querySelector("textarea");
      area.setSelectionRange(caret, caret);
      area.focus({ preventScroll: true });
    };
    button.onclick = () => begin();
    code.onclick = () => {
      const selection = getSelection();
      if (cell.blocked || !selection.isCollapsed) return; // They are copying.
      const before = document.createRange();
      before.setStart(code, 0);
      if (code.contains(selection.anchorNode)) before.setEnd(selection.anchorNode, selection.anchorOffset);
      begin(before.toString().length);
    };
  };

  for (const [at, cell] of cells.entries()) {
    const element = document.querySelector(cell.role === "scratch" ? ".sc-experiments" : `.sc-at-${at}`);
    Object.assign(cell, { at, element, causes: new Set(), first: [] });
    if (!element || cell.role === "hidden") continue;
    const code = element.querySelector(cell.role === "scratch" ? "pre" : ".cell_input pre");
    cell.original = code?.textContent.trimEnd();
    cell.input = code?.closest(".cell_input") ?? code;
    cell.output = make("div", { className: "sc-output" });
    cell.output.setAttribute("aria-live", "polite");
    if (isLesson(cell)) {
      cell.result = make("div", { className: "sc-result", hidden: true });
      cell.result.innerHTML = `<p class="sc-label"><span></span> <button type="button"></button>
        <button type="button">Bring it up to date</button></p>`;
      cell.result.append(cell.output);
      cell.book = element.querySelector(".cell_output");
      cell.book ? cell.book.after(cell.result) : element.append(cell.result);
      const [, compare, update] = cell.result.firstChild.children;
      compare.onclick = () => ((cell.both = !cell.both), label(cell));
      update.onclick = () => {
        for (const fold of element.querySelectorAll("details.above-input")) fold.open = true;
        openEditor(cell);
        run(cell);
      };
      if (!code || element.querySelector(".sc-live")) continue;
      invite(cell, code);
    } else {
      cell.first = [...element.querySelectorAll(".sc-starter > *")];
      element.querySelector(".cell_output")?.setAttribute("hidden", "");
      openEditor(cell);
      cell.root.append(cell.output);
      cell.output.append(...cell.first);
      element.hidden = false;
    }
    progress.follow(cell.key, (entry) => restore(cell, entry));
  }
})();
