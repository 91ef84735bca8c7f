"""Several attributes joined into one utility."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from .. import _checks
from .._results import label
from ._curves import Curve
from ._scaling import combine, scaling_constant


@dataclass(frozen=True, kw_only=True)
class Keeney:
    """Keeney's utility function: additive if the weights sum to 1, and multiplicative if not.

    Call it on an outcome: a dict, DataFrame or Dataset with an amount for each attribute, or the
    same as keywords. Amounts may be arrays or labelled grids.

    Parameters
    ----------
    weights
        The constant k of each attribute, above 0 and below 1. It is the utility of that attribute
        at its best with all the others at their worst.
    curves
        A curve for each name in `weights`, or another `Keeney`, whose own attributes then
        become attributes of this one.

    Attributes
    ----------
    constant
        K, solved from the weights.

    Examples
    --------
    >>> from fishopt.utility import PowerCurve
    >>> fishery = Keeney(
    ...     weights={"catch": 0.6, "closures": 0.4},
    ...     curves={"catch": PowerCurve(0, 100), "closures": PowerCurve(10, 0)},
    ... )
    >>> round(fishery(catch=50, closures=0), 3)
    0.7
    """

    weights: Mapping[str, float]
    curves: Mapping[str, "Curve | Keeney"]
    constant: float = field(init=False)

    def __post_init__(self) -> None:
        for name in ("weights", "curves"):
            if not isinstance(getattr(self, name), Mapping):
                raise TypeError(f"{name} must be a dict by attribute, got {getattr(self, name)!r}")
        if set(self.weights) != set(self.curves):
            raise ValueError(
                "weights and curves must name the same attributes, "
                f"got {list(self.weights)} and {list(self.curves)}"
            )
        for name, curve in self.curves.items():
            if not isinstance(curve, Curve | Keeney):
                raise TypeError(
                    f"curves[{name!r}] must be a curve, as from fit_curve, or a Keeney, "
                    f"got {type(curve).__name__}"
                )
        weights = {
            name: _checks.number(f"weights[{name!r}]", weight, above=0, below=1)
            for name, weight in self.weights.items()
        }
        curves = {name: self.curves[name] for name in weights}
        _checks.store(self, weights=weights, curves=curves, constant=scaling_constant(weights))
        repeated = [name for name, count in Counter(self.attributes).items() if count > 1]
        if repeated:
            raise ValueError(f"each attribute must appear once, but {repeated[0]!r} is repeated")

    @property
    def form(self) -> str:
        """Either "additive" or "multiplicative"."""
        return "multiplicative" if self.constant else "additive"

    @property
    def attributes(self) -> tuple[str, ...]:
        """The names that an outcome must give, including those of nested functions."""
        return tuple(name for name, _ in self._leaves())

    def __call__(self, outcome: Any = None, /, **amounts: Any) -> Any:
        """The utility of an outcome, from 0 to 1. Keywords replace its amounts."""
        with xr.set_options(arithmetic_join="exact"):
            return _named(self._utility(self._amounts(outcome, amounts)), "utility")

    def marginal(self, outcome: Any = None, /, **amounts: Any) -> dict[str, Any]:
        """The utility gained per unit of each attribute, with the others held where they are."""
        with xr.set_options(arithmetic_join="exact"):
            slopes = self._marginal(self._amounts(outcome, amounts))
        return {
            name: _named(slope, f"marginal utility of {name}") for name, slope in slopes.items()
        }

    def _leaves(self) -> list[tuple[str, Curve]]:
        return [
            leaf
            for name, curve in self.curves.items()
            for leaf in (curve._leaves() if isinstance(curve, Keeney) else [(name, curve)])
        ]

    def _amounts(self, outcome: Any, keywords: dict[str, Any]) -> dict[str, Any]:
        if outcome is None:
            outcome = {}
        if not isinstance(outcome, Mapping | pd.DataFrame | pd.Series):
            raise TypeError(f"an outcome must give an amount for each attribute, got {outcome!r}")
        # A table may have other columns, but a stray name in a dict is a slip.
        named = [*keywords, *(outcome if isinstance(outcome, dict) else ())]
        for name in named:
            _checks.choice("an attribute", name, self.attributes)
        amounts = {}
        for name, curve in self._leaves():
            if name not in keywords and name not in outcome:
                raise ValueError(f"the outcome has no {name!r}; it needs all of {self.attributes}")
            amounts[name] = keywords[name] if name in keywords else outcome[name]
            curve.check(name, amounts[name])
        return amounts

    def _terms(self, amounts: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: self.weights[name]
            * (curve._utility(amounts) if isinstance(curve, Keeney) else curve(amounts[name]))
            for name, curve in self.curves.items()
        }

    def _utility(self, amounts: Mapping[str, Any]) -> Any:
        return combine(self._terms(amounts).values(), self.constant)

    def _marginal(self, amounts: Mapping[str, Any]) -> dict[str, Any]:
        terms = self._terms(amounts)
        slopes: dict[str, Any] = {}
        for name, curve in self.curves.items():
            others = math.prod(1 + self.constant * terms[other] for other in terms if other != name)
            if isinstance(curve, Keeney):
                inner = curve._marginal(amounts)
            else:
                inner = {name: curve.marginal(amounts[name])}
            slopes |= {leaf: self.weights[name] * others * slope for leaf, slope in inner.items()}
        return slopes


def _named(values: Any, name: str) -> Any:
    if isinstance(values, xr.DataArray):
        return values.rename(name).assign_attrs(label(name))
    return values.rename(name) if isinstance(values, pd.Series) else values
