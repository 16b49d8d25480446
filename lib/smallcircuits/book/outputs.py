"""How a chapter hands its results to the site, or to a notebook.

While the site is built, results travel as JSON under one MIME type and the Sphinx extension turns
them into the page. Anywhere else they are ordinary notebook outputs.
"""

import os
from collections.abc import Callable
from typing import Any

MIME = "application/vnd.smallcircuits+json"
SITE_FLAG = "SMALLCIRCUITS_SITE"

Payload = dict[str, Any]

# What takes the outputs while a cell runs in the reader's browser.
reader: Callable[[dict[str, Any], dict[str, Any]], None] | None = None


def on_site() -> bool:
    """Whether this kernel was started by the build of the static site."""
    return os.environ.get(SITE_FLAG) == "1"


def in_page() -> bool:
    """Whether this is the Python in a page of the site."""
    return reader is not None


def emit(data: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    """Add one MIME bundle to the outputs of the running cell."""
    if reader is not None:
        return reader(data, metadata or {})
    from IPython import display

    display.display(data, raw=True, metadata=metadata or {})


def markdown(text: str) -> dict[str, str]:
    """The MIME bundle for a piece of Markdown."""
    return {"text/markdown": text, "text/plain": text}


def widget_view(widget: Any) -> dict[str, Any]:
    """The MIME bundle that shows a widget. ipywidgets 7 and 8 share it, but no method to get it."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


def described(name: str, text: str) -> str:
    """Return a caption or alt text on one line, if there is any."""
    if not isinstance(text, str) or not text.strip():
        raise ValueError(f"{name} must be a sentence about the figure, got {text!r}")
    return " ".join(text.split())
