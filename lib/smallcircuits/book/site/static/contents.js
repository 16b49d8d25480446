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
    <p>Your answers and code stay in this browser. To go on in another, export them and import the file there.</p>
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
      say(taken ? "Imported. Where both had an answer, the later is kept." : "That file has nothing newer.");
    } catch (error) {
      say(`${error.message} Nothing was changed.`);
    }
    chooser.value = "";
  };
  eraser.onclick = () => {
    if (!confirm("Erase all your answers and code in this browser? This cannot be undone.")) return;
    progress.erase();
    say("Erased.");
  };

  const links = [...contents.querySelectorAll("a")];
  const badges = pages.map(({ page }) => {
    const link = links.find(({ href }) => href.split(/[?#]/)[0] === address(page));
    return link?.appendChild(make("span", { className: "sc-count" })) ?? make("span");
  });
  const placeIn = ({ page }) => progress.get(`${page}#place`);
  progress.watch(() => {
    const counts = pages.map(count);
    pages.forEach(({ items: { length } }, k) => {
      badges[k].textContent = counts[k] === length ? "✓ done" : counts[k] ? `${counts[k]} of ${length}` : "";
    });
    const [done, all] = [counts, pages.map(({ items }) => items.length)].map((n) => n.reduce((a, b) => a + b, 0));
    panel.querySelector("summary").textContent = `Your progress: ${done} of ${all}`;
    panel.querySelector(".sc-unsaved").hidden = progress.saving();

    const last = pages.filter(placeIn).sort((a, b) => placeIn(b).at - placeIn(a).at)[0];
    const next = last && pages.slice(pages.indexOf(last)).find((page) => count(page) < page.items.length);
    const link = Object.assign(panel.querySelector("a"), { hidden: !next });
    if (!next) return;
    link.textContent = `Go on: ${next.title}`;
    link.href = `${address(next.page)}#${placeIn(next)?.value ?? ""}`;
  });

  // The place in a lesson is the section that is being read.
  if (!pages.some(({ page }) => page === progress.page)) return;
  const sections = [...document.querySelectorAll("article.bd-article section section[id]:has(> :is(h2, h3))")];
  const offer = make("a", { hidden: true });
  document.querySelector(".sc-downloads")?.prepend(offer);
  progress.ready.then(() => {
    const section = sections.find(({ id }) => id === progress.get("place")?.value);
    const title = section?.querySelector("h2, h3").textContent.replace(/#$/, "");
    if (section) Object.assign(offer, { hidden: false, href: `#${section.id}`, textContent: `Go on at “${title}”` });
  });
  let timer;
  const keepPlace = () => {
    const section = sections.findLast((each) => each.getBoundingClientRect().top < innerHeight / 2);
    if (section) progress.set("place", section.id);
  };
  addEventListener("scroll", () => (clearTimeout(timer), (timer = setTimeout(keepPlace, 300))));
})();
