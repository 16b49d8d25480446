"""Training with a lesion, fixed weights, or a rate function or rule of the user's."""

import copy
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from smallcircuits import fly, measure

P = fly.Parameters()
TURNS = np.full(10, 3.0)


def ramp(v):
    return 0.15 * min(max(v / 2, 0.0), 1.0)


def grown(duration=20, **options):
    return fly.train(duration, progress=False, **options)


def distance(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


@pytest.mark.parametrize("noise", [0, 0.5])
def test_the_papers_functions_given_by_hand_train_the_same_fly(noise):
    def logistic(v):
        return 0.15 / (1 + math.exp(-2.5 * (v - 1)))

    p = replace(P, noise=noise)
    usual = grown(100, parameters=p)
    own = grown(100, parameters=p, rate=logistic, rule=lambda rate, predicted: rate - predicted)
    assert distance(own.weights, usual.weights) < 1e-3
    assert distance(grown(100, parameters=p, rate=ramp).weights, usual.weights) > 0.1


@pytest.mark.parametrize("n_cells", [20, 70])
def test_all_the_changes_together_agree_with_the_plain_step(random_compass, monkeypatch, n_cells):
    def rule(rate, predicted):
        return np.tanh(20 * (rate - 2 * predicted)) / 20

    p = replace(P, n_cells=n_cells, kernel_step=P.dt)
    born = random_compass(p).replace(rate=ramp, silence=[1, 4], hr_silence=[n_cells - 1])
    plastic = np.random.default_rng(0).random(born.weights.shape) < 0.5
    adult = grown(2, initial=born, velocity=TURNS, rule=rule, plastic=plastic)
    monkeypatch.setattr(fly._equations, "rule", rule)
    last = born.state()
    for k in range(4000):
        last = fly.step(last, p, 3.0, 3 * P.dt * (k + 1))
        last = replace(
            last,
            change=last.change * plastic,
            weights=np.where(plastic, last.weights, born.weights),
        )
    assert not last.hd[[1, 4]].any() and last.hr[-1] == 0
    change = adult.weights - born.weights
    assert distance(change, last.weights - born.weights) < 0.01
    assert not change[~plastic].any()


def test_a_lesion_and_a_rate_stay_with_the_compass(tmp_path):
    options = {"silence": [4, 5], "hr_silence": P.wings < 0, "rate": lambda v: ramp(v) + 0.01}
    first = grown(**options)
    first.save(tmp_path / "lesioned.npz")
    for compass in (
        first,
        grown(**options),  # From the cache.
        fly.load(tmp_path / "lesioned.npz"),
        first.at_age(5),
        first.replace(tau_x=0.05),
        copy.deepcopy(first),
        pickle.loads(pickle.dumps(first)),
        fly.perturbed(first),
        fly.symmetrized(first),
        grown(initial=first, parameters=replace(P, noise=0.1)),
        *fly.sweep([{"duration": 20, **options}, {"duration": 20, "initial": first}]),
    ):
        state = compass.start(P.directions[4])
        state.advance(0.1, -3.0, light=True, silence=[9])
        run = compass.simulate([0, 0.1], -3.0, heading=P.directions[4], light=True)
        assert np.flatnonzero(state.rates == 0).tolist() == [4, 5, 9]
        assert np.flatnonzero(run.hd[-1] == 0).tolist() == [4, 5]
        assert not state.hr_rates[30:].any() and not run.hr[:, 30:].any()
        assert run.hd[-1, 30] == pytest.approx(0.01, rel=1e-3)
    assert measure.bump_width(first, light=True, headings=3.0) > 0
    assert first.replace(silence=[], hr_silence=[]).alive.all()


def test_only_a_compass_that_needs_it_is_saved_in_the_newer_format(tmp_path):
    for options, version in ({}, 1), ({"silence": [3]}, 2), ({"rate": ramp}, 2):
        grown(1, **options).save(tmp_path / "fly.npz")
        with np.load(tmp_path / "fly.npz", allow_pickle=False) as saved:
            assert saved["format_version"] == version
            assert all(saved[name].dtype != object for name in saved)


FACTOR = 1.0


def test_the_cache_tells_functions_apart_and_knows_them_again(cache, monkeypatch):
    def scaled(by):
        return lambda rate, predicted: by * (rate - predicted)

    def helper(x):
        return FACTOR * x

    def rare(rate, predicted):  # No trial value tells it from the paper's.
        return 0.0 if rate > 0.1499999 else rate - predicted

    def calling(rate, predicted):
        return helper(rate - predicted)

    results = [grown(2, rule=rule).weights for rule in (scaled(1), scaled(2), calling, rare)]
    monkeypatch.setitem(globals(), "FACTOR", 2.0)
    results.append(grown(2, rule=calling).weights)
    np.testing.assert_array_equal(results[0], results[2])
    np.testing.assert_array_equal(results[1], results[4])
    assert not np.array_equal(results[0], results[1])
    for _ in range(2):
        grown(2, rule=scaled(2))
        for top in 0.1, 0.2:
            grown(2, rate=lambda v, top=top: min(ramp(v), top))
        for options in {"silence": [1]}, {"hr_silence": [1]}, {"plastic": np.eye(60, 120) > 0}:
            grown(2, **options)
        assert len(list(cache.glob("*.npz"))) == 10


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"silence": [60]}, "silence must be a mask, or indices"),
        ({"plastic": np.ones((60, 120))}, "True or False"),
        ({"plastic": np.ones((60, 60), bool)}, r"shape \(60, 120\)"),
        ({"rate": "relu"}, "function of one voltage"),
        ({"rate": lambda v: v}, "must be from 0"),
        ({"rate": lambda v: 1000 * ramp(v)}, "kHz, not Hz"),
        ({"rate": np.sqrt}, "finite number"),
        ({"rate": ramp, "parameters": replace(P, slope=3)}, "which rate replaces"),
        ({"rule": lambda rate: rate}, "failed"),
        ({"rule": lambda rate, predicted: float(f"{rate}")}, "cannot be compiled"),
        ({"rule": lambda rate, predicted: 1e9}, "ran away"),
    ],
)
def test_a_bad_change_is_refused_by_name(bad, message):
    with pytest.raises(ValueError, match=message):
        grown(1, **bad)


def test_a_steep_curve_may_overflow_far_from_its_threshold():
    compass = grown(1, rate=lambda v: 0.15 / (1 + math.exp(-20 * (v - 1))))
    assert compass.rate([-64, 1, 64]) == pytest.approx([0, 0.075, 0.15])
