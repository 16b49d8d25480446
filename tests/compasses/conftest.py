import numpy as np
import pytest

from smallcircuits import compasses, fly, homing, ring


@pytest.fixture(scope="session")
def ring_model():
    """The equation of a library ring, as a user would write it."""

    def make(weights, rotation, tau=0.1, angles=None, **options):
        def slope(h, velocity, alive=1.0):
            r = alive * np.maximum(h, 0)
            return (-h + weights @ r + velocity * (rotation @ r) + 1) / tau

        even = 2 * np.pi * np.arange(len(weights)) / len(weights)
        return compasses.Model(slope, even if angles is None else angles, **options)

    return make


@pytest.fixture(scope="session")
def three_rings():
    """A ring of tanh cells, which two side rings push round."""
    angles = 2 * np.pi * np.arange(16) / 16
    stay, left, right = (np.cos(angles[:, None] - angles - by) / 8 for by in (0, 1, -1))

    def slope(h, velocity):
        middle, plus, minus = np.split(h, 3)
        r = np.tanh(middle)
        heard = 2 * stay @ r + left @ plus + right @ minus
        sides = [(velocity * r * sign / 8.4 - x) / 0.02 for sign, x in ((1, plus), (-1, minus))]
        return np.vstack([(heard - middle) / 0.1, *sides])

    return compasses.Model(slope, angles)


@pytest.fixture(scope="session")
def every_kind(three_rings):
    eight = ring.Ring(8, 4.0)
    return {
        "ring": eight,
        "network": ring.Network(eight.weights, eight.rotation),
        "fly": fly.train(5_000, 0, fly.Parameters(learning_rate=0.5), cache=False, progress=False),
        "model": three_rings,
        "exact": homing.Exact(),
    }
