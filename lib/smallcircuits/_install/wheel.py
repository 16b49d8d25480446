"""The wheel that travels with the notebooks."""

import base64
import hashlib
import io
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import smallcircuits
from smallcircuits._support import _source

_WHEEL = "Wheel-Version: 1.0\nGenerator: smallcircuits\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def wheel_name() -> str:
    """The file name of the students' wheel."""
    return f"smallcircuits-{distribution('smallcircuits').version}-py3-none-any.whl"


def student_wheel() -> tuple[str, bytes]:
    """The file name and content of a wheel of the installed library.

    It is packed from the installed files, because a site may be built with no checkout and no
    network. It leaves out the book's sources, which hold the solutions to the assignments.
    """
    package, installed = Path(smallcircuits.__file__).parent, distribution("smallcircuits")
    stem = f"smallcircuits-{installed.version}"
    files = {
        path.relative_to(package.parent).as_posix(): path.read_bytes()
        for path in sorted(package.rglob("*"))
        if path.is_file() and not {"_book", "__pycache__"} & set(path.relative_to(package).parts)
    }
    files[f"smallcircuits/{_source.CIRCUITS}"] = _source.circuits().read_bytes()
    for path in sorted(_source.quizzes().glob("*.py")):
        files[f"smallcircuits/{_source.QUIZZES}/{path.name}"] = path.read_bytes()
    for name in "METADATA", "entry_points.txt":
        files[f"{stem}.dist-info/{name}"] = (installed.read_text(name) or "").encode()
    files[f"{stem}.dist-info/WHEEL"] = _WHEEL.encode()

    def digest(content: bytes) -> str:
        return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")

    record = [f"{name},sha256={digest(content)},{len(content)}" for name, content in files.items()]
    files[f"{stem}.dist-info/RECORD"] = "\n".join([*record, f"{stem}.dist-info/RECORD,,"]).encode()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # With no date, the same files give the same bytes.
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel_name(), archive.getvalue()
