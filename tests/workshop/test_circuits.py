"""The book's own version of the workshop, as the script that a reader runs."""

import ast
import re
import runpy
import sys

import pytest

from smallcircuits._support import _source

SOURCE = _source.circuits().read_text("utf-8")


def test_it_is_short_and_needs_only_numpy():
    nodes = list(ast.walk(ast.parse(SOURCE)))
    imported = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    assert imported - sys.stdlib_module_names == {"numpy"}
    assert not [n for n in nodes if isinstance(n, ast.ImportFrom)]
    assert len(SOURCE.splitlines()) <= 200


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(k, marks=pytest.mark.slow) for k in range(2, 10))]
)
def test_its_insects_get_home(seed, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["circuits.py", str(seed)])
    runpy.run_path(str(_source.circuits()), run_name="__main__")
    # The early stop alone costs 4%.
    assert 4 < int(re.search(r"by (\d+)%", capsys.readouterr().out)[1]) <= 25
