"""A head-direction circuit that learns to integrate turning (Vafidis et al., 2022).

:func:`step` defines the model in plain NumPy. :func:`train` and :class:`Compass` run the same
equations through a compiled kernel. Time is in seconds, angles are in radians and rates are in
kilohertz.

>>> compass = fly.train(duration=80_000, seed=0)
>>> compass.neural_velocity(2.0)  # rad/s in the dark: close to 2
"""

from smallcircuits.compasses import film
from smallcircuits.fly._compass import Compass, Development, load
from smallcircuits.fly._driving import Driven
from smallcircuits.fly._equations import State, rate, step, visual_input
from smallcircuits.fly._parameters import Parameters
from smallcircuits.fly._training import sweep, train
from smallcircuits.fly._trials import Run
from smallcircuits.fly._turning import random_turns
from smallcircuits.fly._variants import miswired, perturbed, switchboard, symmetrized, without_tail

__all__ = [
    "Compass",
    "Development",
    "Driven",
    "Parameters",
    "Run",
    "State",
    "film",
    "load",
    "miswired",
    "perturbed",
    "random_turns",
    "rate",
    "step",
    "sweep",
    "switchboard",
    "symmetrized",
    "train",
    "visual_input",
    "without_tail",
]
