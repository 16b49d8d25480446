"""The workshop's checks: other right designs pass, and slips fail with their cause named."""

import html
import io
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from smallcircuits._support import _source
from smallcircuits.book import workshop

OURS = _source.circuits().read_text("utf-8")
DESIGNS = {n: Path(__file__).with_name(f"{n}.py").read_text("utf-8") for n in ("second", "third")}

# For each stage: our text, the slip that replaces it, and words of the reply.
SLIPS = {
    1: [
        ("states.append(x + dt * slope(x, u))", "x += dt * slope(x, u); states.append(x)", "overw"),
        ("x + dt * slope(x, u)", "x + slope(x, u)", "`dt` left out"),
        ("x + dt * slope(x, u)", "x - dt * slope(x, u)", "wrong sign"),
        ("x + dt * slope(x, u)", "x + dt * slope(x, u) / 0.1", "leave τ to"),
        ("slope(x, u))\n", "slope(x, inputs[0]))\n", "Step k must use input k"),
        ("return np.array(states)", "return np.array(states).T", "swapped"),
        ("return np.array(states)", "return np.array(states[1:])", "one row for the start"),
        ("return np.array(states)", "return np.array(states, start.dtype)", "whole numbers"),
        ("np.repeat(inputs, 2, axis=0)", "np.tile(inputs, 2)", "two half steps"),
        ("np.abs(coarse - fine[::2]).max()", "(coarse - fine[::2]).max()", "take its size"),
        ("np.repeat(inputs, 2, axis=0)", "np.repeat(inputs, 2)", "whole rows"),
        ("np.abs(coarse - fine[::2]).max()", "0.0", "`step_error` says 0"),
    ],
    2: [
        ("(-r + W @ r + tau * u) / tau", "-r + W @ r + u", "τ left out"),
        ("(-r + W @ r + tau * u) / tau", "(r - W @ r + tau * u) / tau", "leak has the wrong sign"),
        ("tau * u) / tau", "u) / tau", "10 times the right amount"),
        ("tau * u) / tau", "tau * np.radians(u)) / tau", "0.0175 times"),
        ("[[0, w], [w, 0]]", "[[w, 0], [0, w]]", "feeds back on itself"),
        ("[[0, w], [w, 0]]", "[[0, -w], [-w, 0]]", "along that mode"),
        ("[[0, w], [w, 0]]", "[[0, 0.5], [2, 0]]", "times the right amount"),
        ("u, w=1.0", "u, w=0.99", "fades"),
        ("u, w=1.0", "u, w=1.01", "grows"),
        ("(r[0] + r[1]) / 2", "-r[0]", "wrong sign"),
        ("return (-r + W @ r", "r -= W @ r; return (-r", "changed an array"),
        ("(-r + W @ r + tau * u) / tau", "u + 0 * r", "no leak"),
    ],
    3: [
        (
            "return np.arctan2(np.sin(theta) @ h, np.cos(theta) @ h)",
            "return 57.3 * np.arctan2(np.sin(theta) @ h, np.cos(theta) @ h)",
            "degrees",
        ),
        ("np.sin(theta) @ h, np.cos(theta) @ h", "np.cos(theta) @ h, np.sin(theta) @ h", "y first"),
        ("velocity * (U @ r) + 1) / tau", "velocity * (U.T @ r) + 1) / tau", "transposed"),
        ("velocity * (U @ r) + 1) / tau", "velocity * (U @ r) + 1)", "τ left out"),
        ("r = np.maximum(h, 0)", "r = h; r[r < 0] = 0", "changed an array"),
        ("r = np.maximum(h, 0)", "r = h", "never negative"),
        ("excitation * tau * np.sin(gap)", "excitation * tau * np.sin(gap.T)", "wrong way"),
        ("excitation * tau * np.sin(gap)", "excitation * np.sin(gap)", "Is τ left out of it"),
        ("excitation=4.0", "excitation=3.9", "not at an optimum"),
        ("excitation=4.0", "excitation=1.5", "fades"),
        ("inhibition=-10.0", "inhibition=-60.0", "too strong for steps"),
        ("inhibition=-10.0", "inhibition=2.0", "enough inhibition"),
        ("n=6, excitation", "n=32, excitation", "4 to 8"),
        ("np.abs((moved + np.pi) % (2 * np.pi) - np.pi).mean()", "np.abs(moved).mean()", "−π to π"),
        ("np.abs((moved + np.pi) % (2 * np.pi) - np.pi).mean()", "0.0", "take their sizes"),
    ],
    4: [
        ("1 - rho @ r", "1 - rho.T @ r", "transposed"),
        ("1 - rho @ r", "1 + rho @ r", "run away"),
        ("order] = 0.5", "order] = 1.5", "wins for ever"),
        ("len(r)), 1.8)", "len(r)), 1.1)", "sharing"),
        ("rho[np.roll(order, -1), order]", "rho[order[1:], order[:-1]]", "hand over to the first"),
        ("rho @ r) + u", "rho @ r + u)", "add 0.5"),
        ("return r * (1 - rho @ r) + u", "r *= 1 - rho @ r; return r + u", "changed an array"),
        ("dt * np.diff(changes)", "np.diff(changes)", "times `dt`"),
        ("leader[changes[:-1]]", "leader[changes]", "Leave out"),
    ],
    5: [
        ("hebb=False", "hebb=True", "Hebb's rule"),
        ("(r - predicted) / light", "(predicted - r) / light", "its sign"),
        ("(1 - k / steps) / animals", "(1 - k / steps)", "mean over the animals"),
        ("W + eta * error @ r.T", "W + eta * r @ error.T", "transposed"),
        ("error @ (felt[k] * r).T", "error @ r.T", "are ω r"),
        ("felt[k] * (U @ r) + 1) / tau", "felt[k] * (U @ r) + 1)", "τ"),
        ("bump(len(W), seen[k])", "bump(len(W), np.degrees(seen[k]))", "radians"),
        ("eta = 50", "error = (r - np.maximum(v, 0)) / light; eta = 50", "before you move v"),
        ("W = W + eta", "W += eta", "changed an array"),
        ("np.sqrt(2 / 0.5 / dt)", "2", "square root of dt"),
        ("-v / 0.5 + push", "-v + push", "time constant"),
        (
            "    steps, animals = seen.shape\n",
            "    return design_ring(8)\n",
            "`seen` and `felt` alone",
        ),
        ("return learn(W, U, seen, felt, dt)", "return design_ring(n)", "should call your `learn`"),
        ("+ dt * np.cumsum(felt", "+ np.cumsum(felt", "does not turn as they do"),
    ],
    6: [
        (
            "return m + stride * np.cos(",
            "m += stride * np.cos(np.subtract.outer(theta, psi)); return m  # ",
            "changed an array",
        ),
        (
            "stride * np.cos(np.subtract.outer(theta, psi))",
            "stride * np.cos(np.subtract.outer(theta, np.radians(psi)))",
            "in rad",
        ),
        ("m + stride * np.cos(", "m + np.cos(", "`stride`"),
        ("goal = -m /", "goal = m /", "away from home"),
        ("goal = -m / np.maximum(distance(m), 1e-9)", "goal = -m", "divided by the distance"),
        ("return np.array(places)", "return np.array(places).swapaxes(1, 2)", "(time, 2, animal)"),
        ("facing = facing + dt * velocity", "facing = facing - dt * velocity", "given turns"),
        (
            "ring_slope(h, velocity, W, U)\n        m",
            "ring_slope(h, velocity * (k < len(turns)), W, U)\n        m",
            "on the way back too",
        ),
        ("h = h + dt * ring_slope(h, velocity, W, U)", "h = bump(len(W), facing)", "cannot know"),
    ],
}


class Page(io.StringIO):
    """Stands for the page's output."""

    def __init__(self):
        super().__init__()
        self.boxes, self.pictures = {}, 0

    def box(self, kind, content):
        self.boxes[kind] = html.unescape(re.sub("</?code>", "`", content))


@pytest.fixture
def tried(monkeypatch):
    def run(function, *arguments):
        page = Page()

        def show():
            page.pictures += 1
            plt.close("all")

        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", page)
            patch.setattr(plt, "show", show)
            function(*arguments)
        return page

    plt.switch_backend("agg")
    return run


@pytest.mark.parametrize(
    "design", ["ours", "second", pytest.param("third", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("stage", SLIPS)
def test_a_right_design_passes(tried, stage, design):
    page = tried(workshop.check, stage, DESIGNS.get(design, OURS), {"the book's": 0.5})
    assert "right" in page.boxes, page.boxes
    assert ("weights" in page.boxes) == ("<td>50%" in page.boxes["right"]) == (stage == 6)


@pytest.mark.parametrize(
    ("stage", "right", "wrong", "cause"), [(k, *slip) for k in SLIPS for slip in SLIPS[k]]
)
def test_a_slip_fails_and_its_cause_is_named(tried, stage, right, wrong, cause):
    assert OURS.count(right) == 1
    page = tried(workshop.check, stage, OURS.replace(right, wrong))
    assert cause in page.boxes.get("wrong", ""), page.boxes


def test_a_failure_comes_with_a_picture(tried):
    assert tried(workshop.check, 2, OURS.replace("u, w=1.0", "u, w=0.99")).pictures == 1


@pytest.mark.parametrize(
    ("stage", "source", "said"),
    [
        (1, "", "no function `simulate`"),
        (3, "", "finish or borrow that one first"),
        (1, "x = 1\ndef f(:\n", "Line 2 of my_circuits.py: def f(:\nSyntaxError"),
        (1, "def simulate(*a):\n    return np.zeros(3)", "Line 2 of my_circuits.py: return np"),
        (1, "def simulate(*a):\n    pass", "`return` missing"),
    ],
)
def test_an_unfinished_file_is_told_what_it_lacks(tried, stage, source, said):
    assert said in tried(workshop.check, stage, source).boxes["wrong"]


def test_an_experiment_sees_the_file_and_names_its_own_faulty_line(tried):
    source = "def f(x):\n    return 1 / x"
    assert tried(workshop.experiment, source, "y = np.sqrt(4)\nf(y)").getvalue() == "0.5\n"
    said = tried(workshop.experiment, source, "\nf(0)").boxes["wrong"]
    assert "Line 2 of your experiment: f(0)\nLine 2 of my_circuits.py: return 1 / x" in said


def test_a_notebook_borrows_a_stage_goes_on_and_returns(tried, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = tmp_path / "my_circuits.py"
    own.write_text(DESIGNS["second"].replace("dt * (first", "(first"), encoding="utf-8")
    assert "stage 1" in tried(workshop.bench, 2).boxes["wrong"]
    workshop.borrow(1)
    assert "only borrowed" in tried(workshop.bench, 1).boxes["blank"]
    assert "right" in tried(workshop.bench, 2).boxes
    own.write_text(own.read_text("utf-8") + DESIGNS["third"], encoding="utf-8")
    assert "right" in tried(workshop.bench, 1).boxes


def test_every_borrowed_stage_works_beside_another_design(tried):
    for stage in 1, 2, 3, 4:
        source = f"{DESIGNS['second']}\n{workshop._file.loan(stage)}"
        assert "blank" in tried(workshop.check, stage, source).boxes


@pytest.mark.parametrize("U", [[[1.0]], [[1, 0], [0, float("nan")]]])
def test_the_game_refuses_weights_that_cannot_run(U):
    with pytest.raises(ValueError, match="U"):
        workshop.play([[1, 0], [0, 1]], U)
