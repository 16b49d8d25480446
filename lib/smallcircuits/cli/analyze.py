"""``smallcircuits analyze``: gain and signatures of discreteness in recordings."""

import argparse
import json
import math
import sys
from pathlib import Path

from smallcircuits import recordings
from smallcircuits.cli import _analysis_pool as pool
from smallcircuits.cli._analysis_report import TESTS, as_json, summary

PLOT_FORMATS = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a table (text or .xlsx) with columns time, heading, roi_1, roi_2, ..., or a .mat "
        "file of Turner-Evans et al. (2017); at most 200 MB. Several files, or a folder, are "
        "pooled by fly",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--plot", type=Path, metavar="OUT.png", help="also draw the result (.png, .pdf or .svg)"
    )
    parser.add_argument(
        "--channel",
        choices=["green", "red"],
        type=str.lower,
        help="the compass neurons' channel in a .mat file (default: green if the file's name has "
        "6fx60D05, otherwise red)",
    )
    for quantity, units in (("time", "{s,ms,us,ns}"), ("heading", "{deg,rad}")):
        parser.add_argument(
            f"--{quantity}-unit",
            metavar=units,
            help=f"the unit of a table's {quantity} (default: from the header, or from the values "
            "if they allow only one)",
        )
    parser.add_argument(
        "--seed", type=int, default=0, help="of the permutation tests (default: %(default)s)"
    )
    parser.add_argument("--sheet", help="of a workbook in which several sheets hold a recording")
    parser.add_argument(
        "--angles",
        type=_angles,
        metavar="A,B,...",
        help="where each ROI is, in degrees (default: equally spaced)",
    )
    parser.add_argument(
        "--region",
        choices=["ring", "bridge"],
        help="whether the ROIs go once round a ring or along the protocerebral bridge (default: "
        "from the activity)",
    )
    parser.add_argument(
        "--by",
        choices=["fly", "folder", "file"],
        default="fly",
        help="what to pool into a row (default: fly, which is a folder and a FlyN in the name)",
    )
    parser.add_argument(
        "--match",
        default="*",
        metavar="PATTERN",
        help="take from a folder only the files whose names match, such as '*Dark*'",
    )


def run(args: argparse.Namespace) -> int:
    paths = pool.expand(args.files, args.match)
    if args.plot:
        _check_plot_path(args.plot, paths)
    try:
        if paths == args.files and len(paths) == 1:
            return _one(paths[0], args)
        return _many(paths, args)
    except MemoryError:
        raise ValueError(f"{args.files[0]}: {pool.NO_MEMORY}") from None


def _angles(text: str) -> list[float]:
    try:
        return [math.radians(float(angle)) for angle in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list such as 0,30,90,180,270"
        ) from None


def _read(path: Path, args: argparse.Namespace) -> recordings.Recording:
    options = ("channel", "time_unit", "heading_unit", "sheet", "angles")
    return recordings.read(path, **{name: getattr(args, name) for name in options})


def _one(path: Path, args: argparse.Namespace) -> int:
    recording = _read(path, args)
    try:
        result = recordings.analyze(recording, seed=args.seed, region=args.region)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if args.plot:
        from smallcircuits.cli._analysis_plot import save_plot  # Matplotlib is slow to load.

        save_plot(result, {name: test[0] for name, test in TESTS.items()}, args.plot)
    print(json.dumps(as_json(result), indent=2, allow_nan=False) if args.json else summary(result))
    return 0


def _many(paths: list[Path], args: argparse.Namespace) -> int:
    if args.seed < 0:
        raise ValueError(f"seed must be at least 0, got {args.seed}")
    report = pool.report(
        pool.grouped(paths, args.by),
        lambda path: _read(path, args),
        lambda trial: recordings.analyze(trial, seed=args.seed, region=args.region),
    )
    if args.plot and report["flies"]:
        from smallcircuits.cli._analysis_plot import save_flies_plot

        save_flies_plot(report["flies"], {name: test[0] for name, test in TESTS.items()}, args.plot)
    print(json.dumps(report, indent=2, allow_nan=False) if args.json else pool.table(report))
    if failed := len(report["failed"]):
        print(f"smallcircuits analyze: {failed} of {len(paths)} files left out", file=sys.stderr)
    return 0 if report["flies"] else 1


def _check_plot_path(plot: Path, inputs: list[Path]) -> None:
    if plot.suffix.lower() not in PLOT_FORMATS:
        raise ValueError(f"--plot {plot}: the name must end in {', '.join(PLOT_FORMATS)}")
    if not plot.parent.is_dir():
        raise ValueError(f"cannot write {plot}: the folder {plot.parent} does not exist")
    if plot.exists() and any(path.exists() and plot.samefile(path) for path in inputs):
        raise ValueError(f"--plot {plot} would overwrite the recording")
