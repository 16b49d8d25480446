"""Dark trials of Turner-Evans et al. (2017), against an independent analysis of them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from smallcircuits import fly, recordings
from smallcircuits.cli import main

PUBLIC = "public/DanTurner-Evans/AngularVelocityData/data"
TRIALS = {"20160429": (0.83, 0.90), "20170114": (1.11, 0.90), "20160423": (1.19, 0.46)}


def read(reference_data, day, suffix):
    (path,) = (reference_data / "recordings").glob(f"{day}_*.{suffix}")
    return recordings.read(path)


@pytest.mark.parametrize("suffix", ["mat", "csv"])
@pytest.mark.parametrize("day", TRIALS)
def test_gain_and_correlation(reference_data, day, suffix):
    result = recordings.analyze(read(reference_data, day, suffix))
    assert (result.gain, result.increment_correlation) == pytest.approx(TRIALS[day], abs=0.03)
    assert result.recording.dropped_frames == 0


@pytest.mark.parametrize("day", TRIALS)
def test_both_formats_hold_the_same_trial(reference_data, day):
    matlab, table = (read(reference_data, day, suffix) for suffix in ("mat", "csv"))
    assert_allclose(matlab.time, table.time, atol=1e-3)
    assert_allclose(matlab.fluorescence, table.fluorescence, atol=1e-3)
    assert_allclose(np.exp(1j * matlab.heading), np.exp(1j * table.heading), atol=1e-3)


@pytest.mark.parametrize("day", TRIALS)
def test_the_learned_compass_follows_a_real_flys_turning(reference_data, day):
    trial = read(reference_data, day, "mat")
    with np.load(reference_data / "compass_weights.npz") as weights:
        compass = fly.Compass(weights["w_rec"], weights["w_hr"])
    clock = np.arange(0, trial.duration, 0.01)
    heading = np.interp(clock, trial.time, trial.heading)
    run = compass.simulate(clock, np.gradient(heading, clock))
    assert np.corrcoef(run.heading, heading)[0, 1] > 0.99


@pytest.mark.parametrize(
    ("day", "expected"), [("20160907", (-1.19, -0.86)), ("20160908", (-0.90, -0.85))]
)
def test_the_bridge_as_matlab_and_as_a_table(reference_data, tmp_path, day, expected):
    (path,) = (reference_data / PUBLIC / "PEN1-PB" / day).glob("*Dark_00004.mat")
    trial, table = recordings.read(path), tmp_path / "bridge.csv"
    header = ",".join(["time", "heading", *(f"roi_{k}" for k in range(1, 19))])
    columns = np.column_stack([trial.time, trial.heading, trial.fluorescence])
    np.savetxt(table, columns, delimiter=",", header=header)
    for result in map(recordings.analyze, (trial, recordings.read(table))):
        assert (result.gain, result.increment_correlation) == pytest.approx(expected, abs=0.01)


def test_the_folder_of_dark_trials_pooled_by_fly(reference_data, capsys):
    folder = str(reference_data / PUBLIC / "PEN1-EB")
    assert main(["analyze", folder, "--match", "*Dark*", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    flies = report["flies"]
    assert (len(flies), sum(len(fly["files"]) for fly in flies), report["failed"]) == (19, 99, [])
    minutes, gains = np.transpose([(fly["duration"] / 60, fly["gain"]) for fly in flies])
    assert [round(x) for x in (minutes.min(), minutes.max(), minutes.sum())] == [5, 10, 120]
    assert (gains.min(), gains.max()) == pytest.approx((0.52, 1.23), abs=0.005)
    assert [fly["tests"]["dead_zone"]["flagged"] for fly in flies].count(False) == 18
    flagged = [
        (fly["fly"], name, test["p_value"])
        for fly in flies
        for name, test in fly["tests"].items()
        if test["flagged"]
    ]
    notes = [note for fly in flies for note in fly["notes"]]
    assert not [note for note in notes if note.startswith("Left out")]
    assert not [note for note in notes if "loosely" in note]
    assert not [note for note in notes if "tracker" in note]  # Their quick turns are real.
    assert flagged == [("20170114/Fly1", "stop_positions", 0.002)]
