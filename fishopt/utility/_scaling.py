"""Keeney's formula, and the constant K that makes the best outcome score 1."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .. import _checks


def combine(terms: Iterable[Any], constant: float) -> Any:
    """``(prod(1 + K term) - 1) / K``, built up without dividing, so that K = 0 gives the sum."""
    total: Any = 0.0
    for term in terms:
        total = total + term * (1.0 + constant * total)
    return total


def scaling_constant(weights: ArrayLike | Mapping[str, float]) -> float:
    """Keeney's K: the root of ``1 + K = prod(1 + K k)`` other than the trivial zero.

    Parameters
    ----------
    weights
        The constants k of two or more attributes, each above 0 and below 1.

    Returns
    -------
    float
        Between -1 and 0 if the weights sum to more than 1, positive if they sum to less, and
        0 (the additive form) if they sum to 1.

    Examples
    --------
    Table 5 of Powers (1975):

    >>> round(scaling_constant([0.384, 0.473, 0.449, 0.424]), 3)
    -0.833
    """
    return solve_constant(checked_fractions("weights", weights))


def checked_fractions(name: str, values: ArrayLike | Mapping[str, float]) -> list[float]:
    """Two or more numbers, each above 0 and below 1, from a list or a dict's values."""
    given = list(values.values()) if isinstance(values, Mapping) else values
    checked = _checks.numbers(name, given, above=0, below=1)
    if checked.ndim != 1 or checked.size < 2:
        raise ValueError(f"{name} must hold 2 or more numbers, got {values!r}")
    return checked.tolist()


def solve_constant(weights: Sequence[float]) -> float:
    """`scaling_constant` for weights that are known to be sound."""

    # Dividing the trivial root out leaves a rising function with one root, even near zero.
    def excess(constant: float) -> float:
        return combine(weights, constant) - 1.0

    if abs(math.fsum(weights) - 1.0) <= len(weights) * math.ulp(1.0):
        return 0.0
    if excess(-1.0) >= 0.0:  # Weights so near 1 that the root rounds to its limit.
        return -1.0
    low, high = -1.0, 1.0
    while excess(high) < 0.0:
        low, high = high, 2.0 * high
    if math.isinf(high):
        raise ValueError(f"weights are too small for K to be a finite number, got {weights!r}")
    return float(brentq(excess, low, high, xtol=1e-17, rtol=4 * math.ulp(1.0), maxiter=500))
