"""The part of a worked notebook that its tests depend on, question by question."""

import ast
import re
from collections.abc import Iterable, Mapping
from typing import Any


def _names(*nodes: ast.AST) -> set[str]:
    return {n.id for node in nodes for n in ast.walk(node) if isinstance(n, ast.Name)}


def essentials(
    cells: Iterable[Mapping[str, Any]], answers: Iterable[str]
) -> list[tuple[str, set[str], str]]:
    """The imports and the statements that `answers` need, as (question, names set, source).

    The question is "" before the first heading.
    """
    question, statements = "", []
    for cell in cells:
        source = "".join(cell["source"])
        if cell["cell_type"] != "code":
            if numbers := re.findall(r"^#+ *Question (\d+)", source, re.M):
                question = f"q{numbers[-1]}"
        elif not source.startswith("# @title"):
            python = re.sub(r"^[%!]", "#", source, flags=re.M)
            statements += [(question, node, python) for node in ast.parse(python).body]
    wanted, found = set(answers), []
    for question, node, source in reversed(statements):
        match node:
            case ast.FunctionDef():
                made = {node.name}
            case ast.Assign():
                made = _names(*node.targets)
            case ast.AugAssign():
                made = _names(node.target)
            case _:
                made = set()
        text = ast.get_source_segment(source, node) or ""
        if (made & wanted and "plt." not in text) or isinstance(node, ast.Import | ast.ImportFrom):
            wanted |= _names(node) - {n.arg for n in ast.walk(node) if isinstance(n, ast.arg)}
            found.append((question, made, text))
    return found[::-1]
