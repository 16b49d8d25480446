import numpy as np
from scipy.optimize import bisect
from scipy.signal import lfilter


def change(excitation, vision, difference, rate, decay):
    rates = 4 * vision * difference / (4 - excitation + vision * excitation)
    return rate * (4 - excitation) * rates * rates / 32 - decay * excitation


def settle(vision, difference, rate, decay):
    low, high = 2, 4
    while high - low > 1e-7:
        middle = (low + high) / 2
        rising = change(middle, vision, difference, rate, decay) > 0
        low, high = (middle, high) if rising else (low, middle)
    return low


def read_compass(velocity, dt, pull, n_neurons):
    readings = [0]
    for k in range(len(velocity)):
        readings += [readings[k] + (velocity[k] - pull * np.sin(readings[k] * n_neurons)) * dt]
    return readings[1:]


def mean_speed(omega, pull):
    return 0 if abs(omega) <= pull else omega * np.cos(np.arcsin(pull / omega))


def store(readings, dt, n_cells, memory_time):
    inputs = np.cos(np.subtract.outer(np.linspace(0, 2 * np.pi, n_cells, endpoint=False), readings))
    return lfilter([dt], [1, -np.exp(-dt / memory_time)], inputs)[:, -1]


def decode(memory):
    z = 2 * np.fft.ifft(memory)[1]
    return z.real, z.imag


def steer(memory, reading, time):
    """Chapter 13's law, towards a goal that goes round the believed nest ever more widely."""
    angle = np.sqrt(2 * 0.9 * max(time - 25, 0) / 0.45)
    wanted = 0.45 * angle * np.exp(1j * angle) - complex(*decode(memory))
    return 3 * np.sin(np.angle(wanted) - reading + 0.01)


def needed_memory(distance, share):
    return distance / bisect(lambda x: np.log1p(-np.expm1(-x)) / x - 1 + share, 1e-4, 50)


def error_and_slope(gain, headings, dt):
    cos, sin = dt * np.cos(gain * headings), dt * np.sin(gain * headings)
    x, y = cos.sum(), sin.sum()
    return np.array([x * x + y * y, 2 * (y * cos - x * sin) @ headings])


def calibrate(gain, headings, dt, rate, trips):
    gains = np.full(trips + 1, float(gain))
    for k in range(trips):
        gains[k + 1 :] -= rate * error_and_slope(gains[k], headings, dt)[1]
    return gains
