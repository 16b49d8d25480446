"""Getting the library to students: their wheel, and the notebook cell that installs it."""

import base64
import io
import lzma
import textwrap
import zipfile
from collections.abc import Sequence
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path

from smallcircuits._install.wheel import student_wheel, wheel_name

__all__ = ["install_cell", "student_wheel", "wheel_name"]

_TITLE = "# @title Run this cell first. It installs the book's library, unless you have it already."


@lru_cache(1)
def _packed(wheel: bytes) -> str:
    """The wheel as text. Compressed whole, and not file by file, it is a third smaller."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(wheel)) as source, zipfile.ZipFile(plain, "w") as target:
        for entry in source.infolist():
            target.writestr(entry, source.read(entry), zipfile.ZIP_STORED)
    return base64.b64encode(lzma.compress(plain.getvalue())).decode()


def install_cell(*, embed: bool = False, address: str = "", also: Sequence[str] = ()) -> str:
    """The source of a notebook's first cell.

    It installs the students' wheel from the cell itself with `embed`, or else from beside the
    notebook or from the web folder `address`. `also` names further packages to install with it.
    """
    source = Path(__file__).with_name("cell.py").read_text("utf-8").split('"""\n', 1)[1].strip()
    arguments = [repr(version("smallcircuits")), repr(wheel_name())]
    if address:
        arguments.append(f"address={address.rstrip('/') + '/' + wheel_name()!r}")
    if also:
        arguments.append(f"also={tuple(also)!r}")
    if embed:
        lines = textwrap.wrap(_packed(student_wheel()[1]), 4000)
        arguments.append('packed="""' + "\n".join(lines) + '"""')
    return f"{_TITLE}\n{source}\n\n\n_install({', '.join(arguments)})"
