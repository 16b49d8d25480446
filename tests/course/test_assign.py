"""What `smallcircuits assign` writes, and what it refuses."""

import ast
import json
import re
import shutil
import zipfile
from importlib.metadata import packages_distributions

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbclient import NotebookClient

from smallcircuits import cli
from smallcircuits.course import answer_key, catalogue
from smallcircuits.course.handout import _digest

NAMES = ["integrators", "rings", "competition", "flows", "compass", "homing"]


def contents(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_list_follows_the_book(capsys):
    assert cli.main(["assign", "--list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_students_get_no_solution_hidden_test_or_pairing(name, handout):
    files = contents(handout(name) / "student")
    assert set(files) == {f"{name}.ipynb", *(f"tests/q{k}.py" for k in range(1, 6))}
    notebook = nbformat.reads(files[f"{name}.ipynb"].decode(), 4)
    nbformat.validate(notebook)
    everything = b"".join(files.values()).decode()
    everything = re.sub(r'packed=\\"\\"\\".*?\\"\\"\\"', "", everything, flags=re.S)
    assert not re.search("SOLUTION|hidden=True|jupytext", everything)
    hidden = ast.parse((catalogue.find(name).folder / "hidden.py").read_text(encoding="utf-8"))
    checks = b"".join(text for path, text in files.items() if path.endswith(".py")).decode("ascii")
    (carried,) = (cell.source for cell in notebook.cells if "Checks(" in cell.source)
    for node in hidden.body:
        assert not isinstance(node, ast.FunctionDef) or f"def {node.name}(" not in checks
        assert not isinstance(node, ast.FunctionDef) or f"def {node.name}(" not in carried
    assert "import otter" not in str(notebook.cells) and "from otter" not in carried

    solution = nbformat.read(handout(name) / "instructor" / f"{name}-solution.ipynb", 4)
    answers = 0
    for worked, blank in zip(solution.cells, notebook.cells, strict=True):
        if "answer" in worked.metadata.get("tags", []):
            answers += 1
            assert blank.source.startswith("*Write your answer")
        elif blank.cell_type == "code":
            ast.parse(blank.source)
            assert not blank.outputs
            assert blank.source.count("...") >= worked.source.count("# SOLUTION")
        else:
            assert not re.search(r"```\{|\{\w+\}`|^:::", blank.source, re.MULTILINE)
    assert answers == 3


@pytest.mark.parametrize("name", NAMES)
def test_points_in_the_text_are_the_points_awarded(name, handout):
    key = answer_key.load(handout(name))
    text = (handout(name) / "student" / f"{name}.ipynb").read_text(encoding="utf-8")
    promised = re.findall(r"## Question (\d): .*\((\d+) points\)", text)
    awarded = {q: sum(case.points for case in key.cases if case.question == q) for q in key.tests}
    assert {f"q{number}": int(points) for number, points in promised} == awarded
    assert re.findall(r'grader\.check\(\\"(\w+)', text) == list(key.tests)

    heading = r"Written answer (\w) \((\d+) points\)"
    rubric = (handout(name) / "instructor" / "rubric.md").read_text(encoding="utf-8")
    written = re.findall(heading, text)
    assert re.findall(heading, rubric) == written
    assert [part.count("\n- ") for part in rubric.split("\n## ")[1:]] == [
        int(points) for _, points in written
    ]
    total = sum(int(points) for _, points in written)
    assert f"worth {key.possible} points and the writing {total}" in text


def test_a_student_gets_hints_in_a_real_kernel(handout, tmp_path):
    """The notebook is renamed and has lost its tests folder, and one answer is wrong."""
    notebook = nbformat.read(handout("integrators") / "student" / "integrators.ipynb", 4)
    nbformat.write(notebook, tmp_path / "my answers.ipynb")
    wrong = "def diagnose(positions, dt, tau):\n    return 0.95, 4.0"
    setup = [cell for cell in notebook.cells if cell.cell_type == "code"][:4]
    sources = [wrong, "print(grader.check('q1'))", "print(grader.check('q2'))"]
    notebook.cells = setup + [nbformat.v4.new_code_cell(source) for source in sources]
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    first, second = ("".join(out.text for out in cell.outputs) for cell in notebook.cells[-2:])
    assert "not defined yet" in first
    assert "you need its logarithm" in second


@given(st.integers(0, catalogue.LAST_VARIANT - 1), st.sampled_from(NAMES))
def test_consecutive_variants_differ_in_every_parameter(variant, name):
    assignment = catalogue.find(name)
    now, later = assignment.values(variant), assignment.values(variant + 1)
    for parameter in assignment.parameters:
        assert parameter.low <= now[parameter.name] <= parameter.high
        if parameter.decimals:
            span = parameter.high - parameter.low
            assert abs(now[parameter.name] - later[parameter.name]) > 0.2 * span


def test_nothing_is_overwritten_unasked(handout, tmp_path, capsys):
    out = tmp_path / "week 2"
    shutil.copytree(handout("rings", 1), out)
    (out / "instructor" / "notes.txt").write_bytes(b"mine")
    before = contents(out)
    assert cli.main(["assign", "rings", "--out", str(out)]) == 1
    assert "--force" in capsys.readouterr().err
    assert cli.main(["assign", "flows", "--out", str(out), "--force"]) == 1
    assert "holds the assignment 'rings'" in capsys.readouterr().err
    assert contents(out) == before
    assert cli.main(["assign", "rings", "--out", str(out), "--force"]) == 0
    assert contents(out) == before


def test_force_keeps_the_variant_the_points_and_the_rubric(handout, tmp_path, capsys):
    shutil.copytree(handout("rings", 7), out := tmp_path / "rings")
    tests, rubric = out / "instructor" / "tests" / "q2.py", out / "instructor" / "rubric.md"
    edited = tests.read_bytes().replace(b"points=2", b"points=3.5") + b"# My own remark.\n"
    tests.write_bytes(edited)
    rubric.write_bytes(rubric.read_bytes().replace(b"A (3 points)", b"A (5 points)"))
    for words, variant in [([], 7), (["--variant", "0"], 0), ([], 0)]:
        assert cli.main(["assign", "rings", "--out", str(out), "--force", *words]) == 0
        key = answer_key.load(out)
        assert (key.variant, key.possible, key.written[0].points) == (variant, 21.5, 5)
        assert "Kept points=3.5 for q2" in capsys.readouterr().out
    assert tests.with_name("q2.py.1.bak").read_bytes() == edited


def test_force_saves_the_tests_of_a_question_that_has_changed(handout, tmp_path, capsys):
    shutil.copytree(handout("rings", 7), out := tmp_path / "rings")
    tests, path = out / "instructor/tests/q5.py", out / "instructor" / answer_key.MANIFEST
    tests.write_bytes(earlier := tests.read_bytes().replace(b'"route, by', b'"miss, by'))
    record = json.loads(path.read_bytes().replace(b'"route, by', b'"miss, by'))
    record["digests"]["instructor/tests/q5.py"] = _digest(earlier)
    path.write_text(json.dumps(record), "utf-8")
    assert cli.main(["assign", "rings", "--out", str(out), "--force"]) == 0
    assert capsys.readouterr().out.count("That question has changed") == 1
    assert tests.with_name("q5.py.1.bak").read_bytes() == earlier


def test_otters_own_route_is_told_every_package(handout, tmp_path, monkeypatch):
    from otter.generate import main as generate

    shutil.copytree(handout("rings") / "instructor", tmp_path / "instructor")
    monkeypatch.chdir(tmp_path / "instructor")
    generate()
    environment = zipfile.ZipFile("autograder.zip").read("environment.yml").decode()
    imported = set()
    for name in NAMES:
        for text in contents(handout(name) / "instructor").values():
            imported |= set(
                re.findall(r'^(?:\s*")?(?:import|from) (\w+)[ .\n\\]', text.decode(), re.M)
            )
    needed = imported & set(packages_distributions()) - {
        "smallcircuits"
    }  # The notebook carries it.
    assert needed == {"numpy", "scipy", "matplotlib", "otter"}
    assert all(f"- {package}" in environment for package in needed)


def test_an_edited_copy_of_the_book_is_used(root, tmp_path, capsys):
    sources = tmp_path / "book" / "chapters" / "assignments"
    shutil.copytree(root / "chapters" / "assignments", sources)
    (sources / "flows").rename(sources / "clocks")
    command = ["assign", "clocks", "--book", str(tmp_path / "book"), "--out"]
    assert cli.main([*command, str(tmp_path / "out")]) == 0
    manifest = json.loads((tmp_path / "out" / "instructor" / "assignment.json").read_bytes())
    assert manifest["assignment"] == "clocks"

    notebook = sources / "clocks" / "notebook.md"
    notebook.write_bytes(notebook.read_bytes().replace(b"# BEGIN SOLUTION", b"", 1))
    assert cli.main([*command, str(tmp_path / "leaky")]) == 1
    assert "markers do not pair up" in capsys.readouterr().err
    assert not (tmp_path / "leaky").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["ring", "--out", "x"], "choose from integrators, rings"),
        (["../rings", "--out", "x"], "there is no assignment"),
        (["rings"], "--out DIR"),
        (["rings", "--out", "x", "--variant", "-1"], "variant must be at least 0"),
        (["rings", "--out", "x", "--variant", "1000"], "variant must be at most 999"),
        (["--list", "--book", "x"], "there are no assignments in"),
    ],
)
def test_bad_requests_are_refused(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["assign", *words]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", [["assign", "rings", "--out", "x"], ["grade", "x", "y"]])
def test_a_missing_extra_is_named(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli, "find_spec", lambda module: None)
    assert cli.main(words) == 1
    assert "smallcircuits[course]" in capsys.readouterr().err
