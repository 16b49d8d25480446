"""A second right file: Heun's method, inhibition as the memory, complex numbers, and x and y."""

import numpy as np

TAU, DT = 0.1, 0.01


def simulate(slope, start, inputs, dt):
    out = np.zeros((len(inputs) + 1, *np.shape(start)))
    out[0] = start
    for k in range(len(inputs)):
        first = slope(out[k], inputs[k])
        out[k + 1] = out[k] + dt * (first + slope(out[k] + dt * first, inputs[k])) / 2
    return out


def step_error(slope, start, inputs, dt):
    twice = [u for u in inputs for _ in range(2)]
    a, b = simulate(slope, start, inputs, dt), simulate(slope, start, twice, dt / 2)
    return max(np.max(np.abs(a[k] - b[2 * k])) for k in range(len(a)))


def memory_slope(r, u):
    return np.array([-r[0] - r[1] + u, -r[1] - r[0] - u]) / TAU


def memory_value(r):
    return TAU * (r[0] - r[1]) / 2


def directions(n):
    return np.exp(2j * np.pi * np.arange(n) / n)


def bump(n, headings):
    return 0.3 * np.outer(directions(n), np.exp(-1j * headings)).real


def heading(h):
    return np.angle(directions(len(h)) @ np.maximum(h, 0)) % (2 * np.pi)


def ring_slope(h, velocity, W, U):
    r = h * (h > 0)
    return (1 - h + W @ r + U @ (velocity * r)) / TAU


def design_ring():
    turn = np.outer(directions(8), directions(8).conj())
    return (4 * turn.real - 20) / 8, 0.42 * turn.imag / 8


def drift(W, U):
    start = bump(len(W), np.arange(50) * 2 * np.pi / 50)
    h = simulate(lambda h, u: ring_slope(h, u, W, U), start, np.zeros(350), DT)
    return np.mean(np.abs(np.angle(np.exp(1j * (heading(h[350]) - heading(h[50]))))))


def tour_slope(r, u, order):
    n = len(order)
    slope = np.zeros(n)
    for k, cell in enumerate(order):
        before = r[order[k - 1]]
        slope[cell] = r[cell] * (1 - r[cell] - 3 * (r.sum() - r[cell] - before)) + u
    return slope


def visits(rates, dt):
    cells, lengths = [], []
    for row in rates:
        if not cells or cells[-1] != np.argmax(row):
            cells.append(np.argmax(row))
            lengths.append(0)
        lengths[-1] += dt
    return cells[1:-1], lengths[1:-1]


def wander(steps, animals, rng):
    keep, turns = np.exp(-DT / 0.5), np.zeros((steps, animals))
    for k in range(1, steps):
        turns[k] = keep * turns[k - 1] + np.sqrt(1 - keep**2) * rng.standard_normal(animals)
    return turns


def learn(W, U, seen, felt):
    n, both, v = len(W), np.hstack([W, U]), np.zeros((len(W), seen.shape[1]))
    for phi, omega, eta in zip(seen, felt, np.linspace(4, 0, len(seen)), strict=True):
        r = np.clip(v + 0.1 * (bump(n, phi) - v), 0, None)
        senders = np.vstack([r, omega * r])
        both += eta * (r - np.clip(v, 0, None)) @ senders.T / len(phi)
        v += DT / TAU * (both @ senders + 1 - v)
    return both[:, :n], both[:, n:]


def train(n, seed):
    rng = np.random.default_rng(seed)
    felt = wander(30_000, 32, rng)
    W = 0.3 * rng.standard_normal((n, n)) / np.sqrt(n)
    return learn(W, 0 * W, (DT * felt.cumsum(axis=0) + np.arange(32)) % (2 * np.pi), felt)


def remember(m, psi, stride):
    return m + np.vstack([stride * np.cos(psi), stride * np.sin(psi), np.zeros((6, len(psi)))])


def distance(m):
    return np.hypot(m[0], m[1])


def steer(m, psi):
    return 3 * np.sin(np.arctan2(-m[1], -m[0]) - psi)


def trips(W, U, facing, turns):
    h, m = bump(len(W), facing), np.zeros((8, len(facing)))
    path, speed = [0j * facing], np.ones(len(facing))
    while speed.any() and len(path) <= len(turns) + 6000:
        psi = heading(h)
        if len(path) > len(turns):
            speed[distance(m) <= 0.35] = 0
        omega = turns[len(path) - 1] if len(path) <= len(turns) else steer(m, psi)
        path.append(path[-1] + DT * speed * np.exp(1j * facing))
        m = remember(m, psi, DT * speed)
        facing = facing + DT * omega
        h += DT * ring_slope(h, omega, W, U)
    return np.stack([np.real(path), np.imag(path)], axis=1)
