import numpy as np
from checking import between, call, close, numbers
from otter.test_files import test_case


@test_case(name="chapter 12's table", points=0)
def q1_table(change):
    close(call(change, 3.0, 0.5, 0.1, 8.0, 0.0), 0.0016, "Here d_r is 0.08, and 1 - lambda is 1/4.")
    close(call(change, 4.0, 0.5, 0.1, 8.0, 0.01), -0.04, "At 4 only the decay is left.")


@test_case(name="vision alone", points=0)
def q1_vision_alone(settle, learned):
    close(call(settle, 1.0, 1.0, 8.0, 0.15), 2.5, "Here the rule is 1 - J/4 - 0.15 J.")
    between(learned, 3.5, 4, "learned should be a little below 4.")


@test_case(name="two steps", points=0)
def q2_steps(read_compass):
    found = call(read_compass, np.array([np.pi / 2, 0.0]), 0.5, 1.0, 2)
    close(found, [np.pi / 4, np.pi / 4 - 0.5], "Return the reading after each step, not before.")


@test_case(name="in and out of the dead zone", points=0)
def q2_speeds(mean_speed, slow_gain):
    close(call(mean_speed, 0.2, 0.3), 0, "Inside the dead zone the reading sticks.")
    close(call(mean_speed, 5.0, 3.0), 4, "The period is 2 pi / N over the mean speed.")
    between(slow_gain, 0, 1, "slow_gain is a speed divided by TURN.")


@test_case(name="two legs", points=0)
def q3_legs(store, decode, believed):
    found = call(store, np.array([0, np.pi / 2]), 2.0, 4, 2 / np.log(2))
    close(found, [1, 2, -1, -2], "The first leg is halved before the second is added.")
    close(call(decode, np.array([3.0, 4, -3, -4])), [3, 4], "The factor is 2/M.")
    between(np.hypot(*numbers(believed, (2,))), 12, 20, "The leak should shorten 20 m a little.")


@test_case(name="simple cases", points=0)
def q4_simple(needed_memory, least_time):
    found = call(needed_memory, np.log(2), 1 - np.log(1.5) / np.log(2))
    close(found, 1, "With T = 1, a walk of ln 2 gives a return of ln 1.5.")
    between(least_time, 300, 900, "least_time should be many times the time of the walk.")


def arrives(path, walk):
    """Fail, with the likely cause, unless the path (x + iy, every 0.1 s) ends near the nest."""
    distance = np.abs(path)
    assert np.isfinite(distance).all(), f"After {walk}, steer returns NaN."
    if distance[-1] < 2:
        return
    food = np.argmax(distance[:401])
    nearest, roaming = distance[food:].min(), np.abs(path[-1000:] - path[-1]).max()
    if nearest > 0.85 * distance[food]:
        cause = "It never heads for home. The memory points away from the nest: check the signs."
    elif roaming < 4:
        cause = "It ends up circling in one place. What should it do when its memory is empty?"
    elif distance[-1] > 60:
        cause = "It misses the nest and runs on. One straight run is not always enough."
    else:
        cause = "It searches, but leaves gaps, or does not reach far enough in the time."
    raise AssertionError(f"After {walk}, it comes no nearer than {nearest:.1f} m. {cause}")


@test_case(name="home from a straight walk", points=0)
def q4_straight_home(steer, trip):
    numbers(call(steer, np.cos(np.pi / 4 * np.arange(8)), 1.0, 0.0))
    arrives(trip(steer, [(30, 0.5)], 50), "a straight walk of 30 m with T = 50 s")


@test_case(name="home from a bent walk", points=0)
def q4_bent_home(steer, trip):
    numbers(call(steer, np.cos(np.pi / 4 * np.arange(8)), 1.0, 0.0))
    arrives(trip(steer, [(20, 0.0), (20, 1.57)], 40), "two legs of 20 m with T = 40 s")


@test_case(name="a path of two steps", points=0)
def q5_two_steps(error_and_slope, calibrate, after_three):
    headings = np.array([0, np.pi])
    found = call(error_and_slope, 0.5, headings, 1.0)
    close(found, [2, -2 * np.pi], "Here E = 2 + 2 cos(pi g).")
    found = call(calibrate, 0.5, headings, 1.0, 0.01, 1)
    close(found, [0.5, 0.5 + 0.02 * np.pi], "Start with the gain at birth, and go downhill.")
    between(after_three, 0.6, 1, "after_three should be on its way to 1.")
