"""The notebooks that the site offers, and the links to them."""

import json
import zipfile
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from smallcircuits._install import install_cell
from smallcircuits._support._files import atomic_write
from smallcircuits.book import export
from smallcircuits.book.export.notebook import hosted_notebooks, repository
from smallcircuits.book.site.execution import finished_run
from smallcircuits.book.site.meanwhile import meanwhile

ARCHIVE = "small-circuits-notebooks.zip"


def _stamp(env: Any, docname: str) -> Path:
    """A file that MyST-NB writes whenever it reads a page with code, and for no other page."""
    return Path(env.mystnb_config.output_folder) / f"{docname}.ipynb"


def colab_address(address: str, branch: str, notebook: str) -> str | None:
    """Where Colab opens a notebook of the published site. It reads only from GitHub."""
    project = address.removeprefix("https://github.com/")
    if project == address:
        return None
    return f"https://colab.research.google.com/github/{project}/blob/{branch}/notebooks/{notebook}"


def _add_links(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if "body" not in context or not _stamp(app.env, page).exists():
        return
    name = f"{Path(page).name}.ipynb"
    folder = "../" * page.count("/") + "notebooks"
    links = [
        f'<a href="{folder}/{name}" download>This page as a notebook</a>',
        f'<a href="{folder}/{ARCHIVE}" download>All notebooks, with the library (zip)</a>',
    ]
    if colab := colab_address(*repository(Path(app.srcdir)), name):
        links.append(f'<a href="{escape(colab)}">Open in Colab</a>')
    bar = f'<p class="sc-downloads">{"".join(links)}</p>'
    context["body"] = context["body"].replace("</h1>", f"</h1>{bar}", 1)


def _write(app: Sphinx) -> None:
    folder = Path(app.outdir) / "notebooks"
    folder.mkdir(exist_ok=True)
    written = []
    # In the zip the wheel lies beside the notebooks. Alone, one must fetch it or carry it.
    address = hosted_notebooks(Path(app.srcdir))
    alone, zipped = install_cell(address=address, embed=not address), install_cell(address=address)
    for docname in sorted(app.env.found_docs):
        stamp, target = _stamp(app.env, docname), folder / f"{Path(docname).name}.ipynb"
        if not stamp.exists():
            continue
        written.append(target)
        inputs = (
            stamp,
            Path(app.srcdir) / "_config.yml",
            Path(app.srcdir) / "chapters/references.bib",
        )
        if target.exists() and all(target.stat().st_mtime > f.stat().st_mtime for f in inputs):
            continue
        try:
            notebook = export.to_notebook(
                Path(app.env.doc2path(docname)), finished_run(app.env, docname)
            )
        except ValueError as problem:
            raise ExtensionError(str(problem)) from None
        notebook.cells[0].source = alone
        with atomic_write(target) as file:
            file.write(nbformat.writes(notebook).encode())
    for stale in set(folder.glob("*.ipynb")) - set(written):
        stale.unlink()
    name, wheel = export.student_wheel()
    with atomic_write(folder / name) as file:
        file.write(wheel)
    with (
        atomic_write(folder / ARCHIVE) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for target in written:
            content = json.loads(target.read_bytes())
            content["cells"][0]["source"] = zipped
            archive.writestr(target.name, json.dumps(content, indent=1, ensure_ascii=False))
        archive.writestr(name, wheel)


def connect(app: Sphinx) -> None:
    """Hook the notebooks into the build."""
    app.connect("html-page-context", _add_links)
    meanwhile(app, _write)
