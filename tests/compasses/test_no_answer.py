"""Where there is no answer, no instrument gives a plausible number."""

import numpy as np
import pytest

from smallcircuits import compasses, fly, homing, measure, ring

ANGLES = 2 * np.pi * np.arange(6) / 6
COS, SIN = (f(ANGLES[:, None] - ANGLES) / 6 for f in (np.cos, np.sin))
INSTRUMENTS = [
    measure.gain,
    measure.bump_width,
    measure.drift,
    lambda compass, **options: measure.resting_places(compass, 3, **options),
    lambda compass, **options: measure.diffusion(compass, 2, 5, **options),
    lambda compass, **options: measure.dead_zone(compass, patience=2, **options),
    lambda compass, **options: homing.trips(compass, 2, wander=2, patience=1, **options),
]


@pytest.fixture
def bumpless(ring_model):
    newborn = fly.Compass(*np.random.default_rng(0).normal(0, 120**-0.5, (2, 60, 60)))
    return {
        "silenced ring": (ring.Ring(), {"silence": range(6)}),
        "weak network": (ring.Network(1.9 * COS - 2, 0.4 * SIN), {}),
        "barely weak network": (ring.Network(1.995 * COS - 2, 0.4 * SIN), {}),
        "newborn": (newborn, {}),
        "silenced model": (ring_model(4 * COS - 2, 0.4 * SIN), {"alive": 0.0}),
        "weak model": (ring_model(1.9 * COS - 2, 0.4 * SIN), {}),
    }


@pytest.mark.parametrize(
    "name",
    [
        *("silenced ring", "weak network", "barely weak network"),
        *("newborn", "silenced model", "weak model"),
    ],
)
def test_without_a_bump_every_instrument_refuses_and_one_can_ask(bumpless, name):
    compass, options = bumpless[name]
    for instrument in INSTRUMENTS:
        with pytest.raises(compasses.NoBump, match="no bump"):
            instrument(compass, **options)
    assert measure.has_bump(compass, **options) is False


def test_a_faint_bump_is_a_bump_and_each_animal_has_its_answer(ring_model):
    assert measure.has_bump(ring_model(4 * COS - 20, 0.4 * SIN, step=0.001))
    assert measure.has_bump(ring.Network(2.1 * COS - 2, 0.4 * SIN))
    silence = np.array([[False] * 6, [True] * 6])
    assert measure.has_bump(ring.Ring(), [1, 1], 1, silence=silence).tolist() == [True, False]


def test_a_record_without_a_bump_has_rates_and_no_heading(bumpless):
    run = compasses.record(bumpless["newborn"][0], 1.0)
    assert run.rates.shape == (101, 60) and run.has_bump[0] and not run.has_bump[-1]
    with pytest.raises(compasses.NoBump):
        _ = run.heading


def test_a_very_fast_bump_is_counted_or_refused(ring_model, every_kind):
    six = ring.Ring()
    swift = ring.Network(six.weights, 6 * SIN, tau=0.01)
    slow = ring.Network(six.weights, 6 * SIN, tau=1.0)
    expected = 100 * measure.speeds(slow, 3.0, settle=50, duration=50)
    assert expected == pytest.approx(450, rel=0.02)
    assert measure.speeds(swift, 3.0, duration=0.5) == pytest.approx(expected, rel=0.01)
    assert swift.simulate(1, velocity=3.0).heading[-1] == pytest.approx(expected, rel=0.01)
    for step in 0.01, 0.001:
        with pytest.raises(ValueError, match="shorter step"):
            measure.speeds(ring_model(six.weights, 6 * SIN, tau=0.01), 3.0, step=step)
    with pytest.raises(ValueError, match="degrees"):
        measure.speeds(every_kind["fly"], 180, light=True)
    with pytest.raises(ValueError, match="degrees"):
        every_kind["fly"].simulate([0, 1], 180, light=True)


def test_zeros_and_ones_are_neither_a_mask_nor_a_list(every_kind):
    for call in (
        lambda: ring.Ring().start().advance(1, silence=[0, 0, 0, 1, 0, 0]),
        lambda: every_kind["fly"].start().advance(1, hr_silence=np.eye(60, dtype=int)[3]),
        lambda: fly.train(1, silence=np.eye(60, dtype=int)[3]),
    ):
        with pytest.raises(ValueError, match="ambiguous"):
            call()


def test_close_resting_places_do_not_run_together():
    assert len(measure.resting_places(ring.Ring(), 1.0, 720)) > 300
    assert len(measure.resting_places(ring.Ring(6, 3.0), 20.0, 100)) == 6


def test_a_stimulus_may_refill_one_array():
    kept = np.zeros(6)

    def fresh(t):
        return 0.1 * np.cos(ANGLES - 1) * (t < 0.5)

    def refilled(t):
        kept[:] = fresh(t)
        return kept

    one, other = (ring.Ring().simulate(1, stimulus=f).heading for f in (fresh, refilled))
    assert one[-1] > 0.5
    np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("sd", [1.0, 3.9])
@pytest.mark.parametrize(
    "hard", [{"inhibition": -100}, {"learning_rate": 6e4}, {"learning_rate": 2e4}]
)
def test_a_hard_life_is_converged_or_refused(hard, sd):
    turns = compasses.random_turns(200, sd=sd, tau=2)[1]
    try:
        found = ring.learn(turns, **hard).late()
    except ValueError as error:
        assert "does not converge" in str(error)
    else:
        assert found == pytest.approx(ring.learn(turns, step=1e-4, **hard).late(), rel=0.02)
