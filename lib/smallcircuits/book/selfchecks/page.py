"""Putting a self-check into a page or a notebook."""

from pathlib import Path
from typing import Any

from smallcircuits.book import outputs

# The site links these files once. A notebook has nowhere to keep them but in each output.
ASSETS = Path(__file__).with_name("static")


def bundle(html: str, text: str) -> dict[str, Any]:
    """The notebook output for `html`, with `text` for viewers that show no HTML."""
    html = f"<style>{(ASSETS / 'selfchecks.css').read_text('utf-8')}</style>{html}"
    if "sc-number" in html.rpartition("</style>")[2]:
        for script in "quantities.js", "selfchecks.js":
            html += f"<script>{(ASSETS / script).read_text('utf-8')}</script>"
    return {"text/html": html, "text/plain": text}


def show(html: str, text: str, metadata: dict[str, Any] | None = None, **more: Any) -> None:
    """Add `html` to the outputs of the running cell. Only the site gets `more`."""
    if outputs.on_site():
        outputs.emit({outputs.MIME: {"kind": "html", "html": html, "text": text, **more}}, metadata)
    elif outputs.in_page():
        outputs.emit({"text/html": html}, metadata)
    else:
        outputs.emit(bundle(html, text), metadata)
