"""After any sequence of commands, an uploaded grade is right, and no row or entry is lost.

Right means what the present tests give for the student's newest work, plus the instructor's
entries. A stand-in marks the notebooks, so that thousands of commands take seconds.
"""

import csv
import io
import json
import re
import shutil
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)

from smallcircuits.cli import main
from smallcircuits.course import answer_key, grading

STUDENTS, FOLDERS = ["Ada", "Bob"], ["in", "late", "in again"]
WORKS = [(1, 1), (1, 0), (0, 1), (0, 0)]  # The answer to each question.
TESTS = [  # The points and the right answer of each question.
    ((1, 1), (2, 1)),
    ((10, 1), (20, 1)),
    ((2, 1), (1, 1)),
    ((1, 1), (2, 0)),
]
student, folder, work = (st.sampled_from(each) for each in (STUDENTS, FOLDERS, WORKS))


def points(answers, tests):
    return sum(
        worth * (given == right) for given, (worth, right) in zip(answers, tests, strict=True)
    )


class Term(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        (self.root / "class.csv").write_text("Name\nAda\nBob\n", "utf-8")
        self.tests, self.entries, self.names = TESTS[0], {}, set()
        self.files = {name: {} for name in FOLDERS}
        # The oracle: what the grader has been shown, and so what it must take as the newest.
        self.shown, self.newest, self.counted = {}, {}, {name: set() for name in STUDENTS}

    def teardown(self):
        shutil.rmtree(self.root)

    def key(self, _):
        cases = (answer_key.Case(f"q{k}", 0, "", t[0], ("work",)) for k, t in enumerate(self.tests))
        written = answer_key.Written("A", 5, "", "", "")
        sources = {f"q{k}": repr(test) for k, test in enumerate(self.tests)}
        return answer_key.AnswerKey("tiny", 0, sources, tuple(cases), frozenset(), (written,))

    def marked(self, key, submission):
        given = [None, None]
        if submission.attempts:
            given = json.loads(submission.attempts[0].notebook.cells[1].partition("=")[2])
        marks = [
            grading.Mark(case, None if answer == right else "wrong")
            for case, answer, (_, right) in zip(key.cases, given, self.tests, strict=True)
        ]
        return grading.Grade(
            submission, submission.file, submission.status or "ok", tuple(marks), ()
        )

    def read(self, name="grades.csv"):
        if not (self.root / name).exists():
            return []
        with (self.root / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def edit(self, who, column, value):
        rows = [row | {column: value} if row["student"] == who else row for row in self.read()]
        if rows:
            with (self.root / "grades.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([rows[0], *(row.values() for row in rows[::-1])])
        return any(row["student"] == who for row in rows)

    @initialize(first=work, second=work)
    def begin(self, first, second):
        self.hand_in("Ada", "in", first)
        self.hand_in("Bob", "late", second)

    @rule(who=student, where=folder, answers=work)
    def hand_in(self, who, where, answers):
        cells = [
            {"cell_type": "code", "source": f"work = {list(answers)}"},
            {"cell_type": "markdown", "source": f"### Written answer A\nI say {answers}."},
        ]
        (self.root / where).mkdir(exist_ok=True)
        (self.root / where / f"{who}.ipynb").write_text(json.dumps({"cells": cells}), "utf-8")
        self.files[where][who] = answers

    @rule(tests=st.sampled_from(TESTS))
    def change_the_tests(self, tests):
        self.tests = tests

    @rule(who=student, value=st.integers(1, 4))
    def enter_by_hand(self, who, value):
        if self.edit(who, "adjustment", str(value)):
            self.entries[who] = value

    @rule(who=student)
    def empty_a_hold(self, who):
        self.edit(who, "on hold", "")

    @rule(
        where=folder,
        flag=st.sampled_from(["--resume", "--force", "Ada", "Bob"]),
        roster=st.sampled_from([True, True, False]),
        stop=st.sampled_from([None, None, None, 0, 1]),
    )
    def grade(self, where, flag, roster=True, stop=None):
        present, only = self.files[where], flag in STUDENTS
        if not present or (only and flag not in present):
            return

        def stand_in(key, submissions, limits, jobs, keep):
            for count, each in enumerate(submissions):
                if count == stop:
                    raise KeyboardInterrupt
                keep([self.marked(key, each)])

        words = ["grade", self.root / "key", self.root / where, "--out", self.root / "grades.csv"]
        words += ["--only", flag] if only else [flag]
        words += ["--roster", self.root / "class.csv", "--upload", self.root / "up.csv"] * roster
        said = io.StringIO()
        with (
            mock.patch.object(answer_key, "load", self.key),
            mock.patch.object(grading, "grade", stand_in),
            mock.patch("os.fsync"),
            redirect_stdout(said),
            redirect_stderr(said),
        ):
            status = main([*map(str, words)])
        assert status == 0 or (status == 130 and stop is not None), said.getvalue()

        rows, unsure = {row["student"]: row for row in self.read()}, set()
        for who in [flag] if only else present:
            given, before = present[who], self.shown.get((where, who))
            old_copy = before is None and given in self.counted[who] and given != self.newest[who]
            if old_copy and not only:  # Nobody could tell which is newer, so a person must look.
                assert rows[who]["on hold"]
            elif only or given != before:
                self.newest[who] = given
            self.shown[where, who] = given
            self.counted[who].add(self.newest[who])
        for who, given in present.items():  # --only passes over the others' new work.
            if given not in (self.newest.get(who), self.shown.get((where, who))):
                unsure.add(who)
        self.check(rows, unsure, said.getvalue(), finished=status == 0 and roster)

    def check(self, rows, unsure, said, finished):
        assert len(rows) == len(self.read()) and self.names <= set(rows)
        self.names = set(rows)
        assert {who: rows[who]["adjustment"] for who in self.entries} == {
            who: str(value) for who, value in self.entries.items()
        }
        sent = {row["Name"]: float(row["tiny"]) for row in self.read("up.csv")}
        for who, grade in sent.items():
            code = points(self.newest[who], self.tests) if who in self.newest else 0
            assert grade == code + self.entries.get(who, 0)
            assert not (finished and who in unsure)
        if finished:  # Whoever has work and is left out has a reason that the instructor can read.
            for who in set(self.newest) - set(sent):
                row = rows[who]
                reason = row["on hold"] or row["status"] == "not graded" or who in unsure
                assert reason or not row["id"] or "has no ID" in said
                assert re.search(rf"Left out.*{who}", said)
        if self.newest:
            page = (self.root / "grades-written.html").read_text("utf-8")
            for who, given in self.newest.items():
                assert f'<h3>{who}</h3><p class="text">I say {given}.' in page

    def uploaded(self):
        return {row["Name"]: float(row["tiny"]) for row in self.read("up.csv")}


def test_any_sequence():
    run_state_machine_as_test(
        Term, settings=settings(max_examples=60, stateful_step_count=25, deadline=None)
    )


@pytest.fixture
def term():
    term = Term()
    term.hand_in("Ada", "in", (1, 1))
    term.hand_in("Bob", "in", (1, 0))
    term.grade("in", "--resume")
    yield term
    term.teardown()


def test_emailed_work_survives_force_and_waits_for_changed_tests(term):
    term.hand_in("Bob", "late", (1, 1))
    term.grade("late", "Bob")
    term.grade("in", "--force")
    assert term.uploaded() == {"Ada": 3, "Bob": 3}
    term.change_the_tests(TESTS[1])
    for _ in range(2):
        term.grade("in", "--resume")
        assert term.uploaded() == {"Ada": 30}
        assert "not marked by the present tests; the work is in late" in str(term.read())
        term.empty_a_hold("Bob")
    term.grade("late", "--resume")
    assert term.uploaded() == {"Ada": 30, "Bob": 30}


@pytest.mark.parametrize(("tests", "bob"), [(TESTS[2], 2), (TESTS[3], 3)])
def test_tests_that_change_and_keep_their_total_mark_everyone_again(term, tests, bob):
    term.change_the_tests(tests)
    term.grade("in", "--resume")
    assert term.uploaded()["Bob"] == bob


def test_going_back_to_an_earlier_version_counts(term):
    for answers, expected in ((1, 1), 3), ((1, 0), 1):
        term.hand_in("Bob", "in", answers)
        term.grade("in", "--resume")
        assert term.uploaded()["Bob"] == expected


def test_a_late_student_survives_force_without_a_roster():
    term = Term()
    term.begin((1, 1), (1, 0))
    for where, flag in ("in", "--resume"), ("late", "--resume"), ("in", "--force"):
        term.grade(where, flag, roster=False)
    assert [(row["student"], row["total"]) for row in term.read()] == [("Ada", "3"), ("Bob", "1")]
    term.teardown()


def test_poorer_work_from_a_new_place_is_held_and_a_stray_row_blocks_its_student(term):
    term.hand_in("Ada", "late", (0, 1))
    term.grade("late", "--resume")
    assert term.uploaded() == {"Bob": 1} and "may be the newer" in str(term.read())
    rows = term.read()
    with (term.root / "grades.csv").open("a", encoding="utf-8", newline="") as file:
        stray = dict.fromkeys(rows[0], "") | {"student": "BOB", "graded work": "v0123456789"}
        csv.writer(file).writerow(stray.values())
    term.grade("in", "--force")
    assert "Bob" not in term.uploaded()
