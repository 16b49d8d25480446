"""Choosing the slides of a lecture from the HTML of its lesson."""

import copy
import re
from collections.abc import Iterator
from html import escape

from bs4 import BeautifulSoup, Tag

# What a mark can show, and how each is found in the page.
PARTS = {
    "math": "div.math",
    "figure": "figure",
    "table": "table",
    "list": "section > ul, section > ol",
    "code": "div.cell:not([class*=tag_]) .cell_input pre",
    "output": ".cell_output pre",
}
_NOT_IN_CLASS = re.compile(r"Exercises|Further reading|Claims|.*\(optional\)")
_LEANS = re.compile(r"optional section|explorer")  # An exercise that needs the lesson's page.
_PROBLEMS = 2  # Exercises that the class works in pairs.

_GOALS = "<p>Ask which of these the class can already guess at. The summary returns to them.</p>"

_PAGE = """\
<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}: slides</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="reveal.css"><link rel="stylesheet" href="../_static/pygments.css">
<link rel="stylesheet" href="deck.css"></head>
<body><main class="deck"><div class="slides">{slides}</div></main>
<script>window.MathJax = {{options: {{enableMenu: false}}}};</script>
<script src="{mathjax}"></script><script src="reveal.js"></script><script src="notes.js"></script>
<script src="../_static/explorers.js"></script><script src="deck.js"></script></body></html>
"""


def asked_for(show: str) -> tuple[bool, list[str]]:
    """From a mark's ``show``: whether its points come first, and the parts that it names."""
    return show.startswith("points"), show.removeprefix("points").strip("-").split()


def _inner(tag: Tag | None) -> str:
    return tag.decode_contents().strip() if tag else ""


def _slide(kind: str, title: str, content: str, notes: str = "") -> str:
    return (
        f'<section class="{kind}"><div class="sheet"><h2>{title}</h2>{content}</div>'
        f'<aside class="notes">{notes}</aside></section>'
    )


def _heading(tag: Tag) -> str:
    return _inner(tag.find_previous(["h2", "h3"])) or "A first look"


def _in_class(tag: Tag) -> bool:
    headings = (section.find(["h1", "h2", "h3"]) for section in tag.find_parents("section"))
    return not any(heading and _NOT_IN_CLASS.fullmatch(heading.text) for heading in headings)


def _figure(figure: Tag) -> tuple[str, str]:
    """A figure without its caption, and as notes the caption and what the lesson says next."""
    cell = figure.find_parent(class_="cell") or figure
    after = cell.find_next_sibling(lambda tag: "sc-slide" not in tag.get_attribute_list("class"))
    notes = f"<p>{_inner(figure.select_one('.caption-text'))}</p>"
    if after and (after.name == "p" or "sc-try" in after.get_attribute_list("class")):
        notes += str(after)
    bare = copy.copy(figure)
    for part in bare.select("figcaption"):
        part.decompose()
    for image in bare.select("img"):
        del image["loading"]
    return str(bare), notes


def _following(mark: Tag, order: dict[int, int]) -> list[Tag]:
    """The parts that `mark` shows: for each of its words, the next of that kind in its section."""
    title, shown = mark.find_all("p", limit=2)
    parts: list[Tag] = []
    for word in asked_for(shown.text)[1]:
        start = order[id(parts[-1] if parts else mark)]
        near = (mark.parent or mark).select(PARTS[word])
        part = next((tag for tag in near if order[id(tag)] > start), None)
        if part is None:
            raise ValueError(
                f"the slide '{title.text}' shows a {word}, but its section has no more"
            )
        parts.append(part)
    return parts


def _marked(mark: Tag, parts: list[Tag]) -> str:
    """Each point waits for the next click, and so does each part unless it opens the slide."""
    title, shown, *paragraphs = mark.find_all("p", recursive=False)
    set_up = asked_for(shown.text)[0]  # The points say what the parts are.
    content, notes = "", "".join(map(str, paragraphs))
    for place, part in enumerate(parts):
        html, more = _figure(part) if part.name == "figure" else (str(part), "")
        kind = "picture" if part.name == "figure" else "highlight" * (part.name == "pre")
        content += f'<div class="{kind}{" fragment" * bool(place or set_up)}">{html}</div>'
        notes += more
    points = (_inner(item.p or item) for item in mark.select(":scope > ul > li"))
    if listed := "".join(f'<li class="fragment">{point}</li>' for point in points):
        content = f"<ul>{listed}</ul>{content}" if set_up else f"{content}<ul>{listed}</ul>"
    said = mark.find_next_sibling("p")  # With no notes of its own, it has the lesson's words.
    return _slide("marked", _inner(title), content, notes or str(said or ""))


def _vote(box: Tag) -> str:
    options, notes, answer = "", "", ""
    for option in box.select(".sc-option"):
        right, reply = "sc-right" in option.get_attribute_list("class"), _inner(option.div)
        options += f'<li class="{"right" * right}">{_inner(option.summary)}</li>'
        notes += f"<p>{option.b} {reply}</p>"
        answer = f"{option.b} {reply.partition('</strong>')[2]}" if right else answer
    content = (
        f'{box.find_all("p")[1]}<ul class="options">{options}</ul>'
        f'<p class="fragment answer">{answer}</p>'
    )
    advice = "<p>Vote, argue in pairs, and vote again. Going back hides the answer.</p>"
    cell = box.find_parent(class_="cell") or box
    return _slide(
        "vote", "Vote", content, f"{cell.find_previous_sibling('p') or ''}{advice}{notes}"
    )


def _problems(page: Tag) -> Iterator[str]:
    """The first derivations that can be read without the lesson, with their answers hidden."""
    for exercise in page.select("div.exercise"):
        task = exercise.select("section > p:not(.sc-note), section > div.math")
        number = exercise.find_next(class_="sc-number")
        alone = not (exercise.select("section > p a") or _LEANS.search(exercise.text))
        alone = alone and len(exercise.text) < 700
        if "(Derive: " in exercise.text[:60] and alone and number:
            content = "".join(map(str, task)) + f"<p><b>{_inner(number.find_all('p')[1])}</b></p>"
            content += f'<p class="fragment answer">{_inner(number.select_one(".sc-key"))}</p>'
            solution = exercise.find_next(class_="solution")
            steps = solution.select(":scope > section > p") if solution else []
            yield _slide("problem", "In pairs", content, "".join(map(str, steps)))


def _slides(page: Tag, lesson: str) -> Iterator[str]:
    order = {id(tag): place for place, tag in enumerate(page.find_all())}
    taken = {id(mark): _following(mark, order) for mark in page.select(".sc-slide")}
    shown = {id(part) for parts in taken.values() for part in parts}
    problems = list(_problems(page))[:_PROBLEMS]
    for link in page.select("a"):
        link.unwrap()
    question, *opening = page.select("h1 ~ p:not(.sc-downloads)")
    keys = (
        f'<p class="keys">→ or a clicker: next · S: notes · F: full screen · Esc: all slides · '
        f'<a href="{lesson}">the lesson</a><br><button onclick="print()">Print a handout</button> '
        '<label><input type="checkbox" id="answers" autocomplete="off"> with answers</label></p>'
    )
    yield _slide("title", _inner(page.h1), f"{question}{keys}", "".join(map(str, opening)))
    for tag in page.select(".sc-slide, figure, .sc-predict, .sc-goals, #summary > ul"):
        classes = tag.get_attribute_list("class")
        if "sc-slide" in classes:
            yield _marked(tag, taken[id(tag)])
        elif id(tag) in shown or not _in_class(tag):
            continue
        elif tag.name == "figure":
            figure, notes = _figure(tag)
            caption = _inner(tag.select_one(".caption-text"))
            content = f'<div class="picture">{figure}</div><p class="caption">{caption}</p>'
            yield _slide("figure", _heading(tag), content, notes)
        elif "sc-predict" in classes:
            yield _vote(tag)
        elif "sc-goals" in classes:
            yield _slide("goals", "Today you will learn to", str(tag.ul), _GOALS)
        else:
            yield from problems
            limits = page.select("#limits-of-the-model > :is(p, ul)")
            yield _slide("summary", "Summary", str(tag), "".join(map(str, limits)))


def html(body: str, lesson: str, mathjax: str) -> str:
    """The deck for a page's `body`, given the addresses of the page and of MathJax."""
    page = BeautifulSoup(body, "html.parser")
    for part in page.select(".headerlink, .eqno, details.hide, noscript"):
        part.decompose()
    title = escape(page.h1.text if page.h1 else "")
    return _PAGE.format(title=title, slides="\n".join(_slides(page, lesson)), mathjax=mathjax)
