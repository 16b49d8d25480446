"""The instructor's folder, as the grader reads it."""

import inspect
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from otter.test_files import ExceptionTestFile

from smallcircuits.course import _tables
from smallcircuits.course.notebook import WRITTEN, Notebook, parse

MANIFEST = "assignment.json"
_FORMAT = 2  # Format 1 has no `points` and `digests`, and its notebooks do not install anything.


@dataclass(frozen=True)
class Case:
    """One test that carries points: number `index` in the test file of `question`."""

    question: str
    index: int
    name: str
    points: float
    answers: tuple[str, ...]  # The names that it takes from the notebook.


@dataclass(frozen=True)
class Written:
    """A question that a person marks."""

    letter: str
    points: float
    question: str
    model: str
    rubric: str

    def answer(self, notebook: Notebook) -> str:
        """What a student added under its heading."""
        asked = {line.strip() for line in self.question.splitlines()} - {""}
        lines = notebook.written.get(self.letter, "").splitlines()
        return "\n".join(line for line in lines if line.strip() not in asked).strip()


@dataclass(frozen=True)
class AnswerKey:
    """An assignment's variant, with the source of each question's otter test file."""

    assignment: str
    variant: int
    tests: dict[str, str]
    cases: tuple[Case, ...]
    parameters: frozenset[str]
    written: tuple[Written, ...]
    worked: dict[str, list[str]] = field(default_factory=dict)  # Earlier folders have none.

    @property
    def possible(self) -> float:
        """The points for passing every case."""
        return sum(case.points for case in self.cases)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the tests. Any edit to them changes it."""
        return _tables.digest(ascii(self.tests).encode())

    @cached_property
    def functions(self) -> frozenset[str]:
        """The answers that the tests call."""
        called = re.findall(r"\bcall\((\w+)", "\n".join(self.tests.values()))
        return frozenset(name for case in self.cases for name in case.answers if name in called)

    def fault(self, notebook: Notebook | None) -> str:
        """The status of a file that is no attempt at this variant, and "" for one that is."""
        if notebook is None:
            return "unreadable"
        code = "\n".join(notebook.cells.values())
        if notebook.assignment is not None:
            ours = notebook.assignment == self.assignment
        elif notebook.parameters and self.parameters:
            fewer = min(len(notebook.parameters), len(self.parameters))
            ours = 2 * len(notebook.parameters & self.parameters) > fewer
        else:
            words = set(re.findall(r"\w+", code))
            ours = any(name in words for case in self.cases for name in case.answers)
        if not ours:
            return "wrong assignment"
        defined = [name for name in re.findall(r"\bdef (\w+)", code) if name in self.functions]
        blank = re.findall(r'^def (\w+).*\n(?: +""".*"""\n)? +\.\.\.$(?!\s*\n +\S)', code, re.M)
        assigned = self.functions & set(re.findall(r"^(\w+) *=", code, re.M))
        untouched = defined and len(blank) >= len(defined) and not assigned
        if untouched and not any(part.answer(notebook) for part in self.written):
            return "blank"
        return "" if notebook.variant in (None, self.variant) else "wrong variant"


def manifest(
    assignment: str, variant: int, parameters: dict[str, float], questions: Iterable[str]
) -> dict[str, Any]:
    """The content of ``assignment.json``."""
    return {
        "format": _FORMAT,
        "assignment": assignment,
        "variant": variant,
        "parameters": parameters,
        "questions": list(questions),
    }


def read_manifest(instructor: Path) -> dict[str, Any]:
    """Read and check ``assignment.json`` in the folder `instructor`."""
    path = instructor / MANIFEST
    try:
        content = json.loads(path.read_bytes())
        if content["format"] not in (1, _FORMAT):
            raise ValueError(f"its format is {content['format']!r}, not 1 or {_FORMAT}")
        for name, kind in {"assignment": str, "variant": int, "questions": list}.items():
            if not isinstance(content[name], kind):
                raise ValueError(f"its {name} is {content[name]!r}")
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"{path} is damaged or from another version ({error}); run smallcircuits assign again"
        ) from None
    return content


def load(folder: Path) -> AnswerKey:
    """Read the key from a folder that ``assign`` wrote, or from its ``instructor`` part."""
    instructor = folder if (folder / MANIFEST).is_file() else folder / "instructor"
    if not (instructor / MANIFEST).is_file():
        raise FileNotFoundError(
            f"{folder} has no instructor/{MANIFEST}; give the folder that "
            "smallcircuits assign wrote first, and the submissions second"
        )
    content = read_manifest(instructor)
    tests, cases = {}, []
    for question in content["questions"]:
        path = instructor / "tests" / f"{question}.py"
        try:
            tests[question] = path.read_text(encoding="utf-8-sig")
            test_file = ExceptionTestFile.from_string(tests[question], str(path))
        except Exception as error:  # The instructor may have edited it, and it is code.
            raise ValueError(f"cannot load the test file {path}: {error}") from None
        for index, case in enumerate(test_file.test_cases):
            if case.points:
                answers = tuple(inspect.signature(case.body.test_func).parameters)
                cases.append(Case(question, index, case.name, case.points, answers))
    name, parameters = content["assignment"], frozenset(content.get("parameters", ()))
    written = _written(instructor / "rubric.md", instructor / f"{name}-solution.ipynb")
    worked = content.get("worked", {})
    return AnswerKey(name, content["variant"], tests, tuple(cases), parameters, written, worked)


def _written(rubric: Path, solution: Path) -> tuple[Written, ...]:
    """The written questions: their points from the rubric, and their text from the solution."""
    if not rubric.is_file():
        return ()
    asked, worked = {}, {}
    if solution.is_file():
        raw = solution.read_bytes()
        try:
            worked = parse(raw).written
        except ValueError as error:
            raise ValueError(f"cannot read {solution}: {error}") from None
        for cell in json.loads(raw)["cells"]:
            if heading := WRITTEN.search(source := "".join(cell["source"])):
                asked[heading[1]] = source[heading.end() :].strip()
    text = rubric.read_text(encoding="utf-8-sig", errors="replace")
    found = []
    for section in re.split(r"^(?=#+ *Written answer)", text, flags=re.M):
        if heading := WRITTEN.match(section):
            letter, points = heading[1], re.search(r"\((\d+(?:\.\d+)?) points?\)", heading[0])
            if points is None:
                raise ValueError(f"{rubric}: {heading[0]!r} should end like '(3 points)'")
            question = asked.get(letter, "")
            model = worked.get(letter, "").removeprefix(question).strip()
            lines = section[heading.end() :].strip()
            found.append(Written(letter, float(points[1]), question, model, lines))
    return tuple(found)
