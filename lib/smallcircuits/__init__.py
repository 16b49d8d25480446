"""The models of the book *Small Circuits*.

Import the part you need, for instance ``from smallcircuits import linear``. Nothing heavy is
loaded until then. Time is in seconds (the dimensionless models aside), angles are in radians,
and a positive velocity increases the heading.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import (
        compasses,
        competition,
        datasets,
        flows,
        fly,
        homing,
        information,
        linear,
        measure,
        recordings,
        ring,
        spiking,
    )

__all__ = [
    "compasses",
    "competition",
    "datasets",
    "flows",
    "fly",
    "homing",
    "information",
    "linear",
    "measure",
    "recordings",
    "ring",
    "spiking",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
