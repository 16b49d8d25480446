import itertools

import numpy as np
from checking import call, close, given
from otter.test_files import test_case
from public import walks
from scipy.integrate import solve_ivp
from scipy.special import expit


def polar_clock(points, frequency, drag):
    z = points @ [1, 1j]
    velocity = z * (1 - abs(z) ** 2 + 1j * (frequency - drag * abs(z) * np.sin(np.angle(z))))
    return np.stack([velocity.real, velocity.imag], axis=-1)


def square(count):
    return np.array(list(itertools.product(np.linspace(-1.5, 1.5, count), repeat=2)))


def random_network(seed, n):
    rng = np.random.default_rng(seed)
    encoder, baseline, knob = rng.normal(0, 1.5, (n, 2)), rng.normal(0, 2, n), rng.normal(0, 0.5, n)
    return encoder, baseline, knob - encoder @ np.linalg.lstsq(encoder, knob, rcond=None)[0]


def penalised(rates, outputs, penalties):
    """Least squares with extra rows for the penalties, and the least cost. No normal equations."""
    n, root = rates.shape[1], np.sqrt(len(rates))
    left = np.vstack([rates / root, np.sqrt(penalties) * np.eye(n)])
    right = np.vstack([outputs / root, np.zeros((n, 2))])
    solution = np.linalg.lstsq(left, right, rcond=None)[0]
    return solution.T, np.sum((left @ solution - right) ** 2)


def pace(points, setting):
    return polar_clock(points, given.FREQUENCY * (1 + setting / 2), given.DRAG)


def lessons(settings, points, encoder, baseline, knob):
    inputs = np.concatenate([points @ encoder.T + baseline + c * knob for c in settings])
    return expit(inputs), np.concatenate([pace(points, c) + points for c in settings])


def solved(weights, inputs, start, time):
    def slope(t, q):
        return weights @ expit(q) + inputs - q

    return solve_ivp(slope, (0, time[-1]), start, "DOP853", time, rtol=1e-8, atol=1e-9).y.T


def planar_period(setting, decoder, encoder, baseline, knob):
    """The period from the two equations on the plane, with crossings found by the solver."""

    def slope(t, xi):
        return decoder @ expit(encoder @ xi + baseline + setting * knob) - xi

    def crossing(t, xi):
        return xi[0]

    crossing.direction = 1
    run = solve_ivp(slope, (0, 30), [1, 0], "DOP853", events=crossing, rtol=1e-7, atol=1e-8)
    return np.diff(run.t_events[0]).mean()


@test_case(name="gait, by the rhythm that it makes", points=2, hidden=True)
def q1_gait(gait):
    for duration, stance in [(2.5, 0.5), (7.0, 0.62), (3.3, 0.78)]:
        walks(gait, duration, stance, [(-0.4, -0.4), (1.2, -1.5)])


@test_case(name="period, on a sampled wave", points=1, hidden=True)
def q1_wave(period):
    wave = np.sin(2 * np.pi * 0.1 * np.arange(130) / 3.337 + 1) + 0.3
    close(call(period, wave, 0.1), 3.337, "The period differs.", rtol=5e-4)
    uneven = np.array([1.0, -1, 3, -1, -1, 1, 1, 1, -2, -3, 1, -1])  # Up at 1.25, 4.5 and 9.75.
    close(call(period, uneven, 0.4), 1.7, "Take the mean over all the upward crossings.")
    close(call(period, uneven[:7], 0.4), 1.3, "Two crossings are enough.")
    assert np.isnan(call(period, np.linspace(-1, 1, 8), 0.1)), "One crossing should give np.nan."


@test_case(name="clock and true_period", points=1, hidden=True)
def q1_variant(clock, true_period):
    points = np.random.default_rng(11).normal(size=(9, 2))
    for arguments in [(points, 0.8, given.DRAG), (points[0], 2.5, 0.9)]:
        close(call(clock, *arguments), polar_clock(*arguments), "The velocities differ.")
    exact = 2 * np.pi / np.sqrt(given.FREQUENCY**2 - given.DRAG**2)
    close(true_period, exact, "true_period is wrong.", rtol=1e-3)


@test_case(name="fit, on random data", points=1, hidden=True)
def q2_fit(fit):
    rng = np.random.default_rng(21)
    for count, n, ridge in [(40, 6, 0.02), (5, 9, 1e-3)]:
        arguments = (rng.uniform(size=(count, n)), rng.normal(size=(count, 2)), ridge)
        close(call(fit, *arguments), penalised(*arguments)[0], "D differs.", atol=1e-6)


@test_case(name="embed, on another field", points=2, hidden=True)
def q2_embed(embed):
    def pendulum(points):
        return np.stack([points[..., 1], -np.sin(points[..., 0])], axis=-1)

    (encoder, baseline, _), points = random_network(22, 15), square(7)
    expected = penalised(expit(points @ encoder.T + baseline), pendulum(points) + points, 1e-4)[0]
    close(call(embed, pendulum, points, encoder, baseline, 1e-4), expected, "D differs.", atol=1e-6)


@test_case(name="small_error", points=1, hidden=True)
def q2_variant(embed, small_error):
    q2_embed.test_func(embed)
    rates, outputs = lessons([0], square(21), *random_network(given.SEED, 200))
    miss = rates[:, :20] @ penalised(rates[:, :20], outputs, 1e-8)[0].T - outputs
    close(small_error, np.sum(miss**2) / len(miss), "small_error is wrong.", rtol=3e-3)


@test_case(name="run_network, with full-rank weights", points=2, hidden=True)
def q3_run(run_network):
    rng = np.random.default_rng(31)
    network = (rng.normal(0, 1.5, (7, 7)), rng.normal(size=7), rng.normal(size=7))
    expected = solved(*network, 0.05 * np.arange(61))
    close(call(run_network, *network, 0.05, 60), expected, "The states differ.", atol=1e-4)


@test_case(name="read_out, on states of known position", points=1, hidden=True)
def q3_read(read_out):
    encoder, baseline, normal = random_network(32, 9)
    xi, heights = square(3), np.linspace(-2, 3, 9)
    states = xi @ encoder.T + baseline + np.outer(heights, normal / np.linalg.norm(normal))
    found, distance = call(read_out, states, encoder, baseline)
    close(found, xi, "xi differs.")
    close(distance, abs(heights), "The distances differ.")


@test_case(name="jolted_xi", points=1, hidden=True)
def q3_variant(run_network, jolted_xi):
    q3_run.test_func(run_network)
    encoder, baseline, _ = network = random_network(given.SEED, 200)
    decoder = penalised(*lessons([0], square(21), *network), 1e-8)[0]
    start = encoder[:, 0] + baseline + 0.03 * np.cos(np.arange(200))
    state = solved(encoder @ decoder, baseline, start, [10])[0]
    expected = np.linalg.lstsq(encoder, state - baseline, rcond=None)[0]
    close(jolted_xi, expected, "jolted_xi is wrong.", atol=3e-3)


@test_case(name="embed_family, at other settings", points=2, hidden=True)
def q4_family(embed_family):
    arguments = ([-0.6, 0.1, 0.4, 1.2], square(6), *random_network(41, 18))
    expected = penalised(*lessons(*arguments), 1e-4)[0]
    close(call(embed_family, pace, *arguments, 1e-4), expected, "D differs.", atol=1e-6)


@test_case(name="period_at, on another network", points=1, hidden=True)
def q4_period(period_at):
    network = random_network(42, 90)
    decoder = penalised(*lessons([-0.4, 0.8], square(13), *network), 1e-7)[0]
    for setting in (-0.4, 0.8):
        expected = planar_period(setting, decoder, *network)
        found = call(period_at, setting, decoder, *network)
        close(found, expected, "The period differs.", rtol=2e-3)
    # These orbits are slower the wider they are, and none attracts, so the start matters.
    points = square(13)
    whirl = points @ [[0, 1], [-1, 0]] * (2 - 0.5 * np.sum(points**2, axis=1, keepdims=True))
    decoder = penalised(lessons([2], points, *network)[0], whirl + points, 1e-7)[0]
    expected = planar_period(2.0, decoder, *network)
    close(call(period_at, 2.0, decoder, *network), expected, "Check the start.", rtol=2e-3)


@test_case(name="between_period", points=1, hidden=True)
def q4_variant(embed_family, between_period):
    q4_family.test_func(embed_family)
    network = random_network(given.SEED, 200)
    decoder = penalised(*lessons([-1, 0, 1], square(21), *network), 1e-8)[0]
    expected = planar_period(0.5, decoder, *network)
    close(between_period, expected, "between_period is wrong.", rtol=2e-3)


@test_case(name="expected_error, against every pattern of faults", points=1, hidden=True)
def q5_enumerated(expected_error):
    rng = np.random.default_rng(51)
    decoder, rates, outputs = rng.normal(size=(2, 3)), rng.random((8, 3)), rng.normal(size=(8, 2))
    signs = np.array(list(itertools.product([-1, 1], repeat=6))).reshape(-1, 2, 3)
    for noise in (0.4, 0.15):
        misses = (decoder * (1 + noise * signs)) @ rates.T - outputs.T
        found = call(expected_error, decoder, rates, outputs, noise)
        close(found, np.sum(misses**2, axis=1).mean(), "The expected error differs.")


@test_case(name="robust_fit, with loud and quiet neurons", points=2, hidden=True)
def q5_robust(robust_fit):
    rng = np.random.default_rng(52)
    rates, outputs = rng.random((30, 8)) * np.geomspace(0.05, 1, 8), rng.normal(size=(30, 2))
    for noise in (0.1, 0.6):
        expected = penalised(rates, outputs, noise**2 * np.mean(rates**2, axis=0))[0]
        close(call(robust_fit, rates, outputs, noise), expected, "D differs.", atol=1e-6)


@test_case(name="least_error", points=1, hidden=True)
def q5_variant(robust_fit, least_error):
    q5_robust.test_func(robust_fit)
    rates, outputs = lessons([0], square(21), *random_network(given.SEED, 200))
    least = penalised(rates, outputs, given.NOISE**2 * np.mean(rates**2, axis=0))[1]
    close(least_error, least, "least_error is wrong.", rtol=3e-3)
