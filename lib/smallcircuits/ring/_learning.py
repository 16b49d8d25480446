"""A ring that learns its weights while it watches the world turn."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks, _progress
from .._support._checks import Array
from .._support._steps import pieces, refined
from ..compasses._bump import evenly
from ..compasses._contract import require_possible
from . import _theory
from ._driving import MOST_WORK
from ._network import Network

TAU, STEP, HEIGHT = 0.1, 0.01, 0.3  # The time constant, the longest step and the teacher's peak.
VISION, LEARNING_RATE, GAIN_RATE = 0.05, 600.0, 30.0
MOST_RECORDS = 25_000_000
AGREEMENT = 0.01  # Between lives at different steps, where the settings make that doubtful.


@dataclass(frozen=True, eq=False)
class Life:
    """The result of :func:`learn`.

    Attributes
    ----------
    time : ndarray, shape (time,)
        From birth, in s.
    excitation, inhibition, gain : ndarray, shape (time, ...)
        :math:`J_E`, :math:`J_I` and :math:`g` (in s) at those moments, for each ring of a batch.
    """

    time: Array
    excitation: Array
    inhibition: Array
    gain: Array
    n_neurons: int

    def late(self, name: str = "excitation") -> Any:
        """The mean of "excitation", "inhibition" or "gain" over the last fifth of the life."""
        if name not in ("excitation", "inhibition", "gain"):
            raise ValueError(f"name must be 'excitation', 'inhibition' or 'gain', got {name!r}")
        return getattr(self, name)[self.time > 0.8 * self.time[-1]].mean(axis=0)

    def compass(self, index: int | tuple[int, ...] = -1) -> Network:
        """The ring in the dark, with its weights at ``excitation[index]``: the last, by default."""
        if np.ndim(self.excitation[index]):
            raise ValueError(
                f"index must pick one moment of one ring from the shape {self.excitation.shape}"
            )
        angles = evenly(self.n_neurons)
        difference = angles[:, None] - angles
        weights = self.inhibition[index] + self.excitation[index] * np.cos(difference)
        rotation = self.gain[index] * np.sin(difference)
        return Network(weights / self.n_neurons, rotation / self.n_neurons, TAU)


def _samples(name: str, velocity: ArrayLike, count: int | None = None) -> Array:
    samples = _checks.array(name, velocity, (count,))
    if samples.size == 0:
        raise ValueError(f"{name} must hold at least one sample")
    require_possible(samples, name=name)
    return samples


def _batch(**given: ArrayLike) -> tuple[tuple[int, ...], dict[str, Array]]:
    """The shape to which the settings broadcast, and each of them as one value a ring."""
    arrays = {name: _checks.array(name, value) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*(a.shape for a in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None
    if not 0 < math.prod(shape) <= 100_000:
        raise ValueError(f"a batch must have 1 to 100,000 rings, got the shape {shape}")
    for name, values in arrays.items():
        if name == "half_width" and not np.all((values > 0) & (values <= np.pi)):
            raise ValueError("half_width must be above 0 and at most π: is it in degrees?")
        if name == "vision" and not np.all((values >= 0) & (values <= 1)):
            raise ValueError("vision is a share, from 0 to 1")
        if name.endswith(("rate", "slowing")) and np.any(values < 0):
            raise ValueError(f"{name} must be zero or positive")
    return shape, {name: np.broadcast_to(a, shape).flatten() for name, a in arrays.items()}


def _teacher(size: int, each: dict[str, Array]) -> Array:
    """The blend of dendrite and vision, as the kernels take it."""
    edge, offset = np.cos(each["half_width"]), evenly(size)[:, None]
    height, offset = each["vision"] * HEIGHT / (1 - edge), offset - each["heading"]
    parts = 1 - each["vision"], -height * edge, height * np.cos(offset), height * np.sin(offset)
    return np.array(np.broadcast_arrays(*parts)).transpose(2, 0, 1).copy()


def _blocks(
    felt: Array, seen: Array, parts: int, step: float
) -> Iterator[tuple[int, Array, Array]]:
    """Stretches of a life: the first sample, then each step's velocity felt and heading seen."""
    heading, block = 0.0, max(1, 100_000 // parts)
    for first in _progress.over(range(0, len(felt), block), "Learning"):
        turned = heading + step * np.cumsum(seen[first : first + block].repeat(parts))
        heading = turned[-1]
        yield first, felt[first : first + block].repeat(parts), turned


def _stably(
    live: Callable[[int], Array | None],
    held: float,
    step: float | None,
    work: float,
    outcome: Callable[[Array], Array] | None,
) -> Array:
    """`live(steps in a sample)`, which is None if unstable. A default step is halved if need be.

    With an `outcome`, (number, ring), it is halved until three lives in a row agree in that.
    """
    longest = refined(STEP) if step is None else _checks.positive("step", step)
    if longest > STEP:
        raise ValueError(f"step must be at most {STEP:g} s, got {longest:g}")
    lives: list[Array] = []
    for halvings in range(1 if step else 7 if outcome else 4):
        parts = 2**halvings * pieces(held, longest)
        if work * parts > MOST_WORK or parts > 100_000:
            raise ValueError("this would take hours: give a shorter life or fewer rings")
        if (result := live(parts)) is None:
            lives = []
        elif step or outcome is None:
            return result
        else:
            lives = [*lives[-2:], result]
            ends = [outcome(each) for each in lives]
            gaps = np.ptp(ends, axis=0).max(axis=0)
            if len(ends) == 3 and np.all(gaps <= AGREEMENT * np.abs(ends[-1]).max(axis=0)):
                return lives[0]
    if lives:
        raise ValueError(
            f"this life does not converge: even at {held / parts:g} s its outcome depends on the "
            "step. Give a weaker inhibition, or lower learning rates"
        )
    raise ValueError(
        f"a step of {held / parts:g} s is too long for the weights that this ring reached, or its "
        "learning ran away: give a shorter step, or a lower learning_rate"
    )


def _bounded(*arrays: Array) -> bool:
    return all(np.abs(array).max() < 1e6 for array in arrays)


def learn(
    velocity: ArrayLike,
    velocity_step: float = 0.01,
    n_neurons: int = 6,
    excitation: ArrayLike = 3.0,
    half_width: ArrayLike = np.pi / 2,
    *,
    inhibition: ArrayLike = -15.0,
    gain: ArrayLike = 0.0,
    heading: ArrayLike = 0.0,
    vision: ArrayLike = VISION,
    learning_rate: ArrayLike = LEARNING_RATE,
    gain_rate: ArrayLike = GAIN_RATE,
    slowing: ArrayLike = 0.0,
    seen: ArrayLike | None = None,
    interval: float = 1.0,
    step: float | None = None,
) -> Life:
    r"""Raise a cosine ring in the light, where each dendrite learns to predict its cell's rate.

    With :math:`\Delta_{jk} = \theta_j - \theta_k`, :math:`\tau` = 0.1 s and Euler steps,

    .. math::

        s_j &= 0.3\,(\cos(\theta_j - \phi) - \cos\theta_v)/(1 - \cos\theta_v) \\
        r_j &= [(1 - \gamma) h_j + \gamma s_j]_+ , \qquad e_j = r_j - [h_j]_+ \\
        \tau \dot h_j &= -h_j + 1 + \frac1N \sum_k
            (J_I + J_E \cos\Delta_{jk} + g\,\omega \sin\Delta_{jk})\, r_k \\
        (\dot J_I, \dot J_E, \dot g) &= \frac1N \sum_{jk} e_j r_k\,
            (\eta,\ \eta \cos\Delta_{jk},\ \eta_g\, \omega \sin\Delta_{jk})

    Every setting from `excitation` to `slowing` may be an array. They are broadcast together into
    a batch of rings, all of which live through the same turns.

    Parameters
    ----------
    velocity : (time,)
        The turning :math:`\omega` that the animal feels, in rad/s. Each sample lasts
        `velocity_step` seconds.
    excitation, inhibition, gain, heading
        :math:`J_E`, :math:`J_I`, :math:`g` and :math:`\phi` at birth.
    half_width
        :math:`\theta_v`, of the bump that vision offers, in rad.
    vision
        :math:`\gamma`. The errors grow with it, so keep ``vision * learning_rate`` near 30.
    learning_rate, gain_rate
        :math:`\eta` and :math:`\eta_g`.
    slowing
        In s/rad. Turning divides :math:`\eta` by ``1 + (slowing * velocity) ** 2``.
    seen : (time,)
        The turning that the eyes report, if it is not `velocity`.
    interval
        The time between records in s, rounded to whole samples. The last is at the end.
    step
        The longest step. The default of 10 ms is halved if the weights grow too stiff for it. With
        an `inhibition` below −30, or learning over five times as fast as by default, it is halved
        until three lives in a row agree to 1%, and a life that does not converge is refused.
    """
    from ._learning_kernel import shared_rule

    size, felt = _theory.checked_size(n_neurons), _samples("velocity", velocity)
    scene = felt if seen is None else _samples("seen", seen, len(felt))
    held = _checks.positive("velocity_step", velocity_step)
    shape, each = _batch(
        excitation=excitation,
        inhibition=inhibition,
        gain=gain,
        heading=heading,
        half_width=half_width,
        vision=vision,
        learning_rate=learning_rate,
        gain_rate=gain_rate,
        slowing=slowing,
    )
    rings = math.prod(shape)
    every = int(np.clip(round(_checks.positive("interval", interval) / held), 1, len(felt)))
    if rings * len(felt) / every > MOST_RECORDS:
        raise ValueError(f"this life has too many records: give an interval above {interval:g} s")
    rates = np.column_stack([each["learning_rate"], each["gain_rate"], each["slowing"] ** 2])
    angles = evenly(size)
    fixed = np.array([np.cos(angles), np.sin(angles)]), _teacher(size, each), rates

    def live(parts: int) -> Array | None:
        learned = np.column_stack([each["excitation"], each["inhibition"], each["gain"]])
        h, records = np.zeros((rings, size)), [np.r_[learned.T, np.zeros((1, rings))][None]]
        for first, turns, headings in _blocks(felt, scene, parts, held / parts):
            done = first + 1 + np.arange(len(turns) // parts)
            kept = ((done % every == 0) | (done == len(felt))).repeat(parts)
            kept &= np.arange(len(turns)) % parts == parts - 1
            records.append(
                shared_rule(learned, h, *fixed, turns, headings, kept, held / parts, TAU)
            )
            if not _bounded(learned, h):
                return None
        history = np.concatenate(records)
        # Euler's method is unstable while the uniform mode decays at more than 2 / step.
        unstable = held / parts / TAU * (1 - history[:, 1] * history[:, 3] / size) > 2
        return None if np.any(unstable.mean(axis=0) > 0.05) else history

    def late(history: Array) -> Array:
        """Ring by ring for J_E and for J_I, each of which must agree by itself."""
        return np.asarray(history[-max(1, len(history) // 5) :, :2].mean(axis=0).reshape(1, -1))

    haste = np.maximum(each["learning_rate"] / LEARNING_RATE, each["gain_rate"] / GAIN_RATE)
    doubtful = np.any((haste * each["vision"] / VISION > 5) | (each["inhibition"] < -30))
    work = size * max(rings, 8) * len(felt)
    history = _stably(live, held, step, work, late if doubtful else None)
    time = held * np.minimum(every * np.arange(len(history)), len(felt))
    found = history[:, :3].reshape(-1, 3, *shape)
    return Life(time, found[:, 0], found[:, 1], found[:, 2], size)


def learn_synapses(
    weights: ArrayLike,
    velocity: ArrayLike,
    velocity_step: float = 0.01,
    half_width: ArrayLike = np.pi / 2,
    *,
    heading: ArrayLike = 0.0,
    vision: ArrayLike = 0.4,
    learning_rate: ArrayLike = 0.3,
    step: float | None = None,
) -> Array:
    r"""The weights after a life in which each follows :math:`\dot W_{jk} = \eta\, e_j r_k` alone.

    The ring is that of :func:`learn` with no velocity input, so `velocity` only moves the scene.
    `weights` is (..., post, pre), and its leading axes are broadcast with the other settings.
    """
    from ._learning_kernel import local_rule

    born, scene = _checks.array("weights", weights), _samples("velocity", velocity)
    if born.ndim < 2 or born.shape[-1] != born.shape[-2]:
        raise ValueError(f"weights must have the shape (..., neuron, neuron), got {born.shape}")
    size, held = (
        _theory.checked_size(born.shape[-1]),
        _checks.positive("velocity_step", velocity_step),
    )
    shape, each = _batch(
        weights=born[..., 0, 0],
        heading=heading,
        half_width=half_width,
        vision=vision,
        learning_rate=learning_rate,
    )
    rings = math.prod(shape)
    stack = np.broadcast_to(born, (*shape, size, size)).reshape(rings, size, size)
    teacher = _teacher(size, each)

    def live(parts: int) -> Array | None:
        now, h = stack.copy(), np.zeros((rings, size))
        for _, _, headings in _blocks(scene, scene, parts, held / parts):
            local_rule(now, h, teacher, each["learning_rate"], headings, held / parts, TAU)
            if not _bounded(now, h):
                return None
            active = h > 0
            among = now * active[:, None] * active[..., None]
            if held / parts / TAU * (1 - np.linalg.eigvals(among).real.min()) > 2:
                return None
        return now.reshape(*shape, size, size)

    def flat(adults: Array) -> Array:
        return adults.reshape(rings, -1).T

    stiff = np.abs(born).sum(axis=-1).max() > 30
    doubtful = stiff or np.any(each["learning_rate"] * each["vision"] > 25)
    work = size**2 * max(rings, 8) * len(scene)
    return _stably(live, held, step, work, flat if doubtful else None)
