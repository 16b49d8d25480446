"""A recording in memory, whatever file it came from."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smallcircuits._support._checks import Array
from smallcircuits.recordings import _arrays
from smallcircuits.recordings._header import FEWEST_ROIS, roi_columns

LARGEST_VALUE = 1e15  # Far above any camera, and far below overflow in sums of squares.
LATEST_TIME = 1e19  # Nanoseconds since 1970 stay below it for two centuries.


@dataclass(frozen=True)
class Source:
    """Where a recording came from and how its file was understood.

    Attributes
    ----------
    name : str
        The file's name, or a description of a simulation.
    time_unit, heading_unit : str
        The units in the file: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``, and ``"rad"`` or ``"deg"``.
    channel : str or None
        ``"green"`` or ``"red"`` for a MATLAB file.
    trimmed_frames : int
        Incomplete frames before the first complete one or after the last.
    notes : tuple of str
        Each choice that the reader made, with its reason.
    region : str or None
        ``"bridge"`` if the file's layout says that it is from the protocerebral bridge.
    starts : tuple of int
        The first frame of each trial. There are several after :func:`join`.
    """

    name: str = "arrays"
    time_unit: str = "s"
    heading_unit: str = "rad"
    channel: str | None = None
    trimmed_frames: int = 0
    notes: tuple[str, ...] = ()
    region: str | None = None
    starts: tuple[int, ...] = (0,)


@dataclass(frozen=True, eq=False)
class Recording:
    """Fluorescence round a ring of regions of interest (ROIs), with the animal's heading.

    Each array may be a pandas object or a masked array. A frame with a NaN or a masked value is
    left out, and counts as dropped.

    Parameters
    ----------
    time : array, shape (frame,)
        Increasing frame times: seconds, durations or dates.
    heading : array, shape (frame,)
        In radians, wrapped or not. It is stored unwrapped.
    fluorescence : array, shape (frame, roi)
        Raw fluorescence of at least three ROIs. Of a DataFrame with columns named ``roi_1``,
        ``roi_2`` and so on, those are taken in the order of their numbers.
    source : Source, optional
        Filled in by :func:`read`.
    angles : array, shape (roi,), optional
        Where each ROI is, in radians, in any order. ROIs may share an angle. By default they are
        equally spaced and in order round the ring.
    """

    time: Array = field(repr=False)
    heading: Array = field(repr=False)
    fluorescence: Array = field(repr=False)
    source: Source = Source()
    angles: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        time = _arrays.with_gaps("time", _arrays.seconds(self.time), (None,))
        heading = _arrays.with_gaps("heading", self.heading, time.shape)
        fluorescence = _arrays.with_gaps(
            "fluorescence", _rois(self.fluorescence), (len(time), None)
        )
        if len(time) < 2:
            raise ValueError(f"a recording needs at least 2 complete frames, got {len(time)}")
        if fluorescence.shape[1] < FEWEST_ROIS:
            raise ValueError(
                f"a ring needs at least {FEWEST_ROIS} ROIs, got {fluorescence.shape[1]}"
            )
        check_increasing(time, "index {}".format)
        complete, trimmed = complete_frames(time, heading, fluorescence)
        if not complete.all():
            time, heading, fluorescence = time[complete], heading[complete], fluorescence[complete]
            note = (
                f"Frames left out for a missing value: {(~complete).sum():,}, "
                f"the first being at index {complete.argmin()}."
            )
            source = replace(
                self.source,
                trimmed_frames=self.source.trimmed_frames + trimmed,
                notes=(*self.source.notes, note),
                starts=tuple(int(complete[:start].sum()) for start in self.source.starts),
            )
            object.__setattr__(self, "source", source)
        if self.source == Source() or not complete.all():  # Otherwise the unit is settled.
            _arrays.refuse_degrees(time, heading)
        arrays = {"time": time, "heading": np.unwrap(heading), "fluorescence": fluorescence}
        if self.angles is not None:
            arrays["angles"] = _arrays.roi_angles(self.angles, fluorescence.shape[1])
        for name, values in arrays.items():
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @property
    def duration(self) -> float:
        """Seconds from the first frame to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def frame_rate(self) -> float:
        """Frames a second, had none been dropped."""
        return 1 / frame_steps(self.time)[0]

    @property
    def dropped_frames(self) -> int:
        """How many frames are absent from `time`, or were incomplete in the file."""
        return int((frame_steps(self.time)[1] - 1).sum()) + self.source.trimmed_frames


def _rois(fluorescence: Any) -> Any:
    """The ROI columns of a DataFrame in order, if their names say which they are."""
    if not hasattr(fluorescence, "columns"):
        return fluorescence
    return fluorescence.iloc[:, roi_columns([*map(str, fluorescence.columns)])]


def frame_steps(time: Array) -> tuple[float, Array]:
    """The usual interval between frames, and each interval as a whole number of those."""
    intervals = np.diff(time)
    typical = np.percentile(intervals, 50, method="lower")
    interval = float(intervals[intervals < 1.5 * typical].mean())
    return interval, np.maximum(np.rint(intervals / interval), 1)


def check_increasing(time: Array, place: Callable[[int], str]) -> None:
    """Refuse times that stand still or fall; ``place(i)`` says where sample i is in the file."""
    known: NDArray[np.intp] = np.flatnonzero(np.isfinite(time))
    faults = np.flatnonzero(np.diff(time[known]) <= 0)
    if faults.size:
        before, after = known[faults[0] : faults[0] + 2]
        fault = "repeats" if time[after] == time[before] else "runs backwards"
        raise ValueError(
            f"time {fault} at {place(int(after))}: {time[after]:.15g} follows {time[before]:.15g}"
        )


def complete_frames(time: Array, heading: Array, fluorescence: Array) -> tuple[NDArray, int]:
    """Which frames lack no value, and how many of the others lie outside the first and last."""
    complete = np.isfinite(time) & np.isfinite(heading) & np.isfinite(fluorescence).all(axis=1)
    kept = np.flatnonzero(complete)
    if len(kept) < 2:
        raise ValueError(
            f"only {len(kept)} of {len(time)} frames have a time, a heading and every ROI; "
            "at least 2 are needed"
        )
    return complete, int(kept[0] + len(time) - 1 - kept[-1])
