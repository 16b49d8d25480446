"""The checks of stages 1, 2 and 4. Each yields what it has found, or raises `NotYet`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smallcircuits.book.workshop._file import File, NotYet, Picture

Findings = Iterator[Any]
TAU, DT = 0.1, 0.01


def likely(causes: dict[str, Any], otherwise: str = "") -> str:
    """The first cause whose sign is present."""
    return next((cause for cause, sign in causes.items() if sign), otherwise)


def near(got: Any, wanted: Any, tolerance: float) -> bool:
    """Whether no entry is further off than `tolerance`. A NaN is never near."""
    return bool(np.all(np.abs(np.subtract(got, wanted)) <= tolerance))


def beside(x: Any, got: Any, wanted: Any, xlabel: str, ylabel: str) -> Picture:
    """The reader's curve and the right one. What has run away is cut off."""
    got = np.where(np.abs(got) <= 20 * np.abs(wanted).max(), got, np.nan)
    return Picture(xlabel, ylabel, [(x, got, "-", "yours"), (x, wanted, "k--", "the goal")])


def simulated(file: File, slope: Any, start: Any, inputs: Any, dt: float) -> Any:
    """A run of the reader's simulator."""
    shape = (len(inputs) + 1, *start.shape)
    cause = "It needs one row for the start, and then one for each input."
    return file.array("simulate", shape, slope, start, inputs, dt, cause=cause)


def simulator(file: File) -> Findings:
    """Stage 1."""

    def neuron(x: Any, u: Any) -> Any:
        return (-x + u) / TAU

    time, start = np.linspace(0, 0.5, 501), np.array([2.0, 5.0, 20.0])
    got = simulated(file, neuron, start, np.full(500, 10.0), 0.001)
    wanted = 10 + np.outer(np.exp(-time / TAU), start - 10)
    if not (near(got, wanted, 0.05) and near(got[0], start, 1e-9)):
        first = (got[1] - got[0]) / (wanted[1] - wanted[0])
        causes = {
            "Every row is the last state. `x += ...` overwrites the one array that all the rows "
            "share. Write `x = x + ...`.": near(got, wanted[-1], 0.05),
            "The first row should be the start itself.": not near(got[0], start, 1e-9),
            "The state does not move. Is each new state stored?": near(got, start, 1e-9),
            "It moves against the slope. Look for a wrong sign.": (first < 0).all(),
            "The first step is 1,000 times too long. Is `dt` left out?": near(first, 1e3, 20),
            "The first step has the wrong length. Use the `dt` that is given, and leave τ to "
            "`slope`.": not near(first, 1, 0.05),
        }
        raise NotYet(
            "A leaky neuron should go from 2 Hz towards its input of 10 Hz, with τ = 0.1 s. After "
            f"0.1 s it should be at {wanted[100, 0]:.2f} Hz, and yours is at {got[100, 0]:.3g}.",
            likely(causes, "Does each step start from the state that the last one reached?"),
            beside(time, got[:, 0], wanted[:, 0], "time (s)", "rate (Hz)"),
        )
    yield "Three leaky neurons follow their closed form."

    pulses = np.repeat([0.0, 10, 0, -30, 0, 5], 4)
    wanted = np.r_[0, np.cumsum(pulses) / 40]
    got = simulated(file, lambda x, u: 0 * x + u, np.zeros(1, dtype=int), pulses, 0.025)[:, 0]
    if not near(got, wanted, 1e-6):
        whole = "Your states are whole numbers, because the start was. Convert it to floats."
        raise NotYet(
            "With dx/dt = u, the state should add up its inputs, and yours does not.",
            likely({whole: got.any() and near(got, got.round(), 0)}, "Step k must use input k."),
            beside(np.arange(25), got, wanted, "row", "state"),
        )
    yield "An integrator adds up an input that changes."

    start, growth, errors = np.array([[0.1, 0.2, 0.4], [0.3, 1.5, 2.0]]), np.array([1, 2, 3.0]), []
    for steps in 50, 100:
        inputs = np.tile(growth, (steps, 1))
        got = simulated(file, lambda x, u: u * x * (1 - x), start, inputs, 1 / steps)[-1]
        errors.append(np.abs(got - 1 / (1 + (1 / start - 1) * np.exp(-growth))).max())
    if not errors[1] <= min(0.6 * errors[0] + 1e-9, 0.01):
        raise NotYet(
            f"For a nonlinear equation, your error is {errors[0]:.2g} with 50 steps and "
            f"{errors[1]:.2g} with 100. It should be small, and fall by half or more.",
            "Take the slope from `slope`, and the step from `dt`.",
        )
    yield "For a nonlinear equation with a table of states, half the step gives a smaller error."

    each_its_own = np.repeat([[1.0, 10], [0, -5]], 4, axis=0)
    runs = (np.repeat([10.0, 0, 4], 3), 0.05), (np.full(30, -10.0), 0.01), (each_its_own, 0.05)
    for inputs, dt in runs:
        coarse = simulated(file, neuron, np.zeros(2), inputs, dt)
        fine = simulated(file, neuron, np.zeros(2), np.repeat(inputs, 2, axis=0), dt / 2)
        gaps = np.abs(coarse - fine[::2])
        try:
            got = file.array("step_error", (), neuron, np.zeros(2), inputs, dt)
        except (NotYet, ValueError) as error:
            if inputs.ndim == 1:
                raise
            raise NotYet(
                "Your `step_error` works when each input is a number, but not when it is an array.",
                "Repeat whole rows of `inputs`: `np.repeat` needs `axis=0` for that.",
            ) from error
        if not near(got, gaps.max(), 0.02 * gaps.max()):
            causes = {
                "You compare only the last rows.": near(got, gaps[-1].max(), 1e-12),
                "You take the mean, and we want the largest.": near(got, gaps.mean(), 1e-12),
                "A negative difference counts too: take its size.": got < gaps.max(),
            }
            raise NotYet(
                f"With half the step, a run of your `simulate` changes by up to {gaps.max():.3g}. "
                f"Your `step_error` says {got:.3g}.",
                likely(causes, "Each input must last for two half steps. Compare equal times."),
            )
    yield "step_error measures what half the step changes."


def memory(file: File) -> Findings:
    """Stage 2."""

    def slope(r: Any, u: float) -> Any:
        return file.array("memory_slope", (2,), r, u)

    for r in np.zeros(2), np.array([3.0, -7.0]):
        for cell, nudge in enumerate(1e-3 * np.eye(2)):
            own = (slope(r + nudge, 0.0) - slope(r, 0.0))[cell] / 1e-3
            if not near(own, -1 / TAU, 1e-3):
                causes = {
                    "Is τ left out?": near(own, -1, 1e-3),
                    "The leak has the wrong sign.": near(own, 1 / TAU, 1e-3),
                    "Divide by τ. Do not multiply.": near(own, -TAU, 1e-3),
                }
                raise NotYet(
                    f"If `r[{cell}]` alone rises by 1 Hz, its own slope should change by −10 Hz/s, "
                    f"which is its leak. Yours changes by {own + 0:.3g}.",
                    likely(causes, "Either the cell has no leak, or it feeds back on itself."),
                )
    yield "Each cell leaks with τ = 0.1 s, and has no synapse onto itself."

    inputs = np.zeros(2500)
    inputs[50:60], inputs[200:250], inputs[350:355] = 100, 12, -440
    time, wanted = DT * np.arange(2501), np.r_[0, DT * np.cumsum(inputs)]
    rates = simulated(file, file.function("memory_slope"), np.zeros(2), inputs, DT)
    # Read backwards, so that the number can be nowhere but in the rates.
    got = np.array([file.array("memory_value", (), r) for r in rates[::-5]])[::-1]
    time, wanted = time[::5], wanted[::5]
    picture = beside(time, got, wanted, "time (s)", "stored angle (°)")
    early, late = got[22], got[39]
    if not near(got[[0, 9, 22, 39, 69, 90, -1]], wanted[[0, 9, 22, 39, 69, 90, -1]], 0.3):
        causes = {
            "With no input, the rates and the value should stay at 0.": not near(got[:10], 0, 0.3),
            "Nothing is kept. Does a mode have the eigenvalue 1? Do the input and the read-out "
            "both lie along that mode?": near(early, 0, 0.05),
            "The value grows: an eigenvalue is above 1.": not abs(late) < 1.001 * abs(early),
            "The value fades: no eigenvalue is quite 1.": abs(late) < 0.999 * abs(early),
            "The input or the read-out has the wrong sign.": early < 0,
            f"It holds, but it stores {early / 10:.3g} times the right amount. Scale the input or "
            "the read-out. Remember that an integrator divides by τ.": not near(early, 10, 0.2),
        }
        raise NotYet(
            "Three pulses should move the eye by +10°, +6° and −22°, and leave it at −6°. Yours "
            f"is at {early:.3g}° after the first, and at {got[-1]:.3g}° in the end.",
            likely(causes, "It must add long, short and negative pulses alike."),
            picture,
        )
    yield "It adds up three pulses, and holds the sum for 20 s."
    yield picture


def sequence(file: File) -> Findings:
    """Stage 4."""
    record = 0.1 + np.eye(3)[np.repeat([1, 2, 0, 1, 0], [7, 20, 40, 10, 5])]
    cells, lengths = file.pair("visits", "cells, lengths", record, 0.05)
    if not (cells.shape == lengths.shape == (3,) and near(cells, [2, 0, 1], 0)):
        raise NotYet(
            "In our record the cells 1, 2, 0, 1, 0 lead in turn, so the whole visits are those of "
            f"2, 0, 1. `visits` gave the cells {cells[:9].tolist()}, and {lengths.size} lengths.",
            "Leave out the first and the last visit. The leader is the largest entry of a row.",
        )
    if not near(lengths, [1, 2, 0.5], 0.06):
        raise NotYet(
            f"The visits in our record last 1, 2 and 0.5. Yours last {lengths.round(2).tolist()}.",
            "A length is the number of rows times `dt`.",
        )
    yield "visits reads the leaders and their times from a record."

    for order in [0, 1, 2], [3, 0, 2, 1], [0, 2, 4, 1, 3]:
        start, n = np.full(len(order), 0.01), len(order)
        start[order[0]] = 0.9
        with_input, without = (file.array("tour_slope", (n,), start, u, order) for u in (0.5, 0.0))
        if not near(with_input - without, 0.5, 1e-6):
            raise NotYet("An input `u` of 0.5 should add 0.5 to the slope of every cell.")
        rates = simulated(
            file,
            lambda r, u, order=order: file.names["tour_slope"](r, u, list(order)),
            start,
            np.full(8000, 1e-4),
            0.05,
        )
        # A cell counts as a leader while it has twice the rate of any other.
        ranked = np.sort(rates, axis=1)
        clear = rates.argmax(axis=1)[ranked[:, -1] > 2 * ranked[:, -2]]
        seen = clear[np.diff(clear, prepend=-1) != 0].tolist()
        shown = np.where(np.abs(rates) < 10, rates, np.nan)[:4000:8]
        curves = [(0.4 * np.arange(500), shown[:, j], "-", f"cell {j}") for j in range(n)]
        picture = Picture("time", "rate", curves)
        sound = near(rates, 50, 50 + 1e-9)
        if not (sound and len(seen) > 2 * n and seen == (order * len(seen))[: len(seen)]):
            causes = {
                "The rates run away or go negative. Look at the signs, and let the bracket "
                "multiply the rate.": not sound,
                "The order is reversed. Row i of the matrix holds what cell i *receives*: is it "
                "transposed?": seen[:n] == [order[0], *order[:0:-1]],
                "One cell wins for ever. Can the next one grow while it leads?": len(seen) == 1
                and ranked[-1, -1] > 2 * ranked[-1, -2],
                "The cells end by sharing. The last leader must fade faster than the next one "
                "grows, and the others must not grow.": ranked[-1, -1] <= 2 * ranked[-1, -2]
                and near(rates[-1], rates[-200], 0.05),
                "The first cells are right. Does the last one hand over to the first, and soon "
                "enough?": seen == (order * 3)[: len(seen)],
            }
            raise NotYet(
                f"The cells should lead in the order {order}, at least twice round by the time "
                f"400. Your leaders were {seen[:12]}.",
                likely(causes, "`order` lists the cells by their turn: `order[k + 1]` follows."),
                picture,
            )
        yield f"{n} cells lead in the order {order}, again and again."
    yield picture
