// The review at the end of a part. Questions that were missed, here or in a lesson, come back in it.
for (const review of document.querySelectorAll(".sc-review")) {
  const { smallcircuitsProgress: progress, smallcircuitsNumbers: numbers } = window;
  const [list, button, status] = [":scope > div", ":scope > p > button", "[role=status]"].map((part) =>
    review.querySelector(part),
  );
  const [SIZE, MOST_MISSED] = [6, 4];
  const [, folder, own] = /(.*\/)(.*)\.js/.exec(review.dataset.review);
  const last = Number(own.split("-")[1]);

  /** A promise of the questions of a part, or of the "lessons": the versions of each, by name. */
  const banks = new Map();
  const bank = (part) => {
    const load = (resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: `${folder}${part}.js` });
      const nameOf = (versions) => /data-question="(.*?)"/.exec(versions[0])[1];
      script.onload = () => resolve(new Map(window.smallcircuitsReview.map((each) => [nameOf(each), each])));
      script.onerror = () => (banks.delete(part), reject());
      document.head.append(script);
    };
    if (!/^(lessons|\d+-\d+)$/.test(part)) return new Map();
    if (!banks.has(part)) banks.set(part, new Promise(load));
    return banks.get(part);
  };

  /** What was missed up to the end of this part and has not been right since, longest ago first. */
  const missed = async () => {
    const lessons = await bank("lessons");
    const found = [...progress.entries]
      .filter(([key, { done }]) => key.startsWith("missed#") && !done)
      .map(([key, { at, value }]) => ({ at, part: value, name: key.slice("missed#".length) }));
    for (const [name, [html]] of lessons) {
      const [choice, right] = [progress.get(name), /data-right="(\d)"/.exec(html)?.[1]];
      const wrong = right && choice?.value && choice.value !== right;
      if (wrong && !progress.get(`missed#${name}`)) found.push({ at: choice.at, part: "lessons", name });
    }
    const due = [];
    for (const { part, name } of found.sort((a, b) => a.at - b.at)) {
      const chapter = Number(/\d+/.exec(part === "lessons" ? name.split("#")[0] : part)?.[0] ?? 0);
      if (chapter <= last && (await bank(part)).has(name)) due.push({ part, name, again: true });
    }
    return due;
  };

  // Each question of a round has its part, name and version, what was typed, and whether it was right at first.
  let round = [];
  const finished = () => round.length > 0 && round.every(({ right }) => right !== undefined);
  const save = () => progress.set("review", JSON.stringify(round), finished() || Boolean(progress.get("review")?.done));
  const score = () => {
    const [right, wrong] = [true, false].map((was) => round.filter((question) => question.right === was).length);
    const after = wrong ? " What you missed will come back, here and in later reviews." : "";
    button.textContent = round.length ? "New questions" : "Start the review";
    status.textContent = finished()
      ? `Your score: ${right} of ${round.length} at the first try.${after}`
      : round.length ? `${right + wrong} of ${round.length} answered.` : "";
  };

  const attach = (box, question) => {
    const [input, help] = [box.querySelector("input"), box.querySelector(".sc-missed")];
    const answered = (right) => {
      const key = `missed#${question.name}`;
      if (question.right === undefined && (question.again || !right)) progress.set(key, question.part, right);
      question.right ??= right;
      if (help) help.hidden = right;
      save();
      score();
    };
    if (question.again) box.querySelector("p:not(.sc-check-title)").before(Object.assign(document.createElement("p"), { className: "sc-note", textContent: "You missed this one before." }));
    for (const [k, option] of box.querySelectorAll(".sc-option").entries()) {
      option.open = question.typed === String(k);
      option.firstChild.onclick = () => ((question.typed ??= String(k)), answered(option.matches(".sc-right")));
    }
    if (!input) return;
    input.value = question.typed ?? "";
    if (question.right !== undefined && input.value) {
      const reply = numbers.mark(box);
      if (help) help.hidden = reply === "right";
    }
    input.oninput = () => ((question.typed = input.value), save());
    box.querySelector(":scope > .sc-fold > summary").onclick = () => question.right ?? answered(false);
    box.addEventListener("marked", ({ detail }) => (detail === "right" || numbers.missed(detail)) && answered(detail === "right"));
  };
  const show = async (questions) => {
    const versions = await Promise.all(questions.map(async ({ part, name }) => (await bank(part)).get(name)));
    round = questions.filter((_, k) => versions[k]); // A later edition may lack one.
    list.innerHTML = versions.map((each, k) => each?.[questions[k].version % each.length] ?? "").join("");
    round.forEach((question, k) => list.children[k] && attach(list.children[k], question));
    window.MathJax?.typesetPromise?.([list]);
    score();
  };
  const failed = () => (status.textContent = "The questions could not be loaded.");

  const deal = async () => {
    const again = (await missed()).slice(0, MOST_MISSED);
    const fresh = [...(await bank(own)).keys()]
      .filter((name) => !again.some((question) => question.name === name))
      .map((name) => [Math.random(), { part: own, name }])
      .sort(([a], [b]) => a - b);
    // One that was in the last round gets its next version.
    const next = ({ name }) => (round.find((old) => old.name === name)?.version ?? Math.floor(Math.random() * 1000)) + 1;
    const chosen = [...again, ...fresh.map(([, question]) => question)].slice(0, SIZE);
    await show(chosen.map((question) => ({ ...question, version: next(question) })));
    save();
    list.querySelector("input, summary").focus();
  };
  button.addEventListener("click", () => deal().catch(failed));
  progress.follow("review", (entry) => {
    const kept = async () => show(JSON.parse(entry?.value ?? "[]"));
    kept().catch(failed);
  });
  review.hidden = false;
}
