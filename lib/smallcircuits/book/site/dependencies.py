"""Which files of the library a page can reach, read from the import statements."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import smallcircuits
from smallcircuits._support import _source

_LIBRARY = Path(smallcircuits.__file__).parent


@cache
def every_file() -> list[Path]:
    """The library's code and data, without compiled files and the packaged copy of the book."""
    files = (file for file in _LIBRARY.rglob("*") if file.is_file())
    kept = [f for f in files if not {"__pycache__", "_book"} & set(f.relative_to(_LIBRARY).parts)]
    return [*kept, *filter(Path.is_file, [_source.circuits()])]


def _imported(source: str, package: tuple[str, ...] = ()) -> Iterator[Path]:
    """The library's modules that `source` imports anywhere, and the packages above them."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except SyntaxError:  # A cell with IPython's magics might use anything.
        yield from _LIBRARY.rglob("*.py")
        return
    names = [a.name.split(".") for n in nodes if isinstance(n, ast.Import) for a in n.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = [*base, *(node.module.split(".") if node.module else [])]
            names += [[*module, alias.name] for alias in node.names]
    for parts in names:
        if parts == ["smallcircuits"]:  # Its attributes load any module.
            yield from _LIBRARY.rglob("*.py")
        elif parts[0] == "smallcircuits":
            for depth in range(2, len(parts) + 1):
                path = _LIBRARY.joinpath(*parts[1:depth])
                yield from filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py")))


@cache
def _needs(module: Path) -> set[Path]:
    package = module.relative_to(_LIBRARY.parent).parts[:-1]
    return set(_imported(module.read_text("utf-8"), package))


def files_used(cells: Iterable[str]) -> set[Path]:
    """The modules that the `cells` import, directly or not, and the data files beside them."""
    used: set[Path] = set()
    waiting = {module for cell in cells for module in _imported(cell)}
    while waiting:
        used |= waiting
        waiting = {other for module in waiting for other in _needs(module)} - used
    folders = {module.parent for module in used}
    if (_LIBRARY / _source.CIRCUITS).parent in folders:
        used.add(_source.circuits())
    folders |= {folder / "static" for folder in folders}
    return used | {f for f in every_file() if f.suffix != ".py" and f.parent in folders}
