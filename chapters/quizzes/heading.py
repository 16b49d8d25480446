"""Questions on chapters 3 to 5."""

from math import atan2, cos, degrees, log, pi, radians, sin, sqrt

import numpy as np

from smallcircuits.course.quiz.graph import Graph
from smallcircuits.course.quiz.question import Question, question, steps

TAUS = [0.05, 0.08, 0.1, 0.2]


def _sum_of_squares(size: int, active: int, start: float | None = None) -> float:
    centre = (active - 1) / 2 if start is None else start
    return sum(sin(2 * pi * (k - centre) / size) ** 2 for k in range(active))


@question(3, "The sliding mode", size=range(7, 25), active=[3, 4])
def wrong_short_cut(size: int, active: int) -> Question:
    total = _sum_of_squares(size, active)
    return Question(
        f"A ring of {size} has {active} active neurons. A student says: “The mean of sin^{{2}} "
        "is ½, so the "
        f"optimal excitation is 2N/n = {2 * size / active:.3g}.” Find the fault, and give the "
        "true value.",
        size / total,
        "",
        "The mean is ½ only round the whole ring. Measured from the bump's centre, the active "
        f"neurons' sin^{{2}} add up to {total:.3g}. Divide N by that.",
        {
            "That is the student's value.": 2 * size / active,
            "Measure the angles from the centre.": size / _sum_of_squares(size, active, 0),
        },
    )


@question(
    3,
    "Two neurons, by hand",
    first=steps(0.16, 0.3, 0.02),
    gap=steps(0.02, 0.12, 0.02),
    k=[4, 6, 8, 10],
)
def where_the_pair_ends(first: float, gap: float, k: int) -> Question | None:
    total = 1 / (k + 1)
    if gap >= total:
        return None
    return Question(
        f"Two active neurons each inhibit themselves with −{k}, and each other with −{k + 1}. "
        "Both get a drive of 1. "
        f"They start at {first:g} and {first - gap:.2f}. Where does the first end?",
        (total + gap) / 2,
        "",
        f"Subtract the equations: the difference stays {gap:g}. Add them: the sum goes to "
        f"1/{k + 1}.",
        {"The difference is kept.": total / 2, "The sum is not kept.": first},
    )


@question(3, "Reading the heading", x=range(-9, 10), y=range(1, 10), mean=[-3, -2, -1, 1])
def read_the_needle(x: int, y: int, mean: int) -> Question | None:
    h = [(mean + part) / 50 for part in (x, y, -x, -y)]
    if sum(activity > 0 for activity in h) != 2:
        return None
    return Question(
        f"Four neurons prefer 0°, 90°, 180° and 270°. Their activities are {h[0]:g}, {h[1]:g}, "
        f"{h[2]:g} and "
        f"{h[3]:g}. Which heading, from 0° to 360°, does the ring report?",
        degrees(atan2(y, x)),
        "°",
        f"X is half of the first minus the third, {x / 50:g}, and likewise Y is {y / 50:g}. Take "
        "their angle.",
        {"The silent neurons' activities count too.": degrees(atan2(h[1], h[0])) % 360},
    )


@question(3, "The sliding mode", size=[6, 8, 9, 10, 12], excitation=range(5, 30), active=[2, 3])
def sliding_eigenvalue(size: int, excitation: int, active: int) -> Question:
    total = _sum_of_squares(size, active)
    return Question(
        f"A ring of {size} has J_E = {excitation} and J_I = −{3 * excitation}. What is the "
        "eigenvalue of the "
        f"sliding mode while {active} neurons are active?",
        excitation * total / size,
        "",
        f"The inhibition drops out. The sum of sin^{{2}} is {total:.3g}, and λ is J_E/N times "
        "that.",
        {"Only the active neurons count.": excitation / 2},
    )


@question(
    3,
    "Reading the heading",
    length=steps(0.2, 0.4, 0.05),
    edge=range(50, 135, 5),
    at=range(135, 230, 15),
)
def read_the_mean(length: float, edge: int, at: int) -> Question | None:
    theta, level = np.arange(0, 361, 4), cos(radians(edge))
    if abs(level) < 0.4 or length * (1 + abs(level)) > 0.6:
        return None
    return Question(
        "A ring's activities lie on this cosine. By how much must all of them change, so that "
        "exactly half of the ring is above zero? Give the sign.",
        length * level,
        "",
        f"Half of a cosine is above its mean, so that must be zero. It is {-length * level:.2f}, "
        "midway between peak and trough.",
        {"That is the present mean. Cancel it.": -length * level},
        Graph(
            theta,
            length * (np.cos(np.radians(theta - at)) - level),
            "preferred heading (°)",
            "activity",
            range(0, 361, 45),
            steps(-0.6, 0.6, 0.1),
        ),
    )


def _rates(excitation: float, tau: float) -> tuple[float, float]:
    """The sizes of the stable and the unstable rate of six neurons, between 2.4 and 4."""
    return (1 - excitation / 4) / tau, (excitation / 2.4 - 1) / tau


@question(4, "Lifting the zigzag", excitation=steps(2.6, 3.6, 0.1), tau=TAUS)
def threshold(excitation: float, tau: float) -> Question:
    pull, push = _rates(excitation, tau)
    border = 30 * push / (pull + push)
    return Question(
        f"Six neurons have J_E = {excitation:g}, between the optima 2.4 and 4, and τ = {tau:g} s. "
        "What is the slowest turn that they follow, by the one-variable theory?",
        pull * border,
        "°/s",
        f"The rates are −{pull:.3g} and +{push:.3g} per s. Equal speeds put the border "
        f"{border:.3g}° from a dip. "
        "Multiply that by the stable rate.",
        {"The stable regime does not fill all 30°.": pull * 30},
    )


@question(
    4,
    "Two regimes",
    excitation=steps(3.3, 3.9, 0.1),
    tau=TAUS,
    start=[12, 16, 20],
    end=[1, 2, 4, 5],
)
def time_to_drift(excitation: float, tau: float, start: int, end: int) -> Question:
    pull = _rates(excitation, tau)[0]
    return Question(
        f"Six neurons with J_E = {excitation:g} and τ = {tau:g} s hold a bump of three, for "
        "which the optimum is 4. "
        f"It is {start}° from a dip. How long until it is {end}° from it?",
        log(start / end) / pull,
        "s",
        f"The offset shrinks at the rate (1 − λ)/τ = {pull:.3g} per s. Divide ln({start}/{end}) "
        "by that.",
        {"The bump slows as it nears the dip.": (start - end) / start / pull},
    )


@question(
    4,
    "Lifting the zigzag",
    rate=[0.5, 0.8, 1.25, 2, 2.5],
    turn=range(4, 22, 2),
    seconds=[30, 45, 60],
)
def stuck_in_a_turn(rate: float, turn: int, seconds: int) -> Question | None:
    if turn / rate > 20:
        return None
    return Question(
        f"A bump rests in a dip whose growth rate is −{rate:g} per s, and whose border is 25° "
        "away. The fly turns at "
        f"{turn}°/s for {seconds} s. How far has the bump moved at the end of the turn?",
        turn / rate,
        "°",
        f"Its speed is −{rate:g} x + {turn}°/s. That is zero before the border, so it sticks "
        "there.",
        {"The turn is below the threshold.": turn * seconds, "Divide by the rate.": turn * rate},
    )


@question(4, "Lifting the zigzag", slow=range(10, 60, 5), fast=range(70, 150, 10))
def from_uneven_speed(slow: int, fast: int) -> Question:
    return Question(
        f"In a steady turn, a mistuned bump's speed varies from {slow}°/s to {fast}°/s. "
        "What is its greatest speed of drift when the fly stands still?",
        (fast - slow) / 2,
        "°/s",
        "The turn lifts the whole zigzag. Its height at rest is half of the range.",
        {
            "That is the speed of the turn.": (fast + slow) / 2,
            "The zigzag goes both up and down.": fast - slow,
        },
    )


@question(4, "Build it", border=[10, 15, 20], top=range(20, 60, 10), tau=TAUS)
def read_the_zigzag(border: int, top: int, tau: float) -> Question | None:
    x = [-30, -border, border, 30]
    if tau * top / border > 0.35:  # No ring of six has so steep a dip with three neurons.
        return None
    return Question(
        f"The graph shows a bump's speed at rest, in a ring with τ = {tau:g} s. By how many per "
        "cent is the "
        "excitation below the optimum for the neurons that are active at 0°?",
        100 * tau * top / border,
        "%",
        f"The slope at 0° is κ = −{top}/{border} per s, and κ = (λ − 1)/τ. So 1 − λ is τ times "
        "its size.",
        {"That slope belongs to the hilltop.": 100 * tau * top / (30 - border)}
        if border != 15
        else {"Multiply the slope by τ.": 100 * top / border},
        Graph(
            x,
            [0, top, -top, 0],
            "heading (°)",
            "speed (°/s)",
            range(-30, 31, 5),
            range(-60, 61, 20),
        ),
    )


@question(
    5, "How wide is the target?", size=[8, 12, 16, 20, 24, 36], tau=TAUS, speed=[0.5, 1, 1.5, 2]
)
def allowed_error(size: int, tau: float, speed: float) -> Question:
    return Question(
        f"A ring of {size} with τ = {tau:g} s may drift at {speed:g}°/s at most. By how many per "
        "cent "
        "may its excitation be above an optimum, by the simple formula?",
        100 * speed * tau * size / 180,
        "%",
        f"The top speed is the relative error over τ, times half a spacing, {180 / size:g}°.",
        {
            "The bump is never more than half a spacing from a fixed point.": 50
            * speed
            * tau
            * size
            / 180
        },
    )


@question(
    5,
    "Which ring is steadiest?",
    size=[12, 16, 20, 24],
    error=[20, 24, 30],
    goal=[10, 12, 15],
    longer=[1, 2, 3],
)
def neurons_needed(size: int, error: int, goal: int, longer: int) -> Question:
    return Question(
        f"A tuned ring of {size} is typically {error}° wrong after 10 s. About how many such "
        "neurons would be "
        f"{goal}° wrong after {10 * longer} s?",
        size * longer * (error / goal) ** 2,
        "",
        f"The variance goes as t/N, so N must grow by {longer} × ({error}/{goal})^{{2}}.",
        {"It is the squared error that falls as 1/N.": size * longer * error / goal},
    )


@question(5, "Two neurons, by hand", sigma=steps(0.02, 0.08, 0.01), tau=TAUS, seconds=range(2, 10))
def add_the_kicks(sigma: float, tau: float, seconds: int) -> Question:
    kick = 2 * (0.01 * sigma / tau) ** 2
    return Question(
        f"The difference u of a pair obeys τ du/dt = η_1 − η_0, with τ = {tau:g} s. Each η has "
        "the standard "
        f"deviation {sigma:g}, and is drawn anew every 10 ms. What is the standard deviation of "
        f"u after {seconds} s?",
        sqrt(100 * seconds * kick),
        "",
        f"One kick has the variance 2 × (0.01 × {sigma:g}/{tau:g})^{{2}}. Add {100 * seconds} of "
        "them, and take the root.",
        {
            "Variances add, and standard deviations do not.": 100 * seconds * sqrt(kick),
            "Both neurons are noisy.": sqrt(50 * seconds * kick),
        },
    )


@question(
    5, "How good is good enough?", size=[6, 8, 10, 12], slope=steps(0.01, 0.04, 0.005), tau=TAUS
)
def hidden_by_noise(size: int, slope: float, tau: float) -> Question:
    wait = (pi / size) ** 2 / slope
    return Question(
        f"A ring of {size} has τ = {tau:g} s and 2D = {slope:g} rad²/s. At what mistuning, in "
        "per cent, does the time "
        "1/|κ| equal the time that noise needs to carry the bump half a spacing?",
        100 * tau / wait,
        "%",
        f"Noise needs (π/N)^{{2}}/2D = {wait:.3g} s. The mistuning needs τ over the relative "
        "error.",
        {"It is the squared error that grows with time.": 100 * tau * slope * size / pi},
    )


@question(5, "Noise", slope=range(20, 90, 10), seconds=[40, 60, 90, 120])
def read_the_variance(slope: int, seconds: int) -> Question:
    return Question(
        "The graph shows a tuned ring's mean squared error. What will its typical error be "
        f"after {seconds} s?",
        sqrt(slope * seconds),
        "°",
        f"The slope is {slope} deg²/s. Multiply it by the time, and take the square root.",
        {"The error grows as the square root of time.": sqrt(slope * 10) * seconds / 10},
        Graph(
            [0, 10],
            [0, 10 * slope],
            "time (s)",
            "mean squared error (deg²)",
            range(11),
            range(0, 801, 100),
        ),
    )
