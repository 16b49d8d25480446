"""Kernels that are copies of one process behave as new ones do."""

import subprocess
import sys
import time

import psutil
import pytest
from nbclient import execute
from nbclient.exceptions import DeadKernelError
from nbformat import v4

from smallcircuits.book import forking

pytestmark = pytest.mark.slow


def run(folder, *sources):
    notebook = v4.new_notebook(cells=[*map(v4.new_code_cell, sources)])
    execute(notebook, str(folder), kernel_manager_class=forking.Manager)
    return notebook.cells[-1].outputs


@pytest.mark.parametrize("possible", sorted({forking.POSSIBLE, False}))
def test_no_page_sees_what_another_changed(tmp_path, monkeypatch, possible):
    monkeypatch.setattr(forking, "POSSIBLE", possible)
    (tmp_path / "beside.py").write_text("value = 7", encoding="utf-8")
    code = """import sys, beside, numpy as np
print("sympy" in sys.modules, beside.value, np.array([1 / 3]))
np.set_printoptions(precision=2)"""
    for _ in range(2):
        assert [o.text for o in run(tmp_path, code)] == [f"{possible} 7 [0.33333333]\n"]


def test_a_plain_figure_is_shown_and_a_command_keeps_its_status(tmp_path):
    code = """import subprocess, sys, matplotlib.pyplot as plt
plt.plot([1, 2])
print(subprocess.run([sys.executable, "-c", "exit(3)"]).returncode)"""
    said, figure = run(tmp_path, code)
    assert said.text == "3\n" and "image/png" in figure.data


def test_a_kernel_that_dies_is_noticed_and_the_next_one_starts(tmp_path):
    with pytest.raises(DeadKernelError):
        run(tmp_path, "import os; os._exit(1)")
    assert run(tmp_path, "print(2)")[0].text == "2\n"


def test_a_busy_kernel_ends_when_the_build_is_killed(tmp_path):
    cell = "import os, time; os.symlink(str(os.getpid()), 'pid'); time.sleep(100)"
    code = f"import runpy; runpy.run_path({__file__!r})['run']({str(tmp_path)!r}, {cell!r})"
    with subprocess.Popen([sys.executable, "-c", code]) as build:
        while build.poll() is None and not (tmp_path / "pid").is_symlink():
            time.sleep(0.1)
        kernel = psutil.Process(int(str((tmp_path / "pid").readlink())))
        build.kill()
    _, alive = psutil.wait_procs([kernel], timeout=20)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
