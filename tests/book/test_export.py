import base64
import hashlib
import io
import re
import zipfile

import nbformat
import numpy as np
import pytest
from PIL import Image

from smallcircuits.book import export
from smallcircuits.book.export import results
from smallcircuits.book.site.downloads import colab_address
from smallcircuits.cli import main

PAGE = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
# Title

%s

```{code-cell} ipython3
last = 1
```
"""


@pytest.fixture
def copy(tmp_path):
    assert main(["new", str(tmp_path / "a book")]) == 0
    return tmp_path / "a book"


def exported(copy, text):
    page = copy / "chapters" / "extra.md"
    page.write_text(PAGE % text, encoding="utf-8")
    return [cell.source for cell in export.to_notebook(page).cells]


def test_roles_become_plain_text(copy):
    cells = exported(
        copy,
        "$$\nx = 1\n$$ (one)\n\nSee {eq}`one`, {cite:t}`seung1996`, {cite:p}`kim2017,may1975`, "
        "{term}`modes <mode>`, {doc}`chapter\n1 <01-autapse>` and {doc}`references`.",
    )
    assert cells[2].endswith(
        "$$\nx = 1\n\\tag{1}\n$$\n\nSee (1), Seung (1996), (Kim et al., 2017; May and Leonard, "
        "1975), modes, [chapter 1](01-autapse.ipynb) and References."
    )
    assert "How the brain keeps the eyes still" in cells[-1]


def test_solutions_move_to_the_end(copy):
    cells = exported(
        copy,
        "````{exercise} Add\n:label: ex\n\nDo it.\n\n```{dropdown} Hint\nCount.\n```\n````\n\n"
        "```{solution-start} ex\n:class: dropdown\n```\n\nLike so.\n\n"
        "```{code-cell} ipython3\nanswer = 2\n```\n\n```{solution-end}\n```\n\nOnwards.",
    )
    assert cells[3].startswith("### Exercise 1. Add\n\nDo it.\n\n<details>")
    assert cells[4:6] == ["Onwards.", "last = 1"]
    assert cells[-3:] == ["### Solution to exercise 1", "Like so.", "answer = 2"]


@pytest.mark.parametrize("text", ["```{mermaid}\nA\n```", "{numref}`x`", "{cite:t}`nobody`"])
def test_what_cannot_be_translated_is_refused(copy, text):
    with pytest.raises(ValueError, match=r"extra\.md: "):
        exported(copy, text)


def test_colab_needs_a_repository_and_points_at_a_notebook(copy):
    assert colab_address("", "gh-pages", "a.ipynb") is None
    address = "https://github.com/OWNER/NAME"
    assert colab_address(address, "gh-pages", "a.ipynb").endswith(
        "/github/OWNER/NAME/blob/gh-pages/notebooks/a.ipynb"
    )


@pytest.mark.parametrize(
    ("settings", "folder"),
    [
        ("title: No address", None),
        ("repository: {url: 'https://example.org/NAME'}", None),
        ("repository: {url: 'https://github.com/OWNER/NAME'}", "/OWNER/NAME/gh-pages/notebooks"),
        ("html: {baseurl: 'https://example.org/book/'}", "https://example.org/book/notebooks"),
    ],
)
def test_a_student_is_sent_to_the_students_wheel_and_never_to_the_sources(copy, settings, folder):
    (copy / "_config.yml").write_text(settings, encoding="utf-8")
    cell = exported(copy, "")[0]
    call = cell.splitlines()[-1]
    assert "git+" not in cell
    assert f"{folder}/{export.student_wheel()[0]}'" in call if folder else "address" not in call


def test_the_students_wheel_is_whole_and_holds_no_solutions():
    name, content = export.student_wheel()
    wheel = zipfile.ZipFile(io.BytesIO(content))
    assert re.fullmatch(r"smallcircuits-[\d.]+-py3-none-any\.whl", name)
    assert "smallcircuits/book/live/fly.js" in wheel.namelist()
    assert not [file for file in wheel.namelist() if "assignments/" in file or "_book/" in file]
    *records, _ = wheel.read(wheel.namelist()[-1]).decode().splitlines()
    assert len(records) == len(wheel.namelist()) - 1
    for path, digest, _ in (record.split(",") for record in records):
        expected = base64.urlsafe_b64decode(digest.removeprefix("sha256=") + "=")
        assert hashlib.sha256(wheel.read(path)).digest() == expected


def test_new_copies_the_pages_but_no_solutions_and_overwrites_nothing(copy, root, capsys):
    pages = {page.relative_to(root) for page in (root / "chapters").rglob("*")}
    pages = {page for page in pages if not {"assignments", "__pycache__"} & set(page.parts)}
    assert {page.relative_to(copy) for page in (copy / "chapters").rglob("*")} == pages
    assert {item.name for item in copy.iterdir()} == {"_config.yml", "_toc.yml", "chapters"}
    assert main(["new", str(copy)]) == 1
    assert "not an empty folder" in capsys.readouterr().err


def test_notebooks_are_refreshed_unless_the_reader_changed_them(copy, tmp_path):
    for page in export.pages(copy)[2:]:
        page.write_text(f"# {page.stem}\n", encoding="utf-8")
    command = ["notebooks", "--book", str(copy), "--out", str(tmp_path / "work")]
    assert main(command) == 0
    mine, untouched = sorted((tmp_path / "work").glob("*.ipynb"))
    mine.write_text("my work", encoding="utf-8")
    for page in export.pages(copy):
        page.write_text(page.read_text("utf-8") + "\nA new ending.\n", encoding="utf-8")
    assert main(command) == 0
    assert mine.read_text("utf-8") == "my work"
    assert "A new ending." in [cell.source for cell in nbformat.read(untouched, 4).cells]


def test_a_palette_keeps_the_pale_shades_of_a_heat_map():
    shades = np.linspace([230, 240, 250], [255, 255, 255], 25).repeat(8, axis=0)
    edges = np.random.default_rng(0).integers(256, size=(200, 4, 3))
    picture = np.hstack([shades[:, None].repeat(50, axis=1), edges]).astype(np.uint8)
    small = results.with_palette(Image.fromarray(picture))
    error = np.abs(np.asarray(small.convert("RGB"), int) - picture)
    assert small.mode == "P" and error[:, :50].max() == 0 and error.max() < 64
