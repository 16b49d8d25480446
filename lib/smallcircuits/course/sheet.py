"""The grade sheet. The grader fills in its own columns, and leaves the instructor's alone."""

import html
import itertools
import os
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from smallcircuits._support._files import atomic_write
from smallcircuits.course import _tables, counting
from smallcircuits.course._tables import as_text
from smallcircuits.course.answer_key import AnswerKey
from smallcircuits.course.counting import HOLD, PLACE, SEEN, STALE, TESTS, WAITING, WORK, Row
from smallcircuits.course.grading import Grade
from smallcircuits.course.submissions import Submission

UPLOAD = "last upload"
_OWNER = "graded for"
_NOTES_SHOWN = 3


def check_closed(path: Path) -> None:
    """Refuse a file that a spreadsheet has open. Excel locks it, and others leave a marker."""
    for marker in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.exists() and path.with_name(marker).exists():
            raise PermissionError(f"{path} is open in a spreadsheet; close it, or delete {marker}")
    try:
        if path.exists():
            path.open("r+b").close()
    except PermissionError:
        raise PermissionError(f"{path} is read-only, or open in Excel; close it first") from None


def save(path: Path, content: bytes, elsewhere: bool = False) -> Path:
    """Write to `path`, or else to a free name beside it. Return the one that was written."""
    others = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
    spare = next(other for other in others if not other.exists())
    target = spare if elsewhere else path
    try:
        with atomic_write(target) as file:
            file.write(content)
    except PermissionError:
        if elsewhere:
            raise
        return save(path, content, elsewhere=True)
    return target


class Sheet:
    """The rows of the sheet at `path`, if there is one, and a row for each of `submissions`."""

    def __init__(self, path: Path, key: AnswerKey, submissions: list[Submission]) -> None:
        self.path, self.key = path, key
        self.written = {f"written {part.letter}": part.points for part in key.written}
        marks = ["student", *key.tests, "total", "possible", "status", "file", "notes"]
        records = [HOLD, _OWNER, WORK, UPLOAD, TESTS, PLACE, SEEN]
        expected = [*marks, *self.written, "adjustment", "id", *records]
        self._title = f"{key.assignment}, variant {key.variant}"
        self._saved = path.read_bytes() if path.exists() else None
        table = _tables.Table([], [])
        if self._saved and self._saved.strip():
            known = [text for each in submissions for text in (each.student, each.file)]
            wanted = "student and total, so it is no grade sheet; choose another --out"
            table = _tables.read(
                path, lambda names: {"student", "total"} <= {*names}, wanted, known
            )
        self._delimiter, self.code_page = table.delimiter, table.code_page

        # A column's key is its heading, unless the instructor added it: those may share one.
        ours = {_tables.plain(name): name for name in expected}
        self._columns = {
            ours.pop(_tables.plain(name), f" {at}"): name for at, name in enumerate(table.header)
        }
        self.rows = [dict(zip(self._columns, row, strict=True)) for row in table.rows]
        self._columns |= {name: name for name in ours.values()}
        for row in self.rows:
            row |= dict.fromkeys(ours.values(), "")
            for name in ("student", "file", "notes"):  # Excel may have dropped the apostrophe.
                row[name] = as_text(row[name])
        self._check_owner()
        self.is_older = any(map(self._is_unrecorded, self.rows))
        self._replaced: dict[int, tuple[str, bool]] = {}  # What a row had, and if it is in doubt.
        self._as_read = self._content()
        self._rows = self._pair(submissions)

    def _check_owner(self) -> None:
        """Refuse another assignment's sheet. An older one tells only by its page of answers."""
        titles = {row[_OWNER].strip() for row in self.rows} - {""}
        page = self.path.with_name(f"{self.path.stem}-written.html")
        if self.rows and not titles and page.is_file():
            found = re.findall(
                r"<title>Written answers: (.*)</title>", page.read_text("utf-8", "replace")
            )
            titles = {*map(html.unescape, found[:1])}
        if others := sorted(titles - {self._title}):
            raise ValueError(
                f"{self.path} has the grades of {others[0]}, not of {self._title}; "
                "choose another --out"
            )

    def _pair(self, submissions: list[Submission]) -> dict[int, Row]:
        """Find each submission's row, though Excel may have changed 007 to 7 and 李 to ?."""

        def ascii_only(row: Row) -> str:
            return re.sub(r"[^ -~]+|\?+", "?", f"{row['student']} {row['file']}".replace("?", "¿"))

        def differ(a: Row, b: Row) -> bool:
            kinds = {row["id"].partition(":")[0] for row in (a, b)}
            return len(kinds) == 1 and a["id"] != b["id"] and (a["id"] + b["id"]).isascii()

        new = {id(each): {"id": ""} | self._label(each, each.file) for each in submissions}
        free, found = dict(enumerate(self.rows)), {}
        views: list[Callable[[Row], str]] = [
            lambda row: row["id"].strip(),
            lambda row: row["file"].strip(),
            lambda row: row["student"].strip(),
            ascii_only,
        ]
        for view in views:
            counts = Counter(map(view, free.values())), Counter(map(view, new.values()))
            places = {view(row): at for at, row in free.items()}
            for who, label in list(new.items()):
                value = view(label)
                unique = value and counts[0][value] == counts[1][value] == 1
                if unique and not (view is not views[0] and differ(label, free[places[value]])):
                    found[who] = free.pop(places[value])
                    del new[who]
        return found

    @staticmethod
    def _label(submission: Submission, file: str) -> Row:
        values = {"student": submission.student, "file": file, "id": submission.id}
        # A run with no roster knows no IDs, and must not erase them.
        return {name: as_text(value) for name, value in values.items() if value or name != "id"}

    def row(self, submission: Submission) -> Row | None:
        """The row of one of the submissions, if it has one yet."""
        return self._rows.get(id(submission))

    def beside(self, path: Path) -> str:
        """A path as seen from the sheet's folder, so that the two may move together."""
        try:
            return Path(os.path.relpath(path.resolve(), self.path.resolve().parent)).as_posix()
        except ValueError:  # It is on another of Windows's drives.
            return path.resolve().as_posix()

    @staticmethod
    def _is_unrecorded(row: Row) -> bool:
        """Whether the row has points from a release that did not say for which work."""
        return bool(row["total"].strip()) and not row[WORK].strip()

    def _has_entries(self, row: Row) -> bool:
        return any(row[name].strip() for name in (*self.written, "adjustment"))

    def is_current(self, row: Row) -> bool:
        """Whether the row's points are what the present tests give for the work that counts."""
        marked = row[TESTS].strip() == self.key.digest or not counting.has_work(row)
        return marked and row["status"] != WAITING

    def plan(
        self, submissions: list[Submission], place: str, again: bool = False, insisted: bool = False
    ) -> list[Submission]:
        """Note these submissions, found in `place`, and return those that are to be graded.

        They are the ones that count and are not yet marked by the present tests, or with `again`
        all that count. With `insisted` they all count. A row keeps its earlier points meanwhile.
        """
        due = []
        for each in submissions:
            if id(each) not in self._rows:
                self._rows[id(each)] = dict.fromkeys(self._columns, "")
                self.rows.append(self._rows[id(each)])
            row = self._rows[id(each)]
            if self._is_unrecorded(row):  # Only its new points can show that the work has changed.
                wanted = bool(each.attempts) or not counting.has_work(row)
            else:
                other = counting.has_work(row) and not counting.counts(row, each)
                in_doubt = counting.is_first_visit(row, place) and not insisted
                counting.choose(row, each, place, self._has_entries(row), insisted)
                if other and counting.counts(row, each) and row["total"].strip():
                    self._replaced[id(each)] = counting.described(row), in_doubt
                unmarked = row[TESTS].strip() != self.key.digest or row["status"] == WAITING
                wanted = counting.counts(row, each) and (again or unmarked)
            if wanted:
                row |= self._label(each, row["file"] or each.file)
                row |= {"status": WAITING, _OWNER: self._title}
                due.append(each)
        for row in self.rows:
            stale = row["status"].strip() not in ("", WAITING) and not self.is_current(row)
            where = f"; the work is in {row[PLACE]}" * bool(row[PLACE].strip())
            counting.hold(row, f"{STALE}{where}" * stale, ended=(STALE,))
        self._place = place
        return due

    @property
    def points_digest(self) -> str:
        """A fingerprint of all that an upload depends on."""
        names = ["id", "status", "total", *self.written, "adjustment", HOLD]
        rows = [
            [_tables.number(row[name]) or row[name].strip() for name in names] for row in self.rows
        ]
        return _tables.digest(ascii(sorted(map(ascii, rows))).encode())

    def enter(self, grades: list[Grade]) -> None:
        """Fill in the grader's columns, and save."""
        for grade in grades:
            notes = list(grade.notes[:_NOTES_SHOWN])
            if len(grade.notes) > _NOTES_SHOWN:
                notes.append(f"and {len(grade.notes) - _NOTES_SHOWN} more")
            row = self._rows[id(grade.submission)]
            notes = [
                *grade.submission.doubts,
                *grade.submission.notes,
                *self._compare(row, grade),
                *notes,
            ]
            points = {name: grade.points(name) for name in self.key.tests}
            points |= {"total": grade.points(), "possible": self.key.possible}
            row |= self._label(grade.submission, grade.file)
            row |= {"status": grade.status, "notes": as_text(" | ".join(notes))}
            row[TESTS] = self.key.digest
            mark = "," if self._delimiter == ";" else "."
            row |= {name: f"{value:g}".replace(".", mark) for name, value in points.items()}
        self.save()

    def _compare(self, row: Row, grade: Grade) -> list[str]:
        """Hold the row if the new points cast doubt on which work it is for, and note a change."""
        before, work = _tables.number(row["total"]) or 0, grade.submission
        was, in_doubt = self._replaced.get(id(work), ("", False))
        if in_doubt and grade.points() < before:
            counting.hold(row, f"other work had more points, and may be the newer ({was})")
        if self._is_unrecorded(row):
            renamed = row["file"].strip() != as_text(grade.file).strip() and "?" not in row["file"]
            if renamed or abs(before - grade.points()) > 1e-4:
                was = counting.described(row)
                if self._has_entries(row):
                    counting.hold(row, f"{counting.EARLIER} ({was})")
                elif row["file"]:
                    counting.hold(row, f"the grade has changed ({was})")
            counting.choose(row, work, self._place, False, True)
        return [f"graded again: {was}"] if was and row["file"] else []

    def _content(self) -> bytes:
        body = [[row[name] for name in self._columns] for row in self.rows]
        return _tables.encode([list(self._columns.values()), *body], self._delimiter)

    @property
    def has_changed(self) -> bool:
        """Whether any cell differs from the sheet as it was read."""
        return self._content() != self._as_read

    def save(self) -> None:
        """Write the sheet. If it is locked, or someone has edited it meanwhile, take a new name."""
        content = self._content()
        try:
            edited = self.path.exists() and self.path.read_bytes() != self._saved
        except PermissionError:
            edited = True
        self.path, self._saved = save(self.path, content, elsewhere=edited), content
