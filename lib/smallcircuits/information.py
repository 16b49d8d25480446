"""Entropy and mutual information of discrete data, and two guards against their bias.

Every function takes one entry a trial. A *label* says which stimulus was given, and a *word* is
the response: a number, a string, or an array of any shape, such as the (time, neuron) bits of
``FitzHughNagumoNetwork.words``. Two words are the same only if they are equal throughout. Words
are never turned into machine integers, so they may be of any length. Results are in bits::

    information.mutual_information(labels, words)     # biased upwards, often grossly
    information.corrected_information(labels, words)  # less what shuffled labels give
    np.mean(information.decode(labels, words) == labels)  # accuracy on held-out trials
"""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._support import _checks, _progress
from ._support._checks import Array

__all__ = [
    "UniqueResponses",
    "corrected_information",
    "decode",
    "entropy",
    "mutual_information",
    "shuffled_information",
]

Codes = NDArray[np.intp]

MOST_SHUFFLED = 10**10  # Trials × shuffles: several minutes.
MOST_SCORES = 50_000_000  # Trials × labels held by the decoder: 400 MB.


class UniqueResponses(UserWarning):
    """No response occurs twice, so an estimate made by counting says nothing about them."""


def _trials(name: str, values: Any) -> Any:
    """`values` as an array or a list, with one entry a trial and at least one trial."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(
            f"{name} has {np.ma.count_masked(values)} masked values: drop those trials"
        )
    if hasattr(values, "__array__"):
        values = np.asarray(values)
    if (
        not isinstance(values, Iterable)
        or isinstance(values, Mapping | Set)
        or getattr(values, "ndim", 1) == 0
    ):
        raise ValueError(f"{name} must be a sequence with one entry a trial, got {values!r}")
    if not isinstance(values, np.ndarray):
        values = list(values)
    if len(values) == 0:
        raise ValueError(f"{name} must hold at least one trial")
    return values


def _key(name: str, value: Any) -> Hashable:
    """Something hashable that is equal for equal values."""
    if hasattr(value, "__array__"):
        value = np.asanyarray(value).tolist()
    if isinstance(value, list | tuple):
        return tuple(_key(name, part) for part in value)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}")
    missing = value is None or type(value).__name__ in ("NAType", "NaTType")  # As pandas has it.
    if missing or not isinstance(value, Hashable):
        raise ValueError(f"{name} must be made of numbers or strings, got {value!r}")
    return value


def _codes(name: str, values: Any) -> Codes:
    """Number the distinct entries from 0, in order of appearance."""
    keys: list[Any]
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf" and values.size:
        rows = values.reshape(len(values), -1)
        if rows.dtype.kind == "f":
            rows = _checks.array(name, rows) + 0.0  # The sum turns −0 into 0.
        rows = np.ascontiguousarray(np.packbits(rows, axis=1) if rows.dtype == bool else rows)
        keys = rows.view(f"V{rows[0].nbytes}").ravel().tolist()
    else:
        keys = [_key(name, value) for value in values]
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.intp)


def _paired(labels: Any, words: Any) -> tuple[Any, Any]:
    labels, words = _trials("labels", labels), _trials("words", words)
    if len(labels) != len(words):
        raise ValueError(
            "labels and words must have the same length, one entry a trial, "
            f"got {len(labels):,} labels and {len(words):,} words"
        )
    return labels, words


def _fractional(key: Any) -> bool:
    if isinstance(key, tuple):
        return any(map(_fractional, key))
    return isinstance(key, float) and not key.is_integer()


def _responses(words: Any, labels: Codes | None = None) -> Codes:
    """The codes of `words`, with a warning if none repeats although they should."""
    codes = _codes("words", words)
    if 1 < len(codes) == codes.max() + 1 and (
        (labels is not None and labels.max() + 1 < len(labels))
        or any(_fractional(_key("words", word)) for word in words[:100])
    ):
        warnings.warn(
            f"every one of the {len(codes):,} responses is unique, so this estimate is the same "
            "whatever they mean. If they are spike times or other measured numbers, count them in "
            "bins first; otherwise use shorter words, more trials, or decode",
            UniqueResponses,
            stacklevel=3,
        )
    return codes


def _entropy(codes: Codes) -> float:
    counts = np.unique(codes, return_counts=True)[1]
    return float(np.sum(counts * np.log2(len(codes) / counts)) / len(codes))


def _information(first: Codes, second: Codes) -> float:
    both = first * (second.max() + 1) + second
    return max(0.0, _entropy(first) + _entropy(second) - _entropy(both))


def entropy(words: Iterable[Any]) -> float:
    r"""The plug-in entropy :math:`H = -\sum_q p(q) \log_2 p(q)` of a sample.

    Parameters
    ----------
    words : array_like, shape (trial, ...)
        The observations themselves, not their probabilities: p is the share of the trials.
    """
    return _entropy(_responses(_trials("words", words)))


def mutual_information(labels: Iterable[Any], words: Iterable[Any]) -> float:
    r"""The plug-in mutual information: equation 5 of Rabinovich et al. (2001).

    .. math:: I = \sum_{d, q} p(d, q) \log_2 \frac{p(d, q)}{p(d)\, p(q)}

    Observed frequencies stand in for the probabilities, which biases the result upwards. If
    no word occurs twice it is the entropy of the labels, whatever the words mean, and there is a
    :class:`UniqueResponses` warning. Compare it with :func:`shuffled_information`.

    Parameters
    ----------
    labels : array_like, shape (trial, ...)
        The stimulus d of each trial.
    words : array_like, shape (trial, ...)
        The response q of each trial.
    """
    labels, words = _paired(labels, words)
    classes = _codes("labels", labels)
    return _information(classes, _responses(words, classes))


def _shuffled(labels: Codes, words: Codes, shuffles: int, seed: _checks.Seed) -> Array:
    shuffles = _checks.integer(
        "shuffles", shuffles, least=1, most=MOST_SHUFFLED // max(len(labels), 10_000)
    )
    rng = np.random.default_rng(_checks.seed(seed))
    values = np.empty(shuffles)
    with _progress.bar(shuffles, "Shuffling labels", unit="shuffle") as bar:
        for index in range(shuffles):
            values[index] = _information(rng.permutation(labels), words)
            bar.update()
    return values


def shuffled_information(
    labels: Iterable[Any], words: Iterable[Any], *, shuffles: int = 20, seed: _checks.Seed = 0
) -> Array:
    """What :func:`mutual_information` reports once the labels are shuffled and the truth is 0.

    Returns
    -------
    ndarray, shape (shuffle,)
        One estimate for each random order of the labels.
    """
    labels, words = _paired(labels, words)
    return _shuffled(_codes("labels", labels), _codes("words", words), shuffles, seed)


def corrected_information(
    labels: Iterable[Any], words: Iterable[Any], *, shuffles: int = 20, seed: _checks.Seed = 0
) -> float:
    """:func:`mutual_information` less the mean of :func:`shuffled_information`.

    It averages zero when the stimulus has no effect, so it can be slightly negative. When the
    stimulus does have an effect and words seldom repeat, it is too low: with no repeats it is
    zero, however informative the words. :func:`decode` can still read such words.
    """
    labels, words = _paired(labels, words)
    classes = _codes("labels", labels)
    codes = classes, _responses(words, classes)
    return _information(*codes) - float(_shuffled(*codes, shuffles, seed).mean())


def _symbols(words: Any) -> NDArray[Any]:
    """The words as (position, trial), with the symbols at each position numbered from 0."""
    if not isinstance(words, np.ndarray) or words.dtype == object:
        words = np.array([_key("words", word) for word in words], dtype=object)
        if any(isinstance(symbol, tuple) for symbol in words.flat):
            raise ValueError(
                "words must all have the same shape to be decoded: count spike times in bins first"
            )
    columns = words.reshape(len(words), -1).T
    if words.dtype == bool:
        return np.ascontiguousarray(columns)
    return np.array([_codes("words", column) for column in columns])


def _log_likelihood(known: NDArray[Any], classes: Codes, unknown: NDArray[Any]) -> Array:
    """Σ ln p(symbol | class) over the positions of the `unknown` words, shape (trial, class)."""
    totals = np.bincount(classes)
    kinds = 1 + np.hstack([known, unknown]).max(axis=1).astype(np.intp)
    first = (np.cumsum(kinds) - kinds)[:, None]  # Each position has its own rows of the table.
    cells = (known + first) * len(totals) + classes
    counts = np.bincount(cells.ravel(), minlength=kinds.sum() * len(totals))
    table = (counts.reshape(-1, len(totals)) + 0.5) / (
        totals + np.repeat(kinds, kinds)[:, None] / 2
    )
    return np.log(table)[unknown + first].sum(axis=0)


def decode(
    labels: Iterable[Any], words: Iterable[Any], *, folds: int = 5, seed: _checks.Seed = 0
) -> NDArray[Any]:
    r"""Guess each trial's label from its word, having learnt only from other trials.

    The trials of each label are dealt at random into `folds` groups, and each group is guessed
    from the rest by naive Bayes: the label d with the largest :math:`p(d) \prod_k p(q_k | d)`,
    where :math:`q_k` is the symbol at position k of the word and every count starts from one
    half. Ties are broken at random. A string is one symbol.

    The decoder ignores dependence between positions, so a better one may exist. Apart from a
    bias that is small when trials far outnumber the pairs of labels,
    ``mutual_information(labels, guesses)`` is therefore a lower bound on the information.

    Parameters
    ----------
    labels : array_like, shape (trial, ...)
        Each must occur at least twice.
    words : array_like, shape (trial, ...)
        All of one shape.
    folds : int
        The number of groups, from 2 to 100.
    seed : int or Generator
        Seeds the dealing and the ties.

    Returns
    -------
    ndarray, shaped like `labels`
        The guesses.
    """
    labels, words = _paired(labels, words)
    folds = _checks.integer("folds", folds, least=2, most=100)
    rng = np.random.default_rng(_checks.seed(seed))
    classes = _codes("labels", labels)
    _, examples, sizes = np.unique(classes, return_index=True, return_counts=True)
    if sizes.min() < 2:
        raise ValueError(
            "labels must each occur at least twice, once to learn from and once to test, "
            f"but {_key('labels', labels[examples[sizes.argmin()]])!r} occurs once"
        )
    if len(classes) * len(sizes) > MOST_SCORES:
        raise ValueError(
            f"{len(classes):,} trials of {len(sizes):,} labels are too many to decode at once: "
            f"their product must be at most {MOST_SCORES:,}"
        )
    fold = np.empty_like(classes)
    fold[np.lexsort((rng.random(len(classes)), classes))] = np.arange(len(classes)) % folds
    symbols = _symbols(words)
    if symbols.dtype != bool and symbols.size and symbols.max(axis=1).min() + 1 == len(classes):
        _responses(words, classes)  # No symbol repeats either, so there is nothing to learn.
    block = max(1, 1_000_000 // (len(classes) * len(sizes)))

    guesses = np.empty_like(classes)
    with _progress.bar(folds * len(symbols), "Decoding", unit="symbol") as bar:
        for held_out in (fold == index for index in range(folds)):
            known = classes[~held_out]
            scores = np.tile(np.log(np.bincount(known)), (held_out.sum(), 1))
            for first in range(0, len(symbols), block):
                part = symbols[first : first + block]
                scores += _log_likelihood(part[:, ~held_out], known, part[:, held_out])
                bar.update(len(part))
            best = scores >= scores.max(axis=1, keepdims=True) - 1e-9
            guesses[held_out] = np.where(best, rng.random(scores.shape), -1).argmax(axis=1)
    return np.asarray(labels)[examples[guesses]]
