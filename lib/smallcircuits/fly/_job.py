"""All that decides what a training run produces."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smallcircuits.fly._compass import Compass
from smallcircuits.fly._rule import Rule
from smallcircuits.fly._turning import Trajectory


class Job(NamedTuple):
    """One run. None stands for random turns, every weight plastic, and the paper's rule."""

    initial: Compass
    duration: float
    seed: int
    turns: Trajectory | None = None
    plastic: NDArray[np.bool_] | None = None
    rule: Rule | None = None
    cache: bool = False
