import csv
import inspect
import io
import json
import zipfile

import pytest
from otter.test_files import ExceptionTestFile

from smallcircuits.cli import main
from smallcircuits.course import _worked, answer_key

TEST = """
from otter.test_files import test_case
from operator import call
OK_FORMAT = False
name = "{0}"

@test_case(points={2}, hidden=True)
def check({1}):
    assert call({1}, 7) == {3}
"""


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    tests = folder / "instructor" / "tests"
    tests.mkdir(parents=True)
    for entry in [("q1", "double", 1, 14), ("q2", "square", 2, 49)]:
        (tests / f"{entry[0]}.py").write_text(TEST.format(*entry), encoding="utf-8")
    manifest = json.dumps(answer_key.manifest("tiny", 0, {}, ["q1", "q2"]))
    (tests.parent / answer_key.MANIFEST).write_text(manifest, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def handout(tmp_path_factory):
    """The folder that `assign` writes for an assignment and variant, made once."""
    root = tmp_path_factory.mktemp("handouts")

    def folder(name, variant=0):
        out = root / f"{name}-{variant}"
        if not out.exists():
            assert main(["assign", name, "--out", str(out), "--variant", str(variant)]) == 0
        return out

    return folder


@pytest.fixture(scope="session")
def zipped():
    """The bytes of a zip of files, given as text or bytes by name."""

    def pack(files):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return packed.getvalue()

    return pack


@pytest.fixture(scope="session")
def graded(tmp_path_factory):
    """Grade files, given as text or bytes by name. Return the sheet's rows and the work folder."""

    def grade(assignment, files, *options):
        folder = tmp_path_factory.mktemp("class")
        for name, content in files.items():
            path = folder / "in" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        outputs = ["--out", str(folder / "grades.csv"), "--feedback", str(folder / "feedback")]
        assert main(["grade", str(assignment), str(folder / "in"), *outputs, *options]) == 0
        with (folder / "grades.csv").open(encoding="utf-8-sig", newline="") as sheet:
            return {row["student"]: row for row in csv.DictReader(sheet)}, folder

    return grade


@pytest.fixture(scope="session")
def essentials():
    """The statements of a solution that its tests depend on, as (question, names set, source)."""

    def select(folder):
        (path,) = folder.glob("instructor/*-solution.ipynb")
        files = map(ExceptionTestFile.from_string, answer_key.load(folder).tests.values())
        tests = [case.body.test_func for file in files for case in file.test_cases]
        answers = [name for test in tests for name in inspect.signature(test).parameters]
        return _worked.essentials(json.loads(path.read_bytes())["cells"], answers)

    return select
