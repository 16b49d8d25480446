"""Every unfolded cell, solution and listed function, in the page's Python, against the build.

A cell gets `SECONDS`, and one that has not ended by then is only named in a warning. To compare
those too, and the ones tagged ``slow``, set ``SMALLCIRCUITS_CELL_SECONDS=600``.
"""

import ast
import json
import os
import re
import warnings
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from smallcircuits._support._source import page_files
from smallcircuits.book.selfchecks import snapshot
from smallcircuits.book.site import cells as site_cells

ROOT = Path(__file__).parents[2]
PAGES = [
    page.relative_to(ROOT).with_suffix("").as_posix()
    for page in page_files(ROOT)
    if "replications" not in page.parts and re.search(r"ipython3\n[^:]", page.read_text("utf-8"))
]
RUN = """async ([source, names]) => {
    const output = document.createElement("div");
    const tell = (kind, content) => {
        if (kind === "clear") output.replaceChildren();
        else if (kind === "text") output.append(content);
        else if (kind !== "status") output.append(smallcircuitsPython.shown(kind, content));
    };
    const { outcome, content } = await smallcircuitsPython.run(source, names, tell);
    return outcome === "finished" ? output.innerHTML : `<p class="sc-error">${outcome} ${content}`;
}"""
SECONDS = float(os.environ.get("SMALLCIRCUITS_CELL_SECONDS", 8))
# Pyodide interrupts Python when it reads a 2 here, which spares starting a new worker.
ALARM = f"""import js, pyodide_js, scipy.integrate, scipy.optimize, scipy.stats, signal, sympy
import matplotlib.pyplot
from smallcircuits.book import outputs
pyodide_js.setInterruptBuffer(js.eval('''{{
    let until = Date.now() + {1000 * SECONDS};
    const ring = () => ((until = Date.now() + 500), 2);
    ({{ get 0() {{ return Date.now() > until ? ring() : 0 }}, set 0(_) {{}} }})
}}'''))
ring, running = signal.default_int_handler, outputs.in_page
_ = signal.signal(2, lambda *args, ring=ring, running=running: running() and ring(*args))"""
NUMBER = re.compile(r"-?\d+(?:\.(\d*))?(?:e([-+]?\d+))?")


def agree(here, there):
    """Whether the numbers are the same, but for one in the last digit, or rounding errors."""
    ours, theirs = (list(NUMBER.finditer(text.replace("−", "-"))) for text in (here, there))

    def near(one, other):
        digit = 10.0 ** (int(other[2] or 0) - len(other[1] or "")) if other[1] or other[2] else 0
        return abs(float(one[0]) - float(other[0])) <= max(1.01 * digit, 1e-9)

    return len(ours) == len(theirs) and all(map(near, ours, theirs))


def test_the_comparison_allows_only_rounding():
    assert agree("a 1.24, 3e-16 and 7", "a 1.25, 1.1e-15 and 7")
    assert not any(agree(text, "1.25 and 7") for text in ("1.27 and 7", "1.25 and 8", "1.25"))


def run(tab, source, names):
    """What `source` shows, or None if it ran out of time."""
    assert any(not tab.evaluate(RUN, [ALARM, None]) for _ in range(3))  # The last one may yet ring.
    shown = tab.evaluate(RUN, [source, names])
    if "KeyboardInterrupt" not in shown:
        return BeautifulSoup(f"<div>{shown}</div>", "html.parser").div
    warnings.warn(f"{names} was not compared, as it is slow: {source[:50]!r}", stacklevel=1)


def chosen(cells):
    """The unfolded cells, and a folded one wherever it alone calls a listed function."""
    runnable = [c for c in cells if not c["blocked"] and (SECONDS > 60 or not c["slow"])]
    found = [cell for cell in runnable if cell["role"] == "open"]

    def calls(cell, name):
        return any(getattr(node, "id", "") == name for node in ast.walk(ast.parse(cell["source"])))

    for function in site_cells.listed_functions(cells):
        if not any(calls(cell, function.name) for cell in found):
            found += [c for c in runnable if c["role"] == "folded" and calls(c, function.name)][:1]
    return found


@pytest.mark.parametrize("page", PAGES)
def test_the_page_prints_what_the_build_printed(site, tab, page):
    html, script = (site / f"{page}.html").read_text("utf-8"), site / "_python" / f"{page}.js"
    if "sc-missing" in html:
        pytest.skip("the lab's data could not be had")
    if '"lacking": []' not in (site / "_python" / "library.js").read_text("utf-8"):
        pytest.skip("the site was built without the wheels")
    cells = json.loads(script.read_text("utf-8").split(",", 1)[1][:-2])
    built, faults = BeautifulSoup(html, "html.parser"), []
    for cell in chosen(cells):
        if (got := run(tab, cell["source"], f"{page}/{cell['key']}")) is None:
            continue
        book = built.select_one(f".sc-at-{cells.index(cell)}")
        here = [*got.find_all(string=True, recursive=False), *got.select("td")]
        there = [*book.select(".cell_output .stream pre"), *book.select(".cell_output td")]
        here, there = (
            "".join(p if isinstance(p, str) else f" {p.text} " for p in parts)
            for parts in (here, there)
        )
        if error := got.select_one(".sc-error, .sc-wrong"):
            faults.append(f"{cell['source'][:60]}\n{error.text}")
        elif site_cells._LESS_DATA in cell["note"]:
            continue
        elif len(got.select("img")) != len(book.select(".cell_output img")):
            faults.append(f"{cell['source'][:60]}\nThe figures differ in number.")
        elif not (agree(here, there) or cell.get("varies")):
            faults.append(f"{cell['source'][:60]}\nIn the page:\n{here}\nIn the build:\n{there}")

    # In the cell for experiments, each listed function has all that it reads.
    known = {name for cell in cells for name in cell["values"]}
    for function in site_cells.listed_functions(cells):
        names = {function.name} | (snapshot.names_of(ast.unparse(function)).reads & known)
        got = run(tab, f"_ = {', '.join(names)}", f"{page}/experiments")
        faults += [f"{function.name}: {got}"] * ("sc-error" in str(got))
    assert not faults, "\n\n".join(faults)
