"""The live networks of chapters 12 and 13, against the library and as a visitor uses them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from smallcircuits import homing, ring
from smallcircuits.book.live import page as embed
from smallcircuits.book.live import settings

# Frames on demand and seeded noise, so that the machine's speed does not matter.
CLOCK = """<script>
let now = 0, waiting = null, state = 1;
Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;
window.requestAnimationFrame = (frame) => ((waiting = frame), 1);
window.cancelAnimationFrame = () => (waiting = null);
window.running = () => Boolean(waiting);
window.watch = (seconds) => { for (let k = 0; k < 20 * seconds; k++) waiting?.((now += 50)); };
</script>"""


@pytest.fixture
def start(visit, tmp_path):
    def open_simulation(name, **options):
        values, path = getattr(settings, f"for_{name}")(), tmp_path / "page.html"
        path.write_text(f"<meta charset=utf-8>{CLOCK}{embed.html(name, values)}", encoding="utf-8")
        page = visit(path, **options)
        page.evaluate("window.el = document.querySelector('.sc-live')")
        page.wait_for_function("running()", polling=20)
        return page, values

    return open_simulation


def test_the_learning_ring_follows_the_library(start):
    page, values = start("tuning")
    velocity = np.sin(np.linspace(0, 9, 3000))
    measured = page.evaluate(
        """turns => { const net = el.simulation.createModel(el.settings); let phi = 0;
        return turns.map(turn => (net.step((phi += 0.01 * turn), turn, 1.4),
            [net.excitation, net.inhibition, net.gain])); }""",
        velocity.tolist(),
    )
    same = {name: values[name] for name in ("inhibition", "vision", "gain_rate")}
    life = ring.learn(
        velocity, 0.01, 6, 3, 1.4, learning_rate=values["rate"], interval=0.01, **same
    )
    assert_allclose(measured, np.c_[life.excitation, life.inhibition, life.gain][1:], atol=1e-8)


@pytest.mark.parametrize("stop", [0, 5, 25, 35])
def test_a_visitor_sees_the_ring_tune_itself_within_15_seconds(start, stop):
    page, values = start("tuning")
    page.get_by_label("mistune to").fill(str(stop))
    page.evaluate("watch(1)")
    assert page.evaluate("el.network.excitation") == values["excitations"][stop]
    page.get_by_role("application").press("l")
    page.evaluate("watch(15)")
    assert page.evaluate("el.network.excitation") == pytest.approx(4, abs=0.12)


def test_the_live_ring_ends_on_the_staircase_says_why_and_is_reset(start):
    page, values = start("tuning")
    ends = {
        70: (12, "optimum 12"),
        80: (4.25, "pulls it up"),
        105: (3.2, "between two optima"),
        125: (2.35, "optimum 2.4"),
    }
    for width, (end, words) in ends.items():
        page.get_by_label("half-width").fill(str(values["widths"].index(width)))
        page.get_by_role("checkbox").check()
        page.evaluate("watch(45)")
        assert page.evaluate("el.network.excitation") == pytest.approx(end, rel=0.1)
        expect(page.locator(".sc-readout")).to_contain_text(words)
        page.get_by_role("button", name="Reset").click()
        expect(page.locator(".sc-readout")).to_contain_text(re.compile(r"3\.00.*no learning\.$"))


@pytest.mark.parametrize(("choice", "memory_time"), [(5, None), (0, 10), (10, 50)])
def test_the_insect_follows_the_library(start, choice, memory_time):
    page, values = start("homing")
    measured = page.evaluate(
        """([choice, leak]) => { const ant = el.simulation.createModel(el.settings, choice);
        ant.leak = leak;
        for (let k = 0; k < 900; k++) ant.walk(k < 600 ? 2 * Math.sin(k / 90) : ant.steering(), 1);
        return [...ant.position, ...ant.memory]; }""",
        [choice, 1 / memory_time if memory_time else 0],
    )
    insects = homing.Insects(ring.Ring(6, values["rings"]["excitation"][choice]), [0], memory_time)
    for k in range(900):
        insects.walk(0.01, 2 * np.sin(k / 90) if k < 600 else insects.steering())
    assert_allclose(measured, np.r_[insects.position[0], insects.memory[0]], atol=1e-7)


@pytest.mark.parametrize("way", ["mouse", "touch", "keys"])
def test_it_goes_home_and_misses_once_it_is_carried(start, way):
    page, _ = start("homing", has_touch=way == "touch")
    ground, readout = page.get_by_role("application"), page.locator(".sc-readout")
    page.get_by_role("button", name="Go home").click()
    expect(readout).to_contain_text("it is home")
    for carried, low, high in (False, 0, 1.3), (True, 2.7, 5.3):
        page.get_by_role("button", name="Start again").click()
        if way == "keys":
            ground.focus()
            for key, seconds in ("ArrowLeft", 0.5), ("ArrowUp", 3):
                page.keyboard.down(key)
                page.evaluate(f"watch({seconds})")
                page.keyboard.up(key)
        else:
            (ground.tap if way == "touch" else ground.click)(position={"x": 70, "y": 50})
            page.evaluate("watch(6)")
        assert np.hypot(*page.evaluate("el.network.position")) > 5
        if carried:
            page.get_by_role("button", name="Carry it").click()
        page.get_by_role("button", name="Go home").click()
        page.evaluate("watch(10)")
        assert low < float(re.search(r"stopped (\S+) m", readout.inner_text())[1]) < high
