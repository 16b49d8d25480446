"""Altered and rival networks, with which to test what a compass's weights are for."""

import numpy as np

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.compasses._bump import wrap
from smallcircuits.fly._compass import Compass
from smallcircuits.fly._parameters import Parameters, require_parameters


def perturbed(compass: Compass, share: float = 0.25, seed: _checks.Seed = 0) -> Compass:
    """`compass` with Gaussian noise in each learned matrix, of `share` times that matrix's SD."""
    share, rng = _checks.non_negative("share", share), np.random.default_rng(_checks.seed(seed))
    learned = _require_compass(compass).w_rec, compass.w_hr
    w_rec, w_hr = (w + rng.normal(0, share * w.std(), w.shape) for w in learned)
    return compass.replace(w_rec=w_rec, w_hr=w_hr)


def miswired(
    compass: Compass,
    low: float = 0.5,
    high: float = 1.5,
    beside: float = 0.0,
    seed: _checks.Seed = 0,
) -> Compass:
    """`compass` with uneven fixed weights from its HD cells to its HR cells.

    Each is drawn uniformly from `low` to `high` times ``hd_to_hr``. With `beside`, an HR cell also
    hears the HD cells of the two neighbouring headings, at from 0 to `beside` times that weight.
    The defaults are those of Vafidis et al. (2022), Appendix 3, figure 2.
    """
    p, rng = _require_compass(compass).parameters, np.random.default_rng(_checks.seed(seed))
    low, beside = _checks.non_negative("low", low), _checks.non_negative("beside", beside)
    if _checks.number("high", high) < low:
        raise ValueError(f"high must be at least low, {low:g}; got {high:g}")
    own = p.hd_to_hr * rng.uniform(low, high, p.n_cells)
    if not beside:
        return compass.replace(w_hd=own)
    listeners, wiring = np.arange(p.n_cells), np.zeros((p.n_cells, p.n_cells))
    wiring[listeners, p.sources] = own
    for shift in -2, 2:  # HD cells come in pairs, one for each wing.
        extra = p.hd_to_hr * rng.uniform(0, beside, p.n_cells)
        wiring[listeners, (p.sources + shift) % p.n_cells] += extra
    return compass.replace(w_hd=wiring)


def without_tail(compass: Compass, beyond: float = np.pi / 2) -> Compass:
    """`compass` with no excitation from a wing onto cells more than `beyond` radians ahead."""
    p = _require_compass(compass).parameters
    offset = np.subtract.outer(p.directions, p.directions[p.sources])
    ahead = -wrap(1e-9 - offset * p.wings)  # The opposite cell is ahead for both wings.
    tail = (ahead > _checks.non_negative("beyond", beyond)) & (compass.w_hr > 0)
    return compass.replace(w_hr=np.where(tail, 0, compass.w_hr))


def symmetrized(compass: Compass) -> Compass:
    """`compass` with the same weights at every place round the ring, and in both directions."""
    recurrent, plus, minus = _require_compass(compass).profiles()[1]
    headings = len(recurrent)
    mirror = (2 * (headings // 2) - np.arange(headings)) % headings
    place = np.arange(2 * headings) // 2
    offset = (np.subtract.outer(place, place) + headings // 2) % headings
    wing: Array = (plus + minus[mirror]) / 2
    return compass.replace(
        w_rec=((recurrent + recurrent[mirror]) / 2)[offset],
        w_hr=np.hstack([wing[offset[:, ::2]], wing[mirror][offset[:, ::2]]]),
    )


def switchboard(parameters: Parameters | None = None) -> Compass:
    """A rival to the ring, whose weights say nothing of which headings are neighbours.

    The two cells of each heading excite themselves and each other with a weight of 30, and
    inhibit every other cell with −2. The wings have no output.
    """
    p = require_parameters(Parameters() if parameters is None else parameters)
    same = np.equal.outer(p.directions, p.directions)
    return Compass(np.where(same, 30, -2), np.zeros(same.shape), p)


def _require_compass(compass: object) -> Compass:
    if not isinstance(compass, Compass):
        raise ValueError(f"compass must be a fly.Compass, got {type(compass).__name__}")
    return compass
