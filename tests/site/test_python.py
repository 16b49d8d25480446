"""The Python of the page, tried here without a browser, and the fetching of its runtime."""

import hashlib
import itertools
import json
import threading
import xml.etree.ElementTree as xml
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smallcircuits.book import recording
from smallcircuits.book.selfchecks import snapshot
from smallcircuits.book.site import cells as site_cells
from smallcircuits.book.site.python import curves, runner, runtime, supplies

LESSON = [
    "import numpy as np\ngain, other = 2, 5\nrng = np.random.default_rng(0)",
    "def amplify(x, offset=gain):\n    return gain * np.asarray(x) + offset",
    "print('slow'); total = other + 1\nlazy = (k for k in [total])",
    "out = [int(amplify(3))]\ndraw = rng.random()",
    "print(out, total, round(draw, 3), round(rng.random(), 3))",
    "out = 'again'\nprint(out, next(lazy))",
    "",
]


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """Record the lesson as the build does, and put requests to the page's Python."""
    lesson = {"__name__": "__main__"}
    recorder = recording.Recorder(lesson, tmp_path / "record")
    for k, source in enumerate(LESSON):
        (tmp_path / f"{k}.py").write_text(source, encoding="utf-8")
        recorder.before(source)
        exec(compile(source, tmp_path / f"{k}.py", "exec"), lesson)
        recorder.after()
    cells = [
        json.loads(line)
        | {"key": str(k), "role": "open", "solution": 0, "section": 0, "shows": "text" * (k > 3)}
        for k, line in enumerate(recorder.file.read_text("utf-8").splitlines())
    ]
    monkeypatch.setattr(supplies, "given", {"page": cells})
    python, count = runner.Runner(), itertools.count()

    def outputs(lacking=(), **request):
        said, python.lacking = [], list(lacking)
        assert not python.answer({"id": next(count), **request}, lambda *out: said.append(out))
        return said

    return outputs


@pytest.mark.parametrize(
    ("source", "kind", "words"),
    [
        ("int(amplify(3))", "text", "8"),
        ("gain = 10\nint(amplify(3))", "text", "32"),
        ("next(lazy)", "text", "6"),
        ("\namplify('a')", "error", "Line 2: amplify('a')"),
        ("x = 1\ndef f(:", "error", "Line 2: def f(:\nSyntaxError"),
        ("import pandas_of_mars", "error", "does not have pandas_of_mars"),
        ("input()", "error", "does not work here"),
        ("raise SystemExit", "error", "SystemExit"),
        ("print('a' * 10**6)", "text", "output is cut"),
        ("for k in range(10**4): print(k)", "text", "output is cut"),
        ("fig, ax = plt.subplots()\nax.plot([1, 2], color='red')", "picture", "image/png"),
        ("from smallcircuits import book\nbook.table(['<a>'], [[1]])", "html", "<th>&lt;a&gt;"),
    ],
)
def test_a_cell_says_what_happened(ask, source, kind, words):
    said = ask(source=source, names="page/5")
    assert {each for each, _ in said} == {kind}
    text = "".join(content for _, content in said)
    assert words in text and (len(text) < 11_000 or kind == "picture")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import matplotlib.pyplot as p\np.plot([1, 2], label='<b>')", "%26lt%3Bb"),
        ("plt.plot([1, 2], color='red', lw=3)", "ignores color, lw"),
        ("plt.plot([1, 2], 'r--')", "ignores the colour 'r'"),
        ("plt.imshow", "plt has only plot"),
        ("plt.plot([1, 2], [1])", "x has 2 values, but y has 1"),
        ("from matplotlib.nowhere import a", "built without Matplotlib"),
    ],
)
def test_without_the_wheels_a_small_plotter_draws_and_says_what_it_cannot(ask, source, words):
    assert words in "".join(content for _, content in ask(["Matplotlib"], source=source))


def run_in_place(ask, at, edits):
    said = ask(page="page", cell=at, edits={k: LESSON[k].replace(*e) for k, e in edits.items()})
    ran = [int(content) for kind, content in said if kind == "cell"]
    return ran, "".join(content for kind, content in said if kind in ("text", "error")).strip()


def test_only_what_an_edit_affects_is_run_and_a_second_run_is_like_the_first(ask):
    first, second = np.random.default_rng(0).random(2).round(3)
    assert run_in_place(ask, 4, {}) == ([4], f"[8] 6 {first} {second}")
    edits = {0: ("= 2,", "= 10,")}
    assert run_in_place(ask, 4, edits) == ([0, 1, 3, 4], f"[40] 6 {first} {second}")
    assert run_in_place(ask, 4, edits) == ([4], f"[40] 6 {first} {second}")
    assert run_in_place(ask, 4, {}) == ([4], f"[8] 6 {first} {second}")


def test_a_result_follows_its_cell_and_a_new_name_reaches_later_cells(ask):
    ran, text = run_in_place(ask, 1, {1: ("+ offset", "- offset")})
    assert (ran, text[:5]) == ([1, 3, 4], "[4] 6")
    edits = {2: ("print('slow')", "mine = 7"), 5: ("'again'", "mine")}
    assert run_in_place(ask, 5, edits) == ([2, 5], "7 6")
    edits = {3: ("draw =", "out.append(1); drew =")}
    assert "name 'draw' is not defined" in run_in_place(ask, 4, edits)[1]
    # A broken cell stops only those that need it.
    edits = {1: ("def", "deaf")}
    assert run_in_place(ask, 4, edits)[0] == [1]
    assert run_in_place(ask, 5, edits) == ([5], "again 6")


def test_a_call_is_known_by_its_values_however_they_are_written():
    def train(duration, seed=0, weights=None, progress=True): ...

    key, weights = partial(snapshot.call_key, train), np.arange(4.0)
    assert key(80_000) == key(8e4, seed=0, progress=False) != key(80_000, 1)
    assert key(1, 0, weights) == key(1, 0, weights + 1e-15) != key(1, 0, weights[::-1])


def drawn(*data):
    pictures = []
    pyplot = curves.Pyplot(pictures.append, 400)
    pyplot.plot(*data)
    pyplot.show()
    return xml.fromstring(pictures[0]).findall("{*}path")[1].get("d")


@given(st.lists(st.floats(), max_size=6))
def test_any_numbers_can_be_drawn(values):
    assert "nan" not in drawn(values)


def test_a_long_curve_keeps_its_one_spike():
    path = drawn(np.arange(10**6) == 123_457)
    assert " 12.0" in path and len(path) < 30_000


def test_a_package_is_fetched_once_and_only_with_its_checksum(tmp_path, monkeypatch):
    (tmp_path / "@a/b/-").mkdir(parents=True)
    (tmp_path / "@a/b/-/b-1.tgz").write_bytes(b"code")
    pin = runtime.Pin("npm", "@a/b", "1", hashlib.sha256(b"code").hexdigest())
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setattr(runtime.shutil, "which", lambda name: None)
    monkeypatch.setenv("NPM_CONFIG_REGISTRY", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    cache = tmp_path / "cache"
    with server:
        with pytest.raises(runtime.NotFetched, match="pinned checksum"):
            runtime.fetch([pin._replace(sha256="0" * 64)], cache)
        with pytest.raises(runtime.NotFetched, match="404"):
            runtime.fetch([pin._replace(version="2")], cache)
        (cache / pin.sha256).write_bytes(b"damaged")
        assert runtime.fetch([pin], cache) == {"@a/b": b"code"}
        server.shutdown()
    assert runtime.fetch([pin], cache) == {"@a/b": b"code"}


def test_a_wheel_comes_from_its_address_or_from_a_folder_of_copies(tmp_path, monkeypatch):
    (tmp_path / "pyodide/1").mkdir(parents=True)
    (tmp_path / "pyodide/1/a.whl").write_bytes(b"wheel")
    pin = runtime.Pin("pyodide", "a.whl", "1", hashlib.sha256(b"wheel").hexdigest())
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}/pyodide/{{version}}"
    monkeypatch.setattr(runtime, "_WHEELS", address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("SMALLCIRCUITS_DATA", raising=False)
    with server:
        assert runtime.fetch([pin], tmp_path / "one") == {"a.whl": b"wheel"}
        server.shutdown()
    monkeypatch.setenv("SMALLCIRCUITS_DATA", str(tmp_path))
    assert runtime.fetch([pin], tmp_path / "two") == {"a.whl": b"wheel"}
    with pytest.raises(runtime.NotFetched, match=r"b\.whl"):
        runtime.fetch([pin._replace(name="b.whl")], tmp_path / "three")


@pytest.mark.parametrize("lost", ["fetch", "wheels"])
def test_a_build_goes_on_without_python_or_without_its_wheels(tmp_path, monkeypatch, lost):
    def offline(*_):
        raise runtime.NotFetched("no route")

    monkeypatch.setattr(runtime, "fetch", lambda _: {"pyodide": b""})
    monkeypatch.setattr(runtime, "bundles", lambda _: {})
    monkeypatch.setattr(runtime, lost, offline)
    site_cells._keep(tmp_path / "cells/chapters/page", [], {}, "chapters/page")
    app = SimpleNamespace(env=SimpleNamespace(doctreedir=tmp_path), outdir=tmp_path / "html")
    assert site_cells.publish(app) == (lost == "wheels")
    if lost == "wheels":
        library = (tmp_path / "html/_python/library.js").read_text("utf-8")
        assert '"lacking": ["Matplotlib", "SciPy", "SymPy"]' in library
