"""Checking a function that the reader has filled in."""

import inspect
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from smallcircuits.book import outputs
from smallcircuits.book.selfchecks import page
from smallcircuits.book.selfchecks.judging import Function, Judge


class CodeCheck(Judge):
    """A check for a function that the reader writes. Call it with that function.

    Parameters
    ----------
    reference
        A right function.
    cases
        The arguments to try, a tuple for each call. The first serves as the example.
    hint
        What to say about a blank or wrong function.
    slips
        What to say, for each likely wrong function. Each must differ from `reference` on a case.
    reveal
        Whether to offer the source of `reference`, for lines that have no solution elsewhere.
    rtol, atol
        How near the results must be.
    accept
        For a question with several right answers. A result that is not that of `reference` is
        right too if ``accept(result, *arguments)`` is true.
    """

    def __init__(
        self,
        reference: Function,
        *,
        cases: Sequence[tuple[Any, ...]],
        hint: str,
        slips: Mapping[str, Function] | None = None,
        reveal: bool = False,
        rtol: float = 1e-6,
        atol: float = 1e-9,
        accept: Function | None = None,
    ) -> None:
        if not cases or not all(isinstance(case, tuple) for case in cases):
            raise ValueError(
                "cases must be a list of tuples of arguments, such as [(1.0,), (2.0,)]"
            )
        source = textwrap.dedent(inspect.getsource(reference)) if reveal else ""
        super().__init__(cases, hint, source, rtol, atol, accept)
        self.expected = self.results(reference)
        if not self.same(self.expected, self.expected):
            raise ValueError(f"{reference.__name__} gives NaN on one of the cases")
        self.slips = {say: self.results(slip) for say, slip in (slips or {}).items()}
        # With a reader's parameters a slip may be harmless, so only the site insists.
        for say, results in self.slips.items():
            if outputs.on_site() and all(self.passed(results)):
                raise ValueError(f"no case tells this slip from the right function: {say}")

    def __call__(self, function: Function) -> None:
        """Say whether `function` is right. Only the site's build stops at a wrong one."""
        verdict, html = self.report(function)
        if verdict == "wrong" and outputs.on_site():
            raise ValueError(f"the page's own code fails its check: {html}")
        more = {}
        if verdict == "blank" and outputs.on_site():
            more["starter"] = function.__name__
        page.show(html, f"Check: {verdict}", {"smallcircuits": {"verdict": verdict}}, **more)
