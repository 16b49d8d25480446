"""The figures that ``smallcircuits analyze --plot`` draws."""

import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from smallcircuits import recordings
from smallcircuits._support._files import atomic_write
from smallcircuits.cli._analysis_report import printable
from smallcircuits.plot import color, imaging


def save_plot(result: recordings.Analysis, titles: Mapping[str, str], path: Path) -> None:
    """Draw the recording and each test, under its title, into the file `path`."""
    figure = Figure(figsize=(10, 9.5), layout="constrained")
    axes = figure.subplot_mosaic(
        [
            ["image", "image", "image"],
            ["traces", "traces", "traces"],
            ["gain", "stop_positions", "drift"],
            ["dead_zone", "uneven_speed", "uneven_speed"],
        ],
        height_ratios=[0.75, 0.75, 1, 1],
    )
    figure.suptitle(printable(result.recording.source.name), parse_math=False)
    imaging.film(result, axes["image"], axes["traces"])
    figure.colorbar(axes["image"].collections[0], label="ΔF/F", pad=0.01)
    axes["traces"].legend(["fly", "bump, reversed" if result.gain < 0 else "bump"], ncols=2)
    gain = f"Gain {result.gain:.2f}\ncorrelation {result.increment_correlation:.2f}"
    title = "Gain\nnot measurable" if math.isnan(result.gain) else gain
    imaging.gain(result, axes["gain"]).set_title(title, loc="left", size=10)
    for draw in imaging.stop_positions, imaging.drift, imaging.dead_zone, imaging.uneven_speed:
        draw(result, axes[draw.__name__]).set_title("")
    for key, test in result.tests.items():
        verdict = imaging.verdict(test)
        if test.p_value is not None:
            verdict += f", p = {test.p_value:.2g}"
        title = f"{titles[key]} ({test.sample_unit}: {test.samples:,})\n{verdict}"
        axes[key].set_title(title, loc="left", fontsize=10)
    _save(figure, path)


def save_flies_plot(flies: Sequence[dict[str, Any]], titles: Mapping[str, str], path: Path) -> None:
    """Draw a row for each fly of a pooled report: its tracking, and each test's p-value."""
    figure = Figure(figsize=(10, min(1.8 + 0.28 * len(flies), 200)), layout="constrained")
    tracking, tests = figure.subplots(1, 2, sharey=True)
    rows = np.arange(len(flies))
    for key, label, marker in ("gain", "gain", "o"), ("increment_correlation", "correlation", "x"):
        values = np.array([fly[key] for fly in flies], dtype=float)
        tracking.plot(values, rows, marker, color=color.simulation, label=label)
    tracking.axvline(0, color=color.neutral, linewidth=0.8)
    tracking.set_yticks(rows, [printable(fly["fly"]) for fly in flies], parse_math=False)
    tracking.set(xlabel="bump's move against fly's turn, over 1 s", ylim=(len(flies) - 0.5, -0.5))
    for (key, title), ink, marker in zip(titles.items(), color.series, "s^Dv", strict=False):
        p_values = np.array([fly["tests"][key]["p_value"] for fly in flies], dtype=float)
        tests.plot(np.maximum(p_values, 1e-4), rows, marker, color=ink, label=title, clip_on=False)
    level = flies[0]["alpha"] / len(titles)
    tests.axvline(level, color=color.theory, linestyle="--", linewidth=1)
    tests.set(xlim=(1e-4, 1), xscale="log")
    tests.set(xlabel="p-value (flagged left of the dashes; absent with too little data)")
    for ax in tracking, tests:
        ax.grid(axis="y", alpha=0.3)
        ax.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with atomic_write(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A file name may be in any script.
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
