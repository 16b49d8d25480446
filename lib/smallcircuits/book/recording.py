"""Noting what each cell of a page sets, so that the browser can start at any cell.

This runs in the kernel that executes the page for the site.
"""

import ast
import functools
import importlib
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from smallcircuits.book.selfchecks import snapshot

_IPYTHON = re.compile(r"_+|_i+|_i?\d+|_[iod]h|__\w+__|In|Out|exit|quit|open|get_ipython")


def _imports(source: str) -> dict[str, str]:
    """For each name that the cell imports, a statement that imports it alone."""
    found = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in list(node.names):
                node.names = [alias]
                found[alias.asname or alias.name.partition(".")[0]] = ast.unparse(node)
    return found


class Recorder:
    """Appends a line of JSON to `file` for each cell that runs in `namespace`."""

    def __init__(self, namespace: dict[str, Any], file: Path) -> None:
        self.namespace, self.file = namespace, file
        self.source: str | None = None
        self.needs: dict[str, set[str]] = {}
        self.calls: dict[str, str] = {}
        self.flies: dict[str, Any] = {}
        self.wrapped: set[str] = set()
        self.refuse = False
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(b"")

    def _keeping(self, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def call(*args: Any, **keywords: Any) -> Any:
            result = function(*args, **keywords)
            if function.__name__ == "flies":  # They have no licence, so the site may not hold them.
                self.refuse = True
                return result
            key = snapshot.call_key(function, *args, **keywords)
            self.calls[key] = snapshot.pack(result, self.namespace, {}, limit=snapshot.CALL_LIMIT)
            if function.__name__ == "train" and self.calls[key]:
                self.flies[f"{key} {id(result)}"] = result  # Kept alive, so its id stays its own.
            return result

        return call

    def before(self, source: str) -> None:
        """Note how things stand."""
        for part in set(snapshot.KEPT) - self.wrapped:
            if any(f"{part}.{name}" in source for name in snapshot.KEPT[part]):
                self.wrapped.add(part)
                module = importlib.import_module(f"smallcircuits.{part}")
                for name in snapshot.KEPT[part]:
                    setattr(module, name, self._keeping(getattr(module, name)))
        self.source, self.held = source, dict(self.namespace)
        read, waiting = set(), set(snapshot.names_of(source).reads)
        while waiting:
            read |= waiting
            waiting = {other for name in waiting for other in self.needs.get(name, ())} - read
        self.digests = {
            name: snapshot.probe(self.held[name], self.namespace)[0]
            for name in read & set(self.held)
        }

    def after(self) -> None:
        """Write down each name that the cell has set or changed."""
        if self.source is None:
            return
        source, self.source = self.source, None
        names, values = snapshot.names_of(source), {}
        imports = _imports(source) if names.sets else {}
        flies = {id(fly): key.split()[0] for key, fly in self.flies.items()}
        for name, value in list(self.namespace.items()):
            same = name in self.held and self.held[name] is value and name not in names.sets
            if _IPYTHON.fullmatch(name) or (
                same and (name not in self.digests or id(value) in flies)
            ):
                continue
            digest, needs = snapshot.probe(value, self.namespace)
            if same and digest == self.digests[name]:
                continue
            self.needs[name] = names.reads if needs is None else needs
            if name in imports:
                self.needs[name], entry = set(), {"import": imports[name]}
            else:
                entry = {"packed": snapshot.pack(value, self.namespace, flies, self.refuse)}
            values[name] = {**entry, "needs": sorted(self.needs[name])}
        line = json.dumps({"source": source, "values": values, "calls": self.calls})
        self.calls, self.held = {}, {}
        with self.file.open("a", encoding="utf-8") as file:
            file.write(f"{line}\n")


def start(file: str) -> None:
    """Record every later cell of this kernel."""
    from IPython import get_ipython

    shell: Any = get_ipython()
    recorder = Recorder(shell.user_ns, Path(file))
    shell.events.register("pre_run_cell", lambda cell: recorder.before(cell.raw_cell))
    shell.events.register("post_run_cell", lambda _: recorder.after())
