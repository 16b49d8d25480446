"""Turning a chapter's figures, explorers and claims into parts of its page."""

import base64
import hashlib
import json
import shutil
from html import escape
from pathlib import Path
from typing import Any, ClassVar

from docutils import nodes
from myst_nb.core.render import MimeData, MimeRenderPlugin, NbElementRenderer
from sphinx.application import Sphinx

from smallcircuits.book.claims import as_markdown
from smallcircuits.book.live import page as live
from smallcircuits.book.outputs import MIME, Payload
from smallcircuits.book.site import contents, scorecard


def _store(env: Any) -> Path:
    """Pictures are kept with the doctrees, which outlive a deleted ``html`` folder."""
    return Path(env.doctreedir) / "pictures"


def _save(env: Any, frame: str) -> str:
    """Store one picture, and return its address from the page being read."""
    content = base64.b64decode(frame)
    name = f"{env.docname}/{hashlib.sha256(content).hexdigest()[:12]}.webp"
    path = _store(env) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return "../" * env.docname.count("/") + f"_pictures/{name}"


def _control(control: Payload) -> str:
    texts, start = control["texts"], control["start"]
    label = escape(control["label"])
    if control["kind"] == "choice":
        options = "".join(
            f'<option value="{i}"{" selected" * (i == start)}>{escape(text)}</option>'
            for i, text in enumerate(texts)
        )
        field = f'<select aria-label="{label}" autocomplete="off">{options}</select>'
    else:
        field = (
            f'<input type="range" aria-label="{label}" autocomplete="off" min="0" '
            f'max="{len(texts) - 1}" value="{start}">'
            f'<span class="sc-value">{escape(texts[start])}</span>'
        )
    return (
        f'<label class="sc-control" data-texts="{escape(json.dumps(texts))}">'
        f"<span>{label}</span>{field}</label>"
    )


def _picture_html(env: Any, payload: Payload) -> str:
    frames = [_save(env, frame) for frame in payload["frames"]]
    first = frames[payload["start"]]
    image = (
        f'<img class="dark-light" src="{first}" alt="{escape(payload["alt"])}" loading="lazy" '
        f'width="{payload["width"]}" height="{payload["height"]}">'
    )
    if payload["kind"] == "figure":
        return f'<a href="{first}">{image}</a>'
    return (
        f'<div class="sc-explorer" data-frames="{escape(json.dumps(frames))}">{image}'
        f'<div class="sc-controls">{"".join(map(_control, payload["controls"]))}</div></div>'
    )


class BookOutputs(MimeRenderPlugin):
    """The MyST-NB plugin for the book's MIME type, found through an entry point."""

    mime_priority_overrides: ClassVar = [("*", MIME, 1)]

    @staticmethod
    def handle_mime(
        renderer: NbElementRenderer, data: MimeData, inline: bool
    ) -> list[nodes.Element] | None:
        """The nodes for one output."""
        if data.mime_type != MIME:
            return None
        payload: Any = data.content
        page: Any = renderer.renderer
        env = page.sphinx_env

        def parsed(parent: nodes.Element, text: str, inline: bool = False) -> nodes.Element:
            with page.current_node_context(parent):
                page.nested_render_text(text, data.line or 0, inline=inline)
            return parent

        if payload["kind"] == "quote":
            return []
        if payload["kind"] == "html":
            html = contents.as_released(env.docname, payload["html"])
            if "starter" in payload:
                html = (
                    f'<div class="sc-starter" data-item="{escape(payload["starter"])}">{html}</div>'
                )
            return [nodes.raw("", html, format="html")]
        if "rows" in payload:
            if payload["kind"] == "claims":
                scorecard.record(env, payload["rows"])
            listing = as_markdown(payload["rows"], badges=True, brief=payload["kind"] == "verdicts")
            return [parsed(nodes.container(classes=["sc-claims"]), listing)]
        figure = nodes.figure(classes=["sc-figure"])
        figure["ids"].append(f"figure-{env.new_serialno('smallcircuits') + 1}")
        if payload["kind"] == "live":
            html = live.html(payload["name"], payload["settings"])
        else:
            html = _picture_html(env, payload)
        figure += nodes.raw("", html, format="html")
        figure += parsed(nodes.caption(), payload["caption"], inline=True)
        return [figure]


def _purge(app: Sphinx, env: Any, docname: str) -> None:
    shutil.rmtree(_store(env) / docname, ignore_errors=True)


def _publish(app: Sphinx, error: Exception | None) -> None:
    if error is None and _store(app.env).is_dir():
        target = Path(app.outdir) / "_pictures"
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(_store(app.env), target)


def connect(app: Sphinx) -> None:
    """Hook the pictures into the build."""
    app.connect("env-purge-doc", _purge)
    app.connect("build-finished", _publish)
