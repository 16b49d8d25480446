"""Every starter, tried as its readers will: in this Python, and in the browser's.

``tests/answers/<page>.py`` holds, for a starter ``my_x``, a second right answer ``my_x``, a slip
``my_x_slip`` that the check must name, and perhaps a cheat ``my_x_wrong``.
"""

import ast
import html
import json
import re
from functools import partial
from pathlib import Path

import nbformat
import pytest

from smallcircuits._support._source import page_files
from smallcircuits.book import outputs
from smallcircuits.book.markup import inline
from smallcircuits.book.review import page as pages
from smallcircuits.book.review import running
from smallcircuits.book.selfchecks import snapshot
from smallcircuits.book.selfchecks.judging import Judge
from smallcircuits.book.site import cells as site_cells
from smallcircuits.book.site.python import runner, supplies

ROOT = Path(__file__).parents[2]
PAGES = {page.stem: page for page in page_files(ROOT) if "starter]" in page.read_text("utf-8")}
VERDICTS = "right", "wrong", "blank"
RUN = """async ([source, names]) => {
    const said = [];
    const tell = (kind, content) =>
        kind === "clear" ? (said.length = 0) : kind !== "status" && said.push([kind, content]);
    const { outcome, content } = await smallcircuitsPython.run(source, names, tell);
    return outcome === "finished" ? said : [["error", content]];
}"""


def address(page):
    return page.relative_to(ROOT).with_suffix("").as_posix()


def script(site, name):
    """The value that one of the site's scripts holds."""
    file = site / "_python" / f"{name}.js"
    return json.loads(file.read_text("utf-8").split(",", 1)[1][:-2]) if file.exists() else None


def recorded(page, file):
    """The cells as the site would hold them, from a run of the page."""
    begin = f"from smallcircuits.book import recording\nrecording.start({str(file)!r})"
    cells = pages.read(page)
    first = pages.Cell(begin, 1, frozenset())
    ran = running.run([first, *cells], {}, {outputs.SITE_FLAG: "1"}, page.stem)
    assert not [fault for fault in ran.errors() if "Unavailable" not in fault.message]
    if ran.errors():
        return None
    shown = [
        {"cell_type": "code", "source": c.source, "metadata": {"tags": [*c.tags]}, "outputs": o}
        for c, o in ran.results
        if c in cells
    ]
    return site_cells.describe(nbformat.from_dict({"cells": shown}), file)[0]


def solution(later_cells, check, name, judge):
    """The page's own solution up to its check, or else the answer that the check reveals."""
    for cell in later_cells:
        if call := re.search(rf"^{check}\(.*", cell.source, re.MULTILINE):
            return cell.source[: call.end()]
    assert judge.source, f"{name} has no solution, and its check reveals none"
    return f"{judge.source}\n{check}({ast.parse(judge.source).body[0].name})"


def try_starters(page, packed, read, run):
    if not packed and "datasets" in page.read_text("utf-8"):
        pytest.skip("the lab's data could not be had")
    cells = pages.read(page)
    answers = (ROOT / "tests" / "answers" / f"{page.stem}.py").read_text("utf-8")

    def outcome(source, name):
        said = run(source, name)
        assert not [content for kind, content in said if kind == "error"], name
        return [pair for pair in said if pair[0] in VERDICTS][-1:] or [(None, "")]

    for k, cell in enumerate(cells):
        if "starter" not in cell.tags:
            continue
        check, name = re.search(r"(\w+)\((my_\w+)\)\s*$", cell.source).groups()
        entry = next(c["values"][check] for c in packed if check in c["values"])
        judge = snapshot.unpack(entry.get("packed") or read(entry["file"]), {}, Judge)

        ((verdict, said),) = outcome(cell.source, name)
        assert verdict == "blank", said
        example = html.unescape(re.search(rf"<code>({name}\(.*?)</code>", said)[1])
        outcome(f"{answers}\n{example}", name)

        rights = solution(cells[k + 1 :], check, name, judge), f"{answers}\n{check}({name})"
        for source in rights:
            ((verdict, said),) = outcome(source, name)
            assert verdict == "right", said
        ((verdict, said),) = outcome(f"{answers}\n{check}({name}_slip)", name)
        assert verdict == "wrong" and any(inline(slip) in said for slip in judge.slips), said
        if f"def {name}_wrong(" in answers:
            ((verdict, said),) = outcome(f"{answers}\n{check}({name}_wrong)", name)
            assert verdict == "wrong", said


@pytest.mark.parametrize("name", PAGES)
def test_in_python(root, name, tmp_path, monkeypatch):
    """Without a built site the page is run, so that an author need not wait for a build."""
    page, site = PAGES[name], root / "_build" / "html"
    built, python, read = (site / "_python").is_dir(), runner.Runner(), partial(script, site)
    packed = read(address(page)) if built else recorded(page, tmp_path / "record")
    monkeypatch.setattr(supplies, "get", lambda n: packed if n == address(page) else read(n))

    def run(source, starter):
        said = []
        request = {"source": source, "names": f"{address(page)}/{starter}"}
        python.answer(request, lambda *output: said.append(output))
        return said

    try_starters(page, packed, read, run)


@pytest.mark.parametrize("name", PAGES)
def test_in_the_browser(site, tab, name):
    page, read = PAGES[name], partial(script, site)

    def run(source, starter):
        return tab.evaluate(RUN, [source, f"{address(page)}/{starter}"])

    try_starters(page, read(address(page)), read, run)
