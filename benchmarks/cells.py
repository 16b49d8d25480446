"""How long the lessons' cells take in the page, in Chromium. It reads the built site.

Each unfolded cell is run as if it had been edited, with the figure that follows from it. Processor
time is given beside the time that passed, since only the first means much on a busy machine.
Arguments choose pages, such as ``01-autapse`` or ``labs/mouse``.
"""

import contextlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from smallcircuits.book.site import paper

SITE = Path(__file__).parents[1] / "_build" / "html"
SEND = """async (request) => {
    let fault = "";
    const limit = setTimeout(smallcircuitsPython.stop, 120_000);
    const tell = (kind, said) => (fault += kind === "error" ? said : "");
    const { outcome } = await smallcircuitsPython.send(request, tell);
    clearTimeout(limit);
    return outcome === "finished" ? fault : outcome;
}"""
WARM = {"source": "import scipy.integrate, scipy.optimize, scipy.stats, sympy; plt.plot([0])"}


def processor() -> float:
    """The seconds that the browser has used."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def timed(tab: Any, request: dict[str, Any]) -> tuple[float, float, str]:
    """The seconds that passed, those of the processor, and any error."""
    began, used = time.perf_counter(), processor()
    fault = tab.evaluate(SEND, request)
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
        times: list[list[float]] = []
        for name in names:
            for cell, request in requests(name):
                if not times or times[-1][0] > 119:  # Python is new, or has been stopped.
                    timed(tab, WARM)
                *took, fault = timed(tab, request)
                times.append(took)
                if took[1] > 5 or fault:
                    line = cell["source"].split("\n")[0][:50]
                    said = f"{name} {request['cell']} {line!r}: {took[0]:.0f} s, processor"
                    print(said, f"{took[1]:.0f} s", fault, flush=True)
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
