"""From submissions to points."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Event

from smallcircuits._support._checks import integer
from smallcircuits._support._parallel import cores
from smallcircuits._support._progress import bar
from smallcircuits.course import _supervisor
from smallcircuits.course._supervisor import Limits, Outcome
from smallcircuits.course._unpack import File
from smallcircuits.course.answer_key import AnswerKey, Case
from smallcircuits.course.submissions import Submission

__all__ = ["Grade", "Limits", "Mark", "grade"]

_WORST_FIRST = ("crash", "memory", "timeout", "error")


@dataclass(frozen=True)
class Mark:
    """The result of one test case. `failure` is None if it passed."""

    case: Case
    failure: str | None

    @property
    def points(self) -> float:
        """The points earned."""
        return self.case.points if self.failure is None else 0


@dataclass(frozen=True)
class Grade:
    """One row of the grade sheet. `status` says how the notebook ran, not whether it is right."""

    submission: Submission
    file: str
    status: str
    marks: tuple[Mark, ...]
    notes: tuple[str, ...]

    def points(self, question: str | None = None) -> float:
        """The points earned on one question, or on all."""
        return sum(mark.points for mark in self.marks if question in (None, mark.case.question))


def grade(
    key: AnswerKey,
    submissions: list[Submission],
    limits: Limits,
    jobs: int | None = None,
    keep: Callable[[list[Grade]], None] = lambda grades: None,
) -> list[Grade]:
    """Grade `jobs` notebooks at a time (by default one a core), and keep their order.

    `keep` is given new grades as they come in. Notebooks with the same code are run once.
    """
    jobs = cores() if jobs is None else integer("jobs", jobs, least=1)
    cancel = Event()
    runs: dict[object, Future[Outcome]] = {}
    grades: dict[int, Grade] = {}

    def start(file: File) -> Future[Outcome]:
        assert file.notebook is not None
        code = (*file.notebook.cells.items(), *file.notebook.ends.items())
        if code not in runs:
            runs[code] = pool.submit(_supervisor.run, file.notebook, key, limits, cancel)
        return runs[code]

    with ThreadPoolExecutor(jobs) as pool, bar(len(submissions), "Grading", "notebook") as progress:
        try:
            pending = {
                index: [*map(start, each.attempts)] if each.status in ("", "wrong variant") else []
                for index, each in enumerate(submissions)
            }
            while pending:
                wait(runs.values(), timeout=0.5)
                ready = [i for i, futures in pending.items() if all(f.done() for f in futures)]
                for index in ready:
                    outcomes = [future.result() for future in pending.pop(index)]
                    grades[index] = _best(key, submissions[index], outcomes)
                if ready:
                    keep([grades[index] for index in ready])
                progress.update(len(ready))
        finally:
            cancel.set()
            pool.shutdown(cancel_futures=True)
    return [grades[index] for index in sorted(grades)]


def _best(key: AnswerKey, submission: Submission, outcomes: list[Outcome]) -> Grade:
    if outcomes:
        pairs = zip(submission.attempts, outcomes, strict=True)
        return max((_marked(key, submission, *pair) for pair in pairs), key=Grade.points)
    notes = [file.problem for file in submission.attempts if file.problem]
    if submission.status == "wrong assignment":
        notes += [_issued_as(file) for file in submission.attempts]
    unmarked = tuple(Mark(case, "not run") for case in key.cases)
    return Grade(submission, submission.file, submission.status, unmarked, tuple(notes))


def _issued_as(file: File) -> str:
    assert file.notebook is not None
    name, variant = file.notebook.assignment, file.notebook.variant
    if variant is None:
        return "this notebook has none of the assignment's answers"
    return f"this notebook was issued as {name or 'an assignment'}, variant {variant}"


def _marked(key: AnswerKey, submission: Submission, file: File, outcome: Outcome) -> Grade:
    assert file.notebook is not None
    notes = [_issued_as(file)] * bool(submission.status) + list(file.notebook.notes)
    problems = [
        problem for step, problem in outcome.problems.items() if not step.startswith("case")
    ]
    marks = []
    for index, case in enumerate(key.cases):
        tries = [p for step, p in outcome.problems.items() if step.startswith(f"case {index} ")]
        if index in outcome.passed:
            marks.append(Mark(case, None))
            continue
        marks.append(Mark(case, tries[-1].detail if tries else "not run"))
        problems += [p for p in tries if p.status != "error"]  # A wrong answer ran well enough.
    problems.sort(key=lambda problem: _WORST_FIRST.index(problem.status))
    notes += dict.fromkeys(f"{problem.place}: {problem.detail}" for problem in problems)
    status = submission.status or (problems[0].status if problems else "ok")
    return Grade(submission, file.name, status, tuple(marks), tuple(notes))
