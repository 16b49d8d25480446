"""The workshop's pages: their contracts, their faulty programs, and the bench in a browser."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from smallcircuits.book.review import page as pages
from smallcircuits.book.workshop._file import CONTRACTS

HERE = Path(__file__).parent
FOLDER = HERE.parents[1] / "chapters" / "workshop"
STAGES = dict(enumerate(["simulator", "memory", "compass", "sequence", "learning", "home"], 1))


@pytest.mark.parametrize("stage", STAGES)
def test_the_contract_names_what_the_check_calls_and_no_page_shows_it(stage):
    text = (FOLDER / f"{STAGES[stage]}.md").read_text("utf-8")
    contract = text.split("## The contract")[1].split("\n## ")[0]
    assert set(re.findall(r"^(?:\| |\*\*)`(\w+)\(", contract, re.M)) == set(CONTRACTS[stage])
    assert f"workshop.bench({stage}" in text
    assert not re.findall(rf"def ({'|'.join(sum(CONTRACTS.values(), ()))})\(", text)


def printed(source, capsys):
    exec(f"import numpy as np\n{source}", {})
    return [float(x) for x in re.findall(r"-?\d+\.\d*", capsys.readouterr().out)]


@pytest.mark.parametrize(
    ("name", "experiment", "mend", "sound"),
    [
        ("simulator", ("(0.01)", "(0.005)"), ("k < 20", "k < round(0.2 / step)"), (9.9, 10.1)),
        ("memory", ("", ""), ("rates @ weights", "weights @ rates"), (9.9, 10.1)),
        ("compass", ("", ""), ("360, 30", "360, 7"), (10, 15)),
        ("sequence", ("(0.1)", "(0.01)"), ("noise * step", "noise * np.sqrt(step)"), (17, 21)),
        (
            "learning",
            ("", ""),
            ("second = np.random.default_rng(1", "second = np.random.default_rng(2"),
            (-1.01, -0.99),
        ),
        (
            "home",
            ("", ""),
            ("belief + stride", "belief + 0.01 * np.r_[np.cos(reading), np.sin(reading)]"),
            (1, 4),
        ),
    ],
)
def test_a_faulty_program_shows_its_fault_until_it_is_mended(name, experiment, mend, sound, capsys):
    (cell,) = (cell for cell in pages.read(FOLDER / f"{name}.md") if not cell.tags)
    tried, place = cell.source.replace(*experiment), -1 if name == "learning" else 0
    assert not sound[0] < printed(tried, capsys)[place] < sound[1]
    assert sound[0] < printed(tried.replace(*mend), capsys)[place] < sound[1]


def test_a_reader_borrows_builds_downloads_and_plays(site, browser):
    page = browser.new_page()
    file, verdict = page.locator(".sc-file"), page.locator(".sc-file .sc-check")

    def visit(name):
        page.goto((site / "chapters" / f"{name}.html").as_uri())

    def press(name):
        page.get_by_role("button", name=name).click()

    def check(stage, said):
        press(f"Check stage {stage}")
        expect(verdict).to_contain_text(said, timeout=240_000)

    visit("workshop/simulator")
    check(1, "no function simulate")
    press("Borrow ours")
    check(1, "only borrowed")
    press("Give ours back")
    expect(file.get_by_role("textbox")).to_have_value("import numpy as np\n")

    own = (HERE / "second.py").read_text("utf-8")
    file.get_by_role("textbox").focus()
    file.locator(".cm-content").fill(own)
    check(1, "You have built stage 1")
    page.reload()
    expect(file.get_by_role("status")).to_contain_text("You have built")

    visit("workshop/home")
    with page.expect_download() as download:
        press("Download")
    assert Path(download.value.path()).read_text("utf-8").strip() == own.strip()
    check(6, "the book's insect, with an exact compass")
    expect(page.get_by_label("my compass")).to_be_checked(timeout=60_000)
    assert page.evaluate("document.querySelector('.sc-live').network.compass.h.length") == 8
    visit("13-homing")
    expect(page.get_by_label("my compass")).not_to_be_checked()
    page.close()
