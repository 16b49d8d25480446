"""The live fly's turning buttons, its ages, and its uneven wiring."""

import base64
import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from smallcircuits import fly
from smallcircuits.book.live import page as embed
from smallcircuits.book.live import settings


@pytest.fixture(scope="module")
def compass():
    return fly.train(8_000, parameters=fly.Parameters(learning_rate=0.5))


@pytest.fixture(scope="module")
def repaired(compass):
    return fly.train(500, initial=fly.miswired(compass), cache=False)


@pytest.fixture
def start(visit, tmp_path, compass):
    def open_fly(miswired=None, **options):
        path, values = tmp_path / "page.html", settings.for_fly(compass, miswired)
        path.write_text(f"<meta charset=utf-8>{embed.html('fly', values)}", encoding="utf-8")
        page = visit(path, reduced_motion="reduce", **options)
        page.evaluate("window.el = document.querySelector('.sc-live')")
        return page

    return open_fly


def comes_to(page, degrees):
    page.wait_for_function(
        "to => Math.abs(el.fly.heading - to) < 0.01 && Math.abs(el.fly.velocity) < 0.05",
        arg=np.radians(degrees),
    )


def test_a_tap_turns_the_fly_by_45_degrees_however_it_is_made(start):
    page = start(has_touch=True)
    left = page.get_by_role("button", name="Left")
    left.tap()
    comes_to(page, 45)
    left.click()
    comes_to(page, 90)
    page.get_by_role("button", name="Right").press("Enter")
    comes_to(page, 45)
    page.get_by_role("application").press("ArrowRight")
    comes_to(page, 0)
    left.evaluate("button => [1, 2, 3, 4, 5, 6].forEach(() => button.click())")
    comes_to(page, 270)


def test_once_the_bump_lasts_in_the_dark_it_does_so_at_every_later_age(compass):
    lasting = []
    for age in settings.for_fly(compass)["ages"]:
        weights = np.frombuffer(base64.b64decode(age["weights"]), "<f4").reshape(60, 120)
        state = fly.Compass(*np.hsplit(weights, 2)).start(np.arange(12) / 2)
        state.advance(3)
        lasting.append(np.mean(np.ptp(state.rates, axis=1) > 0.075))
    assert lasting == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize("uneven", [True, False])
def test_the_controls_choose_the_wiring_and_the_learning(start, compass, repaired, uneven):
    page = start(repaired)
    expect(page.get_by_label("learning")).to_have_attribute("aria-valuetext", "none")
    page.get_by_label("learning").press("End")
    page.get_by_label("Uneven wiring").set_checked(uneven)
    measured = page.evaluate(
        """() => { el.network.reset();
        for (let k = 0; k < 1000; k++) el.network.step(3, null);
        return [...el.network.rates]; }"""
    )
    frozen = dataclasses.replace(compass.parameters, learning_rate=0)
    state = (repaired if uneven else repaired.replace(w_hd=compass.w_hd)).state()
    for k in range(2000):
        state = fly.step(state, frozen, *((0, 0) if k < 1000 else (3, None)))
    assert_allclose(measured, np.r_[state.hd, state.hr], atol=1e-4)
    page.get_by_role("button", name="Reset").click()
    expect(page.get_by_label("Uneven wiring")).to_be_checked()
    assert page.evaluate("[el.network.age, el.network.miswired]") == [0, True]


def test_a_fly_that_has_not_learned_again_starts_even_and_has_no_slider(start, compass):
    page = start(fly.miswired(compass))
    expect(page.get_by_label("Uneven wiring")).not_to_be_checked()
    expect(page.get_by_role("slider")).to_have_count(0)


def test_wiring_that_the_page_cannot_run_is_refused(compass):
    with pytest.raises(ValueError, match="w_hd is a matrix"):
        settings.for_fly(compass, fly.miswired(compass, beside=0.5))
