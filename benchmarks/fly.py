"""The training kernel against the plain NumPy step, beside bare float32 matrix products.

Times are CPU time on one core, for each 0.5 ms of the fly's life. With ``--noise`` it
compares what the 4 ms and 0.5 ms kernels make of noisy inputs, which takes about two minutes.
With ``--against OTHER/lib`` it compares the default training with that of another checkout.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from smallcircuits import fly

P = fly.Parameters()
FULL_RUN = 80_000 / P.dt
BATCH = 256
NOISY = replace(P, noise=0.7)


def cost(work: Callable[[], object], steps: float) -> float:
    """The best of three runs, in seconds a step. The first run also compiles."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times) / steps


def plain(compass: fly.Compass, steps: int) -> float:
    def work() -> None:
        state = compass.state()
        for k in range(steps):
            state = fly.step(state, P, 3.0, 3.0 * k * P.dt)

    return cost(work, steps)


def kernel(compass: fly.Compass, duration: float, parameters: fly.Parameters, **own: Any) -> float:
    """All of `fly.train`: making the inputs and taking snapshots count too."""
    return cost(
        lambda: fly.train(
            duration, 0, parameters, initial=compass, cache=False, progress=False, **own
        ),
        duration / P.dt,
    )


def products(repeats: int) -> float:
    """W r and E Pᵀ alone, with many steps in each call to BLAS so that it runs at its best."""
    rng, n = np.random.default_rng(0), P.n_cells
    weights = rng.random((2 * n, n), np.float32)
    rates = rng.random((BATCH, 2 * n), np.float32)
    drive, change = np.empty((BATCH, n), np.float32), np.empty_like(weights)

    def work() -> None:
        for _ in range(repeats):
            np.matmul(rates, weights, out=drive)
            np.matmul(rates.T, drive, out=change)

    return cost(work, repeats * BATCH)


def closed_loop(compass: fly.Compass, light: bool) -> float:
    """Seconds of CPU for each second of a fly that reads its compass and steers every 10 ms."""
    state = compass.start()

    def work() -> None:
        for _ in range(1_000):
            state.advance(0.01, np.sin(2.0 - state.heading), light=light)

    return cost(work, 10)


def own_functions(compass: fly.Compass) -> None:
    """Training with a user's functions, a lesion and fixed weights, against the default."""
    rate = {"rate": lambda v: 0.15 * min(max(v / 2, 0.0), 1.0)}
    rule = {"rule": lambda rate, predicted: max(min(rate - predicted, 0.05), -0.05)}
    fixed = {"silence": [4, 5], "plastic": compass.weights > -1}
    usual = kernel(compass, 8_000, P)
    for own in rate, rule, fixed, rate | rule | fixed:
        ratio = kernel(compass, 8_000, P, **own) / usual
        print(f"{', '.join(own)}: {ratio:.2f} times the default's time (at most 3)")


def against(library: str) -> None:
    """The default training here, and with the library in another checkout's `lib` folder."""
    code = (
        "import time, timeit; from smallcircuits import fly; print(min(timeit.repeat(lambda: "
        "fly.train(8_000, cache=False, progress=False), timer=time.process_time, number=1)))"
    )
    here, there = (
        float(subprocess.check_output([sys.executable, "-c", code], env=os.environ | path))
        for path in ({}, {"PYTHONPATH": library})
    )
    print(f"the default takes {here / there:.2f} times as long as in {library} (at most 1.1)")


def main() -> None:
    compass = fly.train(4_000, 0, replace(P, learning_rate=0.5), cache=False, progress=False)
    baseline, limit = plain(compass, 10_000), products(2_000)
    rows = {
        "plain NumPy step": baseline,
        "kernel, every 0.5 ms, with noise": kernel(compass, 200, replace(NOISY, kernel_step=P.dt)),
        "kernel, every 0.5 ms": kernel(compass, 500, replace(P, kernel_step=P.dt)),
        "  float32 products alone": limit,
        "kernel, every 4 ms, with noise": kernel(compass, 8_000, NOISY),
        "kernel, every 4 ms (default)": kernel(compass, 8_000, P),
        "  float32 products alone, every 4 ms": limit / P.stride,
    }
    print(f"{'training':38}{'us a step':>10}{'x plain':>10}{'full run (s)':>14}")
    for name, seconds in rows.items():
        print(f"{name:38}{seconds * 1e6:10.3f}{baseline / seconds:10.0f}{seconds * FULL_RUN:14.0f}")
    ratio = rows["kernel, every 4 ms, with noise"] / rows["kernel, every 4 ms (default)"]
    print(f"noise multiplies the cost of training by {ratio:.2f}")
    over = rows["kernel, every 4 ms (default)"] * P.stride / limit
    print(f"the default takes {over:.2f} times as long as its bare products")
    own_functions(compass)
    dark = cost(lambda: compass.dark_errors([60], 128), 128 * 60 / P.dt)
    print(
        f"dark trials: {dark * 1e6:.3f} us a step, {dark * 60_000 / P.dt:.1f} s for 1,000 of 60 s"
    )
    for room in "dark", "light":
        speed = 1 / closed_loop(compass, room == "light")
        print(f"a Python loop of 10 ms calls, in the {room}: {speed:.0f} times real time")


def noisy_marks(compass: fly.Compass, seed: int) -> list[float]:
    """Gains at 200 and 400°/s, and 2D in deg²/s at rest and over 2 s of turning.

    At rest 2D is the growth of the variance from 1 s to 3 s. That leaves out the jitter of the
    readout, which is larger for rates at an instant than for their mean over a long step.
    """
    speeds = np.radians([[200, 400], [-200, -400]])
    gains = (compass.neural_velocity(speeds, seed=seed) / speeds).mean(axis=0)
    rest = np.degrees(compass.simulate(np.arange(1_501), seed=seed).heading)
    short, long = (np.var(rest[lag:] - rest[:-lag]) for lag in (1, 3))
    turning = compass.dark_errors([2], 320, seed=seed)
    return [*gains, (long - short) / 2, np.degrees(turning).var() / 2]


def agreement(seeds: int = 4) -> None:
    """Raise and test noisy flies with each kernel. They share a start, but not their turns."""
    columns = ["hold", "sidelobe", "push", "brake", "error (Hz)"]
    columns += ["gain 200", "gain 400", "2D at rest", "2D turning"]
    print(f"{'mean ± SE':12}" + "".join(f"{name:>15}" for name in columns))
    means = []
    for step in P.dt, P.kernel_step:
        rows, shapes = [], []
        for seed in range(seeds):
            hasty = replace(NOISY, learning_rate=0.5, kernel_step=step)
            compass = fly.train(4_000, seed, hasty, cache=False, progress=False)
            assert compass.development is not None
            shapes.append(profiles := compass.profiles()[1])
            peaks = [pick(profile) for profile in profiles[:2] for pick in (np.max, np.min)]
            error = 1000 * compass.development.error[-1]
            rows.append([*peaks, error, *noisy_marks(compass, seed)])
        errors = np.std(rows, axis=0, ddof=1) / np.sqrt(seeds)
        cells = (f"{a:.2f} ± {b:.2f}" for a, b in zip(np.mean(rows, axis=0), errors, strict=True))
        print(f"{f'{1000 * step:g} ms':12}" + "".join(f"{cell:>15}" for cell in cells))
        means.append(np.mean(shapes, axis=0))
    difference = np.linalg.norm(means[1] - means[0]) / np.linalg.norm(means[0])
    print(f"the mean weight profiles differ by {difference:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--noise", action="store_true", help="compare the kernels under noise")
    parser.add_argument("--against", metavar="LIB", help="time the default in another checkout too")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        if arguments.against:
            against(arguments.against)
        else:
            agreement() if arguments.noise else main()
