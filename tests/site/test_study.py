"""Studying on the built site: running code, keeping the work, and finding things."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

RIGHT = (
    "def my_step(r, drive, tau, dt):\n    return r + dt * (drive - r) / tau\ncheck_step(my_step)"
)
PATIENCE = {"timeout": 120_000}  # For Python to start on a busy machine.


@pytest.fixture
def primer(site, visit):
    return lambda query="", **options: visit(site / "chapters" / "primer.html", query, **options)


def write(cell, source):
    cell.get_by_role("textbox").focus()
    cell.locator(".cm-content").press("Control+a")
    cell.page.keyboard.press("Delete")
    cell.page.keyboard.insert_text(source)


def run(cell, source):
    write(cell, source)
    cell.get_by_role("button", name="Run").click()
    expect(cell.get_by_role("status")).to_have_text("Finished.", **PATIENCE)
    return cell.locator(".sc-output")


def answer(page, text):
    box = page.locator(".sc-number").first
    box.get_by_label("Your answer").fill(text)
    box.get_by_role("button").click()
    return box


def progress(page):
    return int(re.search(r"\d+", page.locator(".sc-progress summary").text_content())[0])


def test_code_is_written_run_stopped_and_kept(primer):
    page = primer()
    assert not [address for address in page.requested if "_python" in address]
    cell, keys = page.locator(".sc-cell").first, page.keyboard
    write(cell, "")
    keys.type("def my_step(r, drive, tau, dt):\nreturn r + dt * (drive - r) / tau\n")
    keys.press("Shift+Tab")
    keys.type("check_step(my_step)")
    keys.press("Shift+Enter")
    expect(cell.locator(".sc-right")).to_contain_text("passes", **PATIENCE)
    assert cell.locator(".cm-line").all_text_contents() == RIGHT.split("\n")
    expect(cell.locator(".tok-keyword").first).to_have_text("def")
    keys.type(" ")
    expect(cell.locator(".sc-right")).to_have_count(0)
    keys.press("Escape")
    keys.press("Tab")
    expect(cell.get_by_role("button", name="Run")).to_be_focused()

    expect(run(cell, "x = 1\nx / 0")).to_contain_text("Line 2: x / 0")
    expect(run(cell, "print('<b>bold</b>')")).to_contain_text("<b>bold</b>")
    expect(cell).to_contain_text("Nothing was checked")
    indented = RIGHT.replace("\ncheck", "\n    check")
    expect(run(cell, indented)).to_contain_text("check_step(my_step) is indented")
    forged = "import js\njs.eval(\"postMessage({kind: 'wrong', content: '<p><img src=x>hm'})\")"
    assert run(cell, forged).locator("img").count() == 0

    endless = "while True: print('again')"
    write(cell, endless)
    keys.press("Shift+Enter")
    expect(cell).to_contain_text("output is cut")
    expect(cell.get_by_role("status")).to_contain_text("A loop may never end", **PATIENCE)
    cell.get_by_role("button", name="Stop").click()
    expect(cell.get_by_role("status")).to_contain_text("Stopped")
    own = run(page.locator(".sc-experiments"), "plt.plot(*euler(charging, 0, tau / 10, 1))")
    assert own.locator("img").evaluate("i => i.decode().then(() => i.naturalWidth)") > 0

    page.reload()
    expect(cell.get_by_role("textbox")).to_have_value(endless)
    expect(cell).not_to_contain_text("Your turn")
    assert progress(page) == 1
    cell.get_by_role("button", name="Reset").click()
    expect(cell.get_by_role("textbox")).to_have_value(re.compile(r"return \.\.\."))
    assert progress(page) == 0
    cell.get_by_role("button", name="Undo reset").click()
    expect(cell.get_by_role("textbox")).to_have_value(endless)


def change(cell, old, new):
    source = cell.locator(".cell_input pre").text_content()
    assert old in source
    cell.get_by_role("button", name="Edit and run").click()
    write(cell, source.replace(old, new))
    cell.get_by_role("button", name="Run", exact=True).click()
    expect(cell.locator(".sc-working")).to_have_count(0, **PATIENCE)


def test_a_lesson_follows_the_readers_changes_and_is_put_back(site, visit):
    page = visit(site / "chapters" / "01-autapse.html", reduced_motion="reduce")
    page.get_by_role("button", name="Never wait").first.click()
    loaded = lambda name: any(f"_python/{name}" in address for address in page.requested)  # noqa: E731
    parameters, opening, model, gaps, pulse, figure = (
        page.locator(".cell").filter(has_text=words).first
        for words in (
            "tau = 0.1  #",
            "def hold_the",
            "def autapse",
            "gaps =",
            "def pulse",
            "Forgetting",
        )
    )
    assert not loaded("")
    top = page.locator(".sc-figure img").first.bounding_box()["y"]
    assert all(
        bar.bounding_box()["y"] > top for bar in page.locator("article summary:visible").all()
    )

    # Twice the leak leaves 20/3 Hz where the library has 20. The next cell shows that by itself.
    change(model, "-rate[k]", "-2 * rate[k]")
    expect(gaps.locator(".sc-yours")).to_contain_text("difference 13.19")
    expect(gaps.locator(".cell_output")).to_be_hidden()
    gaps.get_by_role("button", name="Show the book's too").click()
    expect(gaps.locator(".cell_output")).to_be_visible()
    assert loaded("scipy") and not loaded("matplotlib")

    change(pulse, "time = ", "np.pi, mine = 3.14, 42\ntime = ")
    expect(figure.locator(".sc-yours img")).to_be_visible()
    assert not loaded("sympy")
    own = page.locator(".sc-experiments")
    expect(run(own, "print(mine, np.pi)")).to_have_text("42 3.14")
    expect(run(own, "np.sum(np.arange(2000) ** 2)")).to_contain_text("32 bits")

    page.get_by_text("Show the parameters").click()
    change(parameters, "tau = 0.1", "tau = -1")
    expect(parameters.locator(".sc-error")).to_contain_text("a time constant must be positive")
    write(parameters, "scale, seed, tau, memory = 'book', 0, 0.2, 10.0")
    page.keyboard.press("Shift+Enter")
    image = opening.locator(".sc-yours img")
    before = image.get_attribute("src", **PATIENCE)
    opening.locator(".sc-yours input").fill("0")
    expect(image).not_to_have_attribute("src", before, **PATIENCE)
    expect(figure.locator(".sc-label")).to_contain_text("without your latest changes")

    page.get_by_role("button", name="Put the page back").click()
    expect(page.locator(".sc-result:visible")).to_have_count(0)
    expect(figure.locator(".cell_output img")).to_be_visible()
    expect(run(own, "print(np.pi, tau)")).to_have_text("3.141592653589793 0.1")
    model.get_by_role("button", name="Edit and run").click()
    write(model, "kept = 1")
    for button in "Put the page back", "Undo":
        page.get_by_role("button", name=button, exact=True).click()
    page.reload()
    expect(model.get_by_role("textbox")).to_have_value("kept = 1")
    expect(page.locator(".sc-changes")).to_contain_text("You have changed 1 cell.")


def test_two_tabs_share_their_work_which_is_exported_erased_and_imported(primer, tmp_path):
    one, two = primer(), primer()
    expect(answer(one, "69 ms").locator("[data-reply=right]")).to_be_visible()
    two.locator(".sc-option summary").first.click()
    for page in one, two:
        expect(page.locator(".sc-count").first).to_contain_text("2 of")
    expect(two.get_by_label("Your answer").first).to_have_value("69 ms")

    one.locator(".sc-progress summary").click()
    with one.expect_download() as download:
        one.get_by_role("button", name="Export").click()
    saved = json.loads(download.value.path().read_bytes())
    one.once("dialog", lambda dialog: dialog.accept())
    one.get_by_role("button", name="Erase").click()
    expect(one.get_by_label("Your answer").first).to_have_value("")

    damaged = {**saved, "entries": {**saved["entries"], "a#b": {"at": "noon"}}}
    for text, reply, done in (
        ("{", "not a file of progress", 0),
        (json.dumps({**saved, "version": 2}), "later edition", 0),
        (json.dumps(damaged), "damaged", 0),
        (" " * 5_000_001, "too large", 0),
        ("\ufeff" + json.dumps(saved), "Imported", 2),
        (json.dumps(saved), "nothing newer", 2),
    ):
        (tmp_path / "progress.json").write_text(text, encoding="utf-8")
        one.locator(".sc-progress input").set_input_files(tmp_path / "progress.json")
        expect(one.locator(".sc-progress [role=status]")).to_contain_text(reply)
        assert progress(one) == done
    one.reload()
    expect(one.locator("[data-reply=right]").first).to_be_visible()
    expect(one.locator(".sc-option").first).to_have_attribute("open", "")


RELEASED = {
    "chapters/primer#my_step": {"at": 5, "value": RIGHT, "done": True},
    "chapters/primer#837e3f0735": {"at": 6, "value": "69 ms", "done": True},
    "chapters/primer#dc0befbfff": {"at": 7, "value": "0", "done": True},
    "chapters/primer#place": {"at": 8, "value": "rates-have-limits", "done": False},
}


def test_released_work_opens_whole_and_two_copies_keep_theirs_apart(site, visit, tmp_path):
    (tmp_path / "copy").symlink_to(site)
    page = visit(site / "chapters" / "primer.html")
    keep = (
        "([key, entry]) => localStorage[`smallcircuits-progress 1 ${key}`] = JSON.stringify(entry)"
    )
    for record in RELEASED.items():
        page.evaluate(keep, list(record))
    page.reload()
    assert page.evaluate("JSON.parse(smallcircuitsProgress.exported()).entries") == RELEASED
    expect(page.locator("[data-reply=right]").first).to_be_visible()
    expect(page.locator(".sc-option").first).to_have_attribute("open", "")
    expect(page.locator(".sc-cell textarea").first).to_have_value(RIGHT)

    other = visit(tmp_path / "copy" / "chapters" / "primer.html")
    assert progress(other) == 3
    other.evaluate("smallcircuitsProgress.erase()")
    for each, done in (other, 0), (page, 3):
        each.reload()
        assert progress(each) == done
    other.locator(".sc-progress summary").click()
    other.get_by_role("button", name="Import from the copy").click()
    assert progress(other) == 3


def test_an_import_keeps_a_passed_answer_over_a_later_edit(primer):
    page = primer()
    merge = """entries => smallcircuitsProgress.merge(
        JSON.stringify({format: "smallcircuits-progress", version: 1, entries}))"""
    page.evaluate(merge, RELEASED)
    cell = page.locator(".sc-cell").first
    write(cell, "stray")
    page.get_by_label("Your answer").first.fill("6")
    strays = page.evaluate("JSON.parse(smallcircuitsProgress.exported()).entries")
    assert [page.evaluate(merge, entries) for entries in (RELEASED, strays)] == [2, 0]
    expect(cell).to_contain_text("check_step(my_step)")
    expect(page.get_by_label("Your answer").first).to_have_value("69 ms")


def test_the_contents_lead_back_to_the_place(site, visit, primer):
    page = primer("#rates-have-limits", reduced_motion="reduce")
    expect(page.locator(".sc-go-on")).to_have_attribute("href", page.url, **PATIENCE)
    welcome = visit(site / "chapters" / "welcome.html", reduced_motion="reduce")
    welcome.get_by_role("link", name="Go on: A primer").click()
    expect(welcome.get_by_role("heading", name="Rates have limits")).to_be_in_viewport(**PATIENCE)

    # To look something up does not move it. To answer a question does.
    later = visit(site / "chapters" / "03-ring.html", "#summary", reduced_motion="reduce")
    later.mouse.wheel(0, 300)
    later.wait_for_timeout(1000)
    expect(later.locator(".sc-go-on")).to_contain_text("A primer")
    later.locator(".sc-option summary").first.click()
    expect(later.locator(".sc-go-on")).to_contain_text("A ring")
    count, link = (
        later.locator(part).bounding_box() for part in ("a.current .sc-count", "a.current")
    )
    assert count["y"] + count["height"] <= link["y"] + link["height"]


@pytest.mark.parametrize(
    "harm",
    [
        "for (const k of Object.keys(localStorage)) if (k.includes('#')) localStorage[k] = '{'",
        "Storage.prototype.setItem = (key) => { if (key.includes('#')) throw new Error('full') }",
        "Object.defineProperty(window, 'localStorage', {get() { throw new Error('refused') }})",
    ],
    ids=["damaged", "full", "refused"],
)
def test_the_page_works_with_bad_storage(primer, harm):
    answer(primer(), "1")
    page = primer()
    page.add_init_script(harm)
    page.reload()
    expect(answer(page, "0.1*ln(2)").locator("[data-reply=right]")).to_be_visible()
    assert progress(page) == 1
    expect(page.locator(".sc-unsaved")).to_be_visible(visible="throw" in harm)


def test_waiting_for_a_prediction_can_be_ended_and_begun_again(primer):
    page = primer()
    question, result = page.locator(".sc-predict").first, page.locator(".sc-veil > p").first
    for button, shown in (
        ("Never wait", True),
        ("Wait for me again", False),
        ("Skip", True),
        ("Ask me afresh", False),
    ):
        question.get_by_role("button", name=button).click()
        assert result.evaluate("p => p.checkVisibility()") == shown
    # A link to words uses the same search of the page as the browser's Find.
    page.goto(page.url + "#:~:text=" + "%20".join(result.text_content().split()[:5]))
    expect(page.locator(".sc-veil").first).not_to_have_attribute("hidden", "until-found")


def test_a_search_quotes_its_results_and_leads_behind_a_prediction(site, visit):
    page = visit(site / "search.html", "?q=diagonal+saddle")
    result = page.locator("#search-results li:has(a[href*=primer])").first
    expect(result.locator(".context mark").first).to_be_visible()
    result.get_by_role("link").click()
    expect(page.locator(".sc-veil:not([hidden]) p:has(.highlighted)").first).to_be_in_viewport(
        **PATIENCE
    )


def test_a_solution_opens_by_its_own_title(primer):
    page = primer()
    titles = page.locator(".solution > .admonition-title")
    for k in range(2):
        titles.nth(k).click(position={"x": 200, "y": 15})
    closed = page.locator(".solution").evaluate_all("s => s.map(e => e.matches('.toggle-hidden'))")
    assert closed == [False, False, True, True]


def test_formulas_are_no_tab_stops_and_paper_is_light(primer):
    page = primer()
    page.evaluate("MathJax.startup.promise")
    assert page.locator("mjx-container").count() > 50
    assert page.locator("mjx-container[tabindex='0']").count() == 0
    themes = page.evaluate(
        """() => { const { dataset } = document.documentElement; dataset.theme = "dark";
        const after = (type) => dispatchEvent(new Event(type)) && dataset.theme;
        return ["beforeprint", "afterprint"].map(after) }"""
    )
    assert themes == ["light", "dark"]


def test_on_a_phone_the_drawer_closes_and_a_figure_is_enlarged(primer):
    page = primer(viewport={"width": 375, "height": 700}, has_touch=True, reduced_motion="reduce")
    page.locator("button.secondary-toggle:visible").tap()
    page.get_by_role("link", name="Rates have limits").tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.get_by_role("heading", name="Rates have limits")).to_be_in_viewport()
    image = page.locator(".sc-figure img").first
    assert image.bounding_box()["width"] <= 375
    page.get_by_role("button", name="Enlarge").first.tap()
    assert image.bounding_box()["width"] == int(image.get_attribute("width"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_scorecard_is_filtered_and_links_to_a_row(site, visit):
    rows = json.loads((site / "scorecard.json").read_bytes())
    page = visit(site / "chapters" / "scorecard.html")
    assert page.evaluate("document.documentElement.scrollHeight") < 4000
    page.get_by_label("kind", exact=True).select_option("derived")
    shown = page.locator(".sc-scorecard li:visible")
    expect(shown).to_have_count(sum(row["kind"] == "derived" for row in rows))
    link = shown.last.get_by_role("link", name="Link to").get_attribute("href")
    page.get_by_label("Words to find").fill("no such words as these")
    expect(shown).to_have_count(0)
    expect(visit(site / "chapters" / "scorecard.html", link).locator(link)).to_be_in_viewport()


def test_a_site_without_python_says_how_to_run_the_exercises(site, visit, tmp_path):
    shutil.copytree(site / "_static", tmp_path / "_static")
    shutil.copytree(site / "_pictures/chapters/primer", tmp_path / "_pictures/chapters/primer")
    (tmp_path / "chapters").mkdir()
    shutil.copy(site / "chapters" / "primer.html", tmp_path / "chapters")
    shutil.copy(site / "searchindex.js", tmp_path)
    contents = (site / "_contents.js").read_text("utf-8")
    (tmp_path / "_contents.js").write_text(contents.replace("true}", "false}"), encoding="utf-8")
    page = visit(tmp_path / "chapters" / "primer.html")
    expect(page.locator(".sc-starter").first).to_contain_text("download the page as a notebook")
    expect(page.locator(".sc-experiments")).to_be_hidden()
