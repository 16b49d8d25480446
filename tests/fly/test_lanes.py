"""The kernel's vector arithmetic against NumPy."""

import numba
import numpy as np
import pytest

from smallcircuits import fly
from smallcircuits.fly import _kernel, _vectors
from smallcircuits.fly._engine import Engine
from smallcircuits.fly._lanes import LANES, load, store


def test_the_exponential_is_good_to_five_figures_and_is_held_at_its_ends():
    @numba.njit
    def exp(x):
        out = np.empty_like(x)
        for at in range(0, len(x), LANES):
            store(out, at, _vectors.exp(load(x, at)))
        return out

    x = np.linspace(-30, 30, 100 * LANES, dtype=np.float32)
    x[[0, -1]] = -1e30, 1e30
    np.testing.assert_allclose(exp(x), np.exp(x.clip(-20, 20).astype(float)), rtol=1e-5)


@pytest.mark.parametrize("two_sums", [False, True])
def test_rows_add_up_either_way_round_on_every_kind_of_processor(monkeypatch, two_sums):
    monkeypatch.setattr(_vectors, "TWO_SUMS", two_sums)
    add_rows = numba.njit(_kernel._add_rows)

    @numba.njit
    def added(start, factors, rows, first, step):
        out = np.empty_like(start)
        store(out, 0, add_rows(load(start, 0), factors, rows, first, 6, step))
        return out

    rng = np.random.default_rng(0)
    start, factors, rows = (rng.random(shape, np.float32) for shape in (LANES, 10, (10, LANES)))
    for first, step in (2, 1), (7, -1):
        found = added(start, factors, rows, first, step)
        np.testing.assert_allclose(found, start + factors[2:8] @ rows[2:8], rtol=1e-6)


def test_a_weight_change_that_dies_away_never_turns_subnormal():
    """Subnormal numbers make the processor many times slower."""
    p = fly.Parameters()
    engine = Engine(fly.Compass(*np.zeros((2, 60, 60))), p, learn=True)
    engine.assign("peak", np.zeros((1, 120)))
    engine.cells["full"] = 0
    engine.synapses["change"] = 1.0
    for _ in range(200):
        engine.advance(np.zeros((1, _kernel.BLOCK)), 0.0, True, np.random.default_rng(0))
        change = np.abs(engine.synapses["change"])
        assert not ((change > 0) & (change < np.finfo(np.float32).tiny)).any()
    assert change.min() < 1e-24
