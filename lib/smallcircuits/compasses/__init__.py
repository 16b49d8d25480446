"""What a compass is, and all that serves every compass.

A compass is anything whose ``start(headings)`` gives a state with ``advance(duration, velocity)``
and ``heading``: a ring, a fly's, or your own. :class:`Model` makes one from its equation::

    def slope(h, velocity):  # h is (variable, trial), and velocity is (trial,)
        r = np.maximum(h, 0)
        return (-h + W @ r + velocity * (U @ r) + 1) / 0.1

    mine = compasses.Model(slope, angles)
    compasses.check(mine)
    measure.gain(mine, step=0.005)

Every function that takes a compass, here and in :mod:`smallcircuits.measure` and
:mod:`smallcircuits.homing`, passes its other keywords on. `noise`, `seed`, `step` and whatever
else ``start`` names go to ``start``. The rest, such as `light` or `silence`, go to ``advance``.
"""

from ._bump import NoBump
from ._checking import check
from ._contract import Cells, Compass, State
from ._model import Model
from ._recording import Run, film, record
from ._trial import Trial
from ._turning import random_turns

__all__ = [
    "Cells",
    "Compass",
    "Model",
    "NoBump",
    "Run",
    "State",
    "Trial",
    "check",
    "film",
    "random_turns",
    "record",
]
