"""Reading the MATLAB files of Turner-Evans et al. (2017)."""

import io
import struct
import warnings
import zlib
from typing import Any

import numpy as np
from scipy.io import loadmat

from smallcircuits._support._checks import Array
from smallcircuits.recordings import _hdf5
from smallcircuits.recordings._bump import BRIDGE_ROIS
from smallcircuits.recordings._recording import (
    LARGEST_VALUE,
    Recording,
    Source,
    check_increasing,
    complete_frames,
)

CHANNELS = {"green": "GROIaveMax", "red": "RROIaveMax"}
COMPASS_DRIVER = "60D05"  # The fly line that labels E-PG cells.
GREEN_COMPASS = "6fx" + COMPASS_DRIVER  # GCaMP6f, the green indicator, in that line.
POSITION = ("t", "OffsetRot", "tFrameGrab", "tVR")
VARIABLES = {"positionDat": POSITION, "fullpath": (), **dict.fromkeys(CHANNELS.values(), ())}
CLOCK_RATE = 1e4  # Ticks a second in tFrameGrab and tVR.
LONGEST_TRACKER_GAP = 0.25  # s
_HEADER_BYTES = 128
_COMPRESSED = 15


def read_matlab(data: bytes, name: str, channel: str | None, limit: int) -> Recording:
    """The recording in the bytes of a MATLAB file that unpacks to at most `limit` bytes."""
    if _hdf5.is_hdf5(data):
        contents = _hdf5.load_matlab(data, VARIABLES, limit)
    else:
        _check_container(data, limit)
        contents = _load(data)
    position = contents.get("positionDat")
    if not isinstance(position, dict):
        raise ValueError(
            "there is no structure positionDat, so this is not the layout of Turner-Evans et al. "
            "(2017). Export other recordings as a table of time, heading, roi_1, roi_2 and so on"
        )
    channel, reason = _choose_channel(channel, name, contents.get("fullpath", ""))
    fluorescence = _fluorescence(contents, channel)
    clock, rotation, grabs, display = (
        _numbers(position, field, "positionDat.").ravel() for field in POSITION
    )
    if len(rotation) != len(clock):
        raise ValueError(
            f"positionDat.OffsetRot has {len(rotation):,} samples but positionDat.t has "
            f"{len(clock):,}"
        )
    tracked = np.isfinite(clock) & np.isfinite(rotation) & (np.diff(clock, prepend=np.nan) != 0)
    if tracked.sum() < 2:
        raise ValueError("positionDat.t and positionDat.OffsetRot have fewer than 2 usable samples")
    check_increasing(np.where(tracked, clock, np.nan), lambda i: f"positionDat.t({i + 1})")
    for field, values in (("t", clock), ("tVR", display)):
        if np.isnan(values[0]):
            raise ValueError(f"positionDat.{field}(1), which aligns the clocks, is NaN")

    time = clock[0] + _frame_times(grabs - display[0], len(fluorescence))
    inside = ~((time < clock[0]) | (time > np.nanmax(clock)))
    if inside.sum() < 2:
        raise ValueError("the frames in positionDat.tFrameGrab lie outside positionDat.t")
    time, fluorescence = time[inside], fluorescence[inside]
    heading = _heading_at(time, clock[tracked], rotation[tracked])
    complete, trimmed = complete_frames(time, heading, fluorescence)
    notes = (
        f"Compass neurons are in the {channel} channel ({CHANNELS[channel]}), {reason}.",
        "Time is in seconds and heading in degrees, as in all files of this layout.",
        f"Frames outside the heading's record, and so not used: {(~inside).sum():,}.",
    )
    region = "bridge" if fluorescence.shape[1] == BRIDGE_ROIS else None
    source = Source(name, "s", "deg", channel, trimmed, notes, region)
    time = time[complete]
    return Recording(time - time[0], heading[complete], fluorescence[complete], source)


def _check_container(data: bytes, limit: int) -> None:
    """Refuse, before unpacking it, a file that is of another version, cut short or too large."""
    if len(data) < _HEADER_BYTES:
        raise ValueError(f"this MATLAB file is truncated: it has only {len(data)} bytes")
    order = {b"IM": "<", b"MI": ">"}.get(data[126:_HEADER_BYTES])
    if order is None:
        raise ValueError(
            "this is not a MATLAB file of version 5 to 7.3. If it was downloaded, check that it is "
            "the raw file and not a web page"
        )
    start, unpacked = _HEADER_BYTES, 0
    while start < len(data):
        kind, size = struct.unpack(order + "II", data[start : start + 8].ljust(8, b"\0"))
        body, start = start + 8, start + 8 + size
        if start > len(data):
            raise ValueError(
                f"this MATLAB file is truncated: it ends at byte {len(data):,}, inside a variable "
                f"that runs to byte {start:,}. Copy or download it again"
            )
        try:
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(data[body : body + 1024], 8)
                size = struct.unpack(order + "II", tag)[1]
        except (zlib.error, struct.error):
            size = 0
        unpacked += size
        if unpacked > limit:
            raise ValueError(
                f"this MATLAB file unpacks to more than the limit of {limit / 1e6:g} MB"
            )
        if size == 0 or (kind == _COMPRESSED and not _intact(data[body:start], size)):
            raise ValueError(f"this MATLAB file is damaged in the variable at byte {body:,}")


def _intact(packed: bytes, size: int) -> bool:
    """Whether a variable unpacks to its stated size and checksum. SciPy parses before it checks."""
    stream = zlib.decompressobj()
    try:
        stream.decompress(packed, size + 16)  # Its tag and padding come on top.
    except zlib.error:
        return False
    return stream.eof


def _load(data: bytes) -> dict[str, Any]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return loadmat(io.BytesIO(data), variable_names=list(VARIABLES), simplify_cells=True)
    except MemoryError:
        raise
    except Exception as error:  # SciPy raises many kinds, by where the damage lies.
        raise ValueError(f"this MATLAB file is damaged: {error}") from None


def _choose_channel(asked: str | None, name: str, original_name: object) -> tuple[str, str]:
    if asked:
        return asked, "as the option says"
    names = {"the file name": name, "the original name in fullpath": str(original_name)}
    for where, text in names.items():
        if GREEN_COMPASS.lower() in text.lower():
            return "green", f"because {where} has {GREEN_COMPASS}"
        if COMPASS_DRIVER.lower() in text.lower():
            return "red", f"because {where} has {COMPASS_DRIVER} but not {GREEN_COMPASS}"
    cells = original_name if isinstance(original_name, list) else [original_name]
    if any(isinstance(cell, _hdf5.StoredObject) for cell in cells):
        raise ValueError(
            "the file's name does not say which channel has the compass neurons, and fullpath is "
            "a MATLAB object, which only MATLAB can read; give --channel (channel in Python)"
        )
    return "red", f"because the file name lacks {GREEN_COMPASS}; if that is wrong, give --channel"


def _numbers(fields: dict[str, Any], field: str, prefix: str = "") -> Array:
    if field not in fields:
        raise ValueError(f"the field {prefix}{field} is missing")
    if isinstance(stored := fields[field], _hdf5.StoredObject):
        raise ValueError(
            f"the field {prefix}{field} is a MATLAB {stored.kind} object, which only MATLAB can "
            "read; save it as plain numbers"
        )
    values = np.asarray(fields[field], dtype=object if isinstance(fields[field], list) else None)
    if values.dtype.kind not in "iuf" or values.size == 0:
        raise ValueError(f"the field {prefix}{field} must hold real numbers")
    values = values.astype(float, copy=False)
    if (values > LARGEST_VALUE).any() or (values < -LARGEST_VALUE).any():
        raise ValueError(f"the field {prefix}{field} has a value too large to be a measurement")
    return values


def _fluorescence(contents: dict[str, Any], channel: str) -> Array:
    field = CHANNELS[channel]
    other = next(colour for colour in CHANNELS if colour != channel)
    if field not in contents and CHANNELS[other] in contents:
        raise ValueError(
            f"the field {field} (the {channel} channel) is missing. If the compass neurons are "
            f"{other}, give --channel {other} (channel={other!r} in Python)"
        )
    values = _numbers(contents, field)
    if values.ndim != 2 or values.shape[0] > values.shape[1]:
        raise ValueError(f"the field {field} must be ROI × frame, but its shape is {values.shape}")
    return values.T


def _frame_times(ticks: Array, frames: int) -> Array:
    """A frame is a stack of planes, each with a tick; it is timed by its first plane."""
    planes = len(ticks) // frames
    if planes == 0:
        raise ValueError(f"positionDat.tFrameGrab has {len(ticks):,} times for {frames:,} frames")
    time = ticks[::planes][:frames] / CLOCK_RATE
    check_increasing(time, lambda i: f"positionDat.tFrameGrab({i * planes + 1})")
    return time


def _heading_at(time: Array, clock: Array, degrees: Array) -> Array:
    """The heading in radians on frame times; NaN where the tracker was silent."""
    heading = np.interp(time, clock, np.unwrap(np.radians(degrees)), left=np.nan, right=np.nan)
    after = np.clip(np.searchsorted(clock, time), 1, len(clock) - 1)
    longest = max(LONGEST_TRACKER_GAP, 2 * float(np.median(np.diff(clock))))
    return np.where(clock[after] - clock[after - 1] > longest, np.nan, heading)
