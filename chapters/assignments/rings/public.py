import numpy as np
from checking import between, call, close, given, numbers
from otter.test_files import test_case


@test_case(name="the weights of four neurons", points=0)
def q1_four_neurons(ring_weights):
    weights = numbers(call(ring_weights, np.pi / 2 * np.arange(4), 4.0, -8.0, 2.0), (4, 4))
    close(weights[0, 0], -1, "W[j, j] should be (J_I + J_E) / N. Did you divide by N?")
    close(weights[1, 0], -1.5, "A positive v excites the neuron ahead: sin(theta_j - theta_k).")


@test_case(name="one Euler step", points=0)
def q1_one_step(simulate):
    activity = call(simulate, np.array([[0.0, 1.0], [2.0, 0.0]]), np.array([1.0, -1.0]), 0.01, 1)
    hint = "Rectify h only where it enters W, add the inputs, and scale the change by dt / TAU."
    close(activity, [[1, -1], [1, -0.6]], hint)


@test_case(name="a bump that goes round", points=0)
def q1_unwrapped(heading, slipped):
    found = call(heading, np.eye(4), np.pi / 2 * np.arange(4))
    close(found, np.pi / 2 * np.arange(4), "The heading should pass pi without a jump: np.unwrap.")
    between(slipped, -0.5, 0.5, "slipped is one heading, in radians, not far from 0.2.")


@test_case(name="two neurons that silence a third", points=0)
def q2_three_neurons(census):
    weights = np.array([[0.0, 0.0, 0.0], [-2.0, 0.0, -2.0], [0.0, 0.0, 0.0]])
    found = [tuple(pair) for pair in call(census, weights)]
    assert (2, 2) in found, "Neurons 2 and 0 form an arc here. Does yours wrap round?"
    assert len(found) == 1, "Check both signs: active neurons above zero, and silent ones not."


@test_case(name="the growth rates", points=0)
def q2_growth(growth_rate, stable_rate, unstable_rate):
    rate = call(growth_rate, np.diag([0.5, 3.0, -4.0]), np.array([0, 2]))
    close(rate, -5, "Keep the active rows and columns (np.ix_), subtract the leak, divide by TAU.")
    between(stable_rate, -10, 0, "stable_rate should be negative, in 1/s.")
    between(unstable_rate, 0, 10, "unstable_rate should be positive, in 1/s.")


@test_case(name="the book's ring of six", points=0)
def q3_six_neurons(sweet_spot, sweet_spots):
    found = call(sweet_spot, np.pi / 3 * np.arange(6), np.arange(3), -20.0)
    close(found, 4, "Three of six even neurons have J* = 4. N counts silent neurons too.", 1e-4)
    spread = np.ptp(numbers(sweet_spots, (given.N_NEURONS,)))
    assert spread > 0.01, "The sweet spots should differ. Did you use the crooked angles?"


@test_case(name="the zigzag", points=0)
def q4_zigzag(drift):
    found = numbers(call(drift, np.array([0.1, 0.45, -0.1, 2.1]), 1.0, -1.0, 3.0), (4,))
    close(found[0], -0.1, "Near zero, g is stable_rate * psi.")
    close(found[1], -0.15, "Near spacing / 2, g is unstable_rate * (psi - spacing / 2).")
    close(found[2:], [0.1, -0.1], "g is odd, and repeats every spacing.")


@test_case(name="a strong and a weak landmark", points=0)
def q4_landmarks(anchored, cue_error):
    strong = call(anchored, -2.0, 50.0, 1.0, -2.0, 2.0)
    close(strong, -2, "A strong landmark at a fixed point should win, on either side.", atol=2e-3)
    hint = "This pull is too weak to leave the first dip. Find the first zero along the way."
    close(call(anchored, 2.0, 0.3, 1.0, -2.0, 2.0), 0.1439, hint, atol=2e-3)
    between(cue_error, -0.5, given.LANDMARK, "cue_error is the landmark minus the final heading.")


@test_case(name="a turn and a pause", points=0)
def q5_two_steps(believed):
    found = call(believed, np.array([[0.5], [0.0]]), 2.0, 0.1, 1.0, -2.0, 2.0)
    close(found, [[0.1], [0.08]], "The gain scales omega, not g. Record psi after each step.")


@test_case(name="your smooth walker", points=0)
def q5_smooth(smooth_miss):
    between(smooth_miss, 0, 12, "smooth_miss is the mean over the walks, in cm.")


def finds_food(route, goal, believed, *zigzag):
    """Fail, with the likely cause, unless the route reaches the goal and the compass keeps up."""
    turning = call(route, np.array(goal), zigzag[0])
    turning = numbers(turning, (np.size(turning),))
    where = f"For food at {goal} and a ring of {2 * np.pi / zigzag[0]:.0f}"
    assert 0 < len(turning) <= 1000, f"{where}, the walk has {len(turning)} steps, not 1 to 1000."
    assert abs(turning).max() < 20.001, f"{where}, a turn is faster than 20 rad/s."
    true = 0.02 * np.cumsum(turning)
    shown = numbers(believed(turning[:, None], 1.0, 0.02, *zigzag), (len(turning), 1))[:, 0]
    end, believed_end = (0.02 * np.exp(1j * psi).sum() for psi in (true, shown))
    short, error = abs(end - complex(*goal)), abs(end - believed_end)
    assert short < 0.5, f"{where}, the true path ends {short:.2f} cm from the food."
    slides = np.diff(shown)[turning[1:] == 0]
    cause = "slides on the straight parts" if abs(slides).sum() > 0.1 else "falls behind in turns"
    assert error < 0.2, f"{where}, the miss is {error:.2f} cm. The bump {cause}."


@test_case(name="a route for a ring of eight", points=0)
def q5_eight(route, believed):
    finds_food(route, (3.5, 7.0), believed, np.pi / 4, -2.0, 3.0)
