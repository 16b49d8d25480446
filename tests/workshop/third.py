"""A third right file: Runge and Kutta, unequal weights, five cells, and cells with a baseline."""

import numpy as np


def simulate(slope, start, inputs, dt):
    x = 1.0 * start
    rows = [x]
    for u in inputs:
        a = slope(x, u)
        b = slope(x + dt * a / 2, u)
        c = slope(x + dt * b / 2, u)
        x = x + dt * (a + 2 * b + 2 * c + slope(x + dt * c, u)) / 6
        rows.append(x)
    return rows


def step_error(slope, start, inputs, dt):
    half = simulate(slope, start, np.repeat(inputs, 2, axis=0), dt / 2)[::2]
    return float(np.max(np.abs(np.subtract(half, simulate(slope, start, inputs, dt)))))


def memory_slope(r, u):
    return (np.array([[-1, 2], [0.5, -1]]) @ r + [u, 0]) / 0.1


def memory_value(r):
    return 0.4 * r[1]


def angles(n):
    return np.linspace(0, 2 * np.pi, n, endpoint=False)[:, None]


def bump(n, headings):
    return 0.3 * np.cos(angles(n) - headings)


def heading(h):
    theta = angles(len(h))
    return np.arctan2((h * np.sin(theta)).mean(axis=0), (h * np.cos(theta)).mean(axis=0))


def ring_slope(h, velocity, W, U):
    r = np.where(h > 0, h, 0)
    return 10 * (W.dot(r) + U.dot(r) * velocity - h + 1)


def design_ring():
    gap = angles(5) - angles(5).T
    excitation = 5 / (2 * np.sin(np.pi / 5) ** 2)
    return (excitation * np.cos(gap) - 15) / 5, 0.021 * excitation * np.sin(gap)


def drift(W, U):
    def rest(h, steps):
        return simulate(lambda x, _: ring_slope(x, 0, W, U), h, range(steps), 0.01)[-1]

    formed = rest(bump(len(W), angles(50)[:, 0]), 50)
    cosines = np.cos(heading(rest(formed, 300)) - heading(formed))
    return np.arccos(cosines).mean()


def tour_slope(r, u, order):
    follows = np.zeros((len(r), len(r)))
    for cell, after in zip(order, [*order[1:], order[0]], strict=True):
        follows[after, cell] = 1
    return r * (2 - 4 * r.sum() + 3 * r + 3.5 * follows @ r) + u


def visits(rates, dt):
    leader = np.argmax(rates, axis=1)
    (ends,) = np.nonzero(leader[1:] != leader[:-1])
    return leader[ends[1:]], (ends[1:] - ends[:-1]) * dt


def wander(steps, animals, rng):
    v, rows = rng.normal(size=animals), []
    for _ in range(steps):
        v = 0.98 * v + rng.normal(0, 0.2, animals)
        rows.append(v)
    return np.array(rows)


def learn(W, U, seen, felt):
    v = bump(len(W), seen[0])
    for k in range(len(seen)):
        v = v + 0.1 * ring_drive(v, seen[k], felt[k], W, U)
        r = np.maximum(0.8 * v + 0.2 * bump(len(W), seen[k]), 0)
        e = (r - np.maximum(v, 0)) * 2 * np.cos(np.pi / 2 * k / len(seen)) ** 2 / r.shape[1]
        W, U = W + e @ r.T, U + (e * felt[k]) @ r.T
    return W, U


def ring_drive(v, phi, omega, W, U):
    r = np.maximum(0.8 * v + 0.2 * bump(len(W), phi), 0)
    return -v + W @ r + omega * (U @ r) + 1


def train(n, seed):
    rng = np.random.default_rng(seed)
    W = rng.uniform(-0.5, 0.5, (n, n)) / np.sqrt(n)
    felt = wander(30_000, 32, rng)
    seen = np.cumsum(felt, axis=0) / 100 - felt / 100
    return learn(W=W, U=np.zeros((n, n)), seen=seen, felt=felt)


def remember(m, psi, stride):
    return m + stride * (1 + np.cos(angles(8) - psi))


def distance(m):
    return np.hypot((m * np.cos(angles(8))).sum(axis=0), (m * np.sin(angles(8))).sum(axis=0)) / 4


def steer(m, psi):
    side = (m * np.sin(psi - angles(8))).sum(axis=0)
    return 3 * np.tanh(side / (distance(m) + 0.01))


def trips(W, U, facing, turns):
    n = len(facing)
    h, m, place = bump(len(W), facing), np.zeros((8, n)), np.zeros((2, n))
    rows = [place]
    for k in range(len(turns) + 6000):
        going = distance(m) > 0.35 if k >= len(turns) else np.full(n, True)
        omega = steer(m, heading(h)) if k >= len(turns) else turns[k]
        h, facing = h + 0.01 * ring_slope(h, omega, W, U), facing + 0.01 * omega
        m = remember(m, heading(h), 0.01 * going)
        place = place + 0.01 * going * [np.cos(facing), np.sin(facing)]
        rows.append(place)
    return rows
