import numpy as np
from checking import call, close, given, numbers
from otter.test_files import test_case
from public import finds_food
from scipy import integrate, linalg


def even(n):
    return 2 * np.pi * np.arange(n) / n


def wiring(angles, excitation, inhibition, v=0.0):
    phases = np.outer(np.exp(1j * angles), np.exp(-1j * angles))
    return (inhibition + ((excitation - 1j * v) * phases).real) / len(angles)


def stepped(weights, h, dt, steps, inputs=1):
    rows = np.tile(h, (steps + 1, 1))
    for k in range(steps):
        target = weights @ rows[k].clip(0) + inputs
        rows[k + 1] = (1 - 10 * dt) * rows[k] + 10 * dt * target
    return rows


def optimal(n_neurons, n_active):
    """The closed form of chapter 3."""
    m, spacing = n_active - n_neurons / 2, 2 * np.pi / n_neurons
    return 1 / (0.25 + (m + np.sin(m * spacing) / np.sin(spacing)) / (2 * n_neurons))


def regimes(n_neurons, excitation):
    """The number of neurons in a stable bump, and the stable and unstable rates."""
    n = max(n for n in range(2, n_neurons - 1) if optimal(n_neurons, n) > excitation)
    return n, *(10 * (excitation / optimal(n_neurons, k) - 1) for k in (n, n + 1))


def own_zigzag():
    return 2 * np.pi / given.N_NEURONS, *regimes(given.N_NEURONS, given.EXCITATION)[1:]


def fixed_arcs(weights):
    """The census from all N equations at once, with the silent neurons' columns set to zero."""
    n, found = len(weights), []
    for first, length in np.ndindex(n, n):
        on = np.roll(np.arange(n) < length, first)
        h = np.linalg.solve(np.eye(n) - weights * on, np.ones(n))
        found += [(first, length)] * (length > 1 and np.array_equal(h > 0, on))
    return found


def critical(angles, active, inhibition):
    """The sweet spot as a generalised eigenvalue, with no search."""
    cosines = np.cos(np.subtract.outer(angles[active], angles[active])) / len(angles)
    leak = np.eye(len(active)) - inhibition / len(angles)
    return 1 / linalg.eigh(cosines, leak, eigvals_only=True)[-1]


def zigzag(psi, spacing, stable, unstable):
    corner = spacing / 2 * unstable / (unstable - stable)
    return np.interp(psi, [-corner, corner], [-stable * corner, stable * corner], period=spacing)


def resting_place(landmark, strength, *shape):
    """Where the bump stops, by following it in time."""

    def speed(psi, time):
        return zigzag(psi, *shape) + strength * np.sin(landmark - psi)

    return integrate.odeint(speed, 0, [0, 1000], rtol=1e-9, atol=1e-10, mxstep=100_000)[1, 0]


def tracked(turning, gain, dt, *shape):
    psi = np.zeros((len(turning) + 1, turning.shape[1]))
    for k, omega in enumerate(turning):
        psi[k + 1] = psi[k] + gain * omega * dt + zigzag(psi[k], *shape) * dt
    return psi[1:]


def gap(first, second, dt):
    return np.hypot(*(dt * (part(first) - part(second)).sum(axis=0) for part in (np.cos, np.sin)))


@test_case(name="ring_weights and simulate, on other rings", points=2, hidden=True)
def q1_rings(ring_weights, simulate):
    rng = np.random.default_rng(11)
    for n, excitation in [(5, given.EXCITATION), (12, 6.5)]:
        arguments = (even(n) + rng.normal(0, 0.1, n), excitation, -15.0, 0.7)
        close(call(ring_weights, *arguments), wiring(*arguments), "The weights differ.")
        arguments = (wiring(*arguments), rng.normal(0, 0.2, n), 0.004, 60, rng.uniform(0.8, 1.2, n))
        close(call(simulate, *arguments), stepped(*arguments), "The activities differ.")


@test_case(name="heading, over several turns", points=1, hidden=True)
def q1_heading(heading):
    path = 0.4 - np.linspace(0, 15, 50)
    activity = 0.3 * np.cos(even(5) - path[:, None]) - 0.1
    close(call(heading, activity, even(5)), path, "Use h itself, not the rectified rates.")
    crooked = np.array([0.3, 1.0, 2.9, 4.0, 5.8])
    close(call(heading, np.eye(5), crooked), crooked, "Use the angles that are given.")


@test_case(name="slipped", points=1, hidden=True)
def q1_variant(ring_weights, simulate, slipped):
    q1_rings.test_func(ring_weights, simulate)
    angles = even(given.N_NEURONS)
    start = 0.2 * np.cos(angles - 0.2) - 0.04
    h = stepped(wiring(angles, given.EXCITATION, -20), start, 0.002, 250)[-1]
    close(slipped, -np.angle(np.fft.fft(h)[1]), "slipped is wrong.", atol=1e-5)


@test_case(name="census, on even and damaged rings", points=2, hidden=True)
def q2_census(census):
    for n, excitation in [(6, 3.0), (10, 5.0), (5, 4.0)]:
        stable = regimes(n, excitation)[0]
        expected = [(first, length) for first in range(n) for length in (stable, stable + 1)]
        found = sorted(map(tuple, call(census, wiring(even(n), excitation, -25))))
        assert found == expected, f"The list is wrong for an even ring of {n}."
    # The neurons of one arc are free, and any one of them silences all the others.
    for first, length in [(1, 3), (4, 2), (3, 4), (2, 1), (0, 5)]:
        free = np.roll(np.arange(5) < length, first)
        found = list(map(tuple, call(census, -3.0 * np.outer(~free, free))))
        expected = [(first, length)] if 1 < length < 5 else []
        assert found == expected, f"The list is wrong when {length} of 5 neurons are active."
    for weights in np.random.default_rng(21).normal(-0.3, 1, (12, 5, 5)):
        found = sorted(map(tuple, call(census, weights)))
        assert found == fixed_arcs(weights), "The list is wrong for weights with no symmetry."


@test_case(name="growth_rate, against the closed form", points=1, hidden=True)
def q2_rates(growth_rate):
    for n, active in [(6, [5, 0, 1]), (11, [3, 4, 5, 6, 7, 8])]:
        rate = call(growth_rate, wiring(even(n), given.EXCITATION, -25), np.array(active))
        close(rate, 10 * (given.EXCITATION / optimal(n, len(active)) - 1), "The rate differs.")
    rng, active = np.random.default_rng(22), np.array([4, 5, 0])
    for real, spiral in [(-2.0, 0.6), (1.3, 0.6)]:
        weights, basis = rng.normal(size=(6, 6)), np.eye(3) + 0.4 * rng.normal(size=(3, 3))
        modes = [[real, 0, 0], [0, spiral, 2], [0, -2, spiral]]
        weights[np.ix_(active, active)] = basis @ modes @ np.linalg.inv(basis)
        rate = call(growth_rate, weights, active)
        close(rate, 10 * (max(real, spiral) - 1), "The rate is wrong for weights with no symmetry.")


@test_case(name="n_active, stable_rate and unstable_rate", points=1, hidden=True)
def q2_variant(growth_rate, n_active, stable_rate, unstable_rate):
    q2_rates.test_func(growth_rate)
    found = [numbers(value) for value in (n_active, stable_rate, unstable_rate)]
    close(found, regimes(given.N_NEURONS, given.EXCITATION), "The values differ.", atol=2e-3)


@test_case(name="sweet_spot, on even rings", points=1, hidden=True)
def q3_even(sweet_spot):
    for n, length in [(5, 2), (8, 5), (13, 4), (10, 2)]:
        found = call(sweet_spot, even(n), np.arange(length), -100.0)
        close(found, optimal(n, length), f"Wrong for {length} of {n} neurons.", rtol=1e-4)


@test_case(name="sweet_spot, on crooked rings", points=2, hidden=True)
def q3_crooked(sweet_spot):
    rng = np.random.default_rng(31)
    for n, active, inhibition in [(6, [4, 5, 0], -12.0), (10, [2, 3, 4, 5], -30.0)]:
        arguments = (even(n) + rng.normal(0, 0.15, n), np.array(active), inhibition)
        close(call(sweet_spot, *arguments), critical(*arguments), "The value differs.", rtol=1e-4)


@test_case(name="sweet_spots", points=1, hidden=True)
def q3_variant(sweet_spot, sweet_spots):
    q3_crooked.test_func(sweet_spot)
    n = given.N_NEURONS
    crooked = even(n) + given.JITTER * np.cos(2.4 * np.arange(n) ** 2)
    active = np.arange(regimes(n, given.EXCITATION)[0])
    expected = [critical(np.roll(crooked, -first), active, -20) for first in range(n)]
    close(sweet_spots, expected, "The values, or their order, differ.", rtol=3e-4)


@test_case(name="drift, over several periods", points=1, hidden=True)
def q4_drift(drift):
    psi = np.random.default_rng(41).uniform(-4, 4, 60)
    for shape in [(0.6, -4.0, 0.7), own_zigzag()]:
        close(call(drift, psi, *shape), zigzag(psi, *shape), "The drift differs.")


@test_case(name="anchored, against a run in time", points=2, hidden=True)
def q4_anchored(anchored):
    for landmark, strength in [(1.3, 0.2), (2.2, 0.7), (-1.9, 0.9), (-3.0, 1.5), (0.7, 4.0)]:
        arguments = (landmark, strength, 0.8, -1.3, 4.5)
        hint = f"Wrong for a landmark at {landmark} of strength {strength}."
        close(call(anchored, *arguments), resting_place(*arguments), hint, atol=1.5e-3)


@test_case(name="cue_error", points=1, hidden=True)
def q4_variant(anchored, cue_error):
    q4_anchored.test_func(anchored)
    # If the pull only just clears a corner of the zigzag, the valley on either side is accepted.
    places = np.array([resting_place(given.LANDMARK, k, *own_zigzag()) for k in (0.996, 1, 1.004)])
    assert abs(given.LANDMARK - places - numbers(cue_error)).min() < 1.5e-3, "cue_error is wrong."


@test_case(name="believed, on other walks", points=1, hidden=True)
def q5_believed(believed):
    arguments = (np.random.default_rng(51).normal(2, 4, (60, 5)), 1.3, 0.03, 0.7, -3.0, 1.2)
    close(call(believed, *arguments), tracked(*arguments), "The headings differ.")


@test_case(name="route, by where the insect is and believes it is", points=2, hidden=True)
def q5_route(route):
    for goal, n in [((8.5, 2.6), 7), ((-4.4, -7.6), 8), ((-6.0, 5.5), 9), ((2.2, -5.0), 8)]:
        finds_food(route, goal, tracked, 2 * np.pi / n, -1.5, 2.5)


@test_case(name="smooth_miss", points=1, hidden=True)
def q5_variant(believed, smooth_miss):
    q5_believed.test_func(believed)
    turning = np.random.default_rng(0).normal(0, given.TURN, (12, 100)).repeat(50, axis=0)
    gaps = gap(0.02 * turning.cumsum(axis=0), tracked(turning, 1, 0.02, *own_zigzag()), 0.02)
    close(smooth_miss, gaps.mean(), "smooth_miss is wrong.", rtol=1e-4)
