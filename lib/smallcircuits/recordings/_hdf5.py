"""HDF5 files: telling their kinds apart, and the variables of MATLAB v7.3."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CELL_BYTES = 10_000  # What a cell counts for towards the limit, since each is slow to open.
_AS_TABLE = (
    "and save them as a table of time, heading, roi_1, roi_2 and so on, or give them to "
    "recordings.Recording(time, heading, fluorescence)"
)


class _Refused(ValueError):
    """A file that is whole, but cannot be used."""


@dataclass(frozen=True)
class StoredObject:
    """A MATLAB object, such as a string or a duration. The numbers in its place are an address."""

    kind: str


def is_hdf5(data: bytes) -> bool:
    """Whether the bytes are HDF5, whose signature may follow a block of the user's own."""
    signed = any(data.startswith(SIGNATURE, at) for at in (0, 512, 1024, 2048))
    return signed or data.startswith(b"MATLAB 7.3")


def load_matlab(data: bytes, wanted: dict[str, tuple[str, ...]], limit: int) -> dict[str, Any]:
    """The `wanted` variables, and the listed fields of structures, as SciPy gives older files."""
    try:
        import h5py
    except ImportError:
        raise ValueError(
            "this file is HDF5, as MATLAB v7.3 is, and reading it needs the package h5py. Run "
            "'pip install h5py', or save it in MATLAB with the option -v7"
        ) from None

    left = limit

    def member(parent: Any, name: str, fields: tuple[str, ...] = ()) -> Any:
        linked = not isinstance(parent.get(name, getlink=True), h5py.HardLink)
        return value(None if linked else parent[name], name, fields)

    def value(node: Any, name: str, fields: tuple[str, ...] = (), in_cell: bool = False) -> Any:
        nonlocal left
        is_group = isinstance(node, h5py.Group)
        if node is None or (not is_group and (node.external or node.is_virtual)):
            raise _Refused(f"{name} is stored in another file; save everything in one")
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if "MATLAB_object_decode" in node.attrs:
            return StoredObject(kind)
        if is_group:
            return {field: member(node, field) for field in fields if field in list(node)}
        is_cell = h5py.check_ref_dtype(node.dtype) is h5py.Reference and not in_cell
        if not (is_cell or node.dtype.kind in "iuf") or node.attrs.get("MATLAB_empty"):
            return np.empty(0)
        size = _CELL_BYTES if is_cell else node.dtype.itemsize
        left -= max(node.size, int(np.prod(node.chunks or 0))) * size
        if left < 0:
            raise _Refused(f"this MATLAB file unpacks to more than the limit of {limit / 1e6:g} MB")
        if is_cell:
            cells = [value(node.file[cell], name, fields, True) for cell in np.ravel(node[()])]
            return cells[0] if len(cells) == 1 else cells
        values = np.squeeze(node[()].T)  # MATLAB stores columns first.
        if kind == "char":
            return values.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
        return values

    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            names = list(file)
            if "nwb_version" in file.attrs or "nwb_version" in names:
                raise _Refused(
                    "this is a Neurodata Without Borders (NWB) file, which is not read directly. "
                    f"With pynwb, take the RoiResponseSeries and the heading, {_AS_TABLE}"
                )
            if not data.startswith(b"MATLAB"):
                raise _Refused(
                    "this is an HDF5 file, but neither MATLAB v7.3 nor NWB. With h5py, take the "
                    f"frame times, the heading and the fluorescence, {_AS_TABLE}"
                )
            return {name: member(file, name, wanted[name]) for name in wanted if name in names}
    except (_Refused, MemoryError):
        raise
    except Exception as error:  # h5py raises many kinds, by where the damage lies.
        kind = "MATLAB v7.3" if data.startswith(b"MATLAB") else "HDF5"
        raise ValueError(f"this {kind} file is truncated or damaged: {error}") from None
