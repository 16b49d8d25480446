"""The sources of the pages against what docs/authoring.md asks of each kind."""

import ast
import re
import runpy
from pathlib import Path

import jupytext
import pytest

from smallcircuits.book import export

study_time = runpy.run_path(str(Path(__file__).with_name("study_time.py")))
PAGES = {page.stem: page for page in export.pages(Path(__file__).parents[2])}
PAGES["template"] = Path(__file__).parents[2] / "docs" / "template.md"
LESSONS = [name for name in PAGES if name[0].isdigit() or name in ("primer", "template")]
LABS = [name for name, page in PAGES.items() if page.parent.name == "labs"]
REPLICATIONS = [name for name, page in PAGES.items() if page.parent.name == "replications"]


def text_of(name):
    return PAGES[name].read_text("utf-8")


def code_of(name):
    return [c for c in jupytext.reads(text_of(name), "md:myst").cells if c.cell_type == "code"]


def calls(name, function):
    nodes = ast.walk(ast.parse("\n".join(cell.source for cell in code_of(name))))
    found = [
        n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "attr", "") == function
    ]
    return [call for call in found if ast.unparse(call.func) != "compasses.check"]


def section(name, heading):
    found = re.search(rf"^## {heading}\n(.*?)(?=^## |\Z)", text_of(name), re.M | re.S)
    assert found, f"no section '{heading}'"
    return found[1]


@pytest.mark.parametrize("name", PAGES)
def test_every_parameter_has_a_range(name):
    first, second = code_of(name)[:2]
    assert "parameters" in first.metadata["tags"] and "book.ranges(" in second.source
    (ranges,) = calls(name, "ranges")
    declared = [statement.targets[0].id for statement in ast.parse(first.source).body]
    assert sorted(keyword.arg for keyword in ranges.keywords) == sorted(declared)


@pytest.mark.parametrize("name", PAGES)
def test_every_claim_states_its_kind_and_no_answer_is_in_view(name):
    for claim in calls(name, "check"):
        assert "kind" in {keyword.arg for keyword in claim.keywords}, ast.unparse(claim)[:80]
    assert ":class: sc-predict" not in text_of(name), "use book.predict"
    for cell in code_of(name):
        if re.search(r"book\.(predict|ask_number|CodeCheck)\(", cell.source):
            assert {"remove-input", "remove-cell"} & set(cell.metadata.get("tags", [])), cell.source
        if re.search(r"book\.(predict|ask_number)\(", cell.source):
            assert "remove-cell" not in cell.metadata["tags"], "the site would not show it"


@pytest.mark.parametrize("name", PAGES)
def test_every_claim_about_a_simulation_or_a_recording_has_a_control(name):
    for claim in calls(name, "check"):
        given = {keyword.arg: ast.unparse(keyword.value) for keyword in claim.keywords}
        exempt = given["kind"] == "'software'" or given.get("analytic") == "True"
        assert exempt or "control" in given, ast.unparse(claim)[:80]


@pytest.mark.parametrize("name", LESSONS + LABS)
def test_the_stated_time_is_the_counted_one(name):
    stated = re.search(r"\*\*Time:\*\*\s+about\s+(\d+)\s+minutes", text_of(name))
    assert stated, "no '**Time:** about N minutes'"
    assert int(stated[1]) == study_time["minutes"](text_of(name)) <= 90


@pytest.mark.parametrize("name", LESSONS + LABS)
def test_code_in_view_is_plain(name):
    for cell in code_of(name):
        if not study_time["FOLDED"] & set(cell.metadata.get("tags", [])):
            three_axes = r"\[(?:[^][,]*,){2}\s*None\]|\[[^][]*None[^][,]*,[^][]*(?:None|:\s*\])"
            tricks = re.findall(rf"einsum|<<|>>|packbits|{three_axes}", cell.source)
            assert not [trick for trick in tricks if trick.count(",") != 1]


@pytest.mark.parametrize("name", LESSONS + LABS)
def test_every_exercise_can_be_checked(name):
    exercises = re.split(r"^[`:]+\{exercise\} ", section(name, "Exercises"), flags=re.M)[1:]
    assert len(exercises) >= (4 if name in LESSONS else 2)
    assert sum("book.ask_number(" in x for x in exercises) >= (2 if name in LESSONS else 1)
    for exercise in exercises:
        title, (task, solution) = exercise.split("\n")[0], exercise.split("{solution-start}")
        if title.startswith("Code"):
            assert "starter]" in task, title
            assert re.search(r"(\w+) = book\.CodeCheck", task)[1] + "(" in solution, title
        elif title.startswith(("Explain", "Open-ended")):
            assert "{dropdown} A good answer" in task, title
        else:
            assert title.startswith("Derive") and "book.ask_number(" in task, title


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_asks_before_it_tells_and_points_onwards(name):
    assert len(calls(name, "predict")) >= 2
    assert "starter]" in text_of(name).split("\n## Exercises")[0], "no lines to fill in"
    readings = re.findall(r"^- .*(?:\n  .*)*", section(name, "Further reading"), re.M)
    assert 3 <= sum("{cite:" in reading for reading in readings) <= 5


@pytest.mark.parametrize("name", REPLICATIONS)
def test_a_replication_opens_with_the_status_of_every_result(name):
    opening = text_of(name).split("claims.check(")[0]
    rows = re.search(r"^\|.*\n\|[-| :]+\n((?:\|.*\n)+)", opening, re.M)[1].splitlines()
    assert len(rows) >= 5
    assert [row for row in rows if not re.search(r"\{glue:text\}|[Nn]ot attempted", row)] == []


def test_study_time_counts_the_core_path_alone():
    page = (
        "# T\n\n" + "word " * 999 + "\n\n$$\na \\\\\nb\n$$\n\n"
        "```{code-cell}\nx = 1\n\ny = 2\n```\n\n"
        "## More (optional)\n\n### Inside\n\n" + "word " * 5000 + "\n\n## Summary\n"
    )
    found = study_time["count"](page)
    assert +found == {"words": 1001, "lines of mathematics": 2, "lines of code": 2}
    assert study_time["minutes"](page) == 15


def test_no_helper_is_defined_in_two_pages():
    seen, twice = {}, []
    for name in PAGES:
        folded = [
            c for c in code_of(name) if study_time["FOLDED"] & set(c.metadata.get("tags", []))
        ]
        for node in ast.parse("\n".join(cell.source for cell in folded)).body:
            if isinstance(node, ast.FunctionDef):
                body = ast.unparse(node.body[bool(ast.get_docstring(node)) :])
                if seen.setdefault(body, name) != name:
                    twice.append((node.name, seen[body], name))
    assert twice == []
