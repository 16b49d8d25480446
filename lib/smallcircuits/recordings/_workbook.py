"""An Excel workbook's sheet as the text of a table."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from smallcircuits._support import _progress
from smallcircuits.recordings._header import TITLE_LINES, find_header
from smallcircuits.recordings._text import quoted

SIGNATURE = b"PK\x03\x04"


class _Refused(ValueError):
    """A workbook that is whole, but cannot be used."""


def as_table(data: bytes, sheet: str | None, limit: int) -> tuple[bytes, str]:
    """The named sheet, or else the only one with a header, as CSV with a line a row; its name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if "xl/workbook.xml" not in archive.namelist():
                raise _Refused(
                    "this is an archive, or a workbook that is not .xlsx; unpack it, or save the "
                    "table as .xlsx or CSV"
                )
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise _Refused(_too_large(limit))
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            chosen = _choose({page.title: page for page in book.worksheets}, sheet)
            return _text(chosen, limit).encode("utf-8-sig"), chosen.title
    except (_Refused, MemoryError):
        raise
    except Exception as error:  # openpyxl raises many kinds, by where the damage lies.
        raise ValueError(f"this workbook or archive is truncated or damaged: {error}") from None


def _too_large(limit: int) -> str:
    return f"this workbook unpacks to more than the limit of {limit / 1e6:g} MB; save it as CSV"


def _choose(sheets: dict[str, Any], asked: str | None) -> Any:
    if asked is not None:
        if asked not in sheets:
            names = ", ".join(map(quoted, islice(sheets, 10)))
            raise _Refused(f"there is no sheet {quoted(asked)}, only {names}")
        return sheets[asked]
    usable, faults = [], {}
    for name, sheet in sheets.items():
        try:
            find_header(line for line, _ in islice(_lines(sheet), TITLE_LINES + 1))
            usable.append(name)
        except ValueError as error:
            faults[name] = str(error)
    if len(usable) > 1:
        raise _Refused(
            f"the sheets {quoted(usable[0])} and {quoted(usable[1])} both hold a recording; "
            "choose one with --sheet (sheet in Python)"
        )
    if not usable:
        nearest = max(faults, key=lambda name: len(faults[name]))  # It came closest to a header.
        raise _Refused(f"sheet {quoted(nearest)}: {faults[nearest]}")
    return sheets[usable[0]]


def _lines(sheet: Any) -> Iterator[tuple[str, int]]:
    """Each row as a line of CSV, and its number of cells."""
    sheet.reset_dimensions()  # Some programs state them wrongly.
    for row in sheet.iter_rows(values_only=True):
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(map(_cell, row))
        yield line.getvalue(), max(len(row), 1)


def _cell(value: Any) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    return "" if value is None else " ".join(str(value).splitlines())


def _text(sheet: Any, limit: int) -> str:
    """A sheet omits the empty cells at the end of a row, so every row is filled to the widest."""
    rows, size, width = [], 0, 1
    with _progress.bar(sheet.max_row or 0, "Reading", "row") as progress:
        for line, cells in _lines(sheet):
            rows.append((line, cells))
            size, width = size + len(line) - cells, max(width, cells)
            if size + len(rows) * (width + 1) > limit:
                raise _Refused(_too_large(limit))
            progress.update()
    return "".join(line + "," * (width - cells) + "\n" for line, cells in rows)
