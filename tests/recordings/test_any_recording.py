"""Where the true gain is known, `analyze` gives it to 0.15, or names the real cause, or refuses."""

import itertools
import re

import numpy as np
import pytest

from smallcircuits import compasses, recordings
from smallcircuits.recordings import Recording, analyze

STEP = 0.02
# The settings of each fault, and the words of a note that names it.
FAULTS = {
    "reach": ([6, 30, 45, 60, 90, 130], "one part of the ring"),
    "spikes": (
        [(0.01, 170), (0.08, 30), (0.08, 90), (0.08, 170), (0.2, 60), (0.35, 120)],
        "tracker",
    ),
    "resets": ([(0.002, 170), (0.01, 40), (0.03, 25), (0.03, 120)], "tracker"),
    "bleached": ([0.3, 0.6, 0.9], "bleaches"),
    "noise": ([0.3, 1.0, 2.0, 4.0], "[Nn]ois|loosely"),
    "sparse": ([0.1, 0.3], "sparse"),
    "frame_rate": ([1.5, 3, 6, 40], "frames a second"),
    "rois": ([3, 4, 6, 32], r"only \d ROIs"),
    "decay": ([0.2, 0.6, 1.2], "lags the heading"),
}


def filmed(seed, gain, reach=None, spikes=None, resets=None, bleached=0, sparse=None, **microscope):
    """Three minutes of a compass with this gain. Its turns are slow and its indicator fast."""
    rng = np.random.default_rng(seed)
    time, turns = compasses.random_turns(180, STEP, seed, sd=1.0, tau=2.0)
    heading = STEP * np.cumsum(turns)
    if reach:
        heading = np.radians(reach) * np.sin(heading)
    centre = gain * heading + rng.uniform(0, 2 * np.pi)
    width = rng.choice([1.5, 4.0])
    rates = np.exp(width * np.cos(np.arange(32) * np.pi / 16 - centre[:, None]))
    if (
        sparse
    ):  # A cell fires in bursts of 0.2 s, in step with its rate, and now and then by chance.
        chance = sparse * (rates[::10] / rates.max() + 0.05)
        rates = (rng.random(chance.shape) < chance).repeat(10, axis=0)[: len(time)] * 1.0
    film = recordings.simulate_imaging(
        time, heading, rates, seed=seed, **{"decay": 0.03} | microscope
    )
    heading, frames = film.heading.copy(), len(film.time)
    for fault, lasting in (spikes, False), (resets, True):
        if fault:
            share, size = fault
            jumps = np.radians(size) * rng.uniform(0.5, 1, frames) * rng.choice([-1, 1], frames)
            jumps *= rng.random(frames) < share
            heading += np.cumsum(jumps) if lasting else jumps
    glow = film.fluorescence * (1 - bleached) ** (film.time / film.time[-1])[:, None]
    return Recording(film.time, heading, glow, film.source)


def breach(seed, faults):
    """What is wrong with the analysis of a recording with these faults, if anything."""
    gain = (1.0, 0.7, 1.3, -1.0)[seed % 4]
    try:
        result = analyze(filmed(seed, gain, **faults), cycles=[8])
    except ValueError:
        return None
    causes = "|".join(FAULTS[name][1] for name in faults)
    if abs(result.gain - gain) <= 0.15 or re.search(causes, " ".join(result.notes)):
        return None
    return f"{faults}, seed {seed}: {result.gain:.2f} for {gain}; {[n[:30] for n in result.notes]}"


def singles(seeds):
    for name, (settings, _) in FAULTS.items():
        for setting, seed in itertools.product(settings, seeds):
            yield seed, {name: setting}


def pairs(seeds):
    for seed, names in itertools.product(seeds, itertools.combinations(FAULTS, 2)):
        rng = np.random.default_rng([seed, *map(list(FAULTS).index, names)])
        yield seed, {name: FAULTS[name][0][rng.integers(len(FAULTS[name][0]))] for name in names}


@pytest.mark.parametrize("cases", [singles, pytest.param(pairs, marks=pytest.mark.slow)])
def test_the_rule_holds_for_faults_alone_and_in_pairs(cases):
    assert [*filter(None, itertools.starmap(breach, cases(range(4))))] == []


@pytest.mark.parametrize("seed", [5, 13, 21, 38])
def test_noise_and_a_range_that_are_harmless_alone_are_named_together(seed):
    faults = {"reach": 130, "noise": 0.3}
    true_gain = (1.0, 0.7, 1.3, -1.0)[seed % 4]
    assert abs(analyze(filmed(seed, true_gain, **faults)).gain - true_gain) > 0.15
    assert breach(seed, faults) is None


@pytest.mark.parametrize("seed", range(8))
def test_a_sound_recording_gets_its_gain_and_no_cause_is_named(seed):
    gain = (1.0, 0.7, 1.3, -1.0)[seed % 4]
    result = analyze(filmed(seed, gain))
    assert result.gain == pytest.approx(gain, abs=0.07)
    assert not re.search("|".join(words for _, words in FAULTS.values()), " ".join(result.notes))


@pytest.mark.parametrize("seed", range(4))
def test_a_still_ball_is_not_blamed_on_the_unit_or_the_order_of_the_rois(seed, write_table):
    film = filmed(seed, 1.0, reach=6)
    notes = " ".join(analyze(film).notes)
    assert "hardly turns" in notes and not re.search("unit|other way round|degrees", notes)
    values = np.column_stack([film.time, np.degrees(film.heading), film.fluorescence])
    rows = [["time", "heading", *(f"roi_{k}" for k in range(16))], *values.astype(str)]
    with pytest.raises(ValueError, match="hardly moves"):
        recordings.read(write_table(rows))


@pytest.mark.parametrize("share", [0.07, 0.08, 0.15])
def test_many_spikes_are_left_out_like_a_few(share):
    result = analyze(filmed(0, 1.0, spikes=(share, 170)))
    assert result.gain == pytest.approx(analyze(filmed(0, 1.0)).gain, abs=0.03)
    assert any(note.startswith("Left out") for note in result.notes)


@pytest.mark.parametrize(
    ("header", "factor", "option"),
    [
        ("timestamp", 10**9, None),
        ("time (ns)", 10**9, None),
        ("time", 10**9, "nanoseconds"),
        ("time_us", 10**6, None),
        ("time (µs)", 10**6, None),
        ("timestamp", 10**6, None),
    ],
)
@pytest.mark.parametrize("since", [0, 1_790_000_000])
def test_a_clock_may_count_microseconds_or_nanoseconds(
    trial, rows, write_table, header, factor, option, since
):
    rows[0][0] = header
    for row, time in zip(rows[1:], trial.time, strict=True):
        row[0] = str(since * factor + round(time * factor))
    found = recordings.read(write_table(rows), time_unit=option)
    np.testing.assert_allclose(found.time - since, trial.time, atol=2e-6)
    assert analyze(found).gain == pytest.approx(analyze(trial).gain, abs=1e-3)
