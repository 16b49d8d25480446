"""Executing the chapters: side by side, and never from a stale cache."""

import copy
import hashlib
import os
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import SphinxError
from sphinx.util import logging

from smallcircuits._support._parallel import cores
from smallcircuits.book import forking, kernels
from smallcircuits.book.outputs import SITE_FLAG
from smallcircuits.book.site import dependencies, unavailable

logger = logging.getLogger(__name__)

_RECORDING = "smallcircuits.book.recording"
_NUMERICAL = ("numpy", "scipy", "sympy", "numba", "matplotlib")


class ChapterFailed(SphinxError):
    """A chapter raised an error, or one of its claims does not hold."""

    category = "Chapter failed"


def build_folder(app: Sphinx) -> Path:
    """The ``_build`` folder."""
    return Path(app.outdir).parent


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256(" ".join(map(version, _NUMERICAL)).encode())
    for file in sorted(files):
        digest.update(file.name.encode() + file.read_bytes())
    return digest.hexdigest()[:16]


def _configure(app: Sphinx, config: Config) -> None:
    """Read every page again when the library changes. `_has_run` then decides which must run."""
    config.nb_execution_cache_path = str(build_folder(app) / ".jupyter_cache")
    config.smallcircuits_code = _digest(dependencies.every_file())
    os.environ[SITE_FLAG] = "1"
    os.environ["TQDM_DISABLE"] = "1"
    os.environ.setdefault("SMALLCIRCUITS_CACHE", str(build_folder(app) / ".networks"))
    for name, value in kernels.ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    kernels.collect_seldom()


@cache
def _parsed(env: Any, path: Path, text: str) -> NotebookNode | None:
    reader = create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
    return reader.read(text) if reader else None


def _notebook(env: Any, docname: str) -> NotebookNode | None:
    path = Path(env.doc2path(docname))
    return copy.deepcopy(_parsed(env, path, path.read_text(encoding="utf-8")))


def _cache(env: Any) -> Any:
    return get_cache(env.mystnb_config.execution_cache_path)


def finished_run(env: Any, docname: str) -> NotebookNode | None:
    """A page with its outputs, or None if it has not been executed."""
    try:
        return _cache(env).merge_match_into_notebook(_notebook(env, docname))[1]
    except KeyError:
        return None


def record(env: Any, docname: str) -> Path | None:
    """The file of what each cell of a page has set. The replications do not run in the browser."""
    folder = Path(env.mystnb_config.execution_cache_path, "records")
    return None if "replications/" in docname else folder / f"{docname}.jsonl"


def _without_data(env: Any) -> set[str]:
    """The pages that lacked their data. Every build tries them again."""
    return vars(env).setdefault("smallcircuits_without_data", set())


def _went_without(notebook: NotebookNode) -> bool:
    """Whether a lesson says that it went on without a recording."""
    shown = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return any("This copy lacks" in output.get("text", "") for output in shown)


def _retry(app: Sphinx, env: Any, *changes: set[str]) -> list[str]:
    return sorted(_without_data(env) & env.found_docs)


def _library_used(notebook: NotebookNode) -> str:
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    return _digest(dependencies.files_used([*code, f"import {_RECORDING}"]))


def _has_run(env: Any, notebook: NotebookNode) -> bool:
    """Jupyter Cache looks only at the cells, so compare the library that they import too."""
    try:
        data = _cache(env).match_cache_notebook(notebook).data
    except KeyError:
        return False
    return not data.get("without_data") and data.get("library") == _library_used(notebook)


def _run(env: Any, docname: str, notebook: NotebookNode) -> tuple[str, Any]:
    arguments = kernels.ARGUMENTS.copy()
    if file := record(env, docname):
        file.unlink(missing_ok=True)
        module = f"__import__('importlib').import_module('{_RECORDING}')"
        start = f"start({str(file.with_suffix('.part'))!r})"
        arguments.append(f"--IPKernelApp.exec_lines={module}.{start}")
    folder, timeout = Path(env.doc2path(docname)).parent, env.mystnb_config.execution_timeout
    kernel = {"extra_arguments": arguments, "kernel_manager_class": forking.Manager}
    return docname, single_nb_execution(notebook, str(folder), timeout, False, **kernel)


def _keep(env: Any, docname: str, library: str, result: Any) -> str:
    """Cache the `result` of running a page, unless it failed, and say how it went."""
    stopped = getattr(result.err, "ename", "") == unavailable.ERROR
    if stopped:
        unavailable.stand_down(result.nb, result.err.evalue)
    elif result.err:
        return "failed"
    if lacking := stopped or _went_without(result.nb):
        _without_data(env).add(docname)
    runs, path = _cache(env), str(env.doc2path(docname))
    for old in runs.list_cache_records():
        if old.uri == path:
            runs.remove_cache(old.pk)
    data = {"execution_seconds": result.time, "without_data": lacking, "library": library}
    bundle = CacheBundleIn(result.nb, path, data=data)
    runs.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    if (file := record(env, docname)) and not stopped:
        file.with_suffix(".part").replace(file)
    return "found no data, and stopped" if stopped else "ran"


class _Runs:
    """Fills the cache on every core. MyST-NB would run the pages one after another.

    Sphinx reads each page once it has run, while the later ones are still running.
    """

    def __init__(self) -> None:
        self.waiting: dict[str, str] = {}  # Each page that has yet to end, and the library it uses.
        self.ended: Iterator[tuple[int, tuple[str, Any]]] = iter(())

    def start(self, app: Sphinx, env: Any, docnames: list[str]) -> None:
        if env.mystnb_config.execution_mode != "cache":
            return
        jobs = []
        # The replications take longest. Started last, they would leave the other cores waiting.
        docnames.sort(key=lambda name: "replications/" not in name)
        for docname in docnames:
            notebook, file = _notebook(env, docname), record(env, docname)
            _without_data(env).discard(docname)
            if notebook and not (_has_run(env, notebook) and (not file or file.exists())):
                if forking.POSSIBLE:
                    forking.original()  # It gets ready while the other pages are looked at.
                self.waiting[docname] = _library_used(notebook)
                jobs.append((env, docname, notebook))
        docnames.sort(key=self.waiting.__contains__)  # The rest can be read at once.
        if jobs:
            logger.info(f"executing {len(jobs)} pages")
            self.pool = ThreadPool(min(cores(), 4))  # Its threads do not outlive the build.
            self.ended = enumerate(self.pool.imap_unordered(lambda job: _run(*job), jobs), 1)
            self.pool.close()

    def wait(self, app: Sphinx, wanted: str, source: list[str]) -> None:
        """Until the `wanted` page has run. If any fails, the rest are kept for the next build."""
        failures: list[str] = []
        while wanted in self.waiting or (failures and self.waiting):
            try:
                done, (docname, result) = next(self.ended)
            except KeyboardInterrupt:  # Start no more, and let the kernels be shut down in order.
                self.pool.terminate()
                self.pool.join()
                raise
            outcome = _keep(app.env, docname, self.waiting.pop(docname), result)
            name, total = Path(app.env.doc2path(docname)).name, done + len(self.waiting)
            logger.info(f"[{done}/{total}] {name} {outcome} in {result.time:.0f} s")
            failures += [f"{name}: {result.err}"] * (outcome == "failed")
        if failures:
            raise ChapterFailed("\n".join(failures))


def _forget_warned_build(app: Sphinx, error: Exception | None) -> None:
    """Sphinx warns only when it reads a page, so a second build would pass with nothing mended."""
    if error is None and app._warncount:
        (Path(app.doctreedir) / "environment.pickle").unlink(missing_ok=True)


def connect(app: Sphinx) -> None:
    """Hook execution into the build."""
    app.add_config_value("smallcircuits_code", "", "env")
    app.connect("config-inited", _configure)
    app.connect("env-get-outdated", _retry)
    runs = _Runs()
    app.connect("env-before-read-docs", runs.start)
    app.connect("source-read", runs.wait)
    app.connect("build-finished", _forget_warned_build, priority=900)
