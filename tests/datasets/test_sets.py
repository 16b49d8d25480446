"""The loaders, against values measured independently on the original files."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from smallcircuits import datasets
from smallcircuits._install.wheel import student_wheel


@pytest.fixture
def local_copy(reference_data, monkeypatch):
    monkeypatch.setenv("SMALLCIRCUITS_DATA", str(reference_data / "public"))


def test_zebrafish(local_copy):
    fixations = datasets.zebrafish()
    assert len(fixations) == 9
    for time, position in fixations.values():
        assert (time[0], position[0]) == pytest.approx((0.5, 1), abs=0.1)
        assert np.diff(time) == pytest.approx(0.0144, abs=1e-4)


def test_wiring_is_post_by_pre(local_copy):
    counts, kind = datasets.wiring()
    assert (counts.shape, counts.sum()) == ((152, 152), 129_473)
    listens, speaks = np.ix_(kind == "Δ7", kind == "P-EN"), np.ix_(kind == "P-EN", kind == "Δ7")
    assert counts[speaks].sum() > 10 * counts[listens].sum()


def test_the_connectome_has_signs_and_headings_that_follow_the_bridge(local_copy):
    weights, kind, angles = datasets.connectome()
    np.testing.assert_array_equal(np.abs(weights), datasets.wiring()[0])
    assert weights[:, kind == "Δ7"].max() == weights[:, kind != "Δ7"].min() == 0
    for cells in "E-PG", "P-EN", "P-EG":  # Each half of the bridge goes round once.
        assert np.ptp(np.unwrap(angles[kind == cells])) / (2 * np.pi) == pytest.approx(2, abs=0.25)


def test_locust(local_copy):
    blocks = datasets.locust()
    assert [len(trials) for trials in blocks.values()] == [25, 25, 25, 22, 25, 25]
    spikes = np.concatenate([trial[0] for trial in blocks["Citral"]])
    assert np.bincount(spikes.astype(int)).argmax() == 10  # The odour arrives.


def test_the_mouse_keeps_its_preferred_headings():
    mouse = datasets.mouse()
    edges = np.linspace(0, 2 * np.pi, 37)
    waves, visits = np.exp(1j * (edges[:-1] + np.pi / 36)), np.histogram(mouse.heading, edges)[0]
    for spikes, expected in zip(mouse.spikes, [20, 238, 139, 283, 62, 306, 171], strict=True):
        awake = spikes[spikes > mouse.time[0]]
        heading = np.interp(awake, mouse.time, np.unwrap(mouse.heading)) % (2 * np.pi)
        rate = np.histogram(heading, edges)[0] / visits
        assert np.degrees(np.angle(rate @ waves)) % 360 == pytest.approx(expected, abs=2)


def test_the_students_wheel_carries_the_mouse_and_its_licence():
    with zipfile.ZipFile(io.BytesIO(student_wheel()[1])) as wheel:
        assert wheel.getinfo("smallcircuits/datasets/mouse.xz").compress_size < 100_000
        assert b"MIT License" in wheel.read("smallcircuits/datasets/mouse.LICENSE")


def test_importing_loads_no_downloader_or_reader():
    code = "import sys; from smallcircuits import datasets; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"pooch", "requests", "h5py", "openpyxl", "matplotlib", "numba"}


def test_the_ants_are_counted_once_and_keep_their_progress(local_copy):
    ants, home = datasets.ants(), np.radians(100)
    assert {name: len(paths) for name, paths in ants.items()} == {
        "FVNoIce": 16,
        "FVIce": 16,
        "ZVNoIce": 6,
        "ZVIce": 2,
    }
    progress = [
        np.median([np.max(path @ [np.cos(home), np.sin(home)]) for path in paths])
        for paths in ants.values()
    ]
    assert progress == pytest.approx([3.88, 0.79, 0.43, 1.12], abs=0.005)
    for name, direction, length in ("FVNoIce", 79, 0.94), ("FVIce", 64, 0.55):
        points = [path @ [1, 1j] for path in ants[name]]
        first = np.array([z[abs(z) > 0.5][0] for z in points if abs(z).max() > 0.5])
        mean = np.mean(first / abs(first))
        assert np.degrees(np.angle(mean)) == pytest.approx(direction, abs=0.5)
        assert abs(mean) == pytest.approx(length, abs=0.005)


def test_the_steering_cells_have_cosine_voltages_and_the_published_fit(local_copy):
    cells = datasets.steering()
    assert np.degrees(cells.headings) == pytest.approx(np.arange(-172.5, 180, 15))
    power = np.abs(np.fft.fft(cells.voltage)[:, 1:]) ** 2
    share = 2 * power[:, 0] / power.sum(axis=1)
    assert len(share) == 21
    assert np.percentile(share, [0, 50, 100]) == pytest.approx([0.78, 0.95, 0.99], abs=0.006)
    x = np.cos(cells.angles) + 0.630 * np.cos(cells.angles[:, None] + np.radians(48))
    misfit = cells.rate - 29.23 * np.logaddexp(0, 2.174 * (x - 0.701))
    assert 1 - np.mean(misfit**2) / cells.rate.var() == pytest.approx(0.948, abs=0.001)
