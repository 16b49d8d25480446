"""The questions as files that Canvas and Moodle import. Each generator is one group or category."""

import base64
import tempfile
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from xml.etree import ElementTree

from .question import Question, as_html

Bank = Mapping[str, Sequence[Question]]


def _asked(question: Question) -> str:
    unit = f" in {question.unit}" if question.unit else ""
    return as_html(f"{question.text} Give a number{unit}.")


def _solved(question: Question) -> str:
    return as_html(f"The answer is {question.amount(question.answer)}. {question.solution}")


def qti(bank: Bank, title: str = "Small Circuits") -> bytes:
    """A QTI 1.2 package: a quiz that draws one question from each group, and hides the answers."""
    from text2qti.config import Config
    from text2qti.qti import QTI
    from text2qti.quiz import GroupStart, Quiz

    lines = ["Quiz title: Small Circuits", "Show correct answers: false"]
    with tempfile.TemporaryDirectory() as scratch:
        for name, questions in bank.items():
            lines += ["GROUP", "pick: 1"]
            for k, q in enumerate(questions, 1):
                # The span keeps two questions apart that differ only in their graphs.
                text = f'<span title="{name}-{k}">{_asked(q)}</span>'
                if q.graph:
                    (file := Path(scratch, f"{name}-{k}.svg")).write_text(q.graph.svg(), "utf-8")
                    text += f" ![{q.graph.description}]({file.as_posix()})"
                value = f"{round(q.answer)}" if q.whole else f"{q.answer:.6f} +- {q.tolerance:.6f}"
                lines += [f"Title: {name}-{k}", f"1. {text}", f"... {_solved(q)}", f"= {value}"]
            lines.append("END_GROUP")
        quiz = Quiz("\n".join(lines) + "\n", config=Config())
    # The title is set here, where it cannot be read as a command. Groups have no command for it.
    quiz.title_xml = escape("".join(c if c.isprintable() else " " for c in title))
    groups = (part.group for part in quiz.questions_and_delims if isinstance(part, GroupStart))
    for group, name in zip(groups, bank, strict=True):
        group.title_xml = escape(name)
    return bytes(QTI(quiz).zip_bytes())


def _text(parent: ElementTree.Element, tag: str, text: str, **more: str) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, more)
    ElementTree.SubElement(element, "text").text = text
    return element


def moodle(bank: Bank) -> bytes:
    """Moodle XML, in which each likely slip gets its own reply."""
    root = ElementTree.Element("quiz")
    for name, questions in bank.items():
        category = ElementTree.SubElement(root, "question", type="category")
        _text(category, "category", f"$course$/Small Circuits/{name}")
        for k, q in enumerate(questions, 1):
            item = ElementTree.SubElement(root, "question", type="numerical")
            _text(item, "name", f"{name}-{k}")
            picture = q.graph.html("@@PLUGINFILE@@/graph.svg") if q.graph else ""
            text = _text(item, "questiontext", f"<p>{_asked(q)}</p>{picture}", format="html")
            if q.graph:
                file = ElementTree.SubElement(text, "file", name="graph.svg", path="/")
                file.set("encoding", "base64")
                file.text = base64.b64encode(q.graph.svg().encode()).decode()
            _text(item, "generalfeedback", _solved(q), format="html")
            for reply, value in ("", q.answer), *q.slips.items():
                answer = _text(item, "answer", f"{value:.6f}", fraction="0" if reply else "100")
                margin = min(q.tolerance, q.share * abs(value))
                ElementTree.SubElement(answer, "tolerance").text = f"{margin:.6f}"
                _text(answer, "feedback", as_html(reply), format="html")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
