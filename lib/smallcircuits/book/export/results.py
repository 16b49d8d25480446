"""Taking the numbers and figures of a finished run into a notebook."""

import base64
import io
from typing import Any

import numpy as np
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


def with_palette(image: Image.Image) -> Image.Image:
    """`image` in 256 colours, for a file a third of the size.

    Half are the commonest ones exactly, or the pale parts of a heat map would show false patches.
    """
    pixels = np.asarray(image.convert("RGBX")).view(np.uint32).ravel()
    starts = np.flatnonzero(np.r_[True, pixels[1:] != pixels[:-1]])  # Of each run of one colour.
    lengths = np.diff(starts, append=len(pixels))
    colours, which = np.unique(pixels[starts], return_inverse=True)
    strip = Image.frombytes("RGBX", (len(colours), 1), colours.tobytes()).convert("RGB")
    common = np.argsort(-np.bincount(which, lengths))[:128]
    rough = strip.quantize(128, Image.Quantize.MAXCOVERAGE)
    places = np.asarray(rough)[0] + np.uint8(len(common))
    places[common] = np.arange(len(common))
    result = Image.frombytes("P", image.size, places[which].repeat(lengths).tobytes())
    result.putpalette([*np.asarray(strip)[0, common].flat, *(rough.getpalette() or [])])
    return result


def plain(output: NotebookNode) -> list[NotebookNode]:
    """What a notebook shows in place of one output that was made for the site."""
    payload = output.get("data", {}).get(outputs.MIME)
    if payload is None:
        return [output]
    bundles: list[tuple[dict[str, Any], dict[str, Any]]] = []
    if "frames" in payload:
        image = Image.open(io.BytesIO(base64.b64decode(payload["frames"][payload["start"]])))
        bundles.append(figures.notebook_image(with_palette(image), payload["alt"]))
    if "caption" in payload:
        note = "" if payload["kind"] == "figure" else " *Run the cell to get the controls.*"
        bundles.append((outputs.markdown(payload["caption"] + note), {}))
    if "html" in payload:
        bundles.append((selfchecks.bundle(payload["html"], payload["text"]), {}))
    if "rows" in payload:
        listing = as_markdown(payload["rows"], brief=payload["kind"] == "verdicts")
        bundles.append((outputs.markdown(listing), {}))
    return [new_output("display_data", data, metadata=metadata) for data, metadata in bundles]
