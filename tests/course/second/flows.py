# ruff: noqa: F821
import numpy as np
from scipy.special import expit


def clock(points, frequency, drag):
    z = points[..., 0] + 1j * points[..., 1]
    v = z * (1 - z * z.conjugate() + 1j * (frequency - drag * z.imag))
    return np.array([v.real, v.imag]).T


def gait(point, duration, stance):
    """The clock stays where it is, and is slowed at the top."""
    share = np.sin(np.pi * (stance - 0.5))
    frequency = 2 * np.pi / duration / np.sqrt(1 - share**2)
    return clock(point, frequency, share * frequency)


def period(signal, dt):
    rises = [k for k in range(len(signal) - 1) if signal[k] <= 0 < signal[k + 1]]
    times = [np.interp(0, signal[k : k + 2], [k * dt, k * dt + dt]) for k in rises]
    return (times[-1] - times[0]) / (len(times) - 1) if len(times) >= 2 else float("nan")


def fit(rates, outputs, ridge):
    u, s, vt = np.linalg.svd(rates, full_matrices=False)
    return outputs.T @ u * (s / (s**2 + ridge * len(rates))) @ vt


def embed(field, points, encoder, baseline, ridge):
    rates = np.array([expit(encoder @ point + baseline) for point in points])
    return fit(rates, np.array([point + field(point) for point in points]), ridge)


def run_network(weights, inputs, start, dt, steps):
    return inputs + flow(lambda u: weights @ expit(u + inputs) - u, start - inputs, dt, steps)


def read_out(states, encoder, inputs):
    xi, squares = np.linalg.lstsq(encoder, (states - inputs).T, rcond=None)[:2]
    return xi.T, np.sqrt(squares)


def embed_family(family, settings, points, encoder, baseline, knob, ridge):
    wide = np.array([[*point, c] for point in points for c in settings])
    outputs = np.array([row[:2] + family(row[:2], row[2]) for row in wide])
    return fit(expit(wide @ np.column_stack([encoder, knob]).T + baseline), outputs, ridge)


def period_at(setting, decoder, encoder, baseline, knob):
    def field(xi):
        return decoder @ expit(encoder @ xi + baseline + setting * knob) - xi

    return period(flow(field, np.array([1.0, 0.0]), 0.1, 300)[:, 0], 0.1)


def expected_error(decoder, rates, outputs, noise):
    variance = (noise * rates) ** 2 @ (decoder**2).T
    return ((rates @ decoder.T - outputs) ** 2 + variance).sum() / len(rates)


def robust_fit(rates, outputs, noise):
    size = np.sqrt((rates**2).mean(axis=0))
    return fit(rates / size, outputs, noise**2) / size
