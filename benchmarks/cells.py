"""How long the lessons' cells take in the page, in Chromium. It reads the built site.

Each unfolded cell is run as if it had been edited, with the figure that follows from it. Processor
time is given beside the time that passed, since only the first means much on a busy machine.
Arguments choose pages, such as ``01-autapse`` or ``labs/mouse``. A cell is stopped after 12 s of
processor time, or after as many as ``SMALLCIRCUITS_CELL_SECONDS`` gives.
"""

import contextlib
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from smallcircuits.book.site import paper

SITE = Path(__file__).parents[1] / "_build" / "html"
SECONDS = float(os.environ.get("SMALLCIRCUITS_CELL_SECONDS", 12))
SEND = """(request) => {
    let fault = "";
    const tell = (kind, said) => (fault += kind === "error" ? said : "");
    window.ended = smallcircuitsPython
        .send(request, tell)
        .then(({ outcome }) => (outcome === "finished" ? fault : outcome));
}"""
WAIT = "Promise.race([ended, new Promise((go) => setTimeout(go, 500, null))])"
WARM = {"source": "import scipy.integrate, scipy.optimize, scipy.stats, sympy; plt.plot([0])"}


def processor() -> float:
    """The seconds that the browser has used."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def timed(tab: Any, request: dict[str, Any], limit: float = 120) -> tuple[float, float, str]:
    """The seconds that passed, those of the processor, and any error, or else "stopped"."""
    began, used = time.perf_counter(), processor()
    tab.evaluate(SEND, request)
    while (fault := tab.evaluate(WAIT)) is None:
        if (spent := processor() - used) > limit:
            tab.evaluate("smallcircuitsPython.stop()")
            return time.perf_counter() - began, spent, "stopped"
    return time.perf_counter() - began, processor() - used, fault


def requests(name: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Each unfolded cell of a page that can run, and the request that runs it."""
    script = (SITE / "_python" / "chapters" / f"{name}.js").read_text("utf-8")
    return [
        (cell, {"page": f"chapters/{name}", "cell": at, "edits": {str(at): cell["source"]}})
        for at, cell in enumerate(json.loads(script.split(",", 1)[1][:-2]))
        if cell["role"] == "open" and not cell["blocked"]
    ]


def main(names: list[str]) -> None:
    """Print the time to a first figure, each slow cell, and the share that are quick."""
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=paper.chromium()).new_page()
        tab.goto((SITE / "chapters" / "references.html").as_uri())
        first = next(r for cell, r in requests("01-autapse") if "def pulse" in cell["source"])
        print("Chapter 1's first figure: {:.1f} s, processor {:.1f} s".format(*timed(tab, first)))
        cells = [(name, *each) for name in names for each in requests(name)]
        print(f"{len(cells)} cells, {sum(cell['slow'] for _, cell, _ in cells)} tagged slow")
        times, fault = [], "stopped"
        for name, cell, request in cells:
            if fault in ("stopped", "crashed"):  # Python is new, and has yet to load its packages.
                timed(tab, WARM)
            *took, fault = timed(tab, request, SECONDS)
            times.append(took)
            if took[1] > 5 or fault or cell["slow"]:
                line, tag = cell["source"].split("\n")[0][:50], " (tagged slow)" * cell["slow"]
                said = f"{name} {request['cell']} {line!r}{tag}: {took[0]:.1f} s, processor"
                print(said, f"{took[1]:.1f} s", fault, flush=True)
    for limit in 2, 10:
        shares = np.mean(np.array(times) <= limit, axis=0)
        print(
            f"Of {len(times)} cells, within {limit} s: {shares[0]:.0%}, processor {shares[1]:.0%}"
        )


if __name__ == "__main__":
    if not (SITE / "_python" / "scipy.js").exists():
        print("Skipped: run make book first.")
    else:
        lessons = ["primer", *sorted(f.stem for f in SITE.glob("_python/chapters/[01]*.js"))]
        main(sys.argv[1:] or lessons)
