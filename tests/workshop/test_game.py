"""The game of chapter 13: its keys, its words, and a reader's own compass in it."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from smallcircuits._support import _source
from smallcircuits.book.live import page as embed
from smallcircuits.book.live import settings

OURS = runpy.run_path(str(_source.circuits()))
CLOCK = runpy.run_path(str(Path(__file__).parents[1] / "site" / "test_live_learning.py"))["CLOCK"]


@pytest.fixture
def start(browser, tmp_path):
    page, path = browser.new_page(viewport={"width": 900, "height": 700}), tmp_path / "page.html"

    def open_game(**more):
        game = embed.html("homing", {**settings.for_homing(), **more})
        rest = "<button>Elsewhere</button><input><p style='height: 300vh'>"
        path.write_text(f"<meta charset=utf-8>{CLOCK}{game}{rest}", "utf-8")
        page.goto(path.as_uri())
        page.evaluate("window.el = document.querySelector('.sc-live')")
        page.wait_for_function("running()", polling=20)
        return page

    yield open_game
    page.close()


def turned_by_left_arrow(page):
    before = page.evaluate("el.network.heading")
    page.keyboard.down("ArrowLeft")
    page.evaluate("watch(0.5)")
    page.keyboard.up("ArrowLeft")
    return page.evaluate("el.network.heading") - before > 1


def test_the_arrows_steer_without_a_click_on_the_map(start):
    page = start()
    slider = page.get_by_label("excitation")
    assert turned_by_left_arrow(page)
    for name in "Elsewhere", "Start again":
        page.get_by_role("button", name=name).click()
        assert turned_by_left_arrow(page)
    slider.click()
    expect(page.get_by_role("application")).to_be_focused()
    setting = slider.input_value()
    assert turned_by_left_arrow(page) and slider.input_value() == setting


def test_the_arrows_are_left_to_a_keyboard_user_who_wants_them(start):
    page = start()
    page.evaluate("scrollTo(0, 200)")
    assert not turned_by_left_arrow(page)
    page.evaluate("scrollTo(0, 0)")
    page.get_by_role("textbox").click()
    assert not turned_by_left_arrow(page)
    page.get_by_role("application").press("Escape")
    assert not turned_by_left_arrow(page)
    page.get_by_role("application").press("Tab")
    assert not turned_by_left_arrow(page)
    expect(page.get_by_label("excitation")).to_have_value("4")


def test_two_carries_add_up_and_the_miss_and_the_speed_are_named(start):
    page = start()
    page.get_by_role("application").click(position={"x": 160, "y": 30})
    page.evaluate("watch(5)")
    before = page.evaluate("el.network.position")
    page.get_by_role("button", name="Carry it").click(click_count=2)
    assert_allclose(np.subtract(page.evaluate("el.network.position"), before), [0, -8])
    page.get_by_role("button", name="Go home").click()
    page.evaluate("watch(10)")
    said = page.locator(".sc-readout").inner_text()
    miss, share, way = map(
        float, re.search(r"(\S+) m .* miss of (\d+)% of the (\S+)", said).groups()
    )
    assert share == pytest.approx(100 * miss / way, abs=2)
    time = page.evaluate("el.network.time")
    assert page.evaluate("watch(1), el.network.time") - time == pytest.approx(2, abs=0.02)
    assert "2 × real speed" in said


def test_a_readers_weights_drive_the_insect(start):
    rng = np.random.default_rng(0)
    W, U = np.add(OURS["design_ring"](7), rng.normal(0, 0.02, (2, 7, 7)))
    page = start(own={"W": W.tolist(), "U": U.tolist()})
    expect(page.get_by_label("my compass")).to_be_checked()
    turns = np.sin(np.arange(300) / 50)
    walk = "turns => (turns.forEach(v => el.network.walk(v, 1)), el.network.compass.h)"
    page.get_by_role("button", name="Start again").click()
    wanted = OURS["simulate"](
        lambda h, v: OURS["ring_slope"](h, v, W, U), OURS["bump"](7, 0), [0] * 100 + [*turns], 0.01
    )
    assert_allclose(page.evaluate(walk, turns.tolist()), wanted[-1], atol=1e-9)
    page.get_by_label("my compass").uncheck()
    assert page.evaluate("el.network.compass.h.length") == 6
