"""``smallcircuits audit``: rerun the claims at half the time step and at other seeds."""

import argparse
from pathlib import Path

from smallcircuits._support._source import page_files
from smallcircuits.cli import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "pages", metavar="PAGE", type=Path, nargs="*", help="default: every page in ./chapters"
    )
    parser.add_argument(
        "--records",
        metavar="DIR",
        type=Path,
        default=Path("_build/.audit"),
        help="where finished runs are kept, so that an audit resumes (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Print each claim that does not survive. The status is 1 if there are any."""
    require_extra("book", "jupytext", "nbclient", "sphinx")
    from smallcircuits.book.review import audit, page

    pages = {path: page.read(path) for path in args.pages or page_files(Path())}
    jobs = [(path, trial) for path, cells in pages.items() for trial in audit.trials(cells)]
    if not jobs:
        raise ValueError(
            "there are no claims to audit: give a page, or run this in the book's folder"
        )
    total = 0
    for done, (path, trial) in enumerate(jobs, 1):
        faults = audit.faults(pages[path], trial, path.stem, args.records)
        label = trial if trial == audit.HALF_STEP else f"seed {trial}"
        print(f"[{done}/{len(jobs)}] {path.name}, {label}: {len(faults) or 'none'} changed")
        for fault in faults:
            print(f"{path}:{fault.line}: at {label}, {fault.message}", flush=True)
        total += len(faults)
    print(f"{total} changes of status in {len(jobs)} runs")
    return int(total > 0)
