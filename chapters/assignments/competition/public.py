import numpy as np
from checking import between, call, close, given, numbers
from otter.test_files import test_case


@test_case(name="a lone neuron", points=0)
def q1_lone_neuron(simulate):
    time = np.array([0.0, 1.0, 30.0])
    found = numbers(call(simulate, np.ones((1, 1)), np.array([0.5]), 0.0, time), (3, 1))
    close(found[0], [-0.693147], "The first row should be the logarithm of start.")
    close(found[1], [-0.313262], "Without input, dx/dt is 1 - rho @ exp(x).", atol=1e-4)
    found = numbers(call(simulate, np.ones((1, 1)), np.array([0.5]), 2.0, time), (3, 1))
    close(found[2], [0.693147], "dx/dt is (dr/dt) / r, so divide the input by r too.", atol=1e-4)


@test_case(name="the floor", points=0)
def q1_floor(floor):
    between(floor, -2.31 * given.DEPTH - 2, -2.3 * given.DEPTH + 1, "floor should be near ln S.")


@test_case(name="a cycle of three", points=0)
def q2_three(design):
    rho = numbers(call(design, [0, 2, 1], np.array([0.1, 0.2, 0.3])), (3, 3))
    close(np.diag(rho), [1, 1, 1], "Each neuron inhibits itself with strength 1.")
    close(rho[2, 0], 0.9, "Neuron 2 follows 0, so 0 inhibits it weakly: that is rho[2, 0].")
    close(rho[1, 2], 0.8, "escapes[k] belongs to the neuron order[k], not to neuron k.")
    close(rho[0, 1], 0.7, "After the last neuron comes the first.")


@test_case(name="a short score", points=0)
def q2_score(notes, period):
    winners, lengths = call(notes, np.eye(3)[[0, 0, 2, 2, 2, 1, 0]], 0.5 * np.arange(7))
    close(winners, [2, 1], "Leave out the unfinished notes at both ends.")
    close(lengths, [1.5, 0.5], "A length is the time from one onset to the next.")
    between(period, 50, 200, "period is the sum of four note lengths.")


@test_case(name="three equal notes", points=0)
def q3_equal_notes(tune):
    rates = call(tune, [0, 1, 2], np.array([30.0, 30.0, 30.0]), 1e-5)
    hint = "Each rate should be near 0.297. If a note is too long, raise its rate in proportion."
    close(rates, [0.2972] * 3, hint, rtol=0.015)


@test_case(name="your rhythm", points=0)
def q3_rhythm(tuned):
    rates = numbers(tuned, (4,))
    assert rates[0] < rates[2] < rates[1], "Longer notes need slower escapes, listed as in order."


@test_case(name="words of two winners", points=0)
def q4_pairs(word_probabilities):
    found = numbers(call(word_probabilities, [0, 1, 2], 0.25, 2), (9,)).reshape(3, 3)
    close(np.diag(found), [0, 0, 0], "A neuron never follows itself.")
    close(found.sum(), 1, "The probabilities should add up to 1. The first winner has 1 / N.")
    close(found[0, 1], 0.25, "The word (0, 1) is a first winner 0 and then no slip.")


@test_case(name="perfect and useless codes", points=0)
def q4_codes(information, true_bits):
    close(call(information, np.eye(4)), 2, "Four distinct words give 2 bits. Take 0 log 0 as 0.")
    close(call(information, np.full((2, 4), 0.25)), 0, "Equal rows give 0: subtract H(word|odour).")
    between(true_bits, 0, 2.585, "Six odours allow at most log2(6) bits.")


@test_case(name="counting trials", points=0)
def q5_counting(plug_in):
    found = call(plug_in, np.array([0, 0, 1, 1]), np.array([7, 7, 90, 90]))
    close(found, 1, "Each of two odours has its own word here, which is 1 bit.")
    found = call(plug_in, np.array([0, 0, 0, 1]), np.array([5, 5, 5, 6]))
    close(found, 0.811278, "Weight each odour by its share of the trials.")


@test_case(name="one trial of each of two identical odours", points=0)
def q5_coin(mean_estimate, bias):
    found = call(mean_estimate, np.full((2, 2), 0.5), 1, 400, np.random.default_rng(0))
    hint = "The two words differ half of the time, for a mean of 0.5. Draw anew for each repeat."
    close(found, 0.5, hint, atol=0.12)
    between(bias, 0, 2.585, "The plug-in estimate is too high, so bias is positive.")
