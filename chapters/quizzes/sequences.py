"""Questions on chapters 6 to 8."""

from math import comb, exp, factorial, log, log2, sqrt

import numpy as np

from smallcircuits.course.quiz.graph import Graph
from smallcircuits.course.quiz.question import Question, question, steps


@question(
    6, "Two neurons, by hand", onto_first=steps(0.2, 0.8, 0.1), onto_second=steps(0.2, 0.8, 0.1)
)
def two_that_share(onto_first: float, onto_second: float) -> Question:
    both = 1 - onto_first * onto_second
    return Question(
        f"Two stimulated competitors have ρ_{{01}} = {onto_first:g} and ρ_{{10}} = "
        f"{onto_second:g}. "
        "At what rate does neuron 0 settle?",
        (1 - onto_first) / both,
        "",
        f"Both can grow, so they share. Solve r_0 + {onto_first:g} r_1 = 1 and {onto_second:g} "
        "r_0 + r_1 = 1.",
        {
            "That is neuron 1. The first index is the receiver.": (1 - onto_second) / both,
            "Its rival is below 1 too.": 1 - onto_first,
        },
    )


@question(
    6,
    "One visit, in numbers",
    alpha=steps(0.3, 0.8, 0.1),
    beta=steps(1.8, 2.6, 0.1),
    first=range(20, 60, 5),
)
def later_visit(alpha: float, beta: float, first: int) -> Question:
    value = (beta - 1) / (1 - alpha)
    return Question(
        f"In a circle of three with no noise, each neuron inhibits the next with {alpha:g} and "
        "the one before with "
        f"{beta:g}. One visit lasts {first}. About how long is the visit after the next?",
        first * value**2,
        "",
        f"The saddle value is ν = {beta - 1:.1f}/{1 - alpha:.1f}. Each visit is ν times the last.",
        {
            "That is the next visit.": first * value,
            "The rates are β − 1 and 1 − α.": first * (beta / alpha) ** 2,
        },
    )


@question(
    6,
    "What sets the tempo?",
    alpha=[0.4, 0.5, 0.6, 0.75, 0.8],
    power=range(2, 6),
    dwell=range(60, 100, 10),
)
def louder_noise(alpha: float, power: int, dwell: int) -> Question:
    return Question(
        f"Each leader inhibits the next neuron with {alpha:g}, and with faint noise a visit "
        f"lasts {dwell}. "
        f"The noise becomes 10^{{{power}}} times as strong. By how much does a visit shorten?",
        power * log(10) / (1 - alpha),
        "",
        f"The next neuron starts 10^{{{power}}} times higher, and grows at the rate 1 − {alpha:g}. "
        "Divide the natural logarithm of the first by the second.",
        {
            "Use the natural logarithm.": power / (1 - alpha),
            "The growth rate is 1 − α.": power * log(10) / alpha,
        },
    )


@question(6, "How many sequences?", n=range(6, 16), k=[3, 4, 5])
def count_cycles(n: int, k: int) -> Question:
    return Question(
        f"A student counts the cycles of {k} neurons out of {n}: “Pick the first, then the "
        "second, and so on. That makes "
        f"{comb(n, k) * factorial(k)}.” Find the fault, and give the true number.",
        comb(n, k) * factorial(k - 1),
        "",
        f"A cycle has no beginning, so the student has counted each one {k} times.",
        {"The order within a cycle does matter.": comb(n, k)},
        whole=True,
    )


@question(6, "Inside a saddle", rate=[0.2, 0.25, 0.3, 0.4, 0.6, 0.8], low=range(-16, -7, 2))
def read_the_growth(rate: float, low: int) -> Question:
    time = np.linspace(0, 40, 81)
    return Question(
        "The graph shows the natural logarithm of neuron 1's rate, while neuron 0 leads. Find "
        "ρ_{10}.",
        1 - rate,
        "",
        f"The slope of the straight part is {rate:g}. It is the growth rate, 1 − ρ_{{10}}.",
        {"That is the growth rate.": rate},
        Graph(
            time,
            -np.logaddexp(0, -low - rate * time),
            "time",
            "ln of the rate",
            range(0, 41, 5),
            range(-16, 1, 2),
        ),
    )


def _entropy(*counts: float) -> float:
    return -sum(c / sum(counts) * log2(c / sum(counts)) for c in counts if c)


@question(7, "From spikes to bits", first=range(5, 9), second=range(4))
def table_of_counts(first: int, second: int) -> Question:
    response = _entropy(first + second, 16 - first - second)
    pair = _entropy(first, 8 - first, second, 8 - second)
    return Question(
        f"A neuron fires in {first} of 8 trials of odour A, and in {second} of 8 trials of odour "
        "B. "
        "What is the plug-in estimate of its information about the odour?",
        1 + response - pair,
        "bits",
        f"H(d) = 1, H(Q) = {response:.3f} and H(d, Q) = {pair:.3f}. Add the first two, and "
        "subtract the third.",
        {"That is the entropy of the response.": response},
    )


@question(7, "Four trials", odours=range(3, 13), trials=range(3, 9), neurons=[30, 40, 50])
def pure_bias(odours: int, trials: int, neurons: int) -> Question:
    return Question(
        f"{neurons} neurons that cannot smell fire at random. Each of {odours} odours is given "
        f"{trials} times, and no "
        "word ever repeats. What does the plug-in estimate of the information give?",
        log2(odours),
        "bits",
        f"Each word was seen with one odour only, so the estimate is the ceiling, log_2 {odours}.",
        {
            "That is the truth. The estimate is biased.": 0,
            "That is the entropy of the words.": log2(odours * trials),
        },
    )


@question(7, "From spikes to bits", odours=[8, 10, 12, 16, 20], alike=range(3, 7))
def confused_odours(odours: int, alike: int) -> Question:
    return Question(
        f"Of {odours} equally likely odours, {alike} give the very same response. Each of the "
        "others has its own. "
        "How much information does the response carry?",
        log2(odours) - alike / odours * log2(alike),
        "bits",
        f"Start from log_2 {odours}. In {alike}/{odours} of the trials, log_2 {alike} bits "
        "remain unknown.",
        {
            "That is the ceiling.": log2(odours),
            "The doubt remains only in some trials.": log2(odours / alike),
        },
    )


@question(
    7,
    "When rest gives way (optional)",
    a=steps(0.6, 0.9, 0.1),
    b=steps(0.5, 0.9, 0.1),
    tau=[0.05, 0.1, 0.2],
)
def onset_of_firing(a: float, b: float, tau: float) -> Question:
    def current(x: float) -> float:
        return (x + a) / b - x + x**3 / 3

    x = -sqrt(1 - b * tau)
    return Question(
        f"A neuron obeys {tau:g} dx/dt = x − x^{{3}}/3 − y + I and dy/dt = x − {b:g} y + {a:g}. "
        "As I rises, at what value does its rest become unstable?",
        current(x),
        "",
        f"The trace (1 − x^{{2}})/{tau:g} − {b:g} is zero at x = {x:.3f}. The nullclines then "
        f"give y = {(x + a) / b:.3f}, and I.",
        {"The resting neuron is on the left branch.": current(-x)},
    )


@question(7, "Nine neurons", tau=[2, 3, 4, 5], spike=[0.5, 0.8, 1, 1.2], wait=range(2, 7))
def lasting_inhibition(tau: int, spike: float, wait: int) -> Question:
    peak = 2 * (1 - exp(-spike / tau))
    return Question(
        f"Inhibition obeys {tau} dz/dt = 2 [x > 0] − z, and starts at zero. The sender's x is "
        "above zero for a time "
        f"of {spike:g}. How large is z a time of {wait} after that spike ends?",
        peak * exp(-wait / tau),
        "",
        f"It rises towards 2, and reaches {peak:.3g}. Then it decays by exp(−{wait}/{tau}).",
        {
            "The spike is too short for z to reach 2.": 2 * exp(-wait / tau),
            "It decays after the spike.": peak,
        },
    )


@question(
    8,
    "Two neurons, by hand",
    low=[0.1, 0.2, 0.25],
    high=[0.6, 0.75, 0.8, 0.9],
    first=range(1, 5),
    second=range(1, 5),
)
def one_weight(low: float, high: float, first: int, second: int) -> Question:
    return Question(
        f"In two states a neuron fires at {low:g} and {high:g}. Its weighted rate should be "
        f"{first} and {second}. "
        "Which weight gives the least squared error?",
        (low * first + high * second) / (low**2 + high**2),
        "",
        "Set the derivative of the error to zero: the weight is Σ r y over Σ r^{2}.",
        {"That is the mean of the two exact weights.": (first / low + second / high) / 2},
    )


@question(8, "Two neurons, by hand", b=steps(0.5, 2, 0.25), d=steps(1, 5, 0.5))
def stability_at_zero(b: float, d: float) -> Question:
    return Question(
        f"Two sigmoid neurons have B = ({b:g}, −{b:g}), D = ({d:g}, −{d:g}) and no baseline. "
        "At what rate does a small ξ grow? A negative rate is decay.",
        b * d / 2 - 1,
        "",
        f"The sigmoid's slope at zero is ¼, so each neuron feeds back {b:g} × {d:g}/4. Subtract "
        "the leak of 1.",
        {"The leak subtracts 1.": b * d / 2, "The sigmoid's slope is ¼.": 2 * b * d - 1},
    )


@question(8, "One matrix, two flows", b=[1, 1.5, 2, 2.5], d=[2, 3, 4, 5])
def switch_it_off(b: float, d: int) -> Question | None:
    if b * d < 3:
        return None
    return Question(
        f"Two sigmoid neurons have B = ({b:g}, −{b:g}) and D = ({d}, −{d}), so ξ = 0 is "
        "unstable. A control lowers both "
        "baselines. Below which resting rate is ξ = 0 stable?",
        (1 - sqrt(1 - 2 / (b * d))) / 2,
        "",
        f"The growth rate is −1 + 2 × {b:g} × {d} r (1 − r). Take the smaller root.",
        {
            "That root needs a higher baseline.": (1 + sqrt(1 - 2 / (b * d))) / 2,
            "The slope is r (1 − r).": 1 / (2 * b * d),
        },
    )


@question(
    8,
    "Fine tuning again (optional)",
    size=[200, 500, 1000, 4000],
    count=[16, 25, 64, 100],
    percent=[0.1, 0.2, 0.5, 1],
)
def spoilt_cancellation(size: int, count: int, percent: float) -> Question:
    each = size * percent / 100
    return Question(
        f"A field is the sum of {count} terms, each of size {size}, which almost cancel. Every "
        "term gets an independent "
        f"error with a standard deviation of {percent:g}%. What is the standard deviation of the "
        "sum?",
        each * sqrt(count),
        "",
        f"Each error is {each:g}, however small the sum is. Variances add, so multiply by "
        f"√{count}.",
        {
            "Independent errors partly cancel.": each * count,
            "This is a sum, and not a mean.": each / sqrt(count),
        },
    )


@question(
    8,
    "More steps, any curve",
    left=[-2, -1.5, -1],
    middle=[-0.5, 0.5],
    right=[1, 1.5, 2],
    side=[-0.25, 0.25],
    flip=[1, -1],
)
def read_the_flow(left: float, middle: float, right: float, side: float, flip: int) -> Question:
    xi, start = np.linspace(-2.5, 2.5, 101), middle + side
    end = middle if flip < 0 else right if side > 0 else left
    return Question(
        "The graph shows the field of a fitted network. Where does ξ end, if it starts at "
        f"{start:g}?",
        end,
        "",
        "It moves right where the curve is above zero, and left where it is below, as far as the "
        "next zero.",
        {
            "The flow leads away from that point.": middle
            if flip > 0
            else right
            if side > 0
            else left
        },
        Graph(
            xi,
            -flip * (xi - left) * (xi - middle) * (xi - right),
            "ξ",
            "dξ/dt",
            steps(-2.5, 2.5, 0.5),
            range(-4, 5),
        ),
    )
