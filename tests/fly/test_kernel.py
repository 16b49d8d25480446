"""The compiled kernel against the plain step."""

from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smallcircuits import fly
from smallcircuits.fly._engine import BLOCK, Engine

P = fly.Parameters()


def distance(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


def turning(p, duration, spacing=0.004):
    """The velocity before the first Euler step and after each, and the cue after each.

    As in training, the velocity is drawn every `spacing` seconds and is linear in between.
    """
    time = p.dt * np.arange(round(duration / p.dt) + 1)
    velocity = np.interp(time, *fly.random_turns(duration, spacing, seed=3, parameters=p))
    return velocity, p.visual_gain * p.dt * np.cumsum(velocity[1:])


def kernel_change(compass, velocity, rng=None):
    p = compass.parameters
    engine = Engine(compass, p, learn=True)
    before = engine.weights
    coarse = velocity[None, :: p.stride]
    cue = p.visual_gain * engine.turned(coarse)
    engine.advance(coarse[:, 1:], cue, True, rng or np.random.default_rng(0))
    return engine.weights - before, engine.take_error() / cue.size


def both_trajectories(compass, plain_run, duration):
    """Half the time in the light and half in the dark, after the half second of settling."""
    p = compass.parameters
    velocity, cue = turning(p, duration, p.dt)
    time = p.dt * np.arange(len(velocity))
    light = np.arange(len(time)) < len(time) // 2
    run = compass.simulate(time, velocity, heading=1.0, light=light)
    frozen = compass.replace(learning_rate=0)
    *_, settled = plain_run(frozen, [0.0] * 1000, [1.0] * 1000)
    cues = [1 + angle if lit else None for angle, lit in zip(cue, light[:-1], strict=True)]
    states = plain_run(frozen, velocity[1:], cues, settled)
    plain = np.array([np.r_[state.hd, state.hr] for state in states])
    return run, plain


@settings(max_examples=8)
@given(
    n_cells=st.sampled_from([4, 30, 64, 66, 130]),
    tau_s=st.floats(0.03, 0.26),
    tau_x=st.floats(0.01, 0.13),
    visual_gain=st.floats(-2, 2),
    g_distal=st.floats(0.5, 2.5),
)
def test_frozen_trajectory_is_the_same_step_for_step(random_compass, plain_run, **changes):
    compass = random_compass(replace(P, kernel_step=P.dt, **changes))
    run, plain = both_trajectories(compass, plain_run, 0.3)
    np.testing.assert_allclose(np.hstack([run.hd, run.hr])[1:], plain, atol=1e-5)


@pytest.mark.parametrize("n_cells", [10, 70])
def test_a_full_matrix_to_the_hr_cells_is_the_same_step_for_step(
    random_compass, plain_run, n_cells
):
    wiring = np.random.default_rng(1).uniform(0, 400 / n_cells, (n_cells, n_cells))
    compass = random_compass(replace(P, kernel_step=P.dt, n_cells=n_cells)).replace(w_hd=wiring)
    run, plain = both_trajectories(compass, plain_run, 0.3)
    np.testing.assert_allclose(np.hstack([run.hd, run.hr])[1:], plain, atol=1e-5)
    assert np.ptp(run.hr) > 0.05


def test_stiff_weights_get_a_finer_step_or_an_error_that_names_it():
    """Strong inhibition of all by all rings faster than 4 ms can follow, but has a stable rate."""
    p = replace(P, hd_bias=150.0, capacitance=0.0001, dt=0.00005)
    stiff = fly.Compass(np.full((60, 60), -100.0), np.zeros((60, 60)), p)
    rates = stiff.simulate([0, 3, 3.003]).hd[1:]
    fixed_point = fly.rate(p.attenuation * (150 - 6000 * rates), p)
    np.testing.assert_allclose(rates, fixed_point, rtol=0.01)
    for hopeless in {"w_rec": np.full((60, 60), -1e6)}, {"w_rec": stiff.w_rec * 20, "noise": 0.1}:
        with pytest.raises(ValueError, match="too strong for the time step dt"):
            stiff.replace(dt=0.0005, capacitance=0.001, **hopeless).simulate([0, 1])


@pytest.mark.parametrize(("excitation", "inhibition"), [(20, -1), (22, -1.4), (25, -1), (25, -2)])
def test_a_strong_input_leaves_the_cells_that_a_far_finer_step_does(excitation, inhibition):
    """The paper's step overshoots when such an input ends, and other cells win."""
    same = np.equal.outer(P.directions, P.directions)
    board = fly.Compass(np.where(same, excitation, inhibition), np.zeros((60, 60)), P)
    board = board.replace(visual_width=0.25)
    fine = {"dt": P.dt / 8, "kernel_step": P.dt / 8}
    clock = np.arange(-0.5, 3, 0.004)
    pulse, start = (clock >= 0) & (clock < 2), np.radians(96)

    def lit(network, cue):
        run = network.replace(visual_amplitude=16).simulate(
            clock, heading=start, light=pulse, cue=cue
        )
        return int(np.sum(run.hd[-1, ::2] > 0.075))

    def driven(network, cue, calls=1):
        strong = fly.visual_input(
            P.directions - cue, replace(board.parameters, visual_amplitude=16)
        )
        state = network.start(start)
        state.advance(0.501, velocity=1.0)  # It ends inside a step.
        for _ in range(calls):
            state.advance(2 / calls, stimulus=strong)
        state.advance(1)
        assert state.true_heading == pytest.approx(start + 0.501)
        return int(np.sum(state.rates[::2] > 0.075))

    cues = start + np.radians([36, 60, 84, 108, 144, 180])
    widths = [lit(board, cue) for cue in cues]
    assert widths == [lit(board.replace(**fine), cue) for cue in cues]
    assert excitation != 20 or widths == [0, 0, 0, 7, 7, 7]
    for cue in cues[::3]:
        assert driven(board, cue) == driven(board, cue, 7) == driven(board.replace(**fine), cue)


def test_an_audit_halves_both_steps(mature, monkeypatch):
    usual, halved = (
        each.simulate([0, 1], 3.0).hd
        for each in (mature, mature.replace(dt=2.5e-4, kernel_step=2e-3))
    )
    monkeypatch.setenv("SMALLCIRCUITS_REFINE", "2")
    np.testing.assert_array_equal(mature.simulate([0, 1], 3.0).hd, halved)
    assert not np.array_equal(usual, halved)


@pytest.mark.parametrize(("kernel_step", "degrees"), [(0.0005, 0.01), (0.004, 1)])
def test_a_trained_bump_takes_the_same_path(mature, plain_run, kernel_step, degrees):
    run, plain = both_trajectories(mature.replace(kernel_step=kernel_step), plain_run, 4)
    heading = np.angle(plain[:, :60] @ np.exp(1j * P.directions))
    assert np.ptp(run.heading[4000:]) > 1
    assert np.abs(np.angle(np.exp(1j * (run.heading[1:] - heading)))).max() < np.radians(degrees)


@pytest.mark.slow
def test_weight_change_over_a_minute_is_within_five_per_cent(mature, plain_run):
    """A mature network is the hard case: its changes are small and nearly cancel."""
    velocity, cue = turning(P, 60.032)  # A whole number of weight updates.
    error = 0.0
    for last in plain_run(mature, velocity[1:], cue):
        error += np.abs(last.error).sum() / (60 * len(cue))
    for kernel_step, limit in (0.004, 0.05), (0.0005, 0.01):
        change, mean_error = kernel_change(mature.replace(kernel_step=kernel_step), velocity)
        assert distance(change, last.weights - mature.weights) < limit
        assert mean_error == pytest.approx(error, rel=limit)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"n_cells": 72, "visual_gain": 1.5},
        {"n_cells": 20, "tau_s": 0.26, "tau_x": 0.13, "learning_rate": 0.5},
        {"n_cells": 20, "tau_l": 0.004, "tau_delta": 0.3},
    ],
)
def test_weight_change_agrees_for_other_parameters(random_compass, plain_run, changes):
    compass = random_compass(replace(P, **changes))
    velocity, cue = turning(compass.parameters, 3.072)
    (last,) = deque(plain_run(compass, velocity[1:], cue), maxlen=1)
    # Just after an update the kernel's weights are half a block ahead, which shows in a short run.
    p = compass.parameters
    ahead = (BLOCK * p.stride - 1) / 2 * p.dt * 1000 * p.learning_rate * last.change
    plain = last.weights + ahead - compass.weights
    assert distance(kernel_change(compass, velocity)[0], plain) < 0.03


def test_noise_has_the_same_effect_on_rates(plain_run):
    """With no weights and the light off, the rates' mean and spread are due to the noise."""
    p = replace(P, noise=0.7, learning_rate=0, hd_bias=1.0, tau_s=0.002, tau_l=0.001)
    compass = fly.Compass(np.zeros((60, 60)), np.zeros((60, 60)), p)
    run = compass.simulate(np.arange(4000) * p.dt, seed=1)
    states = plain_run(compass, [0.0] * 4000, [None] * 4000, rng=np.random.default_rng(1))
    hd, hr = np.transpose([(state.hd, state.hr) for state in states], (1, 0, 2))
    for ours, theirs in (run.hd, hd), (run.hr, hr):
        assert ours[500:].mean() == pytest.approx(theirs[500:].mean(), rel=0.015)
        assert ours[500:].std() == pytest.approx(theirs[500:].std(), rel=0.015)


@pytest.mark.parametrize(
    "changes",
    [
        {"noise": 0.7, "hd_bias": 1.0},
        {"noise": 0.3, "hd_bias": 0.0},
        {"noise": 1.0, "hd_bias": 3.0},
    ],
)
def test_long_steps_keep_the_mean_and_the_slow_fluctuations_of_noise(changes):
    """Rates are summed over 80 ms, about what a synapse does. Sampling errors are below 1%."""
    p = replace(P, **changes)
    assert p.stride == 8
    found = []
    for each in p, replace(p, kernel_step=p.dt):
        compass = fly.Compass(np.zeros((60, 60)), np.zeros((60, 60)), each)
        run = compass.simulate(np.arange(0, 24, each.stride * p.dt), seed=1)
        rates = np.stack([run.hd, run.hr])
        assert 0 <= rates.min() < rates.max() <= p.max_rate
        sums = rates.reshape(2, 300, -1, 60)[:, 10:].mean(axis=2)
        found.append([sums.mean(axis=(1, 2)), sums.std(axis=(1, 2))])
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=0.01)
    np.testing.assert_allclose(found[0][1], found[1][1], rtol=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_long_steps_learn_the_same_from_noisy_inputs(mature, seed):
    """The same turns with other draws of the noise. Leaving the noise out must fail."""
    velocity, _ = turning(P, 60.032)
    rng = np.random.default_rng(seed)

    def learned(**changes):
        change, error = kernel_change(mature.replace(**changes), velocity, rng)
        return fly.Compass(*np.hsplit(change, 2)).profiles()[1], error

    fine, coarse, quiet = learned(noise=0.7, kernel_step=P.dt), learned(noise=0.7), learned()
    assert distance(coarse[0], fine[0]) < 0.1 < 0.5 < distance(quiet[0], fine[0])
    assert coarse[1] == pytest.approx(fine[1], rel=0.03)


def test_the_stride_shrinks_when_the_coarse_grid_would_be_too_coarse():
    assert P.stride == 8
    noisy = {"noise": 1.1}, {"noise": 0.1, "dt": 0.0002}, {"noise": 0.1, "dt": 0.0006}
    for change in *noisy, {"tau_l": 0.001}, {"kernel_step": 1e-5}, {"learning_rate": 5}:
        assert replace(P, **change).stride == 1


def test_bump_speeds_match_the_authors_simulator(reference_data):
    with np.load(reference_data / "compass_weights.npz") as saved:
        compass = fly.Compass(saved["w_rec"], saved["w_hr"])
    speeds = compass.neural_velocity(np.radians([-500, -200, -60, 60, 100, 200, 300, 500]))
    theirs = [-475.0, -208.1, -55.0, 57.2, 103.2, 208.6, 307.4, 471.8]
    np.testing.assert_allclose(np.degrees(speeds), theirs, atol=3)
