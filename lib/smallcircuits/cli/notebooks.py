"""``smallcircuits notebooks``: write the chapters as notebooks to work in."""

import argparse
import hashlib
import json
from pathlib import Path

from smallcircuits._support._files import atomic_write
from smallcircuits._support._source import book_source
from smallcircuits.cli import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")
    parser.add_argument(
        "--book", metavar="DIR", type=Path, help="a copy of the book (default: the installed one)"
    )


def run(args: argparse.Namespace) -> None:
    """Write each notebook, with the results of the built site if it is up to date."""
    require_extra("book", "jupytext", "pybtex")
    import nbformat

    from smallcircuits.book import export

    book = args.book or book_source()
    pages = export.pages(book)
    if not pages:
        raise ValueError(f"{book} is not a copy of the book: it has no chapters/*.md with code")
    args.out.mkdir(parents=True, exist_ok=True)
    # Fingerprints tell an untouched notebook from one that holds a reader's work.
    ledger = args.out / ".written.json"
    written = json.loads(ledger.read_bytes()) if ledger.exists() else {}
    for page in pages:
        target = args.out / f"{page.stem}.ipynb"
        known = written.get(target.name)
        if target.exists() and hashlib.sha256(target.read_bytes()).hexdigest() != known:
            print(f"kept  {target}, which you have changed")
            continue
        built = book / "_build" / "html" / "notebooks" / target.name
        if built.exists() and built.stat().st_mtime > page.stat().st_mtime:
            content = built.read_bytes()
        else:
            content = nbformat.writes(export.to_notebook(page)).encode()
        with atomic_write(target) as file:
            file.write(content)
        written[target.name] = hashlib.sha256(content).hexdigest()
        with atomic_write(ledger) as file:
            file.write(json.dumps(written, indent=1).encode())
        print(f"wrote {target}")
