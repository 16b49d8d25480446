"""A deck of slides for each lesson that has ``slide`` marks, made from its built page."""

import io
import re
import tarfile
from pathlib import Path
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from smallcircuits._support._files import atomic_write
from smallcircuits.book.site.python import runtime
from smallcircuits.book.site.slides import deck

logger = logging.getLogger(__name__)

_REVEAL = runtime.Pin(
    "npm", "reveal.js", "6.0.2", "2f0c20bfb02447a198a1ebe8a8c097a5437d035caa38f2820bf4ba887a3eac91"
)
_REVEAL_FILES = "dist/reveal.js", "dist/reveal.css", "dist/plugin/notes.js", "LICENSE"
_MARK = re.compile(r'<div class="sc-slide .*?</div>\n?', re.DOTALL)


class Slide(SphinxDirective):
    """A title, a list of points, and paragraphs of notes. ``show`` names parts that follow."""

    required_arguments, final_argument_whitespace, has_content = 1, True, True
    option_spec: ClassVar = {"show": directives.unchanged_required}

    def run(self) -> list[nodes.Node]:
        """One container, which the page leaves out and the deck reads."""
        shown = self.options.get("show", "")
        if unknown := set(deck.asked_for(shown)[1]) - set(deck.PARTS):
            raise self.error(f"a slide can show {', '.join(deck.PARTS)}; not {', '.join(unknown)}")
        mark = nodes.container(classes=["sc-slide", "no-search"])
        title, _ = self.state.inline_text(self.arguments[0], self.lineno)
        mark += [nodes.paragraph("", "", *title), nodes.paragraph("", shown or "-")]
        self.state.nested_parse(self.content, self.content_offset, mark)
        if any(not isinstance(part, nodes.paragraph | nodes.bullet_list) for part in mark):
            raise self.error("a slide holds only a list of points and paragraphs of notes")
        return [mark]


def _split(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Write the deck, and leave the page with a link to it in place of its marks."""
    body, target = context.get("body", ""), Path(app.outdir, "slides", f"{Path(page).name}.html")
    if not _MARK.search(body):
        return
    try:
        html = deck.html(body, f"../{page}.html", f"../_static/{app.config.mathjax_path}")
    except ValueError as error:
        logger.warning(str(error), location=page)
    else:
        target.parent.mkdir(exist_ok=True)
        with atomic_write(target) as file:
            file.write(html.encode())
    link = f'<a href="{context["pathto"](f"slides/{target.name}", 1)}">Slides</a>'
    bar = '<p class="sc-downloads">'
    context["body"] = _MARK.sub("", body).replace(bar, bar + link, 1)


def _publish(app: Sphinx, error: Exception | None) -> None:
    folder = Path(app.outdir) / "slides"
    if error is not None or not folder.is_dir():
        return
    files = {name: Path(__file__).with_name(name).read_bytes() for name in ("deck.css", "deck.js")}
    try:
        with tarfile.open(fileobj=io.BytesIO(runtime.fetch([_REVEAL])[_REVEAL.name])) as tar:
            for name in _REVEAL_FILES:
                if member := tar.extractfile(f"package/{name}"):
                    files[Path(name).name.replace("LICENSE", "reveal-licence.txt")] = member.read()
    except OSError as problem:
        logger.info(f"The slides will be scrolling pages. The next build tries again: {problem}")
    for name, content in files.items():
        with atomic_write(folder / name) as file:
            file.write(content)


def connect(app: Sphinx) -> None:
    """Hook the slides into the build."""
    app.add_directive("slide", Slide)
    app.connect("html-page-context", _split, priority=700)
    app.connect("build-finished", _publish)
