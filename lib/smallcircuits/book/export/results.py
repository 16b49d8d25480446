"""Taking the numbers and figures of a finished run into a notebook."""

import base64
import io
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_output
from PIL import Image

from smallcircuits.book import figures, outputs
from smallcircuits.book.claims import as_markdown
from smallcircuits.book.selfchecks import page as selfchecks


def _marked(run: NotebookNode, key: str) -> list[Any]:
    notes = (
        output.get("metadata", {}).get("smallcircuits", {})
        for cell in run.cells
        for output in cell.get("outputs", [])
    )
    return [note[key] for note in notes if key in note]


def quotes(run: NotebookNode) -> dict[str, str]:
    """Everything that `run` passed to ``book.quote``."""
    return {name: text for values in _marked(run, "quote") for name, text in values.items()}


def claims(run: NotebookNode) -> list[dict[str, Any]]:
    """The claims that `run` showed, if it was run as a notebook."""
    return [row for rows in _marked(run, "claims") for row in rows]


def verdicts(run: NotebookNode) -> list[str]:
    """What each check of code found: "right", "wrong" or "blank"."""
    return _marked(run, "verdict")


def plain(output: NotebookNode) -> list[NotebookNode]:
    """What a notebook shows in place of one output that was made for the site."""
    payload = output.get("data", {}).get(outputs.MIME)
    if payload is None:
        return [output]
    bundles: list[tuple[dict[str, Any], dict[str, Any]]] = []
    if "frames" in payload:
        image = Image.open(io.BytesIO(base64.b64decode(payload["frames"][payload["start"]])))
        # With a palette the file is a third of the size, and looks the same.
        small = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        bundles.append(figures.notebook_image(small, payload["alt"]))
    if "caption" in payload:
        note = "" if payload["kind"] == "figure" else " *Run the cell to get the controls.*"
        bundles.append((outputs.markdown(payload["caption"] + note), {}))
    if "html" in payload:
        bundles.append((selfchecks.bundle(payload["html"], payload["text"]), {}))
    if "rows" in payload:
        bundles.append((outputs.markdown(as_markdown(payload["rows"])), {}))
    return [new_output("display_data", data, metadata=metadata) for data, metadata in bundles]
