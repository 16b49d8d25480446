"""Inputs as researchers have them, for the linear, competing, spiking and embedded networks."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from smallcircuits import competition, flows, information, linear, spiking
from smallcircuits._support import _steps

TIME = np.linspace(0, 1, 11)
LABELS = np.arange(12) % 2
SEEDED = {
    "linear": lambda seed: linear.LinearNetwork(0.5).sample(TIME, noise=1, seed=seed),
    "rates": lambda seed: (
        competition.design([0, 1, 2]).simulate(1, 0.1, noise=0.1, seed=seed).rates
    ),
    "starts": lambda seed: spiking.FitzHughNagumoNetwork().random_starts(2, 1, seed),
    "shuffle": lambda seed: information.shuffled_information(LABELS, LABELS, seed=seed),
    "decode": lambda seed: information.decode(LABELS, [0] * 12, seed=seed),
    "embed": lambda seed: (
        flows.embed(flows.LIMIT_CYCLE, 5, tolerance=None, seed=seed).perturbed(1, seed).weights
    ),
}


@pytest.mark.parametrize("draw", SEEDED.values(), ids=SEEDED)
def test_a_generator_is_a_seed_that_moves_on(draw):
    rng = np.random.default_rng(1)
    first = draw(rng)
    np.testing.assert_array_equal(first, draw(np.random.default_rng(1)))
    assert not np.array_equal(first, draw(rng))


def test_an_integrator_sums_its_samples_exactly():
    net, samples = linear.LinearNetwork(np.eye(2)), np.random.default_rng(0).normal(size=(30, 2))
    sums = np.cumsum([[0, 0], *samples], axis=0)
    np.testing.assert_allclose(net.simulate(TIME, drive=samples[:11]), sums[:11], atol=1e-12)
    np.testing.assert_allclose(
        net.simulate(TIME, drive=samples[:11, 0])[:, 1], sums[:11, 0], atol=1e-12
    )
    finer = net.sample(5 + TIME, drive=samples, drive_step=1 / 30, noise=0)[0]
    np.testing.assert_allclose(finer, sums[::3] / 3, atol=1e-12)
    with pytest.raises(ValueError, match="drive_step"):
        net.simulate(TIME, drive=samples)
    with pytest.raises(ValueError, match="less than the duration"):
        net.simulate(TIME, drive=samples, drive_step=0.01)


def test_a_sampled_drive_is_a_run_in_parts():
    net, samples = competition.design([0, 1, 2]), np.array([[0.1, 0, 0], [0, 0, 0.3]])
    parts = net.simulate(2, net.simulate(2, 0.1, drive=samples[0]), drive=samples[1]).rates[-1]
    for drive in {"drive": samples, "drive_step": 2}, {"drive": lambda t: samples[int(t // 2)]}:
        np.testing.assert_allclose(net.simulate(4, 0.1, **drive).rates[-1], parts)
    with pytest.raises(ValueError, match="drive must not be negative"):
        net.simulate(4, 0.1, drive=lambda t: 1 - t)


def test_a_sampled_stimulus_is_a_run_in_parts():
    net = spiking.FitzHughNagumoNetwork()
    samples = [currents for currents, _ in spiking.PUBLISHED_STIMULI.values()]
    first = net.simulate(samples[0], 7)
    parts = net.simulate(samples[1], 7, initial=[first.x[-1], first.y[-1], first.z[-1]])
    for run in (
        net.simulate(samples, 14, stimulus_step=7),
        net.simulate(lambda t: samples[t >= 7], 14),
    ):
        np.testing.assert_allclose(run.x[350:], parts.x, atol=1e-3)
    words = net.words(samples, 7 + parts.time[::25], stimulus_step=7)
    np.testing.assert_array_equal(words[0], parts.x[::25] > 0)


def test_no_pulse_in_a_sampled_control_is_missed():
    pulse = np.eye(1000)[123]
    path = flows.trajectory(lambda xi, c: c, [0, 1, 10], [0], pulse, control_step=0.01)
    np.testing.assert_allclose(path[:, 0], [0, 0, 0.01], atol=1e-12)
    net = flows.Network([[1.0]], [[0.0]], [0.0], [[1.0]], 0.0)
    end = net.simulate(TIME, [0], TIME > 0.45).activity[-1]
    assert end == pytest.approx(1 - np.exp(-0.5), abs=1e-6)


def test_pandas_objects_are_read_by_position():
    pd = pytest.importorskip("pandas")
    net, samples = linear.LinearNetwork(pd.DataFrame(np.eye(2))), np.outer(TIME, [1, 2])
    given = net.simulate(pd.Series(TIME, index=TIME[::-1]), drive=pd.DataFrame(samples))
    np.testing.assert_array_equal(given, net.simulate(TIME, drive=samples))
    pairs = pd.DataFrame({"pre": [0], "post": [1]})
    np.testing.assert_array_equal(spiking.connect(pairs, 2), [[0, 0], [2, 0]])
    odours = pd.Series(list("ABABABAB"), index=range(8, 0, -1), dtype="category")
    assert information.mutual_information(odours, pd.DataFrame({"x": [0, 1] * 4})) == 1
    with pytest.raises(ValueError, match="<NA>"):
        information.entropy(pd.Series(["A", pd.NA], dtype="string"))


@pytest.mark.parametrize("estimate", ["mutual_information", "corrected_information", "decode"])
def test_raw_spike_times_are_said_to_be_unique(estimate):
    with pytest.warns(information.UniqueResponses, match="12 responses is unique"):
        getattr(information, estimate)(LABELS, np.random.default_rng(0).random((12, 3)))


def test_trains_of_any_length_are_said_to_be_unique():
    with pytest.warns(information.UniqueResponses):
        information.entropy([[0.1], [0.2, 0.3], [], [0.4]])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: spiking.connect(None, 3), "pairs must"),
        (lambda: spiking.connect([(0, (1, 2))], 3), "neuron of a pair"),
        (lambda: spiking.first_changes([0.5], 2), "words must"),
        (lambda: flows.LIMIT_CYCLE("ab"), "state must"),
        (lambda: flows.exact_angles(None, [1], []), "first must"),
        (lambda: flows.best_angle(1, None, []), "basis must"),
        (lambda: information.entropy(np.ma.masked_equal([1, 2], 2)), "masked"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_words_are_read_when_they_change():
    words = np.array([[[0, 0], [0, 0], [1, 0], [1, 0], [1, 1]], [[1, 1]] * 5], dtype=bool)
    assert spiking.first_changes(words, 4).tolist() == [
        [[0, 0], [1, 0], [1, 1], [1, 1]],
        [[1, 1]] * 4,
    ]


def test_weights_too_stiff_for_the_step_get_a_finer_one():
    rho, start = np.array([[1, 300], [900, 1]]), [0.5, 0.4]
    exact = solve_ivp(lambda t, a: a * (1 - rho @ a), (0, 2), start, "Radau", rtol=1e-9, atol=1e-12)
    end = competition.CompetitiveNetwork(rho).simulate(2, start, step=1).rates[-1]
    np.testing.assert_allclose(end, exact.y[:, -1], atol=1e-3)
    strong = spiking.connect([(0, 1), (1, 2), (2, 0)], 3, strength=500)
    coarse, fine = (
        np.concatenate(
            spiking.FitzHughNagumoNetwork(strong, step=step).spike_times([0, 0.1, 0.2], 40)
        )
        for step in (0.02, 0.0005)
    )
    np.testing.assert_allclose(coarse, fine, atol=0.01)


@pytest.mark.parametrize(
    "simulate",
    [
        lambda: competition.design([0, 1, 2]).simulate(9, [0.3, 0.2, 0.1], step=0.2).rates,
        lambda: spiking.FitzHughNagumoNetwork().simulate([0.1] * 9, 2).y,
        lambda: flows.trajectory(flows.LIMIT_CYCLE, 9 * TIME, [1, 0]),
    ],
)
def test_an_audit_refines_the_step_and_keeps_the_times(simulate, monkeypatch):
    results = []
    for factor in "124":
        monkeypatch.setenv(_steps.REFINE, factor)
        results.append(simulate())
    whole, half = (np.abs(result - results[-1]).max() for result in results[:2])
    assert half < whole / 4
