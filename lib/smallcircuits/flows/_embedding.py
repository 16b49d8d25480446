"""Fitting a network to a vector field."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks, _progress
from .._support._checks import Array
from ._fields import Field, lattice, name_of, sample
from ._network import Network, sigmoid

MOST_NEURONS = 3000
MOST_POINTS = 200_000
MOST_DIMENSIONS = 8
CHECK_POINTS = 1000
BATCH = 2000


def embed(
    field: Field,
    n_neurons: int = 100,
    *,
    dimension: int = 2,
    extent: float = 2.0,
    region: Literal["box", "ball"] = "box",
    controls: ArrayLike | None = None,
    n_points: int | None = None,
    gain: float = 0.7,
    spread: float = 1.5,
    control_gain: float = 0.5,
    ridge: float = 1e-10,
    tolerance: float | None = 0.003,
    seed: _checks.Seed = 0,
) -> Network:
    r"""Build a :class:`Network` whose order parameters follow :math:`\dot\xi = V(\xi)`.

    :math:`B`, :math:`I_0` and :math:`U` are drawn at random. The decoder :math:`D` minimises

    .. math::

        \bigl\langle \lVert D\,S(B\xi + I_0 + Uc) - \xi - V(\xi, c)\rVert^2 \bigr\rangle
        + \lambda \lVert D\rVert^2

    where the brackets are the mean over sample states. The defaults suit a smooth field whose
    variables and rates are of order one; rescale any other. A small error does not guarantee the
    dynamics where the flow is slow, so simulate the network and check what you care about.

    Parameters
    ----------
    field : callable
        ``field(state)``, or ``field(state, control)`` if `controls` is given. It takes one state of
        shape ``(dimension,)`` and returns the rate of change in the same shape.
    n_neurons : int
        :math:`N`, at most 3,000.
    dimension : int
        Number of order parameters, at most 8.
    extent : float
        Half-width of the box, or radius of the ball. Nothing is promised outside it.
    region : {"box", "ball"}
        Where to fit. A ball wastes no neurons on corners, which matters beyond two dimensions.
    controls : array of shape (setting, control) or (setting,), optional
        The settings of :math:`c` to be switched between. The fit covers their mixtures too, since
        the activity passes through those after each switch.
    n_points : int, optional
        Number of sample states, at most 200,000. A box of one or two dimensions without controls
        is sampled on a lattice, 1,681 states (41 × 41) by default; all else at 8,000 random states.
    gain, spread, control_gain : float
        Standard deviations of the entries of :math:`B`, :math:`I_0` and :math:`U`.
    ridge : float
        :math:`\lambda`. More gives smaller weights: a worse fit that bears more weight noise.
    tolerance : float or None
        The largest :attr:`Network.error` to accept. None accepts any.
    seed : int or Generator
        Seed of the weights and the sample states.

    Raises
    ------
    ValueError
        If the field fails, or returns a wrong shape or a value that is not finite; or if the error
        of the fit is above `tolerance`.
    """
    what = name_of(field)
    dimension = _checks.integer("dimension", dimension, 1, MOST_DIMENSIONS)
    settings = None if controls is None else _settings(controls)
    n_controls = 0 if settings is None else settings.shape[1]
    n_neurons = _checks.integer("n_neurons", n_neurons, dimension + n_controls, MOST_NEURONS)
    extent, ridge = _checks.positive("extent", extent), _checks.positive("ridge", ridge)
    if tolerance is not None:
        tolerance = _checks.positive("tolerance", tolerance)
    if region not in ("box", "ball"):
        raise ValueError(f"region must be 'box' or 'ball', got {region!r}")
    regular = region == "box" and dimension <= 2 and settings is None
    if n_points is None:
        n_points = 41**2 if regular else 8000
    n_points = _checks.integer("n_points", n_points, 4, MOST_POINTS)

    rng = np.random.default_rng(_checks.seed(seed))
    projection = rng.normal(0, _checks.positive("gain", gain), (n_neurons, dimension))
    baseline = rng.normal(0, _checks.non_negative("spread", spread), n_neurons)
    shift = rng.normal(0, _checks.positive("control_gain", control_gain), (n_neurons, n_controls))
    shift -= projection @ (np.linalg.pinv(projection) @ shift)  # Keep it out of the read-out.

    def examples(states: Array) -> tuple[Array, Array]:
        """The rates and the target field at each state, under a random mixture of settings."""
        activity = states @ projection.T + baseline
        mixtures = None
        if settings is not None:
            # A concentration below one favours the settings themselves, where the network lingers.
            mixtures = rng.dirichlet(np.full(len(settings), 0.3), len(states)) @ settings
            activity += mixtures @ shift.T
        return sigmoid(activity), sample(field, states, mixtures)

    if regular:
        side = round(n_points ** (1 / dimension))
        states = lattice(np.linspace(-extent, extent, side), dimension)
    else:
        states = extent * _scatter(rng, n_points, dimension, region)
    gram, overlap = ridge * np.eye(n_neurons), np.zeros((n_neurons, dimension))
    with _progress.bar(len(states), "Fitting", "state") as bar:
        for batch in np.split(states, range(BATCH, len(states), BATCH)):
            rates, target = examples(batch)
            gram += rates.T @ rates / len(states)
            overlap += rates.T @ (target + batch) / len(states)
            bar.update(len(batch))
    try:
        decoder = np.linalg.solve(gram, overlap).T.astype(float)
    except np.linalg.LinAlgError:
        raise ValueError(f"ridge={ridge:g} is too small: the fit is singular") from None

    unseen = extent * _scatter(rng, CHECK_POINTS, dimension, region)
    rates, target = examples(unseen)
    # A field that is zero everywhere has no size, so the leak that it cancels stands in.
    with np.errstate(all="ignore"):
        size = float(np.linalg.norm(target)) or float(np.linalg.norm(unseen))
        error = float(np.linalg.norm(rates @ decoder.T - unseen - target) / size)
    if not np.isfinite([size, error]).all():
        raise ValueError(f"{what} is too large to fit: rescale it to be of order one")
    if tolerance is not None and error > tolerance:
        raise ValueError(
            f"poor fit: {n_neurons} neurons follow {what} with a relative error of {error:.3g}, "
            f"above the tolerance of {tolerance:g}. Try more neurons, a smaller extent or another "
            "gain, or pass tolerance=None to get this network anyway"
        )
    return Network(projection, decoder, baseline, shift, error)


def _settings(controls: ArrayLike) -> Array:
    result = _checks.array("controls", controls)
    if result.ndim not in (1, 2) or result.size == 0:
        raise ValueError(f"controls must have shape (setting, control), got {result.shape}")
    return result.reshape(len(result), -1)


def _scatter(rng: np.random.Generator, count: int, dimension: int, region: str) -> Array:
    """Uniformly random states in the unit box or ball."""
    if region == "box":
        return rng.uniform(-1, 1, (count, dimension))
    directions = rng.standard_normal((count, dimension))
    radii = rng.uniform(size=(count, 1)) ** (1 / dimension)
    return radii * directions / np.linalg.norm(directions, axis=1, keepdims=True)
