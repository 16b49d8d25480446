"""Opening a file and handing it to the reader for its format."""

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits.recordings import _arrays, _hdf5, _units, _workbook
from smallcircuits.recordings._matlab import CHANNELS, read_matlab
from smallcircuits.recordings._recording import Recording
from smallcircuits.recordings._table import read_table
from smallcircuits.recordings._text import quoted

SIZE_LIMIT = 200_000_000  # bytes
_PACKED = (b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


def read(
    path: str | os.PathLike[str],
    *,
    channel: str | None = None,
    time_unit: str | None = None,
    heading_unit: str | None = None,
    sheet: str | None = None,
    angles: ArrayLike | None = None,
) -> Recording:
    """Read a recording of compass neurons from a table (text or ``.xlsx``) or a MATLAB file.

    A table has a row for each frame and columns named ``time``, ``heading``, ``roi_1``,
    ``roi_2`` and so on, in any order. Its encoding, delimiter and decimal mark are detected.
    Title lines, blank rows and other columns are skipped, and a row with a missing value counts
    as a dropped frame. A MATLAB file, v5 to v7.3, has the layout of Turner-Evans et al. (2017).

    Parameters
    ----------
    path : str, path or DataFrame
        A file of at most 200 MB, which is about 45 hours of 16 ROIs at 11 Hz as a table. The
        same limit applies to a workbook or a MATLAB file once unpacked. A pandas DataFrame is
        read as a table, its index included.
    channel : {"green", "red"}, optional
        For a MATLAB file, the channel with the compass neurons. By default it is green if the
        file's name has ``6fx60D05``, and otherwise red.
    time_unit : {"s", "ms", "us", "ns"}, optional
    heading_unit : {"deg", "rad"}, optional
        For a table. By default each comes from the header, as in ``time (ms)`` or
        ``heading_deg``, or from the values if they allow only one reading.
    sheet : str, optional
        For a workbook in which several sheets hold a recording, the name of the one to read.
    angles : array, shape (roi,), optional
        Where each ROI is, in radians, if they are not equally spaced.

    Returns
    -------
    Recording
        In seconds and radians. Its ``source.notes`` report each choice made.

    Raises
    ------
    ValueError
        If the file is too large, malformed or ambiguous. The message names the row or field.
    OSError
        If the file cannot be opened.
    """
    if channel is not None and channel not in CHANNELS:
        raise ValueError(f"channel must be 'green' or 'red', got {channel!r}")
    time_unit = _units.option("time", time_unit)
    heading_unit = _units.option("heading", heading_unit)
    if hasattr(path, "columns"):
        recording = _parse(
            _as_table(path), Path("DataFrame"), channel, time_unit, heading_unit, sheet
        )
    else:
        file = Path(path).expanduser()
        try:
            recording = _parse(_contents(file), file, channel, time_unit, heading_unit, sheet)
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
    return (
        recording if angles is None else dataclasses.replace(recording, angles=np.asarray(angles))
    )


def _parse(
    data: bytes,
    file: Path,
    channel: str | None,
    time_unit: str | None,
    heading_unit: str | None,
    sheet: str | None,
) -> Recording:
    is_workbook = data.startswith(_workbook.SIGNATURE)
    if sheet is not None and not is_workbook:
        raise ValueError("only a workbook has sheets; leave the sheet out")
    if not is_workbook and _is_matlab(file, data):
        if time_unit not in (None, "s") or heading_unit == "rad":
            raise ValueError("a MATLAB file is in seconds and degrees; leave the units out")
        return read_matlab(data, file.name, channel, SIZE_LIMIT)
    if channel:
        raise ValueError("a table has only one channel; leave the channel out")
    if not is_workbook:
        return read_table(data, file.name, time_unit, heading_unit)
    data, sheet = _workbook.as_table(data, sheet, SIZE_LIMIT)
    table = read_table(data, file.name, time_unit, heading_unit)
    notes = (f"The table is on the sheet {quoted(sheet)}.", *table.source.notes)
    return dataclasses.replace(table, source=dataclasses.replace(table.source, notes=notes))


def _as_table(frame: Any) -> bytes:
    """A DataFrame as text, with its durations and dates in seconds."""
    table = frame.reset_index(drop=frame.index.name in frame.columns)
    return bytes(table.apply(_arrays.seconds).to_csv(index=False).encode())


def _contents(file: Path) -> bytes:
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder; name one recording in it")
    if not file.exists():
        raise FileNotFoundError(f"{file}: no such file")
    too_large = (
        f"the file is larger than the limit of {SIZE_LIMIT / 1e6:g} MB; split it into trials"
    )
    if file.stat().st_size > SIZE_LIMIT:
        raise ValueError(too_large)
    with file.open("rb") as stream:
        data = stream.read(file.stat().st_size or SIZE_LIMIT + 1)  # A pipe reports no size.
    if len(data) > SIZE_LIMIT:
        raise ValueError(too_large)
    if not data:
        raise ValueError("the file is empty")
    if data.startswith(_PACKED):
        raise ValueError(
            "this is an archive, or an old (.xls) or encrypted workbook; unpack it, or save the "
            "table as .xlsx or CSV"
        )
    return data


def _is_matlab(file: Path, data: bytes) -> bool:
    signed = data.startswith(b"MATLAB 5.0 MAT-file") or _hdf5.is_hdf5(data)
    return signed or file.suffix.lower() == ".mat"
