"""Questions on chapters 1 and 2."""

from math import log, pi, sqrt

import numpy as np

from smallcircuits.course.quiz.graph import Graph
from smallcircuits.course.quiz.question import Question, question, steps

TAUS = [0.02, 0.04, 0.05, 0.08, 0.1, 0.15, 0.2]


@question(
    1, "Any feedback", w=steps(0.5, 0.85, 0.05), more=[0.04, 0.05, 0.08, 0.1], r=range(12, 60, 4)
)
def stronger_feedback(w: float, more: float, r: int) -> Question:
    return Question(
        f"An autapse with w = {w:g} fires at a steady {r} Hz. Its feedback grows to {w + more:g}, "
        "and its input stays the same. At what rate does it settle?",
        r * (1 - w) / (1 - w - more),
        "Hz",
        f"The input is (1 − w) r = {r * (1 - w):g} Hz. Divide it by the new leak, "
        f"{1 - w - more:.2f}.",
        {"The rate follows 1/(1 − w), and not w.": r * (w + more) / w},
    )


@question(
    1, "The integrator", tau=TAUS, burst=range(40, 200, 20), ms=range(10, 60, 10), r=range(5, 30, 5)
)
def burst_of_input(tau: float, burst: int, ms: int, r: int) -> Question:
    return Question(
        f"An autapse with w = 1 and τ = {tau:g} s holds {r} Hz. It receives {burst} Hz for {ms} "
        "ms. "
        "What rate does it hold a second later?",
        r + burst * ms / 1000 / tau,
        "Hz",
        f"It adds the area of the input over τ: {r} + {burst} × {ms / 1000:g} / {tau:g}.",
        {
            "Divide the area by τ.": r + burst * ms / 1000,
            "It keeps its old rate too.": burst * ms / 1000 / tau,
        },
    )


@question(
    1, "How finely must it be tuned?", tau=TAUS, seconds=range(4, 32, 2), lost=[10, 20, 25, 50]
)
def allowed_leak(tau: float, seconds: int, lost: int) -> Question:
    kept = 1 - lost / 100
    return Question(
        f"An integrator with τ = {tau:g} s may lose {lost}% of its rate in {seconds} s. "
        "By how many per cent may its feedback be below 1?",
        -100 * tau * log(kept) / seconds,
        "%",
        f"Set exp(−(1 − w) t/τ) = {kept:g}. Then 1 − w = {tau:g} × {-log(kept):.3f} / {seconds}.",
        {"That would let the rate fall by a factor of e.": 100 * tau / seconds},
    )


@question(1, "Any feedback", tau=TAUS, w=steps(0.6, 0.95, 0.05), drive=range(2, 10))
def half_way(tau: float, w: float, drive: int) -> Question:
    return Question(
        f"A silent autapse with w = {w:g} and τ = {tau:g} s is given {drive} Hz. A student says: "
        f"“Feedback only amplifies, so it is halfway to its final rate after {tau * log(2):.3f} "
        "s.” "
        "Find the fault, and give the true time.",
        tau / (1 - w) * log(2),
        "s",
        f"Feedback also multiplies the time constant, to τ/(1 − w) = {tau / (1 - w):.3g} s. "
        "Half of the way takes ln 2 of that.",
        {"That is the effective time constant, which is 63% of the way.": tau / (1 - w)},
    )


@question(
    1,
    "Feedback as an amplifier",
    final=range(20, 100, 10),
    drive=[2, 4, 5, 8],
    lag=steps(0.3, 0.6, 0.05),
)
def read_the_lone_tau(final: int, drive: int, lag: float) -> Question:
    time = np.linspace(0, 3, 91)
    return Question(
        f"The graph shows an autapse's response to a step of {drive} Hz. "
        "What would its time constant be without its feedback?",
        1000 * lag * drive / final,
        "ms",
        f"The final rate is {final} Hz, so the amplification is {final / drive:g}. The response "
        f"reaches 63% at {lag:g} s. Divide that time by the amplification.",
        {"That is the time constant with feedback.": 1000 * lag},
        Graph(
            time,
            final * (1 - np.exp(-time / lag)),
            "time (s)",
            "rate (Hz)",
            steps(0, 3, 0.25),
            range(0, 101, 10),
        ),
    )


@question(
    2,
    "Finding the right axes",
    w=[-0.8, -0.6, -0.5, 0.4, 0.5, 0.6, 0.8],
    first=range(4, 22, 2),
    second=range(4),
)
def mutual_pair(w: float, first: int, second: int) -> Question:
    total, gap = (first + second) / (1 - w), (first - second) / (1 + w)
    return Question(
        f"Two linear neurons have no autapses, and a weight of {w:g} each way. Their inputs are "
        f"{first} Hz and {second} Hz. At what rate does the second settle?",
        (total - gap) / 2,
        "Hz",
        f"The sum has the feedback w and settles at {total:.3g}. The difference has −w and settles "
        f"at {gap:.3g}. Take half of the sum minus the difference.",
        {
            "That is the first neuron.": (total + gap) / 2,
            "The activity goes round the loop again.": second + w * first,
        },
    )


@question(2, "Eigenvectors", own=steps(0.1, 0.7, 0.1), forward=[0.2, 0.25, 0.4, 0.5, 0.8, 2])
def tune_the_loop(own: float, forward: float) -> Question:
    return Question(
        f"Two neurons each have an autapse of {own:g}. The first excites the second with a "
        "weight of "
        f"{forward:g}. Which weight back from the second makes a line attractor?",
        (1 - own) ** 2 / forward,
        "",
        f"An eigenvalue must be 1, so det(W − 1) = (1 − {own:g})^{{2}} − {forward:g} w = 0.",
        {
            "Both neurons leak, so the leak is squared.": (1 - own) / forward,
            "The autapses help too.": 1 / forward,
        },
    )


@question(2, "A line of memories", first=range(10, 42, 2), second=range(-8, 10, 2), n=range(3, 9))
def what_is_kept(first: int, second: int, n: int) -> Question:
    return Question(
        f"Among {n} linear neurons every weight, autapses included, is 1/{n}. One starts at "
        f"{first} Hz, "
        f"one at {second} Hz, and the rest at zero. With no input, where does the first end?",
        (first + second) / n,
        "Hz",
        "Only the common mode has the eigenvalue 1. So every neuron ends at the mean rate.",
        {
            "Differences between neurons are erased.": first,
            "The silent neurons count in the mean.": (first + second) / 2,
        },
    )


@question(
    2,
    "Many neurons, and noise",
    error=range(2, 10),
    n=[4, 10, 25],
    more=[2, 4, 9],
    longer=[3, 5, 8, 16],
)
def more_neurons_longer(error: int, n: int, more: int, longer: int) -> Question:
    return Question(
        f"A noisy line attractor of {n} neurons has a typical error of {error} Hz after 1 s. "
        "What is it "
        f"for {n * more} such neurons after {longer} s?",
        error * sqrt(longer / more),
        "Hz",
        f"The variance goes as t/N, so the error is multiplied by √({longer}/{more}).",
        {"It is the variance that goes as t/N.": error * longer / more},
    )


@question(
    2,
    "When the weights are not symmetric",
    tau=[0.02, 0.05, 0.1],
    period=steps(0.2, 0.8, 0.1),
    life=[1, 1.5, 2],
)
def read_the_rotation(tau: float, period: float, life: float) -> Question:
    time = np.linspace(0, 2, 241)
    rate = 10 * np.exp(-time / life) * np.cos(2 * pi * time / period)
    return Question(
        "Neuron 1 excites neuron 2 with the weight w, and gets −w back. They have equal "
        "autapses and "
        f"τ = {tau:g} s. The graph shows the first rate, with no input. Find w.",
        2 * pi * tau / period,
        "",
        f"The period is {period:g} s. The eigenvalues have the imaginary parts ±w, so w = "
        "2πτ/period.",
        {"One turn is 2π radians.": tau / period},
        Graph(time, rate, "time (s)", "rate (Hz)", steps(0, 2, 0.2), range(-10, 11, 5)),
    )
