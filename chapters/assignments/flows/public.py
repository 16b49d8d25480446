import numpy as np
from checking import between, call, close, numbers
from otter.test_files import test_case


@test_case(name="the clock at three points", points=0)
def q1_points(clock):
    found = numbers(call(clock, np.array([[1.0, 0.0], [0.0, 1.0], [2.0, 0.0]]), 2.0, 0.5), (3, 2))
    close(found[0], [0, 2], "At (1, 0) the state moves straight up, at the speed omega.")
    close(found[1], [-1.5, 0], "At (0, 1) it moves to the left, slowed by the drag.")
    close(found[2], [-6, 4], "The speed round the circle is r times dphi/dt.")
    close(call(clock, np.array([1.0, 0.0]), 2.0, 0.5), [0, 2], "Use points[..., 0] for one point.")


def walks(gait, duration, stance, starts):
    """Fail, with the demand that is not met, unless the field gives this gait from every start."""
    where, sizes = f"For a duration of {duration} and a stance of {stance}", []
    steps = round((20 + 2.2 * duration) / 0.02)
    time = np.linspace(20, 0.02 * steps, 3000)
    for start in starts:
        path = [np.array(start)]
        numbers(call(gait, path[0], duration, stance), (2,))
        for _ in range(steps):  # Fixed Runge-Kutta steps, since the field may have jumps.
            slope, change = 0, 0
            for ahead, weight in (0, 1), (0.01, 2), (0.01, 2), (0.02, 1):
                slope = np.asarray(gait(path[-1] + ahead * slope, duration, stance))
                change = change + 0.02 / 6 * weight * slope
            path.append(path[-1] + change)
        assert np.isfinite(path).all(), f"{where}, the state runs away from {start}."
        coarse = 0.02 * np.arange(steps + 1)
        run = np.column_stack([np.interp(time, coarse, each) for each in np.transpose(path)])
        down = run[:, 1] > 0
        landings = np.flatnonzero(down[1:] & ~down[:-1])
        assert len(landings) > 1, f"{where}, there is no rhythm, or a very slow one, from {start}."
        cycle = slice(*landings[-2:])
        found, share = np.ptp(time[landings[-2:]]), down[cycle].mean()
        assert abs(found / duration - 1) < 0.02, f"{where}, the period is {found:.3g}."
        assert abs(share - stance) < 0.02, f"{where}, the foot is down for a share of {share:.2f}."
        sizes.append(np.ptp(run[cycle], axis=0).max())
    assert min(sizes) > 0.95 * max(sizes), (
        f"{where}, the size of the cycle depends on the start. What draws the state to one cycle?"
    )


@test_case(name="a gait to order", points=0)
def q1_walk(gait):
    walks(gait, 4.0, 0.7, [(0.5, 0.0), (2.0, 0.0)])


@test_case(name="crossings between samples", points=0)
def q1_crossings(period, true_period):
    found = call(period, np.array([-1.0, 1.0, -1.0, -1.0, 3.0]), 2.0)
    close(found, 5.5, "The upward crossings here are at samples 0.5 and 3.25, and dt is 2.")
    between(true_period, 3, 5, "true_period should be a little more than 2 pi / omega.")


@test_case(name="one neuron", points=0)
def q2_one_neuron(fit):
    rates, outputs = np.ones((4, 1)), np.tile([2.0, 6.0], (4, 1))
    close(call(fit, rates, outputs, 0.0), [[2], [6]], "With no ridge this fit is exact.")
    close(call(fit, rates, outputs, 1.0), [[1], [3]], "The error is a mean: divide by P.")


@test_case(name="a field that is all leak", points=0)
def q2_leak(embed, small_error):
    found = call(embed, lambda points: -points, np.eye(2), np.eye(2), np.zeros(2), 1e-3)
    close(found, np.zeros((2, 2)), "The leak alone gives V = -xi, so D should be zero here.")
    between(small_error, 0, 3, "small_error is a mean over the points, not a sum.")


@test_case(name="a network at rest", points=0)
def q3_rest(run_network):
    weights = np.array([[0.0, 2.0], [0.0, 0.0]])
    states = call(run_network, weights, np.array([-1.0, 0.0]), np.zeros(2), 0.1, 2)
    close(states, np.zeros((3, 2)), "Here W S(0) + I = 0, so nothing moves. Is W transposed?")


@test_case(name="a slanted plane", points=0)
def q3_slanted(read_out, jolted_xi):
    encoder = np.array([[2.0, 1.0], [0.0, 1.0], [0.0, 0.0]])
    xi, distance = call(read_out, np.array([[5.0, 3.0, 4.0]]), encoder, np.ones(3))
    close(xi, [[1, 2]], "Subtract I, then solve by least squares. B.T does not undo B.")
    close(distance, [3], "The distance is the length of q - I - B xi.")
    between(np.linalg.norm(numbers(jolted_xi, (2,))), 0.9, 1.1, "xi should be back on the circle.")


@test_case(name="one neuron and two settings", points=0)
def q4_settings(embed_family):
    def family(points, setting):
        return np.array([[3.0, 0.0]]) if setting else np.array([[2.0, 0.0]])

    network = (np.zeros((1, 2)), np.zeros(1), np.array([np.log(3)]))
    found = call(embed_family, family, [0, 1], np.zeros((1, 2)), *network, 0.0)
    close(found, [[4], [0]], "The rate is 1/2, then 3/4. Put c * knob inside the sigmoid.")


@test_case(name="your knob", points=0)
def q4_knob(between_period):
    between(between_period, 2.2, 4.5, "At c = 0.5 the clock is about a quarter faster than at 0.")


@test_case(name="one faulty weight", points=0)
def q5_one_weight(expected_error, robust_fit, least_error):
    rates, outputs = np.full((3, 1), 2.0), np.tile([6.0, 0.0], (3, 1))
    found = call(expected_error, np.array([[3.0], [0.0]]), rates, outputs, 0.5)
    close(found, 9, "The output here is 6 (1 + 0.5 z), so the error is its variance.")
    found = call(robust_fit, rates, outputs, 0.5)
    close(found, [[2.4], [0]], "Minimise (2 D - 6)**2 + (0.5 * 2 D)**2 by hand, and compare.")
    between(least_error, 0, 1, "least_error is a mean over the points, not a sum.")
