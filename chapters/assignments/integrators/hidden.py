import numpy as np
from checking import call, close, given, numbers
from otter.test_files import test_case
from public import survives
from scipy.integrate import odeint


def integrated(weights, tau, initial, inputs, dt):
    """The rates by an adaptive solver, with no matrix exponential."""

    def slope(rates, time, drive):
        return (weights @ rates - rates + drive) / tau

    rates = [initial]
    for drive in inputs:
        rates.append(odeint(slope, rates[-1], [0, dt], (drive,), rtol=1e-10, atol=1e-11)[1])
    return np.array(rates)


def with_modes(block, rng):
    """A matrix with the eigenvalues of `block`, and the skewed basis that it has them in."""
    basis = np.eye(len(block)) + 0.25 * rng.normal(size=block.shape)
    return basis @ block @ np.linalg.inv(basis), basis


def shares():
    neurons = np.arange(given.N_NEURONS)
    products = (1 + neurons / neurons[-1]) * np.exp(-neurons / given.REACH)
    return products / products.sum()


def exact_strength(hold, tau, tau_e, tau_i):
    """Put a decay exp(-t / hold) into the three equations and solve for J."""
    return hold / (tau_e - tau_i) * (1 - tau / hold) * (1 - tau_e / hold) * (1 - tau_i / hold)


@test_case(name="simulate, on random networks", points=2, hidden=True)
def q1_random(simulate):
    rng = np.random.default_rng(11)
    for n, tau in [(2, given.TAU), (5, 0.25)]:
        weights, initial = rng.normal(0, 0.4, (n, n)), rng.normal(size=n)
        arguments = (weights, tau, initial, rng.normal(size=(6, n)), 0.07)
        close(call(simulate, *arguments), integrated(*arguments), "The rates differ.", atol=1e-6)


@test_case(name="simulate, on a chain of integrators", points=1, hidden=True)
def q1_defective(simulate):
    rng = np.random.default_rng(12)
    chain = np.eye(3) + np.diag([0.7, 0.4], -1)
    arguments = (chain, given.TAU, rng.normal(size=3), rng.normal(size=(4, 3)), 0.2)
    close(call(simulate, *arguments), integrated(*arguments), "The rates differ.", atol=1e-6)


@test_case(name="on_the_way", points=1, hidden=True)
def q1_variant(simulate, on_the_way):
    q1_random.test_func(simulate)
    relay, burst = np.array([[0.5, 0], [0.5, 1]]), np.outer([40, 0, 0, 0, 0, 0], [1, 0])
    expected = integrated(relay, given.TAU, np.zeros(2), burst, 0.05)[-1, 1]
    close(on_the_way, expected, "This is not the rate of neuron 1 at 0.3 s.", rtol=1e-4)


@test_case(name="diagnose, on leaky and unstable circuits", points=2, hidden=True)
def q2_clean(diagnose):
    for w, null, dt, samples in [(0.93, -6.0, 0.8, 3), (1.04, 11.0, 0.5, 7), (0.7, 2.5, 0.3, 5)]:
        positions = null + 17 * np.exp((w - 1) * dt * np.arange(samples) / given.TAU)
        close(call(diagnose, positions, dt, given.TAU), [w, null], f"Wrong for w = {w}.")


@test_case(name="diagnose, on a noisy drift", points=1, hidden=True)
def q2_noisy(diagnose):
    positions = 5 + 30 * 0.9 ** np.arange(40) + np.random.default_rng(21).normal(0, 0.2, 40)
    before, after = positions[:-1], positions[1:]
    slope = np.cov(before, after)[0, 1] / np.var(before, ddof=1)
    expected = [1 + np.log(slope) / 2, (after.mean() - slope * before.mean()) / (1 - slope)]
    close(call(diagnose, positions, 0.2, 0.1), expected, "Fit the line to all the samples.", 1e-3)


@test_case(name="patient_w and patient_null", points=1, hidden=True)
def q2_variant(diagnose, patient_w, patient_null):
    q2_clean.test_func(diagnose)
    ratio = given.SECOND_DRIFT / given.FIRST_DRIFT
    close(patient_w, 1 + given.TAU * np.log(ratio), "patient_w is wrong.", rtol=1e-4)
    close(patient_null, 30 - given.FIRST_DRIFT / (1 - ratio), "patient_null is wrong.", atol=0.02)


@test_case(name="build, on other patterns", points=2, hidden=True)
def q3_build(build):
    rng = np.random.default_rng(31)
    for n, k, rest in [(4, 1, -0.5), (7, 3, 0.3)]:
        expected, basis = with_modes(np.diag([1] * k + [rest] * (n - k)), rng)
        u, v = basis[:, :k], np.linalg.inv(basis)[:k].T @ rng.uniform(0.2, 2, (k, k))
        close(call(build, u, v, rest), expected, f"W differs for K = {k}.", atol=1e-6)


@test_case(name="remembered, on skewed networks", points=1, hidden=True)
def q3_remembered(remembered):
    rng = np.random.default_rng(32)
    for first in (-2.0, 1.0):
        block = np.array([[first, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0.2, 1.5], [0, 0, -1.5, 0.2]])
        weights, basis = with_modes(block, rng)
        amounts = rng.normal(size=4)
        kept = basis @ (amounts * (np.diag(block) == 1))
        close(call(remembered, weights, basis @ amounts), kept, "The rates differ.", atol=1e-6)
    weights, basis = with_modes(np.diag([1, 1, 1, 0.5]), rng)
    found = call(remembered, weights, basis.sum(axis=1))
    close(found, basis[:, :3].sum(axis=1), "Wrong with three memories.", atol=1e-6)


@test_case(name="echo", points=1, hidden=True)
def q3_variant(build, echo):
    q3_build.test_func(build)
    neurons = np.arange(given.N_NEURONS)
    u = np.array([1 + neurons / neurons[-1], np.cos(np.pi * neurons)])
    v = np.array([np.exp(-neurons / given.REACH), u[1]])
    amounts = np.linalg.solve(v @ u.T, v[:, 0])  # The two sums v . r never change.
    close(echo, amounts @ u[:, -1], "This is not the final rate of the last neuron.", rtol=1e-4)


@test_case(name="sturdy, by what each loss does", points=2, hidden=True)
def q4_sturdy(sturdy):
    def times(weights, tau):
        kept = ~np.eye(len(weights), dtype=bool)
        return [tau / (1 - np.linalg.eigvals(weights[k][:, k]).real.max()) for k in kept]

    for n in (3, 7, 20):
        pattern = np.random.default_rng(n).permutation(np.geomspace(0.5, 6, n))
        survives(call(sturdy, pattern), pattern, times)


@test_case(name="memory_time, with complex modes", points=1, hidden=True)
def q4_complex(memory_time):
    rng = np.random.default_rng(41)
    for real, spiral, tau in [(0.95, 0.6, given.TAU), (-1.5, 0.8, 0.25)]:
        weights, _ = with_modes(np.array([[real, 0, 0], [0, spiral, 2], [0, -2, spiral]]), rng)
        expected = tau / (1 - max(real, spiral))
        close(call(memory_time, weights, tau), expected, "The memory time differs.")


@test_case(name="lesion_times and worst_time", points=1, hidden=True)
def q4_variant(lesion_times, worst_time):
    rng = np.random.default_rng(42)
    for n, rest in [(3, -3.0), (8, 0.0)]:
        share, u = rng.dirichlet(np.full(n, 3)), rng.uniform(1, 3, n)
        times = call(lesion_times, rest * np.eye(n) + (1 - rest) * np.outer(u, share / u), 0.05)
        close(times, 0.05 / (1 - rest) / share, "The memory times differ.")
    close(worst_time, given.TAU / (0.6 * shares().max()), "worst_time is wrong.", rtol=1e-4)


@test_case(name="balanced_matrix, against the equations", points=1, hidden=True)
def q5_equations(balanced_matrix):
    matrix = numbers(call(balanced_matrix, 31.0, 27.0, 0.04, 0.15, 0.02), (3, 3))
    r, s_e, s_i = states = np.random.default_rng(51).normal(size=(3, 3))
    slopes = [(-r + 31 * s_e - 27 * s_i) / 0.04, (r - s_e) / 0.15, (r - s_i) / 0.02]
    close(matrix @ states, slopes, "M y is not the derivative of y.")


@test_case(name="strength_for, on other circuits", points=2, hidden=True)
def q5_circuits(strength_for):
    for arguments in [(3.0, 0.02, 0.15, 0.03), (40.0, 0.05, 0.08, 0.005), (60.0, 0.1, 0.06, 0.04)]:
        close(call(strength_for, *arguments), exact_strength(*arguments), "J differs.", rtol=1e-3)


@test_case(name="strength", points=1, hidden=True)
def q5_variant(strength_for, strength):
    q5_circuits.test_func(strength_for)
    close(
        strength, exact_strength(given.HOLD, given.TAU, 0.1, 0.01), "strength is wrong.", rtol=1e-3
    )
