"""``smallcircuits check``: run pages of the book and list their faults."""

import argparse
from pathlib import Path

from smallcircuits.cli import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("pages", metavar="PAGE", type=Path, nargs="+", help="a page's .md file")
    parser.add_argument("--lint", action="store_true", help="only read the cells; run nothing")
    parser.add_argument("--scale", choices=("quick", "book", "paper"), default="book")
    parser.add_argument(
        "--figures", metavar="DIR", type=Path, help="write the figures here, and print the results"
    )


def run(args: argparse.Namespace) -> int:
    """Print each fault as PAGE:LINE: message. The status is 1 if there are any."""
    require_extra("book", "jupytext", "nbclient", "ruff")
    from smallcircuits.book import outputs
    from smallcircuits.book.review import lint, page, references, running

    total = 0
    for path, cells in [(path, page.read(path)) for path in args.pages]:
        faults, summary = lint.faults(path, cells), f"{page.folded_lines(cells)} folded lines"
        quotes = references.quoted(cells)
        if cells and not args.lint:
            outcome = running.run(cells, {"scale": args.scale}, {outputs.SITE_FLAG: "1"}, path.name)
            faults += outcome.faults()
            quotes = quotes if outcome.errors() else outcome.quoted()
            summary += f", {len(outcome.claims())} claims"
            if args.figures:
                args.figures.mkdir(parents=True, exist_ok=True)
                for number, (line, image) in enumerate(outcome.figures(), 1):
                    image.save(args.figures / f"{path.stem}-{number}-line{line}.png")
                for line, words in outcome.words():
                    print(f"[line {line}] {words}")
        faults += references.faults(path, quotes)
        for fault in sorted(faults):
            print(f"{path}:{fault.line}: {fault.message}")
        if cells or faults:
            print(f"{path}: {len(faults)} faults ({summary})")
        total += len(faults)
    return int(total > 0)
