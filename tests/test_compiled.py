"""Compiled code is never stale, and where there is no compiler NumPy gives the same results."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import smallcircuits


def run(code, path=None, **variables):
    environment = os.environ | variables | ({"PYTHONPATH": str(path)} if path else {})
    environment.pop("NUMBA_CACHE_DIR", None)
    output = subprocess.check_output([sys.executable, "-B", "-c", code], env=environment, text=True)
    return json.loads(output)


@pytest.mark.slow
def test_a_kernel_follows_the_files_beside_it_and_survives_a_damaged_cache(tmp_path):
    (tmp_path / "inner.py").write_text("FACTOR = 2\n", "utf-8")
    (tmp_path / "outer.py").write_text(
        "from inner import FACTOR\nfrom smallcircuits._support._compiled import kernel\n"
        "@kernel()\ndef f(x):\n    return FACTOR * x\n",
        "utf-8",
    )
    code = f"import sys; sys.path.append({str(tmp_path)!r}); from outer import f; "
    code += "print([f(1), len(f.stats.cache_hits)])"
    assert [run(code), run(code)] == [[2, 0], [2, 1]]
    (tmp_path / "inner.py").write_text("FACTOR = 3\n", "utf-8")
    assert run(code) == [3, 0]
    for pattern in "*.nbi", "*.nbc":
        for file in tmp_path.glob(f"__pycache__/{pattern}"):
            file.write_bytes(b"")
        assert run(code) == [3, 0]
    assert run(code) == [3, 1]


@pytest.mark.slow
def test_an_edit_to_the_flys_equations_is_what_trains(tmp_path):
    shutil.copytree(Path(smallcircuits.__file__).parent, tmp_path / "smallcircuits")
    code = "from smallcircuits import fly; print(fly.train(5, progress=False{}).w_rec.tolist())"
    cache = {"SMALLCIRCUITS_CACHE": str(tmp_path / "cache")}
    usual = run(code.format(""), tmp_path, **cache)
    by_hand = ", rule=lambda r, p: r - 2 * p, rate=lambda v: 0.15 * min(max(v / 2, 0), 1)"
    wanted = run(code.format(by_hand), tmp_path, **cache)
    file = tmp_path / "smallcircuits/fly/_equations.py"
    text = file.read_text("utf-8").replace("return rate - predicted", "return rate - 2 * predicted")
    logistic = "1 / (1 + np.exp(np.minimum(slope * (threshold - voltage), 80)))"
    file.write_text(text.replace(logistic, "np.minimum(np.maximum(voltage / 2, 0), 1)"), "utf-8")
    edited = run(code.format(""), tmp_path, **cache)
    assert (
        np.abs(np.subtract(edited, wanted)).max() < 1e-4 < np.abs(np.subtract(edited, usual)).max()
    )


BATCHES = """
import json
import numpy as np
from smallcircuits import fly, ring

rng, results = np.random.default_rng(0), []
results.append(ring.Ring(6, 3.0).spread(0.03, 70, duration=1).variance)
for options in {}, {"noise": 0.3, "n_cells": 70}, {"noise": 0.3, "kernel_step": 0.0005}:
    p = fly.Parameters(**options)
    n = p.n_cells
    wiring = rng.random((n, n) if options else n)
    compass = fly.Compass(*rng.normal(0, 1.5, (2, n, n)), p, w_hd=wiring)
    for each in compass, compass.replace(rate=lambda v: min(max(v / 13, 0), 0.15), silence=[3]):
        state = each.start([0.2, 1.0])
        state.advance(0.05, [1.0, -2.0], stimulus=np.ones(n))
        results += [state.rates, state.hr_rates, each.simulate([0, 0.05], 2, light=True).hd]
print(json.dumps(np.concatenate([np.ravel(each) for each in results]).tolist()))
"""
NO_NUMBA = "import sys; sys.modules['numba'] = sys.modules['llvmlite'] = None\n"


def test_without_numba_the_batches_give_the_same_numbers():
    np.testing.assert_allclose(run(NO_NUMBA + BATCHES), run(BATCHES), rtol=2e-3, atol=2e-6)


def test_without_numba_a_trained_fly_is_found_and_a_new_one_is_refused(tmp_path):
    code = "from smallcircuits import fly; print(fly.train({}, progress=False).w_rec[0].tolist())"
    cache = {"SMALLCIRCUITS_CACHE": str(tmp_path)}
    assert run(code.format(2), **cache) == run(NO_NUMBA + code.format(2), **cache)
    attempt = (
        f"try:\n    {code.format(3)}\nexcept RuntimeError as e:\n    print(json.dumps(str(e)))"
    )
    assert "needs the compiler" in run(NO_NUMBA + "import json\n" + attempt, **cache)
