import json

import pytest
from playwright.sync_api import expect


def test_a_review_marks_answers_points_to_the_lesson_and_deals_again(visit, site):
    page = visit(site / "chapters" / "02-eigenmodes.html")
    assert not any("_reviews" in address for address in page.requested)
    page.get_by_role("button", name="Start the review").click()
    boxes = page.locator(".sc-review .sc-number")
    expect(boxes).to_have_count(6)
    box, before = boxes.first, boxes.all_inner_texts()
    low, high = json.loads(box.get_attribute("data-rules"))["right"]
    for typed, missed in (high + 1e6, True), ((low + high) / 2, False):
        box.locator("input").fill(f"{typed:.6f}")
        box.locator("input").press("Enter")
        expect(box.locator(".sc-missed a")).to_be_visible(visible=missed)
    expect(box.locator("[data-reply=right]")).to_be_visible()
    page.get_by_role("button", name="New questions").click()
    expect(page.locator(".sc-review [role=status]")).to_have_text("0 of 6 answered.")
    assert not set(before) & set(boxes.all_inner_texts()) - {t for t in before if "graph" in t}


def settle(box, right=True):
    if box.locator("input").count():
        low, high = json.loads(box.get_attribute("data-rules"))["right"]
        box.locator("input").fill(f"{(low + high) / 2 + 1e6 * (not right):.9f}")
        box.locator("input").press("Enter")
    else:
        box.locator(".sc-right summary" if right else ".sc-wrong summary").first.click()


def test_a_review_is_kept_scored_and_brings_back_what_was_missed(visit, site):
    page = visit(site / "chapters" / "01-autapse.html", reduced_motion="reduce")
    for kind in ".sc-predict", ".sc-number":
        settle(page.locator(kind).first, right=False)
    page.goto((site / "chapters" / "02-eigenmodes.html").as_uri())
    boxes, status = page.locator(".sc-review .sc-check"), page.locator(".sc-review [role=status]")
    again = boxes.filter(has_text="You missed this one before")
    page.get_by_role("button", name="Start the review").click()
    expect(again).to_contain_text(["Three of the neurons", "not steady enough"])
    for k in range(3):
        settle(boxes.nth(k), right=k < 2)
    settle(boxes.nth(2))  # A second try does not count.
    missed = boxes.nth(2).get_attribute("data-question")
    page.reload()
    expect(status).to_have_text("3 of 6 answered.")
    expect(boxes.nth(1).locator("[data-reply=right]")).to_be_visible()
    for k in range(3, 6):
        settle(boxes.nth(k))
    expect(status).to_contain_text("Your score: 5 of 6")
    expect(page.locator("a.current .sc-count")).to_contain_text("1 of")

    page.goto((site / "chapters" / "05-robustness.html").as_uri())
    page.get_by_role("button", name="Start the review").click()
    expect(again).to_have_attribute("data-question", missed)
    settle(again)
    page.get_by_role("button", name="New questions").click()
    expect(again).to_have_count(0)


@pytest.mark.parametrize("part", ["1-2", "3-5", "6-8", "9-13"])
def test_every_link_of_a_review_leads_to_a_section(site, part):
    text = (site / "_reviews" / f"{part}.js").read_text("utf-8")
    for versions in json.loads(text.partition(" = ")[2].rstrip(";")):
        name, anchor = versions[0].partition('<a href="')[2].partition('"')[0].split("#")
        assert f'<section id="{anchor}">' in (site / "chapters" / name).read_text("utf-8")
