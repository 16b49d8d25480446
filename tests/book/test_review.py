"""`smallcircuits check` and `audit`, on the template of a lesson and on spoilt copies of it."""

import pytest

from smallcircuits import cli
from smallcircuits.book.review import audit, page
from smallcircuits.book.site import dependencies


@pytest.fixture
def spoilt(root, tmp_path):
    def write(*changes):
        text = (root / "docs" / "template.md").read_text("utf-8")
        for old, new in changes:
            assert text.count(old) == 1
            text = text.replace(old, new)
        path = tmp_path / "lesson.md"
        path.write_text(text, "utf-8")
        return path, lambda part: f"{path}:{text[: text.index(part)].count(chr(10)) + 1}: "

    return write


def test_the_template_passes_as_it_stands(root, capsys):
    assert cli.main(["check", str(root / "docs" / "template.md")]) == 0
    assert "0 faults" in capsys.readouterr().out


def test_lint_faults_are_reported_by_the_lines_of_the_page(spoilt, capsys):
    path, at = spoilt(
        ("import numpy as np\n", "import os\n\nimport numpy as np\n"),
        ('    alt="A rate falls from one towards zero.",\n', ""),
        ("book.setup(scale)\n", "book.setup(scale)\n\n\nclass Model:\n    pass\n"),
    )
    assert cli.main(["check", "--lint", str(path)]) == 1
    said = capsys.readouterr().out
    assert at("import os") + "F401" in said
    assert at("@book.explorer") + "this figure needs alt text" in said
    assert at("class Model") + "a folded cell holds the class" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("{doc}`chapter 14 <14-none>`", "no page is called 14-none"),
        ("[there](nowhere.md)", "dead link to nowhere.md"),
        ("{cite:p}`seung1996,nobody2001`", "references.bib has no nobody2001"),
        ("{eq}`unknown`", "no equation on this page has the label unknown"),
        ("{ref}`unknown`", "nothing has the label unknown"),
        ("{term}`a word <unheard>`", "the glossary has no unheard"),
        ("{glue:text}`unsaid`", "no cell gives book.quote a number called unsaid"),
    ],
)
def test_a_reference_to_nothing_is_reported_at_its_line(spoilt, capsys, words, message):
    path, at = spoilt(("## Summary\n", f"## Summary\n\nSee {words}.\n"))
    assert cli.main(["check", "--lint", str(path)]) == 1
    said = capsys.readouterr().out
    assert at(words) + message in said and "1 faults" in said


def test_a_failed_claim_is_reported_at_its_line(spoilt, capsys):
    path, at = spoilt(("expected=np.exp(-1)", "expected=0.5"))
    assert cli.main(["check", str(path)]) == 1
    assert at("claims.check(") + "failed claim" in capsys.readouterr().out


def test_an_audit_finds_an_artefact_of_the_step_and_resumes(spoilt, tmp_path, capsys, monkeypatch):
    path, _ = spoilt(("dt=0.0001", "dt=0.05"), ("expected=np.exp(-1)", "expected=0.25"))
    arguments = ["audit", str(path), "--records", str(tmp_path / "records")]
    assert cli.main(arguments) == 1
    first = capsys.readouterr().out
    assert "at half the step, failed" in first
    monkeypatch.setattr(audit, "_rerun", None)
    assert cli.main(arguments) == 1
    assert capsys.readouterr().out == first


def test_only_a_page_that_uses_its_seed_is_audited_at_others(spoilt):
    path, _ = spoilt(("    r = 1.0", "    r = np.random.default_rng(seed).random()"))
    assert audit.trials(page.read(path)) == [audit.HALF_STEP, 1, 2, 3, 4]
    assert audit.trials(page.read(spoilt()[0])) == [audit.HALF_STEP]


@pytest.mark.parametrize(
    ("name", "used", "unused"),
    [
        ("01-autapse", "linear", "ring"),
        ("03-ring", "ring", "spiking"),
        ("08-flows", "flows", "fly"),
    ],
)
def test_a_page_depends_only_on_the_modules_that_it_imports(root, name, used, unused):
    cells = page.read(root / "chapters" / f"{name}.md")
    folders = {file.parent.name for file in dependencies.files_used(c.source for c in cells)}
    assert used in folders and unused not in folders
