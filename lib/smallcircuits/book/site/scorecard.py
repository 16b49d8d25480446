"""Gathering every chapter's claims into the Scorecard page and ``scorecard.json``."""

import hashlib
import json
from collections import Counter
from pathlib import Path
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from docutils.statemachine import StringList
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from smallcircuits._support._files import atomic_write
from smallcircuits.book.claims import DIFFERS, KINDS, NOT_RUN, REPRODUCED, as_markdown
from smallcircuits.book.site.execution import ChapterFailed

Rows = list[dict[str, Any]]


def _by_page(env: Any) -> dict[str, Rows]:
    return vars(env).setdefault("smallcircuits_claims", {})


def _summaries(env: Any) -> set[str]:
    """The pages that hold a ``scorecard`` directive."""
    return vars(env).setdefault("smallcircuits_summaries", set())


def record(env: Any, rows: Rows) -> None:
    """Keep the claims of the page being read, and stop the build at one that does not stand."""
    for row in rows:
        if row["status"] not in (REPRODUCED, DIFFERS, NOT_RUN):
            raise ChapterFailed(
                f"{env.docname}: the claim {row['statement']!r} is {row['status']}. The site needs "
                "scale='book' or 'paper', and the parameter values that its Claims assume."
            )
    _by_page(env).setdefault(env.docname, []).extend(rows)


def _in_order(env: Any) -> list[tuple[str, Rows]]:
    """The lessons, then the labs, then the replications, each in the order of the story."""
    pages = [(page, rows) for page, rows in _by_page(env).items() if rows]
    return sorted(pages, key=lambda item: (Path(item[0]).parent, item[1][0]["chapter"], item[0]))


def _counts(rows: Rows) -> str:
    """A table that counts the kinds of claim apart."""
    statuses = [REPRODUCED, DIFFERS, *[NOT_RUN] * any(row["status"] == NOT_RUN for row in rows)]
    lines = [["Kind", *map(str.capitalize, statuses), "With a control"]]
    lines.append(["---"] * len(lines[0]))
    for kind in KINDS:
        own = [row for row in rows if row["kind"] == kind]
        count = Counter(row["status"] for row in own)
        controlled = sum(row["control"] is not None for row in own)
        lines.append([kind, *(str(count[status]) for status in statuses), str(controlled)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _heading(page: str, rows: Rows) -> str:
    kinds = {"labs": "Lab", "replications": "Replication", "workshop": "Workshop"}
    kind = kinds.get(Path(page).parent.name, f"Chapter {rows[0]['chapter']}")
    return f":::{{rubric}} {kind}: {{doc}}`/{page}`\n:::"


def _mark(item: Any, page: str, row: dict[str, Any]) -> None:
    """Give a row its kind, and an address that lasts as long as its statement does."""
    words = hashlib.sha256(f"{page} {row['statement']}".encode()).hexdigest()
    item["ids"].append(f"claim-{words[:8]}")
    item["classes"].append(f"sc-kind-{row['kind']}")


class Scorecard(SphinxDirective):
    """List the claims of every chapter, or with ``:differs:`` only the disagreements."""

    option_spec: ClassVar = {"differs": directives.flag}

    def run(self) -> list[nodes.Node]:
        _summaries(self.env).add(self.env.docname)
        pages = _in_order(self.env)
        if "differs" in self.options:
            pages = [(page, [r for r in rows if r["status"] == DIFFERS]) for page, rows in pages]
            parts = []
        else:
            every = [row for _, rows in pages for row in rows]
            parts = [f"The book makes **{len(every)} claims**. In this build:", _counts(every)]
        for page, rows in pages:
            if rows:
                parts.append(_heading(page, rows))
                parts.append(as_markdown(rows, badges=True))
        listing = nodes.container(classes=["sc-claims"])
        text = StringList("\n\n".join(parts).splitlines())
        self.state.nested_parse(text, self.content_offset, listing)
        if "differs" not in self.options:
            listing["classes"].append("sc-scorecard")
            claims = [(page, row) for page, rows in pages for row in rows]
            items = (item for part in listing.findall(nodes.bullet_list) for item in part.children)
            for item, (page, row) in zip(items, claims, strict=True):
                _mark(item, page, row)
        return [listing]


def _read_summaries_last(app: Sphinx, env: Any, docnames: list[str]) -> None:
    """Any chapter that is read may change them, so they are read again, after the chapters."""
    if not docnames:
        return
    last = {
        name
        for name in {*docnames, *(_summaries(env) & env.found_docs)}
        if "{scorecard}" in Path(env.doc2path(name)).read_text(encoding="utf-8")
    }
    docnames[:] = [name for name in docnames if name not in last] + sorted(last)


def _purge(app: Sphinx, env: Any, docname: str) -> None:
    _by_page(env).pop(docname, None)


def _write_json(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        rows = [{**row, "page": page} for page, rows in _in_order(app.env) for row in rows]
        rows.sort(key=lambda row: row["chapter"])
        with atomic_write(Path(app.outdir) / "scorecard.json") as file:
            file.write(json.dumps(rows, indent=1, ensure_ascii=False, allow_nan=False).encode())


def connect(app: Sphinx) -> None:
    """Hook the Scorecard into the build."""
    app.add_directive("scorecard", Scorecard)
    app.connect("env-before-read-docs", _read_summaries_last)
    app.connect("env-purge-doc", _purge)
    app.connect("build-finished", _write_json)
