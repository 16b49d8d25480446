"""The public recordings that the labs analyse.

::

    counts, cell_type = datasets.wiring()

A set is downloaded once, from a fixed commit, and checked against its SHA-256 sums. The mouse
comes with the package. If ``SMALLCIRCUITS_DATA`` names a folder, files are read from
``OWNER/REPOSITORY/PATH`` in it, and the network is never used.
"""

from .._support._unavailable import Unavailable
from ._connectome import Connectome, connectome
from ._fetch import fetch
from ._sets import Mouse, Steering, ants, flies, locust, mouse, steering, wiring, zebrafish

__all__ = [
    "Connectome",
    "Mouse",
    "Steering",
    "Unavailable",
    "ants",
    "connectome",
    "fetch",
    "flies",
    "locust",
    "mouse",
    "steering",
    "wiring",
    "zebrafish",
]
