"""Reading a table of time, heading and ROI columns."""

import csv
import io
from array import array
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from smallcircuits._support import _progress
from smallcircuits._support._checks import Array
from smallcircuits.recordings import _text, _units
from smallcircuits.recordings._header import Header, find_header
from smallcircuits.recordings._recording import (
    LARGEST_VALUE,
    LATEST_TIME,
    Recording,
    Source,
    check_increasing,
    complete_frames,
)
from smallcircuits.recordings._text import quoted

Row = tuple[int, list[str]]  # Its line in the file, and its cells in the order of Header.columns.


def read_table(
    data: bytes, name: str, time_unit: str | None, heading_unit: str | None
) -> Recording:
    """The recording in the bytes of a text table."""
    raw = io.BytesIO(data)
    text = io.TextIOWrapper(raw, encoding=_text.encoding_of(data), errors="replace")
    header = find_header(text)
    rows = _rows(text, header)
    first = list(islice(rows, 200))
    written = [header.time_unit, header.heading_unit]
    if first and (below := _units_row(first[0][1])):
        written = [above or word for above, word in zip(written, below, strict=True)]
        del first[0]
    if not first:
        raise ValueError(f"there are no rows of data below the header in row {header.line}")
    decimal = _decimal_mark(first)

    lines, flat = array("q"), array("d")
    with _progress.bar(round(len(data) / 1e6, 1), "Reading", "MB") as progress:
        for count, (line, cells) in enumerate(chain(first, rows)):
            try:
                flat.extend(_text.numbers(cells, decimal))
            except ValueError:
                raise ValueError(_bad_cell(line, cells, decimal, header)) from None
            lines.append(line)
            if count % 10_000 == 0:
                progress.update(raw.tell() // 10**6 - progress.n)
    values = np.frombuffer(flat).reshape(len(lines), -1)
    _check_values(values, lines, header)
    check_increasing(values[:, 0], lambda index: f"row {lines[index]}")

    complete, trimmed = complete_frames(values[:, 0], values[:, 1], values[:, 2:])
    if not complete.all():
        values = values[complete]
    time, heading, fluorescence = values[:, 0], values[:, 1], values[:, 2:]
    time_unit, time_note = _units.choose(
        "time", time_unit, written[0], lambda: _units.infer_time(time)
    )
    seconds = time * _units.TO_SI[time_unit]
    heading_unit, heading_note = _units.choose(
        "heading",
        heading_unit,
        written[1],
        lambda: _units.infer_heading(seconds, heading, fluorescence),
    )
    notes = [time_note, heading_note]
    if not complete.all():
        notes.append(
            f"Rows left out for a missing value: {(~complete).sum():,}, "
            f"the first being row {lines[int(complete.argmin())]}."
        )
    source = Source(name, time_unit, heading_unit, None, trimmed, tuple(notes))
    return Recording(seconds, heading * _units.TO_SI[heading_unit], fluorescence, source)


def _rows(lines: Iterator[str], header: Header) -> Iterator[Row]:
    """The rows below the header, without blank ones and comments."""
    if header.delimiter == " ":
        lines = map(str.strip, lines)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=False)
    width, needed = len(header.names), max(header.columns) + 1
    line = header.line + 1
    try:
        for cells in reader:
            start, line = line, header.line + reader.line_num + 1
            lead = next((cell for cell in cells if cell.strip(" \t\xa0\x1a")), None)
            if lead is None or (lead.startswith(("# ", "```")) and not any(cells[needed - 1 :])):
                continue
            if len(cells) < needed or "".join(cells[width:]).strip():
                raise ValueError(
                    f"row {start} has {len(cells)} fields where the header has {width}; "
                    f"it begins with {quoted(lead)}"
                )
            if line > start + 1 and any(cell.count(header.delimiter) >= needed for cell in cells):
                raise ValueError(f"row {start} opens a quotation that swallows the rows below it")
            yield start, [cells[column] for column in header.columns]
    except csv.Error as error:
        raise ValueError(
            f"row {line} cannot be split, perhaps for a stray quote: {error}"
        ) from None


def _units_row(cells: list[str]) -> list[str] | None:
    """What this row says of the units of time and heading, if it holds units and not numbers."""
    words = [cell.strip(" ()[]").lower().replace("º", "°") for cell in cells]
    if any(character.isdigit() for word in words for character in word):
        return None
    words = ["" if word in _text.MISSING else word for word in words]
    dashes = all(cell.strip(" ()[]") in ("-", "") for cell in cells) and any(cells)
    return words[:2] if any(words) or dashes else None


def _decimal_mark(rows: list[Row]) -> str:
    decimal = _text.decimal_mark(cell for _, cells in rows for cell in cells)
    if decimal is None:
        line, cell = next((line, cell) for line, cells in rows for cell in cells if "," in cell)
        raise ValueError(
            f"row {line}: cannot tell whether the comma in {quoted(cell)} marks decimals or "
            "thousands. Save the table without thousands separators, or with decimal points"
        )
    return decimal


def _bad_cell(line: int, cells: list[str], decimal: str, header: Header) -> str:
    for cell, column in zip(cells, header.columns, strict=True):
        try:
            _text.number(cell, decimal)
        except ValueError:
            mixed = ("," if decimal == "." else ".") in cell
            return (
                f"row {line}, column {quoted(header.names[column])}: {quoted(cell)} is not a "
                + (
                    f"number with {decimal!r} as its decimal mark, like the rest"
                    if mixed
                    else "number"
                )
            )
    raise AssertionError("the row has no bad cell")


def _check_values(values: Array, lines: array, header: Header) -> None:
    names = [quoted(header.names[column]) for column in header.columns]
    limits = np.r_[LATEST_TIME, np.full(values.shape[1] - 1, LARGEST_VALUE)]
    huge = (values > limits) | (values < -limits)
    if huge.any():
        row, column = divmod(int(huge.argmax()), values.shape[1])
        raise ValueError(
            f"row {lines[row]}, column {names[column]}: {values[row, column]:g} is too large "
            "to be a measurement"
        )
    empty = np.isnan(values).all(axis=0)
    if empty.any():
        raise ValueError(f"column {names[empty.argmax()]} has no values")
