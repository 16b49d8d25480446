"""The container of saved compasses and checkpoints: a versioned .npz without pickle."""

import json
import os
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from smallcircuits._support import _checks
from smallcircuits._support._files import atomic_write

FORMAT_VERSION = 2
WEIGHTS = ("w_rec", "w_hr", "w_hd")
MAX_BYTES = 200_000_000  # Unpacked. The largest network with all its snapshots takes 55 MB.

# What zipfile and NumPy raise, between them, on bytes that have been cut short or altered.
_DAMAGE = (
    *(ValueError, TypeError, EOFError, OSError, RuntimeError, MemoryError, SyntaxError),
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError),
)


def to_json(value: object) -> str:
    return json.dumps(value, sort_keys=True)


def from_json(value: NDArray[Any]) -> Any:
    return json.loads(value.item())


def write(path: str | os.PathLike[str], version: int = 1, **arrays: Any) -> None:
    with atomic_write(path) as file:
        np.savez(file, format_version=np.array(version), **arrays)


@contextmanager
def read(path: str | os.PathLike[str]) -> Iterator[dict[str, NDArray[Any]]]:
    """Yield the arrays in a file. A fault found here or in the block is blamed on the file."""
    with open(path, "rb") as file, _blame(path):
        arrays = _unpack(file)
        version = _checks.integer("format_version", arrays["format_version"].item(), 1)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, which is newer than this smallcircuits reads "
            f"(version {FORMAT_VERSION}). Upgrade smallcircuits to open it"
        )
    with _blame(path):
        yield arrays


def _unpack(file: BinaryIO) -> dict[str, NDArray[Any]]:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES:,} bytes")
        if (damaged := archive.testzip()) is not None:
            raise ValueError(f"the checksum of {damaged} is wrong")
        for name in archive.namelist():
            with archive.open(name) as member:
                array = np.lib.format.read_array(member, allow_pickle=False)
            arrays[name.removesuffix(".npy")] = array
    return arrays


@contextmanager
def _blame(path: str | os.PathLike[str]) -> Iterator[None]:
    verdict = f"{path} is damaged or is not a saved compass"
    try:
        yield
    except KeyError as missing:
        raise ValueError(f"{verdict}: it has no entry {missing}") from None
    except _DAMAGE as error:
        raise ValueError(f"{verdict}: {error}") from None
