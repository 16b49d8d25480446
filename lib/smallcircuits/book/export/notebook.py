"""Assembling a chapter's notebook."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import jupytext
import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from smallcircuits._install import install_cell
from smallcircuits._support._source import page_files
from smallcircuits.book.export import results
from smallcircuits.book.export.citations import Bibliography
from smallcircuits.book.export.markdown import Translator

_FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}
_FOLDED_NOTE = (
    "*Run every cell in order, starting with the one above, which installs the library. Folded "
    "cells draw figures and hold the answers to the self-checks.*"
)
_RUN_NOTE = (
    "*The numbers in the text are those of the book's own run. If you change a parameter, look "
    "under the cells for yours.*"
)
_UNRUN_NOTE = "*A name in ⟨angle brackets⟩ stands for a number that a cell nearby prints.*"


def pages(book: Path) -> list[Path]:
    """The pages of the book in the folder `book` that have code, and so become notebooks."""
    files = page_files(book)
    absent = left_out(book) if files else []
    files = [file for file in files if file not in absent]
    return [f for f in files if re.search(r"^`+\{code-cell\}", f.read_text("utf-8"), re.MULTILINE)]


_parsed = cache(yaml.safe_load)


def _settings(book: Path, section: str) -> dict[str, Any]:
    return _parsed((book / "_config.yml").read_text("utf-8")).get(section) or {}


def left_out(book: Path) -> list[Path]:
    """The pages that ``smallcircuits_leave_out`` in ``_config.yml`` names."""
    names = (_settings(book, "sphinx").get("config") or {}).get("smallcircuits_leave_out") or []
    absent = []
    for name in names if isinstance(names, list) else [names]:
        pattern = f"{name:02}-*.md" if isinstance(name, int) else f"{name}.md"
        if not (found := [file for file in page_files(book) if file.match(pattern)]):
            raise ValueError(
                "smallcircuits_leave_out takes a list of chapter numbers and pages, such as "
                f"[6, labs/locust]. The book has no {name!r}"
            )
        absent += found
    return absent


def repository(book: Path) -> tuple[str, str]:
    """The repository address in ``_config.yml``, or "", and the branch that holds the site."""
    settings = _settings(book, "repository")
    address = (settings.get("url") or "").removesuffix("/").removesuffix(".git")
    return address, settings.get("branch") or "gh-pages"


def hosted_notebooks(book: Path) -> str:
    """The web folder that holds the notebooks and the students' wheel, or "" if none is known.

    It is never the repository's sources, which hold the solutions to the assignments.
    """
    if site := _settings(book, "html").get("baseurl"):
        return f"{site.rstrip('/')}/notebooks"
    address, branch = repository(book)
    project = address.removeprefix("https://github.com/")
    if project == address:
        return ""
    return f"https://raw.githubusercontent.com/{project}/{branch}/notebooks"


def _titles(book: Path) -> dict[str, str]:
    found = {f.stem: re.search(r"^# (.*)", f.read_text("utf-8"), re.M) for f in page_files(book)}
    return {name: match[1] for name, match in found.items() if match}


def _code(cell: NotebookNode, outputs: list[NotebookNode]) -> NotebookNode:
    tags = cell.metadata.get("tags", [])
    metadata: dict[str, object] = {}
    if kept := sorted({"parameters", "starter"} & set(tags)):
        metadata = {"tags": kept}
    elif {"hide-input", "hide-cell", "remove-input", "remove-cell"} & set(tags):
        metadata = dict(_FOLDED)
    made = new_code_cell(cell.source, metadata=metadata)  # The whole notebook is validated later.
    made.outputs = [plain for output in outputs for plain in results.plain(output)]
    return made


def to_notebook(page: Path, run: NotebookNode | None = None) -> NotebookNode:
    """The standalone notebook for a chapter, with its solutions at the end.

    `run`, the same chapter executed, supplies the numbers in the text and the figures.
    """
    book = next(folder for folder in page.resolve().parents if folder.name == "chapters").parent
    text = page.read_text(encoding="utf-8")
    bibliography = Bibliography(book / "chapters" / "references.bib")
    quotes = None if run is None else results.quotes(run)
    notebooks = {other.stem for other in pages(book)}
    translator = Translator(text, quotes, _titles(book), notebooks, bibliography)
    ran = [cell for cell in run.cells if cell.cell_type == "code"] if run else []

    body = [new_code_cell(install_cell(address=hosted_notebooks(book)), metadata=dict(_FOLDED))]
    solutions: list[NotebookNode] = []
    for cell in jupytext.reads(text, "md:myst").cells:
        if cell.cell_type == "code":
            twin = next((c for c in ran if c.source.strip() == cell.source.strip()), None)
            ran = [other for other in ran if other is not twin]
            new = [(translator.in_solution, _code(cell, twin.outputs if twin else []))]
        else:
            try:
                pieces = list(translator.pieces(cell.source))
            except ValueError as error:
                raise ValueError(f"{page.name}: {error}") from None
            new = [(solution, new_markdown_cell(piece)) for solution, piece in pieces if piece]
        for solution, made in new:
            (solutions if solution else body).append(made)

    notes = [_FOLDED_NOTE, *[_UNRUN_NOTE if run is None else _RUN_NOTE] * ("{glue:text}" in text)]
    body.insert(1, new_markdown_cell(" ".join(notes)))
    if references := bibliography.references():
        body.append(new_markdown_cell("\n".join(["## References", "", *references])))
    if solutions:
        body += [new_markdown_cell("## Solutions\n\nTry the exercises first."), *solutions]
    for number, cell in enumerate(body):
        cell.id = f"cell-{number}"
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return new_notebook(
        cells=body, metadata={"kernelspec": kernel, "language_info": {"name": "python"}}
    )
