"""Building a one-page book with a private copy of the library."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from bs4 import BeautifulSoup

PAGE = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
# One claim

```{code-cell} ipython3
from smallcircuits import book, linear

rate = linear.LinearNetwork(0.5).simulate([0, 100], drive=1)[-1, 0]
claims = book.Claims(1, scale="book")
claims.check("Gain is 2.", source="Algebra", expected=2, measured=rate, rtol=1e-9, why="rounding")
claims.report()
claims.show()
book.quote(rate=f"{rate:.2f}")
```

The rate is {glue:text}`rate`.
"""


@pytest.fixture
def build(root, tmp_path):
    shutil.copytree(root / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "chapters/workshop").mkdir(parents=True)
    for name in "_config.yml", "chapters/references.bib", "chapters/workshop/circuits.py":
        shutil.copy(root / name, tmp_path / name)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: chapters/page\n", encoding="utf-8")

    def run(text):
        page = tmp_path / "chapters" / "page.md"
        if text is not None:
            page.write_text(text, encoding="utf-8")
        main = "from jupyter_book.cli.main import main; main()"
        result = subprocess.run(
            [sys.executable, "-c", main, "build", "-W", "--keep-going", tmp_path],
            env={**os.environ, "PYTHONPATH": str(tmp_path / "lib")},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        return result.returncode, result.stdout + result.stderr

    return run


def test_a_course_can_leave_a_chapter_out_and_add_one(build, tmp_path):
    def configure(value):
        file = tmp_path / "_config.yml"
        text = re.sub(r"(?<=leave_out: )\[.*?\]", value, file.read_text("utf-8"), count=1)
        file.write_text(text, "utf-8")

    links = "See {doc}`the branch <06-gone>`, {doc}`06-gone` and {ref}`a part <part>`.\n"
    files = {
        "05-kept.md": "# Kept\n",
        "06-gone.md": PAGE.replace("One claim", "Absent") + "\n(part)=\n## Part\n",
        "14-mine.md": f"{PAGE}\n## Doubling\n\n{links}\n```{{review}} 14-14\n```\n",
        "quizzes/mine.py": "from smallcircuits.course.quiz.question import Question, question\n"
        "@question(14, 'Doubling', x=range(3, 40))\n"
        "def double(x): return Question(f'What is twice {x}?', 2 * x, '', 'Add.', {})\n",
    }
    (tmp_path / "chapters/quizzes").mkdir()
    for name, text in files.items():
        (tmp_path / "chapters" / name).write_text(text, "utf-8")
    with (tmp_path / "_toc.yml").open("a") as toc:
        toc.write("parts:\n")
        for name in "05-kept", "06-gone", "14-mine":
            toc.write(f"- {{caption: P, numbered: 1, chapters: [file: chapters/{name}]}}\n")
    configure("[7]")
    status, log = build("# Front\n")
    assert status != 0 and "The book has no 7" in log

    configure("[6]")
    status, log = build(None)
    assert status == 0, log
    site = tmp_path / "_build/html"
    page = BeautifulSoup((site / "chapters/14-mine.html").read_bytes(), "html.parser")
    assert "See the branch, Absent and a part." in page.text
    assert page.select_one("article h1").text.startswith("14. ")
    assert [a.text.strip() for a in page.select(".bd-sidenav a")][1:] == [
        "5. Kept",
        "14. One claim",
    ]
    assert {row["page"] for row in json.loads((site / "scorecard.json").read_bytes())} == {
        "chapters/14-mine"
    }
    assert "What is twice" in (site / "_reviews/14-14.js").read_text("utf-8")
    assert not list(site.rglob("06-gone*"))
    for name in "chapters/14-mine.html", "notebooks/14-mine.ipynb", "_contents.js":
        assert "06-gone" not in (site / name).read_text("utf-8")


def test_outputs_are_cached_until_the_model_is_wrong(build, tmp_path):
    status, log = build(PAGE)
    assert status == 0, log
    assert "page.md ran" in log
    html = (tmp_path / "_build/html/chapters/page.html").read_text("utf-8")
    assert ">2.00<" in html and html.count("sc-status sc-reproduced") == 2
    (row,) = json.loads((tmp_path / "_build" / "html" / "scorecard.json").read_bytes())
    assert (row["chapter"], row["expected"], row["status"]) == (1, 2, "reproduced")

    # A warning fails the build, and again when nothing is mended. Prose executes nothing.
    for text in PAGE + "\n[A broken link](nowhere.md)\n", None:
        status, log = build(text)
        assert status != 0
        assert "nowhere" in log
        assert "page.md ran" not in log

    model = tmp_path / "lib" / "smallcircuits" / "linear" / "network.py"
    source = model.read_text("utf-8")
    model.write_text(source.replace(") - self.weights", ") + self.weights"), encoding="utf-8")
    status, log = build(PAGE)
    assert status != 0
    assert "ClaimFailed" in log
    assert "Gain is 2." in log


def test_a_page_without_its_data_says_so_and_is_tried_again(build, tmp_path):
    needs_data = """from pathlib import Path
from smallcircuits import datasets

if not Path("data").exists():
    raise datasets.Unavailable("Fetch <the file>.")
rate ="""
    text = PAGE.replace("\nrate =", needs_data).replace("why=", 'kind="data", why=')
    for outcome in "not run", "reproduced":
        status, log = build(text)
        assert status == 0, log
        (row,) = json.loads((tmp_path / "_build" / "html" / "scorecard.json").read_bytes())
        assert (row["statement"], row["status"]) == ("Gain is 2.", outcome)
        page = (tmp_path / "_build/html/chapters/page.html").read_text("utf-8")
        assert ("<p>Fetch &lt;the file&gt;.</p>" in page) == (outcome == "not run")
        assert (">2.00<" in page) == (outcome == "reproduced")
        (tmp_path / "chapters" / "data").touch()
        text = None


def test_a_claim_that_does_not_apply_fails_the_build(build):
    status, log = build(PAGE.replace('scale="book"', 'scale="book", assumes={"tau": (1, 2)}'))
    assert status != 0
    assert "is not applicable" in log
