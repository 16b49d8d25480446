"""The compiled inner loop. docs/fly.md explains the method.

Cells are stored in tiles of 64 lanes, a lane being one HD cell with the HR cell that listens to
it. A tile is one NumPy record, so that the compiler knows every size and offset. Unused lanes
and silenced cells have a peak rate of zero.

Without Numba, :func:`advance_frozen` takes the cells through the same functions as NumPy arrays.
"""

from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from smallcircuits._support._compiled import COMPILED, inlined, kernel
from smallcircuits.fly import _equations, _lanes
from smallcircuits.fly._lanes import LANES, Lanes, load, looked_up, maximum, minimum, store

if COMPILED:
    from smallcircuits.fly import _vectors
    from smallcircuits.fly._vectors import call, spread

f32 = np.float32
BLOCK = 16  # Steps between weight updates.
HD, HR = 0, LANES  # Where each kind of cell starts, in a field that has both.
DISTAL, ROTATION, PROXIMAL = 0, LANES, 2 * LANES  # Likewise for the three inputs' noise.

_FIXED = ["cos", "sin", "wing", "w_hd", "full"]  # The last is the peak rate, silenced or not.
_EVOLVING = ["drive", "current", "distal", "proximal", "delayed", "total_error"]
_HD_THEN_HR = ["peak", "stimulus", "rate", "trace", "potential"]
CELLS = np.dtype(
    [(name, f32, (LANES,)) for name in _FIXED + _EVOLVING]
    + [(name, f32, (2 * LANES,)) for name in _HD_THEN_HR]
    + [("noise", f32, (3 * LANES,)), ("errors", f32, (BLOCK, LANES))]
    + [("potentials", f32, (BLOCK, 2 * LANES)), ("predicted", f32, (BLOCK, LANES))]
    # The number of lanes that hold a cell, and the direction of the next `_add_drive`.
    + [("used", np.int64), ("backwards", np.int64), ("rest_of_cache_line", np.int64, (6,))]
)
SYNAPSES = np.dtype([(name, f32, (2 * LANES, LANES)) for name in ("weight", "change")])
INPUTS = np.dtype([(name, f32) for name in ("turning", "light", "cos", "sin")])
# Tables against the voltage: a user's rate function, and the means of any under the two noises.
OWN, HD_MEAN, HR_MEAN = range(3)


class Blur(NamedTuple):
    """How noise on a cell's input shapes its mean rate over a long step. See `_blurred`."""

    spread: f32  # The SD of the noise in the voltage.
    drawn: f32  # The shares of the rate with the drawn noise, and with its opposite.
    opposite: f32


class Coefficients(NamedTuple):
    """The parameters as the kernel uses them. The first five are the filters' step sizes."""

    synaptic: f32
    leak: f32
    delay: f32
    proximal: f32
    smoothing: f32
    lead: f32
    learning: f32
    slope: f32
    threshold: f32
    attenuation: f32
    resistance: f32
    hd_bias: f32
    hr_bias: f32
    amplitude: f32
    sharpness: f32
    baseline: f32
    distal_noise: f32
    lowest: f32  # The tables' first voltage, and their rows for each unit of voltage.
    density: f32
    tabled: bool  # Whether the rate function is the user's.
    rule: int  # The address of the user's rule, or 0.
    learn: bool
    blurred: bool  # Whether there is noise and a step covers several Euler steps.
    hd_blur: Blur
    hr_blur: Blur


_inlined = inlined(error_model="numpy")


def _on_lanes(function: Callable[..., Any]) -> Any:
    """One of the model's own functions, with the lanes' arithmetic in place of NumPy's."""
    return _inlined(FunctionType(function.__code__, {"np": _lanes, "__name__": __name__}))


_activation, _rule = _on_lanes(_equations.activation), _on_lanes(_equations.rule)


@_inlined
def _share(voltage: Lanes, tables: Any, c: Coefficients) -> Lanes:
    """The rate, as a share of the peak."""
    if c.tabled:
        return looked_up(tables[OWN], (voltage - c.lowest) * c.density)
    return _activation(voltage, c.slope, c.threshold)


@_inlined
def _blurred(
    voltage: Lanes, draw: Lanes, b: Blur, which: int, tables: Any, c: Coefficients
) -> tuple[Lanes, Lanes]:
    """The share under noise: its mean over a long step, and its value at one instant.

    The first is the curve's average over the noise, plus a residual from one draw, shrunk to
    the variance of a mean. The weights are positive and add to 1, so it stays within the curve.
    """
    instant = _share(voltage + b.spread * draw, tables, c)
    mean = b.drawn * instant + b.opposite * _share(voltage - b.spread * draw, tables, c)
    return mean + looked_up(tables[which], (voltage - c.lowest) * c.density), instant


@_inlined
def _filter(state: Any, at: int, target: Lanes, share: f32) -> Lanes:
    """Move the lanes of `state` a `share` of the way to `target`, and return them."""
    old = load(state, at)
    new = old + share * (target - old)
    store(state, at, new)
    return new


@_inlined
def _add_rows(total: Lanes, factors: Any, rows: Any, first: int, count: int, step: int) -> Lanes:
    """Add ``factors[j] * rows[j]`` for an even `count` of j. The sums stay in registers."""
    other = spread(0)
    for pair in range(count // 2):
        j = first + 2 * pair * step
        total = total + factors[np.uint64(j)] * load(rows, j * LANES)
        term = factors[np.uint64(j + step)] * load(rows, (j + step) * LANES)
        if _vectors.TWO_SUMS:
            other = other + term
        else:
            total = total + term
    return total + other if _vectors.TWO_SUMS else total


@_inlined
def _add_drive(total: Lanes, weight: Any, pre: Any) -> Lanes:
    """Add W r. The weights can fill the L1 cache, so each step starts on the rows read last."""
    n = pre.used
    for half in HD, HR:
        if pre.backwards:
            total = _add_rows(total, pre.rate, weight, HR - half + n - 1, n, -1)
        else:
            total = _add_rows(total, pre.rate, weight, half, n, 1)
    return total


@_inlined
def _vision(tile: Any, now: Any, c: Coefficients) -> Lanes:
    closeness = minimum(load(tile.cos, 0) * now.cos + load(tile.sin, 0) * now.sin - 1, 0)
    return c.amplitude * _lanes.exp(c.sharpness * closeness) + c.baseline


@_inlined
def _update_hd(tile: Any, now: Any, row: int, tables: Any, c: Coefficients) -> None:
    """Step the HD cells, and note their errors. Blurred noise enters the rate, and not V_a."""
    total = load(tile.drive, 0) + c.hd_bias + c.distal_noise * load(tile.noise, DISTAL)
    distal = _filter(tile.distal, 0, _filter(tile.current, 0, total, c.synaptic), c.leak)
    direct = load(tile.stimulus, HD)
    if now.light:
        direct = direct + _vision(tile, now, c)
    if not c.blurred:
        direct = direct + load(tile.noise, PROXIMAL)
    voltage = _filter(tile.proximal, 0, c.attenuation * distal + c.resistance * direct, c.proximal)
    if c.blurred:
        mean, instant = _blurred(voltage, load(tile.noise, PROXIMAL), c.hd_blur, HD_MEAN, tables, c)
    else:
        mean = instant = _share(voltage, tables, c)
    peak, before = load(tile.peak, HD), load(tile.rate, HD)
    store(tile.rate, HD, peak * mean)
    _filter(tile.delayed, 0, before + c.lead * (peak * mean - before), c.delay)
    if c.learn:
        predicted = load(tile.full, 0) * _share(c.attenuation * load(tile.distal, 0), tables, c)
        if c.rule:  # It is applied to the whole block at once.
            store(tile.errors, row * LANES, peak * mean)
            store(tile.predicted, row * LANES, predicted)
        else:
            store(tile.errors, row * LANES, _rule(peak * mean, predicted))
        # The size of the error is reported as Euler's steps see it, noise and all.
        error = peak * instant - predicted
        store(tile.total_error, 0, load(tile.total_error, 0) + maximum(error, -error))


@_inlined
def _update_hr(tile: Any, wired: Lanes, turning: f32, tables: Any, c: Coefficients) -> None:
    """Step the HR cells. `wired` is the input that comes through a full matrix."""
    total = wired + load(tile.w_hd, 0) * load(tile.delayed, 0) + load(tile.stimulus, HR)
    total = total + load(tile.wing, 0) * turning + c.hr_bias
    if c.blurred:
        share, _ = _blurred(total, load(tile.noise, ROTATION), c.hr_blur, HR_MEAN, tables, c)
    else:
        share = _share(total + load(tile.noise, ROTATION), tables, c)
    store(tile.rate, HR, load(tile.peak, HR) * share)


@_inlined
def _note_potentials(tile: Any, row: int, c: Coefficients) -> None:
    for half in HD, HR:
        trace = _filter(tile.trace, half, load(tile.rate, half), c.synaptic)
        store(tile.potentials, 2 * row * LANES + half, _filter(tile.potential, half, trace, c.leak))


@_inlined
def _update_weights(synapses: Any, post: Any, pre: Any, plastic: Any, c: Coefficients) -> None:
    """Add a block's E Pᵀ to `change`, which is δ times BLOCK / smoothing, and that to W."""
    for half in HD, HR:
        for j in range(half, half + pre.used):
            at, potentials = j * LANES, pre.potentials[:, j]
            change = _add_rows(load(synapses.change, at), potentials, post.errors, 0, BLOCK, 1)
            if plastic.size:
                change = change * load(plastic, at)
            store(synapses.weight, at, load(synapses.weight, at) + c.learning * change)
            # Adding and removing a tiny number sets a vanishing change to zero, not subnormal.
            store(synapses.change, at, (1 - c.smoothing) * change + 1e-18 - 1e-18)


@kernel(error_model="numpy")
def advance(
    cells: Any,
    synapses: Any,
    wiring: Any,
    plastic: Any,
    tables: Any,
    inputs: Any,
    stimulus: Any,
    noise: Any,
    starts: Any,
    slots: Any,
    rates: Any,
    c: Coefficients,
) -> None:
    """Run a batch of trials that share their weights, changing `cells` and `synapses` in place.

    cells is (trial, tile), synapses (post tile, pre tile) and inputs (trial, step). Each
    tile's three inputs take 64 numbers of noise from starts, which is (trial, step, tile, 3) or
    empty. The rates after step t go to ``rates[trial, slots[t]]`` unless the slot is negative.
    With learning there is one trial, of whole blocks. Some arrays may be empty: wiring, the
    HD-to-HR matrix as (post tile, pre tile, pre lane, post lane); plastic, 0 for each fixed
    weight; tables, which is (table, row, 2); and stimulus, which is (trial, step, tile, HD lanes
    then HR lanes) and holds its last step from then on.
    """
    trials, tiles = cells.shape
    for trial in range(trials):
        for t in range(inputs.shape[1]):
            row, now, slot = t % BLOCK, inputs[trial, t], slots[t]
            for post in range(tiles):
                drive = spread(0)
                for pre in range(tiles):
                    drive = _add_drive(drive, synapses[post, pre].weight, cells[trial, pre])
                store(cells[trial, post].drive, 0, drive)
            for k in range(tiles):
                tile = cells[trial, k]
                tile.backwards = 1 - tile.backwards
                if starts.size:
                    for target in range(3):
                        store(tile.noise, target * LANES, load(noise, starts[trial, t, k, target]))
                if t < stimulus.shape[1]:
                    for half in HD, HR:
                        store(tile.stimulus, half, load(stimulus[trial, t, k], half))
                if c.learn:
                    _note_potentials(tile, row, c)
                _update_hd(tile, now, row, tables, c)
            for k in range(tiles):
                tile, wired = cells[trial, k], spread(0)
                for pre in range(len(wiring)):
                    wired = _add_rows(wired, cells[trial, pre].delayed, wiring[k, pre], 0, LANES, 1)
                _update_hr(tile, wired, now.turning, tables, c)
                if slot >= 0:
                    for half in HD, HR:
                        store(rates[trial, slot, k], half, load(tile.rate, half))
            if c.learn and row == BLOCK - 1:
                for post in range(tiles):
                    tile = cells[trial, post]
                    if c.rule:
                        call(c.rule, tile.errors, tile.predicted, tile.used)
                    for pre in range(tiles):
                        free = plastic[post, pre]
                        _update_weights(synapses[post, pre], tile, cells[trial, pre], free, c)


def advance_frozen(
    cells: Any,
    synapses: Any,
    wiring: Any,
    plastic: Any,
    tables: Any,
    inputs: Any,
    stimulus: Any,
    noise: Any,
    starts: Any,
    slots: Any,
    rates: Any,
    c: Coefficients,
) -> None:
    """:func:`advance` without Numba or learning: all the trials and tiles at once."""
    every = SimpleNamespace(**{name: cells[name].copy() for name in cells.dtype.names})
    trials, tiles = cells.shape
    weights, wires = (
        np.ascontiguousarray(each.transpose(1, 2, 0, 3)).reshape(-1, tiles * LANES)
        for each in (synapses["weight"], wiring)
    )
    columns = {name: inputs[name][..., None, None] for name in ("turning", "cos", "sin")}
    for t, light in enumerate(inputs["light"][0].tolist()):
        now = SimpleNamespace(light=light, **{name: x[:, t] for name, x in columns.items()})
        every.drive = (every.rate.reshape(trials, -1) @ weights).reshape(trials, tiles, LANES)
        if starts.size:
            every.noise = noise[starts[:, t, ..., None] + np.arange(LANES)].reshape(
                trials, tiles, -1
            )
        if t < stimulus.shape[1]:
            every.stimulus = stimulus[:, t]
        _update_hd(every, now, 0, tables, c)
        wired = (
            every.delayed.reshape(trials, -1) @ wires if wires.size else np.zeros_like(every.drive)
        )
        _update_hr(every, wired.reshape(every.drive.shape), now.turning, tables, c)
        if slots[t] >= 0:
            rates[:, slots[t]] = every.rate
    for name, values in vars(every).items():
        cells[name] = values
