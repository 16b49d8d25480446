"""What the site's scripts know of all its pages: their self-checks, and their text."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from sphinx.application import Sphinx

from smallcircuits._support._files import atomic_write
from smallcircuits.book.site import cells, reviews
from smallcircuits.book.site.meanwhile import meanwhile

_NOT_PROSE = ".sc-key, .sc-downloads, [data-reply], .sc-option *, .sc-experiments, .headerlink"
# The colours of code are most of a page's elements, and so of the time that parsing takes.
_TOKEN = re.compile(r'<span class="[a-z][a-z0-9]?">([^<]*)</span>')


@cache
def released() -> dict[tuple[str, str], str]:
    """By page and name, the item of each question that was first published without a name."""
    lines = Path(__file__).with_name("released.txt").read_text("utf-8").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return {(page, name): item for page, name, item in rows}


def as_released(page: str, html: str) -> str:
    """File the question in `html` where readers' answers to it already are."""
    return re.sub(
        r'(?<= data-item=")[^"]+', lambda name: released().get((page, name[0]), name[0]), html
    )


def _notes(app: Sphinx, page: str) -> Path:
    return Path(app.doctreedir, "contents", f"{page}.json")


def _note(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Keep the items that a reader can finish on a page, its passages and its questions."""
    if tree is None:
        return
    article = BeautifulSoup(_TOKEN.sub(r"\1", context["body"]), "html.parser")
    questions = list(reviews.of_lesson(page, app.env.titles[page].astext(), article))
    for part in article.select(_NOT_PROSE):
        part.extract()
    items = [str(box["data-item"]) for box in article.select("[data-item]")]
    for maths in article.select(".math"):  # A lone symbol reads well as text. TeX does not.
        maths.string = tex if re.fullmatch(r"[\w =.<>+/-]*", tex := maths.text[2:-2]) else "…"
    passages = [" ".join(part.text.split()) for part in article.select("h1, h2, h3, p, dt, pre")]
    _notes(app, page).parent.mkdir(parents=True, exist_ok=True)
    _notes(app, page).write_text(json.dumps([items, passages, questions]), encoding="utf-8")


def _write(app: Sphinx, runs_code: bool) -> None:
    out, env = Path(app.outdir), app.env
    read = {name: json.loads(_notes(app, name).read_bytes()) for name in env.collect_relations()}
    reviews.publish(app, "lessons", [each for *_, questions in read.values() for each in questions])
    pages = [
        {"page": name, "title": env.titles[name].astext(), "items": items}
        for name, (items, *_) in read.items()
    ]
    scripts: dict[str, Any] = {
        "Contents": {"pages": pages, "python": runs_code},
        "Passages": {name: passages for name, (_, passages, _) in read.items()},
    }
    for name, value in scripts.items():
        with atomic_write(out / f"_{name.lower()}.js") as file:
            file.write(f"window.smallcircuits{name} = {json.dumps(value)};".encode())


def _link(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """These two are written after the pages, so they cannot carry a checksum as static files do."""
    for name in ["contents", *["passages"] * (page == "search")]:
        address = context["pathto"](f"_{name}.js", 1)
        context["metatags"] = (
            context.get("metatags", "") + f'<script defer src="{address}"></script>'
        )


def connect(app: Sphinx) -> None:
    """Hook the contents into the build."""
    app.connect("html-page-context", _link)
    app.connect("html-page-context", _note, priority=950)  # When the page is final.
    meanwhile(app, cells.publish, then=_write)
