"""The decks and the PDF, as a lecturer uses them."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from smallcircuits.book.site import paper
from smallcircuits.book.site.slides import deck

LESSONS = sorted((Path(__file__).parents[2] / "chapters").glob("[0-9]*.md"))

# Each slide in turn, with all its steps shown: what leaves the sheet, and the smallest type.
FAULTS = r"""() => Reveal.getSlides().flatMap((slide, k) => {
  Reveal.slide(k, 0, 99);
  const sheet = slide.querySelector(".sheet"), edge = sheet.getBoundingClientRect();
  const found = new Set(), parts = "h2, p, li, td, pre, img, canvas, label, button, mjx-math";
  for (const part of sheet.querySelectorAll(parts)) {
    const box = part.getBoundingClientRect(), name = part.tagName;
    const margin = Math.min(edge.right - box.right, edge.bottom - box.bottom, box.left, box.top);
    if (box.width && margin < 20) found.add(`${name} leaves the slide`);
    if (name === "PRE" && part.scrollWidth > part.clientWidth + 1) found.add("code is cut");
    if (parseFloat(getComputedStyle(part).fontSize) < 22) found.add(`${name} is small`);
    const [wide, tall] = ["width", "height"].map((side) => box[side] / part.getAttribute(side));
    if (name === "IMG" && 14.25 * Math.min(wide, tall) < 18) found.add("small labels");
    if (name === "IMG" && !(part.naturalWidth && box.height >= 250)) found.add("small picture");
  }
  if (!slide.querySelector(".notes").textContent.trim()) found.add("no notes");
  if (sheet.querySelector("mjx-merror") || /\\[([]/.test(sheet.innerText)) found.add("raw TeX");
  return [...found].map((fault) => `${k + 1} (${sheet.firstChild.innerText}): ${fault}`);
})"""


@pytest.fixture
def lecture(visit, site):
    def open_deck(name, query=""):
        page = visit(
            site / "slides" / f"{name}.html", query, viewport={"width": 1280, "height": 720}
        )
        page.wait_for_selector("body[data-ready]", state="attached")
        return page

    return open_deck


@pytest.mark.parametrize("source", LESSONS, ids=lambda path: path.stem)
def test_every_slide_fits_and_every_mark_and_core_prediction_is_there(lecture, site, source):
    page, text = lecture(source.stem), source.read_text("utf-8")
    assert page.evaluate(FAULTS) == []
    assert page.locator("section.marked").count() == text.count(":::{slide}") >= 7
    assert 2 <= page.locator("section.vote").count() <= text.count("book.predict(")
    assert page.locator("section.summary").count() == 1
    for built in (
        site / "chapters" / f"{source.stem}.html",
        site / "notebooks" / f"{source.stem}.ipynb",
    ):
        assert not re.search(r"sc-slide |\{slide\}", built.read_text("utf-8"))


@pytest.mark.parametrize(("show", "first"), [("math", "x = 1"), ("points math", "Let x be")])
def test_a_mark_can_put_its_points_before_its_equation(show, first):
    mark = f'<div class="sc-slide"><p>Title</p><p>{show}</p><ul><li>Let x be</li></ul></div>'
    page = f'<section><h1>A</h1><p>Why?</p>{mark}<div class="math">x = 1</div></section>'
    slide = deck.html(page, "", "").partition("<h2>Title</h2>")[2]
    assert re.search("x = 1|Let x be", slide)[0] == first


def test_a_vote_hides_its_result_can_be_taken_again_and_saves_nothing(lecture):
    page = lecture("01-autapse")
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.matches('.vote')))")
    answer, right = page.locator(".present .answer"), page.locator(".present .right")
    plain = right.evaluate("e => getComputedStyle(e).borderColor")
    for _ in range(2):
        expect(answer).to_be_hidden()
        expect(right).to_have_css("border-color", plain)
        page.keyboard.press("PageDown")
        expect(answer).to_be_visible()
        expect(right).not_to_have_css("border-color", plain)
        page.keyboard.press("PageUp")
    assert page.evaluate("localStorage.length") == 0


def test_explorers_and_live_networks_work_and_a_clicker_leaves_them(lecture):
    page = lecture("03-ring")
    page.evaluate(
        "Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('.sc-explorer')))"
    )
    place, picture = page.evaluate("Reveal.getIndices().h"), page.locator(".present img")
    before = picture.get_attribute("src")
    page.locator(".present input").press("ArrowUp")
    assert picture.get_attribute("src") != before
    for key in "PageDown", "ArrowRight":
        page.evaluate(f"Reveal.slide({place}, 0, 99)")
        page.locator(".present input").press(key)
        assert page.evaluate("Reveal.getIndices().h") == place + 1
    speaker = lecture("03-ring", f"?receiver#/{place}")
    expect(speaker.locator(".present img")).to_be_visible()
    expect(speaker.locator(".present input")).to_be_hidden()

    page = lecture("13-homing")
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('.sc-live')))")
    page.locator(".present canvas").first.click(position={"x": 60, "y": 60})
    page.wait_for_function(
        "Math.hypot(...document.querySelector('.sc-live').network.position) > 0.3"
    )


@pytest.mark.parametrize("query", ["", "?print-pdf"])
def test_a_deck_prints_one_slide_to_a_page_with_answers_only_on_request(lecture, query):
    def printed():
        pages = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
        assert len(pages) == page.locator(".sheet").count()
        assert sum(len(each.images) for each in pages) >= page.locator(".sheet img").count()
        return "".join(each.extract_text() for each in pages)

    page = lecture("04-mistuning", query)
    assert "Answer:" not in printed()
    page.check("#answers")
    assert "Answer:" in printed()


def test_a_mark_whose_part_is_missing_is_named():
    mark = '<div class="sc-slide x"><p>Lost</p><p>table</p></div>'
    with pytest.raises(ValueError, match="the slide 'Lost' shows a table"):
        deck.html(f"<section><h1>T</h1><p>Why?</p>{mark}</section>", "", "")


def test_the_pdf_has_true_page_numbers_and_its_answers_at_the_back(site, browser, tmp_path):
    (tmp_path / "chapters").mkdir()
    for name in "_static", "_pictures", "chapters/01-autapse.html", "chapters/13-homing.html":
        (tmp_path / name).symlink_to(site / name)
    with ThreadPoolExecutor(1) as apart:  # A thread can run only one Playwright.
        count = apart.submit(paper.write, tmp_path, tmp_path / "book.pdf").result()
    pages = [
        " ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "book.pdf").pages
    ]
    assert len(pages) == count and not any("\\(" in page for page in pages)
    starts = {
        title: int(re.search(rf"{title} (\d+)", pages[0])[1]) - 1
        for title in ("The autapse", "The way home", "Solutions")
    }
    assert all(title in pages[start][:40] for title, start in starts.items())
    front, back = (
        " ".join(part) for part in (pages[: starts["Solutions"]], pages[starts["Solutions"] :])
    )
    for answer in "Solution to Exercise 13.1", "Not so.", "A good answer", "Answer:":
        assert answer in back and answer not in front


def test_the_pdf_needs_a_built_site(tmp_path):
    with pytest.raises(ValueError, match="make book"):
        paper.write(tmp_path, tmp_path / "book.pdf")
    assert list(tmp_path.iterdir()) == []
