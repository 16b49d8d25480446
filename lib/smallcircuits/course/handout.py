"""Turning an assignment's sources into a folder for students and one for the instructor."""

import ast
import hashlib
import inspect
import json
import re
from pathlib import Path

import jupytext
import nbformat
from otter.assign.solutions import replace_solutions
from otter.test_files import ExceptionTestFile

from smallcircuits._install import install_cell
from smallcircuits._support._files import atomic_write
from smallcircuits.course._worked import essentials
from smallcircuits.course.answer_key import MANIFEST, manifest, read_manifest
from smallcircuits.course.catalogue import Assignment
from smallcircuits.course.notebook import PROMPT

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # For Jupyter, and for Colab.
_CHECKS = """# @title Run this cell too. It holds the checks that give you hints.
from smallcircuits.course.checks import Checks

grader = Checks({source}, globals())"""
_REQUIREMENTS = "numpy>=2.0\nscipy>=1.13\nmatplotlib>=3.9\n"  # `otter generate` reads this file.
_RUBRIC = "instructor/rubric.md"
_CHANGED = ". That question has changed, so notebooks already handed out need the earlier tests"

Points = dict[str, dict[str, float]]


def write(
    assignment: Assignment, out: Path, variant: int | None = None, overwrite: bool = False
) -> tuple[int, list[str]]:
    """Write ``out/student`` and ``out/instructor``. Return the variant, and what was kept.

    With `overwrite`, an earlier copy of the same assignment is replaced file by file. It keeps
    its variant unless one is given, its edited points and an edited rubric. Any other edited
    file is saved as ``.bak``, and anything else in the two folders is left alone.
    """
    if out.exists() and not out.is_dir():
        raise NotADirectoryError(f"{out} is a file; --out must name a folder")
    taken = [out / part for part in ("student", "instructor") if (out / part).exists()]
    if taken and not overwrite:
        raise FileExistsError(f"{taken[0]} exists; choose another --out, or add --force")
    earlier = read_manifest(out / "instructor") if (out / "instructor" / MANIFEST).exists() else {}
    if (held := earlier.get("assignment", assignment.name)) != assignment.name:
        raise FileExistsError(f"{out} holds the assignment {held!r}; choose another --out")
    variant = earlier.get("variant", 0) if variant is None else variant

    values, name = assignment.values(variant), assignment.name
    public = _test_files(assignment, values, ["public.py"])
    complete = _test_files(assignment, values, ["public.py", "hidden.py"])
    points = {question: _points(text, question) for question, text in complete.items()}
    kept = _keep_points(complete, out, earlier.get("points", points))
    solution = _solution(assignment, variant)
    files = {
        f"student/{name}.ipynb": nbformat.writes(_blank(solution)) + "\n",
        **{f"student/tests/{question}.py": text for question, text in public.items()},
        f"instructor/{name}-solution.ipynb": nbformat.writes(solution) + "\n",
        **{f"instructor/tests/{question}.py": text for question, text in complete.items()},
        "instructor/requirements.txt": _REQUIREMENTS,
        _RUBRIC: _text(assignment.folder / "rubric.md"),
    }
    contents = {path: text.encode("utf-8") for path, text in files.items()}
    digests = {path: _digest(content) for path, content in contents.items()}
    # Notebooks that are already handed out may not have what a question's new tests ask for.
    issued = earlier.get("points", points)
    changed = {
        f"instructor/tests/{q}.py" for q in points if set(issued.get(q, ())) != set(points[q])
    }
    for path in files:
        old = (out / path).read_bytes() if (out / path).is_file() else contents[path]
        untouched = _digest(old) == earlier.get("digests", {}).get(path)
        if _digest(old) == digests[path] or (untouched and path not in changed):
            continue
        if path == _RUBRIC:
            del contents[path]
            kept.append(f"your {path}")
        else:
            spare = next(
                p for n in range(1, 10**6) if not (out / (p := f"{path}.{n}.bak")).exists()
            )
            contents = {spare: old} | contents
            kept.append(f"the earlier {path}, as {spare}{_CHANGED * (path in changed)}")
    record = manifest(name, variant, values, complete) | {"points": points, "digests": digests}
    record["worked"] = _worked(solution, complete)
    contents[f"instructor/{MANIFEST}"] = json.dumps(record, indent=2).encode()
    for path, content in contents.items():
        (out / path).parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(out / path) as file:
            file.write(content)
    return variant, kept


def _worked(solution: nbformat.NotebookNode, tests: dict[str, str]) -> dict[str, list[str]]:
    """For each question, the statements that stand in for a student's wrong answers to it."""
    cases = [c for text in tests.values() for c in ExceptionTestFile.from_string(text).test_cases]
    answers = [name for case in cases for name in inspect.signature(case.body.test_func).parameters]
    try:
        statements = essentials(solution.cells, answers)
    except SyntaxError as error:
        raise ValueError(f"the solution is not Python: {error.msg} in {error.text!r}") from None
    return {question: [text for q, _, text in statements if q == question] for question in tests}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _points(source: str, path: object) -> dict[str, float]:
    try:
        return {c.name: c.points for c in ExceptionTestFile.from_string(source).test_cases}
    except Exception as error:  # The instructor may have edited it, and it is code.
        raise ValueError(f"cannot load the test file {path}: {error}") from None


def _keep_points(tests: dict[str, str], out: Path, issued: Points) -> list[str]:
    """Carry into `tests` the points in `out` that are no longer as they were `issued`."""
    kept = []
    for question in tests:
        path = out / "instructor" / "tests" / f"{question}.py"
        for name, points in (_points(_text(path), path) if path.is_file() else {}).items():
            if points != issued.get(question, {}).get(name, points):
                where = rf"""(name=["']{re.escape(name)}["'],\s*points=)[\d.]+"""
                tests[question], count = re.subn(where, rf"\g<1>{points}", tests[question])
                kept += [f"points={points} for {question}, {name}"] * count
    return kept


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig")


def _solution(assignment: Assignment, variant: int) -> nbformat.NotebookNode:
    """The worked notebook, with the library, the instructions, the parameters and the checks."""
    notebook = jupytext.reads(_text(assignment.folder / "notebook.md"), fmt="md:myst")
    values = assignment.values(variant)
    lines = [f"# Variant {variant}. The grader uses these values, so leave them as they are."]
    lines += [f"{p.name} = {values[p.name]}  # {p.meaning}" for p in assignment.parameters]
    title, *rest = notebook.cells
    cells = [title, nbformat.v4.new_code_cell(install_cell(embed=True), metadata=_FOLDED)]
    for cell in rest:
        if "parameters" in cell.metadata.get("tags", []):
            instructions = _text(assignment.folder.parent / "instructions.md").strip()
            cells.append(nbformat.v4.new_markdown_cell(instructions))
            cells.append(nbformat.v4.new_code_cell(_checks(assignment, values), metadata=_FOLDED))
            cell.source = "\n".join(lines)
        cells.append(cell)
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    identity = {"assignment": assignment.name, "variant": variant}
    return nbformat.v4.new_notebook(
        cells=cells, metadata={"kernelspec": _KERNEL, "smallcircuits": identity}
    )


def _checks(assignment: Assignment, values: dict[str, float]) -> str:
    """The cell that carries the public checks."""
    public = _text(assignment.folder / "public.py")
    public = re.sub(r"^from (checking|otter\S*) import .*\n", "", public, flags=re.M)
    shared = _text(assignment.folder.parent / "checking.py")
    source = f"\n{shared}\n\nvars(given).update({values!r})\n{public}"
    return _CHECKS.format(source=repr(source) if "'''" in source else f"r'''{source}'''")


def _blank(solution: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """The students' notebook."""
    notebook = nbformat.from_dict(solution)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            try:
                cell.source = "\n".join(replace_solutions(cell.source.split("\n"), "python"))
            except AssertionError as error:
                raise ValueError(f"the solution markers do not pair up: {error}") from None
        elif "answer" in cell.metadata.get("tags", []):
            cell.source = PROMPT
    return notebook


def _test_files(
    assignment: Assignment, values: dict[str, float], modules: list[str]
) -> dict[str, str]:
    """One self-contained otter test file a question, from the cases named ``q1_...`` and so on."""
    shared = [_text(assignment.folder.parent / "checking.py"), f"vars(given).update({values!r})"]
    cases: dict[str, list[str]] = {}
    for module in modules:
        source = _text(assignment.folder / module)
        lines = source.split("\n")
        for node in ast.parse(source).body:
            if isinstance(node, ast.ImportFrom) and node.module in ("checking", "public"):
                continue
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
            text = "\n".join(lines[first - 1 : node.end_lineno])
            question = re.match(r"(q\d+)_", getattr(node, "name", ""))
            (cases.setdefault(question[1], []) if question else shared).append(text)
    files = {}
    for name, texts in cases.items():
        parts = [*shared, f"OK_FORMAT = False\nname = {name!r}", *texts]
        text = "\n\n\n".join(part.strip() for part in parts) + "\n"
        # Otter opens test files in the locale's encoding, and every locale can read ASCII.
        files[name] = text.encode("ascii", "backslashreplace").decode("ascii")
    return files
