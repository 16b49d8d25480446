"""The built site, as a reader's browser meets it."""

import json
import re
import zipfile
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from smallcircuits._support._source import page_files

ROOT = Path(__file__).parents[2]
SOURCES = {
    page.relative_to(ROOT / "chapters").with_suffix("").as_posix(): page.read_text("utf-8")
    for page in page_files(ROOT)
}
PAGES = list(SOURCES)
CHAPTERS = [name for name in PAGES if name[0].isdigit()]
LIVE = {
    "welcome": ["fly"],
    "03-ring": ["ring"],
    "04-mistuning": ["ring"],
    "06-competition": ["sequence"],
    "10-testing": ["fly", "fly"],
    "12-tuning": ["tuning"],
    "13-homing": ["homing"],
    "workshop/home": ["homing"],
}


# axe-core's time goes on thousands of like elements. This keeps one sample of each colour of
# highlighted code in each kind of box, since backgrounds differ. It empties MathJax's glyphs,
# which are not our content, but keeps their size, so that what scrolls still scrolls. Of passages
# that are built alike, and hold nothing but words and links with words, it keeps one.
THIN_OUT = """() => {
    const kind = e => e ? `${kind(e.parentElement)} ${e.tagName}.${e.className}` : "";
    const seen = new Set();
    for (const token of document.querySelectorAll(":is(pre, code, .sig) span:not(:has(a))")) {
        if (!token.isConnected) continue;
        const key = kind(token);
        if (seen.has(key)) token.replaceWith(token.textContent);
        seen.add(key);
    }
    const own = "a:empty, img, input, select, button, summary, table, pre, div.math, [aria-live]";
    for (const passage of document.querySelectorAll("article :is(p, li, dl.py)")) {
        if (!passage.isConnected || passage.querySelector(own)) continue;
        const inside = [...passage.querySelectorAll(":not(mjx-container *)")];
        const parts = new Set(inside.map(e => `${e.tagName}.${e.className}`));
        const key = kind(passage) + [...parts].sort();
        if (seen.has(key)) passage.remove();
        seen.add(key);
    }
    const maths = [...document.querySelectorAll("mjx-container > *")];
    for (const [part, { width, height }] of maths.map(e => [e, e.getBoundingClientRect()])) {
        Object.assign(part.style, { width: `${width}px`, height: `${height}px` });
        part.replaceChildren();
    }
    document.body.normalize();
}"""

# Equations that overflow with no sign of it, and punctuation that could leave its mathematics.
CUT_OFF = """() => [
    ...[...document.querySelectorAll("article div.math:not(.sc-scrolls)")]
        .filter(box => box.scrollWidth > box.clientWidth + 1),
    ...[...document.querySelectorAll("article :not(.sc-whole) > span.math")]
        .filter(span => /^[.,;:]/.test(span.nextSibling?.nodeValue ?? "")),
].map(part => part.parentElement.textContent.slice(0, 80))"""

# Pictures that reach beyond the screen, or beyond a box that cuts them off.
CLIPPED = """() => [...document.querySelectorAll(".sc-figure :is(img, canvas)")].filter(picture => {
    const { left, right, width } = picture.getBoundingClientRect();
    for (let box = picture; width && (box = box.parentElement); ) {
        const edge = box.getBoundingClientRect();
        const cuts = !box.parentElement || getComputedStyle(box).overflowX !== "visible";
        if (cuts && (left < edge.left - 1 || right > edge.right + 1)) return true;
    }
}).map(picture => picture.closest("figure").id)"""


@cache
def parsed(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in parsed(path).select("[id]")}


def serious_findings(page, **options):
    ours = {"include": ["article.bd-article"], "exclude": ["mjx-container"]}
    # Preloading would fetch the style sheets, which file:// forbids.
    found = Axe().run(page, ours, {"resultTypes": ["violations"], "preload": False, **options})
    return [
        f"{rule['id']}: {node['html'][:150]} {node['failureSummary']}"
        for rule in found.response["violations"]
        if rule["impact"] in ("serious", "critical")
        for node in rule["nodes"][:3]
    ]


def check_explorer(explorer):
    image = explorer.locator("img")
    for control in explorer.locator("input, select").all():
        # One control may be idle at another's starting setting, so each is left where it ends.
        seen = {image.get_attribute("src")}
        texts = json.loads(control.locator("..").get_attribute("data-texts"))
        for index in (0, len(texts) - 1):
            if control.get_attribute("type") == "range":
                control.press("End" if index else "Home")
                expect(control).to_have_attribute("aria-valuetext", texts[index])
            else:
                control.select_option(index=index)
            assert image.evaluate("i => i.decode().then(() => i.naturalWidth)") > 0
            seen.add(image.get_attribute("src"))
        assert len(seen) > 1


@pytest.mark.parametrize("name", PAGES)
def test_page(site, visit, name):
    page = visit(site / "chapters" / f"{name}.html", viewport={"width": 1280, "height": 900})
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelector('.sc-waiting button + button')?.click()")

    files = [url2pathname(urlsplit(u).path) for u in page.requested if u.startswith("file:")]
    assert sum(Path(file).stat().st_size for file in files if "mathjax" not in file) <= 2_000_000

    assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.locator("mjx-container [style*='color: red']").count() == 0
    prose = page.evaluate(
        """() => { const copy = document.querySelector("article.bd-article").cloneNode(true);
        const code = "pre, code, script, style, .math, .sig, .field-list strong";
            copy.querySelectorAll(code).forEach(e => e.remove());
        return copy.textContent; }"""
    )
    assert not re.findall(r".{0,30}(?:\$|\\[a-z]+|\{[a-z:]+\}|\*\*).{0,30}", prose)

    simulations = page.locator(".sc-live:has(canvas)").all()
    assert [s.get_attribute("data-simulation") for s in simulations] == LIVE.get(name, [])
    for explorer in page.locator(".sc-explorer").all():
        if explorer.is_visible():
            check_explorer(explorer)

    page.emulate_media(reduced_motion="reduce")
    page.add_style_tag(content="* { transition: none !important; }")
    page.set_viewport_size({"width": 375, "height": 700})
    page.evaluate(
        """() => { document.querySelectorAll("article details").forEach(d => d.open = true);
        document.querySelectorAll("article .toggle-hidden")
            .forEach(e => e.classList.remove("toggle-hidden")); }"""
    )
    page.wait_for_timeout(500)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate(CUT_OFF) == []
    assert page.evaluate(CLIPPED) == []
    page.evaluate(THIN_OUT)
    for theme, options in (
        ("light", {}),
        ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]}),
    ):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        findings = serious_findings(page, **options)
        assert not findings, "\n".join([theme, *findings])


@pytest.mark.parametrize(
    ("fault", "rule"), [('<a href="#a"></a>', "link-name"), ("<i>pale</i>", "color-contrast")]
)
def test_thinning_out_keeps_a_fault_among_like_passages(visit, tmp_path, fault, rule):
    words = "".join(f'<p>Read <a href="#a">this</a> {more}</p>' for more in ("", "", fault, ""))
    html = f'<style>i {{color: #eee}}</style><article class="bd-article">{words}</article>'
    (tmp_path / "page.html").write_text(html, encoding="utf-8")
    page = visit(tmp_path / "page.html")
    page.evaluate(THIN_OUT)
    assert page.locator("p").count() == 2
    assert [finding.partition(":")[0] for finding in serious_findings(page)] == [rule]


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(site, name):
    page = site / "chapters" / f"{name}.html"
    links = [tag.get("href") or tag["src"] for tag in parsed(page).select("[href], [src]")]
    for explorer in parsed(page).select(".sc-explorer"):
        links += json.loads(explorer["data-frames"])
    for link in map(urlsplit, set(links)):
        if not link.scheme:
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            assert target.is_file(), link.geturl()
            assert not link.fragment or unquote(link.fragment) in anchors(target), link.geturl()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_its_anatomy(site, name):
    page = parsed(site / "chapters" / f"{name}.html")
    assert len(page.select(".sc-explorer")) >= 2
    assert len(page.select(".sc-try")) >= 2
    assert len(page.select(".exercise")) == len(page.select(".solution.dropdown")) >= 4
    assert page.select(".sc-goals") and page.select(".sc-predict") and page.select(".sc-claims li")
    assert all(len(image["alt"]) > 20 for image in page.select("article img"))
    assert page.select_one(f".sc-downloads a[href='../notebooks/{name}.ipynb']")


@pytest.mark.parametrize("name", PAGES)
def test_figures_are_counted_from_one_on_each_page(site, name):
    found = parsed(site / "chapters" / f"{name}.html").select("figure .caption-number")
    chapter = f"{int(name[:2])}." if name in CHAPTERS else ""
    wanted = [f"Figure {chapter}{k + 1}." for k in range(len(found))]
    assert [number.text.strip() for number in found] == wanted


def test_the_menu_opens_on_a_phone(site, visit):
    page = visit(site / "index.html", viewport={"width": 375, "height": 700})
    page.locator("button.primary-toggle:visible").click()
    expect(page.get_by_role("link", name="1. The autapse")).to_be_in_viewport()


def test_search_finds_heteroclinic(site, visit):
    page = visit(site / "search.html", "?q=heteroclinic")
    expect(page.locator("#search-results a[href*='06-competition']").first).to_be_visible()


def test_the_scorecard_lists_every_claim(site):
    rows = json.loads((site / "scorecard.json").read_bytes())
    assert {row["chapter"] for row in rows} == {int(name[:2]) for name in CHAPTERS}
    fields = "chapter statement source expected checked_against measured unit tolerance reason"
    for row in rows:
        assert {*fields.split(), "status", "kind", "control"} <= set(row)
        assert row["status"] in ("reproduced", "differs", *["not run"] * ("labs/" in row["page"]))
        assert row["control"] is None or row["control"]["passes"] is False
    claiming = {f"chapters/{name}" for name, text in SOURCES.items() if "book.Claims(" in text}
    assert {row["page"] for row in rows} == claiming
    assert len(parsed(site / "chapters" / "scorecard.html").select(".sc-status")) == len(rows)
    differing = parsed(site / "chapters" / "differences.html").select(".sc-status")
    assert len(differing) == sum(row["status"] == "differs" for row in rows)


def test_the_zip_has_finished_notebooks_and_the_wheel(site):
    archive = zipfile.ZipFile(site / "notebooks" / "small-circuits-notebooks.zip")
    assert sum(name.endswith(".whl") for name in archive.namelist()) == 1
    coded = {f"{Path(name).name}.ipynb" for name, text in SOURCES.items() if "{code-cell}" in text}
    assert coded < set(archive.namelist())
    for name in CHAPTERS:
        text = archive.read(f"{name}.ipynb").decode()
        nbformat.validate(nbformat.reads(text, 4))
        figures = re.findall(r"book\.(?:show|explorer)\(", SOURCES[name])
        assert text.count('"image/png": "') == len(figures) > 0, name
        assert "⟨angle" not in text
        assert "vnd.smallcircuits" not in text


def test_a_lone_notebook_can_get_the_library(site):
    first = nbformat.read(site / "notebooks" / "primer.ipynb", 4).cells[0].source
    assert re.search(r"^_install\(.*(packed|address)=", first, re.MULTILINE)


def test_the_site_is_small_and_holds_no_assignment(site):
    files = [path for path in site.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 160_000_000
    assert not [path for path in files if "assignments" in path.relative_to(site).parts]


def test_the_counts_in_the_readme_are_those_of_the_book(site):
    readme = (ROOT / "README.md").read_text("utf-8")
    names = {4: "four", 5: "five", 6: "six", 7: "seven", 13: "thirteen", 14: "fourteen"}
    folders = {"lessons": "[0-9]*.md", "labs": "labs/*.md", "replications": "replications/*.md"}
    for kind, pattern in (folders | {"assignments": "assignments/*/notebook.md"}).items():
        assert f"{names[len(list(ROOT.glob(f'chapters/{pattern}')))]} {kind}" in readme.lower()
    rows = json.loads((site / "scorecard.json").read_bytes())
    if all(row["status"] != "not run" for row in rows):
        counted = [
            tuple(
                str(sum((row["kind"], row["status"]) == (kind, status) for row in rows))
                for status in ("reproduced", "differs")
            )
            for kind in ("published", "derived", "data", "software")
        ]
        assert re.findall(r"\| (\d+) \| (\d+) \|", readme) == counted
