"""The Sphinx extension that turns executed chapters into the static site."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from smallcircuits.book.selfchecks.page import ASSETS
from smallcircuits.book.site import (
    cells,
    contents,
    downloads,
    execution,
    leave_out,
    pages,
    render,
    reviews,
    scorecard,
    slides,
)

# Each may use those before it.
_SCRIPTS = """explorers quantities selfchecks storage progress answers results python editor cells
    workshop predictions contents scorecard finding reading"""


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.config.html_static_path.append(str(Path(__file__).with_name("static")))
    app.config.html_static_path.append(str(ASSETS))
    for name in "selfchecks", "smallcircuits", "study", "workshop", "print":
        app.add_css_file(f"{name}.css")
    for name in _SCRIPTS.split():
        app.add_js_file(f"{name}.js", loading_method="defer")
    parts = execution, render, scorecard, downloads, cells, pages, slides, reviews, contents
    for part in *parts, leave_out:
        part.connect(app)
    # The Scorecard is read last, from what the chapters left in the environment.
    return {"parallel_read_safe": False, "parallel_write_safe": True}
