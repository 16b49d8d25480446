"""Fetching Python for the browser and the editor, and packing each as one classic script.

A page opened from a folder may load such a script, but may fetch nothing else.
"""

import base64
import gzip
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import urllib.request
import zipfile
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple

import platformdirs

import smallcircuits
from smallcircuits import _source
from smallcircuits._files import atomic_write

_HERE = Path(__file__).parent
_WHEEL_TAGS = "3.14", "pyemscripten_2026_0_wasm32"
_PYODIDE = "pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"
_PATIENCE = 180  # Seconds for one download.

_BOOK_FILES = (
    "book/markup.py",
    *(f"book/selfchecks/{name}.py" for name in ("judging", "snapshot")),
    *(f"book/site/python/{name}.py" for name in ("runner", "curves")),
)
# The browser has no Numba, threads or terminal, so kernels run as plain Python, one at a time.
_STAND_INS = {
    "numba.py": "njit = lambda **options: lambda function: function",
    "smallcircuits/_parallel.py": "cores, thread_map = lambda: 1, map",
    "tqdm.py": "import contextlib, types\n"
    "tqdm = lambda **_: contextlib.nullcontext(types.SimpleNamespace(update=lambda *_: None))",
}
_CREDITS = """\
The exercises run on the following works, whose code is unchanged.

Pyodide {pyodide}, under the Mozilla Public License 2.0. Its source, its licence and those of its
parts are at https://github.com/pyodide/pyodide. It holds CPython, under the Python Software
Foundation License: https://docs.python.org/3/license.html.
"""


class NotFetched(OSError):
    """A pinned package could not be had."""


class Pin(NamedTuple):
    """One package, exactly."""

    registry: str
    name: str
    version: str
    sha256: str


def pins() -> list[Pin]:
    """The packages in ``pins.txt``."""
    lines = (_HERE / "pins.txt").read_text("utf-8").splitlines()
    return [Pin(*line.split()) for line in lines if not line.startswith("#")]


def _download(wanted: list[Pin], folder: Path) -> None:
    """Ask npm and pip, which know this machine's registries, proxies and certificates."""
    commands = []
    packages = [pin for pin in wanted if pin.registry == "npm"]
    if packages and (npm := shutil.which("npm")):
        names = [f"{pin.name}@{pin.version}" for pin in packages]
        commands.append([npm, "pack", "--ignore-scripts", "--fetch-retries=0", *names])
    else:
        registry = os.environ.get("NPM_CONFIG_REGISTRY", "https://registry.npmjs.org").rstrip("/")
        for pin in packages:
            address = f"{registry}/{pin.name}/-/{pin.name.split('/')[-1]}-{pin.version}.tgz"
            with urllib.request.urlopen(address, timeout=_PATIENCE) as reply:
                (folder / pin.sha256).write_bytes(reply.read())
    if wheels := [f"{pin.name}=={pin.version}" for pin in wanted if pin.registry == "pip"]:
        options = "--no-deps --only-binary=:all: --retries=1 --python-version={} --platform={}"
        pip = [sys.executable, "-m", "pip", "download", *options.format(*_WHEEL_TAGS).split()]
        commands.append([*pip, *wheels])
    for command in commands:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_PATIENCE
        )
        if done.returncode:
            raise OSError(done.stderr.strip()[-400:])


def fetch(wanted: list[Pin], cache: Path | None = None) -> dict[str, bytes]:
    """The archive of each package, by name. Only those that `cache` lacks are downloaded."""
    cache = cache or platformdirs.user_cache_path("smallcircuits") / "browser"

    def sound(pin: Pin) -> bool:
        file = cache / pin.sha256
        return file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() == pin.sha256

    if missing := [pin for pin in wanted if not sound(pin)]:
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                _download(missing, Path(scratch))
            except (OSError, HTTPException, subprocess.TimeoutExpired) as error:
                raise NotFetched(f"the download failed: {error}") from None
            got = [file.read_bytes() for file in Path(scratch).iterdir()]
        by_sum = {hashlib.sha256(content).hexdigest(): content for content in got}
        for pin in missing:
            if pin.sha256 not in by_sum:
                raise NotFetched(f"{pin.name} {pin.version} does not have its pinned checksum")
            with atomic_write(cache / pin.sha256) as file:
                file.write(by_sum[pin.sha256])
    return {pin.name: (cache / pin.sha256).read_bytes() for pin in wanted}


def _members(archive: bytes) -> dict[str, bytes]:
    """The files of an npm package."""
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        files = ((entry.name, tar.extractfile(entry)) for entry in tar)
        return {name.partition("/")[2]: file.read() for name, file in files if file}


def _zipped(files: dict[str, bytes]) -> bytes:
    """Not compressed: the browser undoes the gzip around it much faster than Python could."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, content in files.items():
            packed.writestr(zipfile.ZipInfo(name), content)
    return archive.getvalue()


def script(name: str, value: object) -> bytes:
    """A script that hands `value` to the page, under its own address `name`."""
    return f"smallcircuitsLoaded({json.dumps(name)}, {json.dumps(value)});".encode()


def _encoded(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


def library() -> bytes:
    """The script with the worker, the models and the judging of code."""
    root = Path(smallcircuits.__file__).parent
    names = [file.relative_to(root).as_posix() for file in sorted(root.rglob("*.py"))]
    left_out = "book/", "cli/", "course/", "_book/", "_install/"
    kept = [name for name in names if not name.startswith(left_out)]
    files = {f"smallcircuits/{name}": (root / name).read_bytes() for name in (*kept, *_BOOK_FILES)}
    files |= {name: source.encode() for name, source in _STAND_INS.items()}
    if _source.circuits().is_file():
        files[f"smallcircuits/{_source.CIRCUITS}"] = _source.circuits().read_bytes()
    archive = _zipped(files)
    worker = (_HERE / "worker.js").read_text("utf-8")
    return script("library", {"worker": worker, "files": {"library.zip": _encoded(archive)}})


def bundles(archives: dict[str, bytes]) -> dict[str, bytes]:
    """The scripts with Python and with the editor, and the credits for both."""
    editor = {n: _members(archive) for n, archive in archives.items() if n != "numpy"}
    pyodide = editor.pop("pyodide")
    with zipfile.ZipFile(io.BytesIO(archives["numpy"])) as wheel:
        numpy = {name: wheel.read(name) for name in wheel.namelist() if "/tests/" not in name}
    files = {name: pyodide[name] for name in (*_PYODIDE, "pyodide-lock.json")}
    files["numpy.zip"] = _zipped(numpy)

    credits = [_CREDITS.format(pyodide=json.loads(pyodide["package.json"])["version"])]
    licences = (name for name in numpy if "/licenses/" in name and numpy[name])
    credits += [f"{name}\n\n{numpy[name].decode()}" for name in licences]
    modules = []
    for name, members in editor.items():
        about = json.loads(members["package.json"])
        entry = about["exports"].get(".", about["exports"])["require"].removeprefix("./")
        modules.append(f'"{name}"(exports, require, module) {{\n{members[entry].decode()}\n}}')
        credits.append(f"{name} {about['version']}\n\n{members['LICENSE'].decode()}")
    return {
        "python.js": script("python", {name: _encoded(part) for name, part in files.items()}),
        "codemirror.js": f'smallcircuitsLoaded("codemirror", {{{",".join(modules)}}});'.encode(),
        "credits.txt": f"\n{'-' * 79}\n".join(credits).encode(),
    }
