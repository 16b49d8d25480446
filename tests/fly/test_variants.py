from dataclasses import replace

import numpy as np
import pytest

from smallcircuits import fly, measure


def test_noise_in_the_weights_has_the_stated_size_and_follows_its_seed(mature):
    noisy = fly.perturbed(mature, 0.25, seed=3)
    for name in "w_rec", "w_hr":
        before, after = getattr(mature, name), getattr(noisy, name)
        assert (after - before).std() / before.std() == pytest.approx(0.25, rel=0.04)
    np.testing.assert_array_equal(noisy.weights, fly.perturbed(mature, 0.25, seed=3).weights)
    assert not np.array_equal(noisy.weights, fly.perturbed(mature, 0.25, seed=4).weights)


def test_miswiring_changes_only_the_fixed_weights_and_keeps_their_mean(mature):
    uneven, usual = fly.miswired(mature, seed=1), mature.parameters.hd_to_hr
    np.testing.assert_array_equal(uneven.weights, mature.weights)
    assert np.percentile(uneven.w_hd / usual, [0, 50, 100]) == pytest.approx([0.5, 1, 1.5], abs=0.1)
    np.testing.assert_array_equal(uneven.w_hd, fly.miswired(mature, seed=1).w_hd)
    assert not np.array_equal(uneven.w_hd, fly.miswired(mature, seed=2).w_hd)
    with pytest.raises(ValueError, match="high must be at least low"):
        fly.miswired(mature, 1, 0.5)


def test_side_diagonals_reach_the_neighbouring_headings_of_the_same_wing(mature):
    p = mature.parameters
    wiring = fly.miswired(mature, 1, 1, beside=0.75).w_hd / p.hd_to_hr
    post, pre = np.nonzero(wiring)
    apart = np.degrees(np.arccos(np.cos(p.directions[pre] - p.directions[p.sources[post]]))).round()
    assert (np.bincount(post) == 3).all() and (pre % 2 == p.sources[post] % 2).all()
    assert wiring[post, pre][apart == 0] == pytest.approx(np.ones(60))
    assert np.sum(apart == 12) == 120 and 0.7 < wiring[post, pre][apart == 12].max() < 0.75


def test_the_tail_is_the_excitation_ahead_of_each_wing():
    offset, (_, plus, minus) = fly.without_tail(fly.Compass(*np.ones((2, 60, 60)))).profiles()
    degrees = np.degrees(offset).round()
    np.testing.assert_array_equal(plus == 0, (degrees > 90) | (degrees == -180))
    np.testing.assert_array_equal(minus == 0, degrees < -90)
    assert (fly.without_tail(fly.Compass(*-np.ones((2, 60, 60)))).w_hr == -1).all()


@pytest.mark.parametrize("cells", [12, 14])
def test_symmetric_weights_are_the_same_when_turned_or_mirrored(random_compass, cells):
    even = fly.symmetrized(random_compass(fly.Parameters(n_cells=cells)))
    plus, minus = np.hsplit(even.w_hr[::2], 2)
    for block in even.w_rec[::2, ::2], plus, minus:
        np.testing.assert_allclose(block, np.roll(block, (1, 1), (0, 1)))
    np.testing.assert_allclose(even.w_rec, even.w_rec.T)
    np.testing.assert_allclose(plus, minus.T)
    np.testing.assert_allclose(fly.symmetrized(even).weights, even.weights, atol=1e-12)


def test_a_symmetric_compass_turns_alike_in_both_directions(mature):
    left, right = measure.speeds(fly.symmetrized(mature), [2, -2])
    assert left == pytest.approx(-right, rel=1e-4) and left == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(("dt", "kernel_step"), [(5e-4, 4e-3), (1.25e-4, 1.25e-4)])
def test_what_the_switchboard_keeps_does_not_depend_on_the_step(dt, kernel_step):
    strong = fly.Parameters(visual_amplitude=16, visual_width=0.25)
    board = fly.switchboard(replace(strong, dt=dt, kernel_step=kernel_step))
    runs = (
        board.simulate([-0.5, 0, 2, 3], light=[0, 1, 0, 0], cue=cue)
        for cue in np.radians([36, 60, 84, 108, 144, 180])
    )
    assert [np.sum(run.hd[-1, ::2] > 0.075) for run in runs] == [8, 8, 8, 7, 5, 5]


@pytest.mark.parametrize("alter", [fly.perturbed, fly.without_tail, fly.symmetrized])
def test_a_matrix_is_not_taken_for_a_compass(alter):
    with pytest.raises(ValueError, match=r"compass must be a fly\.Compass, got ndarray"):
        alter(np.eye(60))
