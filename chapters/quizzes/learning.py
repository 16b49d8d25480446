"""Questions on chapters 9 to 13."""

from itertools import product
from math import asin, atan2, cos, degrees, exp, hypot, log, radians, sin, sqrt

import numpy as np

from smallcircuits.course.quiz.graph import Graph
from smallcircuits.course.quiz.question import Question, question, steps

_CURVE = "f(V) = 0.15 kHz / (1 + exp(−2.5 (V − 1)))"


def _rate(voltage: float) -> float:
    return 0.15 / (1 + exp(-2.5 * (voltage - 1)))


@question(
    9, "One update by hand", w=range(10, 35, 5), sender=[0.06, 0.08, 0.1, 0.12], vision=[-1, 1.5, 3]
)
def learning_error(w: int, sender: float, vision: float) -> Question:
    predicted = 2 / 3 * (w * sender - 1)
    return Question(
        f"A cell has V_d = w P − 1, V_a = ⅔ V_d + ⅓ I_{{vis}} and {_CURVE}. With w = {w}, P = "
        f"{sender:g} kHz "
        f"and I_{{vis}} = {vision:g}, what is its learning error?",
        1000 * (_rate(predicted + vision / 3) - _rate(predicted)),
        "Hz",
        f"In the dark V_a would be {predicted:.3g}, and in the light it is "
        f"{predicted + vision / 3:.3g}. Subtract the first rate from the second.",
        {
            "The prediction is f(⅔ V_d).": 1000
            * (_rate(predicted + vision / 3) - _rate(1.5 * predicted))
        },
    )


@question(
    9,
    "What a delay teaches",
    synapse=range(40, 110, 10),
    wing=range(20, 60, 5),
    speed=range(100, 500, 50),
)
def bump_left_behind(synapse: int, wing: int, speed: int) -> Question:
    return Question(
        f"An HR cell follows its HD cell through a low-pass filter of {wing} ms. Its synapse has "
        f"two more, of {synapse} ms and 10 ms. "
        f"In a turn of {speed}°/s, about how far is its recent activity behind the bump?",
        speed * (synapse + wing + 10) / 1000,
        "°",
        f"Delays in a row add up, to {synapse + wing + 10} ms. Multiply by the speed.",
        {"The HR cell's own delay counts too.": speed * (synapse + 10) / 1000},
    )


@question(
    9, "One cell, many trials", height=[2, 3, 4, 6, 8, 16], sigma=[0.1, 0.12, 0.15, 0.2, 0.25]
)
def learned_width(height: int, sigma: float) -> Question:
    edge = sigma * sqrt(2 * log(height))
    return Question(
        f"Vision gives a cell I_{{vis}} = {height} exp(−sin^{{2}}(x/2) / (2 × {sigma:g}^{{2}})) "
        "− 1, where x is the angle from its preferred "
        "heading. After long learning, over how wide a range of headings does it fire in the dark?",
        4 * degrees(asin(edge)),
        "°",
        f"The edges lie where I_{{vis}} = 0, so sin(x/2) = {edge:.3g}. The width is twice that x.",
        {"That is the distance to one edge.": 2 * degrees(asin(edge))},
    )


@question(9, "The whole model (optional)", turn=range(120, 600, 60), share=[0.5, 0.6, 0.75, 0.8, 1])
def two_wings(turn: int, share: float) -> Question:
    rest, push = 2 * share - 1.5, turn / 360
    return Question(
        f"An HR cell's input is {rest:.2g} at rest, and a turn adds ±ω/(360°/s), according to "
        f"its wing. With {_CURVE}, "
        f"by how much do the two wings' rates differ in a turn of {turn}°/s?",
        1000 * (_rate(rest + push) - _rate(rest - push)),
        "Hz",
        f"The inputs are {rest + push:.3g} and {rest - push:.3g}. Put each through f, and "
        "subtract.",
        {"The other wing is inhibited too.": 1000 * (_rate(rest + push) - _rate(rest))},
    )


@question(
    9,
    "A neuron that predicts itself",
    error=range(-60, 70, 20),
    sender=range(30, 150, 20),
    receiver=[75, 90, 120],
    ms=[50, 100, 200],
)
def wrong_rule(error: int, sender: int, receiver: int, ms: int) -> Question:
    factor = 0.05 * sender * ms / 1e6
    return Question(
        f"For {ms} ms a cell fires at {receiver} Hz where {receiver - error} Hz was predicted, "
        f"and a sender fires at {sender} Hz. "
        "With η = 0.05 per ms and rates in kHz, a student finds that the weight changes by "
        f"{factor * receiver:.3g}. "
        "Find the fault, and give the true change.",
        factor * error,
        "",
        f"The student used the cell's rate. The rule uses its error, {error / 1000:g} kHz.",
        {"That is the student's value.": factor * receiver},
    )


@question(
    10, "A tilted washboard", limit=range(15, 50, 5), over=range(5, 30, 5), seconds=range(5, 35, 5)
)
def lost_in_a_turn(limit: int, over: int, seconds: int) -> Question:
    turn = limit + over
    speed = sqrt(turn**2 - limit**2)
    return Question(
        f"A compass obeys the Adler equation with γ = 1 and a threshold of {limit}°/s. About how "
        "far does it fall "
        f"behind in {seconds} s of turning at {turn}°/s?",
        seconds * (turn - speed),
        "°",
        f"Its mean speed is √({turn}^{{2}} − {limit}^{{2}}) = {speed:.3g}°/s. Multiply what is "
        "lost by the time.",
        {
            "The threshold is not simply subtracted.": seconds * limit,
            "The bump spends longer where it is slow.": 0,
        },
    )


@question(
    10, "Gain", turn=range(100, 350, 50), gain=[0.7, 0.8, 0.9, 1.1, 1.2], lag=range(30, 70, 10)
)
def measure_the_gain(turn: int, gain: float, lag: int) -> Question:
    early, late = round(gain * turn - lag), round(3 * gain * turn - lag)
    return Question(
        f"A fly starts to turn at {turn}°/s. Its bump has moved {early}° after 1 s, and {late}° "
        "after 3 s. "
        "What is its gain, once the bump is under way?",
        (late - early) / 2 / turn,
        "",
        f"Leave out the start: the bump's speed is ({late} − {early})/2 = "
        f"{(late - early) / 2:g}°/s. Divide by the fly's.",
        {"That includes the time that the bump takes to start.": late / 3 / turn},
    )


@question(
    10, "How the error grows", size=[1.5, 2, 3, 4, 5], every=[0.2, 0.25, 0.5], goal=[20, 30, 45, 60]
)
def time_until_lost(size: float, every: float, goal: int) -> Question:
    return Question(
        f"Every {every:g} s a compass gains an error of +{size:g}° or −{size:g}°, at random. "
        f"After how long is the standard deviation of its error {goal}°?",
        every * (goal / size) ** 2,
        "s",
        f"Each step adds a variance of {size**2:g} deg², and {goal**2} deg² is needed.",
        {"The errors partly cancel.": every * goal / size},
    )


@question(
    10, "Build the test", apart=[12, 24, 36, 60], first=range(90, 160, 15), second=range(20, 80, 10)
)
def between_cells(apart: int, first: int, second: int) -> Question:
    x, y = first + second * cos(radians(apart)), second * sin(radians(apart))
    return Question(
        f"Cells that prefer 0° and {apart}° fire at {first} Hz and {second} Hz, and the rest are "
        "silent. "
        "What is the angle of the population vector?",
        degrees(atan2(y, x)),
        "°",
        f"Adding the two arrows gives X = {x:.3g} and Y = {y:.3g}.",
        {"The stronger cell pulls harder.": apart / 2},
    )


@question(
    10,
    "A tilted washboard",
    limit=range(20, 70, 10),
    gain=[0.8, 0.9, 1, 1.1],
    basins=[10, 12, 15, 20, 30],
)
def read_the_dead_zone(limit: int, gain: float, basins: int) -> Question:
    turn = np.arange(121)
    return Question(
        f"The graph is the gain curve of an Adler compass with {basins} dips. It rests at the "
        "bottom of one, and the fly "
        f"turns at {limit / 2:g}°/s. How far does the bump move?",
        30 / basins,
        "°",
        f"The threshold is {limit}°/s. The bump rests where sin Kψ = ω/ω_{{thresh}} = ½, so Kψ = "
        "30°.",
        {
            "It climbs part of the way up the hill.": 0,
            "That is where it would escape.": 90 / basins,
        },
        Graph(
            turn,
            gain * np.sqrt(np.maximum(turn**2 - limit**2, 0)),
            "head (°/s)",
            "bump (°/s)",
            range(0, 121, 10),
            range(0, 121, 20),
        ),
    )


@question(
    11,
    "From light to a bump",
    first=[50, 80, 100],
    second=[150, 200, 250, 300],
    x=steps(0.2, 0.9, 0.1),
    y=steps(0.2, 0.9, 0.1),
)
def bump_from_light(first: int, second: int, x: float, y: float) -> Question:
    return Question(
        f"ROIs at 0° and 90° have baselines of {first} and {second}, and now read "
        f"{first * (1 + x):.0f} and {second * (1 + y):.0f}. "
        "All the others are at their baselines. Where is the bump?",
        degrees(atan2(y, x)),
        "°",
        f"ΔF/F is {x:g} and {y:g}. Take the angle of that pair.",
        {"Divide each change by its baseline.": degrees(atan2(second * y, first * x))},
    )


@question(11, "Five stops by hand", a=range(5, 10), b=range(2, 7), c=range(-3, 0), d=range(1, 5))
def flip_the_signs(a: int, b: int, c: int, d: int) -> Question:
    score = a + b + c + d
    scores = [sum(terms) for terms in product(*((x, -x) for x in (a, b, c, d)))]
    reach = sum(s >= score for s in scores)
    return Question(
        f"In four stops, the drift times the predicted shape is {a}, {b}, {c} and {d}. "
        "What is the p-value of their sum, by flipping signs?",
        reach / 16,
        "",
        f"The score is {score}. Of the 16 patterns of signs, {reach} reach it, the real one "
        "included.",
        {"Scores that equal the real one count too.": sum(s > score for s in scores) / 16},
    )


@question(11, "Three precautions", tests=range(4, 21), level=[0.02, 0.05, 0.1])
def many_tests(tests: int, level: float) -> Question:
    return Question(
        f"A student runs {tests} independent tests on a perfect compass, each at p ≤ {level:g}, "
        "and says that a false alarm has "
        f"a chance of {100 * level:g}%. What is the true chance of at least one?",
        100 * (1 - (1 - level) ** tests),
        "%",
        f"No test raises an alarm with the chance {1 - level:g}^{{{tests}}}. Subtract that from 1.",
        {"Adding the chances counts some cases twice.": 100 * level * tests},
    )


@question(
    11,
    "Three signatures",
    turn=[40, 50, 80, 100],
    gain=[0.8, 0.9, 1.1, 1.2],
    pull=[-20, -15, -10, 10, 15, 20],
)
def pull_or_gain(turn: int, gain: float, pull: int) -> Question:
    left, right = gain * turn + pull, -gain * turn + pull
    return Question(
        f"At one heading, a bump moves at {left:g}°/s in a turn of +{turn}°/s, and at "
        f"{right:g}°/s in a turn of −{turn}°/s. "
        "How fast will it drift there when the fly stops? Give the sign.",
        pull,
        "°/s",
        "The gain's part changes sign with the turn, and the pull does not. So take the mean of "
        "the two.",
        {"Part of that is a gain that is not 1.": left - turn},
    )


@question(11, "Test the test", power=range(10, 100, 10), prior=[20, 25, 50, 75])
def nothing_found(power: int, prior: int) -> Question:
    missed, clear = prior * (100 - power) / 100, (100 - prior) * 0.95
    return Question(
        f"Suppose that {prior}% of flies have a mistuned compass. A test has a power of "
        f"{power}%, and 5% of false alarms. "
        "Of the flies that it does not flag, how many per cent are mistuned?",
        100 * missed / (missed + clear),
        "%",
        f"Of 100 flies, {missed:g} mistuned ones and {clear:g} tuned ones are not flagged.",
        {"That is the share of mistuned flies that are missed.": 100 - power},
    )


@question(
    12,
    "One uneven bump, by hand",
    excitation=[2.4, 2.8, 3, 3.2, 4.8, 5],
    vision=[0.4, 0.5, 0.6],
    teacher=[0.1, 0.15, 0.2],
)
def error_at_the_flanks(excitation: float, vision: float, teacher: float) -> Question:
    value = excitation / 4
    rates = vision * teacher / (1 - (1 - vision) * value)
    return Question(
        f"Three of six neurons are active, with J_E = {excitation:g} and γ = {vision:g}. The "
        f"teacher differs by d_s = {teacher:g} "
        "between the flanks. Find the difference d_e between their errors, with its sign.",
        (1 - value) * rates,
        "",
        f"λ = {value:g}. From d_r = (1 − γ) λ d_r + γ d_s we get d_r = {rates:.3g}. Then d_e = "
        "(1 − λ) d_r.",
        {
            "The rates are not as uneven as the teacher.": (1 - value) * teacher,
            "That is d_r.": rates,
        },
    )


@question(
    12,
    "One uneven bump, by hand",
    rate=[100, 200, 400, 600],
    gap=[0.02, 0.04, 0.05, 0.1],
    factor=[2, 5, 10],
)
def time_to_tune(rate: int, gap: float, factor: int) -> Question:
    speed = rate * gap**2 / 32
    return Question(
        f"The excitation obeys dJ_E/dt = (η/8)(1 − J_E/4) d_r^{{2}}, with η = {rate} and a "
        f"steady d_r = {gap:g}. "
        f"How long until its distance from 4 is {factor} times smaller?",
        log(factor) / speed,
        "s",
        f"The distance decays at the rate η d_r^{{2}}/32 = {speed:.3g} per s. Divide ln {factor} "
        "by that.",
        {"1 − J_E/4 is a quarter of the distance.": log(factor) / speed / 4},
    )


@question(
    12,
    "Any speed, and real walks",
    excitation=[2.4, 4, 12],
    tau=[0.05, 0.1, 0.2],
    before=[0.5, 1.5, 2],
    after=[-1, 0.8, 1.25, 3],
)
def new_world(excitation: float, tau: float, before: float, after: float) -> Question:
    gain = excitation * tau * before
    return Question(
        f"A tuned ring has learned g = {gain:.3g} s in a world that turns {before:g} times as "
        "fast as the fly feels. "
        f"What does it learn in a world whose factor is {after:g}?",
        gain * after / before,
        "s",
        "The bump's speed is proportional to g, and must match the scene. So g is proportional "
        "to the factor.",
        {
            "Undo the old factor first.": gain * after,
            "A faster scene needs more turning strength.": gain * before / after,
        },
    )


@question(12, "Is 4 a coincidence?", size=[6, 8, 10], active=[2, 3, 4], off=range(-6, 7, 2))
def which_plateau(size: int, active: int, off: int) -> Question | None:
    width = round(active * 180 / size) + off
    total = sum(sin(radians(360 / size * (k - (active - 1) / 2))) ** 2 for k in range(active))
    if width < 50:
        return None
    return Question(
        f"A ring of {size} turns slowly under a teacher of half-width {width}°, and settles on a "
        "plateau. "
        "Which excitation does chapter 3 predict for that plateau?",
        size / total,
        "",
        f"The teacher covers {width * size / 180:.2g} neurons, so {active} are active. Their "
        f"sin^{{2}} add up to {total:.3g}. Divide N by that.",
        {"That is the infinite ring.": 2 * np.pi / (radians(width) - sin(radians(2 * width)) / 2)},
    )


@question(
    12,
    "One uneven bump, by hand",
    excitation=steps(2.6, 5.4, 0.2),
    rate=[120, 240, 600],
    gap=[0.05, 0.1, 0.2],
    seconds=[0.2, 0.5],
)
def left_and_right(excitation: float, rate: int, gap: float, seconds: float) -> Question:
    change = rate / 8 * (1 - excitation / 4) * gap**2 * seconds
    return Question(
        f"With J_E = {excitation:g} and η = {rate}, a bump has d_r = +{gap:g} for {seconds:g} s, "
        f"and then −{gap:g} for as long. "
        "A student says that the two changes of J_E cancel. Use dJ_E/dt = (η/8)(1 − J_E/4) "
        "d_r^{2}, with J_E held fixed, "
        "to find the true total.",
        2 * change,
        "",
        f"The rule holds the square of d_r, so each side gives {change:.3g}.",
        {"A square is never negative.": 0, "Both sides count.": change},
    )


@question(
    13,
    "Two legs, by hand",
    east=range(2, 10),
    north=range(2, 10),
    cell=[45, 135, 225, 315, 120, 240],
)
def one_memory_cell(east: int, north: int, cell: int) -> Question:
    return Question(
        f"An ant walks {east} m at 0°, and then {north} m at 90°. What does the memory cell that "
        f"prefers {cell}° hold?",
        east * cos(radians(cell)) + north * sin(radians(cell)),
        "m",
        f"Each leg adds its length times a cosine: {east} cos {cell}° + {north} cos {cell - 90}°.",
        {
            "That is the distance from home.": hypot(east, north),
            "The first leg is remembered too.": north * sin(radians(cell)),
        },
    )


@question(13, "Which faults matter?", w=[0.99, 0.995, 0.996, 0.998], distance=range(10, 65, 5))
def stops_short(w: float, distance: int) -> Question:
    time = 0.1 / (1 - w)
    stored = time * (1 - exp(-distance / time))
    return Question(
        f"Memory cells have τ = 0.1 s and w = {w:g}. An insect walks {distance} m straight out "
        "at 1 m/s, and straight "
        "back until its memory is zero. How far does it walk back?",
        time * log(1 + stored / time),
        "m",
        f"The memory time is T = τ/(1 − w) = {time:.0f} s. The leak law gives T ln(2 − "
        f"exp(−{distance}/T)).",
        {"The memory leaks on the way back too.": stored},
    )


@question(
    13,
    "Which faults matter?",
    distance=range(6, 32, 2),
    always=range(10, 50, 10),
    slip=range(20, 80, 10),
)
def offset_and_slip(distance: int, always: int, slip: int) -> Question:
    return Question(
        f"A compass reads {always}° too much on the whole way out. {distance} m from the nest, "
        "the return begins and it "
        f"slips by another {slip}°. How far from the nest does the insect stop?",
        2 * distance * sin(radians(slip / 2)),
        "m",
        f"The constant offset does nothing. The insect walks {distance} m at {slip}° to the "
        f"right path: a miss of 2 × {distance} sin {slip / 2:g}°.",
        {"A constant offset cancels.": 2 * distance * sin(radians((slip + always) / 2))},
    )


@question(13, "Steering", x=range(-8, 9), y=range(1, 9), facing=range(0, 360, 45))
def which_way(x: int, y: int, facing: int) -> Question:
    home = atan2(-y, -x)
    return Question(
        f"An insect has stored the position ({x}, {y}) m, and its compass reads {facing}°. With "
        "K = 3 rad/s, how fast "
        "does it turn? A left turn is positive.",
        3 * sin(home - radians(facing)),
        "rad/s",
        f"Home lies opposite the stored position, at α = {degrees(home) % 360:.0f}°. The turn is "
        "K sin(α − ψ).",
        {"Home is opposite to the stored position.": -3 * sin(home - radians(facing))},
    )


@question(13, "Two legs, by hand", distance=range(3, 9), base=range(8, 13), at=range(0, 360, 45))
def read_the_sinusoid(distance: int, base: int, at: int) -> Question:
    theta = np.arange(0, 361, 5)
    return Question(
        "The graph shows a ring of memory cells, in metres, above a baseline that all of them "
        "share. "
        "How far is the insect from home?",
        distance,
        "m",
        "The distance is the height of the sinusoid: half of the way from trough to peak.",
        {"Subtract the baseline.": base + distance, "Take half of the range.": 2 * distance},
        Graph(
            theta,
            base + distance * np.cos(np.radians(theta - at)),
            "preferred heading (°)",
            "memory",
            range(0, 361, 45),
            range(0, 21, 2),
        ),
    )
