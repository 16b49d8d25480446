"""Every compass meets the contract, every instrument takes it, and `check` names a breach."""

import copy
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

from smallcircuits import compasses, homing, measure, plot, recordings, ring

KINDS = ["ring", "network", "fly", "model", "exact"]


class Counter:
    """A perfect compass of the plainest kind: no cells, no seed and no step."""

    def start(self, heading):
        state = copy.copy(self)
        state.heading, state.calls = np.array(heading), 0
        return state

    def advance(self, duration, velocity):
        self.heading += duration * velocity
        self.calls += 1

    def copy(self):
        return copy.deepcopy(self)


class Wrapped(Counter):
    def advance(self, duration, velocity):
        self.heading = np.angle(np.exp(1j * (self.heading + duration * velocity)))


class Modulo(Counter):
    def advance(self, duration, velocity):
        self.heading = (self.heading + duration * velocity) % (2 * np.pi)


class Pooled(Counter):
    def advance(self, duration, velocity):
        self.heading += duration * (velocity + 0.1 * np.mean(velocity))


class Rounding(Counter):
    def advance(self, duration, velocity):
        self.heading += int(duration / 0.02) * 0.02 * velocity


class Shallow(Counter):
    def copy(self):
        return copy.copy(self)


class Itself(Counter):
    def start(self, heading):
        self.heading, self.calls = np.array(heading), 0
        return self


class Unseeded(Counter):
    def advance(self, duration, velocity):
        self.heading += np.random.default_rng().normal(size=self.heading.shape)


class Degrees(Counter):
    def start(self, heading):
        return super().start(np.degrees(heading))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_compass_passes(every_kind, kind):
    assert compasses.check(every_kind[kind]) is None


def test_so_do_the_plainest_compass_and_a_noisy_one():
    assert compasses.check(Counter()) is None
    assert compasses.check(homing.Exact(diffusion=0.1)) is None


@pytest.mark.parametrize(
    ("compass", "message"),
    [
        (Wrapped(), "wrapped"),
        (Modulo(), "wrapped"),
        (Pooled(), "batch differs"),
        (Rounding(), "short calls differ"),
        (Shallow(), "copy that shares state"),
        (Itself(), "two states of one compass share"),
        (Unseeded(), "needs the seed"),
        (Degrees(), "in radians"),
        (Counter, "class Counter itself"),
        (np.sin, "compasses.Model makes one"),
    ],
)
def test_check_names_the_breach(compass, message):
    with pytest.raises(ValueError, match=message):
        compasses.check(compass)


@pytest.mark.parametrize("compass", [Wrapped(), Modulo()])
def test_a_wrapped_heading_is_refused_where_it_would_mislead(compass):
    for instrument in measure.gain, measure.dead_zone, lambda c: measure.speeds(c, 0.1, heading=3):
        if isinstance(compass, Modulo) and instrument.__name__ == "<lambda>":
            assert instrument(compass) == pytest.approx(0.1)
            continue
        with pytest.raises(ValueError, match="heading is wrapped"):
            instrument(compass)
    assert compasses.record(compass, 5, velocity=3.0).heading[-1] == pytest.approx(15)
    assert np.median(homing.trips(compass, 5).miss) < 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_half_the_step_works_everywhere_and_changes_little(every_kind, kind):
    compass = every_kind[kind]
    step = getattr(compass, "step", 0.01) / 2
    usual, finer = measure.gain(compass), measure.gain(compass, step=step)
    assert finer == pytest.approx(usual, rel=0.03)
    assert (finer != usual) == (kind != "exact")
    assert measure.gain(compass, step=0.005) == pytest.approx(usual, rel=0.03)
    short = {"trials": 3, "wander": 2, "patience": 1}
    one, other = homing.trips(compass, **short), homing.trips(compass, **short, step=step)
    assert 0 < np.abs(one.position[20] - other.position[20]).max() < 0.02


def test_a_compass_that_takes_no_step_gets_calls_of_that_length():
    trial = compasses.Trial(Counter(), [0.0], step=0.25, seed=3)
    trial.advance(2.0, 1.0)
    assert (trial.state.calls, trial.heading) == (8, [2.0])
    with pytest.raises(ValueError, match="noise cannot be set"):
        measure.diffusion(Counter(), noise=0.1)


def test_a_keyword_reaches_the_method_that_names_it(every_kind):
    class Wrapper:
        def start(self, heading, **options):
            return every_kind["fly"].start(heading, **options)

    options = {"imposed": True, "light": True, "noise": 0.1, "seed": 2}
    assert measure.speeds(Wrapper(), 2, **options) == measure.speeds(
        every_kind["fly"], 2, **options
    )
    flat = np.zeros((1, 8))
    with pytest.raises(compasses.NoBump):
        measure.speeds(every_kind["network"], 1.0, initial=flat)


@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_by_the_copy_module_is_a_true_one(every_kind, kind):
    state = every_kind[kind].start([0.3, 2.0])
    insects = homing.Insects(every_kind[kind], [0.3, 2.0])
    other, twins, before = copy.copy(state), copy.copy(insects), state.heading
    state.advance(0.5, 2.0)
    insects.walk(0.5, 2.0)
    np.testing.assert_array_equal(other.heading, before)
    assert not twins.position.any() and twins.state.heading == pytest.approx(before)
    other.advance(0.5, 2.0)
    np.testing.assert_array_equal(other.heading, state.heading)


@pytest.mark.parametrize("kind", ["ring", "network", "fly"])
def test_writing_to_the_weights_is_an_error(every_kind, kind):
    for name in "weights", "rotation", "angles", "w_rec":
        if hasattr(every_kind[kind], name):
            with pytest.raises(ValueError, match="read-only"):
                getattr(every_kind[kind], name)[:] = 0


@pytest.mark.parametrize("kind", ["ring", "network", "fly"])
@pytest.mark.parametrize("held", [0.003, 0.01, 0.05])
def test_the_fast_way_to_follow_samples_is_the_slow_way(every_kind, kind, held):
    turns = np.random.default_rng(0).normal(0, 3, (41, 2))
    fast, slow = (every_kind[kind].start([0.3, 2.0], noise=0.02) for _ in range(2))
    for state in fast, slow:
        state.advance(0.005, 1.0)
    headings, rates = fast.follow(turns, held)
    for turn, heading, rate in zip(turns, headings, rates, strict=True):
        slow.advance(held, turn)
        np.testing.assert_allclose(heading, slow.heading, atol=1e-4)
        np.testing.assert_allclose(rate, slow.rates, atol=1e-4)
    for state in fast, slow:
        state.advance(0.1, -1.0)
    np.testing.assert_allclose(fast.heading, slow.heading, atol=1e-4)


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_every_compass_with_cells_can_be_drawn_and_filmed(every_kind, kind):
    compass = every_kind[kind]
    run = compasses.record(compass, 2.0, 1.0, lambda t: 3.0 * (t > 1))
    assert run.true_heading[[0, 100, -1]] == pytest.approx([1, 1, 4])
    assert run.heading[-1] - run.heading[0] == pytest.approx(3 * measure.gain(compass), rel=0.2)
    assert len(plot.bump(run).lines) == 2
    plt.close("all")
    film = compasses.film(compass, np.full(1000, 3.0))
    speed = np.polyfit(film.time, recordings.analyze(film).bump, 1)[0]
    assert speed == pytest.approx(measure.speeds(compass, 3.0), rel=0.05)


def test_a_film_puts_cells_where_their_angles_say():
    eight, order = ring.Ring(8, 4.0), np.random.default_rng(0).permutation(8)
    mixed = np.ix_(order, order)
    shuffled = ring.Network(eight.weights[mixed], eight.rotation[mixed], angles=eight.angles[order])
    one, other = (compasses.film(c, np.ones(300), step=0.002) for c in (eight, shuffled))
    np.testing.assert_allclose(one.fluorescence, other.fluorescence, atol=1e-3)
    with pytest.raises(ValueError, match="no cells"):
        compasses.film(homing.Exact(), np.ones(300))


def test_the_instruments_import_no_model_and_a_model_needs_no_compiler():
    code = """
import sys, numpy as np
from smallcircuits import compasses, homing, measure, recordings
angles = np.arange(3) * 2.1
homing.trips(compasses.Model(lambda h, v: 0 * h, angles), 2, wander=1, patience=1)
print(*sys.modules)"""
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numba", "smallcircuits.fly", "smallcircuits.ring"}
