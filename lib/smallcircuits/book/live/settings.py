"""What the library tells each live simulation. The JavaScript holds no constant of any model."""

import base64
import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from smallcircuits import competition, fly, homing, ring
from smallcircuits._support import _checks
from smallcircuits.book.style import color
from smallcircuits.book.text import number
from smallcircuits.compasses._contract import NOISE_INTERVAL
from smallcircuits.ring import _learning

_COLORS = dataclasses.asdict(color)


def _age(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s" if seconds else "newborn"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.0f} h"


def _stages(compass: fly.Compass, shares: Sequence[float]) -> dict[str, fly.Compass]:
    """The snapshots nearest to these shares of its latest training, by their time into it."""
    if compass.development is None:
        return {_age(compass.age): compass}
    first = compass.development.age[0]
    start, *later = (compass.at_age(first + share * (compass.age - first)) for share in shares)
    return {"none" if first else "newborn": start} | {_age(c.age - first): c for c in later}


def for_fly(compass: fly.Compass, miswired: fly.Compass | None = None) -> dict[str, Any]:
    """The constants of `compass`, and its weights at several ages, or else those of `miswired`."""
    if miswired is None:
        # No stop lies from 0.03 to 0.1, when a bump lasts at some headings and dies at others.
        stages = _stages(compass, (0, 0.005, 0.02, 0.15, 0.4, 1))
    else:
        stages = _stages(miswired, (0, 0.045, 0.1, 0.18, 0.4, 1))
    if any(each is not None and each.w_hd.ndim != 1 for each in (compass, miswired)):
        raise ValueError("the live fly needs one weight onto each HR cell, but w_hd is a matrix")
    p = compass.parameters
    return {
        "parameters": dataclasses.asdict(p),
        **{name: getattr(p, name).tolist() for name in ("directions", "sources", "wings")},
        "w_hd": compass.w_hd.tolist(),
        "uneven": None if miswired is None else miswired.w_hd.tolist(),
        "ages": [
            {
                "label": label,
                "weights": base64.b64encode(stage.weights.astype("<f4").tobytes()).decode(),
            }
            for label, stage in stages.items()
        ],
        # The stimulation of Vafidis et al. (2022), Fig. 2D, but half as long.
        "stimulus": {"amplitude": 16.0, "width": 0.25, "duration": 1.0},
        "colors": _COLORS,
    }


def _nearest(values: Any, wanted: float) -> int:
    return int(np.abs(np.subtract(values, wanted)).argmin())


def for_ring(n_neurons: int, excitation: float, velocity: float, tau: float) -> dict[str, Any]:
    """Rings of 4 to 10 neurons at each stop of the excitation slider, and where to start."""
    _checks.integer("n_neurons", n_neurons, 4, 10)
    stops = np.r_[np.arange(2.2, 5, 0.05), np.arange(5, 10, 0.25), np.arange(10, 14.1, 0.5)]
    sizes = []
    for n in range(4, 11):
        optimal = [value for value in ring.optimal_excitation(n) if stops[0] < value < stops[-1]]
        values = stops.round(2)
        for value in optimal:  # The slider must be able to land on them exactly.
            values[_nearest(stops, value)] = value
        rings = [ring.Ring(n, value, tau=tau) for value in values]
        size = {c: [getattr(r, c) for r in rings] for c in ("excitation", "inhibition", "step")}
        sizes.append({**size, "n": n, "optimal": optimal})
    velocities = (np.arange(-40, 41) / 20).tolist()
    return {
        "tau": tau,
        "drive": rings[0].drive,
        "amplitude": float(rings[0].bump().max()),
        "noise_interval": NOISE_INTERVAL,
        "sizes": sizes,
        "velocities": velocities,
        "noises": np.linspace(0, 0.1, 21).tolist(),
        "start": {
            "size": n_neurons - 4,
            "excitation": _nearest(stops, _checks.positive("excitation", excitation)),
            "velocity": _nearest(velocities, _checks.number("velocity", velocity)),
        },
        "colors": _COLORS,
    }


def for_tuning() -> dict[str, Any]:
    """The constants of chapter 12's ring, and the stops of its sliders.

    Vision, learning and turning are those of the chapter's staircase, so it ends on that.
    """
    start, dt = ring.Ring(6, 3.0, -11.0), _learning.STEP
    return {
        "n": start.n_neurons,
        **{name: getattr(start, name) for name in ("excitation", "inhibition", "tau", "drive")},
        **{"dt": dt, "noise_interval": dt, "height": _learning.HEIGHT},
        **{"vision": 0.2, "rate": 150.0, "gain_rate": 7.5},
        "turning": math.radians(9),
        "speed": 60,
        "span": 1500,
        "settling": 500,
        "excitations": (np.arange(25, 61) / 10).tolist(),
        "widths": list(range(60, 131, 5)),
        "optimal": ring.optimal_excitation(start.n_neurons).round(6).tolist(),
        "highest_barrier": 0.5,
        "colors": _COLORS,
    }


def for_homing() -> dict[str, Any]:
    """The constants of chapter 13's insect, and the stops of its sliders."""
    values = [3.0, 3.6, 3.8, 3.9, 3.96, 4.0, 4.04, 4.1, 4.2, 4.4, 6.0]
    rings, tuned = [ring.Ring(6, value) for value in values], ring.Ring(6, 4.0)
    columns = {c: [getattr(r, c) for r in rings] for c in ("excitation", "inhibition", "step")}
    return {
        **{"tau": tuned.tau, "drive": tuned.drive, "amplitude": float(tuned.bump().max())},
        **{"cells": homing.CELLS, "steering": homing.STEERING, "arrival": homing.ARRIVAL},
        **{"dt": homing.STEP, "noise_interval": NOISE_INTERVAL, "patience": 60, "speed": 2},
        "rings": {"n": tuned.n_neurons, **columns},
        "tuned": rings.index(tuned),
        "memory_times": [0, 300, 100, 50, 20, 10],
        "colors": _COLORS,
    }


def for_sequence(order: Sequence[int], n_neurons: int, noise: float) -> dict[str, Any]:
    """The three strengths of inhibition in a designed cycle, and where to start."""
    competition.design(order, _checks.integer("n_neurons", n_neurons, 3, len(color.series)))
    _, following, other, previous = competition.design(range(4)).inhibition[:, 0].tolist()
    noises = [0.0, *(10.0**power for power in range(-10, -1))]
    return {
        "n": n_neurons,
        "order": [int(neuron) for neuron in order],
        "inhibition": {"next": following, "previous": previous, "other": other},
        "dt": 0.05,
        "initial": np.geomspace(0.02, 0.001, n_neurons).tolist(),
        "noises": [
            {"value": x, "label": number(float(f"{x:.0e}")) if x else "none"} for x in noises
        ],
        "noise": _nearest(noises, _checks.non_negative("noise", noise)),
        "colors": _COLORS,
    }
