"""The review at the end of a part: mixed questions, from the generators of the quizzes."""

import copy
import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from smallcircuits._support._files import atomic_write
from smallcircuits.book.markup import box, folded
from smallcircuits.book.selfchecks.questions import number_box
from smallcircuits.course.quiz import GENERATORS, Generator, of_book, papers
from smallcircuits.course.quiz.question import as_html, scripts

_VERSIONS = 10
_PLACE = re.compile(r'data-review="\.\./_reviews/(\d+)-(\d+)\.js"')


class Review(SphinxDirective):
    """``{review} 3-5``. Its questions are loaded when the reader asks for them."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        """A box with a button."""
        if not (span := re.fullmatch(r"(\d+)-(\d+)", self.arguments[0])):
            raise self.error("a review takes a range of chapters, such as 3-5")
        body = (
            "<p>Six mixed questions. Work them on paper. Your first answer counts.</p><div></div>"
            '<p><button type="button">Start the review</button> <span role="status"></span></p>'
        )
        title = f"Review of chapters {span[1]} to {span[2]}"
        data = f' data-review="../_reviews/{span[0]}.js" data-item="review" hidden'
        html = box("sc-review", title, body, data)
        return [nodes.raw("", html, format="html")]


def _versions(generator: Generator, page: str) -> list[str]:
    section = f"{page}.html#{nodes.make_id(generator.section)}"
    where = f'<a href="{section}">chapter {generator.chapter}, “{escape(generator.section)}”</a>'
    made = []
    for q in papers.distinct(generator, _VERSIONS, "review"):
        options: dict[str, Any] = {"unit": q.unit, "rtol": q.share, "whole": q.whole}
        html = number_box(q.text, q.answer, hint="Try again.", slips=q.slips, **options)
        # The rules in the opening tag must keep their hyphens.
        named = f' data-question="{escape(generator.name)}"'
        start, _, text = re.sub(r' data-item="\w+"', named, html).partition(">")
        asked, entry, rest = text.partition('<p class="sc-entry">')
        help_ = f"<p>Read {where} again.</p>{folded('The steps', as_html(q.solution), 'sc-fold')}"
        made.append(
            f"{start}>{scripts(asked)}{q.graph.html() if q.graph else ''}{entry}"
            f'{scripts(rest).removesuffix("</div>")}<div class="sc-missed" '
            f"hidden>{help_}</div></div>"
        )
    return made


def of_lesson(page: str, title: str, article: BeautifulSoup) -> Iterator[list[str]]:
    """The questions of a built lesson, each with what it needs in order to be asked again."""
    if page.count("/") != 1:
        return
    address = f"{Path(page).name}.html"
    for original in article.select(".sc-number[data-item], .sc-predict[data-item]"):
        asked: Any = copy.copy(original)
        section: Any = original.find_parent("section")
        item = asked.attrs.pop("data-item")
        asked["data-question"] = item if "#" in item else f"{page}#{item}"
        for k, option in enumerate(asked.select(".sc-option")):
            if "sc-right" in option["class"]:
                asked["data-right"] = str(k)
        context = f'<p class="sc-fold">From <a href="#{section["id"]}">{escape(title)}</a>.</p>'
        exercise: Any = original.find_previous(class_="exercise")
        if exercise and exercise.find_parent("section") is section and asked.input:
            task = copy.copy(exercise.section or exercise)
            context += "".join(map(str, task.select(":scope > :is(p, div.math, ul, ol)")))
        asked.p.insert_after(BeautifulSoup(context, "html.parser"))
        yield [re.sub(r' id="[^"]*"', "", str(asked)).replace('href="#', f'href="{address}#')]


def publish(app: Sphinx, name: str, pools: list[list[str]]) -> None:
    """Write a script with some questions, each as a list of its versions."""
    target = Path(app.outdir, "_reviews", f"{name}.js")
    target.parent.mkdir(exist_ok=True)
    with atomic_write(target) as file:
        file.write(f"window.smallcircuitsReview = {json.dumps(pools)};".encode())


def _write(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    pages = {Path(name).name[:2]: Path(name).name for name in app.env.found_docs}
    for first, last in _PLACE.findall(context.get("body", "")):
        every = of_book(Path(app.srcdir)) or GENERATORS
        chosen = (g for g in every if int(first) <= g.chapter <= int(last))
        pools = [_versions(g, pages[g.name[:2]]) for g in chosen if g.name[:2] in pages]
        publish(app, f"{first}-{last}", pools)


def connect(app: Sphinx) -> None:
    """Hook the reviews into the build."""
    app.add_directive("review", Review)
    app.add_js_file("reviews.js", loading_method="defer")
    app.connect("html-page-context", _write)
