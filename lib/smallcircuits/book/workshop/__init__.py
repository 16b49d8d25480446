"""The workshop, in which readers build the book's main line in one file of their own.

On the site ``workshop.js`` keeps that file. In a notebook it is ``my_circuits.py``, in the working
folder. The checks are the same in both. The page's Python imports this, so it stays light.
"""

import json
import sys
import traceback
from collections.abc import Mapping
from html import escape
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits._support import _checks, _source
from smallcircuits.book.markup import box, inline
from smallcircuits.book.workshop import _compass, _file, _small
from smallcircuits.book.workshop._file import NAME, File, NotYet, Picture

__all__ = ["bench", "borrow", "ours", "play"]

_CHECKS = {
    1: _small.simulator,
    2: _small.memory,
    3: _compass.compass,
    4: _small.sequence,
    5: _compass.learning,
    6: _compass.home,
}
_NEEDS = {1: [], 2: [1], 3: [1], 4: [1], 5: [1, 3], 6: [1, 3]}
_EXPERIMENT = "your experiment"
_IN_A_NOTEBOOK = (
    f"In a notebook, your file is `{NAME}`, in the notebook's folder. Make it and edit it there. "
    f"To experiment, begin a new cell with `%run {NAME}`."
)


def ours() -> SimpleNamespace:
    """The functions of the book's own file, ``chapters/workshop/circuits.py``."""
    names: dict[str, Any] = {"__name__": "circuits"}
    _file.run(_source.circuits().read_text("utf-8"), "circuits.py", names)
    return SimpleNamespace(**names)


def bench(stage: int | None = None, beside: Mapping[str, float] | None = None) -> None:
    """On the site, show the reader's file and its buttons. In a notebook, check the file now.

    Parameters
    ----------
    stage
        From 1 to 6, or None for a page with nothing to check.
    beside
        For the table of stage 6: the book's compasses, and their misses on the same walks.
    """
    from smallcircuits.book import outputs
    from smallcircuits.book.selfchecks import page

    words, data = _IN_A_NOTEBOOK, ""
    if stage is not None:
        loan = _file.loan(_checks.integer("stage", stage, 1, 6))
        if not outputs.on_site() and Path(NAME).is_file():
            return check(stage, Path(NAME).read_text("utf-8"), beside)
        words += f" Run this cell to check it. `workshop.borrow({stage})` lends you our version."
        settings = json.dumps({"stage": stage, "loan": loan, "beside": beside})
        data = f' data-item="stage" data-settings="{escape(settings)}"' * outputs.on_site()
    page.show(box("sc-bench", "Your file", f"<p>{inline(words)}</p>", data), words)


def borrow(stage: int) -> None:
    """In a notebook, add our version of `stage` to the end of the reader's file."""
    loan = _file.loan(_checks.integer("stage", stage, 1, 6))
    with Path(NAME).open("a", encoding="utf-8") as file:
        file.write(f"\n\n{loan}\n")
    print(f"Our stage {stage} is at the end of {NAME}. To give it back, delete those lines.")


def play(W: ArrayLike, U: ArrayLike) -> None:
    """Put the compass with these weights into the insect of chapter 13's game."""
    size = len(_checks.array("W", W, (None, None)))
    given = {"W": W, "U": U}
    own = {k: _checks.array(k, value, (size, size)).tolist() for k, value in given.items()}
    if send := getattr(sys.stdout, "box", None):
        send("weights", json.dumps(own))
    else:
        from smallcircuits.book.live import page, settings

        page.show("homing", {**settings.for_homing(), "own": own}, "An insect with your compass.")


def _say(verdict: str, body: str) -> None:
    html = box(f"sc-code sc-{verdict}", "Check", body)
    if send := getattr(sys.stdout, "box", None):
        send(verdict, html)
    else:
        from smallcircuits.book.selfchecks import page

        page.show(html, f"Check: {verdict}")


def _draw(picture: Picture) -> None:
    import matplotlib.pyplot as plt

    plt.figure(figsize=(5.6, 3.2), layout="constrained")
    for x, y, style, label in picture.curves:
        plt.plot(x, y, style, label=label)
    plt.xlabel(picture.xlabel)
    plt.ylabel(picture.ylabel)
    if any(label for *_, label in picture.curves):
        plt.legend()
    plt.show()


def _where(error: Exception) -> str:
    """An error, after the reader's own lines that led to it."""
    places = [(f.filename, f.lineno, f.line) for f in traceback.extract_tb(error.__traceback__)]
    said = str(error)
    if isinstance(error, SyntaxError):
        places, said = [(str(error.filename), error.lineno, error.text)], error.msg
    own = [place for place in places if place[0] in (NAME, _EXPERIMENT)][-3:]
    lines = [f"Line {number} of {name}: {(text or '').strip()}" for name, number, text in own]
    if "broadcast" in said or "mismatch in its core" in said:
        said += "\nPrint the shapes of the arrays in that line, and compare them with the contract."
    return "\n".join([*lines, f"{type(error).__name__}: {said[:600]}"])


def _table(misses: Mapping[str, float]) -> str:
    rows = sorted(misses.items(), key=lambda row: row[1])
    cells = "".join(f"<tr><td>{escape(name)}</td><td>{miss:.0%}</td></tr>" for name, miss in rows)
    return f"<table><tr><th>On the same walks</th><th>Median miss</th></tr>{cells}</table>"


def check(stage: int, source: str, beside: Mapping[str, float] | None = None) -> None:
    """Run the file `source`, try its `stage`, and show what is found."""
    if stage >= 4:  # The page starts a run again when it first meets Matplotlib, so meet it early.
        import matplotlib.pyplot  # noqa: F401
    now, picture, weights, table = stage, None, None, ""
    try:
        with np.errstate(all="ignore"):
            file = File(source)
            for now in _NEEDS[stage]:
                list(_CHECKS[now](file))
            now = stage
            for found in _CHECKS[stage](file):
                if isinstance(found, str):
                    print(f"✓ {found}", flush=True)
                elif isinstance(found, Picture):
                    picture = found
                elif isinstance(found, dict):
                    table = _table({**found, **(beside or {})})
                else:
                    weights = found
    except Exception as error:
        said = f"Your code stopped with an error.</p><pre>{escape(_where(error))}</pre><p>"
        picture = None
        if isinstance(error, NotYet):
            said, picture = inline(str(error)), error.picture
        if now != stage:
            said = f"This stage runs on stage {now}, so finish or borrow that one first. {said}"
        _say("wrong", f"<p><strong>Not yet.</strong> {said}</p>")
    else:
        if file.borrowed(stage):
            said = f"Our stage {stage} works in your file, so you can go on. It is only borrowed."
            _say("blank", f"<p>{said}</p>{table}")
        else:
            _say("right", f"<p><strong>Yes.</strong> You have built stage {stage}.</p>{table}")
    if picture:
        _draw(picture)
    if weights:
        play(*weights)


def experiment(source: str, code: str) -> None:
    """On the site, run the file `source`, and then `code` among its names."""
    given: dict[str, Any] = {"np": np, "play": play}
    if "plt" in code:
        import matplotlib.pyplot as plt

        given["plt"] = plt
    try:
        names = File(source).names
        names.update(given | names)
        last = _file.run(code, _EXPERIMENT, names)
    except Exception as error:
        _say("wrong", f"<p>Your code stopped with an error.</p><pre>{escape(_where(error))}</pre>")
    else:
        drawn = "plt." in code.rstrip().rpartition("\n")[2]  # Its result is the picture.
        if last is not None and not drawn:
            print(last)
