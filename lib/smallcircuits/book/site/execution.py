"""Executing the chapters: side by side, and never from a stale cache."""

import hashlib
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from importlib.metadata import version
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
from smallcircuits.book import kernels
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


def _notebook(env: Any, docname: str) -> NotebookNode | None:
    path = Path(env.doc2path(docname))
    text = path.read_text(encoding="utf-8")
    reader = create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
    return reader.read(text) if reader else None


def finished_run(env: Any, docname: str) -> NotebookNode | None:
    """A page with its outputs, or None if it has not been executed."""
    cache = get_cache(env.mystnb_config.execution_cache_path)
    try:
        return cache.merge_match_into_notebook(_notebook(env, docname))[1]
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


def _has_run(cache: Any, notebook: NotebookNode) -> bool:
    """Jupyter Cache looks only at the cells, so compare the library that they import too."""
    try:
        data = cache.match_cache_notebook(notebook).data
    except KeyError:
        return False
    return not data.get("without_data") and data.get("library") == _library_used(notebook)


def _execute(app: Sphinx, env: Any, docnames: list[str]) -> None:
    """Fill the cache on every core. MyST-NB would run the chapters one after another."""
    settings = env.mystnb_config
    if settings.execution_mode != "cache":
        return
    cache = get_cache(settings.execution_cache_path)
    pool = ThreadPoolExecutor(min(cores(), 4))
    running, libraries = {}, {}
    # The replications take longest. Started last, they would leave the other cores waiting.
    for docname in sorted(docnames, key=lambda name: "replications/" not in name):
        path, notebook = Path(env.doc2path(docname)), _notebook(env, docname)
        _without_data(env).discard(docname)
        file, arguments = record(env, docname), kernels.ARGUMENTS.copy()
        if notebook is not None and not (_has_run(cache, notebook) and (not file or file.exists())):
            if file:
                file.unlink(missing_ok=True)
                start = f"start({str(file.with_suffix('.part'))!r})"
                module = f"__import__('importlib').import_module('{_RECORDING}')"
                arguments.append(f"--IPKernelApp.exec_lines={module}.{start}")
            libraries[docname] = _library_used(notebook)
            job = (notebook, str(path.parent), settings.execution_timeout)
            execute = partial(single_nb_execution, allow_errors=False, extra_arguments=arguments)
            running[pool.submit(execute, *job)] = docname
    failures = []
    try:
        if running:
            logger.info(f"executing {len(running)} pages")
        for done, future in enumerate(as_completed(running), 1):
            docname, result = running[future], future.result()
            path, error = Path(env.doc2path(docname)), result.err
            outcome = "failed" if error else "ran"
            without_data = getattr(error, "ename", "") == unavailable.ERROR
            if without_data:
                unavailable.stand_down(result.nb, error.evalue)
                _without_data(env).add(docname)
                outcome, error = "found no data, and stopped", None
            logger.info(f"[{done}/{len(running)}] {path.name} {outcome} in {result.time:.0f} s")
            if error:
                failures.append(f"{path.name}: {error}")
            else:
                if lacking := without_data or _went_without(result.nb):
                    _without_data(env).add(docname)
                data = {"execution_seconds": result.time, "without_data": lacking}
                data["library"] = libraries[docname]
                for old in cache.list_cache_records():
                    if old.uri == str(path):
                        cache.remove_cache(old.pk)
                bundle = CacheBundleIn(result.nb, str(path), data=data)
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
                if (file := record(env, docname)) and not without_data:
                    file.with_suffix(".part").replace(file)
    finally:
        pool.shutdown(cancel_futures=True)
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
    app.connect("env-before-read-docs", _execute)
    app.connect("build-finished", _forget_warned_build, priority=900)
