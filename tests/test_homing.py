import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smallcircuits import homing, ring
from smallcircuits.homing import Exact, Insects

angles = st.floats(-7, 7)


@pytest.mark.parametrize(
    ("compass", "options", "percent"),
    [
        (Exact(), {}, 4),
        (Exact(gain=0.9), {}, 39),
        (Exact(), {"memory_time": 100}, 18),
        (Exact(), {"memory_time": 20}, 53),
        (ring.Ring(6, 4.0), {}, 10.5),
        (ring.Ring(6, 4.05), {}, 18.5),
        (ring.Ring(6, 4.4), {}, 92),
        (ring.Ring(6, 3.0), {}, 97.5),
        (ring.Ring(6, 6.0), {}, 121),
        (ring.Ring(8, 4.0), {}, 5),
        (ring.Ring(16, 4.0), {}, 4),
    ],
)
def test_the_median_miss_is_that_of_an_independent_implementation(compass, options, percent):
    trips = homing.trips(compass, **options)
    assert trips.miss.shape == (200,)
    # Those values are rounded, and the median of 200 trips has an error of about 7%.
    assert 100 * np.median(trips.miss) == pytest.approx(percent, rel=0.15, abs=1)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(angles, st.floats(0.1, 5)), min_size=1, max_size=5), angles)
def test_the_memory_is_the_position_turned_by_the_offset_and_steering_is_a_sine(legs, offset):
    insects = Insects(Exact(offset=offset), [0.3])
    for turn, length in legs:
        insects.walk(length, turn / length)
    place = insects.position @ [1, 1j]
    np.testing.assert_allclose(insects.stored @ [1, 1j], place * np.exp(1j * offset), atol=1e-9)
    if abs(place) > 1e-3:
        sine = np.sin(np.angle(-place) - insects.heading)
        np.testing.assert_allclose(insects.steering(), 3 * sine, atol=1e-6)


def test_the_leak_law():
    insects = Insects(Exact(), [0.0], memory_time=5)
    for _ in range(1000):
        insects.walk(0.01)
    insects.walk(1e-6, np.pi / 1e-6, speed=0)
    while insects.stored[0, 0] > 0:
        insects.walk(0.01)
    assert 10 - insects.position[0, 0] == pytest.approx(5 * np.log(2 - np.exp(-2)), abs=0.02)


def test_the_diffusion_law():
    insects = Insects(Exact(diffusion=0.001), np.zeros(4000), seed=3)
    for step in range(401):
        insects.walk(0.05, np.pi / 0.05 * (step == 200), speed=step != 200)
    sideways = (insects.position - insects.stored)[:, 1]
    assert np.var(sideways) == pytest.approx(4 / 3 * 0.001 * 10**3, rel=0.08)


def test_a_carried_insect_runs_its_vector():
    insects = Insects(Exact(), [1.0])
    insects.walk(5)
    insects.position += [0, 4]
    while np.hypot(*insects.stored[0]) > 0.35:
        insects.walk(0.01, insects.steering() + 1e-3)
    assert np.hypot(*(insects.position[0] - [0, 4])) == pytest.approx(0.35, abs=0.01)


def test_every_compass_and_number_of_trials_gets_the_same_walks():
    few = homing.trips(ring.Ring(), 2, np.random.default_rng(1), wander=2, patience=1, noise=0.02)
    many = homing.trips(Exact(), 5, np.random.default_rng(1), wander=2, patience=1)
    np.testing.assert_array_equal(few.position[:21], many.position[:21, :2])


def test_abrupt_turns_get_through_a_dead_zone():
    compass = Exact(gain=lambda omega: abs(omega) > 0.5)
    misses = [
        np.median(homing.trips(compass, 8, wander=8, turning=0.01, abrupt=abrupt).miss)
        for abrupt in (False, True)
    ]
    assert misses[1] < 0.06 < 0.3 < misses[0]


def test_a_compass_of_ones_own_needs_only_start_advance_and_heading():
    class Own:
        def start(self, heading):
            self.heading = heading
            return self

        def advance(self, duration, velocity):
            self.heading = self.heading + duration * velocity

    np.testing.assert_allclose(homing.trips(Own(), 3).miss, homing.trips(Exact(), 3).miss)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"compass": "ring"}, "start method"),
        ({"trials": 0}, "trials must be at least 1"),
        ({"wander": 1e9}, "too many"),
        ({"memory_time": 0}, "memory_time must be positive"),
        ({"turning": np.nan}, "turning must be a finite"),
        ({"compass": Exact(gain=lambda omega: omega * np.nan)}, "gain must be finite"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        homing.trips(**{"compass": Exact(), "trials": 2, **arguments})


def test_a_decision_lasts_as_long_as_it_is_held():
    asked = []

    def steering(goal, heading):
        asked.append(goal)
        return 3 * np.sin(goal - heading)

    short = {"trials": 4, "wander": 10, "patience": 1}
    own = homing.trips(homing.Exact(), steering=steering, **short)
    assert len(asked) == 100
    np.testing.assert_allclose(
        own.position, homing.trips(homing.Exact(), **short).position, atol=1e-9
    )
    for step in 0.01, 0.004:
        asked.clear()
        held = homing.trips(homing.Exact(), steering=steering, hold=0.2, step=step, **short)
        assert len(asked) == 5
        turned = np.diff(held.heading[100:], axis=0)
        np.testing.assert_allclose(turned[::2], turned[1::2], atol=1e-9)


def test_trips_keep_what_the_animal_faced_read_and_believed():
    trips = homing.trips(homing.Exact(gain=0.9), 3, 1, wander=2, patience=1)
    start, turns = homing.walks(3, 1, wander=2)
    turned = turns.sum(axis=0) / 100
    np.testing.assert_allclose(trips.heading[trips.turned], start + turned)
    np.testing.assert_allclose(trips.error[trips.turned], -0.1 * turned)
    exact = homing.trips(homing.Exact(), 3, 1, wander=2, patience=1)
    np.testing.assert_allclose(exact.stored, exact.position, atol=1e-9)
