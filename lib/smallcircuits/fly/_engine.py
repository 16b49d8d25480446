"""Between ordinary arrays and the kernel: its memory layout, coefficients and inputs."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smallcircuits._support._checks import Array
from smallcircuits._support._compiled import COMPILED
from smallcircuits.fly import _kernel, _noise
from smallcircuits.fly._activation import Table
from smallcircuits.fly._equations import MILLISECOND
from smallcircuits.fly._kernel import BLOCK, LANES
from smallcircuits.fly._parameters import Parameters
from smallcircuits.fly._stepping import Network

_CACHE_LINE = 64


def coefficients(p: Parameters, rate: Table | None, learn: bool, rule: int) -> _kernel.Coefficients:
    """Coefficients that give each filter the same mean delay on the kernel's grid as on Euler's.

    With a stride of 1 they are Euler's own.
    """
    step = p.stride * p.dt
    slack = (step - p.dt) / 2
    block = BLOCK * step
    smoothing = block / (p.tau_delta + (block - p.dt) / 2)
    voltages, (hd_blur, hr_blur) = _noise.voltages(p, rate), _noise.blurs(p)
    values = {
        "synaptic": step / (p.tau_s + slack),
        "leak": step / (p.tau_l + slack),
        "delay": step / (p.tau_x + slack),
        "proximal": step / (p.tau_proximal + 2 * slack),
        "smoothing": smoothing,
        "lead": slack / step,
        "learning": p.learning_rate * step / MILLISECOND * smoothing,
        "slope": p.slope,
        "threshold": p.threshold,
        "attenuation": p.attenuation,
        "resistance": 1 / (p.g_leak + p.g_distal),
        "hd_bias": p.hd_bias,
        "hr_bias": p.hr_bias,
        "amplitude": p.visual_amplitude,
        "sharpness": 1 / (4 * p.visual_width**2),
        "baseline": p.visual_baseline,
        "distal_noise": p.noise / p.stride**0.5 if _noise.is_blurred(p) else 1,
        "lowest": voltages[0],
        "density": 1 / (voltages[1] - voltages[0]),
    }
    singles: dict[str, Any] = {name: np.float32(value) for name, value in values.items()}
    singles |= {"tabled": rate is not None, "learn": learn, "blurred": _noise.is_blurred(p)}
    return _kernel.Coefficients(rule=rule, hd_blur=hd_blur, hr_blur=hr_blur, **singles)


class Engine:
    """A batch of networks at rest that share one set of weights, laid out for the kernel.

    With `learn`, the weights that are `plastic` change by the rule at the address `rule`.
    """

    def __init__(
        self,
        compass: Network,
        p: Parameters,
        trials: int = 1,
        learn: bool = False,
        plastic: NDArray[np.bool_] | None = None,
        rule: int = 0,
    ) -> None:
        if learn and not COMPILED:
            raise RuntimeError(
                "training a fly needs the compiler Numba, which a browser does not have. Download "
                "the notebook to train one, or use a fly that the page has already trained"
            )
        self._rate, self._learn, self._rule, w_hd = compass.rate, learn, rule, compass.w_hd
        self.set_step(p)
        self._tiles = tiles = -(-p.n_cells // LANES)
        # Where each HD cell, and then each HR cell, sits among the kernel's rates.
        lanes = np.concatenate([np.arange(p.n_cells), p.sources])
        self._places = lanes + LANES * (lanes // LANES + np.repeat([0, 1], p.n_cells))

        self.synapses = _aligned_zeros((tiles, tiles), _kernel.SYNAPSES)
        self.synapses["weight"] = self._tiled(compass.weights)
        none = np.zeros((tiles, tiles, 0, LANES), np.float32)
        self._plastic = none if plastic is None else self._tiled(plastic)

        self.cells = _aligned_zeros((trials, tiles), _kernel.CELLS)
        self.cells["used"] = np.minimum(LANES, p.n_cells - LANES * np.arange(tiles))
        listeners = np.argsort(p.sources)
        self.assign("peak", p.max_rate * compass.alive)
        self._wiring = np.zeros((0, 0, LANES, LANES), np.float32)
        if w_hd.ndim == 2:
            matrix = np.pad(w_hd[listeners], (0, tiles * LANES - p.n_cells))
            blocks = matrix.reshape(tiles, LANES, tiles, LANES).transpose(0, 2, 3, 1)
            self._wiring, w_hd = np.ascontiguousarray(blocks, np.float32), np.zeros(p.n_cells)
        for name, values in {
            "cos": np.cos(p.directions),
            "sin": np.sin(p.directions),
            "wing": p.wings[listeners],
            "w_hd": w_hd[listeners],
            "full": np.full(p.n_cells, p.max_rate),
        }.items():
            self.cells[name] = np.pad(values, (0, tiles * LANES - p.n_cells)).reshape(tiles, LANES)

    def _tiled(self, weights: NDArray[Any]) -> NDArray[np.float32]:
        tiles = self._tiles
        padded = np.zeros((tiles * LANES, tiles * 2 * LANES), np.float32)
        padded[: len(weights), self._places] = weights
        return padded.reshape(tiles, LANES, tiles, -1).transpose(0, 2, 3, 1).copy()

    def set_step(self, p: Parameters) -> None:
        """Go on with the time step of `p`."""
        self.parameters = p
        self.step = p.stride * p.dt
        self._coefficients = coefficients(p, self._rate, self._learn, self._rule)
        self._tables = _noise.tables(p, self._rate)

    @property
    def weights(self) -> NDArray[np.float32]:
        """The present weights, (N, 2N)."""
        padded = self.synapses["weight"].transpose(0, 3, 1, 2).reshape(self._tiles * LANES, -1)
        return padded[: self.parameters.n_cells, self._places]

    @property
    def rates(self) -> NDArray[np.float32]:
        """The present rates, (trial, 2N)."""
        return self.cells["rate"].reshape(len(self.cells), -1)[:, self._places]

    def copy(self) -> "Engine":
        """Networks in the same state, which share these frozen weights."""
        other = copy.copy(self)
        other.cells = _aligned_zeros(self.cells.shape, _kernel.CELLS)
        other.cells[...] = self.cells
        return other

    def assign(self, name: str, values: NDArray[Any]) -> None:
        """Set a variable of every cell, (trial, 2N), or of the HD cells, (trial, N)."""
        self.cells[name] = self._in_lanes(values)[..., : _kernel.CELLS[name].shape[0]]

    def _in_lanes(self, values: Array) -> NDArray[np.float32]:
        lanes = np.zeros((*values.shape[:-1], self._tiles * 2 * LANES), np.float32)
        lanes[..., self._places[: values.shape[-1]]] = values
        return lanes.reshape(*values.shape[:-1], self._tiles, 2 * LANES)

    @property
    def chunk(self) -> int:
        """The steps to take in one call, so that it is brief and its inputs are small."""
        p = self.parameters
        work = len(self.cells) * self._tiles**2 * (32 if p.noise and p.stride == 1 else 1)
        return BLOCK * max(1, 2**16 // (work * BLOCK))

    def take_error(self) -> float:
        """The sum over steps of the mean absolute learning error, since the last call."""
        total = self.cells["total_error"].sum(dtype=float) / self.parameters.n_cells
        self.cells["total_error"] = 0
        return float(total)

    def turned(self, velocity: Array) -> Array:
        """The angle turned after each step, given the velocity before the first and after each.

        Euler's sum uses the velocity at the end of each of its steps, and so leads the
        trapezoid rule by dt / 2. The weighting here keeps that lead.
        """
        lag = float(self._coefficients.lead)
        angle = self.step * (1 - lag) * velocity[..., 1:]
        angle += self.step * lag * velocity[..., :-1]
        return np.cumsum(angle, -1, out=angle)

    def advance(
        self,
        velocity: Array,
        cue: ArrayLike,
        light: ArrayLike,
        rng: np.random.Generator,
        record: NDArray[np.int_] | None = None,
        stimulus: Array | None = None,
    ) -> NDArray[np.float32]:
        """Take one step for each column of `velocity`, which is (trial, step).

        Returns the rates (trial, len(record), 2N) after the steps listed in `record`.
        `stimulus` is (trial, step, 2N), and its last step holds until another is given.
        """
        p = self.parameters
        trials, steps = velocity.shape
        inputs = np.zeros((trials, steps), _kernel.INPUTS)
        np.multiply(velocity, p.velocity_weight, out=inputs["turning"])
        if light is not False:
            turns = np.asarray(cue) * (0.5 / np.pi)
            turns -= np.rint(turns)
            angle = np.float32(2 * np.pi) * turns.astype(np.float32)
            inputs["light"], inputs["cos"], inputs["sin"] = light, np.cos(angle), np.sin(angle)
        noise, starts = _noise.draw(p, rng, (steps if p.noise else 0, trials, self._tiles, 3))
        starts = starts.swapaxes(0, 1).copy()  # Drawn step by step, however the calls are cut.
        extra = self._in_lanes(np.zeros((0, 0, 0)) if stimulus is None else stimulus)
        kept = 0 if record is None else len(record)
        slots = np.full(steps, -1)
        if record is not None:
            slots[record] = np.arange(kept)
        rates = np.empty((trials, kept, self._tiles, 2 * LANES), np.float32)
        network = self.cells, self.synapses, self._wiring, self._plastic, self._tables
        advance = _kernel.advance if COMPILED else _kernel.advance_frozen
        advance(*network, inputs, extra, noise, starts, slots, rates, self._coefficients)
        return rates.reshape(trials, kept, self._tiles * 2 * LANES).take(self._places, -1)


def _aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Zeros that start on a cache line: a vector load that straddles two costs double."""
    size = shape[0] * shape[1] * dtype.itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)
