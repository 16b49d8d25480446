"""The ranges of a page's parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from smallcircuits._support import _checks
from smallcircuits.book import outputs
from smallcircuits.book.markup import folded, inline
from smallcircuits.book.scale import checked
from smallcircuits.book.selfchecks import page
from smallcircuits.book.text import number


@dataclass(frozen=True)
class Within:
    """A number whose tested range is `low` to `high`, and `why` it has limits.

    If both ends are integers it must be whole. A value outside the range is refused, unless it is
    greater than `above`, or less than `below`: such a value can work, but is untested.
    """

    value: Any
    low: float
    high: float
    why: str
    above: float | None = None
    below: float | None = None

    @property
    def whole(self) -> bool:
        return isinstance(self.low, int) and isinstance(self.high, int)

    def __str__(self) -> str:
        return f"{'a whole number from ' * self.whole}{number(self.low)} to {number(self.high)}"

    def tested(self, name: str) -> bool:
        """Whether the value is in the range. Raises ValueError if it cannot work."""
        value = self.value
        kind = Integral if self.whole else Real
        if isinstance(value, kind) and not isinstance(value, bool) and math.isfinite(value):
            size = float(value)
            if self.low <= size <= self.high:
                return True
            under = self.above is not None and self.above < size < self.low
            if under or (self.below is not None and self.high < size < self.below):
                return False
        raise ValueError(
            f"{name} = {value!r} cannot work. Its range is {self}: {self.why.rstrip('.')}."
        )


@dataclass(frozen=True)
class OneOf:
    """A parameter that takes one of a few `options`."""

    value: Any
    options: Sequence[Any]
    why = ""

    def __str__(self) -> str:
        return " or ".join(f"`{option!r}`" for option in self.options)

    def tested(self, name: str) -> bool:
        """True. Raises ValueError if the value is not an option."""
        if self.value not in self.options:
            raise ValueError(f"{name} must be one of {list(self.options)}, got {self.value!r}")
        return True


@dataclass(frozen=True)
class Free:
    """A parameter that the code which uses it checks, such as a path, and its `description`."""

    value: Any
    description: str
    why = ""

    def __str__(self) -> str:
        return self.description

    def tested(self, name: str) -> bool:
        """True."""
        return True


def ranges(*, scale: str, seed: int, **parameters: Within | OneOf | Free) -> None:
    """Show the range of each parameter, and refuse a value that cannot work before it is used."""
    checked(scale)
    _checks.integer("seed", seed)
    untested = [name for name, allowed in parameters.items() if not allowed.tested(name)]
    rows = {
        "scale": "`'quick'`, `'book'` or `'paper'`: small samples, the site's, or the published",
        "seed": "a whole number from 0 up",
    }
    for name, allowed in parameters.items():
        rows[name] = f"{allowed}: {allowed.why}" if allowed.why else str(allowed)
    items = "".join(f"<li><code>{name}</code>: {inline(row)}</li>" for name, row in rows.items())
    html = folded("The range of each parameter", f"<ul>{items}</ul>", "sc-fold sc-ranges")
    notes = [
        f"`{name}` is outside its tested range, {parameters[name]}. The page goes on, but its "
        "figures and captions may not suit this value."
        for name in untested
    ]
    if outputs.in_page():  # The ranges are on the page already.
        html = ""
    html += "".join(f"<p><strong>Note.</strong> {inline(note)}</p>" for note in notes)
    page.show(html, "\n".join([*(f"{name}: {row}" for name, row in rows.items()), *notes]))
