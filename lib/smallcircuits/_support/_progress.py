"""The progress bar of every long computation."""

from collections.abc import Iterator, Sequence
from typing import Any

from tqdm import tqdm


def bar(total: float, description: str, unit: str = "it", show: bool = True) -> Any:
    """A tqdm bar that appears only once the work has taken two seconds.

    Use it as a context manager and call ``update``. ``TQDM_DISABLE=1`` silences every bar.
    """
    hidden: dict[str, Any] = {} if show else {"disable": True}
    return tqdm(total=total, desc=description, unit=unit, delay=2, leave=False, **hidden)


def over(items: Sequence[Any], description: str) -> Iterator[Any]:
    """Yield `items`, with such a bar."""
    with bar(len(items), description, unit="part") as progress:
        for item in items:
            yield item
            progress.update()
