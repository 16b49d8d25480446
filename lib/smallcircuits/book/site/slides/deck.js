// Fit each slide to its sheet once the mathematics is typeset, and then hand them to reveal.js.
const SMALLEST = 24;
// A figure's labels have 14.25 pixels on the lesson's page, and need 18 on a projector.
const ENLARGED = 1.27;

const deck = document.querySelector(".deck");
const asked = new URLSearchParams(location.search);

/** Shrink the type of a sheet until all fits, and say whether it does. */
function fit(sheet) {
  const tooLarge = () =>
    sheet.scrollHeight > sheet.clientHeight ||
    sheet.lastElementChild.getBoundingClientRect().bottom > sheet.getBoundingClientRect().bottom - 30 ||
    [...sheet.children].some((part) => part.scrollWidth > part.clientWidth + 1);
  sheet.style.fontSize = "";
  for (let size = 33; size >= SMALLEST && tooLarge(); size--) sheet.style.fontSize = `${size}px`;
  return !tooLarge();
}

/** A picture keeps its size. If the rest cannot make room, the slide goes on to a second one. */
function arrange(sheet) {
  const picture = sheet.querySelector(".picture:has(img[height])");
  if (picture) {
    const controls = picture.querySelector(".sc-controls")?.offsetHeight ?? 0;
    const needed = ENLARGED * picture.querySelector("img").getAttribute("height") + controls;
    picture.style.minHeight = `${Math.min(Math.max(needed, 300), 595)}px`;
  }
  if (!fit(sheet)) sheet.querySelector(".caption")?.remove(); // It is in the notes too.
  const parts = [...sheet.children].slice(1);
  if (fit(sheet) || !picture || parts.length < 2) return;
  const next = sheet.parentNode.cloneNode(true);
  const moved = parts.slice(Math.max(parts.indexOf(picture), 1));
  next.className = "continued";
  next.firstChild.replaceChildren(sheet.firstChild.cloneNode(true), ...moved);
  moved[0].classList.remove("fragment");
  sheet.parentNode.after(next);
  [sheet, next.firstChild].forEach(arrange);
}

/** A clicker sends these keys. Only a game may keep the arrows; ↑ and ↓ still move a slider. */
function turn(event) {
  const held = document.activeElement;
  const moves = { PageDown: Reveal.next, PageUp: Reveal.prev };
  if (held.matches("input, select")) Object.assign(moves, { ArrowRight: Reveal.next, ArrowLeft: Reveal.prev });
  if (!moves[event.key]) return;
  event.preventDefault();
  event.stopPropagation();
  held.blur();
  moves[event.key]();
}

addEventListener("load", async () => {
  document.body.classList.toggle("speaker", asked.has("receiver"));
  await MathJax.startup.promise;
  await document.fonts.ready;
  document.querySelectorAll(".sheet").forEach(arrange);
  if (window.Reveal && !asked.has("print-pdf")) {
    deck.classList.add("reveal");
    addEventListener("keydown", turn, true);
    addEventListener("pointerup", (event) => event.target.matches("input") && setTimeout(() => event.target.blur()));
    // On paper the slides lie one below another, as they do before reveal.js starts.
    addEventListener("beforeprint", () => deck.classList.remove("reveal"));
    addEventListener("afterprint", () => (deck.classList.add("reveal"), Reveal.layout()));
    await Reveal.initialize({
      ...{ width: 1280, height: 720, margin: 0, center: false, transition: "none" },
      ...{ hash: true, slideNumber: "c/t", controls: false, scrollActivationWidth: null },
      plugins: [RevealNotes],
    });
  }
  document.body.dataset.ready = "";
});
