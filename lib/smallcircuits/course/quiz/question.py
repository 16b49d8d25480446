"""A question, and how a generator draws one."""

import dataclasses
import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import combinations
from typing import Any

import numpy as np

from .graph import Graph, plain


@dataclasses.dataclass(frozen=True)
class Question:
    """A question whose answer is a number.

    Its texts are plain, but for ``x_i``, ``x_{ij}`` and ``x^{n}``. `slips` maps what to tell a
    student to the value that a likely mistake gives. `given` holds the values that were drawn.
    """

    text: str
    answer: float
    unit: str
    solution: str
    slips: Mapping[str, float]
    graph: Graph | None = None
    whole: bool = False
    given: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    @property
    def share(self) -> float:
        """The relative error that is allowed: more for a value read from a graph."""
        return 0.0 if self.whole else 0.1 if self.graph else 0.02

    @property
    def tolerance(self) -> float:
        """The absolute error that is allowed."""
        return self.share * abs(self.answer)

    def amount(self, value: float) -> str:
        """`value` as a student would write it, with the unit."""
        digits = str(round(value)) if self.whole or abs(value) >= 1000 else plain(value, 3)
        return f"{digits}{'' if self.unit[:1] in '°%' else ' '}{self.unit}"

    @property
    def is_clear(self) -> bool:
        """Whether a student's number can tell the answer and each of the slips apart."""
        slips, apart = self.slips.values(), max(3 * self.tolerance, 0.5 * self.whole)
        return all(abs(slip - self.answer) > apart for slip in slips) and all(
            self.amount(a) != self.amount(b) and abs(a - b) > self.share * (abs(a) + abs(b))
            for a, b in combinations(slips, 2)
        )


def scripts(html: str) -> str:
    """`html` with its subscripts, superscripts and minus signs set."""
    html = re.sub(r"_(?:\{(.*?)\}|(\w))", lambda m: f"<sub>{m[1] or m[2]}</sub>", html)
    return re.sub(r"(?<![\w-])-(?=\d)", "−", re.sub(r"\^\{(.*?)\}", r"<sup>\1</sup>", html))


def as_html(text: str) -> str:
    """One of a question's texts, for a page."""
    return scripts(escape(text, quote=False))


@dataclasses.dataclass(frozen=True)
class Generator:
    """Makes questions on one `section` of a chapter, from a value out of each of its `options`."""

    chapter: int
    section: str
    options: Mapping[str, Sequence[Any]]
    write: Callable[..., Question | None]

    @property
    def name(self) -> str:
        """Its name in a key or a question bank."""
        return f"{self.chapter:02}-{self.write.__name__.replace('_', '-')}"

    def make(self, seed: object) -> Question:
        """The question for `seed`. Values that bring two of its results near are drawn again."""
        digest = hashlib.sha256(f"{seed}/{self.name}".encode()).digest()
        rng = np.random.default_rng(list(digest))
        for _ in range(1000):
            given = {name: x[int(rng.integers(len(x)))] for name, x in self.options.items()}
            made = self.write(**given)
            if made and abs(made.answer) >= 1e-3 and made.is_clear:
                return dataclasses.replace(made, given=given)
        raise ValueError(f"{self.name} found no values that keep its answer and slips apart")


GENERATORS: list[Generator] = []


def question(chapter: int, section: str, **options: Sequence[Any]) -> Callable[[Any], Any]:
    """Register a function that writes a question from its values, or refuses them with None."""

    def register(write: Callable[..., Question | None]) -> Any:
        GENERATORS.append(Generator(chapter, section, options, write))
        return write

    return register


def steps(first: float, last: float, step: float) -> list[float]:
    """Round values from `first` to `last`."""
    return [round(first + k * step, 6) for k in range(round((last - first) / step) + 1)]
