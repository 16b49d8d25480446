"""Experiments on a compass, and its files."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smallcircuits import fly
from smallcircuits._support import _parallel

ZERO = np.zeros((8, 8))


def test_a_trained_compass_integrates_with_gain_one_outside_a_dead_zone(mature):
    speeds = np.radians([[60, 200, 500], [-60, -200, -500]])
    np.testing.assert_allclose(mature.neural_velocity(speeds) / speeds, 1, atol=0.15)
    assert mature.neural_velocity(0.1) == pytest.approx(0, abs=0.01)
    assert mature.neural_velocity(1.0, light=True) == pytest.approx(1, abs=0.02)


def test_profiles_recover_circulant_weights():
    p = fly.Parameters(n_cells=12)
    offset = p.directions[:, None] - p.directions
    w_hr = np.sin(offset[:, p.sources]) * p.wings + p.wings
    angle, weight = fly.Compass(np.cos(offset - 1), w_hr).profiles()
    np.testing.assert_allclose(np.degrees(angle), [-180, -120, -60, 0, 60, 120])
    np.testing.assert_allclose(weight, [np.cos(angle - 1), np.sin(angle) + 1, -np.sin(angle) - 1])


@given(start=st.floats(-1e3, 1e3), heading=st.floats(-20, 20), seed=st.integers(0, 99))
def test_sampling_changes_nothing_and_no_turn_is_lost(mature, start, heading, seed):
    inside = np.sort(np.random.default_rng(seed).uniform(0, 6, 30))
    dense = mature.simulate(start + np.r_[0, inside, 6], 5.0, heading=heading)
    sparse = mature.simulate([0, 6], 5.0, heading=heading)
    np.testing.assert_allclose(dense.heading[[0, -1]], sparse.heading, atol=1e-6)
    np.testing.assert_allclose(dense.true_heading, heading + 5 * (dense.time - start), atol=1e-6)
    assert sparse.heading[0] == pytest.approx(heading, abs=0.11)
    assert sparse.heading[1] - heading == pytest.approx(30, rel=0.1)


def test_a_long_trial_carries_its_state_from_chunk_to_chunk(mature):
    time = np.linspace(0, 600, 7001)
    run = mature.simulate(time, 3 * np.cos(time), light=True)
    np.testing.assert_allclose(run.true_heading, 3 * np.sin(time), atol=0.01)
    assert np.abs(run.heading - run.true_heading).max() < 0.2


def test_a_cue_moves_the_bump_only_while_it_is_lit(mature):
    strong = mature.replace(visual_amplitude=16, visual_width=0.25)
    run = strong.simulate([0, 1, 3, 9], light=[False, True, False, False], cue=np.radians(120))
    np.testing.assert_allclose(np.degrees(run.error), [0, 0, 120, 120], atol=2)


def test_batched_trials_are_seeded_whatever_the_number_of_cores(mature, monkeypatch):
    errors = mature.dark_errors([1, 20], 40, seed=4)
    monkeypatch.setattr(_parallel, "cores", lambda: 1)
    np.testing.assert_array_equal(mature.dark_errors([1, 20], 40, seed=4), errors)
    assert len(np.unique(errors[:, 1])) == 40
    assert not np.array_equal(mature.dark_errors([1, 20], 40, seed=5), errors)


def test_batched_trials_spread_like_single_ones(mature):
    limit = np.radians(500)
    single = []
    for seed in range(200):
        time, velocity = fly.random_turns(10, 0.004, seed)
        single.append(mature.simulate(time[::5], velocity[::5].clip(-limit, limit)).error[-1])
    assert mature.dark_errors([10], 400).std() == pytest.approx(np.std(single), rel=0.2)
    assert 10 < mature.diffusion(100) * np.degrees(1) ** 2 < 50


def test_replace_and_at_age_leave_the_original_alone(mature):
    other = mature.replace(w_rec=0 * mature.w_rec, hd_to_hr=1.0)
    assert not other.w_rec.any() and mature.w_rec.any()
    np.testing.assert_allclose(other.w_hd, 1)
    np.testing.assert_array_equal(mature.at_age(1e9).weights, mature.weights)
    assert mature.at_age(0).age == pytest.approx(12_000)
    with pytest.raises(ValueError, match="no snapshots"):
        other.at_age(0)
    with pytest.raises(ValueError, match="read-only"):
        mature.w_rec[0, 0] = 0


def test_unevenness_draws_the_weights_that_a_newborn_would_have():
    born = fly.train(1, 3, fly.Parameters(n_cells=8, unevenness=0.5), cache=False)
    even = fly.train(1, 3, fly.Parameters(n_cells=8), cache=False)
    assert np.ptp(even.w_hd) == 0 < np.ptp(born.w_hd)
    np.testing.assert_array_equal(even.replace(unevenness=0.5).w_hd, born.w_hd)
    np.testing.assert_array_equal(born.replace(unevenness=0).w_hd, even.w_hd)
    np.testing.assert_array_equal(fly.Compass(ZERO, ZERO, born.parameters, seed=3).w_hd, born.w_hd)


def test_a_generator_serves_as_a_seed():
    noisy = fly.Compass(ZERO, ZERO).replace(noise=0.5)
    for draw in (
        lambda seed: fly.random_turns(1, seed=seed)[1],
        lambda seed: fly.train(1, seed, noisy.parameters, cache=False).weights,
        lambda seed: noisy.simulate([0, 1], seed=seed).hd,
        lambda seed: noisy.start(seed=seed).rates,
        lambda seed: noisy.dark_errors([1], 2, seed=seed),
    ):
        rng = np.random.default_rng(1)
        first = draw(rng)
        assert not np.array_equal(draw(rng), first)
        np.testing.assert_array_equal(draw(np.random.default_rng(1)), first)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: fly.Compass(np.zeros((7, 7)), np.zeros((7, 7))), "w_rec.*even"),
        (lambda c: fly.Compass(np.zeros((8, 6)), ZERO), "w_rec must be a square"),
        (lambda c: fly.Compass(ZERO, np.zeros((8, 6))), r"w_hr must have shape \(8, 8\)"),
        (lambda c: fly.Compass(ZERO, ZERO, fly.Parameters()), "w_rec must have shape"),
        (lambda c: fly.Compass(ZERO, ZERO, {"n_cells": 8}), "fly.Parameters"),
        (lambda c: fly.Compass(ZERO + np.nan, ZERO), "w_rec must be finite"),
        (lambda c: fly.Compass(ZERO, ZERO + 1e39), "w_hr must be at most"),
        (lambda c: c.simulate([0, 1, 1]), "time.*increase"),
        (lambda c: c.simulate([0, 1e12]), "limit"),
        (lambda c: c.simulate([0, 1], [1, 2, 3]), "velocity.*shape"),
        (lambda c: c.simulate([0, 1], light=0.5), "light"),
        (lambda c: c.neural_velocity(np.inf), "velocity must be finite"),
        (lambda c: c.dark_errors([0]), "times"),
        (lambda c: c.dark_errors([1e9]), "limit"),
        (lambda c: c.diffusion(1), "trials"),
        (lambda c: fly.random_turns(1e12), "duration"),
        (lambda c: fly.rate("high", c.parameters), "voltage"),
        (lambda c: fly.rate(np.nan, c.parameters), "voltage must be finite"),
        (lambda c: fly.rate(1.0, None), "fly.Parameters"),
        (lambda c: fly.visual_input(None, c.parameters), "offset"),
        (lambda c: fly.step(c.state(), c.parameters, np.nan), "velocity"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call(fly.Compass(ZERO, ZERO))


@pytest.fixture
def saved(tmp_path):
    compass = fly.train(5, 2**70, fly.Parameters(n_cells=8, unevenness=0.5), cache=False)
    compass.save(tmp_path / "compass")
    return compass, tmp_path / "compass"


def rewrite(path, **changes):
    with np.load(path) as file:
        arrays = {name: value for name, value in {**file, **changes}.items() if value is not None}
    with path.open("wb") as file:
        np.savez(file, **arrays)


def test_a_file_holds_everything(saved):
    compass, path = saved
    again = fly.load(path)
    assert (again.parameters, again.seed, again.age) == (compass.parameters, 2**70, compass.age)
    np.testing.assert_array_equal(again.weights, compass.weights)
    np.testing.assert_array_equal(again.w_hd, compass.w_hd)
    np.testing.assert_equal(vars(again.development), vars(compass.development))
    fly.Compass(ZERO, ZERO).save(path)
    assert (fly.load(path).seed, fly.load(path).development) == (None, None)


def test_a_compass_saved_by_the_first_release_opens_whole(tmp_path):
    """Commit 71022ca wrote this file. The numbers below are what it held in memory."""
    path = Path(__file__).with_name("released_compass.npz")
    compass = fly.load(path)
    assert compass.parameters == fly.Parameters(n_cells=4, unevenness=0.5, noise=0.3, tau_x=0.065)
    assert (compass.seed, compass.age, len(compass.development.age)) == (7, 2.0, 26)
    assert compass.w_hd == pytest.approx([7.94934763, 11.28021414, 8.00404483, 9.13024207])
    assert compass.w_rec[0] == pytest.approx([0.00782164, 0.11307575, -0.0968134, -0.31474459])
    assert compass.w_hr[-1] == pytest.approx([-0.01715206, 0.04006912, -0.54092574, -0.1687983])
    compass.save(tmp_path / "again.npz")
    with np.load(path) as old, np.load(tmp_path / "again.npz") as new:
        np.testing.assert_equal(dict(new), dict(old))
    assert fly.train(1, initial=compass, cache=False).age == pytest.approx(3, abs=0.04)


def test_format_version_1_is_read_as_documented(tmp_path):
    np.savez(
        tmp_path / "old.npz",
        format_version=1,
        w_rec=ZERO + 1,
        w_hr=ZERO + 2,
        w_hd=np.full(8, 3.0),
        parameters=json.dumps({"n_cells": 8, "tau_x": 0.065}),
        seed="7",
        age=12.5,
    )
    compass = fly.load(tmp_path / "old.npz")
    assert (compass.w_rec[0, 0], compass.w_hr[0, 0], compass.w_hd[0]) == (1, 2, 3)
    assert (compass.parameters.tau_x, compass.seed, compass.age) == (0.065, 7, 12.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 3}, "version 3, which is newer"),
        ({"format_version": None}, "not a saved compass.*format_version"),
        ({"w_hr": None}, "damaged.*w_hr"),
        ({"w_rec": ZERO + np.nan}, "damaged.*w_rec must be finite"),
        ({"w_rec": np.array([{}], dtype=object)}, "damaged.*pickle"),
        ({"parameters": "[1"}, "damaged"),
        ({"parameters": '{"colour": 1}'}, "damaged.*colour"),
        ({"development_error": np.zeros(1)}, "damaged.*error must have shape"),
    ],
)
def test_a_wrong_file_gets_a_clear_error(saved, changes, message):
    rewrite(saved[1], **changes)
    with pytest.raises(ValueError, match=message):
        fly.load(saved[1])


def test_cut_or_altered_bytes_never_give_wrong_weights(saved):
    compass, path = saved
    whole = path.read_bytes()
    for place in np.linspace(0, len(whole) - 1, 60).astype(int):
        path.write_bytes(whole[:place])
        with pytest.raises(ValueError, match="damaged"):
            fly.load(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        try:
            np.testing.assert_array_equal(fly.load(path).weights, compass.weights)
        except ValueError as error:
            assert "damaged" in str(error)


def test_a_failed_save_keeps_the_old_file(saved, monkeypatch):
    compass, path = saved
    before = path.read_bytes()

    def disk_full(file, **_):
        file.write(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "savez", disk_full)
    with pytest.raises(OSError, match="No space"):
        compass.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]
