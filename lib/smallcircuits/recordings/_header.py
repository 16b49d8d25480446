"""Finding the header of a table, and the columns in it."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from smallcircuits.recordings._text import quoted

FEWEST_ROIS = 3
SPELLINGS = {
    "time": {
        "s": ("seconds", "second", "secs", "sec", "s"),
        "ms": ("milliseconds", "millisecond", "millis", "msecs", "msec", "ms"),
        "us": ("microseconds", "microsecond", "micros", "usec", "us", "μs", "µs"),
        "ns": ("nanoseconds", "nanosecond", "nanos", "nsec", "ns"),
    },
    "heading": {
        "deg": ("degrees", "degree", "degs", "deg", "°"),
        "rad": ("radians", "radian", "rads", "rad"),
    },
}
DELIMITERS = ",;\t| "
TITLE_LINES = 1000
# In order of preference: a later name is used only if no column has an earlier one.
NAMES = {
    "time": ("time", "t", "frametime", "elapsedtime", "timestamp"),
    "heading": ("heading", "flyheading", "headdirection", "headingangle", "yaw", "offsetrot"),
}
ROI_NAMES = ("roi", "wedge", "mean")  # ImageJ's Multi Measure writes Mean1, Mean2, ...
FILLER = {"in", "wrapped", "unwrapped"}
_HINT = re.compile("|".join(["time", "head", *ROI_NAMES]), re.IGNORECASE)  # Worth splitting?


@dataclass(frozen=True)
class Header:
    """What the header says. `columns` is time, heading, then the ROIs in order."""

    line: int
    delimiter: str
    names: list[str]
    columns: list[int]
    time_unit: str
    heading_unit: str


def find_header(lines: Iterator[str]) -> Header:
    """Consume `lines` up to and including the header."""
    best: tuple[int, int, list[str]] = (0, 0, [])
    empty = True
    for line_number, line in enumerate(islice(lines, TITLE_LINES + 1), start=1):
        empty = empty and not line.strip()
        if len(line) > 1_000_000 or not _HINT.search(unicodedata.normalize("NFKC", line)):
            continue
        for delimiter in DELIMITERS:
            names = _split(line, delimiter)
            labels = [_label(name) for name in names]
            time, heading = (_matches(quantity, labels) for quantity in NAMES)
            rois = _roi_matches(labels)
            if time and heading and len(rois) >= FEWEST_ROIS:
                found = [_only("time", time, names), _only("heading", heading, names)]
                columns = [column for column, _ in found] + _in_order(rois, names)
                return Header(line_number, delimiter, names, columns, found[0][1], found[1][1])
            score = bool(time) + bool(heading) + min(len(rois), FEWEST_ROIS)
            if score > best[0]:
                best = (score, line_number, names)
    if empty:
        raise ValueError("the file is empty")
    raise ValueError(_what_is_missing(*best[1:]))


def spelled(quantity: str, word: str) -> str | None:
    """The unit of `quantity` that `word` spells, if any."""
    return next((unit for unit, words in SPELLINGS[quantity].items() if word in words), None)


def roi_columns(names: list[str]) -> list[int]:
    """The columns that are named as ROIs, in order; or else all, if none is time or heading."""
    labels = [_label(name) for name in names]
    if rois := _roi_matches(labels):
        return _in_order(rois, names)
    for quantity in NAMES:
        for column, _ in _matches(quantity, labels):
            raise ValueError(
                f"fluorescence has the column {quoted(names[column])}, which is no ROI"
            )
    return list(range(len(names)))


def _what_is_missing(line_number: int, names: list[str]) -> str:
    wanted = "A table needs columns named time, heading, roi_1, roi_2, roi_3 and so on"
    if not names:
        return f"no header in the first {TITLE_LINES:,} rows. {wanted}"
    labels = [_label(name) for name in names]
    faults = [f"no {quantity} column" for quantity in NAMES if not _matches(quantity, labels)]
    if (count := len(_roi_matches(labels))) < FEWEST_ROIS:
        faults.append(f"{count} ROI columns where a ring needs at least {FEWEST_ROIS}")
    shown = ", ".join(map(quoted, names[:6])) + (", ..." if len(names) > 6 else "")
    return f"the header in row {line_number} ({shown}) has {' and '.join(faults)}. {wanted}"


def _split(line: str, delimiter: str) -> list[str]:
    text = line.strip() if delimiter == " " else line
    text = re.sub(r"^[#%] *", "", text)  # NumPy's savetxt writes the header as a comment.
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _label(name: str) -> tuple[list[str], list[str]]:
    """The words of a column's name: those before any bracket, and those after."""
    text = unicodedata.normalize("NFKC", name[:200].replace("º", "°")).casefold()
    outside, _, inside = text.replace("[", "(").partition("(")
    before, after = (
        [word for word in re.findall(r"[^\W\d_]+|\d+|[°\ufffd]", part) if word not in FILLER]
        for part in (outside, inside)
    )
    return before, after


def _matches(quantity: str, labels: list[tuple[list[str], list[str]]]) -> list[tuple[int, str]]:
    """The columns that could hold `quantity`, each with the unit written in its name."""
    for name in NAMES[quantity]:
        found = []
        for column, (before, after) in enumerate(labels):
            joined = "".join(before)
            suffix = joined.removeprefix(name)
            if suffix == "s" and before[-1] != "s":  # A plural, as in timestamps, and not a unit.
                suffix = ""
            if joined.startswith(name) and (not suffix or spelled(quantity, suffix)):
                found.append((column, suffix or " ".join(after)))
        if found:
            known = [match for match in found if not match[1] or spelled(quantity, match[1])]
            return known or found
    return []


def _roi_matches(labels: list[tuple[list[str], list[str]]]) -> list[tuple[int, int]]:
    """The number and the column of each ROI."""
    for name in ROI_NAMES:
        found = []
        for column, (before, after) in enumerate(labels):
            words = before if len(before) > 1 else before + after
            if len(words) == 2 and words[0] == name and words[1].isdecimal():
                found.append((int(words[1]), column))
        if found:
            return found
    return []


def _only(quantity: str, matches: list[tuple[int, str]], names: list[str]) -> tuple[int, str]:
    if len(matches) > 1:
        first, second = (f"{column + 1} ({quoted(names[column])})" for column, _ in matches[:2])
        raise ValueError(f"columns {first} and {second} both hold the {quantity}; rename one")
    return matches[0]


def _in_order(rois: list[tuple[int, int]], names: list[str]) -> list[int]:
    """The ROI columns by number. A gap in the numbers would put every ROI at a wrong angle."""
    rois = sorted(rois)
    for expected, (roi, column) in enumerate(rois, start=min(rois[0][0], 1)):
        if roi < expected:
            raise ValueError(f"the header has ROI {roi} twice, again as {quoted(names[column])}")
        if roi > expected:
            raise ValueError(
                f"the header has {quoted(names[column])} but no roi_{expected}. "
                "ROIs must be numbered round the whole ring without gaps"
            )
    return [column for _, column in rois]
