"""A network with fixed weights, and the experiments that can be done on it."""

import dataclasses
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array, read_only
from smallcircuits._support._steps import pieces
from smallcircuits.fly import _archive, _trials
from smallcircuits.fly._activation import Table, tabulated
from smallcircuits.fly._driving import Driven
from smallcircuits.fly._equations import State
from smallcircuits.fly._parameters import (
    Parameters,
    require_moderate,
    require_parameters,
)
from smallcircuits.fly._stepping import stepped

_FASTEST_TURN = math.radians(500)
_LESIONS = ("silence", "hr_silence")


@dataclass(frozen=True, eq=False)
class Development:
    """Snapshots taken during training: at its start, then at ages evenly spaced in logarithm.

    Attributes
    ----------
    age : (S,)
        Seconds of training.
    w_rec, w_hr : (S, N, N)
        The weights at each age.
    error : (S − 1,)
        The mean absolute learning error in kHz, over cells and over the time from one snapshot
        to the next. Plot it against ``age[1:]``.
    """

    age: Array
    w_rec: Array = field(repr=False)
    w_hr: Array = field(repr=False)
    error: Array = field(repr=False)


@dataclass(frozen=True, eq=False, init=False)
class Compass:
    """The head-direction circuit of Vafidis et al. (2022), with its weights frozen.

    :func:`train` makes one from random weights. Its arrays are read-only; use :meth:`replace`
    to make a variant.

    Parameters
    ----------
    w_rec : (N, N)
        The weights from HD cells to HD cells, as (post, pre), for rates in kHz. Cells 2k and
        2k + 1 prefer the heading 4πk / N.
    w_hr : (N, N)
        The weights from HR cells to HD cells. HR cell k < N/2 listens to HD cell 2k and is
        excited by positive velocity; HR cell N/2 + k listens to HD cell 2k + 1 and by negative.
    parameters
        The constants. By default the paper's, with N taken from `w_rec`.
    w_hd : (N,) or (N, N)
        The fixed weight onto each HR cell from its own HD cell, or from every HD cell as
        (post, pre). By default they follow ``hd_to_hr`` and ``unevenness`` of the parameters.
    seed, age, development
        The seed of training, its length in seconds and its snapshots, if there was any.
    silence, hr_silence : indices, or a mask of shape (N,)
        HD and HR cells that never fire. The attributes hold their indices.
    rate
        In place of the logistic curve, a function from one voltage to a rate in kHz. The
        attribute holds its table, which can be called on arrays: see :func:`train`.
    """

    w_rec: Array = field(repr=False)
    w_hr: Array = field(repr=False)
    parameters: Parameters = field(repr=False)
    w_hd: Array = field(repr=False)
    seed: int | None
    age: float
    development: Development | None = field(repr=False)
    silence: tuple[int, ...] = field(repr=False)
    hr_silence: tuple[int, ...] = field(repr=False)
    rate: Table | None = field(repr=False)

    def __init__(
        self,
        w_rec: ArrayLike,
        w_hr: ArrayLike,
        parameters: Parameters | None = None,
        *,
        w_hd: ArrayLike | None = None,
        seed: _checks.Seed | None = None,
        age: float = 0.0,
        development: Development | None = None,
        silence: ArrayLike = (),
        hr_silence: ArrayLike = (),
        rate: Callable[[float], Any] | None = None,
    ) -> None:
        if parameters is None:
            w_rec = _checks.square("w_rec", w_rec)
            try:
                parameters = Parameters(n_cells=len(w_rec))
            except ValueError as error:
                raise ValueError(f"w_rec has shape {w_rec.shape}, but {error}") from None
        n = require_parameters(parameters).n_cells
        put = partial(object.__setattr__, self)
        put("w_rec", _weights("w_rec", w_rec, (n, n)))
        put("w_hr", _weights("w_hr", w_hr, (n, n)))
        put("seed", None if seed is None else _checks.seed(seed))
        fixed = _drawn(parameters, self.seed or 0)[2] if w_hd is None else w_hd
        dense = _checks.array("w_hd", fixed).ndim == 2
        put("w_hd", _weights("w_hd", fixed, (n, n) if dense else (n,)))
        put("parameters", parameters)
        put("age", _checks.non_negative("age", age))
        put("development", development)
        for name, cells in zip(_LESIONS, (silence, hr_silence), strict=True):
            put(name, tuple(np.flatnonzero(_checks.alive(name, cells, n)[0] == 0).tolist()))
        put("rate", tabulated(rate))
        for name in ("max_rate", "slope", "threshold") if self.rate else ():
            if getattr(parameters, name) != getattr(Parameters, name):
                raise ValueError(f"{name} shapes the logistic curve, which rate replaces: drop one")

    @property
    def weights(self) -> Array:
        """`w_rec` beside `w_hr`, (N, 2N)."""
        return read_only(np.hstack([self.w_rec, self.w_hr]))

    @cached_property
    def alive(self) -> NDArray[np.bool_]:
        """Whether each HD cell, and then each HR cell, can fire: (2N,)."""
        cells = np.arange(self.parameters.n_cells)
        return read_only(~np.r_[np.isin(cells, self.silence), np.isin(cells, self.hr_silence)])

    @property
    def step(self) -> float:
        """The default step of :meth:`start`, in s: 4 ms, or less if the model needs it."""
        p = stepped(self, self.parameters.visual_amplitude)
        return p.stride * p.dt

    @property
    def angles(self) -> Array:
        """The heading that each HD cell prefers, (N,), in radians."""
        return self.parameters.directions

    def replace(self, **changes: Any) -> "Compass":
        """A copy with other weights (``w_rec``, ``w_hr``, ``w_hd``), lesions, rate or parameters.

        For instance ``compass.replace(tau_x=0.065)``. The copy has no `development`.
        A new ``hd_to_hr`` scales `w_hd`, and a new ``unevenness`` draws it anew from `seed`.
        """
        wiring_given = "w_hd" in changes
        arrays: dict[str, Any] = {
            name: changes.pop(name, getattr(self, name))
            for name in (*_archive.WEIGHTS, *_LESIONS, "rate")
        }
        parameters = dataclasses.replace(self.parameters, **changes)
        if not wiring_given:
            scaled = self.w_hd * (parameters.hd_to_hr / self.parameters.hd_to_hr)
            arrays["w_hd"] = scaled if parameters.unevenness == self.parameters.unevenness else None
        return Compass(**arrays, parameters=parameters, seed=self.seed, age=self.age)

    def at_age(self, age: float) -> "Compass":
        """This compass as it was at the snapshot nearest to `age` seconds of training."""
        past = self.development
        if past is None:
            raise ValueError("this compass has no snapshots: only fly.train records them")
        k = np.abs(past.age - _checks.non_negative("age", age)).argmin()
        return dataclasses.replace(
            self, w_rec=past.w_rec[k], w_hr=past.w_hr[k], age=past.age[k], development=None
        )

    def profiles(self) -> tuple[Array, Array]:
        """The mean weight between cells whose preferred headings differ by each offset.

        Returns
        -------
        offset : (N/2,)
            The postsynaptic cell's heading minus the presynaptic cell's, ascending, in radians.
        weight : (3, N/2)
            From HD cells, from the wing with s = +1, and from the wing with s = −1.
        """
        m = self.parameters.n_cells // 2
        recurrent = self.w_rec.reshape(m, 2, m, 2).mean(axis=(1, 3))
        wings = self.w_hr.reshape(m, 2, 2, m).mean(axis=1).transpose(1, 0, 2)
        shift, pre = np.arange(m) - m // 2, np.arange(m)
        along_diagonals = np.stack([recurrent, *wings])[:, (shift[:, None] + pre) % m, pre]
        return 2 * np.pi * shift / m, along_diagonals.mean(axis=-1)

    def state(self) -> State:
        """A :class:`State` for :func:`step` with these weights and every other variable zero."""
        n = self.parameters.n_cells
        shapes = dict.fromkeys(("hd", "hr", "current", "distal", "proximal", "delayed"), (n,))
        others = {"trace": (2 * n,), "potential": (2 * n,), "error": (n,), "change": (n, 2 * n)}
        zeros = {name: np.zeros(shape) for name, shape in (shapes | others).items()}
        alive = None if self.alive.all() else self.alive
        return State(self.weights.copy(), self.w_hd, **zeros, alive=alive, rate=self.rate)

    def start(
        self,
        heading: ArrayLike = 0.0,
        *,
        noise: float | None = None,
        seed: _checks.Seed = 0,
        imposed: bool = False,
        step: float | None = None,
    ) -> Driven:
        """A compass with its bump in place, to be driven by :meth:`Driven.advance`.

        Parameters
        ----------
        heading : float or (animal,)
            In radians. Half a second of light at rest puts the bump there.
        noise, seed
            The SD of the input noise, by default ``parameters.noise``, and its seed.
        imposed
            Start as the authors' program does: in the dark, with no synaptic current, and with a
            distal voltage of 100 in the sixth of the HD cells that are nearest to `heading`.
        step
            The longest step, in s. No step is longer than :attr:`step`, and one above
            ``parameters.dt`` is a whole number of those.
        """
        changes = {} if noise is None else {"noise": noise}
        if step is not None:
            p, step = self.parameters, _checks.positive("step", step)
            if step < p.dt and changes.get("noise", p.noise):
                raise ValueError(f"noise is drawn every {p.dt:g} s, so step cannot be shorter")
            changes |= {"kernel_step": min(step, p.kernel_step), "dt": p.dt / pieces(p.dt, step)}
        return Driven(self.replace(**changes) if changes else self, heading, seed, imposed)

    def simulate(
        self,
        time: ArrayLike,
        velocity: ArrayLike = 0.0,
        *,
        heading: float = 0.0,
        light: ArrayLike = False,
        cue: ArrayLike | None = None,
        seed: _checks.Seed = 0,
    ) -> _trials.Run:
        """Drive the compass with a trace of turning, after 0.5 s of light at rest.

        Parameters
        ----------
        time : (T,)
            Increasing sample times in seconds. They need not be even or start at 0.
        velocity : float or (T,)
            Turning in rad/s, interpolated linearly between samples.
        heading
            The heading at ``time[0]``, in radians.
        light : bool or (T,)
            Whether the fly can see, from each sample until the next. By default it is dark.
        cue : float or (T,)
            Where the visual input is centred while it is light, from each sample until the next.
            By default it follows the heading, scaled by ``parameters.visual_gain``.
        seed
            Seeds the input noise, if ``parameters.noise`` is above zero.
        """
        return _trials.simulate(self, time, velocity, heading, light, cue, seed)

    def neural_velocity(
        self, velocity: ArrayLike, *, light: bool = False, seed: _checks.Seed = 0
    ) -> Any:
        """The speed of the bump in rad/s, over 0.5 to 5 s of turning at a constant `velocity`.

        It is measured in the dark unless `light` is set. An array of velocities gives an array.
        This is the paper's measure, which reads the population vector even where there is no bump.
        :func:`smallcircuits.measure.speeds` is the same, but refuses then.
        """
        velocities = _checks.array("velocity", velocity)
        if velocities.size == 0:
            return velocities
        state = self.start(np.zeros(velocities.size), seed=seed)
        state.advance(0.5, velocities.ravel(), light=light)
        early = state.heading
        state.advance(4.5, velocities.ravel(), light=light)
        speeds = np.reshape((state.heading - early) / 4.5, velocities.shape)
        return speeds if speeds.ndim else float(speeds)

    def dark_errors(
        self,
        times: ArrayLike,
        trials: int = 1000,
        *,
        max_speed: float = _FASTEST_TURN,
        seed: _checks.Seed = 0,
    ) -> Array:
        """Heading errors, wrapped to ±π, after `times` seconds of random turning in the dark.

        Each trial starts at a random heading and turns as in training, with the velocity clipped
        to ±`max_speed` (500°/s). The result is (trials, len(times)). Batches of trials share the
        cores, and the result does not depend on how many cores there are.
        """
        return _trials.dark_errors(self, times, trials, max_speed, seed)

    def diffusion(self, trials: int = 1000, seed: _checks.Seed = 0) -> float:
        """The paper's D in rad²/s: variance of :meth:`dark_errors` over t, for t = 10, 20 … 60 s.

        This is the whole slope of the variance, which :mod:`smallcircuits.ring` calls 2D.
        """
        times = np.arange(10, 61, 10)
        errors = self.dark_errors(times, _checks.integer("trials", trials, 2), seed=seed)
        return float(np.mean(errors.var(axis=0, ddof=1) / times))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an ``.npz`` file that :func:`load` reads. It appears whole or not at all."""
        arrays = {name: getattr(self, name) for name in _archive.WEIGHTS}
        if self.development is not None:
            arrays |= {f"development_{k}": v for k, v in vars(self.development).items()}
        # Only a compass that needs version 2 gets it, so that older releases read all the rest.
        extras = {name: np.array(getattr(self, name)) for name in _LESIONS if getattr(self, name)}
        extras |= {"rate": self.rate.rates} if self.rate else {}
        _archive.write(
            path,
            2 if extras else 1,
            **extras,
            parameters=np.array(_archive.to_json(dataclasses.asdict(self.parameters))),
            seed=np.array(_archive.to_json(self.seed)),
            age=np.array(self.age),
            **arrays,
        )


def newborn(parameters: Parameters, seed: int) -> Compass:
    """A compass with plastic weights from N(0, 1 / 2N)."""
    w_rec, w_hr, w_hd = _drawn(require_parameters(parameters), seed)
    return Compass(w_rec, w_hr, parameters, w_hd=w_hd)


def _drawn(p: Parameters, seed: int) -> tuple[Array, Array, Array]:
    rng, n = np.random.default_rng(seed), p.n_cells
    w_rec, w_hr = rng.normal(0, (2 * n) ** -0.5, (2, n, n))
    return w_rec, w_hr, p.hd_to_hr * rng.uniform(1 - p.unevenness, 1, n)


def load(path: str | os.PathLike[str]) -> Compass:
    """Read a compass written by :meth:`Compass.save`. Nothing in the file is ever executed.

    Raises
    ------
    ValueError
        If the file is damaged, is not a saved compass, or has a newer format version.
    """
    with _archive.read(path) as saved:
        constants = _archive.from_json(saved["parameters"])
        parameters = Parameters(**constants)
        has_past = any(name.startswith("development_") for name in saved)
        return Compass(
            saved["w_rec"],
            saved["w_hr"],
            parameters,
            w_hd=saved["w_hd"],
            seed=_archive.from_json(saved["seed"]),
            age=saved["age"].item(),
            development=_development(saved, parameters.n_cells) if has_past else None,
            silence=saved.get("silence", ()),
            hr_silence=saved.get("hr_silence", ()),
            rate=Table(saved["rate"]) if "rate" in saved else None,
        )


def _development(saved: dict[str, NDArray[Any]], n: int) -> Development:
    count = len(saved["development_age"])
    shapes = {"age": (count,), "w_rec": (count, n, n), "w_hr": (count, n, n), "error": (count - 1,)}
    return Development(
        **{
            name: read_only(_checks.array(name, saved[f"development_{name}"], shape))
            for name, shape in shapes.items()
        }
    )


def _weights(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    result = _checks.array(name, values, shape)
    require_moderate(name, result)
    return read_only(result)
