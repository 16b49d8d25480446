// Marks typed numbers. A notebook runs this once for each question, so it listens only once.
window.smallcircuitsNumbers ??= (() => {
  const equal = (a, b) => Math.abs(a - b) <= 1e-9 * Math.abs(b);
  const middle = ([low, high]) => (low + high) / 2;
  const roundedFrom = (value, exact, ...digits) => digits.some((n) => equal(value, Number(exact.toPrecision(n))));

  /** The name of the reply to `value`. */
  const judge = (value, { right, rounded, slips, whole }) => {
    const within = ([low, high]) => low <= value && value <= high;
    if (within(right) || equal(value, rounded)) return "right";
    if (whole && !equal(value, Math.round(value))) return "whole";
    const slip = slips.findIndex((range) => within(range) || (!whole && roundedFrom(value, middle(range), 2)));
    const close = !whole && roundedFrom(value, middle(right), 2, 3, 4, 5);
    if (slip >= 0 && (!close || within(slips[slip]))) return String(slip);
    return close ? "digits" : "wrong";
  };

  const show = (box, reply, reading = "") => {
    for (const line of box.querySelectorAll("[data-reply]")) {
      line.style.display = line.dataset.reply === reply ? "" : "none";
    }
    const note = box.querySelector(".sc-read");
    note.textContent = reading;
    note.style.display = reading ? "" : "none";
  };

  /** What `typed` may mean, if it names a time constant that the question, or its exercise, gives. */
  const withTau = (typed, box, unit) => {
    let exercise = box.closest(".cell")?.previousElementSibling;
    while (exercise?.matches(".cell")) exercise = exercise.previousElementSibling;
    const given = [box, exercise?.matches(".exercise") ? exercise : null]
      .flatMap((part) => [...(part?.querySelectorAll("p:not([data-reply], .sc-read, details *)") ?? [])])
      .flatMap(({ textContent }) => [...textContent.matchAll(/(?:τ|\\tau)\s*=\s*(\d*\.?\d+)(?:\\\))?\s*(ms|s)\b/g)]);
    const name = /(?<![a-z])tau(?![a-z])|τ/gi;
    if (new Set(given.map(([, size, of]) => size + of)).size !== 1 || /τ|time constant/.test(unit)) return [typed];
    const [, size, of] = given[0];
    return [`${size} ${of}`, size].map((value) => typed.replace(name, `(${value})`));
  };

  /** Show the reply to what is typed in `box`, and return its name. */
  const mark = (box) => {
    const rules = JSON.parse(box.dataset.rules);
    const typed = box.querySelector("input").value;
    const readings = withTau(typed, box, rules.unit).map((text) => window.smallcircuitsQuantities(text, rules.unit));
    const [values, { kind }] = [readings.flatMap((reading) => reading.values), readings[0]];
    const value = values.find((each) => judge(each, rules) === "right") ?? values[0];
    const reply = values.length ? judge(value, rules) : kind ? "unit" : "unread";
    box.querySelector("[data-reply=unit] span").textContent = kind ? `That is ${kind}.` : "";
    const worked = values.length && reply !== "right" && Number(typed) !== value;
    const reading = `${Number(value?.toPrecision(6))} ${rules.unit}`.replace("-", "−").trim();
    show(box, reply, worked ? `I read your answer as ${reading}.` : "");
    return reply;
  };

  const on = (type, selector, act) =>
    document.addEventListener(
      type,
      (event) => event.target.matches?.(selector) && act(event.target.closest(".sc-number"), event),
      true,
    );
  const check = (box) => box.dispatchEvent(new CustomEvent("marked", { detail: mark(box) }));
  on("click", ".sc-number button", check);
  on("keydown", ".sc-number input", (box, event) => event.key === "Enter" && check(box));
  on("input", ".sc-number input", (box) => show(box, null));
  /** Whether a reply is to a wrong answer, and not just to the way that it was written. */
  const missed = (reply) => !["right", "unread", "digits"].includes(reply);
  return { mark, show, missed };
})();
