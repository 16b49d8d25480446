// Fitting a page to a phone, and to paper.
(async () => {
  // Pictures load as they come into view, which on paper they never do.
  addEventListener("beforeprint", () => {
    for (const image of document.images) image.loading = "eager";
  });

  // Figures have a white card, so paper gets the light theme.
  const { dataset } = document.documentElement;
  let theme;
  addEventListener("beforeprint", () => ([theme, dataset.theme] = [theme ?? dataset.theme, "light"]));
  addEventListener("afterprint", () => ([theme, dataset.theme] = [null, theme ?? dataset.theme]));

  // The theme leaves a drawer open over the section that was chosen in it.
  for (const drawer of document.querySelectorAll("dialog[id$=sidebar-modal]")) {
    drawer.addEventListener("click", ({ target }) => target.closest("a[href]") && drawer.close());
  }

  // On a narrow screen a figure's labels are small, so it can be shown at full size, to scroll.
  for (const image of document.querySelectorAll(".sc-figure img")) {
    const frame = Object.assign(document.createElement("div"), { className: "sc-picture" });
    const button = Object.assign(document.createElement("button"), { className: "sc-enlarge" });
    const set = (large) => {
      frame.classList.toggle("sc-large", large);
      button.textContent = large ? "Fit to the screen" : "Enlarge";
      large ? frame.setAttribute("tabindex", 0) : frame.removeAttribute("tabindex");
    };
    const whole = image.closest("a") ?? image;
    whole.before(frame, button);
    frame.append(whole);
    button.onclick = () => set(!frame.matches(".sc-large"));
    frame.onclick = (event) => button.offsetParent && (event.preventDefault(), button.click());
    set(false);
  }

  await window.MathJax?.startup?.promise;
  // Mathematics within a sentence can neither break nor scroll, so it shrinks to the line.
  const fitInline = (text) => {
    for (const span of text.querySelectorAll("span.math")) {
      span.style.fontSize = "";
      const room = (text.clientWidth - 12) / span.querySelector("mjx-math")?.offsetWidth;
      if (room > 0 && room < 1) span.style.fontSize = `${room}em`;
    }
  };
  // A wide equation shrinks a little. If that is not enough, it says that it scrolls.
  const fit = (box) => {
    if (box.matches("p")) return fitInline(box);
    const maths = box.matches(".math");
    if (maths) box.style.fontSize = "";
    const room = box.clientWidth / box.scrollWidth;
    if (maths && room < 1) box.style.fontSize = `${Math.max(0.8, 0.97 * room)}em`;
    const scrolls = box.scrollWidth > box.clientWidth + 1;
    box.classList.toggle("sc-scrolls", scrolls);
    if (scrolls) box.tabIndex = 0;
  };
  const widths = new WeakMap();
  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (widths.get(target) === target.clientWidth) continue;
      widths.set(target, target.clientWidth);
      requestAnimationFrame(() => fit(target));
    }
  });
  const wide = ".bd-article :is(div.math, .pst-scrollable-table-container, p:not(td *, th *):has(span.math))";
  for (const box of document.querySelectorAll(wide)) watcher.observe(box);
  // The theme makes wide code a tab stop, but does not look again when a fold opens.
  const code = new ResizeObserver((entries) => {
    for (const { target } of entries) if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
  });
  for (const box of document.querySelectorAll(".bd-article pre")) code.observe(box);
})();
