"""Integration steps: how a duration is divided, and how an audit makes every step finer."""

import math
import os

REFINE = "SMALLCIRCUITS_REFINE"


def refined(step: float) -> float:
    """`step`, divided by the whole number in ``SMALLCIRCUITS_REFINE`` if that is set."""
    text = os.environ.get(REFINE, "1")
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"{REFINE} must be a whole number from 1 up, got {text!r}")
    return step / int(text)


def pieces(whole: float, longest: float) -> int:
    """The fewest equal pieces of `whole` that are no longer than `longest`, rounding aside."""
    return max(1, math.ceil(min(whole / longest * (1 - 1e-12), 1e18)))
