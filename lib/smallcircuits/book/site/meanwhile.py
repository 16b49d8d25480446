"""Keeping every core busy while the site is written."""

from collections.abc import Callable
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.parallel import ParallelTasks, SerialTasks

from smallcircuits._support._parallel import cores
from smallcircuits.book import forking


def meanwhile(
    app: Sphinx, work: Callable[[Sphinx], Any], then: Callable[[Sphinx, Any], None] | None = None
) -> None:
    """Start `work` once the pages are read. When they are written, `then` gets its result.

    It runs in a copy of this process, so it must change nothing but files.
    """
    tasks = ParallelTasks(1) if forking.POSSIBLE else SerialTasks()
    results: list[Any] = []

    def start(app: Sphinx, env: Any) -> None:
        if forking.POSSIBLE:  # Sphinx's own -j would also ask for pages to be read in parallel.
            app.parallel = 1 + min(cores(), 4)  # This process, and those that write.
        tasks.add_task(work, app, lambda *given: results.append(given[-1]))

    def finish(app: Sphinx, error: Exception | None) -> None:
        tasks.join()
        if then and error is None:
            then(app, results.pop())

    app.connect("env-updated", start)
    app.connect("build-finished", finish)
