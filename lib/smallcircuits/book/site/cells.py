"""Making the cells of a page runnable, and publishing what they need."""

import ast
import contextlib
import hashlib
import json
import re
import shutil
from collections import Counter
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from smallcircuits._support._files import atomic_write
from smallcircuits.book.markup import box, folded
from smallcircuits.book.outputs import MIME
from smallcircuits.book.site import execution
from smallcircuits.book.site.python import runtime
from smallcircuits.book.site.python.notebook import Notebook

logger = logging.getLogger(__name__)

Cell = dict[str, Any]

# The most letters of a packed value, by the role of the cells that read it. A larger one is worked
# out in the browser. One above `_SMALL` has a file of its own.
_SMALL, _ROOM = 20_000, {"open": 2_000_000, "starter": 3_000_000, "folded": 150_000}
_EXAMPLE = """\
x = np.linspace(0, 3, 100)
plt.plot(x, np.exp(-x), label="a decay")
plt.xlabel("x")"""
_NO_DATA = (
    "This cell needs recordings that the site may not hold, so it cannot run here. It runs in the "
    "notebook, which is linked under the page's title."
)
_LESS_DATA = (
    "The site may not hold the real flies' recordings, so here this cell runs without them."
)
_TRAINED = (
    "Training is too slow for the browser, so fly.train gives only the flies that the book has "
    "trained. You can change all that is done with them. To train another, use the notebook."
)
_SLOW = (
    "In the browser this cell takes over ten seconds, and perhaps minutes. For a quick answer, "
    "give it fewer trials or a shorter time, or use the notebook."
)
_VARIES = "This result depends on rounding errors, so your numbers will differ from the book's."


def _store(env: Any) -> Path:
    return Path(env.doctreedir) / "cells"


def _role(source: str, tags: list[str]) -> str:
    if re.search(r"book\.Claims\(|claims\.(check|show)\(", source):
        return "claims"
    if "book.ranges(" in source:
        return "ranges"
    if "starter" in tags:
        return "starter"
    if {"remove-input", "remove-cell"} & set(tags):
        return "hidden"
    return "folded" if {"hide-input", "hide-cell"} & set(tags) else "open"


def _shows(outputs: list[Any], role: str) -> str:
    """Whether a cell's result, which can be made again, is a "figure", or else "text"."""
    kinds = {o.get("data", {}).get(MIME, {}).get("kind") for o in outputs}
    if role not in ("open", "folded") or "live" in kinds:
        return ""
    if kinds & {"figure", "explorer"} or any("image/png" in o.get("data", {}) for o in outputs):
        return "figure"
    return "text" * any(
        "scrapbook" not in o.get("metadata", {}) and not _payload(o) for o in outputs
    )


def _payload(output: Any) -> dict[str, Any]:
    return output.get("data", {}).get(MIME, {})


def describe(notebook: Any, record: Path) -> tuple[list[Cell], dict[str, str]]:
    """The code cells of an executed `notebook`, and the results of the calls that it kept."""
    lines = [json.loads(line) for line in record.read_text("utf-8").splitlines()]
    cells: list[Cell] = []
    calls: dict[str, str] = {}
    seen, solution, section = Counter[str](), "", 0
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            section += bool(re.search(r"^##+ ", cell.source, re.MULTILINE))
            marks = re.findall(r"\{solution-(?:start|end)\} *(\S*)", cell.source)
            solution = marks[-1] if marks else solution  # The label of its exercise.
        elif cell.cell_type == "code" and cell.source.strip():
            line, tags = lines[len(cells)], cell.metadata.get("tags", [])
            if line["source"].strip() != cell.source.strip():
                raise ValueError(f"{record} is not the record of this page: delete it")
            # The reader's edit is filed under the text that it started from.
            seen[key := f"cell-{hashlib.sha256(cell.source.encode()).hexdigest()[:10]}"] += 1
            starters = [_payload(o)["starter"] for o in cell.outputs if "starter" in _payload(o)]
            role = _role(cell.source, tags)
            calls |= line["calls"]
            cells.append(
                {
                    "index": index,
                    "key": starters[0] if starters else key + "+" * (seen[key] - 1),
                    "source": cell.source.rstrip(),
                    "role": "open" if role == "starter" and not starters else role,
                    "solution": solution,
                    "section": section,
                    "shows": _shows(cell.outputs, role),
                    "slow": "slow" in tags,
                    "varies": "varies" in tags,
                    "values": line["values"],
                }
            )
    cells = [cell for cell in cells if cell["role"] != "claims"]
    scratch = {"index": None, "key": "experiments", "source": _EXAMPLE, "role": "scratch"}
    more = {"solution": "", "section": -1, "shows": "", "slow": False, "values": {}}
    return [*cells, scratch | more], calls


def _warn_and_prune(cells: list[Cell]) -> None:
    """Give each cell its `note`, and drop the values that are too large to carry."""
    notebook, room = Notebook(cells), dict[tuple[int, str], int]()
    for at, cell in enumerate(cells):
        source, inputs = cell["source"], notebook.inputs(cell["source"], at)
        remade = [v.at for v in inputs.values() if v.entry and v.entry.get("packed") == ""]
        callers = [cells[v.at]["source"] for v in inputs.values() if "datasets" in v.needs]
        wants = any("datasets.flies(" in text for text in (source, *callers))
        can_spare = "Unavailable" in source
        cell["blocked"] = (wants and not can_spare) or any(cells[k]["blocked"] for k in remade)
        if wants or cell["blocked"]:  # The book's result stays, whatever the reader changes.
            cell["shows"] = ""
        notes = {
            _TRAINED: re.search(r"fly\.(train|sweep)\(", source),
            _LESS_DATA: wants,
            _SLOW: cell["slow"],
            _VARIES: cell.get("varies"),
        }
        cell["note"] = _NO_DATA if cell["blocked"] else " ".join(filter(notes.get, notes))
        for name, value in inputs.items():
            room[value.at, name] = max(room.get((value.at, name), 0), _ROOM.get(cell["role"], 0))
    for at, cell in enumerate(cells):
        for name, entry in cell["values"].items():
            if len(entry.get("packed", "")) > max(room.get((at, name), 0), _SMALL):
                entry["packed"] = ""


def _keep(folder: Path, cells: list[Cell], calls: dict[str, str], page: str) -> None:
    """Write the page's script, and those of its large values, which pages may share."""

    def file(text: str) -> str:
        name = f"values/{hashlib.sha256(text.encode()).hexdigest()[:16]}"
        (folder / f"{name}.js").write_bytes(runtime.script(name, text))
        return name

    (folder / "values").mkdir(parents=True, exist_ok=True)
    for entry in (entry for cell in cells for entry in cell["values"].values()):
        if len(entry.get("packed", "")) > _SMALL:
            entry["file"] = file(entry.pop("packed"))
    kept = {key: file(text) for key, text in calls.items() if text}
    (folder / "calls.json").write_text(json.dumps(kept), encoding="utf-8")
    (folder / "page.js").write_bytes(runtime.script(page, cells))


def listed_functions(cells: list[Cell]) -> Iterator[ast.FunctionDef]:
    """The functions that the reader has seen, in cells that are neither folded nor solutions."""
    for cell in cells:
        if cell["role"] == "open" and not cell["solution"] and not cell["blocked"]:
            with contextlib.suppress(SyntaxError):  # IPython's magics are not Python.
                body = ast.parse(cell["source"]).body
                yield from (node for node in body if isinstance(node, ast.FunctionDef))


def _experiments(cells: list[Cell], page: str) -> nodes.raw:
    calls = {f.name: f"{f.name}({ast.unparse(f.args)})" for f in listed_functions(cells)}
    body = (
        "<p>Try anything here. All that the lesson defines is at hand, with your changes, and so "
        "are <code>np</code> and <code>plt</code>. You can import SciPy and SymPy. NumPy's whole "
        "numbers have only 32 bits in the browser, so use floats for values beyond 2 billion.</p>"
    )
    if calls:
        listed = "".join(f"<li><code>{escape(call)}</code></li>" for call in calls.values())
        body += folded("The functions", f"<ul>{listed}</ul>", "sc-fold")
    credits = "../" * page.count("/") + "_python/credits.txt"
    body += f'<pre>{_EXAMPLE}</pre><p class="sc-fold">This runs on Pyodide and other free '
    body += f'software: <a href="{credits}">their licences</a>.</p>'
    html = box("sc-experiments", "Try your own code", body, ' data-item="experiments" hidden')
    return nodes.raw("", html, format="html")


def _warn_of_exercises(doctree: nodes.document, cells: list[Cell]) -> None:
    """Say in an exercise if its solution cannot simply be run on the site."""
    parts: list[Any] = list(doctree.findall(nodes.Element))
    for exercise in parts:
        label = exercise.get("label") if "exercise" in exercise["classes"] else None
        own = [cell for cell in cells if label and cell["solution"] == label]
        if any(cell["blocked"] for cell in own):
            words = "This exercise needs recordings that the site may not hold. Use the notebook."
        elif any(_TRAINED in cell["note"] for cell in own):
            words = (
                "The browser cannot train a fly. On the site you have only the flies that the book "
                "trains, among them the solution's. To train your own, use the notebook."
            )
        elif any(cell["slow"] for cell in own):
            words = "At full size this is slow on the site. Start small, or use the notebook."
        else:
            continue
        exercise.children[-1].append(
            nodes.raw("", f'<p class="sc-note">{words}</p>', format="html")
        )


def _prepare(app: Sphinx, doctree: nodes.document) -> None:
    """Tie the cells of the page that has just been read to what the build recorded of them."""
    env, page = app.env, app.env.docname
    found = doctree.findall(nodes.container)
    boxes = {part["cell_index"]: part for part in found if part.get("nb_element") == "cell_code"}
    record = execution.record(env, page)
    if not (boxes and record and record.exists()):
        return
    cells, calls = describe(execution.finished_run(env, page), record)
    if not any(cell["role"] in ("open", "starter") for cell in cells):
        return
    _warn_and_prune(cells)
    _keep(_store(env) / page, cells, calls, page)
    for at, cell in enumerate(cells):
        if cell["index"] in boxes:
            part = boxes[cell["index"]]  # To the slides and styles, these stay ordinary cells.
            kept = [name for name in part["classes"] if name not in ("tag_slow", "tag_varies")]
            part["classes"] = [*kept, f"sc-at-{at}"]
    _warn_of_exercises(doctree, cells)
    # The cell for experiments ends the section of the last starter.
    if starters := [boxes[cell["index"]] for cell in cells if cell["role"] == "starter"]:
        section = starters[-1].parent
        while not isinstance(section, nodes.section | nodes.document):
            section = section.parent
        inner = section.first_child_matching_class(nodes.section)
        section.insert(len(section) if inner is None else inner, _experiments(cells, page))
    brief = [{key: c[key] for key in ("key", "role", "shows", "note", "blocked")} for c in cells]
    data = json.dumps(brief).replace("<", "\\u003c")
    script = f'<script type="application/json" id="sc-cells">{data}</script>'
    doctree.append(nodes.raw("", script, format="html"))


def _purge(app: Sphinx, env: Any, docname: str) -> None:
    shutil.rmtree(_store(env) / docname, ignore_errors=True)


def _runtime(target: Path) -> dict[str, Any]:
    """Write Python, its packages and the editor, unless they are there. Returns the packages."""
    recipe = hashlib.sha256(Path(runtime.__file__).read_bytes()).hexdigest()
    stamp, made = json.dumps([recipe, runtime.pins()]), target / "pins.json"
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if (earlier := json.loads(made.read_bytes()))["stamp"] == stamp and earlier["packages"]:
            return earlier["packages"]
    archives = runtime.fetch(runtime.pins())
    files, packages = runtime.bundles(archives), dict[str, Any]()
    try:
        more, packages = runtime.wheels(archives["pyodide"])
        files |= more | {"credits.txt": files["credits.txt"] + more["credits.txt"]}
    except OSError as error:
        logger.info(
            "This site's Python will have NumPy, but no SciPy, Matplotlib or SymPy. "
            f"The next build tries again. Why: {error}"
        )
    files[made.name] = json.dumps({"stamp": stamp, "packages": packages}).encode()
    for name, content in files.items():
        with atomic_write(target / name) as file:
            file.write(content)
    return packages


def publish(app: Sphinx) -> bool:
    """Write the folder ``_python``, and say whether the site can run code."""
    store, target = _store(app.env), Path(app.outdir) / "_python"
    if not (pages := sorted(store.rglob("page.js"))):
        return False
    for folder in "chapters", "values":
        shutil.rmtree(target / folder, ignore_errors=True)
    calls: dict[str, str] = {}
    for page in pages:
        copy = target / f"{page.parent.relative_to(store)}.js"
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(page, copy)
        shutil.copytree(page.with_name("values"), target / "values", dirs_exist_ok=True)
        calls |= json.loads(page.with_name("calls.json").read_bytes())
    try:
        packages = _runtime(target)
    except OSError as error:
        logger.info(f"This site will not run code. The next build tries again. Why: {error}")
        return False
    files = {"library.js": runtime.library(packages), "calls.js": runtime.script("calls", calls)}
    for name, content in files.items():
        with atomic_write(target / name) as file:
            file.write(content)
    return True


def connect(app: Sphinx) -> None:
    """Hook the cells into the build."""
    app.connect("env-purge-doc", _purge)
    app.connect("doctree-read", _prepare, priority=800)
