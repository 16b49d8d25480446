"""Which units a table uses: as told, or inferred when only one reading is possible."""

import math
from collections.abc import Callable

import numpy as np

from smallcircuits._support._checks import Array
from smallcircuits.recordings import _arrays, _bump, _doubts
from smallcircuits.recordings._header import SPELLINGS, spelled
from smallcircuits.recordings._recording import Recording, frame_steps

TO_SI = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "rad": 1.0, "deg": math.pi / 180}


def option(quantity: str, value: str | None) -> str | None:
    """The unit that the caller asked for, if any."""
    if value is None:
        return None
    unit = spelled(quantity, str(value).strip().lower())
    if unit is None:
        choices = " or ".join(map(repr, SPELLINGS[quantity]))
        raise ValueError(f"{quantity}_unit must be {choices}, got {value!r}")
    return unit


def choose(
    quantity: str, asked: str | None, header: str, infer: Callable[[], tuple[str | None, str]]
) -> tuple[str, str]:
    """The unit from the option, else the header, else the values; and a sentence to report it."""
    first, second, *others = SPELLINGS[quantity]
    remedy = (
        f"Name the column '{quantity} ({first})' or '{quantity} ({second})', or give "
        f"--{quantity}-unit ({quantity}_unit in Python)"
        + "".join(f"; {unit} works too" for unit in others[-1:])
    )
    written = spelled(quantity, header)
    unit: str | None
    if asked:
        unit, reason = asked, "as the option says"
        if header and written != asked:
            reason += f", although the header says {header!r}"
    elif written:
        unit, reason = written, "as the header says"
    elif header:
        raise ValueError(f"the {quantity} column has the unknown unit {header!r}. {remedy}")
    else:
        unit, evidence = infer()
        reason = f"inferred because {evidence}"
        if unit is None:
            names = " or ".join(words[0] for words in [*SPELLINGS[quantity].values()][:2])
            raise ValueError(f"cannot tell whether {quantity} is in {names}: {evidence}. {remedy}")
    return unit, f"{quantity.capitalize()} is in {SPELLINGS[quantity][unit][0]}, {reason}."


def infer_time(time: Array) -> tuple[str | None, str]:
    """The unit that puts the frame rate above 1 Hz and at most 250 Hz, and the evidence."""
    interval = frame_steps(time)[0]
    fits = [unit for unit in SPELLINGS["time"] if 0.00399 < interval * TO_SI[unit] < 0.999]
    return (fits[0] if fits else None), f"frames are {interval:.3g} apart"


def infer_heading(seconds: Array, heading: Array, fluorescence: Array) -> tuple[str | None, str]:
    """Degrees or radians, and the evidence.

    The range alone proves nothing, since unwrapped radians pass any bound and a quiet fly's
    degrees stay small.
    """
    jumps = np.abs(np.diff(heading))
    turn = 2 * np.pi
    if np.ptp(heading) < turn + 0.01 and np.abs(heading).max() < turn + 0.01 and jumps.max() > 5.8:
        return "rad", "it wraps round at 2π"
    if sign := _arrays.sign_of_degrees(seconds, heading):
        return "deg", sign

    if _doubts.is_standing(fluorescence):
        return None, "the bump hardly moves, so it cannot show how far the fly turned"
    # The two readings give gains 57 times apart, so at most one is anywhere near 1.
    dff, _ = _bump.relative_fluorescence(fluorescence)
    dff = _bump.fold_bridge(dff) if _bump.is_bridge(dff) else dff
    for unit in SPELLINGS["heading"]:
        path = _bump.track(Recording(seconds, heading * TO_SI[unit], fluorescence), dff)
        gain, correlation = _bump.gain_and_correlation(_bump.increments(path))
        if 0.2 < abs(gain) < 5 and abs(correlation) > 0.3:
            return unit, "the other unit would put the gain about 57 times too high or too low"
    return None, f"it runs from {heading.min():.4g} to {heading.max():.4g}, which fits both"
