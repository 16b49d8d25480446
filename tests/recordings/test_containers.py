"""Workbooks, and the kinds of HDF5 file."""

import datetime
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

from smallcircuits import recordings
from smallcircuits.recordings import _read


@pytest.fixture
def cells(rows):
    return [rows[0], *([float(cell) for cell in row] for row in rows[1:60])]


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "trial.xlsx")
        return tmp_path / "trial.xlsx"

    return write


def test_a_workbook_as_people_keep_them(cells, workbook, trial):
    cells[0][1] = "Heading\n(°)"
    cells[5][-1] = None  # The sheet stores a short row.
    cells[7].extend([None, 'fly groomed, "briefly"'])
    cells[8][3] = str(cells[8][3])
    cells[9][0] = datetime.timedelta(seconds=cells[9][0])
    rows = [["Fly 3, in the dark"], [], *([None, *row] for row in cells)]
    read = recordings.read(workbook(Notes=[["time of day", "noon"]], Data=rows))
    for name in "time", "heading", "fluorescence":
        assert_allclose(getattr(read, name), np.delete(getattr(trial, name)[:59], 4, 0), atol=1e-3)
    assert read.dropped_frames == 1
    assert "'Data'" in read.source.notes[0]


def test_an_error_names_the_row_of_the_sheet(cells, workbook):
    cells[3][2] = "bright"
    with pytest.raises(ValueError, match="row 6, column 'roi_1': 'bright'"):
        recordings.read(workbook(Data=[["A title\non two lines"], [], *cells]))


def test_choosing_a_sheet(cells, workbook):
    path = workbook(A=cells, B=cells[:30])
    assert len(recordings.read(path, sheet="B", heading_unit="deg").time) == 29
    for sheet, message in (None, "'A' and 'B' both hold"), ("C", "no sheet 'C'"):
        with pytest.raises(ValueError, match=message):
            recordings.read(path, sheet=sheet)
    with pytest.raises(ValueError, match=r"sheet 'A'.*no heading column"):
        recordings.read(workbook(A=[row[:1] + row[2:] for row in cells]))


def test_workbooks_that_are_refused(cells, workbook, monkeypatch):
    path = workbook(Data=cells)
    whole = path.read_bytes()
    with monkeypatch.context() as patch, pytest.raises(ValueError, match="unpacks to more"):
        patch.setattr(_read, "SIZE_LIMIT", len(whole) + 1)
        recordings.read(path)
    path.write_bytes(whole[:-200])
    with pytest.raises(ValueError, match="truncated or damaged"):
        recordings.read(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("trial.csv", "time")
    with pytest.raises(ValueError, match="is an archive"):
        recordings.read(path)


@pytest.fixture
def write_v73(write_matlab, tmp_path):
    """The test trial as MATLAB v7.3 stores it: transposed, after a header of 512 bytes."""

    def write(edit=lambda file: None):
        old, path = loadmat(write_matlab(), simplify_cells=True), tmp_path / "new.mat"
        with h5py.File(path, "w", userblock_size=512) as file:
            for name in "GROIaveMax", "RROIaveMax":
                file.create_dataset(name, data=old[name].T, compression="gzip")
            for name, values in old["positionDat"].items():
                file[f"positionDat/{name}"] = values[None]
            file["fullpath"] = np.array([[ord(letter)] for letter in "Fly_6fx60D05"], np.uint16)
            file["fullpath"].attrs["MATLAB_class"] = np.bytes_("char")
            edit(file)
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        return path

    return write


def test_v73_holds_the_same_trial(write_v73, write_matlab):
    new, old = recordings.read(write_v73()), recordings.read(write_matlab(), channel="green")
    for name in "time", "heading", "fluorescence":
        assert_array_equal(getattr(new, name), getattr(old, name))


def as_object(file, name, kind):
    """What MATLAB leaves in the place of an object: six numbers that lead to it."""
    del file[name]
    file[name] = np.array([[0xDD000000, 2, 1, 1, 1, 1]], np.uint32)
    file[name].attrs.update(MATLAB_class=np.bytes_(kind), MATLAB_object_decode=3)


@pytest.mark.parametrize("names", [1, 3])
def test_v73_has_its_original_name_in_a_cell_array(write_v73, names):
    def edit(file):
        file.move("fullpath", "#refs#/a")
        file.create_dataset("fullpath", data=[[file["#refs#/a"].ref]] * names, dtype=h5py.ref_dtype)
        file["fullpath"].attrs["MATLAB_class"] = np.bytes_("cell")

    trial = recordings.read(write_v73(edit))
    assert trial.source.channel == "green"


def test_v73_objects_are_not_taken_for_numbers(write_v73):
    with pytest.raises(ValueError, match=r"positionDat\.tVR is a MATLAB duration object"):
        recordings.read(write_v73(lambda file: as_object(file, "positionDat/tVR", "duration")))
    path = write_v73(lambda file: as_object(file, "fullpath", "string"))
    with pytest.raises(ValueError, match=r"fullpath is a MATLAB object.*--channel"):
        recordings.read(path)
    assert recordings.read(path, channel="green").source.channel == "green"


@pytest.mark.parametrize(
    ("replace", "message"),
    [
        (lambda file, name: None, "GROIaveMax .* is missing"),
        (lambda file, name: file.create_dataset(name, (10**9, 16), "f8", chunks=True), "unpacks"),
        (lambda file, name: file.create_dataset(name, data=["a"]), "must hold real numbers"),
        (lambda file, name: file.update({name: h5py.ExternalLink("x.h5", "x")}), "another file"),
    ],
)
def test_v73_that_is_refused(write_v73, replace, message):
    def edit(file):
        del file["GROIaveMax"]
        replace(file, "GROIaveMax")

    with pytest.raises(ValueError, match=message):
        recordings.read(write_v73(edit))


@pytest.mark.parametrize(
    ("attributes", "message"),
    [({"nwb_version": "2.4.0"}, r"\(NWB\) file.*pynwb"), ({}, "an HDF5 file.*h5py")],
)
def test_each_hdf5_file_is_named_for_what_it_is(tmp_path, attributes, message):
    with h5py.File(tmp_path / "session.mat", "w") as file:
        file.attrs.update(attributes)
    with pytest.raises(ValueError, match=message):
        recordings.read(tmp_path / "session.mat")


def test_without_h5py_the_reader_says_what_it_lacks(tmp_path, monkeypatch):
    h5py.File(tmp_path / "session.mat", "w").close()
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match=r"session\.mat.*pip install h5py"):
        recordings.read(tmp_path / "session.mat")
