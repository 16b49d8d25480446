"""Work for the other cores while Sphinx writes the pages, which it does on one."""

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

    def finish(app: Sphinx, error: Exception | None) -> None:
        tasks.join()
        if then and error is None:
            then(app, results.pop())

    app.connect(
        "env-updated", lambda *_: tasks.add_task(work, app, lambda *r: results.append(r[-1]))
    )
    app.connect("build-finished", finish)
