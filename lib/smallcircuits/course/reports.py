"""The feedback for each student, and the page of written answers."""

import os
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from smallcircuits._support._files import atomic_write
from smallcircuits.course.answer_key import AnswerKey, Written
from smallcircuits.course.grading import Grade
from smallcircuits.course.notebook import Notebook

LONGEST_ANSWER = 20_000  # characters
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)
_PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 78rem; margin: auto; padding: 1rem; }}
section {{ display: grid; grid-template-columns: 2fr 3fr; gap: 2rem; align-items: start; }}
section > * {{ min-width: 0; }}
aside {{ position: sticky; top: 0; max-height: 100vh; overflow: auto; padding: 0 1rem;
  background: #f3f5f7; }}
article {{ border-top: 1px solid #ccc; }}
h3 {{ margin: .7rem 0 0; font-size: 1rem; }}
.text {{ white-space: pre-wrap; overflow-wrap: anywhere; }}
@media (max-width: 45rem), print {{
  section {{ display: block; }} aside {{ position: static; max-height: none; }} }}
</style>
<h1>{title}</h1>
<p>{links}</p>
{sections}
</html>
"""


def portable(name: str) -> str:
    """A file name that Windows and macOS accept too."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', "_", name)
    short = name.encode("utf-8", "replace")[:200].decode("utf-8", "ignore")
    return os.fsdecode(f"{'_' * bool(_RESERVED.match(short))}{short}".encode())


def write_feedback(key: AnswerKey, grades: list[Grade], folder: Path) -> list[str]:
    """Write a text file for each submission, named after it, with the result of every case.

    Return a line for each that could not be written.
    """
    failures = []
    for grade in grades:
        if not grade.file:
            continue
        lines = [
            f"{grade.file}: {grade.points():g} of {key.possible:g} points for code",
            f"Assignment {key.assignment}, variant {key.variant}. Status: {grade.status}.",
            "",
        ]
        for mark in grade.marks:
            case = mark.case
            lines.append(f"{case.question}  {mark.points:g}/{case.points:g}  {case.name}")
            if mark.failure is not None:
                lines.append(f"         {mark.failure}")
        if grade.notes:
            lines += ["", "While the notebook ran:", *(f"- {note}" for note in grade.notes)]
        *folders, name = map(portable, grade.file.split("/"))
        path = folder.joinpath(*folders, f"{name}.txt")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(path) as file:
                file.write("\n".join([*lines, ""]).encode("utf-8", "backslashreplace"))
        except OSError as error:
            failures.append(
                f"{grade.submission.student}: the report {path} could not be written "
                f"({error.strerror or error}); mend that, and use --only"
            )
    return failures


def written_page(
    key: AnswerKey, notebooks: Sequence[tuple[str, Notebook | None]], earlier: str = ""
) -> bytes:
    """A page with each student's written answers as text, a question at a time.

    Where a notebook is not at hand, the answers are those of the `earlier` page.
    """
    sections = [_section(part, notebooks, earlier) for part in key.written]
    links = [f'<a href="#{part.letter}">Answer {part.letter}</a>' for part in key.written]
    title = escape(f"Written answers: {key.assignment}, variant {key.variant}")
    page = _PAGE.format(title=title, links=" · ".join(links), sections="\n".join(sections))
    return page.encode("utf-8", "backslashreplace")


def _text(text: str) -> str:
    return f'<p class="text">{escape(text)}</p>'


def _section(part: Written, notebooks: Sequence[tuple[str, Notebook | None]], earlier: str) -> str:
    before = earlier.partition(f'<section id="{part.letter}">')[2].partition("</section>")[0]
    kept = dict(re.findall(r"<article><h3>([^<]*)</h3>(.*?)</article>", before, re.S))
    answers = []
    for student, notebook in notebooks:
        if notebook is None:
            body = kept.get(escape(student), "<p><em>The work is in another folder.</em></p>")
            answers.append(f"<article><h3>{escape(student)}</h3>{body}</article>")
            continue
        text = part.answer(notebook)
        if len(text) > LONGEST_ANSWER:
            text = f"{text[:LONGEST_ANSWER]} [The rest is in the notebook.]"
        absent = (
            "No answer." if part.letter in notebook.written else "No heading: see the notebook."
        )
        body = _text(text) if text else f"<p><em>{absent}</em></p>"
        answers.append(f"<article><h3>{escape(student)}</h3>{body}</article>")
    question, model = (re.sub(r"(?<=.)\n(?=.)", " ", text) for text in (part.question, part.model))
    return (
        f'<section id="{part.letter}"><aside><h2>Answer {part.letter}</h2>'
        f"<p>Enter 0 to {part.points:g} in the column <b>written {part.letter}</b>.</p>"
        f"{_text(question)}<h3>Rubric</h3>{_text(part.rubric)}"
        f"<details><summary>Model answer</summary>{_text(model)}</details></aside>"
        f"<div>{''.join(answers)}</div></section>"
    )
