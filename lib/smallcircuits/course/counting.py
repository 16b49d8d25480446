"""Which of a student's versions counts, and whether its points are the present tests' points.

A row of the sheet records the work that counts, the tests that marked it, and what was last seen
in each folder or zip. The newest work counts: that which last appeared, or changed, in any of
those places. Only :func:`choose` changes which work that is, and it does so before any grading,
so that a run which stops short leaves the same question for the next.
"""

import re

from smallcircuits.course import _tables
from smallcircuits.course.submissions import DRAFT, PARTNER, Submission

Row = dict[str, str]

WAITING = "not graded"
HOLD = "on hold"  # The grader fills this cell, and the instructor empties it.
WORK = "graded work"  # The fingerprint of each version that has counted, the present one last.
PLACE = "graded from"
TESTS = "marked by"
SEEN = "seen"  # For each place, its fingerprint and that of the work that was last there.
EARLIER = "the written points or adjustment were given to earlier work"
STALE = "not marked by the present tests"  # Emptying the cell does not end this hold.


def holds(row: Row) -> list[str]:
    """The reasons why a row's points are not to be uploaded."""
    return [text for text in row[HOLD].strip().split(" | ") if text]


def hold(row: Row, reason: str, ended: tuple[str, ...] = ()) -> None:
    """Add a `reason`, if there is one, and remove those that begin like one of `ended`."""
    kept = [text for text in holds(row) if not text.startswith(ended)]
    row[HOLD] = _tables.as_text(" | ".join(dict.fromkeys(filter(None, [*kept, reason]))))


def versions(row: Row) -> list[str]:
    """The fingerprints in `WORK`, without the mark that a draft has there."""
    return [each.rstrip("?") for each in row[WORK].split()]


def _seen(row: Row) -> dict[str, str]:
    return dict(re.findall(r"(v\w+):(v\w+)", row[SEEN]))


def _name(place: str) -> str:
    return _tables.digest(ascii(place).encode())


def has_work(row: Row) -> bool:
    """Whether the student has handed anything in."""
    return bool(row["file"].strip())


def counts(row: Row, work: Submission) -> bool:
    """Whether this is the work that counts."""
    return versions(row)[-1:] == [work.digest]


def is_news(row: Row, work: Submission, place: str) -> bool:
    """Whether this is other work than the row's, and was not in this place the last time."""
    if not work.attempts:
        return not has_work(row) and not counts(row, work)
    return not counts(row, work) and _seen(row).get(_name(place)) != work.digest


def is_first_visit(row: Row, place: str) -> bool:
    """Whether the row has work from other places only, so that it is unknown which is newer."""
    return has_work(row) and bool(_seen(row)) and _name(place) not in _seen(row)


def described(row: Row) -> str:
    """What the row has, for a note on what took its place."""
    return f"the code had {row['total']} for {row['file']}" if has_work(row) else "it was missing"


def choose(row: Row, work: Submission, place: str, entered: bool, insisted: bool) -> None:
    """Record that `work` is in `place`, and let it count if it is the newest.

    `entered` says that the instructor has given points to this row, and `insisted` that they have
    asked for this very work.
    """
    seen, before = _seen(row), versions(row)
    replaces = is_news(row, work, place) or (insisted and not counts(row, work))
    if replaces and not insisted and work.digest in before and _name(place) not in seen:
        # Either an old download under a new name, or the student has gone back to this version.
        replaces = False
        hold(row, f"{place} has an earlier version, which --only would grade in place of this one")
    if work.attempts:
        seen[_name(place)] = work.digest
        row[SEEN] = " ".join(f"{name}:{digest}" for name, digest in seen.items())
    if not (replaces or counts(row, work)):
        return
    version = work.digest + "?" * bool(work.hold)
    if [version] != row[WORK].split()[-1:]:  # A draft may have been handed in as it was.
        hold(row, work.hold, ended=(DRAFT, PARTNER))
        earlier = [each for each in row[WORK].split() if each.rstrip("?") != work.digest]
        row |= {WORK: " ".join([*earlier, version]), TESTS: ""}
    if replaces and before and entered:
        hold(row, f"{EARLIER} ({described(row)})")
    if work.attempts:
        row[PLACE] = _tables.as_text(place)
