"""Simulated walking and imaging, for checking the analysis where the truth is known."""

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.recordings import _arrays
from smallcircuits.recordings._bump import low_pass
from smallcircuits.recordings._header import FEWEST_ROIS
from smallcircuits.recordings._recording import Recording, Source

MOST_SAMPLES = 25_000_000
MEAN_WALK, MEAN_STOP = 4.0, 2.0  # s
TURN_TIME = 0.3  # s
TURN_SPREAD = np.radians([15, 150])  # rad/s
ARBOR_CONCENTRATION = 4.0  # A von Mises profile, about 70° wide at half height.


def simulate_walk(duration: float, *, step: float = 0.01, seed: _checks.Seed = 0) -> Array:
    """The turning of an imaginary fly that walks in bouts and stops between them.

    Walks and stops last exponentially distributed times, 4 s and 2 s on average. In a walk the
    velocity is an Ornstein–Uhlenbeck process with a time constant of 0.3 s, whose standard
    deviation is drawn for each walk, log-uniformly from 15 to 150°/s. These values are chosen to
    resemble the flies of Turner-Evans et al. (2017); they are not a fit.

    Parameters
    ----------
    duration, step : float
        In seconds.
    seed : int or Generator

    Returns
    -------
    array, shape (round(duration / step),)
        Angular velocity in rad/s. Element i holds from ``i * step`` to ``(i + 1) * step``.
    """
    duration, step = _checks.positive("duration", duration), _checks.positive("step", step)
    if not 1 <= duration / step <= MOST_SAMPLES or step > TURN_TIME:
        raise ValueError(
            f"step must be at most {TURN_TIME} s and divide duration into 1 to {MOST_SAMPLES:,} "
            f"samples, got step {step:g} and duration {duration:g}"
        )
    samples = round(duration / step)
    rng = np.random.default_rng(_checks.seed(seed))
    spread, start = np.zeros(samples), 0
    while start < samples:
        walk, stop = np.ceil(rng.exponential([MEAN_WALK, MEAN_STOP]) / step).astype(int)
        spread[start : start + walk] = np.exp(rng.uniform(*np.log(TURN_SPREAD)))
        start += walk + stop
    wander = low_pass(rng.standard_normal(samples), TURN_TIME, step, start=0.0)
    return spread * wander / np.sqrt(np.tanh(step / TURN_TIME / 2))


def simulate_imaging(
    time: ArrayLike,
    heading: ArrayLike,
    rates: ArrayLike,
    *,
    angles: ArrayLike | None = None,
    rois: int = 16,
    frame_rate: float = 11.0,
    decay: float = 0.2,
    noise: float = 0.06,
    seed: _checks.Seed = 0,
) -> Recording:
    r"""What a microscope would record from a ring of model neurons.

    Neuron :math:`j` lights ROI :math:`k` in proportion to
    :math:`\exp[4 \cos(\alpha_k - \theta_j)]`. The indicator follows that light through a
    first-order filter, giving :math:`c_k`, scaled so that the brightest ROI averages 1. Each frame
    is :math:`F_k = B_k (1 + c_k + \sigma \xi)`, where :math:`B_k` is the ROI's resting brightness,
    between 0.8 and 1.2, and :math:`\xi` is standard Gaussian noise.

    Parameters
    ----------
    time : array, shape (time,)
        Evenly spaced, in seconds.
    heading : array, shape (time,)
        The animal's heading, in radians.
    rates : array, shape (time, neuron)
        Firing rates, zero or more, in any unit.
    angles : array, shape (neuron,)
        Where each neuron lies, :math:`\theta_j`, in radians. Evenly spaced if left out.
    rois : int
    frame_rate : float
        In Hz. The defaults for both are those of Turner-Evans et al. (2017).
    decay : float
        The indicator's time constant, in seconds. The default is near the lag that
        :func:`analyze` finds in their recordings.
    noise : float
        :math:`\sigma`, in units of ΔF/F.
    seed : int or Generator
    """
    time = _checks.array("time", time, (None,))
    heading = _checks.array("heading", heading, time.shape)
    rates = _checks.array("rates", rates, (len(time), None))
    rois = _checks.integer("rois", rois, FEWEST_ROIS, 1000)
    frame_rate = _checks.positive("frame_rate", frame_rate)
    decay, noise = _checks.non_negative("decay", decay), _checks.non_negative("noise", noise)
    rng = np.random.default_rng(_checks.seed(seed))
    steps = np.diff(time)
    if not steps.size or steps.min() <= 0 or np.ptp(steps) > 1e-3 * steps.min():
        raise ValueError("time must have at least 2 samples, increasing and evenly spaced")
    _arrays.refuse_degrees(time, heading)
    if frame_rate * steps.mean() > 1.001:
        raise ValueError(f"frame_rate must not exceed the {1 / steps.mean():g} samples a second")
    if not rates.any() or rates.min() < 0:
        raise ValueError("rates must be zero or positive, and not all zero")

    frames = time[0] + np.arange(int((time[-1] - time[0]) * frame_rate) + 1) / frame_rate
    calcium = low_pass(rates.T, decay, float(steps.mean()))
    calcium = np.column_stack([np.interp(frames, time, trace) for trace in calcium])
    neurons = rates.shape[1]
    places = 2 * np.pi * np.arange(neurons) / neurons if angles is None else angles
    offset = (
        2 * np.pi * np.arange(rois) / rois - _checks.array("angles", places, (neurons,))[:, None]
    )
    light = calcium @ np.exp(ARBOR_CONCENTRATION * np.cos(offset))
    light /= light.max(axis=1).mean()
    fluorescence = rng.uniform(0.8, 1.2, rois) * (1 + light + rng.normal(0, noise, light.shape))
    heading = np.interp(frames, time, np.unwrap(heading))
    return Recording(frames, heading, fluorescence, Source("simulated imaging"))
