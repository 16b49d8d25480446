"""Helpers that are copied into every test file. Students see them."""

import copy
from types import SimpleNamespace

import numpy as np

given = SimpleNamespace()  # The parameters of the variant.
latest = SimpleNamespace(name="", arguments=(), parts=[])  # The last call, and what it returned.


def call(function, *arguments):
    """Call a student's function on copies of the arguments, and insist on an answer."""
    assert callable(function), "The function is not defined yet. Run the cell that defines it."
    result = function(*copy.deepcopy(arguments))
    assert result is not None and result is not ..., (
        f"{getattr(function, '__name__', 'The function')} returns nothing yet. "
        "Replace the ... with your code and end with a return statement."
    )
    latest.name, latest.arguments = getattr(function, "__name__", "your function"), arguments
    latest.parts = [result, *result] if isinstance(result, tuple) else [result]
    return result


def numbers(value, shape=()):
    """Return the value as an array, if it is made of finite real numbers and has the shape."""
    assert value is not None and value is not ..., "There is no value yet. Replace the ... first."
    value = np.asarray(value)
    assert value.dtype.kind != "c", "The result is complex. Keep its real part, with .real."
    assert value.dtype.kind in "biuf", "The result should be made of numbers."
    wanted = f"an array of shape {shape}" if shape else "a single number"
    assert value.shape == shape, f"Expected {wanted}, but got shape {value.shape}."
    assert np.isfinite(value).all(), "The result holds NaN or infinity."
    return value.astype(float)


def difference(value, expected, rtol, atol):
    """What kind of difference there is, in words that do not give the expected numbers away."""
    expected = np.asarray(expected, dtype=float)

    def same(first, second):
        return np.shape(first) == np.shape(second) and np.allclose(first, second, rtol, atol)

    wrong = ~np.isclose(value, expected, rtol, atol)
    ratio = np.sum(value * expected) / (np.sum(expected**2) or 1)
    varied = expected.size > 2 and np.ptp(expected) > 0
    if same(-value, expected):
        return "The sign is the wrong way round."
    if same(np.radians(value), expected):
        return "It seems to be in degrees, not radians."
    if same(value.T, expected):
        return "Rows and columns are swapped."
    if expected.ndim and same(value[::-1], expected):
        return "The order is reversed."
    if varied and len(value) > 2 and same(value[1:], expected[:-1]):
        return "Everything comes one place too late."
    if varied and len(value) > 2 and same(value[:-1], expected[1:]):
        return "Everything comes one place too early."
    if varied and ratio and same(value / ratio, expected):
        return "Every entry is off by the same factor."
    if varied and same(value - np.mean(value - expected), expected):
        return "Every entry is off by the same amount."
    error, size = np.abs(value - expected).max(), np.abs(expected).max()
    amount = "by less than 1%" if error < 0.01 * size else "by 1% or more"
    if expected.size == 1:
        side = "high" if value.item() > expected.item() else "low"
        return f"It is too {side}{f', {amount}' if size else ''}."
    first = ", ".join(map(str, np.argwhere(wrong)[0]))
    return f"Wrong entries: {wrong.sum()} of {wrong.size}, from [{first}] on, and {amount}."


def origin(value):
    """The call that returned the value, if it was the last one. Large arrays are not spelt out."""
    if not any(value is part for part in latest.parts):
        return ""

    def short(argument):
        if callable(argument):
            return "a function"
        if np.size(argument) > 6:
            return f"shape {np.shape(argument)}"
        array = np.asarray(argument)
        if array.dtype.kind not in "biuf":
            return type(argument).__name__
        return np.array2string(array, separator=", ", formatter={"all": "{:.4g}".format})

    inputs = " ".join(", ".join(map(short, latest.arguments)).split())
    return f" The call was {latest.name}({inputs})."


def close(value, expected, hint, rtol=1e-5, atol=1e-8):
    """Fail unless the value has the expected shape and numbers. Say how it differs, and where."""
    found = numbers(value, np.shape(expected))
    assert np.allclose(found, expected, rtol=rtol, atol=atol), (
        f"{hint} {difference(found, expected, rtol, atol)}{origin(value)}"
    )


def between(value, low, high, hint):
    """Fail with the hint unless the value is one number between the bounds."""
    value = numbers(value)
    assert low < value < high, f"{hint} Yours is {value:.4g}."
