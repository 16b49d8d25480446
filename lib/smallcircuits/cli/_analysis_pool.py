"""``smallcircuits analyze`` on many files: a row for each fly."""

import os
import textwrap
from collections import Counter
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from smallcircuits import recordings
from smallcircuits._support import _progress
from smallcircuits.cli._analysis_report import TESTS, as_json, printable
from smallcircuits.recordings import Analysis, Recording, _bump, _doubts, _pooling

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".mat", ".nwb", ".h5", ".hdf5")
NO_MEMORY = "there is not enough memory; close other programs, or split the recording into trials"
_HIDDEN = (".", "~$", "__MACOSX")  # What Excel and macOS leave beside a file.


def expand(given: list[Path], pattern: str) -> list[Path]:
    """The files given, and the recordings anywhere in the folders given, each once."""
    paths: dict[str, Path] = {}
    for path in given:
        found = [path]
        if path.is_dir():
            found = [
                file
                for file in sorted(path.rglob("*"))
                if file.suffix.lower() in SUFFIXES
                and fnmatchcase(file.name.lower(), pattern.lower())
                and not any(part.startswith(_HIDDEN) for part in file.relative_to(path).parts)
                and not file.is_dir()
            ]
            if not found:
                raise ValueError(
                    f"{path} is a folder with no file that matches {pattern!r} and ends in "
                    + ", ".join(SUFFIXES)
                )
        for file in found:
            paths.setdefault(os.path.realpath(file), file)
    return list(paths.values())


def grouped(paths: list[Path], by: str) -> dict[str, list[Path]]:
    """The files of each row, by its name."""
    if by == "fly":
        return recordings.by_fly(paths)
    groups: dict[Path, list[Path]] = {}
    for path in paths:
        whole = Path(os.path.abspath(path))
        groups.setdefault(whole.parent if by == "folder" else whole, []).append(path)
    return dict(zip(_pooling.short_names(list(groups)), groups.values(), strict=True))


def report(
    groups: dict[str, list[Path]],
    read: Callable[[Path], Recording],
    analyze: Callable[[Recording], Analysis],
) -> dict[str, Any]:
    """The pooled result of each group, and the reason for each file that was left out."""
    flies, failed = [], []
    with _progress.bar(sum(map(len, groups.values())), "Analysing", "file") as progress:
        for name, paths in groups.items():
            good, errors = {}, {}
            for path in paths:
                try:
                    trial = read(path)
                    _bump.relative_fluorescence(trial.fluorescence)  # It refuses a blank film.
                    good[path] = trial
                except (ValueError, OSError) as error:
                    errors[path] = str(error)
                except MemoryError:
                    errors[path] = NO_MEMORY
                progress.update()
            used = _joinable(good, errors)
            try:
                if used:
                    row = as_json(analyze(recordings.join(used.values(), name)))
                    del row["file"]
                    flies.append({"fly": name, "files": list(map(str, used)), **row})
            except ValueError as error:
                errors |= dict.fromkeys(used, str(error))
            except MemoryError:
                errors |= dict.fromkeys(used, NO_MEMORY)
            failed += [
                {"file": str(path), "error": errors[path].removeprefix(f"{path}: ")}
                for path in paths
                if path in errors
            ]
    return {"flies": flies, "failed": failed}


def _joinable(trials: dict[Path, Recording], errors: dict[Path, str]) -> dict[Path, Recording]:
    """The trials that go with the most usual kind, so that an odd first file spoils no others."""
    kinds = {path: (t.fluorescence.shape[1], round(t.frame_rate)) for path, t in trials.items()}
    counts = Counter(kinds.values())
    used: dict[Path, Recording] = {}
    for path in sorted(trials, key=lambda path: -counts[kinds[path]]):
        try:
            _pooling.check_joinable(list(used.values()), trials[path])
            used[path] = trials[path]
        except ValueError as error:
            errors[path] = str(error)
    return {path: trial for path, trial in trials.items() if path in used}


def table(result: dict[str, Any]) -> str:
    """A report as text."""
    flies, lines = result["flies"], []
    if flies:
        rows = [["Fly", "Trials", "Minutes", "Gain", "±", "Corr.", *(t[0] for t in TESTS.values())]]
        rows += map(_cells, flies)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for name, *cells in rows:
            lines.append("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
        verdicts = [test["flagged"] for fly in flies for test in fly["tests"].values()]
        ran, level = len(verdicts) - verdicts.count(None), flies[0]["alpha"] / len(TESTS)
        lines += [
            "",
            "± is the gain's standard error.",
            f"The last four columns are p-values: * is flagged (p <= {level:g}), - is too little "
            "data.",
            f"Flagged: {verdicts.count(True)} of {ran} tests. Chance alone may flag "
            f"{ran * level:.1f} on average.",
            "",
            "Notes",
        ]
        sharing: dict[str, list[str]] = {}
        for fly in flies:
            for note in fly["notes"]:  # One fly's own figures would make a page of each cause.
                cause = note.partition(_doubts.HERE)[0] if len(flies) > 1 else note
                sharing.setdefault(cause, []).append(printable(fly["fly"]))
        for note, names in sharing.items():
            where = ", ".join(names) if len(names) <= 3 else f"{len(names)} of {len(flies)} rows"
            text = f"{note} ({where})"
            lines += textwrap.wrap(text, 88, initial_indent="  - ", subsequent_indent="    ")
    if result["failed"]:
        lines += ["", "Left out"] if flies else ["Left out"]
        lines += [f"  {printable(x['file'])}: {printable(x['error'])}" for x in result["failed"]]
    return "\n".join(lines)


def _cells(fly: dict[str, Any]) -> list[str]:
    measures = (fly[key] for key in ("gain", "gain_error", "increment_correlation"))
    return [
        printable(fly["fly"]),
        str(len(fly["files"])),
        f"{fly['duration'] / 60:.1f}",
        *("-" if value is None else f"{value:.2f}" for value in measures),
        *(
            "-" if test["p_value"] is None else f"{'*' * test['flagged']}{test['p_value']:.3f}"
            for test in fly["tests"].values()
        ),
    ]
