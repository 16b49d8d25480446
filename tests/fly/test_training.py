"""Training, its cache, sweeps and the command."""

import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from smallcircuits import fly
from smallcircuits.cli import main
from smallcircuits.fly import _cache, _training
from smallcircuits.fly._growth import Growth

SMALL = fly.Parameters(n_cells=8)
RUNS = [{"duration": 30, "seed": seed, "parameters": SMALL, "cache": False} for seed in range(3)]


@pytest.fixture
def stretches(monkeypatch):
    """Counts the stretches of training that are done. Set `stop_at` to press Ctrl-C in one."""

    class Counter:
        count, stop_at = 0, None

    advance = Growth.advance

    def counted(growth):
        Counter.count += 1
        if Counter.count == Counter.stop_at:
            growth._engine.synapses["weight"] += 1  # The kernel was part of the way through.
            raise KeyboardInterrupt
        advance(growth)

    monkeypatch.setattr(Growth, "advance", counted)
    return Counter


def assert_same(ours, theirs):
    np.testing.assert_equal(vars(ours.development), vars(theirs.development))
    np.testing.assert_array_equal(ours.weights, theirs.weights)


def test_the_seed_decides_the_weights():
    p = fly.Parameters(noise=0.3, unevenness=0.5)
    first, again, other = (fly.train(4, seed, p, cache=False) for seed in (1, 1, 2))
    assert_same(first, again)
    assert not np.array_equal(first.weights, other.weights)
    assert first.at_age(0).weights.var() == pytest.approx(1 / 120, rel=0.06)
    assert p.hd_to_hr / 2 <= first.w_hd.min() < 0.6 * p.hd_to_hr < first.w_hd.max() <= p.hd_to_hr


def test_the_error_rises_and_then_falls_and_the_weights_take_their_shape(mature):
    error = fly.train(1_500, 0, fly.Parameters(learning_rate=0.5)).development.error
    assert error.max() > 1.5 * max(error[20], error[-1])
    offset, (recurrent, ahead, behind) = mature.profiles()
    assert np.degrees(offset[[recurrent.argmax(), ahead.argmax(), behind.argmax()]]) == (
        pytest.approx([0, 48, -48], abs=12.1)
    )


def test_further_training_remaps_the_gain(mature):
    p = replace(mature.parameters, visual_gain=0.5, learning_rate=0.25)
    slower = fly.train(3_200, 0, p, initial=mature)
    assert slower.neural_velocity(4.0) == pytest.approx(2, rel=0.15)
    assert slower.age == pytest.approx(mature.age + 3_200)


def test_further_training_keeps_the_weights_onto_the_hr_cells():
    first = fly.train(1, 0, replace(SMALL, hd_to_hr=5.0, unevenness=0.5))
    second = fly.train(1, 0, replace(SMALL, tau_x=0.065), initial=first)
    np.testing.assert_array_equal(second.w_hd, first.w_hd)
    assert second.parameters == replace(first.parameters, tau_x=0.065)


def test_a_fly_learns_the_turns_of_its_own_trajectory():
    """A minute of turns, all one way, is repeated. The mirrored life grows the mirrored wings."""
    turns = np.abs(fly.random_turns(60)[1])
    fast = fly.Parameters(learning_rate=0.5)
    left, right = (fly.train(1_000, 0, fast, velocity=s * turns).profiles()[1] for s in (1, -1))
    # Random turning gives equal wings. The idle one still learns in slow turns, when both fire.
    assert np.ptp(left[1]) > 2 * np.ptp(left[2])
    np.testing.assert_allclose(np.roll(right[2, ::-1], 1), left[1], atol=0.05 * np.ptp(left[1]))


def test_a_trajectory_is_the_same_however_it_is_sampled_or_repeated():
    turns = np.array([1.0, 4.0, -2.0])
    coarse = fly.train(5, 0, SMALL, velocity=turns, velocity_step=0.35)
    fine = fly.train(5, 0, SMALL, velocity=np.tile(turns.repeat(70), 9), velocity_step=0.005)
    np.testing.assert_allclose(coarse.weights, fine.weights, atol=1e-6)


def test_memory_does_not_grow_with_the_duration():
    peaks = []
    for duration in (2_000, 6_000):
        tracemalloc.start()
        fly.train(duration, cache=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0] < 50e6


def test_the_cache_is_keyed_by_all_that_matters(stretches, monkeypatch):
    first = fly.train(10, 0, SMALL)
    stretches.count = 0
    assert_same(fly.train(10.0, 0, SMALL), first)
    assert stretches.count == 0

    def trains(*arguments, **options):
        before = stretches.count
        fly.train(*arguments, **options)
        return stretches.count > before

    assert trains(11, 0, SMALL)
    assert trains(10, 1, SMALL)
    assert trains(10, 0, replace(SMALL, tau_x=0.065))
    assert trains(10, 0, initial=first)
    assert trains(10, 0, initial=first.replace(w_hr=-first.w_hr))
    assert trains(10, 0, SMALL, cache=False)
    assert trains(10, 0, SMALL, velocity=[1, 2])
    assert trains(10, 0, SMALL, velocity=[2, 1])
    assert trains(10, 0, SMALL, velocity=[2, 1], velocity_step=0.5)
    monkeypatch.setattr(_cache, "MODEL_FILES", _cache.MODEL_FILES[1:])
    assert trains(10, 0, SMALL)


def test_a_damaged_entry_is_made_again(cache):
    first = fly.train(10, 0, SMALL)
    (entry,) = cache.glob("*.npz")
    entry.write_bytes(b"damaged")
    entry.with_suffix(".unfinished").write_bytes(b"damaged")
    assert_same(fly.train(10, 0, SMALL), first)
    assert_same(fly.load(entry), first)


def test_training_works_when_the_cache_cannot_be_written(cache):
    cache.parent.write_bytes(b"a file is in the way")
    with pytest.warns(UserWarning, match="SMALLCIRCUITS_CACHE"):
        assert_same(fly.train(10, 0, SMALL), fly.train(10, 0, SMALL, cache=False))


def test_two_callers_train_a_network_once(stretches):
    fly.train(500, 0, SMALL, cache=False)
    once, stretches.count = stretches.count, 0
    with ThreadPoolExecutor(2) as pool:
        assert_same(*pool.map(lambda _: fly.train(500, 0, SMALL), range(2)))
    assert stretches.count == once


@pytest.mark.parametrize("killed", [False, True])
def test_an_interrupted_run_resumes_and_ends_the_same(stretches, cache, monkeypatch, killed):
    unbroken = fly.train(100, 0, SMALL, cache=False)
    total, stretches.count, stretches.stop_at = stretches.count, 0, 20
    if killed:  # A killed process cannot save as it goes down: only earlier checkpoints count.
        save = Growth.save
        monkeypatch.setattr(_training, "CHECKPOINT_INTERVAL", -1)
        monkeypatch.setattr(Growth, "save", lambda *a: stretches.count == 20 or save(*a))
    with pytest.raises(KeyboardInterrupt):
        fly.train(100, 0, SMALL)
    assert_same(fly.train(100, 0, SMALL), unbroken)
    assert stretches.count == total + 1
    assert not list(cache.glob("*.unfinished"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"duration": 0}, "duration"),
        ({"duration": 1e15}, "limit"),
        ({"seed": -1}, "seed"),
        ({"parameters": {"noise": 1}}, "parameters"),
        ({"initial": "compass.npz"}, "initial"),
        ({"sede": 1}, "sede"),
        ({"velocity": [1, np.nan]}, "velocity must be finite"),
        ({"velocity": np.sin}, "velocity must be samples"),
        ({"velocity": [1], "velocity_step": 0}, "velocity_step"),
    ],
)
def test_a_sweep_checks_every_run_before_it_starts(stretches, arguments, message):
    with pytest.raises(ValueError, match=message):
        fly.sweep([RUNS[0], arguments])
    assert stretches.count == 0


def assert_sweeps(executor):
    for compass, run in zip(fly.sweep(RUNS, executor), RUNS, strict=True):
        assert_same(compass, fly.train(**run))


def test_a_sweep_on_threads_matches_single_runs():
    assert_sweeps(None)
    assert fly.sweep([]) == []


def test_a_sweep_on_processes_matches_single_runs():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_sweeps(pool)


@pytest.mark.slow
def test_a_sweep_on_a_dask_cluster_matches_single_runs():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    # Even without a dashboard the scheduler serves HTTP: keep that on a free local port.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(**local, scheduler_kwargs=quiet) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_sweeps(client.get_executor())


def test_a_failure_stops_the_rest_of_a_sweep(monkeypatch):
    calls = []

    def advance(growth):  # The other run would never end by itself.
        calls.append(growth._seed)
        if growth._seed == 0:
            raise MemoryError

    monkeypatch.setattr(Growth, "advance", advance)
    with pytest.raises(MemoryError):
        fly.sweep(RUNS[:2])
    assert calls.count(0) == 1


def test_the_command_saves_what_train_returns(tmp_path, capsys):
    out = tmp_path / "my fly.npz"
    words = ["train", "--out", str(out), "--duration", "16", "--seed", "3", "--set", "n_cells=8"]
    assert main(words) == 0
    assert_same(fly.load(out), fly.train(16, 3, SMALL, cache=False))
    assert str(out) in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "n_cells=7"], "even"),
        (["--set", "n_cells=many"], "whole number"),
        (["--set", "dt=0.002"], "unstable"),
        (["--set", "colour=1"], "colour"),
        (["--duration", "nan"], "duration"),
        (["--out", "missing/fly.npz"], "cannot write"),
        (["--out", "."], "folder"),
    ],
)
def test_the_command_refuses_before_training(
    tmp_path, monkeypatch, capsys, stretches, words, message
):
    monkeypatch.chdir(tmp_path)
    assert main(["train", "--out", "fly.npz", *words]) == 1
    assert message in capsys.readouterr().err
    assert stretches.count == 0
    assert not list(tmp_path.iterdir())
