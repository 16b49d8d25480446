"""Questions with fresh numbers, behind ``smallcircuits quiz`` and the site's reviews.

The questions themselves are beside the lessons, in ``chapters/quizzes``. Those of the installed
book are in `GENERATORS`, and each of their files is a module of this package.
"""

import runpy
from collections import Counter
from importlib import import_module
from pathlib import Path

from smallcircuits._support import _source

from .question import GENERATORS, Generator, Question

__all__ = ["GENERATORS", "Generator", "Question", "of_book"]


def _files(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!._]*.py"))


def of_book(book: Path) -> list[Generator]:
    """The generators in a copy of the book. Its files are run, as Python."""
    folder, before = book / "chapters" / "quizzes", len(GENERATORS)
    try:
        for file in _files(folder):
            try:
                runpy.run_path(str(file))
            except Exception as error:  # An author's file can raise anything.
                raise ValueError(f"{file}: {type(error).__name__}: {error}") from error
        found = GENERATORS[before:]
    finally:
        del GENERATORS[before:]
    if twice := [name for name, count in Counter(g.name for g in found).items() if count > 1]:
        raise ValueError(f"two questions in {folder} are called {twice[0]}")
    return found


__path__.append(str(_source.quizzes()))
for _file in _files(_source.quizzes()):
    import_module(f"{__name__}.{_file.stem}")
    __all__.append(_file.stem)
