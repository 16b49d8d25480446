"""Trying an object against the contract."""

from typing import Any

import numpy as np

from .._support._checks import Array
from ._bump import wrap
from ._contract import Compass
from ._trial import Trial

_HEADINGS = np.array([0.3, 2.9, -2.8, 6.0, -0.2])
_TURNS = np.array([-3.0, 4.0, -4.0, 2.0, 3.0])
_SAME = 0.02  # rad. Room for single precision, and for steps that a call cuts in two.


def require_unwrapped(
    compass: Compass, headings: Array, velocity: Array, duration: float, options: dict[str, Any]
) -> None:
    """Refuse a compass whose heading jumps by a turn in this run, which is made again."""
    trial = Trial(compass, headings + 6 * np.pi, **options)
    trial.advance(0.1, velocity)
    if np.abs(trial.heading).max() > 2 * np.pi:
        return
    trial, brief = Trial(compass, headings, **options), 0.1 if abs(velocity).max() < 10 else 0.01
    before = trial.heading
    while trial.time < duration and np.abs(before).max() <= 2 * np.pi:
        trial.advance(brief, velocity)
        now = trial.heading
        k = np.abs(now - before).argmax()
        if abs(now[k] - before[k]) > np.pi and abs(now[k]) <= 2 * np.pi:
            raise ValueError(
                f"the compass's heading is wrapped: it jumped from {before[k]:.2f} to {now[k]:.2f} "
                "rad, as np.angle does. It must count whole turns, so add up its small changes, "
                "or let compasses.Model read it"
            )
        before = now


def _require_same(one: Array, other: Array, fault: str) -> None:
    gap = np.abs(one - other).max()
    if gap > _SAME:
        raise ValueError(f"{fault}. The headings differ by {gap:.3g} rad")


def check(compass: Compass, **options: Any) -> None:
    """Try `compass` against the contract. A ``ValueError`` names the first part that it breaks.

    It is started at five headings and turned for two seconds, without noise where that can be
    asked for. It need not be a good compass: :mod:`smallcircuits.measure` says how good it is.
    """
    options = {"noise": 0.0, "seed": 0} | options

    def run(which: Any = slice(None), calls: int = 1) -> Array:
        trial = Trial(compass, _HEADINGS[which], **options)
        for _ in range(calls):
            trial.advance(2 / calls, _TURNS[which])
        heading = trial.heading
        trial.require_bump(last=True)
        return heading

    first = Trial(compass, _HEADINGS, **options)
    if not hasattr(type(first.state), "heading") and not hasattr(first.state, "heading"):
        raise ValueError("the state has no heading: it needs one for each animal, in rad")
    if getattr(first.state, "rates", None) is not None:
        _ = first.rates
    begun = first.heading
    if np.abs(wrap(np.diff(begun - _HEADINGS))).max() > np.pi / 2:
        raise ValueError(
            f"start does not put the compass where it is asked: for {_HEADINGS.tolist()} it reads "
            f"{begun.round(2).tolist()}. Are they in radians, and the angles in the cells' order?"
        )
    whole = run()
    _require_same(
        first.heading,
        begun,
        "two states of one compass share something: each start must make its own",
    )
    require_unwrapped(compass, _HEADINGS, _TURNS, 2.0, options)
    _require_same(
        run(), whole, "the same run gives another result: all that is random needs the seed"
    )
    # A compass that is noisy of itself may deal out its noise differently in another batch.
    reseeded = Trial(compass, _HEADINGS, **options | {"seed": 1})
    reseeded.advance(2.0, _TURNS)
    if np.array_equal(reseeded.heading, whole):
        _require_same(
            np.concatenate([run([k]) for k in range(len(_HEADINGS))]),
            whole,
            "a batch differs from its trials run singly: perhaps a sum, mean or maximum takes "
            "in all the animals, for want of an axis",
        )
        _require_same(
            run(calls=200),
            whole,
            "200 short calls differ from one long one: advance must run for the whole duration, "
            "however long or short, and go on from where it was",
        )
    if hasattr(first.state, "copy"):
        first.advance(1.0, _TURNS)
        ends = []
        for state in first.state, first.state.copy():
            first.state = state
            first.advance(1.0, _TURNS)
            ends.append(first.heading)
        _require_same(ends[0], ends[1], "copy() gives a copy that shares state with the original")
