"""Questions keep their names, so that readers keep their answers."""

import ast
from pathlib import Path

import pytest

from smallcircuits import book
from smallcircuits._support._source import page_files
from smallcircuits.book.review import page as pages
from smallcircuits.book.site import contents

ROOT = Path(__file__).parents[2]


def test_every_question_has_a_name_of_its_own_and_every_released_one_is_there():
    named = []
    for page in page_files(ROOT):
        if "{code-cell}" not in page.read_text("utf-8"):
            continue
        for cell in pages.read(page):
            for call in cell.calls("predict", "ask_number"):
                names = [ast.literal_eval(k.value) for k in call.keywords if k.arg == "name"]
                assert names or not ast.unparse(call).startswith("book."), f"{page}:{call.lineno}"
                named += [(page.relative_to(ROOT).with_suffix("").as_posix(), n) for n in names]
    assert len(named) == len(set(named))
    assert len(contents.released()) == 91
    assert set(contents.released()) - set(named) == set()


def test_a_reworded_question_is_filed_where_the_release_filed_it(monkeypatch):
    shown = []
    monkeypatch.setattr(book.selfchecks.page, "show", lambda html, text: shown.append(html))
    book.ask_number("How large may 1 − w be?", 1, hint="Count.")
    book.ask_number("In other words?", 1, hint="Count.", name="steadier-eye")
    old, new = (contents.as_released("chapters/01-autapse", html) for html in shown)
    assert old.partition("data-item")[2][:13] == new.partition("data-item")[2][:13]
    assert 'data-item="steadier-eye"' in contents.as_released("chapters/other", shown[1])
    with pytest.raises(ValueError, match="lower-case words"):
        book.ask_number("How?", 1, hint="Count.", name='a"b')
