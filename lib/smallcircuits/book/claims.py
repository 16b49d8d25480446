"""Claims: what a chapter says, checked against what it has just computed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from smallcircuits._support import _checks
from smallcircuits._support._unavailable import Unavailable
from smallcircuits.book import outputs
from smallcircuits.book.scale import checked
from smallcircuits.book.text import number, quote

REPRODUCED, DIFFERS, FAILED, NOT_APPLICABLE = "reproduced", "differs", "failed", "not applicable"
NOT_RUN = "not run"
KINDS = ("published", "derived", "data", "software")


class ClaimFailed(AssertionError):
    """A chapter, run with its own parameters, does not show what it says."""


@dataclass(frozen=True)
class Range:
    """An expectation that is an interval, ends included."""

    low: float
    high: float

    def __str__(self) -> str:
        if self.low == -math.inf:
            return f"at most {number(self.high)}"
        if self.high == math.inf:
            return f"at least {number(self.low)}"
        return f"{number(self.low)} to {number(self.high)}"


@dataclass(frozen=True)
class Control:
    """A wrong `model`, in words, and what the claim's measurement gives on it.

    `measured` is a value, or a function that computes it only if the claim applies.
    """

    model: str
    measured: Any


def between(low: float, high: float) -> Range:
    """Expect every measured value to lie from `low` to `high`."""
    if not _checks.number("low", low) < _checks.number("high", high):
        raise ValueError(f"low must be below high, got {low} and {high}")
    return Range(float(low), float(high))


def at_most(high: float) -> Range:
    """Expect no measured value above `high`."""
    return Range(-math.inf, _checks.number("high", high))


def at_least(low: float) -> Range:
    """Expect no measured value below `low`."""
    return Range(_checks.number("low", low), math.inf)


def _plain(value: Any) -> Any:
    """`value` as JSON holds it. What is not finite becomes None, which satisfies no claim."""
    if isinstance(value, Range):
        return str(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, int | str):
        return value
    return float(value) if math.isfinite(value) else None


def _holds(expected: Any, measured: Any, rtol: float, atol: float) -> bool:
    if isinstance(expected, str) or not (rtol or atol or isinstance(expected, Range)):
        return measured is not None and bool(_plain(expected) == measured)
    values = np.array(measured, dtype=float)
    if isinstance(expected, Range):
        within = (expected.low <= values) & (values <= expected.high)
    elif np.shape(expected) in ((), values.shape):
        within = np.isclose(values, np.array(expected, dtype=float), rtol, atol)
    else:
        return False
    return bool(values.size and np.all(within))


def _require_alike(statement: str, expected: Any, measured: Any, control: Any) -> None:
    """Refuse a control that could not have met `expected`, whatever its values."""
    if measured is None or control is None:
        return
    # One bound, or one number, applies to every entry of a list of any length.
    if np.ndim(_plain(expected)) and np.shape(control) != np.shape(measured):
        raise ValueError(
            f"the control of {statement!r} has shape {np.shape(control)}, but the measurement has "
            f"shape {np.shape(measured)}: it would fail for that reason alone"
        )
    exact = not isinstance(expected, Range)
    if exact and np.ndim(control) != np.ndim(measured):
        raise ValueError(
            f"the control of {statement!r} must be measured as the claim is: one is a list"
        )


def _rules_out(control: Mapping[str, Any]) -> bool:
    """Whether a control was seen to fail. A NaN shows only that its measurement broke."""

    def whole(value: Any) -> bool:
        return (
            bool(value) and all(map(whole, value)) if isinstance(value, list) else value is not None
        )

    return whole(control["measured"]) and not control["passes"]


def _verdict(statuses: list[str]) -> str:
    if FAILED in statuses or NOT_APPLICABLE in statuses:
        return FAILED if FAILED in statuses else NOT_APPLICABLE
    return statuses[0] if len(set(statuses)) == 1 else "differs in part"


class Claims:
    """The claims of one chapter.

    Parameters
    ----------
    chapter
        The chapter's number. For a lab or replication, that of the lesson it follows.
    scale, seed
        The chapter's parameters of those names. The book's own seed is 0.
    assumes
        For each model parameter, its value in this run and the value that the claims were written
        for, such as ``{"tau": (tau, 0.1)}``. If any pair differs, no claim applies.
    """

    def __init__(
        self,
        chapter: int,
        *,
        scale: str,
        seed: int = 0,
        assumes: Mapping[str, tuple[Any, Any]] | None = None,
    ) -> None:
        self.chapter, self.scale, self.seed = chapter, checked(scale), seed
        self.changed = [
            name for name, (now, own) in (assumes or {}).items() if not np.array_equal(now, own)
        ]
        self.rows: list[dict[str, Any]] = []
        self._results: dict[str, list[str]] = {}
        self._reported = 0

    def check(
        self,
        statement: str,
        *,
        source: str,
        expected: Any,
        measured: Any | Callable[[], Any],
        why: str,
        rtol: float = 0.0,
        atol: float = 0.0,
        unit: str = "",
        sampled: bool = False,
        published: Any = None,
        kind: str = "derived",
        control: Control | None = None,
        analytic: bool = False,
        chapter: int | None = None,
        result: str | None = None,
    ) -> None:
        """Record one claim.

        Parameters
        ----------
        statement, source
            What is claimed, and the paper and figure, or the equation, that says so (Markdown).
        expected
            A number, a short list, True, or a range from `between`, `at_most` or `at_least`.
        measured
            What this run computed, or a function that computes it only if the claim applies.
            If the function raises ``datasets.Unavailable``, the claim is "not run".
        why
            The reason for the tolerance.
        rtol, atol
            Relative and absolute tolerance. With neither, the values must be equal.
        unit
            The unit of the values.
        sampled
            Whether the claim needs more trials or time than ``scale="quick"`` gives.
        published
            Only for a known disagreement: what the source says. `expected` is then the value that
            the book finds instead, and the status is "differs".
        kind
            What the expected value is: "published" in the source, "derived" by the book, found in
            real "data", or given by other "software".
        control
            The same measurement on a wrong model. The claim fails if that meets `expected` too, or
            gives no value.
        analytic
            Whether a published claim is about a formula. One about a simulation needs a control.
        chapter
            The lesson that the claim belongs to, if not that of the whole page.
        result
            A name under which the text can quote the status of all the claims that share it.
        """
        if kind not in KINDS:
            raise ValueError(f"kind must be one of {KINDS}, got {kind!r}")
        if kind == "published" and control is None and not analytic:
            raise ValueError(
                f"the published claim {statement!r} needs a control, or analytic=True if it is "
                "about a formula and not a simulation"
            )
        if not (statement.strip() and source.strip() and why.strip()):
            raise ValueError("a claim needs a statement, a source and the reason for its tolerance")
        rtol, atol = _checks.non_negative("rtol", rtol), _checks.non_negative("atol", atol)
        if isinstance(expected, Range) and (rtol or atol):
            raise ValueError("a range is its own tolerance: leave out rtol and atol")
        applies = not self.changed and not (sampled and self.scale == "quick")

        def value(given: Any) -> Any:
            return _plain((given() if applies else None) if callable(given) else given)

        tried, missing = None, False
        try:
            measured = value(measured)
        except Unavailable:
            measured, control, missing = None, None, True
        if control is not None:
            wrong = value(control.measured)
            if applies:
                _require_alike(statement, expected, measured, wrong)
            passes = _holds(expected, wrong, rtol, atol)
            tried = {"model": control.model, "measured": wrong, "passes": passes}
        if missing:
            status = NOT_RUN
        elif not applies:
            status = NOT_APPLICABLE
        elif not _holds(expected, measured, rtol, atol) or (tried and not _rules_out(tried)):
            status = FAILED
        elif published is None:
            status = REPRODUCED
        else:
            status = FAILED if _holds(published, measured, rtol, atol) else DIFFERS
        relative = f"{number(100 * rtol)}%" if rtol >= 1e-5 else f"a fraction {number(rtol)}"
        margins = [relative] * bool(rtol) + [number(atol)] * bool(atol)
        self.rows.append(
            {
                "chapter": self.chapter if chapter is None else chapter,
                "statement": statement,
                "source": source,
                "expected": _plain(expected if published is None else published),
                "checked_against": _plain(expected),
                "measured": measured,
                "unit": unit,
                "tolerance": " + ".join(margins),
                "reason": why,
                "status": status,
                "kind": kind,
                "control": tried,
            }
        )
        if result is not None:
            self._results.setdefault(result, []).append(status)

    def report(self) -> None:
        """Show the verdicts of the claims made since the last report, beside their result.

        It raises nothing. `show` still lists every claim, with its source and its reason.
        """
        rows, self._reported = self.rows[self._reported :], len(self.rows)
        if outputs.on_site():
            outputs.emit({outputs.MIME: {"kind": "verdicts", "rows": rows}})
        else:
            outputs.emit(outputs.markdown(as_markdown(rows, brief=True)))

    def show(self) -> None:
        """List the claims, and raise `ClaimFailed` if one fails with the book's own seed."""
        if self._results:
            quote(**{name: _verdict(statuses) for name, statuses in self._results.items()})
        if outputs.on_site():
            outputs.emit({outputs.MIME: {"kind": "claims", "rows": self.rows}})
        else:
            text = as_markdown(self.rows)
            if self.changed:
                names = ", ".join(f"`{name}`" for name in self.changed)
                text = f"You changed {names}, so the book's claims do not apply.\n\n{text}"
            outputs.emit(outputs.markdown(text), {"smallcircuits": {"claims": self.rows}})
        failed = [row for row in self.rows if row["status"] == FAILED]
        if failed and self.seed == 0:
            raise ClaimFailed("\n" + "\n".join(f"{r['statement']} {values(r)}" for r in failed))


def values(row: Mapping[str, Any]) -> str:
    """A claim's expected and measured values, and its control, as Markdown."""
    if row["status"] == NOT_RUN:
        return "The data could not be had when this page was built."
    # An expected value that was given to five to eight digits is shown whole, and matched.
    given = row["checked_against"]
    digits = next((d for d in range(4, 9) if number(given, d) == number(given, 15)), 4)

    def amount(value: Any) -> str:
        gap = "" if row["unit"][:1] in "°%" else " "
        return f"{number(value, digits)}{gap}{row['unit']}"

    target = amount(row["checked_against"])
    if row["tolerance"]:
        target += f" (within {row['tolerance']})"
    measured = "none" if row["measured"] is None else f"**{amount(row['measured'])}**"
    text = f"Expected: {target}. Measured: {measured}."
    if (control := row.get("control")) and row["status"] != NOT_APPLICABLE:
        gives = "no value" if control["measured"] is None else amount(control["measured"])
        outcome = "which fails, as it should" if _rules_out(control) else "**which proves nothing**"
        text += f" Control ({control['model']}): {gives}, {outcome}."
    if row["expected"] == row["checked_against"]:
        return text
    said = row["expected"] if isinstance(row["expected"], str) else amount(row["expected"])
    return f"In the source: {said}. {text}"


def as_markdown(rows: list[dict[str, Any]], badges: bool = False, brief: bool = False) -> str:
    """The claims as a list, with their sources and reasons unless it is `brief`.

    With `badges` it is in MyST, so that the site can colour each status.
    """
    items = []
    for row in rows:
        status, lines = row["status"], [row["statement"], values(row)]
        badge = f"[{status}]{{.sc-status .sc-{status.replace(' ', '-')}}}"
        mark = badge if badges else f"**{status.capitalize()}.**"
        if not brief:
            reason = f" Tolerance: {row['reason'].rstrip('.')}." if row["reason"] else ""
            lines.append(f"{row['kind'].capitalize()}: {row['source'].rstrip('.')}.{reason}")
        if badges:
            lines[-1] = f"[{lines[-1]}]{{.sc-claim-note}}"
        items.append(f"- {mark} " + "\\\n  ".join(lines))
    return "\n".join(items)
