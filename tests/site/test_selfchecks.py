"""Every self-check of the built site, answered rightly and wrongly."""

import math
from pathlib import Path

import pytest
from playwright.sync_api import expect

from smallcircuits import book
from smallcircuits.book import outputs

CHAPTERS = Path(__file__).parents[2] / "chapters"
PAGES = [
    page.relative_to(CHAPTERS).with_suffix(".html").as_posix()
    for page in sorted(CHAPTERS.rglob("*.md"))
    if "book.ask_number(" in page.read_text("utf-8")
]

# Each returns a list of faults. The answer typed is the one that is printed for readers.
PREDICT = """() => [...document.querySelectorAll(".sc-check.sc-predict")].flatMap((box) => {
    const faults = [], result = box.closest(".cell").nextElementSibling.firstChild;
    if (!box.checkVisibility()) faults.push("cannot be seen");
    if (!result || result.checkVisibility()) faults.push("holds nothing back");
    const replies = [...box.querySelectorAll(".sc-option")].map((option) => {
        const reply = option.querySelector("div");
        if (reply.checkVisibility()) faults.push("shows a reply too soon");
        option.querySelector("summary").click();
        return reply.checkVisibility() ? reply.textContent : "";
    });
    const count = (pattern) => replies.filter((reply) => pattern.test(reply)).length;
    if (count(/^Yes\\. .{10}/) !== 1) faults.push("has no one right answer");
    if (count(/^Not so\\. .{10}/) !== replies.length - 1) faults.push("gives no reason");
    if (!result?.checkVisibility()) faults.push("still waits");
    return faults.map((fault) => `${fault}: ${box.textContent.slice(7, 70)}`);
})"""
NUMBERS = """() => [...document.querySelectorAll(".sc-number")].flatMap((box) => {
    const reply = (text) => {
        box.querySelector("input").value = text;
        box.querySelector("button").click();
        const lines = [...box.querySelectorAll("[data-reply]")];
        return lines.filter((p) => p.checkVisibility()).map((p) => p.textContent).join();
    };
    const raised = (text) => [...text].map((c) => "-0123456789"["⁻⁰¹²³⁴⁵⁶⁷⁸⁹".indexOf(c)]).join("");
    const printed = /^Answer: (−?[\\d.,]+)(?: × 10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+))?/
        .exec(box.querySelector(".sc-key").textContent);
    const answer = printed[1] + (printed[2] ? `e${raised(printed[2])}` : "");
    const { right, slips } = JSON.parse(box.dataset.rules);
    const tries = [[answer, "Yes"], [right[1] + 7.3 * Math.abs(right[1]) + 1.7, "Not yet"]];
    tries.push(["none", "That is not"], ...slips.map(([a, b]) => [(a + b) / 2, "Not yet"]));
    return tries.filter(([text, start]) => !reply(String(text)).startsWith(start))
        .map(([text]) => `${text}: ${box.textContent.slice(17, 80)}`);
})"""


@pytest.mark.parametrize("name", PAGES)
def test_every_self_check_takes_right_and_wrong_answers(site, visit, name):
    page = visit(site / "chapters" / name, reduced_motion="reduce")
    source = (CHAPTERS / name).with_suffix(".md").read_text("utf-8")
    expect(page.locator(".sc-check.sc-predict")).to_have_count(source.count("book.predict("))
    expect(page.locator(".sc-number")).to_have_count(source.count("book.ask_number("))
    assert page.evaluate(PREDICT) == []
    assert page.evaluate(NUMBERS) == []
    assert page.locator(".sc-veil[hidden]").count() == 0
    assert page.locator(".sc-code.sc-blank").count() == source.count("starter]")


def test_a_prediction_is_answered_by_keyboard_and_printed_with_its_result(site, visit):
    page = visit(site / "chapters" / "01-autapse.html")
    first = page.locator(".sc-check.sc-predict").first
    result = page.locator(".sc-veil > p").first
    expect(result).to_be_hidden()
    page.emulate_media(media="print")
    expect(result).to_be_visible()
    expect(first.locator(".sc-key")).to_be_visible()
    expect(page.get_by_text("Show the code").first).to_be_hidden()
    page.emulate_media(media="screen")
    first.locator("summary").last.press("Enter")
    expect(first.locator("details[open]")).to_contain_text("Not so.")
    expect(result).to_be_visible()


@pytest.mark.parametrize(
    ("answer", "unit", "replies"),
    [
        (0.5, "s", {"Yes": ["1/2", "0,5", "5e-1", ".5 s", "5×10^-1"], "sign": ["−0.5"]}),
        (0.5, "s", {"milliseconds": ["500"], "reciprocal": ["2"], "Count.": ["0.52"]}),
        (0.5, "", {"not a number": ["", "half", "1/0", "1 1", "<b>"], "Too eager.": ["0.7"]}),
        (
            0.0693,
            "s",
            {"Yes": ["69 ms", "0.1*ln(2)", "tau*ln(2)", "τ ln 2"], "That is an angle": ["69 deg"]},
        ),
        (
            0.3218,
            "rad",
            {
                "Yes": ["18.4 deg", "atan(1/3)", "tan^-1(1/3)", "tan⁻¹(1/3)"],
                "not a number": ["alert(1)"],
            },
        ),
        (math.pi / 4, "rad/s", {"Yes": ["45 deg/s", "45°/s"], "That is a time": ["45 s"]}),
        (0.25, "", {"Yes": ["25%", "1 - 3/4"], "Count.": ["1 1/2"]}),
        (6.928, "", {"Yes": ["4*sqrt(3)", "4√3", "6.9"]}),
        (7, "stops", {"Yes": ["7", "7 stops", "14/2"], "whole number": ["6.9"]}),
        (-1.5, "", {"Yes": ["1-2.5", "minus 1.5"]}),
        (0.00105, "", {"Yes": ["1.05×10⁻³", "1.05 E-3", "1.05 e-3", "<0.00105"]}),
        (0.001, "", {"Yes": ["at most 0.001", "1 - w ≤ 1E-3"]}),
        (math.e - 2, "", {"Yes": ["e-2", "1e - 2"]}),
        (math.pi / 3, "rad", {"Yes": ["pi/3", "π/3", "1.05"], "in degrees": ["60"]}),
        (1250, "", {"Yes": ["1,250", "1 250"], "times too small": ["1.25"]}),
    ],
)
def test_a_notebook_reads_numbers_as_people_type_them(
    visit, tmp_path, monkeypatch, answer, unit, replies
):
    shown = []
    monkeypatch.delenv(outputs.SITE_FLAG, raising=False)
    monkeypatch.setattr(outputs, "emit", lambda data, metadata=None: shown.append(data))
    options = {"unit": unit, "slips": {"Too eager.": 0.7}, "whole": unit == "stops"}
    book.ask_number("With τ = 100 ms, how much?", answer, hint="Count.", **options)
    path = tmp_path / "output.html"
    path.write_text("<meta charset=utf-8>" + shown[0]["text/html"], encoding="utf-8")
    page = visit(path)
    for reply, texts in replies.items():
        for text in texts:
            page.get_by_label("Your answer").fill(text)
            page.keyboard.press("Enter")
            assert reply in page.locator("[aria-live]").inner_text(), text
            page.keyboard.type("1")
            assert not page.locator("[aria-live]").inner_text()
