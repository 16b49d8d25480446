"""The one way that kernels are compiled. Import it only from modules that hold kernels.

Copy arrays in a kernel with loops. For ``a[:] = b``, Numba spends seconds compiling the message
that it would give if the shapes differed.

The site's Python has no Numba. It sets `translate`, and the browser compiles the kernels that are
`portable`. Any other is then the plain function.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

try:
    import numba
    from numba.core.caching import FunctionCache
except ImportError:
    numba, FunctionCache = None, object  # type: ignore[assignment, misc, unused-ignore]

COMPILED = numba is not None
translate: Callable[[Callable[..., Any]], Any] | None = None


@cache
def _digest(package: Path) -> str:
    sources = (file.read_bytes() for file in [Path(__file__), *sorted(package.glob("*.py"))])
    return hashlib.sha256(b"".join(sources)).hexdigest()


class _Cache(FunctionCache):
    """Numba's cache, which alone would watch only the kernel's file, and trust what it reads."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._package = _digest(Path(function.__code__.co_filename).parent)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), self._package

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):  # A cache that cannot be written costs only time.
            super().save_overload(signature, data)


def kernel(portable: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit`` that releases the GIL, so threads can share the work, and caches on disk.

    A change to any module of the kernel's package compiles it anew. A `portable` kernel, with all
    that it calls, keeps to what ``book/site/python/javascript.py`` can translate.
    """

    def compile_(function: Callable[..., Any]) -> Any:
        if not COMPILED:
            return translate(function) if translate and portable else function
        compiled = numba.njit(nogil=True, **options)(function)
        # Perhaps neither the install nor the user's cache folder can be written.
        with suppress(RuntimeError):
            compiled._cache = _Cache(function)
        return compiled

    return compile_


def inlined(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A function that is compiled into each kernel that calls it, and is otherwise plain Python."""
    if not COMPILED:
        return lambda function: function
    return numba.extending.register_jitable(forceinline=True, **options)
