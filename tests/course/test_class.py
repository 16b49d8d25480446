"""A simulated class of 30, from the download to the grade book, by the instructors' page."""

import csv
import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import pytest

from smallcircuits.cli import main
from smallcircuits.course import answer_key

ESSAY = "<script>alert(1)</script> θ is $a < b$ & more"
FIGURES = re.compile(r"^(for direction|even_spot|centre|gains) .*", re.M | re.S)


def text(folder, part, *edits, after=(), metadata=True):
    """A notebook of `folder`, with some text replaced and cells added. Its figures are cut."""
    (path,) = (folder / part).glob("*.ipynb")
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        cell["source"] = FIGURES.sub("", "".join(cell["source"]))
        for old, new in edits:
            cell["source"] = cell["source"].replace(old, new)
    notebook["cells"] += [{"cell_type": "code", "source": source} for source in after]
    return json.dumps(notebook if metadata else notebook | {"metadata": {}})


def handed_in(handout, zipped):
    """Each student's files, and the points and status that they should get."""
    ours = Path("rings")
    good, blank = text(ours, "instructor"), text(ours, "student")
    census = text(ours, "instructor", ("range(2, n)", "range(2, n - 1)"))
    timed = ("def ring_weights", "%%time\nprint(θ)\ndef ring_weights")
    library = "from smallcircuits.ring import optimal_excitation as best\n"
    library += "def sweet_spot(angles, active, _):\n    return best(len(angles))[len(active) - 2]"

    def one(*edits, **options):
        return {"rings.ipynb": text(ours, "instructor", *edits, **options)}

    cases = {
        "Ada Lovelace": ({}, "0 missing"),
        "Never Came": ({}, "0 missing"),
        "Scratch Work": (one(after=["heading = 0.7", "TAU = 1"]), "20 ok"),
        "Timed Cell": (one(timed), "20 error"),
        "Browser Saved": ({"rings.ipynb.json": good}, "20 ok"),
        "Short Range": ({"rings.ipynb": census}, "18 ok"),
        "Assumes Symmetry": (one(("linalg.eigvals(", "linalg.eigvalsh(")), "18 ok"),
        "Uses Library": ({"rings.ipynb": text(ours, "student", after=[library])}, "0 error"),
        "Other Assignment": (
            {"a.ipynb": text(handout("flows"), "instructor", metadata=False)},
            "0 wrong assignment",
        ),
        "Last Term": (
            {"rings.ipynb": text(handout("rings"), "instructor", metadata=False)},
            "15 wrong variant",
        ),
        "Also Html": ({"rings.html": "<html>", "rings.ipynb": good}, "20 ok"),
        "Own Zip": ({"w.zip": zipped({"rings.ipynb": blank, "work/rings.ipynb": good})}, "20 ok"),
        "Two Tries": ({"rings.ipynb": census, "rings-1.ipynb": good}, "20 ok"),
        "Only Pdf": ({"rings.pdf": "%PDF-1.7"}, "0 unreadable"),
        "Untouched Handout": ({"rings.ipynb": blank}, "0 blank"),
        "Zoë O'Neil-Müller": (one(("Bunching them", ESSAY)), "20 ok"),
        "Handed Late": ({"rings.ipynb": good}, "20 ok"),
    }
    people = [*cases.items(), ("Same Name", cases["Short Range"])]
    people += [
        (name, cases["Handed Late"])
        for name in ["Same Name", "李 明", *(f"Student {c}" for c in "ABCDEFGHIJ")]
    ]
    assert len(people) == 30
    return people, {"rings.ipynb": good}


def canvas(name, number, files):
    prefix = re.sub(r"\W", "", "".join(name.lower().split()[::-1])) + "_LATE" * ("Late" in name)
    return {f"{prefix}_{number}_{number}{k}_{file}": files[file] for k, file in enumerate(files)}


def moodle(name, number, files):
    return {f"{name}_{number}_assignsubmission_file/{file}": files[file] for file in files}


def roster(system, names):
    if system is canvas:
        rows = [
            ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Quiz (7)", "Rings (88)"]
        ]
        rows += [
            ["", "", "", "", "", "", "Manual Posting"],
            ["    Points Possible", *[""] * 4, "5.00", "30.00"],
        ]
        rows += [
            [", ".join(name.split()[::-1]), k, f"00{k}", f"u{k}", "A", 4, ""]
            for k, name in names.items()
        ]
        return [*rows, ["Student, Test", 9, "", "f00", "A", "", ""]]
    rows = [
        ["Identifier", "Full name", "Status", "Grade", "Maximum Grade", "Last modified (grade)"]
    ]
    late = "Submitted for grading - 2 hours late"
    return rows + [
        [f"Participant {k}", name, late * ("Late" in name), "", "30.00", "-"]
        for k, name in names.items()
    ]


def write(path, rows, delimiter=","):
    with open(path, "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


def read(path, delimiter=","):
    return list(csv.DictReader(io.StringIO(Path(path).read_text("utf-8-sig")), delimiter=delimiter))


@pytest.mark.parametrize("system", [canvas, pytest.param(moodle, marks=pytest.mark.slow)])
def test_a_class_of_thirty(system, root, handout, zipped, tmp_path, monkeypatch, capsys):
    page = (root / "chapters" / "instructors.md").read_text("utf-8")
    commands = [
        shlex.split(line) for line in re.findall(r"^smallcircuits (.* rings .*)", page, re.M)
    ]
    assign, grade, late, upload = commands
    monkeypatch.chdir(tmp_path)
    assert main(assign) == 0
    people, good = handed_in(handout, zipped)
    names = {4100 + k: name for k, (name, _) in enumerate(people)}
    files = system("Has Left", 5000, good)
    for number, (name, (own, _)) in zip(names, people, strict=True):
        files |= system(name, number, own)
    Path("submissions.zip").write_bytes(zipped(files))
    write("roster.csv", roster(system, names))

    assert main(grade) == 0
    *rows, stranger = read("grades.csv")
    assert [f"{row['total']} {row['status']}" for row in rows] == [due for _, (_, due) in people]
    assert len({row["student"] for row in rows}) == 30
    by_name = dict(zip(names.values(), rows, strict=True))
    assert by_name["Handed Late"]["notes"] == "late"
    assert re.fullmatch(r"passed over: .*rings\.html", by_name["Also Html"]["notes"])
    assert by_name["Own Zip"]["file"].endswith("w.zip/work/rings.ipynb")
    assert (stranger["total"], stranger["notes"]) == ("20", "not on the roster")
    listed = capsys.readouterr().out.partition("These rows need a person:\n")[2].splitlines()
    doubtful = [row for row in rows if row["status"] not in ("ok", "error")] + [stranger]
    doubtful += [by_name["Two Tries"]]
    assert {line.strip().split(": ")[0] for line in listed} == {row["student"] for row in doubtful}
    reports = [path.read_text("utf-8") for path in Path("reports").rglob("*.txt")]
    assert len(reports) == 29
    assert sum("is not available while grading" in report for report in reports) == 1

    answers = Path("grades-written.html").read_text("utf-8")
    assert answers.count("<article>") == 3 * 26
    assert answers.count("&lt;script&gt;alert(1)&lt;/script&gt; θ is $a &lt; b$ &amp; more") == 1
    assert "<script" not in answers
    assert answers.count("No answer.") == 2  # The third has that student's last cell under it.
    assert (
        answers.count("By how many degrees") == answers.count("Quotes their own misplacement") == 1
    )

    # The instructor marks the writing, sorts the sheet, and saves it from a European Excel.
    for row in rows[2:]:
        row |= {"written A": "2,5", "written B": "3", "written C": "4"}
    by_name["Handed Late"]["adjustment"] = "-2"
    by_name["Only Pdf"]["written B"] = ""
    marked = [row | {"my note": "vu"} for row in [stranger, *rows[::-1]]]
    write("grades.csv", [list(marked[0]), *(row.values() for row in marked)], ";")

    Path("submissions.zip").write_bytes(zipped(files | system("Ada Lovelace", 4100, good)))
    assert main(late) == 0
    *others, ada = read("grades.csv", ";")
    assert others == marked[:-1]
    assert (ada["total"], ada["status"], ada["my note"]) == ("20", "ok", "vu")
    ada |= {"written A": "1", "written B": "1", "written C": "1"}
    write("grades.csv", [list(ada), *(row.values() for row in [*others, ada])], ";")

    capsys.readouterr()
    assert main(upload) == 0
    assert re.search(r"Left out.*Never.*Pdf", capsys.readouterr().out)
    special = {"Ada Lovelace": 23, "Handed Late": 27.5}
    expected = {
        number: special.get(name, int(due.split()[0]) + 9.5)
        for number, (name, (_, due)) in zip(names, people, strict=True)
        if name not in ("Never Came", "Only Pdf")
    }
    sent = read("upload.csv")
    if system is canvas:
        assert list(sent[0]) == [
            "Student",
            "ID",
            "SIS User ID",
            "SIS Login ID",
            "Section",
            "Rings (88)",
        ]
        assert (sent[0]["Student"], sent[0]["Rings (88)"]) == ("Points Possible", "30.00")
        assert {int(row["ID"]): float(row["Rings (88)"]) for row in sent[1:]} == expected
    else:
        assert list(sent[0]) == roster(moodle, {})[0]
        found = {row["Identifier"]: float(row["Grade"]) for row in sent}
        assert found == {f"Participant {number}": points for number, points in expected.items()}

    write(
        "grades.csv",
        [list(ada), (ada | {"written A": "4"}).values(), *map(dict.values, others)],
        ";",
    )
    assert main(upload) == 1
    assert "is '4', not a number from 0 to 3" in capsys.readouterr().err


def test_a_folder_and_a_sheet_of_the_first_release_still_work(tmp_path, monkeypatch):
    """released.zip holds what version 0.1's ``assign`` and ``grade`` wrote."""
    monkeypatch.chdir(tmp_path)
    zipfile.ZipFile(Path(__file__).with_name("released.zip")).extractall()
    assert json.loads(Path("instructor/assignment.json").read_bytes())["format"] == 1
    Path("in").mkdir()
    Path("in/ada.ipynb").write_bytes(Path("instructor/integrators-solution.ipynb").read_bytes())
    (before,) = read("grades.csv")
    for words in (["--out", "new.csv"], ["--out", "grades.csv", "--force"]):
        assert main(["grade", ".", "in", *words]) == 0
        (after,) = read(words[1])
        assert list(after.items())[: len(before)] == list(before.items())
    assert before["total"] == "20"

    tests = Path("instructor/tests/q1.py")
    tests.write_bytes(tests.read_bytes().replace(b"points=2", b"points=5"))
    assert main(["assign", "integrators", "--out", ".", "--force"]) == 0
    key = answer_key.load(tmp_path)
    assert (key.variant, key.possible) == (3, 23)


def test_the_course_plan_has_the_times_that_the_lessons_state(root):
    page = (root / "chapters" / "instructors.md").read_text("utf-8")
    planned = dict(re.findall(r"<([\w-]+)>` \((\d+)\)", page))
    lessons = [root / "chapters" / "primer.md", *root.glob("chapters/[0-9]*.md")]
    stated = r"\*\*Time:\*\*\s+about\s+(\d+)"
    assert planned == {path.stem: re.search(stated, path.read_text("utf-8"))[1] for path in lessons}
