"""A user's rate function, as a table. A table can be compared, saved, sent and looked up fast."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.fly._parameters import MAX_MAGNITUDE

REACH, DENSITY = 64, 256  # The table spans voltages of ±64, in steps of 1/256.
VOLTAGES = _checks.read_only(np.arange(-REACH * DENSITY, REACH * DENSITY + 1) / DENSITY)


@dataclass(frozen=True, eq=False)
class Table:
    """The rates in kHz at ``VOLTAGES``, joined by straight lines that go on beyond the ends."""

    rates: Array = field(repr=False)

    def __post_init__(self) -> None:
        rates = _checks.array("rate", self.rates, VOLTAGES.shape)
        wrong = (rates < 0) | (rates > MAX_MAGNITUDE)
        if wrong.any():
            k = np.where(wrong, np.abs(VOLTAGES), np.inf).argmin()
            raise ValueError(
                f"rate must be from 0 to {MAX_MAGNITUDE:g} kHz, but rate({VOLTAGES[k]:g}) is "
                f"{rates[k]:g}"
            )
        if rates[np.abs(VOLTAGES) <= 1].max() > 5:
            raise ValueError("rate gives over 5 for a voltage within ±1: it must be in kHz, not Hz")
        object.__setattr__(self, "rates", _checks.read_only(rates))

    def __call__(self, voltage: ArrayLike) -> Array:
        place = (np.asarray(voltage) + REACH) * DENSITY
        k = np.nan_to_num(place).clip(0, len(VOLTAGES) - 2).astype(int)
        return np.asarray(self.rates[k] + (place - k) * (self.rates[k + 1] - self.rates[k]))

    @property
    def steepest(self) -> float:
        """The greatest slope, in kHz for each unit of voltage."""
        return float(np.abs(np.diff(self.rates)).max() * DENSITY)


def tabulated(rate: Callable[[float], Any] | None) -> Table | None:
    """The table of a function of one voltage."""
    if rate is None or isinstance(rate, Table):
        return rate
    if not callable(rate):
        raise ValueError(f"rate must be a function of one voltage, got {type(rate).__name__}")
    voltages, rates = [], []
    with np.errstate(all="ignore"):
        for voltage in VOLTAGES.tolist():
            try:
                rates.append(_checks.number(f"rate({voltage:g})", rate(voltage)))
                voltages.append(voltage)
            except OverflowError:  # As math.exp does, far out on the flat of a steep curve.
                if abs(voltage) < 2:
                    raise ValueError(f"rate({voltage:g}) overflows") from None
            except (TypeError, ArithmeticError) as error:
                raise ValueError(f"rate({voltage:g}) failed: {error}") from error
    return Table(np.interp(VOLTAGES, voltages, rates))
