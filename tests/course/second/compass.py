# ruff: noqa: F821
import numpy as np


def respond(distal, vision):
    dark = distal / 1.5
    return [rate(dark + vision / 3), rate(dark + vision / 3) - rate(dark)]


def settled(vision, tolerance):
    distal = np.arange(-20, 20, 0.0005)
    above = distal[abs(respond(distal, vision)[1]) > tolerance]
    return above[-1] if vision > 0 else above[0]


def trail(patterns, velocities, tau):
    k = np.fft.fftfreq(patterns.shape[1], 1 / patterns.shape[1])
    slip = velocities[:, None] * tau * k
    return np.fft.ifft(np.fft.fft(patterns) * np.exp(1j * np.arctan(slip)) / np.hypot(1, slip)).real


def rotation_rates(delayed, velocities):
    push = np.outer(velocities, np.repeat([1, -1], N)) / (2 * np.pi)
    return rate(np.tile(delayed, 2) / 0.075 + push - 1.5)


def potentials(hd, velocities):
    rings = np.hstack([hd, rotation_rates(trail(hd, velocities, TAU_X), velocities)]).reshape(-1, N)
    for tau in (TAU_L, TAU_S):
        rings = trail(rings, np.repeat(velocities, 3), tau)
    return rings.reshape(len(hd), -1)


def sweep(weights, hd, vision, velocities, eta):
    p = potentials(hd, velocities)
    firing, errors = respond(np.inner(p, weights) - 1, vision)
    weights += eta / len(p) * np.tensordot(errors, p, (0, 0))
    return weights, firing, errors


def in_the_dark(weights, velocities, dt, steps):
    hd = np.empty((steps + 1, len(velocities), N))
    for trial, velocity in enumerate(velocities):
        i, v, x = 1.5 * visual_input(0), 1.5 * visual_input(0), rate(visual_input(0))
        for step in range(steps + 1):
            r = hd[step, trial] = rate(v / 1.5)
            hr = rotation_rates(x[None], np.array([velocity]))[0]
            di = (weights[:, :N] @ r + weights[:, N:] @ hr - 1 - i) / TAU_S
            i, v, x = i + dt * di, v + dt * (i - v) / TAU_L, x + dt * (r - x) / TAU_X
    return hd


def gains(hd, velocities, dt, skip):
    moves = np.diff(np.arctan2(hd @ np.sin(angles), hd @ np.cos(angles))[skip:], axis=0)
    return ((moves + np.pi) % (2 * np.pi) - np.pi).mean(axis=0) / dt / velocities


def regear(weights, gain):
    """Weaken both wings, and exchange them to go backwards."""
    recurrent, *wings = np.split(weights, 3, axis=1)
    return np.hstack([recurrent, *(abs(gain) * wing for wing in wings[:: int(np.sign(gain))])])


def mirror(weights):
    flip = np.roll(np.identity(N)[::-1], 1, axis=0)
    return flip @ weights @ np.kron([[1, 0, 0], [0, 0, 1], [0, 1, 0]], flip)
