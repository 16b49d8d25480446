import functools

import numpy as np
from checking import call, close, given, numbers
from otter.test_files import test_case
from public import geared
from scipy.special import expit

ANGLES = 2 * np.pi * np.arange(33) / 33


def f(voltage):
    return 0.15 * expit(2.5 * (voltage - 1))


def seen(heading):
    return 4 * np.exp((np.cos(ANGLES - heading) - 1) / 0.09) - 1


def exact_settled(vision, tolerance):
    """|E| = tolerance is a quadratic in exp(-2.5 (2 V_d / 3 - 1))."""
    a, level = np.exp(-2.5 * vision / 3), tolerance / 0.15
    roots = np.roots([a, 1 + a - abs(1 - a) / level, 1])
    return 1.5 * (1 - np.log(roots.min() if vision > 0 else roots.max()) / 2.5)


@functools.cache
def smoothing(distance):
    """The filter as a matrix that acts on rows: solve y - v tau y' = p, with no transform."""
    apart = np.subtract.outer(np.arange(33), np.arange(33))
    derivative = (apart != 0) * (-1.0) ** apart / (2 * np.sin(np.pi * apart / 33) + (apart == 0))
    return np.linalg.inv(np.eye(33) - distance * derivative).T


def wings(delayed, velocity):
    return [f(delayed / 0.075 + sign * velocity / (2 * np.pi) - 1.5) for sign in (1, -1)]


def presynaptic(hd, velocity):
    """P for lessons that share one velocity."""
    rings = [hd, *wings(hd @ smoothing(velocity * given.TAU_S / 2), velocity)]
    both = smoothing(velocity * given.TAU_S) @ smoothing(velocity * 0.01)
    return np.concatenate([ring @ both for ring in rings], axis=-1)


def reared(practised):
    """Every heading teaches the same thing turned round the ring, so one heading is enough."""
    hd, weights = [f(seen(0))] * len(practised), np.zeros((33, 99))
    shifts = np.subtract.outer(np.arange(33), np.arange(33)) % 33
    for _ in range(200):
        inputs = np.array([presynaptic(*lesson) for lesson in zip(hd, practised, strict=True)])
        dark = 2 / 3 * (inputs @ weights.T - 1)
        hd = f(dark + seen(0) / 3)
        errors = hd - f(dark)
        for block, change in enumerate(np.hsplit(errors.T @ inputs / len(practised), 3)):
            by_offset = np.bincount(shifts.ravel(), change.ravel()) / 33
            weights[:, 33 * block : 33 * block + 33] += 5000 * by_offset[shifts]
    return weights, np.abs(errors).mean()


def dark_run(weights, velocity, dt, steps):
    state = np.array([1.5 * seen(0), 1.5 * seen(0), f(seen(0))])
    taus, rows = np.array([[given.TAU_S], [0.01], [given.TAU_S / 2]]), []
    for _ in range(steps + 1):
        rows.append(f(state[1] / 1.5))
        drive = weights @ np.concatenate([rows[-1], *wings(state[2], velocity)]) - 1
        state = state + dt * (np.array([drive, state[0], rows[-1]]) - state) / taus
    return np.array(rows)


def dark_gain(weights, velocity):
    vector = dark_run(weights, velocity, 0.004, 500)[125:] @ np.exp(1j * ANGLES)
    return np.angle(vector[1:] / vector[:-1]).sum() / (1.5 * velocity)


@test_case(name="respond, on arrays", points=1, hidden=True)
def q1_respond(respond):
    distal, vision = np.random.default_rng(11).normal(1, 2, (2, 4, 5))
    firing = f(distal / 1.5 + vision / 3)
    close(call(respond, distal, vision), [firing, firing - f(distal / 1.5)], "The values differ.")


@test_case(name="settled, against the closed form", points=2, hidden=True)
def q1_settled(settled):
    for arguments in [(0.7, 0.002), (3.5, 1e-4), (-0.5, 5e-4), (-2.0, 0.005), (3.5, 0.08)]:
        close(call(settled, *arguments), exact_settled(*arguments), "V_d differs.", atol=2e-3)


@test_case(name="learned_voltage", points=1, hidden=True)
def q1_variant(settled, learned_voltage):
    q1_settled.test_func(settled)
    close(learned_voltage, exact_settled(given.VISION, 0.001), "V_d differs.", atol=1.1e-3)


@test_case(name="trail, against an average over the past", points=2, hidden=True)
def q2_past(trail):
    def pattern(angle):
        return 1 + np.cos(angle - 0.4) + 0.5 * np.sin(3 * angle)

    ages, shares = np.polynomial.laguerre.laggauss(40)
    velocities = np.array([-4.0, 1.5, 6.0])
    for cells, tau in [(9, 0.05), (33, 0.02)]:
        angles = 2 * np.pi * np.arange(cells) / cells
        expected = [pattern(angles[:, None] + v * tau * ages) @ shares for v in velocities]
        found = call(trail, np.tile(pattern(angles), (3, 1)), velocities, tau)
        close(found, expected, "The filtered patterns differ.", atol=1e-6)


@test_case(name="rotation_rates, on other inputs", points=1, hidden=True)
def q2_rotation(rotation_rates):
    delayed, velocities = np.random.default_rng(21).uniform(0, 0.15, (2, 33)), np.array([-5.0, 2.0])
    expected = np.hstack(wings(delayed, velocities[:, None]))
    close(call(rotation_rates, delayed, velocities), expected, "The rates differ.")


@test_case(name="lag", points=1, hidden=True)
def q2_variant(trail, lag):
    q2_past.test_func(trail)
    expected = np.arctan(given.FASTEST * given.TAU_S) + np.arctan(given.FASTEST * 0.01)
    close(lag, expected, "lag is wrong.", atol=5e-4)


@test_case(name="potentials, in turns both ways", points=1, hidden=True)
def q3_potentials(potentials):
    hd, velocities = np.random.default_rng(31).uniform(0, 0.15, (2, 33)), np.array([-3.0, 5.5])
    expected = [presynaptic(*lesson) for lesson in zip(hd, velocities, strict=True)]
    close(call(potentials, hd, velocities), expected, "P differs.")


@test_case(name="sweep, from random weights", points=2, hidden=True)
def q3_sweep(sweep):
    rng = np.random.default_rng(32)
    weights, hd = rng.normal(0.2, 2, (33, 99)), rng.uniform(0, 0.15, (4, 33))
    vision, velocities = rng.uniform(-1, 3, (4, 33)), rng.uniform(-6, 6, 4)
    inputs = np.array([presynaptic(*lesson) for lesson in zip(hd, velocities, strict=True)])
    dark = (inputs @ weights.T - 1) / 1.5
    firing = f(dark + vision / 3)
    errors = firing - f(dark)
    change = np.mean([np.outer(*pair) for pair in zip(errors, inputs, strict=True)], axis=0)
    found = call(sweep, weights, hd, vision, velocities, 700.0)
    assert len(found) == 3, "Return three things: the weights, the rates and the errors."
    close(found[1], firing, "The rates differ.")
    close(found[2], errors, "The errors differ.")
    close(found[0], weights + 700 * change, "The weights differ.", atol=1e-6)


@test_case(name="final_error", points=1, hidden=True)
def q3_variant(sweep, final_error):
    q3_sweep.test_func(sweep)
    error = reared(np.linspace(-given.FASTEST, given.FASTEST, 7))[1]
    close(final_error, 1000 * error, "final_error is wrong.", rtol=1e-4)


@test_case(name="in_the_dark, with other weights", points=2, hidden=True)
def q4_dark(in_the_dark):
    weights, velocities = np.random.default_rng(41).normal(0.3, 3, (33, 99)), np.array([-4.0, 7.0])
    expected = np.stack([dark_run(weights, v, 0.003, 40) for v in velocities], axis=1)
    close(call(in_the_dark, weights, velocities, 0.003, 40), expected, "The rates differ.")


@test_case(name="gains, on bumps of known speed", points=1, hidden=True)
def q4_gains(gains):
    velocities, expected = np.array([-9.0, 2.0, 6.0]), np.array([0.8, -0.3, 1.25])
    headings = np.outer(0.02 * abs(np.arange(-30, 90)), velocities * expected)
    hd = 1 + np.cos(ANGLES - headings[..., None])
    close(call(gains, hd, velocities, 0.02, 30), expected, "The gains differ.")


@test_case(name="normal_gain", points=1, hidden=True)
def q4_variant(in_the_dark, normal_gain):
    q4_dark.test_func(in_the_dark)
    weights = reared(np.linspace(-given.FASTEST, given.FASTEST, 7))[0]
    close(normal_gain, dark_gain(weights, given.TEST_SPEED), "normal_gain is wrong.", atol=2e-5)


@test_case(name="regear, by the new fly's gain in the dark", points=2, hidden=True)
def q5_regear(regear):
    normal = reared(np.linspace(-given.FASTEST, given.FASTEST, 7))[0]
    for gain in (0.6, -0.7, -1.0):
        weights = numbers(call(regear, normal, gain), (33, 99))
        for velocity in (3.0, -4.5):
            geared(dark_run(weights, velocity, 0.004, 500), velocity, gain)


@test_case(name="mirror, by how the mirrored fly behaves", points=1, hidden=True)
def q5_mirror(mirror):
    weights = np.random.default_rng(52).normal(0.3, 3, (33, 99))
    mirrored = dark_run(numbers(call(mirror, weights), (33, 99)), -5.0, 0.004, 30)
    reflected = np.roll(dark_run(weights, 5.0, 0.004, 30)[:, ::-1], 1, axis=1)
    close(mirrored, reflected, "Turning the other way, it does not do the mirror image.")


@test_case(name="unpractised_gain", points=1, hidden=True)
def q5_variant(mirror, unpractised_gain):
    q5_mirror.test_func(mirror)
    weights = reared(np.linspace(0, given.FASTEST, 4))[0]
    expected = dark_gain(weights, -given.TEST_SPEED)
    close(unpractised_gain, expected, "unpractised_gain is wrong.", atol=2e-5)
