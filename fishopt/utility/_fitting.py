"""A curve from certainty equivalents."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.optimize import brentq, least_squares

from .. import _checks
from ._curves import (
    STEEPEST_EXPONENTIAL,
    Curve,
    ExponentialCurve,
    PiecewiseCurve,
    PowerCurve,
    checked_range,
)


def fit_curve(
    equivalents: float | Mapping[float, float], *, worst: float, best: float, shape: str = "power"
) -> Curve:
    """The utility curve of one attribute, from sure amounts that were judged equal to lotteries.

    Parameters
    ----------
    equivalents
        The sure amount that is as good as a 50-50 lottery of `worst` and `best`. For several
        lotteries, give ``{chance of the best: sure amount}``.
    worst, best
        The ends of the attribute's range. The best may be the smaller, as with crowding.
    shape
        "power" or "exponential", which pass through one answer exactly and through several by
        least squares in utility, or "piecewise", which joins all the answers with straight lines.

    Examples
    --------
    >>> round(fit_curve(12, worst=8, best=14).exponent, 2)
    1.71
    """
    worst, best = checked_range(worst, best).values()
    _checks.choice("shape", shape, ("power", "exponential", "piecewise"))
    chances, amounts = _in_order(equivalents, worst, best)
    if shape == "piecewise":
        return PiecewiseCurve(worst, best, amounts=amounts, utilities=chances)

    def build(parameter: float) -> Curve:
        if shape == "power":
            return PowerCurve(worst, best, exponent=parameter)
        return ExponentialCurve(worst, best, aversion=parameter)

    solve = power_exponent if shape == "power" else _aversion
    exact = [
        solve((amount - worst) / (best - worst), chance)
        for chance, amount in zip(chances, amounts, strict=True)
    ]
    return build(_compromise(lambda parameter: build(parameter)(amounts) - chances, exact))


def power_exponent(scaled: float, chance: float = 0.5) -> float:
    """The b for which ``scaled ** b`` equals `chance`."""
    return math.log(chance) / math.log(scaled)


def _aversion(scaled: float, chance: float) -> float:
    def miss(aversion: float) -> float:
        return ExponentialCurve(0, 1, aversion=aversion)(scaled) - chance

    limit = STEEPEST_EXPONENTIAL
    if miss(-limit) * miss(limit) > 0:
        raise ValueError(
            f"the sure amount for chance {chance:g} is too near an end of the range for an "
            'exponential curve; use shape="power" or "piecewise"'
        )
    return float(brentq(miss, -limit, limit, xtol=1e-14))


def _compromise(misses: Callable[[float], np.ndarray], exact: list[float]) -> float:
    """The least-squares parameter, which lies between those that fit each answer alone."""
    low, high = min(exact), max(exact)
    if math.isclose(low, high, rel_tol=1e-9, abs_tol=1e-9):
        return low
    fits = [
        least_squares(lambda x: misses(x[0]), start, bounds=(low, high), gtol=1e-12)
        for start in exact
    ]
    return float(min(fits, key=lambda fit: fit.cost).x[0])


def _in_order(
    equivalents: float | Mapping[float, float], worst: float, best: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Chances and their sure amounts, each of which must be better than the one before."""
    given = equivalents if isinstance(equivalents, Mapping) else {0.5: equivalents}
    if not given:
        raise ValueError("equivalents must hold at least one answer, got none")
    answers = sorted(
        (
            _checks.number("a chance in equivalents", chance, above=0, below=1),
            _checks.number(f"the sure amount for chance {chance}", amount),
        )
        for chance, amount in given.items()
    )
    previous = worst
    for chance, amount in answers:
        if not min(previous, best) < amount < max(previous, best):
            raise ValueError(
                f"the sure amount for chance {chance:g} is {amount:g}, which fits no utility "
                f"curve; it would work strictly between {previous:g} and {best:g}"
            )
        previous = amount
    chances, amounts = zip(*answers, strict=True)
    return chances, amounts
