"""Carrying the names of a running page to the Python in the reader's browser.

Values travel as pickles. The page's own functions travel as source, since the two Pythons differ
in version. The site runs this same file in the browser.
"""

import ast
import base64
import contextlib
import dataclasses
import dis
import hashlib
import inspect
import io
import linecache
import pickle
import sys
import zlib
from collections.abc import Callable, Mapping
from functools import cache
from numbers import Real
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from smallcircuits.book.selfchecks.judging import Judge

LIMIT = 2_000_000  # Bytes for one value. The browser works out a larger one for itself.
CALL_LIMIT = 8_000_000  # For what one of the `KEPT` calls gave, which it cannot work out.
_PORTABLE = {"numpy", "scipy", "sympy", "smallcircuits", *sys.stdlib_module_names} - {"__main__"}
# The browser cannot train or download, so it is given what these calls gave the build.
KEPT = {
    "fly": ("train", "sweep"),
    "datasets": (
        "ants",
        "connectome",
        "flies",
        "locust",
        "mouse",
        "steering",
        "wiring",
        "zebrafish",
    ),
}


def globals_of(code: CodeType) -> set[str]:
    """The global names that `code` reads."""
    reads = ("LOAD_GLOBAL", "LOAD_NAME")
    own = {step.argval for step in dis.get_instructions(code) if step.opname in reads}
    return own.union(*(globals_of(part) for part in code.co_consts if isinstance(part, CodeType)))


class Names(NamedTuple):
    """What a cell may take from earlier cells, what it sets, and what it may change in place."""

    reads: set[str]
    sets: set[str]
    alters: set[str]


@cache
def names_of(source: str) -> Names:
    """The names of a cell. There are none if it is not Python."""
    found = Names(set(), set(), set())
    try:
        tree = ast.parse(source)
        statements = [compile(ast.Module([node], []), "", "exec") for node in tree.body]
    except (SyntaxError, ValueError):
        return found
    certain: set[str] = set()
    for node, code in zip(tree.body, statements, strict=True):
        own: set[str] = set()
        for step in dis.get_instructions(code):
            if step.opname in ("STORE_NAME", "STORE_GLOBAL"):
                own.add(step.argval)
            elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL", "DELETE_NAME"):
                found.reads.update({step.argval} - certain - own)
            elif isinstance(step.argval, CodeType):
                found.reads.update(globals_of(step.argval) - certain - own)
        found.sets.update(own)
        if not isinstance(node, ast.If | ast.Try):
            certain |= own
    for part in ast.walk(tree):  # Such as x[0] = 1, and x.append(1).
        called = isinstance(part, ast.Expr) and isinstance(part.value, ast.Call)
        base: Any = part.value.func if called else part  # type: ignore[attr-defined]
        if called or isinstance(getattr(part, "ctx", None), ast.Store):
            while isinstance(base, ast.Attribute | ast.Subscript):
                base = base.value
                found.alters.update([base.id] if isinstance(base, ast.Name) else [])
    return found


def _own(value: Any, namespace: dict[str, Any]) -> FunctionType | None:
    """The function of the page that `value` is, or wraps."""
    function = inspect.unwrap(value) if callable(value) and not isinstance(value, type) else None
    ours = isinstance(function, FunctionType) and function.__globals__ is namespace
    return function if ours else None


def probe(value: Any, namespace: dict[str, Any]) -> tuple[bytes, set[str] | None]:
    """A digest that changes with `value`, and the names that its functions read, if known."""
    digest, needs = hashlib.sha256(), set()

    class Probe(pickle.Pickler):
        def persistent_id(self, part: Any) -> Any:
            if function := _own(part, namespace):
                if id(part) in met:
                    return id(part)
                met.add(id(part))
                needs.update(globals_of(function.__code__))
                closure = [cell.cell_contents for cell in function.__closure__ or ()]
                return id(part), closure, function.__defaults__
            if isinstance(part, type) and part.__module__ == "__main__":
                raise pickle.PicklingError("its methods may read anything")
            named = isinstance(part, type | FunctionType | ModuleType)
            return id(part) if named or type(part).__module__.startswith("matplotlib") else None

    met: set[int] = set()
    try:
        Probe(SimpleNamespace(write=digest.update), protocol=5).dump(value)
    except Exception:  # Pickle raises errors of many types.
        return b"", None
    return digest.digest(), needs


def call_key(function: Callable[..., Any], *args: Any, **keywords: Any) -> str:
    """A name for one call, which is the same on any machine."""

    def plain(value: Any) -> Any:
        if hasattr(value, "w_hd"):  # A compass.
            return plain([value.parameters, value.age, value.weights, value.w_hd])
        if dataclasses.is_dataclass(value):
            return plain([getattr(value, field.name) for field in dataclasses.fields(value)])
        if isinstance(value, np.ndarray):
            return plain([*value.shape, value.ravel() @ np.sqrt(np.arange(1, value.size + 1))])
        if isinstance(value, Mapping):
            return plain(sorted(value.items()))
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return f"{value:.9g}" if isinstance(value, Real) else value

    call = inspect.signature(function).bind(*args, **keywords)
    call.apply_defaults()
    given = {k: v for k, v in call.arguments.items() if k not in ("cache", "progress")}
    return f"{function.__name__}-{hashlib.sha256(repr(plain(given)).encode()).hexdigest()[:12]}"


def _source(code: CodeType) -> str:
    """The definition that `code` came from, without what was evaluated when it was made."""
    places = [
        ((line, column), (last, end))
        for line, last, column, end in code.co_positions()
        if line and last and column is not None and end and column != end
    ]

    def fits(node: ast.FunctionDef | ast.Lambda) -> bool:
        if isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
            return (node.name, first) == (code.co_name, code.co_firstlineno)
        body = node.body
        span = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
        return code.co_name == "<lambda>" and node.lineno == code.co_firstlineno and span in places

    tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    found = [n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef | ast.Lambda) and fits(n)]
    if not found:
        raise pickle.PicklingError(f"the source of {code.co_name} is lost")
    node = found[0]
    node.args.defaults, node.args.kw_defaults = [], [None] * len(node.args.kwonlyargs)
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if isinstance(node, ast.Lambda):
        return f"return {ast.unparse(node)}"
    node.decorator_list, node.returns = [], None
    return f"{ast.unparse(node)}\nreturn {node.name}"


class _Packer(pickle.Pickler):
    def __init__(
        self, namespace: dict[str, Any], kept: Mapping[int, str], refuse: bool, limit: int
    ) -> None:
        self.file, self.namespace, self.kept, self.refuse = io.BytesIO(), namespace, kept, refuse
        self.limit = limit
        super().__init__(self.file, protocol=4)

    def persistent_id(self, value: Any) -> Any:
        if self.file.tell() > self.limit:
            raise pickle.PicklingError("too large")
        if not (function := _own(value, self.namespace)):
            return self.kept.get(id(value))
        code = function.__code__
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        closure = dict(zip(code.co_freevars, cells, strict=True))
        return _source(code), closure, function.__defaults__, function.__kwdefaults__

    def reducer_override(self, value: Any) -> Any:
        named = callable(value) and hasattr(value, "__qualname__")
        home = str(getattr(value if named else type(value), "__module__", None) or "builtins")
        if type(value).__name__ == "CodeCheck":
            return Judge, tuple(vars(value)[name] for name in Judge.__match_args__)
        if home.partition(".")[0] not in _PORTABLE:
            raise pickle.PicklingError(f"the browser has no {home}")
        recording = type(value).__name__ == "Recording"
        if self.refuse and recording and value.source.name != "simulated imaging":
            raise pickle.PicklingError("the site may not hold real recordings of flies")
        if not named and getattr(value, "nbytes", 0) > self.limit:
            raise pickle.PicklingError("too large")
        # The browser's Python has 32 bits, and its NumPy will not count or index with more.
        if type(value) is np.ndarray and value.dtype == np.int64 and (abs(value) < 2**31).all():
            return np.asarray, (value.astype(np.int32), int)
        return NotImplemented


class _Unpacker(pickle.Unpickler):
    namespace: dict[str, Any]
    judge: type[Judge]
    kept: Callable[[str], Any]

    def persistent_load(self, packed: Any) -> Any:
        if isinstance(packed, str):
            return self.kept(packed)
        source, closure, defaults, keyword_defaults = packed
        tree: Any = ast.parse(f"def make({', '.join(closure)}): pass")
        tree.body[0].body = ast.parse(source).body
        made: dict[str, Any] = {}
        exec(compile(tree, "<the lesson>", "exec"), self.namespace, made)
        function = made["make"](**closure)
        function.__defaults__, function.__kwdefaults__ = defaults, keyword_defaults
        function.__qualname__ = function.__name__
        return function

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self.judge if found is Judge else found


def pack(
    value: Any,
    namespace: dict[str, Any],
    kept: Mapping[int, str],
    refuse: bool = False,
    limit: int = LIMIT,
) -> str:
    """`value` as text, or nothing if it cannot travel or holds a real recording that we `refuse`.

    A part whose ``id`` is in `kept` travels as the name that it has there.
    """
    packer = _Packer(namespace, kept, refuse, limit)
    with contextlib.suppress(Exception):  # Pickle raises errors of many types.
        packer.dump(value)
        if packer.file.tell() <= limit:
            return base64.b64encode(zlib.compress(packer.file.getvalue(), 1)).decode()
    return ""


def unpack(
    text: str,
    namespace: dict[str, Any],
    judge: type[Judge] = Judge,
    kept: Callable[[str], Any] = str,
) -> Any:
    """A packed value. Its functions read `namespace`, and its checks are of the class `judge`."""
    unpacker = _Unpacker(io.BytesIO(zlib.decompress(base64.b64decode(text))))
    unpacker.namespace, unpacker.judge, unpacker.kept = namespace, judge, kept
    return unpacker.load()
