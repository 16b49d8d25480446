"""A course without some of the pages: the setting ``smallcircuits_leave_out``."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.util import docname_join

from smallcircuits.book.export import markdown
from smallcircuits.book.export.notebook import left_out


def _pages(app: Sphinx) -> dict[str, Path]:
    """The pages that are left out, by their names in Sphinx."""
    book = Path(app.srcdir)
    try:
        files = left_out(book)
    except ValueError as error:
        raise ConfigError(str(error)) from None
    return {file.relative_to(book).with_suffix("").as_posix(): file for file in files}


def _cut(app: Sphinx, config: Config) -> None:
    absent, contents = _pages(app), config.external_site_map
    config.exclude_patterns = [*config.exclude_patterns, *(f"{name}.md" for name in absent)]
    for name in absent.keys() & set(contents):
        del contents[name]
    for page in contents.values():
        for part in page.subtrees:
            part.items = [item for item in part.items if item not in absent]
        page.subtrees = [part for part in page.subtrees if part.items]


def _unlink(app: Sphinx, env: Any, link: Any, text: nodes.Element) -> nodes.Element | None:
    """A link to an absent page, or to something on it, becomes its words."""
    for name, file in _pages(app).items():
        source = file.read_text("utf-8")
        if docname_join(link.get("refdoc", ""), link["reftarget"]).removesuffix(".md") == name:
            title = re.findall(r"^# (.*)", source, re.MULTILINE)[0]
            return nodes.inline("", text.astext() if link.get("refexplicit") else title)
        if link["reftarget"] in markdown.labels(source):
            return nodes.inline("", text.astext())
    return None


def _unlink_decks(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    for file in _pages(app).values() if "body" in context else ():
        link = rf'<a href="[./]*slides/{re.escape(file.stem)}\.html">(.*?)</a>'
        context["body"] = re.sub(link, r"\1", context["body"])


def _keep_numbers(app: Sphinx, env: Any) -> list[str]:
    """A lesson has the number in its file's name, whichever lessons come before it."""
    for page, numbers in env.toc_secnumbers.items():
        if own := re.match(r"\d+(?=-)", Path(page).name):
            numbers.update({k: (int(own[0]), *n[1:]) for k, n in numbers.items() if n})
            for node in env.titles[page], *env.tocs[page].findall(nodes.reference):
                if node.get("secnumber"):
                    node["secnumber"] = [int(own[0]), *node["secnumber"][1:]]
    return []


def _sweep(app: Sphinx, error: Exception | None) -> None:
    """An earlier build may have written them."""
    for name, file in _pages(app).items():
        for stale in f"{name}.html", f"slides/{file.stem}.html":
            Path(app.outdir, stale).unlink(missing_ok=True)


def connect(app: Sphinx) -> None:
    """Hook the setting into the build."""
    app.add_config_value("smallcircuits_leave_out", [], "env")
    app.connect("config-inited", _cut, priority=950)
    app.connect("missing-reference", _unlink)
    app.connect("html-page-context", _unlink_decks)
    app.connect("env-get-updated", _keep_numbers, priority=800)
    app.connect("build-finished", _sweep)
