import inspect
import re
import runpy
from collections import Counter
from pathlib import Path

import pytest

from smallcircuits.course.quiz import GENERATORS, papers
from smallcircuits.course.quiz.question import as_html

ROUTES = runpy.run_path(str(Path(__file__).with_name("routes.py")))
# These routes sample, or keep a term that the lesson's formula drops.
ROUGH = {"add_the_kicks", "spoilt_cancellation", "neurons_needed", "time_until_lost"}
each = pytest.mark.parametrize("generator", GENERATORS, ids=lambda g: g.name)


def test_every_lesson_has_five_generators_that_point_to_its_sections(root):
    lessons = {int(page.name[:2]): page for page in (root / "chapters").glob("[0-9]*.md")}
    counts = Counter(g.chapter for g in GENERATORS)
    assert set(counts) == set(lessons) and min(counts.values()) >= 5
    for g in GENERATORS:
        headings = re.findall(r"^##+ (.*)", lessons[g.chapter].read_text("utf-8"), re.M)
        assert headings.count(g.section) == 1, g.name


@each
def test_the_answer_is_found_by_another_route(generator):
    route = ROUTES[generator.write.__name__]
    for question in papers.distinct(generator, 12, "test"):
        graph = {"graph": question.graph} if "graph" in inspect.signature(route).parameters else {}
        share = 0.05 if route.__name__ in ROUGH else question.share / 4
        assert route(**question.given, **graph) == pytest.approx(question.answer, rel=share), (
            question
        )


@each
def test_no_slip_is_near_the_answer_and_the_text_is_clean(generator):
    for question in map(generator.make, range(100)):
        assert all(
            abs(x - question.answer) > 2 * question.tolerance for x in question.slips.values()
        )
        amounts = [question.amount(x) for x in (question.answer, *question.slips.values())]
        assert len(set(amounts)) == len(amounts)
        graph = question.graph.description if question.graph else ""
        assert not re.search(r"\de[-+]", f"{graph} {amounts}")
        words = as_html(" ".join([question.text, question.solution, *question.slips]))
        assert not re.search(r"[_^{}]|\d{7}|\de[-+]|nan|−−|− −", words), words
    assert generator.make("a").given == generator.make("a").given
    assert len(papers.distinct(generator, 12, "test")) == 12
