import numpy as np
from scipy import optimize


def ring_weights(angles, excitation, inhibition, v):
    c, s = np.cos(angles), np.sin(angles)
    even, odd = np.outer(c, c) + np.outer(s, s), np.outer(s, c) - np.outer(c, s)
    return (inhibition + excitation * even + v * odd) / len(c)


def simulate(weights, start, dt, steps, inputs=1.0):
    rows = [list(start)]
    for _ in range(steps):
        h = np.array(rows[-1])
        rows.append(list(h + 10 * dt * (weights.dot(h * (h > 0)) - h + inputs)))
    return np.array(rows)


def heading(activity, angles):
    wrapped = np.arctan2(activity @ np.sin(angles), activity @ np.cos(angles))
    turns = np.round(np.diff(wrapped, prepend=wrapped[0]) / (2 * np.pi))
    return wrapped - 2 * np.pi * np.cumsum(turns)


def census(weights):
    n, found = len(weights), []
    for first in range(n):
        for length in range(2, n):
            on = np.roll(np.arange(n) < length, first)
            if np.array_equal(np.linalg.inv(np.eye(n) - weights * on).sum(axis=1) > 0, on):
                found.append([first, length])
    return found


def growth_rate(weights, active):
    jacobian = 10 * (weights - np.eye(len(weights)))[active][:, active]
    return max(np.roots(np.poly(jacobian)).real)


def sweet_spot(angles, active, inhibition):
    low, high = 1, 200
    while high - low > 1e-7:
        middle = (low + high) / 2
        grows = growth_rate(ring_weights(angles, middle, inhibition, 0), active) > 0
        low, high = (low, middle) if grows else (middle, high)
    return low


def drift(psi, spacing, stable_rate, unstable_rate):
    x = psi - spacing * np.round(psi / spacing)
    near = abs(x) < spacing / 2 * unstable_rate / (unstable_rate - stable_rate)
    return np.where(near, stable_rate * x, unstable_rate * (x - np.sign(x) * spacing / 2))


def anchored(landmark, strength, spacing, stable_rate, unstable_rate):
    def speed(psi):
        return drift(psi, spacing, stable_rate, unstable_rate) + strength * np.sin(landmark - psi)

    psi, step = 0.0, np.copysign(0.002, landmark)
    while speed(psi + step) * step > 0:
        psi += step
    return optimize.brentq(speed, psi, psi + step)


def believed(turning, gain, dt, spacing, stable_rate, unstable_rate):
    psi = gain * dt * turning
    for k in range(1, len(psi)):
        psi[k] += psi[k - 1] + dt * drift(psi[k - 1], spacing, stable_rate, unstable_rate)
    return psi


def route(goal, spacing):
    """No plan: every quarter of a second, take the resting heading that points best at the food."""
    turning, psi, left = [], 0.0, complex(*goal)
    while abs(left) > 0.3:
        turn = spacing * np.round(np.angle(left * np.exp(-1j * psi)) / spacing)
        steps = int(np.ceil(abs(turn) / 0.39)) or 1
        for omega in [turn / steps / 0.02] * steps + [0] * 12:
            psi += 0.02 * omega
            left -= 0.02 * np.exp(1j * psi)
            turning.append(omega)
    return turning
