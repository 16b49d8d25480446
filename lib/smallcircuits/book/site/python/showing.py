"""Turning what a cell prints, draws and displays into messages for the page."""

import io
import json
import re
import sys
from collections.abc import Callable
from html import escape
from typing import Any

from smallcircuits.book import outputs
from smallcircuits.book.markup import inline

# It is given a kind ("text", "error", "picture", "html", a check's verdict, …) and the content.
Emit = Callable[[str, str], None]

_MOST_LETTERS, _MOST_LINES, _MOST_BOXES = 10_000, 200, 12
_ALT = "The plot that your code drew"
_LARGE = re.compile(r"(?<![\w.])\d{9,10}(?![\w.])")
_OVERFLOW = (
    "In the browser, NumPy's whole numbers have 32 bits. Beyond about 2 billion they wrap round "
    "with no warning, and may turn negative. For large values use floats, as in "
    "`np.arange(2000.0)`."
)


def _picture(data: dict[str, Any], metadata: dict[str, Any]) -> dict[str, Any]:
    return {"src": f"data:image/png;base64,{data['image/png']}", **metadata["image/png"]}


def frame(frames: Any, position: tuple[int, ...], alt: str) -> dict[str, Any]:
    """An explorer's picture at a `position` of its controls."""
    from smallcircuits.book import figures

    return _picture(*figures.notebook_image(frames(position), alt))


def _html(markdown: str) -> str:
    """A caption or a table."""
    if not markdown.startswith("|"):
        return f'<p class="sc-caption">{inline(markdown)}</p>'
    head, _, *body = (re.split(r"(?<!\\)\|", line)[1:-1] for line in markdown.splitlines())
    rows = (
        "".join(f"<{tag}>{inline(cell.replace(chr(92) + '|', '|'))}</{tag}>" for cell in row)
        for tag, row in [("th", head), *(("td", row) for row in body)]
    )
    return f'<table class="table">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'


class Output(io.TextIOBase):
    """Passes on what a cell shows, until there has been too much of it."""

    def __init__(self, emit: Emit) -> None:
        self.emit, self.letters, self.lines, self.boxes = emit, _MOST_LETTERS, _MOST_LINES, 0
        self.explorers: list[tuple[Any, str]] = []
        self.large = False

    def write(self, text: str) -> int:
        """Show `text`."""
        if self.letters >= 0 and text:
            kept = "".join(text[: self.letters].splitlines(keepends=True)[: self.lines])
            self.letters -= len(kept)
            self.lines -= kept.count("\n")
            self.large |= any(int(digits) <= 2**31 for digits in _LARGE.findall(kept))
            if kept != text:
                kept, self.letters = f"{kept}\n[The rest of the output is cut.]\n", -1
            self.emit("text", kept)
        return len(text)

    def box(self, kind: str, content: str) -> None:
        """Show something that is not text."""
        self.boxes += kind != "status"
        if self.boxes <= _MOST_BOXES or kind == "status":
            self.emit(kind, content)
        elif self.boxes == _MOST_BOXES + 1:
            self.emit("text", "[Further figures and checks are cut.]\n")

    def display(self, data: dict[str, Any], metadata: dict[str, Any]) -> None:
        """Show one of the MIME bundles of `smallcircuits.book`."""
        if explorer := data.get(outputs.MIME):
            frames, alt = explorer["frames"], explorer["alt"]
            controls = [
                {"kind": c.kind, "label": c.label, "texts": c.texts, "start": c.start}
                for c in frames.controls.values()
            ]
            more = {"controls": controls, "number": len(self.explorers)}
            self.explorers.append((frames, alt))
            self.box("picture", json.dumps(frame(frames, frames.start, alt) | more))
        elif "image/png" in data:
            self.box("picture", json.dumps(_picture(data, metadata)))
        elif "text/markdown" in data:
            self.box("html", _html(data["text/markdown"]))
        elif "text/latex" in data:
            self.box("html", f"<p>{inline(data['text/latex'])}</p>")
        elif "text/html" in data:
            verdict = metadata.get("smallcircuits", {}).get("verdict")
            if data["text/html"] and not re.search("sc-predict|sc-number", data["text/html"]):
                self.box(verdict or "html", data["text/html"])
        else:
            self.box("html", f'<p class="sc-caption">{escape(data["text/plain"])}</p>')

    def figures(self, *_: Any, **__: Any) -> None:
        """Show and close the open figures of Matplotlib."""
        if getattr(pyplot := sys.modules.get("matplotlib.pyplot"), "__file__", None):
            from smallcircuits.book import figures

            for figure in map(pyplot.figure, pyplot.get_fignums()):  # type: ignore[union-attr]
                self.display(*figures.notebook_image(figures.picture(figure), _ALT))

    def svg(self, drawing: str) -> None:
        """Show a figure of the small plotter."""
        from urllib.parse import quote

        self.box(
            "picture", json.dumps({"src": f"data:image/svg+xml,{quote(drawing)}", "alt": _ALT})
        )

    def finish(self) -> None:
        """Show what a notebook shows at the end of a cell."""
        self.figures()
        if self.large and sys.maxsize < 2**32:
            self.emit("html", f'<p class="sc-note">{inline(_OVERFLOW)}</p>')
