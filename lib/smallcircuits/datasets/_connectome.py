"""The wiring of a fly's compass as a network: signed weights, and a heading for each cell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support._checks import Array
from ._sets import wiring


class Connectome(NamedTuple):
    """The cells of :func:`wiring`, in its order.

    Attributes
    ----------
    weights : array, shape (post, pre)
        Counts of synapses, negative from the inhibitory Δ7 cells. They need a scale.
    cell_type : array, shape (cell,)
        ``"P-EN"``, ``"P-EG"``, ``"E-PG"`` or ``"Δ7"``.
    angles : array, shape (cell,)
        Preferred headings, from 0 to 2π. They are inferred from the synapses, not recorded.
    """

    weights: Array
    cell_type: NDArray[np.str_]
    angles: Array


def connectome() -> Connectome:
    """The synapses of :func:`wiring` with their signs, and each cell's preferred heading.

    As in the wiring lab, an E-PG cell's heading is its angle in the pair of modes of the loop
    through Δ7 cells. The first is at 0, and headings rise along the list. Any other cell has the
    mean direction of the E-PG cells that synapse onto it.
    """
    counts, cell_type = wiring()
    compass, inhibitory = cell_type == "E-PG", cell_type == "Δ7"
    paths = counts[compass][:, inhibitory] @ counts[inhibitory][:, compass]
    values, vectors = np.linalg.eig(paths / paths.sum(axis=1, keepdims=True))
    cosine, sine = vectors[:, np.argsort(-np.abs(values))[1:3]].real.T
    turned = np.unwrap(np.arctan2(sine, cosine))
    own = (turned - turned[0]) * np.sign(turned[-1] - turned[0])
    angles = np.angle(counts[:, compass] @ np.exp(1j * own))
    angles[compass] = own
    return Connectome(np.where(inhibitory, -counts, counts), cell_type, angles % (2 * np.pi))
