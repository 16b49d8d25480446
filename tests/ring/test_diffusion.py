import functools
import tracemalloc

import numpy as np
import pytest

from smallcircuits import ring
from smallcircuits._support import _parallel

NOISE = 0.2 / 6


@functools.cache
def diffusion(size, excitation, strength):
    return ring.Ring(size, excitation).diffusion(strength * NOISE, trials=10_000, seed=0)


@pytest.mark.parametrize(
    ("size", "excitation", "strength", "published"),
    [
        (6, 2.4, 1, 0.0263),
        (6, 4, 1, 0.02),
        (6, 12, 1, 0.0148),
        (4, 4, 1, 0.0347),
        (12, 4, 1, 0.009),
        (6, 4, 2, 0.0761),
    ],
)
def test_agrees_with_noorman_et_al(size, excitation, strength, published):
    assert diffusion(size, excitation, strength) == pytest.approx(published, rel=0.12)


def test_robustness_grows_linearly_with_size():
    small, middle, large = (1 / diffusion(size, 4, 1) for size in (4, 6, 12))
    assert middle == pytest.approx(np.interp(6, [4, 12], [small, large]), rel=0.12)
    assert large > 3 * small


def test_robustness_falls_with_the_variance_of_the_noise():
    assert diffusion(6, 4, 2) / diffusion(6, 4, 1) == pytest.approx(4, rel=0.12)


def test_early_spread_matches_the_integrated_noise_on_one_line():
    """With noise too weak to reach a corner, tan ψ is a plain integral of the noise."""
    compass, noise = ring.Ring(6, 4), 1e-3
    radius = np.sqrt(3) / 10
    expected = noise**2 * 0.01 * 4 / (6 * 0.1**2 * radius**2)
    spread = compass.spread(noise, 10_000, duration=2)
    assert spread.variance[0] == 0 and spread.time[-1] == 2
    assert spread.slope == pytest.approx(expected, abs=3 * spread.slope_error)


def test_the_standard_error_predicts_the_scatter_between_seeds():
    runs = [ring.Ring().spread(NOISE, 200, seed, duration=1) for seed in range(60)]
    scatter = np.std([run.slope for run in runs], ddof=1)
    assert np.mean([run.slope_error for run in runs]) == pytest.approx(scatter, rel=0.3)


@pytest.mark.parametrize(("size", "which"), [(6, 1), (6, 0), (20, 0)])
def test_the_default_step_is_fine_enough(size, which):
    compass = ring.Ring(size, ring.optimal_excitation(size)[which])
    default = compass.spread(NOISE, 64, duration=4)
    fine = compass.spread(NOISE, 64, duration=4, step=compass.step / 4)
    np.testing.assert_allclose(default.variance[10:], fine.variance[10:], rtol=0.01)


@pytest.mark.parametrize("size", [4, 6, 20])
def test_a_step_of_half_the_noise_interval_is_fine_enough(size):
    compass = ring.Ring(size, 4.0)
    default, long = (compass.spread(NOISE, 64, duration=4, step=step) for step in (None, 0.005))
    np.testing.assert_allclose(long.variance[10:], default.variance[10:], rtol=0.01)


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    results = set()
    for cores in (1, 3):
        monkeypatch.setattr(_parallel, "cores", lambda cores=cores: cores)
        results.add(ring.Ring().diffusion(NOISE, 150, seed=5))
    assert len(results) == 1 and ring.Ring().diffusion(NOISE, 150, seed=6) not in results


def test_memory_does_not_grow_with_the_trials(monkeypatch):
    monkeypatch.setattr(_parallel, "cores", lambda: 1)
    ring.Ring().spread(NOISE, 2, duration=1)

    def peak(trials):
        tracemalloc.start()
        ring.Ring().spread(NOISE, trials, duration=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(20_000) < peak(500) + 20_000 * 11 * 8  # What the headings alone would take.


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"noise": np.nan}, "noise must be a finite"),
        ({"trials": 1}, "trials must be at least 2"),
        ({"trials": 10**9}, "most work allowed"),
        ({"duration": 0.1}, "duration must be from 1"),
        ({"step": 0.1}, "integrated stably"),
        ({"noise": 2.0}, "drown the bump"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        ring.Ring().spread(**{"noise": NOISE, "trials": 500, **arguments})


def test_a_bump_too_faint_to_survive_the_noise_is_reported():
    with pytest.raises(ValueError, match="wipes out the bump"):
        ring.Ring(6, 2.001).spread(0.2, 200)
