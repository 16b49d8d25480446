"""Each assignment rewards a working model, by any method, and nothing else.

The answers run in this process, against the same tests that the grader reads.
"""

import ast
import json
import pickle
import runpy
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from nbformat import v4
from otter.test_files import ExceptionTestFile

from smallcircuits.course import answer_key, catalogue

HERE = Path(__file__).parent
NAMES = [assignment.name for assignment in catalogue.assignments()]


class Work:
    """The worked answers to one variant, with `others` in place of functions of the same name."""

    def __init__(self, folder, statements, others=None):
        self.key, self.space = answer_key.load(folder), {}
        self.files = {q: ExceptionTestFile.from_string(text) for q, text in self.key.tests.items()}
        self.sources = {}
        for _, names, source in statements:
            self.sources |= dict.fromkeys(names, source)
            exec(source, self.space)
            if others and names & self.key.functions:
                exec(others[min(names)], self.space)

    def passes(self, case):
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                self.files[case.question].test_cases[case.index].body.call_func(self.space)
        except Exception:
            return False
        return True

    def failures(self):
        return [case for case in self.key.cases if not self.passes(case)]


@pytest.fixture(scope="module", params=NAMES)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def worked(name, handout, essentials):
    return Work(handout(name, 1), essentials(handout(name, 1)))


@pytest.fixture
def work(worked):
    before = dict(worked.space)
    yield worked
    worked.space |= before


def test_the_solution_gets_full_marks_and_passes_the_public_checks(work):
    assert work.failures() == []
    assert work.key.possible == 20
    for file in work.files.values():
        for case in file.test_cases:
            if not case.hidden:
                case.body.call_func(work.space)


def test_every_slip_loses_points(name, work):
    lines = (HERE / "slips" / f"{name}.txt").read_text("utf-8").splitlines()
    slips = [[part.replace("\\n", "\n") for part in f"{line} ".split(" | ")] for line in lines]
    assert {answer for answer, _, _ in slips} >= work.key.functions
    numbers = [case for case in work.key.cases if set(case.answers) - work.key.functions]
    assert all(
        {answer for answer, _, _ in slips} & set(c.answers) - work.key.functions for c in numbers
    )
    before, unnoticed = dict(work.space), []
    for answer, old, new in slips:
        source = f"{work.sources[answer]}\n"
        assert source.count(old) == 1, (answer, old)
        exec(source.replace(old, new.removesuffix(" ")), work.space)
        # The numbers are still those of the right functions, so only the slip itself can be seen.
        if all(work.passes(case) for case in work.key.cases if answer in case.answers):
            unnoticed.append(f"{answer}: {old} → {new}")
        work.space |= before
    assert not unnoticed, "\n".join(unnoticed)


def test_a_solution_by_other_methods_gets_full_marks(name, handout, essentials):
    source = (HERE / "second" / f"{name}.py").read_text("utf-8")
    nodes = ast.parse(source).body
    imports = "".join(f"{ast.unparse(n)}\n" for n in nodes if not isinstance(n, ast.FunctionDef))
    others = {n.name: imports + ast.unparse(n) for n in nodes if isinstance(n, ast.FunctionDef)}
    second = Work(handout(name, 2), essentials(handout(name, 2)), others)
    assert set(others) == second.key.functions
    assert second.failures() == []


def test_answers_learned_from_the_public_checks_get_nothing(work):
    learning = [True]

    def memorised(function):
        answers = {}

        def answer(*arguments):
            key = pickle.dumps([each for each in arguments if not callable(each)])
            if learning:
                answers[key] = function(*arguments)
            return answers[key] if key in answers else list(answers.values())[-1]

        return answer

    work.space |= {name: memorised(work.space[name]) for name in work.key.functions}
    for _ in range(2):
        for file in work.files.values():
            for case in file.test_cases:
                if not case.hidden:
                    case.body.call_func(work.space)
        learning.clear()
    assert work.failures() == list(work.key.cases)


def test_last_terms_numbers_lose_points_on_every_question(name, handout, work):
    this_term = Work(handout(name, 2), [])
    this_term.space = work.space
    numbers = [c for c in this_term.key.cases if set(c.answers) - work.key.functions]
    assert [case.question for case in numbers if not this_term.passes(case)] == list(work.key.tests)


def test_the_blank_runs_to_its_end_and_a_filled_one_draws_its_figures(name, handout, capsys):
    from IPython.core.interactiveshell import InteractiveShell
    from matplotlib import pyplot
    from traitlets.config import Config

    pyplot.switch_backend("agg")
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    try:
        said = []
        for path in f"student/{name}.ipynb", f"instructor/{name}-solution.ipynb":
            for cell in json.loads((handout(name, 1) / path).read_bytes())["cells"]:
                if cell["cell_type"] == "code":
                    shell.run_cell("".join(cell["source"]), silent=True).raise_error()
                    pyplot.close("all")
            said.append(capsys.readouterr().out)
    finally:
        shell.cleanup()
        InteractiveShell.clear_instance()
    assert "is waiting for" in said[0] and "returns nothing yet" in said[0]
    assert "Passed" not in said[0]
    assert "Passed" in said[1]
    assert "waiting" not in said[1] and "Not yet" not in said[1]


# A slip in each function that later questions build on. Questions that lie between stay right.
SHARED = {
    "integrators": ["build"],
    "rings": ["ring_weights", "drift"],
    "competition": ["simulate"],
    "flows": ["fit"],
    "compass": ["respond", "in_the_dark"],
    "homing": ["change"],
}


def with_slips(name, statements, answers):
    """A notebook of the statements under their headings, with the first slip of each answer."""
    lines = (HERE / "slips" / f"{name}.txt").read_text("utf-8").splitlines()
    slips = {answer: texts for answer, *texts in (line.split(" | ") for line in lines[::-1])}
    cells, heading = [], ""
    for question, names, source in statements:
        if question != heading:
            heading = question
            cells.append(v4.new_markdown_cell(f"## Question {question[1:]}: next (4 points)"))
        for answer in names & set(answers):
            source = source.replace(*slips[answer])
        cells.append(v4.new_code_cell(source))
    return json.dumps(v4.new_notebook(cells=cells))


def test_a_slip_costs_only_its_own_question(name, handout, essentials, graded):
    statements = essentials(handout(name, 1))
    notebook = with_slips(name, statements, SHARED[name])
    rows, _ = graded(handout(name, 1), {"ada.ipynb": notebook}, "--jobs", "1", "--timeout", "120")
    charged = {question for question, names, _ in statements if names & set(SHARED[name])}
    assert {f"q{k}" for k in range(1, 6) if float(rows["ada"][f"q{k}"]) < 4} == charged


def test_a_folder_without_worked_answers_grades_as_it_did(handout, essentials, graded, tmp_path):
    shutil.copytree(handout("homing", 1), tmp_path / "old")
    path = tmp_path / "old" / "instructor" / answer_key.MANIFEST
    manifest = json.loads(path.read_bytes())
    del manifest["worked"]
    path.write_text(json.dumps(manifest), "utf-8")
    notebook = with_slips("homing", essentials(tmp_path / "old"), ["change"])
    rows, folder = graded(tmp_path / "old", {"ada.ipynb": notebook}, "--jobs", "1")
    assert [rows["ada"][f"q{k}"] for k in range(1, 6)] == ["0", "3", "3", "4", "4"]
    feedback = (folder / "feedback" / "ada.ipynb.txt").read_text("utf-8")
    assert "too high, by 1% or more. The call was change(2.7, 0.2, 0.3, 40, 0.003)." in feedback


RIGHT = np.array([[1.25, 2.5, 7.75], [3.5, 9.25, 4.75], [8.5, 6.25, 5.5]])


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (-RIGHT, "sign"),
        (np.degrees(RIGHT), "degrees"),
        (RIGHT.T, "swapped"),
        (RIGHT[::-1], "reversed"),
        (np.roll(RIGHT, 1, axis=0), "too late"),
        (np.roll(RIGHT, -1, axis=0), "too early"),
        (3 * RIGHT, "same factor"),
        (RIGHT + 1, "same amount"),
        (RIGHT + np.diag([0, 0.01, 0.02]), "2 of 9, from [1, 1] on, and by less than 1%"),
    ],
)
def test_a_failed_check_names_the_difference_and_the_input_but_no_answer(root, wrong, words):
    checking = runpy.run_path(str(root / "chapters" / "assignments" / "checking.py"))

    def answer(*arguments):
        return wrong

    with pytest.raises(AssertionError) as failure:
        checking["close"](checking["call"](answer, 0.1, [4, 6], np.ones((5, 8))), RIGHT, "No.")
    message = str(failure.value)
    assert words in message and "answer(0.1, [4, 6], shape (5, 8))" in message
    assert not any(str(number) in message for number in RIGHT.flat)
    with pytest.raises(AssertionError, match=r"too low, by 1% or more\.$"):
        checking["close"](1.0, 2.0, "A number that no call returned.")
