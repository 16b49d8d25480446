import subprocess
import sys

import pytest

import smallcircuits
from smallcircuits import cli
from smallcircuits._support._files import atomic_write


def loaded_by(statement):
    code = f"import sys; {statement}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_importing_the_package_loads_nothing():
    assert "numpy" not in loaded_by("import smallcircuits.cli")


def test_the_science_needs_no_plotting_compiler_or_algebra_to_import():
    loaded = loaded_by(f"from smallcircuits import {', '.join(smallcircuits.__all__)}")
    assert not loaded & {"matplotlib", "IPython", "sphinx", "numba", "sympy"}


def test_notebooks_need_no_sphinx():
    assert not loaded_by("from smallcircuits.book import live") & {"sphinx", "jupytext", "docutils"}


def test_a_command_names_the_extra_that_it_lacks(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(cli, "find_spec", lambda module: None)
    assert cli.main(["notebooks", "--out", str(tmp_path)]) == 1
    assert "smallcircuits[book]" in capsys.readouterr().err


def test_a_failed_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "result"
    target.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(target) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
