"""Each set's files as arrays, in seconds and radians."""

import lzma
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from smallcircuits._support import _progress
from smallcircuits._support._checks import Array
from smallcircuits.datasets._fetch import fetch
from smallcircuits.recordings import Recording, by_fly, read

ANT_GROUPS = ("FVNoIce", "FVIce", "ZVNoIce", "ZVIce")
CELL_TYPES = {"P-EN": 42, "P-EG": 18, "E-PG": 50, "Δ7": 42}
LOCUST_BLOCKS = ("C3H_1", "Citral", "Vanilla_1", "Octanol_1", "Mint_1", "C3H_2")
LOCUST_SAMPLING = 15_000  # Hz
LOCUST_TRIAL = 30  # s


def zebrafish() -> dict[str, tuple[Array, Array]]:
    """Nine fixations of the eyes of larval zebrafish (Miri et al., 2022; BSD-3-Clause).

    Returns
    -------
    dict
        For each fixation's name, the seconds since the saccade and the position of the eye, which
        is near 1 at the start.
    """
    from scipy.io import loadmat

    files = {path.stem.removesuffix("_long"): loadmat(path) for path in fetch("zebrafish")}
    return {name: (f["trange"].ravel(), f["fixation"].ravel()) for name, f in files.items()}


def wiring() -> tuple[Array, NDArray[np.str_]]:
    """Synapses among 152 cells of a fly's compass (Vilimelis Aceituno et al., 2024; BSD-3-Clause).

    The counts are from the Janelia hemibrain v1.2 (Scheffer et al., 2020).

    Returns
    -------
    counts : array, shape (post, pre)
        The transpose of the file, so that it acts on rates as the book's weights do.
    cell_type : array, shape (152,)
        ``"P-EN"``, ``"P-EG"``, ``"E-PG"`` or ``"Δ7"``. Each of the first three is sorted by
        glomerulus, L1 to L9 and then R9 to R1.
    """
    (path,) = fetch("wiring")
    return np.load(path).T.astype(float), np.repeat(list(CELL_TYPES), list(CELL_TYPES.values()))


@dataclass(frozen=True, eq=False)
class Mouse:
    """Seven head-direction cells in the anterodorsal thalamus of one mouse.

    Attributes
    ----------
    spikes : list of arrays
        Each cell's spike times, in seconds, rounded down to the millisecond.
    time, heading : array
        The direction of the head, from 0 to 2π, 20 times a second while the mouse explores.
    sleep : (float, float)
        The start and end of the session in which it was left to sleep.
    """

    spikes: list[Array]
    time: Array
    heading: Array
    sleep: tuple[float, float] = (0.0, 600.0)


def mouse() -> Mouse:
    """An extract of session A2929-200711 from pynapple (Viejo et al., 2023; MIT). No download."""
    stream = BytesIO(lzma.decompress(Path(__file__).with_name("mouse.xz").read_bytes()))
    milliseconds, tenths, *spikes = (np.cumsum(np.load(stream), dtype=float) for _ in range(9))
    return Mouse([s / 1000 for s in spikes], milliseconds / 1000, np.radians(tenths / 10 % 360))


def locust() -> dict[str, list[list[Array]]]:
    """Seven cells of a locust's antennal lobe, in six blocks of trials (Pouzat; GPL-3.0).

    Returns
    -------
    dict
        ``blocks[name][trial][cell]`` holds spike times in seconds from the start of a 30 s trial.
        ``"C3H_1"`` and ``"C3H_2"`` are two blocks of one odour, cis-3-hexen-1-ol. Trials with no
        spike at all are left out.
    """
    paths = {path.name: path for path in fetch("locust")}
    blocks = {}
    for name in LOCUST_BLOCKS:
        files = (paths[f"locust20010214_{name}_tetB_u{unit}.txt"] for unit in range(1, 8))
        cells = [np.divmod(np.loadtxt(file) / LOCUST_SAMPLING, LOCUST_TRIAL) for file in files]
        numbers = np.unique(np.concatenate([trial for trial, _ in cells]))
        blocks[name] = [[time[trial == k] for trial, time in cells] for k in numbers]
    return blocks


def flies(only: str = "") -> dict[str, list[Recording]]:
    """The compass of 19 flies walking in darkness (Turner-Evans et al., 2017). 50 MB.

    `only` names one fly or day, to download and read no other.

    Returns
    -------
    dict
        Each fly's trials, under a name such as ``"20160429/Fly2"``.
    """
    trials: dict[str, list[Recording]] = {}
    groups = by_fly(fetch("flies", only)).values()
    with _progress.bar(len(groups), "Reading", "fly") as progress:
        for paths in groups:
            name = f"{paths[0].parent.name}/{paths[0].name.partition('_')[0]}"
            trials[name] = [read(path) for path in paths]
            progress.update()
    return trials


def ants() -> dict[str, list[Array]]:
    """The paths of 40 ants released on unfamiliar ground (Pisokas et al., 2022; MIT).

    Returns
    -------
    dict
        Each ant's positions, (point, 2), in metres from the release point, by group. ``"FV"`` ants
        were caught 11 m from the nest, which lay towards 100°, and ``"ZV"`` ants at the nest.
        ``"Ice"`` or ``"NoIce"`` follows, and says whether they were chilled. One file repeats
        another, and is left out. So is the files' column of times, which is not a clock.
    """
    groups: dict[str, list[Array]] = {name: [] for name in ANT_GROUPS}
    for path in fetch("ants"):
        points = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1))
        group = groups[path.name.split("_")[1].removeprefix("oval")]
        if not any(np.array_equal(points, other) for other in group):
            group.append(points)
    return groups


@dataclass(frozen=True, eq=False)
class Steering:
    """PFL3 cells of walking flies, which compare the heading with a goal.

    Angles are in radians, with the authors' signs.

    Attributes
    ----------
    headings : (24,)
    voltage : (cell, 24)
        The mean membrane voltage of each of 21 cells at those headings, in mV.
    angles : (8,)
        Measured from a cell's preferred heading.
    rate : (goal, heading)
        The firing rate in Hz, averaged over cells, with the goal and the heading at those angles.
    """

    headings: Array
    voltage: Array
    angles: Array
    rate: Array


def steering() -> Steering:
    """The tuning of a fly's steering cells (Mussells Pires et al., 2024; MIT)."""
    from scipy.io import loadmat

    rates, voltages = (loadmat(path) for path in fetch("steering"))
    heading, _, voltage, _ = voltages["VRData"].T.reshape(4, -1, 24)
    angles = np.radians(np.arange(-157.5, 180, 45))
    return Steering(np.radians(heading[0]), voltage, angles, rates["rate"])
