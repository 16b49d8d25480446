"""A page as a notebook that can be entered at any cell. This file runs in the browser.

A name has the value that the nearest cell above gave it. That is the book's, carried from the
build, unless the reader has edited that cell or one that it depends on: then the cell is run.
"""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smallcircuits.book.selfchecks import snapshot
from smallcircuits.book.selfchecks.judging import Judge
from smallcircuits.book.site.python import supplies


@dataclass(eq=False)
class Value:
    """What the cell `at` gave a name: the build's `entry`, or else `made` here."""

    at: int
    needs: set[str]
    entry: Mapping[str, Any] | None = None
    made: Any = None


@dataclass
class _Run:
    source: str
    inputs: dict[str, Value]
    values: dict[str, Value] = field(default_factory=dict)


class Stopped(Exception):
    """The cell whose place is the argument ended with an error, which has been shown."""


def _equal(one: Any, other: Any) -> bool:
    if type(one) is type(other) and isinstance(one, int | float | str | np.generic | np.ndarray):
        return bool(np.array_equal(one, other))
    return one is other


class Notebook:
    """The `cells` of a page, each with its `source`, its `role` and the book's `values`.

    ``execute(source, namespace, at, shown)`` runs one cell, and says whether it reached its end.
    """

    def __init__(
        self,
        cells: list[dict[str, Any]],
        execute: Callable[[str, dict[str, Any], int, bool], bool] = lambda *_: False,
        judge: type[Judge] = Judge,
    ) -> None:
        self.cells, self._execute, self._judge = cells, execute, judge
        self.book = [
            {name: Value(at, set(e["needs"]), e) for name, e in cell["values"].items()}
            for at, cell in enumerate(cells)
        ]
        # The functions of every cell read this one dictionary, which is filled anew for each run.
        self.namespace: dict[str, Any] = {}
        self._runs: dict[int, _Run] = {}
        self.edit({})

    def edit(self, edits: Mapping[int, str]) -> None:
        """Take the reader's text of each cell that differs from the book's."""
        self.edits = edits
        self._current: dict[int, dict[str, Value]] = {}

    def _source(self, at: int) -> str:
        return self.edits.get(at, self.cells[at]["source"])

    def _sets(self, at: int) -> set[str]:
        """The names that a cell may set or change."""
        found, run = set(self.book[at]), self._runs.get(at)
        if at in self.edits:
            now, was = map(snapshot.names_of, (self.edits[at], self.cells[at]["source"]))
            found |= now.sets | (now.alters - was.alters)
        return found | set(run.values if run and run.source == self._source(at) else ())

    def _above(self, name: str, at: int) -> Iterator[int]:
        """The cells that may have set `name`, nearest first. Solutions serve only each other."""
        for other in reversed(range(at)):
            private = self.cells[other]["solution"] and not self.cells[at]["solution"]
            if not private and name in self._sets(other):
                yield other

    def _gather(
        self, source: str, at: int, values: Callable[[int], dict[str, Value]]
    ) -> dict[str, Value]:
        found, asked, waiting = {}, set(), set(snapshot.names_of(source).reads)
        while waiting:
            asked.add(name := min(waiting))
            for other in self._above(name, at):
                if value := values(other).get(name):
                    found[name] = value
                    waiting |= value.needs
                    break
            waiting -= asked
        return found

    def inputs(self, source: str, at: int) -> dict[str, Value]:
        """What `source` reads in the place of a cell. Cells above are run where they must be."""
        return self._gather(source, at, self.values)

    def values(self, at: int) -> dict[str, Value]:
        """What a cell sets, as things are now."""
        if at not in self._current:
            source, run = self._source(at), self._runs.get(at)
            inputs = self.inputs(source, at)
            if at not in self.edits and all(value.entry for value in inputs.values()):
                self._current[at] = self.book[at]
            elif run and (run.source, run.inputs) == (source, inputs):
                self._current[at] = run.values
            else:
                self.run(at)
        return self._current[at]

    def _unpacked(self, name: str, entry: Mapping[str, Any]) -> Any:
        if "import" in entry:
            imported: dict[str, Any] = {}
            exec(entry["import"], imported)
            return imported[name]
        text = supplies.get(entry["file"]) if "file" in entry else entry["packed"]
        return snapshot.unpack(text, self.namespace, self._judge, supplies.kept)

    def enter(self, inputs: Mapping[str, Value]) -> None:
        """Fill the namespace with new copies of `inputs`, so that each run starts alike."""
        names: dict[str, Any] = {"__name__": "__main__", "__absent__": set()}
        copies: dict[int, Any] = {}
        for name, value in inputs.items():
            try:
                if value.entry:
                    try:
                        names[name] = self._unpacked(name, value.entry)
                        continue
                    except ImportError:
                        raise
                    except Exception:  # It could not travel, so its cell is run out of sight.
                        value = self._remade(value.at)[name]
            except (ImportError, KeyError, Stopped):
                names["__absent__"].add(name)
                continue
            try:
                names[name] = copy.deepcopy(value.made, copies)
            except Exception:  # A module, say.
                names[name] = value.made
        self.namespace.clear()
        self.namespace.update(names)

    def _remade(self, at: int) -> dict[str, Value]:
        """The book's values of a cell, worked out here."""
        if -1 - at not in self._runs:
            source = self.cells[at]["source"]
            inputs = self._gather(source, at, self.book.__getitem__)
            self._runs[-1 - at] = self._perform(source, inputs, at, shown=False)
        return self._runs[-1 - at].values

    def _perform(self, source: str, inputs: dict[str, Value], at: int, shown: bool) -> _Run:
        self.enter(inputs)
        namespace, names, run = self.namespace, snapshot.names_of(source), _Run(source, inputs)
        held = dict(namespace)
        digests = {name: snapshot.probe(value, namespace)[0] for name, value in held.items()}
        if not self._execute(source, namespace, at, shown):
            raise Stopped(at)
        for name, value in namespace.items():
            if not name.startswith("__"):
                digest, needs = snapshot.probe(value, namespace)
                if name in names.sets or held.get(name) is not value or digest != digests.get(name):
                    run.values[name] = Value(
                        at, names.reads if needs is None else needs, None, value
                    )
        return run

    def _as_in_the_book(self, name: str, value: Value) -> bool:
        entry = self.cells[value.at]["values"].get(name, {})
        small = isinstance(value.made, int | float | str | np.generic | np.ndarray)
        if not ("import" in entry or (small and entry.get("packed"))):
            return False
        try:
            return _equal(value.made, self._unpacked(name, entry))
        except Exception:
            return False

    def run(self, at: int) -> set[str]:
        """Run a cell in view, and return the names that it may have changed."""
        source, before = self._source(at), self._runs.pop(at, None)
        inputs = self.inputs(source, at)
        run = self._perform(source, inputs, at, shown=True)
        untouched = at not in self.edits and all(value.entry for value in inputs.values())
        if untouched:
            self._runs[-1 - at] = _Run(source, inputs, dict(run.values))
        for name, value in run.values.items():
            # Later cells need not run again for a value that is still the book's.
            if name in self.book[at] and (untouched or self._as_in_the_book(name, value)):
                run.values[name] = self.book[at][name]
        self._runs[at] = run
        self._current = {other: v for other, v in self._current.items() if other < at}
        self._current[at] = run.values
        pairs = [*run.values.items(), *(before.values.items() if before else ())]
        lost = set(self.book[at]) - set(run.values)
        return lost | {name for name, value in pairs if not value.entry}

    def followers(self, at: int, changed: set[str]) -> list[int]:
        """The later cells that depend on the names `changed` by a cell. Nothing is run."""

        def known(other: int) -> dict[str, Value]:
            source, run = self._source(other), self._runs.get(other)
            guessed = {n: Value(other, snapshot.names_of(source).reads) for n in self._sets(other)}
            if run and run.source == source:
                return guessed | run.values
            return guessed if other in self.edits else guessed | self.book[other]

        found: list[int] = []
        for other in range(at + 1, len(self.cells)):
            inputs = self._gather(self._source(other), other, known).items()
            if any(v.at in found or (v.at == at and name in changed) for name, v in inputs):
                found.append(other)
        return found

    def to_redraw(self, at: int, followers: list[int]) -> list[int]:
        """Those of a cell's `followers` to run with it: up to its figure, or its first result."""
        cells = self.cells
        near = [k for k in followers if cells[k]["solution"] == cells[at]["solution"]]
        chosen = [k for k in near if cells[k]["role"] == "ranges"]
        if cells[at]["shows"] != "figure":
            first = [k for k in near if cells[k]["shows"] == "figure"]
            if not first and not cells[at]["shows"]:
                first = [k for k in near if cells[k]["shows"]]
            chosen += first[:1]
        # The folded cells that come straight after a cell hold the rest of its results.
        for start in at, *chosen[-1:]:
            for k in range(start + 1, len(cells)):
                if cells[k]["role"] in ("open", "starter"):
                    break
                if (
                    k in near
                    and cells[k]["shows"]
                    and cells[k]["section"] == cells[start]["section"]
                ):
                    chosen.append(k)
        return sorted(set(chosen))
