import base64
import io
import re
import zipfile
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import pytest
from bs4 import BeautifulSoup

from smallcircuits import cli
from smallcircuits.course.quiz import GENERATORS, banks, papers
from smallcircuits.course.quiz.question import as_html


def quiz(folder, *words):
    return cli.main(["quiz", "--out", str(folder), *words])


def students(folder):
    return {path.name: path.read_text("utf-8") for path in (folder / "student").iterdir()}


def test_a_midterm_for_thirty(tmp_path):
    assert quiz(tmp_path, "--chapters", "1-5", "--variants", "30", "--seed", "private") == 0
    written = students(tmp_path)
    assert len({re.sub(r"Paper \d+", "", text) for text in written.values()}) == 30
    chosen = papers.choose(range(1, 6), 10, "private")
    assert [g.chapter for g in chosen] == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    key = BeautifulSoup((tmp_path / "instructor/key.html").read_bytes(), "html.parser")
    for number, paper in enumerate(papers.papers(chosen, 30, "private"), 1):
        text = written[f"paper-{number:02}.html"]
        assert "private" not in text and "<script" not in text and "<!--" not in text
        for question, cell in zip(paper, key.select("tr")[number].select("td"), strict=True):
            assert as_html(question.text) in text and as_html(question.solution) not in text
            assert cell.text == as_html(question.amount(question.answer))


def test_the_seed_decides_and_nothing_is_replaced_unasked(tmp_path, capsys):
    first, second = tmp_path / "a", tmp_path / "b"
    for folder in first, second:
        quiz(folder, "--chapters", "2", "--variants", "3", "--title", "<b>Quiz</b>")
    assert students(first) == students(second)
    assert "&lt;b&gt;Quiz" in students(first)["paper-01.html"]
    assert quiz(first, "--chapters", "2", "--seed", "x") == 1
    assert "--force" in capsys.readouterr().err and students(first) == students(second)
    (first / "student" / "mine.txt").write_text("kept", "utf-8")
    assert quiz(first, "--chapters", "2", "--seed", "x", "--force") == 0
    assert sorted(students(first)) == ["mine.txt", "paper-01.html"]
    assert students(first)["paper-01.html"] != students(second)["paper-01.html"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--chapters 5-1", "ranges within 1-13"),
        ("--chapters 14", "ranges within 1-13"),
        ("--chapters 1 --variants 9999", "at most 500"),
        ("--chapters 1 --questions 6", "1 to 5 questions"),
        ("--chapters 3 --questions 1 --variants 500", "different papers"),
    ],
)
def test_a_bad_request_is_named_and_writes_nothing(tmp_path, capsys, words, message):
    assert quiz(tmp_path, *words.split()) == 1
    assert message in capsys.readouterr().err and list(tmp_path.iterdir()) == []


def canvas(folder):
    package = zipfile.ZipFile(folder / "instructor/canvas-qti.zip")
    names = sorted(name for name in package.namelist() if name.startswith("text2qti_assessment"))
    return [ElementTree.fromstring(package.read(name)) for name in names]


def test_a_final_covers_every_chapter_and_canvas_gets_the_same_exam(tmp_path, capsys):
    title = 'Final <b> & "more"\n1. Not a question'
    assert quiz(tmp_path, "--chapters", "1-13", "--title", title) == 0
    assert "No question" not in capsys.readouterr().out
    key = (tmp_path / "instructor/key.html").read_text("utf-8")
    assert re.findall(r"Chapter (\d+):", key) == [str(n) for n in range(1, 14)]
    settings, test = canvas(tmp_path)
    assert settings.findtext("{*}title") == title.replace("\n", " ")
    assert settings.findtext("{*}show_correct_answers") == "false"
    groups = [part.get("title") for part in test.findall(".//{*}section/{*}section")]
    assert groups == [g.name for g in papers.choose(range(1, 14), 13, "0")]


def test_a_short_quiz_names_the_chapters_that_it_leaves_out(tmp_path, capsys):
    assert quiz(tmp_path, "--chapters", "1-3", "--questions", "2") == 0
    (absent,) = {1, 2, 3} - {g.chapter for g in papers.choose([1, 2, 3], 2, "0")}
    assert f"No question is on chapter {absent}." in capsys.readouterr().out


@pytest.mark.parametrize("stop", range(14))
def test_an_interrupted_force_never_mixes_two_exams(tmp_path, monkeypatch, stop):
    def content():
        return {path: path.read_bytes() for path in tmp_path.glob("[si]*/*.html")}

    words = ["--chapters", "1", "--questions", "1", "--variants", "2", "--force"]
    quiz(tmp_path, *words, "--title", "Old")
    before, moves, replace = content(), [], Path.replace

    def move(source, target):
        now = content()  # What a power cut would leave.
        assert len({b"<title>Old" in text for text in now.values()}) <= 1
        assert not students(tmp_path) or tmp_path / "instructor/key.html" in now
        moves.append(target)
        if len(moves) == stop + 1:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", move)
    assert quiz(tmp_path, *words, "--title", "New") == 130
    assert content() == before


@pytest.mark.slow
def test_each_printed_sheet_has_its_paper_and_page_number(tmp_path, browser):
    quiz(tmp_path, "--chapters", "1-13", "--questions", "65", "--variants", "2")
    page = browser.new_page()
    for name in "all-papers", "solutions":
        page.goto((tmp_path / f"instructor/{name}.html").as_uri())
        heads = page.locator("header").all_inner_texts()
        assert heads[0].startswith("Paper 1, page 1 of") and heads[-1].startswith("Paper 2, page")
        for size in "A4", "Letter":
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=size))) == len(heads)
    page.close()


def test_an_instructor_brings_questions_of_their_own(tmp_path, capsys):
    book, out = tmp_path / "book", tmp_path / "out"
    assert quiz(out, "--chapters", "14", "--book", str(book)) == 1
    assert "chapters/quizzes" in capsys.readouterr().err
    (book / "chapters/quizzes").mkdir(parents=True)
    (book / "chapters/quizzes/mine.py").write_text(
        "from smallcircuits.course.quiz.question import Question, question\n"
        "@question(14, 'Doubling', x=range(3, 40))\n"
        "def double(x):\n"
        "    return Question(f'What is twice {x}?', 2 * x, '', 'Add.', {'Not squared.': x * x})\n"
    )
    before = list(GENERATORS)
    assert quiz(out, "--chapters", "14", "--book", str(book)) == 0
    assert "What is twice" in students(out)["paper-01.html"] and before == GENERATORS
    (book / "chapters/quizzes/slip.py").write_text("questoin(14)")
    assert quiz(out, "--chapters", "14", "--book", str(book), "--force") == 1
    assert "slip.py: NameError" in capsys.readouterr().err and before == GENERATORS


def test_the_released_modules_of_questions_can_still_be_imported():
    for name in "heading", "learning", "memory", "sequences":
        module = import_module(f"smallcircuits.course.quiz.{name}")
        assert any(g.write.__module__ == module.__name__ for g in GENERATORS)


@pytest.fixture(scope="module")
def bank():
    return {g.name: papers.distinct(g, 2, "bank") for g in GENERATORS}


def test_the_canvas_package_accepts_each_answer_and_holds_its_graphs(bank):
    package = zipfile.ZipFile(io.BytesIO(banks.qti(bank)))
    manifest = ElementTree.fromstring(package.read("imsmanifest.xml"))
    files = [file.get("href") for file in manifest.findall(".//{*}file")]
    assert set(files) <= set(package.namelist())
    questions = [q for versions in bank.values() for q in versions]
    assert sum(name.endswith(".svg") for name in files) == len(
        {q.graph.svg() for q in questions if q.graph}
    )
    test = ElementTree.fromstring(package.read(files[0]))
    assert [x.text for x in test.findall(".//{*}selection_number")] == ["1"] * len(bank)
    for item, q in zip(test.findall(".//{*}item"), questions, strict=True):
        low, high = (float(item.find(f".//{{*}}{tag}").text) for tag in ("vargte", "varlte"))
        assert low <= q.answer <= high and not any(low <= x <= high for x in q.slips.values())
        shown = BeautifulSoup(item.find(".//{*}mattext").text, "html.parser")
        assert not shown.select("em, a") and len(shown.select("img")) == bool(q.graph)


def test_moodle_marks_each_answer_and_names_each_slip(bank):
    root = ElementTree.fromstring(banks.moodle(bank))
    assert len(root.findall("question[@type='category']/category/text")) == len(bank)
    questions = [q for versions in bank.values() for q in versions]
    for item, q in zip(root.findall("question[@type='numerical']"), questions, strict=True):
        right, *slips = item.findall("answer")
        assert right.get("fraction") == "100" and item.findtext("name/text")
        assert float(right.findtext("text")) == pytest.approx(q.answer, abs=1e-6)
        assert [slip.findtext("feedback/text") for slip in slips] == list(map(as_html, q.slips))
        if q.graph:
            ElementTree.fromstring(base64.b64decode(item.findtext("questiontext/file")))
