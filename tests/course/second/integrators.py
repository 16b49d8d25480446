import numpy as np
from scipy import integrate, linalg, signal


def simulate(weights, tau, initial, inputs, dt):
    m = (weights - np.identity(len(weights))) / tau
    gather = integrate.quad_vec(lambda s: linalg.expm(m * s), 0, dt)[0] / tau
    system = (linalg.expm(m * dt), gather, np.identity(len(m)), 0 * m, dt)
    return signal.dlsim(system, np.vstack([inputs, inputs[:1]]), x0=initial)[2]


def diagnose(positions, dt, tau):
    design = np.column_stack([positions[:-1], np.ones(len(positions) - 1)])
    slope, offset = np.linalg.lstsq(design, np.diff(positions), rcond=None)[0]
    return [1 + tau / dt * np.log1p(slope), -offset / slope]


def build(stored, sensitive, rest):
    modes = np.hstack([stored, linalg.null_space(sensitive.T)])
    values = np.where(np.arange(len(modes)) < stored.shape[1], 1, rest)
    return modes * values @ np.linalg.inv(modes)


def remembered(weights, initial):
    values, modes = np.linalg.eig(weights)
    return (modes @ (np.linalg.solve(modes, initial) * np.isclose(values, 1))).real


def memory_time(weights, tau):
    return max(tau / (1 - value) for value in np.diag(linalg.schur(weights)[0]))


def lesion_times(weights, tau):
    kept = ~np.identity(len(weights), dtype=bool)
    return np.array([memory_time(weights[keep][:, keep], tau) for keep in kept])


def sturdy(pattern):
    """Not of rank one: each neuron also listens a little to the next."""
    n = len(pattern)
    even = 0.4 * np.identity(n) + 0.05 * np.roll(np.identity(n), 1, axis=1) + 0.55 / n
    return even * np.outer(pattern, 1 / pattern)


def balanced_matrix(excitation, inhibition, tau, tau_e, tau_i):
    coupling = np.array([[0, excitation, -inhibition], [1, 0, 0], [1, 0, 0]])
    return np.linalg.solve(np.diag([tau, tau_e, tau_i]), coupling - np.identity(3))


def strength_for(hold, tau, tau_e, tau_i):
    return (1 - tau / hold) / (1 / (1 - tau_e / hold) - 1 / (1 - tau_i / hold))
