"""Fetching Python for the browser and the editor, and packing each as one classic script.

A page opened from a folder may load such a script, but may fetch nothing else.
"""

import base64
import gzip
import hashlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import urllib.request
import zipfile
from http.client import HTTPException
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

import smallcircuits
from smallcircuits._support import _source
from smallcircuits._support._files import atomic_write
from smallcircuits.book.selfchecks import snapshot

_HERE = Path(__file__).parent
_WHEEL_TAGS = "3.14", "pyemscripten_2026_0_wasm32"
_PYODIDE = "pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"
_PATIENCE = 180  # Seconds for one download.

_WHEELS = "https://cdn.jsdelivr.net/pyodide/v{version}/full"
# What a cell may import besides NumPy. Each is loaded when it first does.
PACKAGES = {"matplotlib": "Matplotlib", "scipy": "SciPy", "sympy": "SymPy"}
# NumPy is there already. Matplotlib needs the others only for PDF files and time zones.
_NOT_NEEDED = {"numpy", "fonttools", "pytz"}
_SPARE = re.compile(r"/(tests|sample_data|afm|pdfcorefonts|mpl-data/images)/|\.(pyi|pxd|pyx|h|a)$")
_NOT_IN_THE_PAGE = "cli/", "course/", "_book/", "_install/", "book/site/", "book/export/"
_RULE = f"\n{'-' * 79}\n"
_CREDITS = """\
The cells run on the following works, whose code is unchanged.

Pyodide {pyodide}, under the Mozilla Public License 2.0. Its source, its licence and those of its
parts are at https://github.com/pyodide/pyodide. It holds CPython, under the Python Software
Foundation License: https://docs.python.org/3/license.html.

The labs' cells are given data from these sources, which docs/datasets.md describes.
github.com/goldman-lab/oculomotor-response-timescales (BSD-3-Clause)
github.com/Dominic-DallOsto/insect-navigation-sinusoidal-optimality (BSD-3-Clause)
github.com/christophe-pouzat/zenodo-locust-datasets-analysis (GPL-3.0)
github.com/johnpi/Pisokas_et_al_2021_Anesthesia (MIT)
github.com/MaimonLab/Converting_allo_goal_to_ego_steering (MIT)
pynapple 0.11.4 (MIT)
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
    for pin in (pin for pin in wanted if pin.registry == "pyodide"):
        if copies := os.environ.get("SMALLCIRCUITS_DATA"):
            shutil.copy(Path(copies, "pyodide", pin.version, pin.name).expanduser(), folder)
        else:
            address = f"{_WHEELS.format(version=pin.version)}/{pin.name}"
            with urllib.request.urlopen(address, timeout=_PATIENCE) as reply:
                (folder / pin.sha256).write_bytes(reply.read())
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
    return base64.b64encode(gzip.compress(content, 5, mtime=0)).decode()


def library(packages: dict[str, Any]) -> bytes:
    """The script with the worker and the library. It knows of the `packages` that the site has."""
    root = Path(smallcircuits.__file__).parent
    names = [file.relative_to(root).as_posix() for file in sorted(root.rglob("*.py"))]
    kept = [name for name in names if not name.startswith(_NOT_IN_THE_PAGE)]
    kept += [name for name in names if name.startswith("book/site/python/")]
    files = {f"smallcircuits/{name}": (root / name).read_bytes() for name in kept}
    files["browser.py"] = files.pop("smallcircuits/book/site/python/browser.py")
    if _source.circuits().is_file():
        files[f"smallcircuits/{_source.CIRCUITS}"] = _source.circuits().read_bytes()
    for part in snapshot.KEPT:
        recall = f"from smallcircuits.book.site.python import supplies\nsupplies.recall({part!r})\n"
        files[f"smallcircuits/{part}/__init__.py"] += recall.encode()
    settings = {
        "modules": {module: name for name, of in packages.items() for module in of["modules"]},
        "lacking": [title for name, title in PACKAGES.items() if name not in packages],
        "titles": {name: of["title"] for name, of in packages.items()},
    }
    value = {
        "worker": "".join((_HERE / n).read_text("utf-8") for n in ("kernels.js", "worker.js")),
        "files": {"library.zip": _encoded(_zipped(files))},
        "settings": settings,
    }
    return script("library", value)


def _with_needs(lock: dict[str, Any], name: str) -> set[str]:
    needs = set(lock[name]["depends"]) - _NOT_NEEDED
    return {name}.union(*(_with_needs(lock, other) for other in needs))


def wheels(pyodide: bytes) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The scripts with `PACKAGES` and their credits, and each package's title and modules.

    The archive of Pyodide lists the wheels that were built for it, with their checksums.
    """
    members = _members(pyodide)
    version = json.loads(members["package.json"])["version"]
    lock = json.loads(members["pyodide-lock.json"])["packages"]
    files, packages, credits = {}, {}, []
    for name, title in PACKAGES.items():
        parts = [lock[part] for part in sorted(_with_needs(lock, name))]
        got = fetch([Pin("pyodide", p["file_name"], version, p["sha256"]) for p in parts])
        contents: dict[str, bytes] = {}
        for content in got.values():
            with zipfile.ZipFile(io.BytesIO(content)) as wheel:
                contents |= {n: wheel.read(n) for n in wheel.namelist() if not _SPARE.search(n)}
        files[f"{name}.js"] = script(name, {"archive": _encoded(_zipped(contents))})
        packages[name] = {
            "title": f"{title} ({len(files[f'{name}.js']) / 1e6:.0f} MB)",
            "modules": [module for part in parts for module in part["imports"]],
        }
        licences = (n for n in contents if "LICENSE" in n.rpartition("/")[2])
        credits += [f"{n}\n\n{contents[n].decode(errors='replace')}" for n in licences]
    files["credits.txt"] = "".join(_RULE + credit for credit in credits).encode()
    return files, packages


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
        "credits.txt": _RULE.join(credits).encode(),
    }
