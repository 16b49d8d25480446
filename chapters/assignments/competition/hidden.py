import itertools
import math

import numpy as np
from checking import call, close, given, numbers
from otter.test_files import test_case
from scipy import special
from scipy.integrate import odeint


def activities(rho, start, drive, time):
    """The equation as it is written, with a tiny absolute tolerance in place of logarithms."""

    def slope(a, t):
        return a * (1 - rho @ a) + drive

    return odeint(slope, start, time, rtol=1e-8, atol=1e-20, mxstep=100_000)


def inhibition(order, escapes):
    rho = 2.5 - 1.5 * np.eye(len(order))
    for k, neuron in enumerate(order):
        rho[order[(k + 1) % len(order)], neuron] = 1 - escapes[k]
    return rho


def settled_lengths(order, escapes, drive, duration):
    """The last complete note of each neuron in `order`."""
    time = np.linspace(0, duration, 20_000)
    start = np.where(np.arange(len(order)) == order[0], 1, drive)
    winners = activities(inhibition(order, escapes), start, drive, time).argmax(axis=1)
    runs = [(neuron, len(list(run))) for neuron, run in itertools.groupby(winners.tolist())]
    last = dict(runs[1:-1])
    return time[1] * np.array([last.get(neuron, 0) for neuron in order])


def plays(order, escapes, drive, targets):
    escapes = numbers(escapes, (len(order),))
    assert ((escapes > 0) & (escapes < 1)).all(), "The rates should lie between 0 and 1."
    lengths = settled_lengths(order, escapes, drive, 2.6 * sum(targets))
    close(lengths, targets, f"The notes last {lengths.round(1)}, not {targets}.", rtol=0.015)


def enumerated(order, slip, length):
    n = len(order)
    proper = {(order[k - 1], order[k]) for k in range(n)}

    def chance(pair):
        return 0 if pair[0] == pair[1] else 1 - slip if pair in proper else slip / (n - 2)

    words = itertools.product(range(n), repeat=length)
    return np.array([math.prod(map(chance, itertools.pairwise(word))) / n for word in words])


def own_table():
    cycles = [(0, *others) for others in itertools.permutations([1, 2, 3])]
    return np.array([enumerated(cycle, given.SLIP, 5) for cycle in cycles])


def divergence(joint):
    """Information as the divergence of a joint distribution from the product of its margins."""
    return special.rel_entr(joint, np.outer(joint.sum(1), joint.sum(0))).sum() / np.log(2)


def expected_estimate(table, trials):
    """The exact mean of the plug-in estimate, from the binomial distribution of every count."""
    k, total = np.arange(trials + 1), trials * len(table)
    p = table[..., None]
    counts = special.comb(trials, k) * p**k * (1 - p) ** (trials - k)
    pooled = np.fft.irfft(np.fft.rfft(counts, total + 1).prod(axis=0), total + 1)
    word_entropy = np.sum(pooled * special.entr(np.arange(total + 1) / total))
    return (word_entropy - np.sum(counts * special.entr(k / trials)) / len(table)) / np.log(2)


@test_case(name="simulate, on other networks", points=2, hidden=True)
def q1_networks(simulate):
    rng = np.random.default_rng(11)
    for n, drive in [(3, 1e-3), (5, 1e-7)]:
        rho = rng.uniform(0.4, 2.2, (n, n))
        np.fill_diagonal(rho, 1)
        arguments = (rho, rng.uniform(0.05, 0.5, n), drive, np.linspace(3, 28, 12))
        close(call(simulate, *arguments), np.log(activities(*arguments)), "ln r differs.", 0, 2e-3)


@test_case(name="simulate, far below the smallest float", points=1, hidden=True)
def q1_deep(simulate):
    rho, time = np.array([[1, 0], [3.2, 1]]), np.array([0.0, 300.0, 600.0])
    found = call(simulate, rho, np.array([1, 1e-9]), 0.0, time)
    expected = np.column_stack([np.zeros(3), np.log(1e-9) - 2.2 * time])
    close(found, expected, "With no input the loser's ln r falls along a line.", 1e-4, 1e-3)


@test_case(name="floor", points=1, hidden=True)
def q1_variant(simulate, floor):
    q1_networks.test_func(simulate)
    rho, time = inhibition([0, 1, 2], [given.ESCAPE] * 3), np.linspace(0, 200, 2001)
    lowest = activities(rho, [1, 0.01, 0.01], 10**-given.DEPTH, time).min()
    close(floor, np.log(lowest), "floor is wrong.", atol=5e-3)


@test_case(name="design, for other cycles", points=1, hidden=True)
def q2_design(design):
    rng = np.random.default_rng(21)
    for order in ([3, 1, 0, 2], [4, 2, 5, 0, 3, 1]):
        escapes = rng.uniform(0.1, 0.8, len(order))
        close(call(design, order, escapes), inhibition(order, escapes), "rho differs.")


@test_case(name="notes, on a known score", points=2, hidden=True)
def q2_notes(notes):
    rng = np.random.default_rng(22)
    score, samples = np.array([4, 1, 3, 1, 0, 2, 4, 0]), rng.integers(1, 30, 8)
    log_activity = 5 * np.eye(5)[np.repeat(score, samples)] - rng.uniform(6, 9, (samples.sum(), 5))
    steps = rng.uniform(0.1, 0.3, 8)
    time = 3 + np.cumsum([0, *np.repeat(steps, samples)[:-1]])
    winners, lengths = call(notes, log_activity, time)
    close(winners, score[1:-1], "The winners differ.")
    close(lengths, (steps * samples)[1:-1], "The lengths differ.")


@test_case(name="period", points=1, hidden=True)
def q2_variant(notes, period):
    q2_notes.test_func(notes)
    escapes = given.ESCAPE * np.array([1, 1.25, 1.6, 2])
    expected = settled_lengths([0, 2, 3, 1], escapes, 10**-given.DEPTH, 420).sum()
    close(period, expected, "period is wrong.", atol=0.15)


@test_case(name="tune, for three notes", points=2, hidden=True)
def q3_three_notes(tune):
    order, targets = [1, 0, 2], np.array([17.0, 45.0, 26.0])
    plays(order, call(tune, order, targets, 1e-5), 1e-5, targets)


@test_case(name="tune, for five notes and a faint input", points=1, hidden=True)
def q3_five_notes(tune):
    order, targets = [2, 4, 1, 0, 3], np.array([60.0, 30.0, 45.0, 28.0, 80.0])
    plays(order, call(tune, order, targets, 1e-9), 1e-9, targets)


@test_case(name="tuned", points=1, hidden=True)
def q3_variant(tune, tuned):
    plays([0, 2, 3, 1], tuned, 10**-given.DEPTH, given.BEAT * np.array([3, 1, 2, 1.5]))
    q3_three_notes.test_func(tune)


@test_case(name="word_probabilities, word by word", points=2, hidden=True)
def q4_words(word_probabilities):
    for arguments in [([2, 0, 3, 1, 4], 0.3, 3), ([1, 0, 2], 0.1, 5), ([3, 1, 0, 2], 0.0, 1)]:
        close(
            call(word_probabilities, *arguments),
            enumerated(*arguments),
            "The probabilities differ.",
        )


@test_case(name="information, on other tables", points=1, hidden=True)
def q4_tables(information):
    rng = np.random.default_rng(41)
    for odours, words in [(3, 7), (8, 4)]:
        table = np.hstack([rng.dirichlet(np.full(words, 0.5), odours), np.zeros((odours, 1))])
        close(call(information, table), divergence(table / odours), "The information differs.")


@test_case(name="true_bits", points=1, hidden=True)
def q4_variant(information, true_bits):
    q4_tables.test_func(information)
    close(true_bits, divergence(own_table() / 6), "true_bits is wrong.", rtol=1e-4)


@test_case(name="plug_in, on known counts", points=2, hidden=True)
def q5_counts(plug_in):
    rng = np.random.default_rng(51)
    for shape in [(3, 5), (5, 9)]:
        counts = rng.poisson(1.5, shape) * rng.integers(1, 4, (shape[0], 1))
        cells = rng.permutation(np.repeat(np.arange(counts.size), counts.ravel()))
        labels, words = np.unravel_index(cells, shape)
        found = call(plug_in, 10**12 * labels + 2, 10**12 * words + 5)
        close(found, divergence(counts / counts.sum()), "The estimate differs.")


@test_case(name="mean_estimate, against its exact expectation", points=1, hidden=True)
def q5_expectation(mean_estimate):
    rng = np.random.default_rng(52)
    for odours, words, trials in [(3, 12, 8), (4, 40, 15)]:
        table = rng.dirichlet(np.ones(words), odours)
        found = call(mean_estimate, table, trials, 400, rng)
        # Five standard errors: one experiment's estimate has an SD below 0.2 bits.
        close(found, expected_estimate(table, trials), "The mean differs.", atol=0.05)


@test_case(name="bias", points=1, hidden=True)
def q5_variant(plug_in, bias):
    q5_counts.test_func(plug_in)
    table = own_table()
    expected = expected_estimate(table, given.TRIALS) - divergence(table / 6)
    # Four standard errors of 300 repeats, each with an SD below 0.09 bits.
    close(bias, expected, "bias is wrong.", atol=0.02)
