"""``smallcircuits new``: write an editable copy of the book."""

import argparse
import shlex
import shutil
import tempfile
from pathlib import Path

from smallcircuits._support._source import book_source, circuits, page_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("folder", metavar="DIR", type=Path, help="a new or empty folder")


def run(args: argparse.Namespace) -> None:
    """Copy the pages and settings. The assignments stay behind, as they hold their solutions."""
    source, target = book_source(), args.folder.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise ValueError(f"{args.folder} exists and is not an empty folder; nothing was written")
    settings = ("_config.yml", "_toc.yml", "chapters/references.bib")
    files = [*(source / name for name in settings), *page_files(source), circuits()]
    files += (source / "chapters/quizzes").glob("*.py")
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target) as scratch:
        draft = Path(scratch)
        for file in files:
            copy = draft / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            # Contents only: the copies must be writable even if the install is not.
            shutil.copyfile(file, copy)
        for item in list(draft.iterdir()):
            item.rename(target / item.name)
    print(f"Wrote the book to {args.folder}. With smallcircuits[book] installed, build it with")
    print(f"  jupyter-book build -W {shlex.quote(str(args.folder))}")
