"""A compass made from one function, against closed forms and the library's own ring."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from smallcircuits import compasses, homing, measure, ring
from smallcircuits.compasses._turning import _accumulated

SIX = ring.Ring(6, 4.0)


def test_it_follows_the_librarys_ring_noise_and_all(ring_model):
    mine = ring_model(SIX.weights, SIX.rotation, initial=lambda headings: SIX.bump(headings).T)
    states = [c.start([0.3, 2.0], noise=0.03, seed=4, step=0.002) for c in (mine, SIX)]
    for state in states:
        state.advance(3.0, [4.0, -1.0])
    np.testing.assert_allclose(states[0].activity, states[1].activity, atol=1e-9)
    np.testing.assert_allclose(states[0].heading, states[1].heading, atol=1e-9)
    assert measure.bump_width(mine) == pytest.approx(measure.bump_width(SIX))


def test_its_error_falls_as_the_square_of_the_step():
    angles = 2 * np.pi * np.arange(4) / 4
    turn = np.sin(angles[:, None] - angles) / 2
    exact = compasses.Model(lambda h, velocity: velocity * (turn @ h), angles)
    errors = [measure.speeds(exact, 5.0, step=step) - 5 for step in (0.02, 0.01)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.01)


def test_three_rings_of_tanh_cells_take_every_instrument(three_rings):
    assert three_rings.start().activity.shape == (48,)
    gain = measure.gain(three_rings)
    assert gain == pytest.approx(1, abs=0.1)
    assert measure.dead_zone(three_rings, patience=5) == pytest.approx(
        np.array([-1, 1]) * np.pi / 10 / gain, rel=0.05
    )
    assert np.abs(measure.drift(three_rings)).max() < 0.01
    assert len(measure.resting_places(three_rings, 3, 12)) == 12
    assert measure.bump_width(three_rings) == pytest.approx(np.radians(120), rel=0.05)
    assert measure.diffusion(three_rings, 2, 100, noise=0.1) > 1e-5
    assert np.median(homing.trips(three_rings, 10).miss) < 0.3


@settings(max_examples=15, deadline=None)
@given(cuts=st.lists(st.integers(1, 30), min_size=1, max_size=5), noise=st.sampled_from([0, 0.03]))
def test_short_calls_equal_a_long_one(ring_model, cuts, noise):
    cut, whole = (ring_model(SIX.weights, SIX.rotation).start(1.0, noise=noise) for _ in range(2))
    for steps in cuts:
        cut.advance(steps / 100, 2.0)
    whole.advance(sum(cuts) / 100, 2.0)
    np.testing.assert_allclose(cut.activity, whole.activity, atol=1e-9)


def test_a_slope_may_refill_one_array_and_write_into_its_argument(ring_model):
    tidy, kept = ring_model(SIX.weights, SIX.rotation), {}

    def slope(h, velocity):
        out = kept.setdefault(h.shape, np.empty(h.shape))
        out[...] = tidy.slope(h, velocity)
        h[...] = velocity[...] = 0
        return out

    assert measure.gain(compasses.Model(slope, tidy.angles)) == measure.gain(tidy)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"slope": None}, "slope must be a function"),
        ({"slope": lambda h, v: h[0]}, "must return the shape of h"),
        ({"slope": lambda h, v: h @ np.eye(6)}, "must return the shape of h"),
        ({"slope": lambda h, v: np.sqrt(h)}, "not a number"),
        ({"slope": lambda h, v: 20 * h}, "ran away"),
        ({"slope": lambda h, v: (np.cos(h) - h) / 0.004}, "too long"),
        ({"angles": np.arange(0, 360, 60)}, "degrees"),
        ({"angles": []}, "three different"),
        ({"angles": np.linspace(0, 2 * np.pi, 6)}, "endpoint=False"),
        ({"slope": lambda h, v: np.hstack([h[:6], np.eye(6) @ h[6:]])}, r"\(12, 2\) it returned"),
        (
            {
                "slope": lambda h, v: np.eye(12) @ h,
                "initial": lambda headings: SIX.bump(headings).T,
            },
            "as initial returned it",
        ),
        ({"initial": lambda headings: np.ones((len(headings), 7))}, r"\(variable, trial\)"),
    ],
)
def test_a_faulty_model_is_refused_with_the_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        model = compasses.Model(**{"slope": lambda h, v: 0 * h, "angles": SIX.angles} | changes)
        measure.speeds(model, [1, 2])


@pytest.mark.parametrize("instrument", [measure.gain, measure.drift])
@pytest.mark.parametrize("step", [2, 5, 10])
def test_a_step_in_milliseconds_is_refused_though_the_run_has_only_one(
    three_rings, instrument, step
):
    with pytest.raises(ValueError, match="in seconds"):
        instrument(three_rings, step=step)


@given(count=st.integers(1, 5000), memory=st.floats(0, 1))
def test_turning_is_filtered_as_by_a_plain_loop(count, memory):
    kicks = np.random.default_rng(count).normal(size=(2, count))
    np.testing.assert_allclose(
        _accumulated(kicks, memory), lfilter([1], [1, -memory], kicks), atol=1e-9
    )


def test_the_manuals_example_runs_and_gets_home(root):
    names = {}
    exec(
        (root / "docs/compasses.md").read_text("utf-8").split("```")[1].removeprefix("python"),
        names,
    )
    assert [names["gain"], names["finer"]] == pytest.approx([1, 1], abs=0.02)
    assert names["result"].gain == pytest.approx(1, abs=0.15)
    assert names["miss"] < 0.1
