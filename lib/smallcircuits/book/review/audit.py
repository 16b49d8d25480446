"""Rerunning a page's claims at half the time step and at other seeds."""

import ast
import dataclasses
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

from smallcircuits._support import _steps
from smallcircuits._support._files import atomic_write
from smallcircuits.book import claims, outputs
from smallcircuits.book.review import running
from smallcircuits.book.review.page import Cell, Fault
from smallcircuits.book.site import dependencies

HALF_STEP = "half the step"
SEEDS = (1, 2, 3, 4)


def halved(cell: Cell) -> Cell:
    """`cell` with each number that it gives to the name ``dt`` divided by two."""
    numbers: list[ast.expr | None] = []
    for node in cell.nodes():
        if isinstance(node, ast.Assign):
            for target in node.targets:
                names = getattr(target, "elts", [target])
                values = getattr(node.value, "elts", []) if len(names) > 1 else [node.value]
                pairs = zip(names, values, strict=False)
                numbers += [value for name, value in pairs if getattr(name, "id", "") == "dt"]
        elif isinstance(node, ast.arguments):
            last = zip(node.args[::-1], node.defaults[::-1], strict=False)
            defaults = [*last, *zip(node.kwonlyargs, node.kw_defaults, strict=True)]
            numbers += [value for argument, value in defaults if argument.arg == "dt"]
    lines = cell.source.encode().split(b"\n")
    found = [x for x in numbers if isinstance(x, ast.Constant) and isinstance(x.value, int | float)]
    for number in sorted(found, key=lambda x: -x.col_offset):
        row, end = number.lineno - cell.line, number.end_col_offset
        lines[row] = lines[row][:end] + b" / 2" + lines[row][end:]
    return dataclasses.replace(cell, source=b"\n".join(lines).decode())


def _uses_seed(cells: list[Cell]) -> bool:
    """Whether the page does more with its seed than to declare it."""
    for cell in cells:
        declared = {
            (keyword.value.lineno, keyword.value.col_offset)
            for call in cell.calls("ranges", "Claims")
            for keyword in call.keywords
        }
        names = (n for n in cell.nodes() if isinstance(n, ast.Name) and n.id == "seed")
        if {(n.lineno, n.col_offset) for n in names if isinstance(n.ctx, ast.Load)} - declared:
            return True
    return False


def trials(cells: list[Cell]) -> list[str | int]:
    """The reruns that a page needs: `HALF_STEP` and seeds."""
    if not any(cell.calls("check") for cell in cells):
        return []
    return [HALF_STEP, *(SEEDS if _uses_seed(cells) else ())]


def _rerun(cells: list[Cell], trial: str | int, name: str) -> running.Outcome:
    if trial == HALF_STEP:
        finer = {_steps.REFINE: "2", outputs.SITE_FLAG: "0"}
        return running.run([halved(cell) for cell in cells], {}, finer, f"{name}, {trial}")
    return running.run(cells, {"seed": trial}, {outputs.SITE_FLAG: "0"}, f"{name}, seed {trial}")


def _changes(outcome: running.Outcome) -> Iterator[Fault]:
    yield from outcome.errors()
    for row in outcome.claims():
        if row["status"] not in (claims.REPRODUCED, claims.DIFFERS):
            message = f"{row['status']}: {row['statement']} {claims.values(row)}"
            yield Fault(outcome.line_of(row["statement"]), message)


def faults(cells: list[Cell], trial: str | int, name: str, records: Path) -> list[Fault]:
    """The claims that do not survive one `trial`, kept in the folder `records`.

    A record stands until the page's code, or the library that it uses, changes. A run that
    stopped with an error, such as missing data, leaves none.
    """
    digest = hashlib.sha256(repr([trial, *(cell.source for cell in cells)]).encode())
    for file in sorted(dependencies.files_used(cell.source for cell in cells)):
        digest.update(file.read_bytes())
    record = records / f"{name}-{digest.hexdigest()[:16]}.json"
    try:  # Prose may have moved the cells, so a line is kept as a cell and a place in it.
        return [
            Fault(cells[k].line + row, text) for k, row, text in json.loads(record.read_bytes())
        ]
    except (OSError, ValueError):
        outcome = _rerun(cells, trial, name)
    found = list(_changes(outcome))
    if not outcome.errors():
        places = [max(k for k, c in enumerate(cells) if c.line <= fault.line) for fault in found]
        kept = [(k, f.line - cells[k].line, f.message) for k, f in zip(places, found, strict=True)]
        records.mkdir(parents=True, exist_ok=True)
        with atomic_write(record) as stream:
            stream.write(json.dumps(kept).encode())
    return found
