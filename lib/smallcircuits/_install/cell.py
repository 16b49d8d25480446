"""The text of a notebook's first cell. It may use nothing but the standard library."""


def _install(
    version: str, wheel: str, address: str = "", also: tuple = (), packed: str = ""
) -> None:
    import base64
    import importlib.metadata
    import lzma
    import pathlib
    import re
    import site
    import subprocess
    import sys
    import tempfile

    class NotInstalled(RuntimeError):
        def _render_traceback_(self) -> list:  # IPython then shows the message alone.
            return [str(self)]

    def installed(name: str) -> tuple:
        found = [d.version for d in importlib.metadata.distributions(name=name)]
        return tuple(map(int, re.findall(r"\d+", found[0]))) if found else ()

    def snapshot() -> dict:
        importlib.invalidate_caches()
        names = "smallcircuits numpy scipy sympy numba matplotlib ipywidgets anywidget"
        return {name: installed(name) for name in (*names.split(), "jupyterlab_widgets")}

    have = installed("smallcircuits") >= tuple(map(int, re.findall(r"\d+", version)))
    if have and all(installed(re.split(r"[^\w-]", name)[0]) for name in also):
        return
    if sys.version_info < (3, 11):  # noqa: UP036
        raise NotInstalled(f"This book needs Python 3.11 or later. This kernel has {sys.version}.")
    beside = pathlib.Path.cwd() / wheel
    by_hand = (
        f"download the zip of all notebooks from the top of any chapter, put its .whl file beside "
        f"this notebook ({wheel}; in Colab, upload it in the Files panel), and run this cell again."
    )
    if not (have or packed or beside.exists() or address):
        raise NotInstalled(f"The smallcircuits library is missing or too old. Please {by_hand}")

    print("Installing the library. This can take a few minutes.", flush=True)
    before = snapshot()
    with tempfile.TemporaryDirectory() as scratch:
        source = str(beside) if beside.exists() else address
        if packed:
            source = str(pathlib.Path(scratch, wheel))
            pathlib.Path(source).write_bytes(lzma.decompress(base64.b64decode(packed)))
        options = ["--quiet", "--disable-pip-version-check", "--no-input", "--retries=1"]
        wanted = [*([] if have else [source]), *also]
        pip = subprocess.run(
            [sys.executable, "-m", "pip", "install", *options, "--prefer-binary", *wanted],
            capture_output=True,
            text=True,
            errors="replace",
        )
    if pip.returncode:
        said = (pip.stdout + pip.stderr).strip()
        own = (
            "Make an environment of your own. In a terminal, run `python -m venv book-env`, then "
            "`book-env/bin/python -m pip install jupyterlab` and `book-env/bin/jupyter-lab` (on "
            "Windows, write book-env\\Scripts\\ for book-env/bin/). Open this notebook there."
        )
        advice = {
            "No module named pip": f'This Python has no pip. In a terminal, run `"{sys.executable}"'
            " -m ensurepip`, and then run this cell again.",
            "externally.managed": f"This Python belongs to the system or to a tool. {own}",
            "Permission denied|Read-only|Access is denied|WinError 5|not writable": "You cannot "
            f"write to this Python's folders. {own}",
            "HTTP error 40[134]": f"The site does not offer the library there. Instead, {by_hand}",
            "Connection|ProxyError|timed out|name resolution|versions: none": "pip could not reach "
            "the packages. Check your connection or proxy, and run this cell again.",
        }
        step = next((s for sign, s in advice.items() if re.search(sign, said)), None)
        step = step or f"Mend what pip reports, and run this cell again. If you cannot: {own}"
        raise NotInstalled(f"The install failed. pip said:\n\n{said[-2000:]}\n\nNext step: {step}")

    if site.ENABLE_USER_SITE:  # pip may just have made this folder, after Python looked for it.
        site.addsitedir(site.getusersitepackages())
    changed = {name for name, now in snapshot().items() if now != before[name]}
    print("Installed.")
    if changed & set(sys.modules):
        print("Restart the kernel now: it still holds older versions of some packages.")
    if changed & {"jupyterlab_widgets", "anywidget"} and "google.colab" not in sys.modules:
        print("Save, and reload this page in your browser now. No slider can appear until you do.")
