"""Small circuits, in NumPy alone: from one leaky cell to an insect that finds its way home.

Run this file. Eight cells with random synapses learn to be a compass, and a hundred insects then
steer home by it in the dark. Give a number, as in `python circuits.py 3`, for another seed.

Times are in seconds, angles in radians and distances in metres. A positive velocity turns left.
A state has a row for each cell and a column for each animal, so the same lines serve one animal
or a hundred. A record has time as its first axis.
"""

import numpy as np

# Stage 1. A simulator


def simulate(slope, start, inputs, dt):
    """Follow dx/dt = slope(x, u) by Euler's method, with one input u for each step."""
    states = [np.array(start, dtype=float)]
    for u in inputs:
        x = states[-1]
        states.append(x + dt * slope(x, u))
    return np.array(states)


def step_error(slope, start, inputs, dt):
    """How much the answer changes when the step is halved. Trust it if that is small."""
    coarse = simulate(slope, start, inputs, dt)
    fine = simulate(slope, start, np.repeat(inputs, 2, axis=0), dt / 2)
    return np.abs(coarse - fine[::2]).max()


# Stage 2. A memory


def memory_slope(r, u, w=1.0, tau=0.1):
    """Two cells that excite each other. At w = 1, each gets back just what it leaks."""
    W = np.array([[0, w], [w, 0]])
    return (-r + W @ r + tau * u) / tau


def memory_value(r):
    """The stored number lies along the mode (1, 1), whose eigenvalue is w."""
    return (r[0] + r[1]) / 2


# Stage 3. A compass


def bump(n, headings):
    """A cosine of activity on n cells, with its peak at each animal's heading."""
    theta = 2 * np.pi * np.arange(n) / n
    return 0.3 * np.cos(np.subtract.outer(theta, headings))


def heading(h):
    """Where the bump is: add up the cells' directions, each weighted by its activity."""
    theta = 2 * np.pi * np.arange(len(h)) / len(h)
    return np.arctan2(np.sin(theta) @ h, np.cos(theta) @ h)


def ring_slope(h, velocity, W, U, tau=0.1):
    """The synapses W hold the bump, and the synapses U push it while the animal turns."""
    r = np.maximum(h, 0)
    return (-h + W @ r + velocity * (U @ r) + 1) / tau


def design_ring(n=6, excitation=4.0, inhibition=-10.0, tau=0.1):
    """W and U, set by hand. Six cells hold every heading only at an excitation of 2.4, 4 or 12."""
    theta = 2 * np.pi * np.arange(n) / n
    gap = np.subtract.outer(theta, theta)
    return (inhibition + excitation * np.cos(gap)) / n, excitation * tau * np.sin(gap) / n


def drift(W, U, dt=0.01):
    """The mean angle by which a bump moves in 3 s of rest, after 0.5 s in which to form."""
    start = bump(len(W), np.linspace(0, 2 * np.pi, 50, endpoint=False) + 0.01)
    rest = np.zeros(round(3.5 / dt))
    h = simulate(lambda h, velocity: ring_slope(h, velocity, W, U), start, rest, dt)
    moved = heading(h[-1]) - heading(h[round(0.5 / dt)])
    return np.abs((moved + np.pi) % (2 * np.pi) - np.pi).mean()


# Stage 4. A sequence


def tour_slope(r, u, order):
    """Every cell inhibits all the others, but spares the one that is to follow it."""
    rho = np.full((len(r), len(r)), 1.8)
    np.fill_diagonal(rho, 1)
    rho[np.roll(order, -1), order] = 0.5
    return r * (1 - rho @ r) + u


def visits(rates, dt):
    """Which cells lead in turn, and for how long. The first and last visits are not whole."""
    leader = rates.argmax(axis=1)
    changes = np.flatnonzero(np.diff(leader)) + 1
    return leader[changes[:-1]], dt * np.diff(changes)


# Stage 5. Learning


def wander(steps, animals, rng, dt=0.01):
    """Random velocities, with a standard deviation of 1 rad/s and a time constant of 0.5 s."""
    noise = rng.normal(size=(steps - 1, animals)) * np.sqrt(2 / 0.5 / dt)
    return simulate(lambda v, push: -v / 0.5 + push, rng.normal(size=animals), noise, dt)


def learn(W, U, seen, felt, dt=0.01, tau=0.1, light=0.1, hebb=False):
    """Change every synapse until the cells can predict, without the eyes, how they will fire."""
    steps, animals = seen.shape
    v = bump(len(W), seen[0])
    for k in range(steps):
        r = np.maximum((1 - light) * v + light * bump(len(W), seen[k]), 0)
        predicted = np.maximum(v, 0)  # the rate, if the light were to go out
        error = r if hebb else (r - predicted) / light
        v = v + dt * (-v + W @ r + felt[k] * (U @ r) + 1) / tau
        eta = 50 * dt * (1 - k / steps) / animals  # the animals share their weights, for speed
        W = W + eta * error @ r.T
        U = U + eta * error @ (felt[k] * r).T
    return W, U


def train(n, seed, dt=0.01):
    """Start from random synapses, and let 32 animals look around for five minutes."""
    rng = np.random.default_rng(seed)
    W, U = rng.normal(0, 0.3 / np.sqrt(n), (n, n)), np.zeros((n, n))
    felt = wander(round(300 / dt), 32, rng, dt)
    seen = rng.uniform(0, 2 * np.pi, 32) + dt * np.cumsum(felt, axis=0)
    return learn(W, U, seen, felt, dt)


# Stage 6. The way home


def remember(m, psi, stride):
    """Each memory cell adds up the progress made in its own direction."""
    theta = 2 * np.pi * np.arange(len(m)) / len(m)
    return m + stride * np.cos(np.subtract.outer(theta, psi))


def distance(m):
    """The memory is a cosine, and its height is the distance from the nest."""
    return np.sqrt(2 * np.mean(m**2, axis=0))


def steer(m, psi):
    """Turn to the side on which the compass, shifted by 90°, agrees better with the way home."""
    theta = 2 * np.pi * np.arange(len(m)) / len(m)
    goal = -m / np.maximum(distance(m), 1e-9)
    left = np.sin(np.subtract.outer(theta, psi))
    return 3 * np.mean(np.maximum(goal + left, 0) ** 2 - np.maximum(goal - left, 0) ** 2, axis=0)


def trips(W, U, facing, turns, dt=0.01):
    """Walk out by the given turns, and steer back. Gives the places, shape (time, 2, animal)."""
    h, m = bump(len(W), facing), np.zeros((8, len(facing)))
    places, walking = [np.zeros((2, len(facing)))], np.ones(len(facing), dtype=bool)
    for k in range(len(turns) + round(60 / dt)):
        if k < len(turns):
            velocity = turns[k]
        else:
            walking = walking & (distance(m) > 0.35)
            velocity = walking * steer(m, heading(h))
        # The body moves by the true heading. The memory knows only the compass.
        facing = facing + dt * velocity
        places.append(places[-1] + dt * walking * np.array([np.cos(facing), np.sin(facing)]))
        h = h + dt * ring_slope(h, velocity, W, U)
        m = remember(m, heading(h), dt * walking)
        if not walking.any():
            break
    return np.array(places)


if __name__ == "__main__":
    import sys

    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    print("Eight cells are learning to be a compass...", flush=True)
    W, U = train(8, seed)
    rng = np.random.default_rng([seed, 1])
    turns = wander(2000, 100, rng)
    away = np.linalg.norm(trips(W, U, rng.uniform(0, 2 * np.pi, 100), turns), axis=1)
    miss = np.median(away[-1] / away[len(turns)])
    print(f"Its bump drifts by {np.degrees(drift(W, U)):.1f} degrees in 3 s.")
    print(f"The median insect misses its nest by {miss:.0%} of the distance that it had to go.")
