"""Work for the other cores while Sphinx writes the pages, which it does on one."""

import os
from collections.abc import Callable
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.parallel import ParallelTasks, SerialTasks

from smallcircuits.book import forking


def meanwhile(
    app: Sphinx, work: Callable[[Sphinx], Any], then: Callable[[Sphinx, Any], None] | None = None
) -> None:
    """Start `work` once the pages are read. When they are written, `then` gets its result.

    It runs in a copy of this process, so it must change nothing but files.
    """
    tasks = ParallelTasks(1) if forking.POSSIBLE else SerialTasks()
    results: list[Any] = []

    def aside(app: Sphinx) -> Any:
        if forking.POSSIBLE:
            os.nice(10)  # Writing the pages takes longest, so it keeps a core to itself.
        return work(app)

    def start(app: Sphinx, env: Any) -> None:
        tasks.add_task(aside, app, lambda *given: results.append(given[-1]))

    def finish(app: Sphinx, error: Exception | None) -> None:
        tasks.join()
        if then and error is None:
            then(app, results.pop())

    app.connect("env-updated", start)
    app.connect("build-finished", finish)
