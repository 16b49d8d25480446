"""Angles between vector fields, each component taken as a vector in a space of functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support import _checks
from .._support._checks import Array
from ._fields import Field, lattice, name_of, sample


def _require_lists(**given: Any) -> None:
    for name, value in given.items():
        if not hasattr(value, "__len__") or isinstance(value, str):
            raise ValueError(f"{name} must be a list of SymPy expressions, got {value!r}")


def _inner(first: Any, second: Any, variables: Sequence[Any], extent: float) -> Any:
    """The exact integral of the product of two polynomials over the box."""
    import sympy

    edge = sympy.Rational(_checks.positive("extent", extent))
    try:
        product = sympy.Poly(first, *variables) * sympy.Poly(second, *variables)
    except sympy.PolynomialError as error:
        raise ValueError(f"exact angles need polynomials (try sampled_angles): {error}") from None
    return sum(
        coefficient * sympy.prod(2 * edge ** (n + 1) / (n + 1) for n in powers)
        for powers, coefficient in product.terms()
        if not any(n % 2 for n in powers)
    ) + sympy.Integer(0)


def exact_angles(
    first: Sequence[Any], second: Sequence[Any], variables: Sequence[Any], extent: float = 2.0
) -> list[Any]:
    r"""The angle between each pair of components of two polynomial fields, integrated exactly.

    .. math::

        \cos\theta_i = \frac{\langle U_i, V_i\rangle}
            {\sqrt{\langle U_i, U_i\rangle \langle V_i, V_i\rangle}},
        \qquad \langle f, g\rangle = \int f g \,d\xi

    Parameters
    ----------
    first, second : sequences of SymPy expressions
        The components of :math:`U` and :math:`V`. Their coefficients may hold symbols.
    variables : sequence of SymPy symbols
        The variables :math:`\xi`.
    extent : float
        Each variable is integrated from ``-extent`` to ``extent``.

    Returns
    -------
    list of SymPy expressions
        The angles :math:`\theta_i`, in radians.
    """
    import sympy

    _require_lists(first=first, second=second, variables=variables)
    if len(first) != len(second):
        raise ValueError(f"the fields have {len(first)} and {len(second)} components")
    angles = []
    for index, (u, v) in enumerate(zip(first, second, strict=True)):
        norms = _inner(u, u, variables, extent) * _inner(v, v, variables, extent)
        if norms.is_zero:
            raise ValueError(f"component {index} of a field is zero, so it has no angle")
        angles.append(_arccos(_inner(u, v, variables, extent) / sympy.sqrt(norms)))
    return angles


def _arccos(cosine: Any) -> Any:
    import sympy

    if cosine.is_Float:  # Rounding can put parallel functions just past 1.
        cosine = max(-1, min(1, cosine))
    return sympy.acos(cosine)


def best_angle(
    target: Any, basis: Sequence[Any], variables: Sequence[Any], extent: float = 2.0
) -> tuple[Any, list[Any]]:
    r"""The least angle between a polynomial and any weighted sum of others.

    The best sum is the orthogonal projection of the target :math:`v` on the basis :math:`f_j`. Its
    weights solve :math:`\sum_k \langle f_j, f_k\rangle\, m_k = \langle f_j, v\rangle`, so no
    optimiser can do better.

    Parameters
    ----------
    target : SymPy expression
        One component of a field.
    basis : sequence of SymPy expressions
        Linearly independent polynomials.
    variables, extent
        As in :func:`exact_angles`.

    Returns
    -------
    angle : SymPy expression
        In radians.
    weights : list of SymPy expressions
        The :math:`m_k`.
    """
    import sympy

    _require_lists(basis=basis, variables=variables)
    norm = _inner(target, target, variables, extent)
    if norm.is_zero:
        raise ValueError("target is zero, so it has no angle")
    gram = sympy.Matrix([[_inner(f, g, variables, extent) for g in basis] for f in basis])
    if not len(basis) or gram.det().is_zero:
        raise ValueError("basis must hold one or more linearly independent polynomials")
    overlap = sympy.Matrix([_inner(f, target, variables, extent) for f in basis])
    weights = gram.LUsolve(overlap)
    return _arccos(sympy.sqrt(weights.dot(overlap) / norm)), list(weights)


def sampled_angles(
    first: Field, second: Field, dimension: int = 2, extent: float = 2.0, side: int = 40
) -> Array:
    """The angles of :func:`exact_angles` for any two fields, from samples on a lattice.

    Parameters
    ----------
    first, second : callable
        ``field(state)``.
    dimension : int
        Number of variables.
    extent : float
        Each variable runs from ``-extent`` to ``extent``.
    side : int
        Cells along each axis, sampled at their centres: the error falls as ``1 / side**2``.
        There may be a million cells in all.

    Returns
    -------
    array of shape (dimension,)
        In radians.
    """
    dimension = _checks.integer("dimension", dimension, 1, 10)
    side = _checks.integer("side", side, 2, int(1_000_001 ** (1 / dimension)))
    centres = _checks.positive("extent", extent) * ((2 * np.arange(side) + 1) / side - 1)
    states, units = lattice(centres, dimension), []
    for field in (first, second):
        what, values = name_of(field), sample(field, states)
        lengths = np.linalg.norm(values, axis=0)
        if not lengths.all():
            raise ValueError(f"component {lengths.argmin()} of {what} is zero, so it has no angle")
        units.append(values / lengths)
    # Unlike arccos, this form keeps its precision at small angles.
    apart, along = (np.linalg.norm(units[0] + sign * units[1], axis=0) for sign in (-1, 1))
    return 2 * np.arctan2(apart, along)
