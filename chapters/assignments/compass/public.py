import numpy as np
from checking import between, call, close, given, numbers
from otter.test_files import test_case


@test_case(name="a cell in the dark and in the light", points=0)
def q1_cell(respond):
    hint = "In the dark V_a is 2/3 of V_d, and the error is zero. Return the rate, then the error."
    close(call(respond, 1.5, 0.0), [0.075, 0], hint)
    close(call(respond, 0.0, 3.0), [0.075, 0.063621], "Vision is divided by g_L + g_D too.", 1e-4)


@test_case(name="the side of the peak", points=0)
def q1_side(settled, learned_voltage):
    hint = "Negative vision lowers V_d, so look for the crossing below the peak of |E|."
    close(call(settled, -1.0, 0.001), -1.15398, hint, atol=2e-3)
    between(learned_voltage, 3, 6, "Positive vision raises V_d until the rate is near its maximum.")


@test_case(name="a travelling cosine", points=0)
def q2_cosine(trail):
    angles = 2 * np.pi * np.arange(5) / 5
    found = numbers(call(trail, np.cos([angles, angles]), np.array([0.0, 10.0]), 0.1), (2, 5))
    close(found[0], np.cos(angles), "A pattern that stands still passes unchanged.")
    hint = (
        "At omega tau = 1 a cosine shrinks by sqrt(2) and falls 45 degrees behind. Check the sign."
    )
    close(found[1], np.cos(angles + np.pi / 4) / np.sqrt(2), hint)


@test_case(name="the two wings", points=0)
def q2_wings(rotation_rates, lag):
    found = call(rotation_rates, np.full((1, 33), 0.15), np.array([np.pi]))
    hint = "A positive turn raises the first N rates and lowers the last N."
    close(found, np.repeat([[0.075, 0.011379]], 33, axis=1), hint, rtol=1e-4)
    between(lag, 0.2, 0.6, "lag is positive, in radians, and near omega (tau_s + tau_l).")


@test_case(name="a fly that stands still", points=0)
def q3_still(potentials):
    found = call(potentials, np.full((1, 33), 0.15), np.zeros(1))
    hint = "At rest P is the HD rates, followed by the rates of both wings."
    close(found, np.repeat([[0.15, 0.033405, 0.033405]], 33, axis=1), hint, rtol=1e-4)


@test_case(name="the first sweep", points=0)
def q3_first_sweep(sweep, final_error):
    lessons = (np.full((2, 33), 0.15), np.full((2, 33), 5.0), np.zeros(2))
    weights, hd, errors = call(sweep, np.zeros((33, 99)), *lessons, 10.0)
    close(hd, np.full((2, 33), 0.075), "With no weights V_d is -1. Did you subtract the 1?")
    close(errors, np.full((2, 33), 0.072710), "The errors come from respond.", rtol=1e-4)
    hint = "The change is eta times the mean over lessons, not the sum, of E times P."
    close(numbers(weights, (33, 99))[0, 0], 0.109065, hint, rtol=1e-4)
    between(final_error, 0.3, 3, "final_error is in spikes/s: 1000 times the value in kHz.")


@test_case(name="a fly with no weights", points=0)
def q4_no_weights(in_the_dark):
    found = call(in_the_dark, np.zeros((33, 99)), np.array([1.0, 2.0]), 0.004, 300)
    hd = numbers(found, (301, 2, 33))
    close(hd[0, 0, 0], 0.148996, "The first rates are f(2/3 V_d), with V_d = 1.5 I_vis.", 1e-4)
    close(hd[1], hd[0], "I starts equal to V_d, so V_d cannot move in the first step.")
    close(hd[-1], np.full((2, 33), 0.002290), "With no weights V_d should settle at -1.", 1e-3)


@test_case(name="a bump that moves one cell a step", points=0)
def q4_marching(gains, normal_gain):
    hd = np.eye(33)[np.arange(50) % 33, None]
    hint = "Unwrap along time (axis 0), and count the steps from skip to the last sample."
    close(call(gains, hd, np.array([4 * np.pi / 33]), 1.0, 10), [0.5], hint)
    between(normal_gain, 0.8, 1.2, f"The gain at {given.TEST_SPEED} rad/s should be near 1.")


@test_case(name="weights that push one cell ahead", points=0)
def q5_push(mirror, unpractised_gain):
    ahead, none = np.roll(np.eye(33), 1, axis=0), np.zeros((33, 33))
    weights = np.hstack([none, ahead, none])
    hint = "In the mirror the other wing does the pushing, and in the other direction."
    close(call(mirror, weights), np.hstack([none, none, ahead.T]), hint)
    between(unpractised_gain, -2, 2, "unpractised_gain is one gain, at the velocity -TEST_SPEED.")


def geared(hd, velocity, gain):
    """Fail, with the likely cause, unless these rates (2 s, in steps of 4 ms) have the gain."""
    where = f"Asked for a gain of {gain}, at {velocity} rad/s"
    assert hd[125:].max(axis=1).min() > 0.1, f"{where}, the bump fades. It needs its excitation."
    assert (hd[-1] > 0.075).mean() < 0.5, f"{where}, the bump spreads over the ring."
    vector = hd[125:] @ np.exp(2j * np.pi * np.arange(33) / 33)
    found = np.angle(vector[1:] / vector[:-1]).sum() / (1.5 * velocity)
    cause = "The wings do more than push: what else did you change?"
    if found * gain < 0:
        cause = "The bump goes the wrong way."
    assert abs(found - gain) < 0.15, f"{where}, the fly has {found:.2f}. {cause}"


@test_case(name="a slow fly and a backward one", points=0)
def q5_surgery(regear, normal, in_the_dark):
    for gain in (0.5, -0.95):
        weights = numbers(call(regear, numbers(normal, (33, 99)), gain), (33, 99))
        hd = numbers(call(in_the_dark, weights, np.array([4.0]), 0.004, 500), (501, 1, 33))
        geared(hd[:, 0], 4.0, gain)
