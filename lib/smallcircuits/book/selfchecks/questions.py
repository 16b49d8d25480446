"""Questions that are answered on the page: a choice among options, or a number."""

import hashlib
import json
import math
import re
import string
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from smallcircuits._support import _checks
from smallcircuits.book.markup import box, folded, inline
from smallcircuits.book.selfchecks import page
from smallcircuits.book.text import number


@dataclass(frozen=True)
class Wrong:
    """An option of a prediction, and why it tempts but is wrong."""

    text: str
    why: str


@dataclass(frozen=True)
class Right:
    """The right option of a prediction, and the reason."""

    text: str
    why: str


def _item(name: str | None, question: str) -> str:
    """The attribute by which the site knows a question again: its name, or else its words."""
    if name is not None:
        if not re.fullmatch(r"[a-z0-9-]+", name) or name in ("place", "experiments"):
            raise ValueError(f"name must be lower-case words joined by hyphens, got {name!r}")
        return f' data-item="{name}"'
    words = " ".join(question.split())
    return f' data-item="{hashlib.sha256(words.encode()).hexdigest()[:10]}"'


def predict(question: str, *options: Right | Wrong, name: str | None = None) -> None:
    """Ask the reader to choose among `options` before the result shows. Exactly one is `Right`.

    The site files the choice, as a place in the list, under `name`.
    """
    if not 2 <= len(options) <= 6 or sum(isinstance(o, Right) for o in options) != 1:
        raise ValueError("a prediction needs two to six options, and exactly one Right among them")
    if not all(text.strip() for o in options for text in (question, o.text, o.why)):
        raise ValueError("a prediction needs a question, and a text and a reason for each option")
    body, lines, key = f"<p>{inline(question)}</p>", [question], ""
    for letter, option in zip(string.ascii_uppercase, options, strict=False):
        right = isinstance(option, Right)
        reply = f"<strong>{'Yes.' if right else 'Not so.'}</strong> {inline(option.why)}"
        title = f"<b>{letter}</b> <span>{inline(option.text)}</span>"
        body += folded(title, reply, f"sc-option {'sc-right' if right else 'sc-wrong'}")
        lines.append(f"{letter}. {option.text}")
        key += f"{letter}: {reply} "
    body += f'<p class="sc-key">{key}</p>'
    text = "\n".join(lines)
    page.show(box("sc-predict", "Predict", body, _item(name, text)), text)


def _usual_slips(answer: float, unit: str) -> list[tuple[str, float]]:
    slips = [("The size is right, but not the sign.", -answer)]
    degree = math.radians(1) ** (2 if "²" in unit else 1)
    if "°" in unit or "deg" in unit:
        slips.append(("That is in radians. The question asks for degrees.", answer * degree))
    elif "rad" in unit:
        slips.append(("That is in degrees. The question asks for radians.", answer / degree))
    if answer:
        slips.append(("That is the reciprocal. Is a fraction upside down?", 1 / answer))
    scale = "Check the decimal point and the units."
    for factor, advice in (
        (2, "Look for a lost or extra 2."),
        (10, scale),
        (100, "Is a fraction mixed up with a percentage?" if unit in ("", "%") else scale),
        (1000, "Are milliseconds mixed up with seconds?" if unit in ("s", "ms", "Hz") else scale),
    ):
        slips.append((f"That is {factor:,} times too large. {advice}", answer * factor))
        slips.append((f"That is {factor:,} times too small. {advice}", answer / factor))
    return slips


def ask_number(
    question: str,
    answer: float,
    *,
    hint: str,
    unit: str = "",
    rtol: float = 0.02,
    atol: float = 0.0,
    slips: Mapping[str, float] | None = None,
    whole: bool = False,
    name: str | None = None,
) -> None:
    """Ask for a number, which is right within `atol` plus `rtol` times the `answer`.

    Unless `rtol` is below its default, the answer rounded to two digits is right too.
    `slips` maps what to tell the reader to the value that a likely mistake gives. They come before
    the usual ones, such as a sign. One that gives the right answer in this run is left out.
    With `whole` the answer is a count, and only that very number is right.
    The site files the reader's answer under `name`, so the question can be reworded.
    """
    options: dict[str, Any] = {"unit": unit, "rtol": rtol, "atol": atol, "whole": whole}
    page.show(number_box(question, answer, hint=hint, slips=slips, name=name, **options), question)


def number_box(
    question: str,
    answer: float,
    *,
    hint: str,
    unit: str,
    rtol: float,
    atol: float = 0.0,
    slips: Mapping[str, float] | None,
    whole: bool,
    name: str | None = None,
) -> str:
    """The HTML of :func:`ask_number`."""
    answer = _checks.number("answer", answer)
    rtol, atol = _checks.non_negative("rtol", rtol), _checks.non_negative("atol", atol)
    if not (question.strip() and hint.strip()):
        raise ValueError("a typed number needs a question and a hint")
    if whole:
        if abs(answer - round(answer)) > 1e-9:
            raise ValueError(f"with whole=True the answer must be a whole number, got {answer!r}")
        answer, rtol, atol = round(answer), 0.0, 0.0

    def near(value: float, widest: float = math.inf) -> list[float]:
        margin = max(min(atol + rtol * abs(value), widest * abs(value or 1)), 1e-9 * abs(value))
        return [value - margin, value + margin]

    def two_digits(value: float) -> float:
        return value if whole else float(f"{value:.2g}")

    own = [(say, _checks.number("a slip", value)) for say, value in (slips or {}).items()]
    low, high = near(answer)
    known = [slip for slip in own + _usual_slips(answer, unit) if not low <= slip[1] <= high]
    # Two digits are enough, unless the question is strict or they could come from a slip.
    rounded = two_digits(answer)
    enough = rtol >= 0.02 and all(two_digits(value) != rounded for _, value in known)
    rules = {
        "right": [low, high],
        "rounded": rounded if enough else answer,
        "unit": unit,
        "whole": whole,
        # A margin that suits the answer would let a small slip claim every number near zero.
        "slips": [near(value, 0.02 if value else 0) for _, value in known],
    }
    digits = next(d for d in range(4, 18) if low <= float(f"{answer:.{d}g}") <= high)
    shown = f"{number(answer, digits)}{'' if unit[:1] in '°%' else ' '}{inline(unit)}"
    asked = f"a number in {inline(unit)}" if unit else "a number with no unit"
    # Every reply is in the page from the start, so that its mathematics is typeset with the rest.
    replies = [
        ("right", f"<strong>Yes,</strong> {shown}."),
        ("wrong", f"<strong>Not yet.</strong> {inline(hint)}"),
        ("unread", "That is not a number I can read. Try a form such as 0.5, 1/2 or 2*sqrt(3)."),
        ("unit", f"<strong>Check the unit.</strong> <span></span> The question asks for {asked}."),
        ("whole", "<strong>Not yet.</strong> The answer is a whole number."),
        ("digits", "<strong>Close.</strong> Give more digits."),
        *((str(i), f"<strong>Not yet.</strong> {inline(say)}") for i, (say, _) in enumerate(known)),
    ]
    body = (
        f'<p>{inline(question)}</p><p class="sc-entry"><input type="text" aria-label="Your answer" '
        f'autocomplete="off" autocapitalize="off" spellcheck="false" size="14" maxlength="200"> '
        f"{inline(unit)} "
        '<button type="button">Check</button></p><div aria-live="polite">'
        + "".join(f'<p data-reply="{key}" style="display:none">{say}</p>' for key, say in replies)
        + '<p class="sc-read" style="display:none"></p>'
        + f"</div>{folded('Show the number', shown, 'sc-fold')}"
        + f'<p class="sc-key">Answer: {shown}</p>'
    )
    data = f' data-rules="{escape(json.dumps(rules))}"{_item(name, question)}'
    return box("sc-number", "Check your number", body, data)
