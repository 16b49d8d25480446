"""Printable papers, all with the same kinds of question and each with its own numbers."""

import hashlib
import itertools
from collections.abc import Collection, Sequence
from html import escape

from .question import GENERATORS, Generator, Question, as_html

Paper = list[Question]

_STYLE = """@page { margin: 18mm; }
body { max-width: 44rem; margin: auto; font: 11pt/1.4 Georgia, serif; }
li { margin-bottom: 1em; break-inside: avoid; } img { display: block; width: 95mm; }
.answer { margin-top: 34mm; text-align: right; } .slips { color: #444; font-size: 10pt; }
table { border-collapse: collapse; font-size: 9pt; }
td, th { padding: .2em .4em; border: 1px solid #999; }
h1 { font-size: 16pt; } header { text-align: right; font-size: 10pt; }
section + section, .sheet + .sheet { break-before: page; }"""
# Only some browsers can number pages, so the sheets are cut here. The sizes are in mm: the height
# left on US Letter, which is shorter than A4, the title, a line of 85 letters, a graph, an answer.
_SHEET, _TITLE, _LINE, _GRAPH, _ROOM = 225, 55, 5.5, 55, 45


def choose(
    chapters: Collection[int], count: int, seed: str, among: Sequence[Generator] = GENERATORS
) -> list[Generator]:
    """`count` generators, shared as evenly as can be among the `chapters`, in the book's order."""
    offered = [g for g in among if g.chapter in chapters]
    if not 1 <= count <= len(offered):
        raise ValueError(f"these chapters can give 1 to {len(offered)} questions, not {count}")
    offered.sort(key=lambda g: hashlib.sha256(f"{seed}/{g.name}".encode()).digest())
    turn = {g.name: sum(h.chapter == g.chapter for h in offered[:k]) for k, g in enumerate(offered)}
    chosen = sorted(offered, key=lambda g: turn[g.name])[:count]
    return sorted(chosen, key=lambda g: g.name)


def _content(question: Question) -> tuple[str, str]:
    return question.text, question.graph.svg() if question.graph else ""


def distinct(generator: Generator, count: int, seed: str) -> list[Question]:
    """`count` different questions, or as many as the generator can make."""
    found: dict[tuple[str, str], Question] = {}
    for draw in range(4 * count + 20):
        made = generator.make(f"{seed}/{draw}")
        found.setdefault(_content(made), made)
        if len(found) == count:
            break
    return list(found.values())


def papers(generators: Sequence[Generator], count: int, seed: str) -> list[Paper]:
    """`count` different papers. A question repeats only when its generator has no new numbers."""
    pools = [itertools.cycle(distinct(generator, count, seed)) for generator in generators]
    made = [[next(pool) for pool in pools] for _ in range(count)]
    different = len({tuple(map(id, paper)) for paper in made})
    if different < count:
        raise ValueError(f"so few questions give only {different} different papers: ask for more")
    return made


def page(title: str, sections: Sequence[str]) -> str:
    """A whole file, in which each of `sections` starts a new sheet."""
    body = "".join(f"<section>{section}</section>" for section in sections)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{_STYLE}</style>{body}</html>"
    )


def _asked(question: Question) -> str:
    return as_html(question.text) + (question.graph.html() if question.graph else "")


def _height(question: Question, *more: str) -> float:
    lines = sum(len(text) // 85 + 1 for text in (question.text, *more))
    return _LINE * lines + _GRAPH * bool(question.graph)


def _sheets(name: str, opening: str, items: Sequence[tuple[str, float]]) -> str:
    """`items`, each with its height, on sheets that carry `name` and their page number."""
    sheets, used = [f"{opening}<ol>"], float(_TITLE)
    for number, (item, height) in enumerate(items, 1):
        if number > 1 and used + height > _SHEET:
            sheets.append(f'<ol start="{number}">')
            used = 0
        sheets[-1] += f"<li>{item}</li>"
        used += height
    return "".join(
        f'<div class="sheet"><header>{name}, page {k} of {len(sheets)}</header>{sheet}</ol></div>'
        for k, sheet in enumerate(sheets, 1)
    )


def for_student(title: str, number: int, paper: Paper) -> str:
    """One paper, with room to work."""
    opening = (
        f"<h1>{escape(title)}</h1><p>Name: {'_' * 40}</p><p>Show your working. Give counts "
        "exactly, and other numbers to three digits unless you read a graph. You may use a "
        "calculator.</p>"
    )
    blank = f'<p class="answer">Answer: {"_" * 16}'
    items = [(f"{_asked(q)}{blank} {escape(q.unit)}</p>", _height(q) + _ROOM) for q in paper]
    return _sheets(f"Paper {number}", opening, items)


def worked(title: str, number: int, paper: Paper) -> str:
    """One paper with its solutions, and the values that likely mistakes give."""
    items = []
    for q in paper:
        slips = " ".join(f"<b>{as_html(q.amount(x))}:</b> {as_html(s)}" for s, x in q.slips.items())
        within = f" (within {q.share:.0%})" if q.share else " (exactly)"
        item = (
            f"{_asked(q)}<p><b>{as_html(q.amount(q.answer))}</b>{within}. "
            f'{as_html(q.solution)}</p><p class="slips">Likely slips. {slips}</p>'
        )
        items.append((item, _height(q, q.solution, slips) + 3 * _LINE))
    return _sheets(f"Paper {number}", f"<h1>{escape(title)}: solutions</h1>", items)


def key(title: str, generators: Sequence[Generator], made: Sequence[Paper]) -> str:
    """A table of every paper's answers."""
    head = "".join(f"<th>{k}</th>" for k in range(1, len(generators) + 1))
    rows = "".join(
        f"<tr><th>{n}</th>{''.join(f'<td>{as_html(q.amount(q.answer))}</td>' for q in paper)}</tr>"
        for n, paper in enumerate(made, 1)
    )
    within = "".join(f"<td>{f'{q.share:.0%}' if q.share else 'exact'}</td>" for q in made[0])
    topics = "".join(f"<li>Chapter {g.chapter}: {escape(g.section)}</li>" for g in generators)
    return (
        f"<h1>{escape(title)}: key</h1><table><tr><th>Paper</th>{head}</tr>{rows}"
        f"<tr><th>Accept</th>{within}</tr></table><ol>{topics}</ol>"
    )
