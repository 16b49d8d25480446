"""The checks of stages 3, 5 and 6. Each yields what it has found, or raises `NotYet`."""

from typing import Any

import numpy as np

from smallcircuits import homing
from smallcircuits.book.workshop._file import File, NotYet, Picture
from smallcircuits.book.workshop._small import DT, TAU, Findings, beside, likely, near, simulated

TRIPS = 100
_TURNS = np.array([-1, -0.1, 0.1, 1])
_RELEASES = np.linspace(0, 2 * np.pi, 50, endpoint=False)


def _wrap(angles: Any) -> Any:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _gaps(n: int, headings: Any) -> Any:
    return np.subtract.outer(2 * np.pi * np.arange(n) / n, headings)


def _ring(n: int, excitation: float, slide: float = 0.0) -> tuple[Any, Any]:
    """A cosine ring to try the reader's instruments on. It slides by `slide` rad/s at rest."""
    gaps = _gaps(n, 2 * np.pi * np.arange(n) / n)
    U = excitation * TAU * np.sin(gaps) / n
    return (excitation * np.cos(gaps) - 10) / n + slide * U, U


class _Trial:
    """Weights in the reader's own simulator: 3.5 s at rest from 50 headings, and in four turns."""

    def __init__(self, file: File, W: Any, U: Any, dt: float = DT) -> None:
        start = 0.3 * np.cos(_gaps(len(W), np.r_[_RELEASES, 0.2 + 0 * _TURNS]))
        inputs = np.tile(np.r_[0 * _RELEASES, _TURNS], (round(3.5 / dt), 1))
        slope = file.function("ring_slope")
        h = simulated(file, lambda h, u: slope(h, u, W, U), start, inputs, dt)[round(0.5 / dt) :]
        needle = np.exp(1j * _gaps(len(W), 0.0)) @ h
        self.bounded = near(h, 0, 1e3) and near(h[-1, :, :50], h[-2, :, :50], 0.05)
        self.bump = bool(np.all(np.abs(needle[-1]) > 0.005 * len(W)))
        self.path = np.unwrap(np.angle(needle), axis=0)
        self.moved = self.path[-1] - self.path[0]
        self.drift = np.abs(_wrap(self.moved[:50])).mean()
        self.gains = self.moved[50:] / (3 * _TURNS)
        self.gain = self.gains[[0, -1]].mean()
        self.last = h[-1, :, 0]

    def at_rest(self) -> Picture:
        time = np.linspace(0.5, 3.5, len(self.path))[::10]
        paths = np.degrees(self.path[::10, :50:2])
        paths = paths - paths[0] + paths[0] % 360
        return Picture("time at rest (s)", "heading of the bump (°)", [(time, paths, "C0-", "")])

    def turning(self, column: int = -1) -> Picture:
        time, path = np.linspace(0, 3, len(self.path)), self.path[:, 50:][:, column]
        got, wanted = np.degrees(path - path[0]), np.degrees(_TURNS[column] * time)
        return beside(time, got, wanted, "time (s)", "angle turned (°)")

    def profile(self) -> Picture:
        cells = np.arange(len(self.last))
        return Picture("cell", "activity after 3.5 s", [(cells, self.last, "o-", "")])


def _parts_of_a_ring(file: File) -> Findings:
    headings = np.array([0.3, 1.4, 2.9, -2.0, -0.7])
    for n in 6, 8:
        wanted = 0.3 * np.cos(_gaps(n, headings))
        got = file.array("bump", (n, 5), n, headings, cause="Give a column for each heading.")
        if not near(got, wanted, 1e-6):
            raise NotYet(
                f"For {n} cells and the heading 0.3, `bump` should give "
                f"{wanted[:, 0].round(2).tolist()}, but gave {got[:, 0].round(2).tolist()}.",
                "Cell j prefers 2πj/n radians. So the last cell is one spacing short of 2π.",
                beside(np.arange(n), got[:, 0], wanted[:, 0], "cell", "activity"),
            )
    yield "bump makes a cosine for each animal."
    for n in 6, 8:
        wanted = 0.3 * np.cos(_gaps(n, headings))
        cause = "Sum over the cells, which are axis 0, and give one angle for each animal."
        got = file.array("heading", (5,), 2 * wanted + 0.05, cause=cause)
        if not near(_wrap(got - headings), 0, 0.05):
            causes = {
                "Those are degrees. Give radians.": near(_wrap(np.radians(got) - headings), 0, 0.1),
                "The angle has the wrong sign.": near(_wrap(got + headings), 0, 0.1),
                "`np.arctan2` takes y first.": near(_wrap(got + headings - np.pi / 2), 0, 0.1),
                "`np.arctan` covers only half of the circle. Use `np.arctan2`.": near(
                    _wrap(2 * (got - headings)), 0, 0.1
                ),
            }
            raise NotYet(
                f"Bumps at the headings {headings.tolist()} were read as {got.round(2).tolist()}.",
                likely(causes, "Use all the cells: the most active one gives only a rough angle."),
            )
    yield "heading finds the bump."

    rng = np.random.default_rng(0)
    (W, U), h, turns = rng.normal(size=(2, 4, 4)), rng.normal(size=(4, 3)), rng.normal(size=3)
    r, got = np.maximum(h, 0), file.array("ring_slope", (4, 3), h, turns, W, U)
    wanted = (-h + W @ r + turns * (U @ r) + 1) / TAU
    if not near(got, wanted, 1e-6):
        transposed = [(W.T, U), (W, U.T), (W.T, U.T)]
        causes = {
            "Is τ left out?": near(got, TAU * wanted, 1e-6),
            "The constant drive of 1 is missing.": near(got, wanted - 1 / TAU, 1e-6),
            "The turn has the wrong sign.": near(got, wanted - 2 * turns * (U @ r) / TAU, 1e-6),
            "The leak acts on h, and not on r.": near(got, wanted + (h - r) / TAU, 1e-6),
            "The synapses pass on the rates r, which are never negative.": near(
                got, (-h + W @ h + turns * (U @ h) + 1) / TAU, 1e-6
            ),
            "A matrix is transposed. Row j holds what cell j *receives*.": any(
                near(got, (-h + A @ r + turns * (B @ r) + 1) / TAU, 1e-6) for A, B in transposed
            ),
        }
        raise NotYet(
            f"With random weights, the first animal's slopes should be "
            f"{wanted[:, 0].round(1).tolist()}, and yours are {got[:, 0].round(1).tolist()}.",
            likely(causes, "Compare it with the equation, term by term."),
        )
    yield "ring_slope follows the equation."


def compass(file: File) -> Findings:
    """Stage 3."""
    yield from _parts_of_a_ring(file)
    rings = {"mistuned": _ring(6, 3.6), "tuned": _ring(8, 4), "sliding": _ring(8, 4, 0.3)}
    for kind, (W, U) in rings.items():
        trial, got = _Trial(file, W, U), file.array("drift", (), W, U)
        if not near(got, trial.drift, 0.15 * trial.drift + 0.003):
            causes = {
                "Those are degrees. Give radians.": near(np.radians(got) / trial.drift, 1, 0.2),
                "Drifts to the left and to the right cancel, unless you take their sizes. And a "
                "bump that starts exactly on a cell, or midway, stays.": got < 0.3 * trial.drift,
                "A bump that goes from 3.1 to −3.1 has moved by only 0.08. Bring each difference "
                "into the range −π to π.": kind == "sliding" and got > trial.drift,
            }
            raise NotYet(
                f"The bumps of our {kind} ring move by {trial.drift:.3f} rad on average. Your "
                f"`drift` says {got:.3f}.",
                likely(causes, "Compare the headings at 0.5 s and at 3.5 s, and take the mean."),
                trial.at_rest(),
            )
    yield "drift tells a tuned ring from a mistuned one."

    W, U = file.weights("design_ring")
    if not 4 <= len(W) <= 8:
        raise NotYet(f"Your ring has {len(W)} cells. It may have 4 to 8.")
    trial = _Trial(file, W, U)
    if not trial.bounded:
        stiff = (
            "It settles with a shorter step, so the inhibition is too strong for steps of 0.01 s."
        )
        raise NotYet(
            "The activity of your ring runs away, or jumps up and down at every step.",
            likely(
                {stiff: _Trial(file, W, U, DT / 10).bounded},
                "Is there enough inhibition? Are the weights divided by the number of cells?",
            ),
        )
    if not trial.bump:
        cause = "The excitation is too weak to hold one. Are the angles in radians?"
        raise NotYet("The bump of your ring fades away.", cause, trial.profile())
    if not trial.drift < np.radians(1.5):
        raise NotYet(
            f"At rest your bump drifts by {np.degrees(trial.drift):.1f}°. The goal is below 1.5°.",
            "If the lines gather at a few headings, the excitation is not at an optimum for this "
            "number of cells. If all slide one way, W is not symmetric.",
            trial.at_rest(),
        )
    yield f"Your {len(W)} cells hold every heading: they drift by {np.degrees(trial.drift):.2f}°."
    if not near(trial.gains, 1, 0.2):
        worst = int(np.abs(trial.gains - 1).argmax())
        causes = {
            "It turns the wrong way. U is transposed, or has the wrong sign.": trial.gain < -0.05,
            "U does not push the bump. It must favour one direction.": abs(trial.gain) <= 0.05,
            "U is far too strong. Is τ left out of it?": trial.gain > 4,
            "Its speed depends on where it is. Scale U as a compromise, or use a bump that covers "
            "more cells.": np.ptp(trial.gains) > 0.2,
        }
        raise NotYet(
            f"In a turn of {_TURNS[worst]:g} rad/s, your bump moves {trial.gains[worst]:.2f} times "
            "as fast as the animal. The goal is 0.8 to 1.2.",
            likely(causes, "Scale U."),
            trial.turning(worst),
        )
    yield f"They follow slow and fast turns, with a gain of {trial.gain:.2f}."


def _wandering(file: File) -> Any:
    """The reader's random turns, if they are right."""
    turns = file.array("wander", (2000, 100), 2000, 100, np.random.default_rng(0))
    spread, later = turns[200:].std(), np.mean(turns[200:-50] * turns[250:]) / turns[200:].var()
    picture = Picture(
        "time (s)", "velocity (rad/s)", [(DT * np.arange(2000), turns[:, 0], "-", "")]
    )
    if not near(later, np.exp(-1), 0.08) and np.isfinite(later):
        raise NotYet(
            "Your velocities have the wrong time constant. Their correlation with those 0.5 s "
            f"later should be 1/e = 0.37, and it is {later:.2f}.",
            "Each step should take the fraction dt/0.5 off the velocity, and then add noise.",
            picture,
        )
    if not near(spread, 1, 0.1):
        raise NotYet(
            f"Your velocities have a standard deviation of {spread:.3g} rad/s. It should be 1.",
            f"Divide your noise by {spread:.3g}. It should go with the square root of dt."
            if spread
            else "Each step must add a new random number.",
            picture,
        )
    if not turns[200:].mean(axis=1).std() < 0.3:
        raise NotYet("All your animals turn alike.", "Draw a random number for each of them.")
    if not near(file.call("wander", 2000, 100, np.random.default_rng(0)), turns, 0):
        raise NotYet("The same `rng` gave other turns.", "Draw all the numbers from `rng`.")


def _training(file: File) -> None:
    """What `train` hands to `learn`, which is replaced for the moment."""
    calls, learn = [], file.function("learn")

    def spy(W: Any, U: Any, seen: Any, felt: Any, *_: Any, **__: Any) -> Any:
        calls.append([np.array(part) for part in (W, U, seen, felt)])
        return np.eye(len(W)), np.eye(len(W))

    file.names["learn"] = spy
    try:
        result = file.weights("train", 7, 0)
    finally:
        file.names["learn"] = learn
    if not (calls and np.array_equal(result[0], np.eye(7))):
        raise NotYet("`train(7, 0)` should call your `learn` with 7 cells, and return its result.")
    W, U, seen, felt = calls[0]
    if not (0.05 < W.std() < 0.2 and abs(W.mean()) < 0.1 and not U.any()):
        cause = "W should be random, with a standard deviation of 0.3/√n, and U should be zero."
        raise NotYet(f"`train` starts from a W with a standard deviation of {W.std():.2g}.", cause)
    if not seen.shape == felt.shape == (30_000, 32):
        raise NotYet(
            f"`train` gave `learn` the shapes {seen.shape} and {felt.shape}.",
            "Both `seen` and `felt` should have 30,000 rows, and a column for each of 32 animals.",
        )
    if not (near(felt.std(), 1, 0.1) and near(_wrap(np.diff(seen, axis=0)), DT * felt[1:], 0.015)):
        raise NotYet(
            "In `train`, what the animals see does not turn as they do.",
            "`felt` comes from `wander`. From each row to the next, `seen` grows by dt × `felt`.",
        )


def learning(file: File) -> Findings:
    """Stage 5."""
    _wandering(file)
    yield "wander turns at random, with the right size and time constant."
    rng = np.random.default_rng(0)
    start, felt = (
        (rng.normal(0, 0.1, (8, 8)), np.zeros((8, 8))),
        file.call("wander", 30_000, 32, rng),
    )
    seen = rng.uniform(0, 2 * np.pi, 32) + DT * np.cumsum(felt, axis=0)

    def taught(steps: int, scene: int = 1) -> tuple[Any, Any]:
        return file.weights("learn", *start, scene * seen[:steps], np.array(felt[:steps]))

    for steps in 300, 30_000:
        W, U = taught(steps)
        if not near([W, U], 0, 100):
            lives = np.array([2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 300])
            sizes = np.log10([np.abs(taught(k)[0]).max() for k in lives])
            curve = (lives, np.where(sizes < 12, sizes, np.nan), "o-", "")
            raise NotYet(
                f"In {steps:,} steps your weights grow without limit. They should stay below 10.",
                "With Hebb's rule this must happen: go on to the third step of the page. With an "
                "error, look at its sign, at the τ in the equation for v, and at U, whose senders "
                "are ω r.",
                Picture("steps of learning", "log10 of the largest weight", [curve]),
            )
        if steps == 300:
            yield "The weights stay bounded. Now they learn for 30,000 steps, which takes a moment."
    trial = _Trial(file, W, U)
    if not (trial.bounded and trial.bump):
        raise NotYet(
            "After learning, your network holds no steady bump in the dark.",
            likely(
                {"W has hardly changed. Is the error divided by λ?": near(W, start[0], 0.5)},
                "The row of a weight is its receiver, and the column is its sender: is the change "
                "transposed? Does v follow its equation, with τ?",
            ),
            trial.profile() if trial.bounded else None,
        )
    if not near(trial.gain, 1, 0.2):
        causes = {
            "U has learned nothing. Its senders are ω r, and not r.": abs(trial.gain) < 0.3,
            "It turns the wrong way. Look at the sign of ω.": trial.gain < 0,
            "Do you compute the rates and the factor before you move v?": 0.6 < trial.gain < 1,
        }
        raise NotYet(
            f"In the dark your bump moves {trial.gain:.2f} times as fast as the animal. The goal "
            "is 0.8 to 1.2.",
            likely(causes, "Does v follow its equation, with τ? Is `seen` used in radians?"),
            trial.turning(),
        )
    if not trial.drift < np.radians(5):
        raise NotYet(
            f"At rest your bump drifts by {np.degrees(trial.drift):.1f}°. The goal is below 5°.",
            "Does η fall to zero? Is λ small? Do you take the mean over the animals?",
            trial.at_rest(),
        )
    yield f"It is a compass: a gain of {trial.gain:.2f}, a drift of {np.degrees(trial.drift):.1f}°."
    doubled = _Trial(file, *taught(6000, scene=2)).gain
    if not doubled > 1.4:
        raise NotYet(
            f"Where the scene turns twice as fast, the gain should near 2. Yours is {doubled:.2f}.",
            "The weights must be learned from `seen` and `felt` alone.",
        )
    yield f"One minute in a scene that turns twice as fast teaches it a gain of {doubled:.2f}."
    _training(file)
    yield "train starts from random weights."
    yield trial.turning()


def _memory_and_steering(file: File) -> Findings:
    def walk(m: Any, psi: Any, length: float) -> Any:
        for _ in range(10):
            m = file.array("remember", m.shape, m, psi, np.full(len(psi), length / 10))
        return m

    first, cause = np.array([0.0, 1.0, 2.5, -2.0, 4.0]), "Give one number for each animal."
    m = np.zeros((8, 5))
    for turn, length, wanted in (0, 3, 3), (np.pi / 2, 4, 5), (np.arctan2(4, 3) + np.pi, 5, 0):
        m = walk(m, first + turn, length)
        got = file.array("distance", (5,), m, cause=cause)
        if not near(got, wanted, 0.05):
            scale = "The read-out has the wrong scale. Or is `stride` used wrongly?"
            raise NotYet(
                "Five ants walk 3 m, turn left, walk 4 m, and walk straight home. They should "
                f"believe that they are 3, 5 and 0 m away. In place of {wanted}, yours believe "
                f"{got.round(2).tolist()}.",
                likely(
                    {scale: wanted == 3 and near(got, got[0], 0.01)},
                    "Each step must add to the memory a vector with the direction `psi`, in rad.",
                ),
            )
    yield "The memory adds up a journey."

    bearings = np.radians([-150, -90, -45, -15, 15, 45, 90, 150])
    for out, length in (0.4, 1), (2.2, 12):
        m = walk(np.zeros((8, 8)), np.full(8, out), length)
        got = file.array("steer", (8,), m, out + np.pi - bearings, cause=cause)
        towards = got * np.sign(bearings)
        if not ((towards > 0.1).all() and near(got, 0, 3.05)):
            causes = {
                "It turns away from home. The memory points *from* the nest.": (towards < 0).all(),
                "The two sides are equal. Are the cells linear?": near(got, 0, 0.01),
                "It turns too fast. Is the memory divided by the distance?": (towards > 0.1).all(),
            }
            raise NotYet(
                f"At {length} m from home, an insect should turn towards it, at 0.1 to 3 rad/s. "
                f"With home at 45° to the left, yours turns at {got[5]:.2f} rad/s.",
                likely(causes, "Compare the compass, shifted by ±90°, with the direction of home."),
                beside(
                    np.degrees(bearings),
                    got,
                    3 * np.sin(bearings),
                    "direction of home, to the left (°)",
                    "turn (rad/s)",
                ),
            )
    yield "It steers towards home."


def _trips(file: File, W: Any, U: Any, facing: Any, turns: Any) -> tuple[float, Picture]:
    """The median miss of the reader's insects, and the paths of three."""
    places, out = np.asarray(file.call("trips", W, U, facing, turns), dtype=float), len(turns)
    if places.shape[1:] != (2, len(facing)) or len(places) <= out + 1:
        raise NotYet(
            f"For {len(facing)} animals and {out:,} turns, `trips` gave the shape {places.shape}.",
            "It should be (time, 2, animal), with a row for every step out and back.",
        )
    legs = (places[: out + 1 : 10, :, :3], "C7-"), (places[out::10, :, :3], "C1-")
    curves: list[Any] = [(leg[:, 0], leg[:, 1], style, "") for leg, style in legs]
    curves += [(*places[-1, :, :3], "C1o", "where three stop"), ([0], [0], "k*", "nest")]
    picture = Picture("x (m)", "y (m)", curves)
    true = np.r_[0 * facing[None], DT * np.cumsum(np.exp(1j * (facing + DT * turns.cumsum(0))), 0)]
    points = places[:, 0] + 1j * places[:, 1]
    if not near(points[: out + 1], true, 0.15):
        wanted = (true[:, :3].real, true[:, :3].imag, "k--", "")
        raise NotYet(
            "On the way out, your insects do not follow the given turns (dashed).",
            "The body starts at (0, 0), faces `facing`, and moves at 1 m/s by its true heading.",
            Picture("x (m)", "y (m)", [curves[0], wanted]),
        )
    if not near(np.diff(points, axis=0), 0, 1.01 * DT):
        raise NotYet("On the way back, an insect jumps, or its place is not a number.", "", picture)
    return float(np.median(np.abs(points[-1] / points[out]))), picture


def home(file: File) -> Findings:
    """Stage 6. Besides its findings it yields the learned weights, and the misses by name."""
    yield from _memory_and_steering(file)
    facing, turns = homing.walks(TRIPS, 0)
    W, U = _ring(16, 4)
    best, picture = _trips(file, W, U, facing, turns)
    if not best < 0.1:
        raise NotYet(
            f"With our nearly perfect compass, your insects miss by {best:.0%}. The goal is 10%.",
            "Does the compass start at `facing`, and feel every turn, on the way back too? Does "
            "each insect stop once its own memory says 0.35 m, and stay?",
            picture,
        )
    yield f"With our nearly perfect compass, a hundred insects miss by {best:.0%}."
    if not _trips(file, W, U / 2, facing[:9], turns[:1000, :9])[0] > 0.2:
        raise NotYet(
            "With a compass that counts only half of each turn, your insects still get home.",
            "So they use something that an insect cannot know. The memory and the steering may "
            "read only the compass.",
        )
    yield "With a bad compass they get lost, so they do rely on it. Now your compass is learning."
    W, U = file.weights("train", 8, 0)
    learned, picture = _trips(file, W, U, facing, turns)
    if not learned < 0.35:
        raise NotYet(
            f"With your learned compass the insects miss by {learned:.0%}. The goal is 35%.",
            "Your memory and steering work, so look at the gain and the drift in stage 5.",
            picture,
        )
    yield f"With the compass that your rule has learned, they miss by {learned:.0%}."
    yield picture
    yield W, U
    yield {
        "your insect, with your learned compass": learned,
        "your insect, with your ring of stage 3": _trips(
            file, *file.weights("design_ring"), facing, turns
        )[0],
        "your insect, with a nearly perfect compass": best,
    }
