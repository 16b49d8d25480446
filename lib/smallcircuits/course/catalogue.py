"""The assignments that the book offers, and the parameters of their variants."""

import math
import tomllib
from dataclasses import dataclass
from pathlib import Path

from smallcircuits._support._checks import integer
from smallcircuits._support._source import book_source

LAST_VARIANT = 999
_PRIMES = (2, 3, 7, 11, 13, 19, 29, 31)


@dataclass(frozen=True)
class Parameter:
    """A number that changes with the variant. With no `decimals` it is a whole number."""

    name: str
    meaning: str
    low: float
    high: float
    decimals: int = 0

    def at(self, fraction: float) -> float:
        """The value `fraction` of the way through the range, for 0 ≤ `fraction` < 1."""
        if self.decimals == 0:
            return math.floor(self.low + fraction * (self.high - self.low + 1))
        return round(self.low + fraction * (self.high - self.low), self.decimals)


@dataclass(frozen=True)
class Assignment:
    """One folder of ``chapters/assignments``."""

    folder: Path
    title: str
    chapters: tuple[int, ...]
    parameters: tuple[Parameter, ...]

    @property
    def name(self) -> str:
        """What the assignment is called on the command line."""
        return self.folder.name

    def values(self, variant: int) -> dict[str, float]:
        """The parameters of one variant, the same on every machine.

        Each steps round its range by an irrational fraction, so consecutive variants always lie
        far apart, which random draws would not promise.
        """
        variant = integer("variant", variant, most=LAST_VARIANT)
        if len(self.parameters) > len(_PRIMES):
            raise ValueError(f"{self.name} has more than {len(_PRIMES)} parameters")
        return {
            parameter.name: parameter.at((0.5 + variant * math.sqrt(prime)) % 1)
            for parameter, prime in zip(self.parameters, _PRIMES, strict=False)
        }


def assignments(book: Path | None = None) -> list[Assignment]:
    """The assignments of `book` (by default the installed one), in the order of its chapters."""
    folder = (book or book_source()) / "chapters" / "assignments"
    found = [_read(path) for path in sorted(folder.glob("*/assignment.toml"))]
    if not found:
        raise FileNotFoundError(f"there are no assignments in {folder}")
    return sorted(found, key=lambda assignment: assignment.chapters)


def find(name: str, book: Path | None = None) -> Assignment:
    """The assignment called `name`."""
    known = {assignment.name: assignment for assignment in assignments(book)}
    if name not in known:
        raise ValueError(f"there is no assignment {name!r}; choose from {', '.join(known)}")
    return known[name]


def _read(path: Path) -> Assignment:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        parameters = tuple(Parameter(name, **entry) for name, entry in table["parameters"].items())
        return Assignment(path.parent, table["title"], tuple(table["chapters"]), parameters)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} has a missing or wrong entry: {error}") from None
