// The contents show what is done and where to go on, and let the reader move or erase the work.
(() => {
  const progress = window.smallcircuitsProgress;
  const contents = document.querySelector("nav.bd-docs-nav");
  const pages = window.smallcircuitsContents?.pages.filter(({ items }) => items.length);
  if (!contents || !pages) return;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const address = (page) => new URL(`${document.documentElement.dataset.content_root}${page}.html`, location).href;
  const count = ({ page, items }) => items.filter((item) => progress.get(item.includes("#") ? item : `${page}#${item}`)?.done).length;
  const LARGEST = 5e6;

  const panel = make("div", { className: "sc-progress" });
  panel.innerHTML = `<a class="sc-go-on"></a><p class="sc-unsaved" hidden>This browser is not saving your work.
    Export it before you leave the page.</p><details><summary></summary>
    <p>Your answers and code stay in this browser. To go on in another, export them and import the file there.
    Safari erases them after a week without a visit, so export them before a break.</p>
    <p><button type="button">Export</button> <button type="button">Import</button>
    <button type="button">Erase</button><input type="file" accept=".json" hidden></p><p role="status"></p></details>`;
  contents.before(panel);
  const [exporter, importer, eraser, chooser] = panel.querySelectorAll("button, input");
  const say = (text) => (panel.querySelector("[role=status]").textContent = text);
  exporter.onclick = () => {
    const href = URL.createObjectURL(new Blob([progress.exported()], { type: "application/json" }));
    make("a", { href, download: "small-circuits-progress.json" }).click();
  };
  importer.onclick = () => chooser.click();
  chooser.onchange = async () => {
    try {
      const [file] = chooser.files;
      if (file.size > LARGEST) throw new Error("That file is over 5 MB, too large to be progress.");
      const taken = progress.merge(await file.text());
      say(taken ? "Imported. Where both had an answer, one that passed is kept, or else the later." : "That file has nothing newer.");
    } catch (error) {
      say(`${error.message} Nothing was changed.`);
    }
    chooser.value = "";
  };
  eraser.onclick = () => {
    if (!confirm("Erase all your answers and code in this copy of the book? This cannot be undone.")) return;
    progress.erase();
    say("Erased.");
  };

  // A folder that was moved, or a new edition, is another copy.
  progress.ready.then(() => {
    for (const { path, take } of progress.elsewhere()) {
      const button = make("button", { type: "button", textContent: `Import from the copy at ${path}` });
      button.onclick = () => say(take() ? "Imported." : "That copy has nothing newer.");
      eraser.parentNode.after(button);
    }
  });

  const links = [...contents.querySelectorAll("a")];
  const badges = pages.map(({ page }) => {
    const link = links.find(({ href }) => href.split(/[?#]/)[0] === address(page));
    return link?.appendChild(make("span", { className: "sc-count" })) ?? make("span");
  });
  const placeIn = ({ page }) => progress.get(`${page}#place`);
  const latest = () => pages.filter(placeIn).sort((a, b) => placeIn(b).at - placeIn(a).at)[0];
  const goOn = () => latest() && pages.slice(pages.indexOf(latest())).find((page) => count(page) < page.items.length);
  progress.watch(() => {
    const counts = pages.map(count);
    pages.forEach(({ items: { length } }, k) => {
      badges[k].textContent = counts[k] === length ? "✓ done" : counts[k] ? `${counts[k]} of ${length}` : "";
    });
    const [done, all] = [counts, pages.map(({ items }) => items.length)].map((n) => n.reduce((a, b) => a + b, 0));
    panel.querySelector("summary").textContent = `Your progress: ${done} of ${all}`;
    panel.querySelector(".sc-unsaved").hidden = progress.saving();

    const next = goOn();
    const link = Object.assign(panel.querySelector("a"), { hidden: !next });
    if (!next) return;
    link.textContent = `Go on: ${next.title}`;
    link.href = `${address(next.page)}#${placeIn(next)?.value ?? ""}`;
  });

  // The place in a lesson is the section that is being studied. To look something up leaves it alone.
  const here = pages.find(({ page }) => page === progress.page);
  if (!here) return;
  const sections = [...document.querySelectorAll("article.bd-article section section[id]:has(> :is(h2, h3))")];
  const offer = make("a", { hidden: true });
  document.querySelector(".sc-downloads")?.prepend(offer);
  progress.ready.then(() => {
    const section = sections.find(({ id }) => id === progress.get("place")?.value);
    const title = section?.querySelector("h2, h3").textContent.replace(/#$/, "");
    if (section) Object.assign(offer, { hidden: false, href: `#${section.id}`, textContent: `Go on at “${title}”` });
  });
  const inView = () => sections.findLastIndex((each) => each.getBoundingClientRect().top < innerHeight / 2);
  const keep = (k) => k >= 0 && progress.set("place", sections[k].id);
  const READING = 20_000; // The least time in a section that counts as reading it.
  let [timer, last, since, read] = [null, -1, Date.now(), 0];
  const scrolled = () => {
    const [now, kept] = [inView(), sections.findIndex(({ id }) => id === progress.get("place")?.value)];
    if (now === last) return;
    read = now > last && now <= last + 2 ? read + (Date.now() - since > READING) : 0;
    [last, since] = [now, Date.now()];
    const onward = [latest(), goOn()].includes(here) || (kept < 0 && pages[pages.indexOf(here) - 1] === latest());
    if (!latest() || read >= 2 || (onward && now > kept && now <= kept + 2)) keep(now);
  };
  addEventListener("scroll", () => (clearTimeout(timer), (timer = setTimeout(scrolled, 300))));
  const worked = ({ target }) => keep(sections.findLastIndex((section) => section.contains(target)));
  document.addEventListener("marked", worked, true);
  document.addEventListener("click", (event) => event.target.closest(".sc-option, .sc-run") && worked(event));
})();
