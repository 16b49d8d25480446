"""What the browser's Python is given only when it needs it: packages, pages and large values.

A worker cannot wait for a file in the middle of a cell. So the run ends with `Missing`, the page
hands the file over, and the run begins again.
"""

import functools
import sys
from collections.abc import Callable
from importlib.abc import MetaPathFinder
from typing import Any

from smallcircuits._support._unavailable import Unavailable
from smallcircuits.book.selfchecks import snapshot

given: dict[str, Any] = {}

_NO_TRAINING = (
    "The browser is too slow to train a fly, and the site holds only those that the book trains. "
    "Put back the arguments of fly.train, and change what is done with the fly. To train another, "
    "download this page as a notebook."
)
_NO_DATA = "The site does not hold these recordings. Download this page as a notebook to use them."


class Missing(BaseException):
    """The run needs the script whose name is the argument."""


class NotHere(Unavailable):
    """The browser cannot do this. The argument says what can."""


def get(name: str) -> Any:
    """The value that the script `name` holds."""
    if name not in given:
        raise Missing(name)
    return given[name]


class Packages(MetaPathFinder):
    """Asks for a package when one of its `modules` is first imported."""

    def __init__(self, modules: dict[str, str]) -> None:
        self.modules = modules

    def find_spec(self, name: str, *_: Any, **__: Any) -> None:
        """Leave the finding to the others."""
        if name in self.modules:
            get(self.modules[name])


def kept(key: str) -> Any:
    """What a call gave when the site was built."""
    if not (file := get("calls").get(key)):
        raise NotHere(_NO_TRAINING if key.startswith(snapshot.KEPT["fly"]) else _NO_DATA)
    return snapshot.unpack(get(file), {})


def recall(part: str) -> None:
    """Make the functions that train or download in a `part` of the library give what is kept."""

    def recalled(function: Callable[..., Any]) -> Callable[..., Any]:
        return functools.wraps(function)(
            lambda *args, **keywords: kept(snapshot.call_key(function, *args, **keywords))
        )

    module = sys.modules[f"smallcircuits.{part}"]
    for name in snapshot.KEPT[part]:
        setattr(module, name, recalled(getattr(module, name)))
