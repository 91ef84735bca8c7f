"""The policy that dynamic programming finds: a table of efforts over a grid of stocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from .. import _checks
from .._jit import inline_kernel, kernel
from .._types import Floats, Integers
from .policies import EffortPolicy
from .state import State
from .stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class GridPolicy(EffortPolicy):
    """Effort interpolated from the result of `solve_sdp`.

    A stock beyond the grid is treated as if it were on its edge. If the solution ends in a plus
    group, it can also manage a stock with more ages, whose older fish are counted in that group.
    """

    solution: xr.Dataset

    def __post_init__(self) -> None:
        if "effort" not in getattr(self.solution, "data_vars", ()):
            raise TypeError(
                f"solution must be the result of solve_sdp, got {type(self.solution).__name__}"
            )
        for name in self._dimensions:
            _checks.increasing(name, self.solution[name], minimum=0, fewest=2)
        _checks.numbers("the solution's effort", self.solution.effort, minimum=0)

    @cached_property
    def _dimensions(self) -> list[str]:
        names = [str(name) for name in self.solution.effort.dims]
        if not names or not all(name.removeprefix("age_").isdecimal() for name in names):
            raise ValueError(f"the solution's effort must have dimensions like age_1, got {names}")
        return sorted(names, key=lambda name: int(name.removeprefix("age_")))

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Integers]:
        """The efforts laid flat, the levels of each age in a padded row, and their counts."""
        efforts = self.solution.effort.transpose(*self._dimensions)
        levels = [efforts[name].values for name in self._dimensions]
        return (np.array(efforts, dtype=float).ravel(), *pad_levels(levels))

    def _check_against(self, stock: Stock) -> None:
        expected = [f"age_{age}" for age in stock.ages]
        if self.solution.attrs.get("plus_group"):
            expected = expected[: len(self._dimensions)]
        if expected != self._dimensions:
            raise ValueError(
                f"the policy was solved for {', '.join(self._dimensions)}, "
                f"but the stock has ages {stock.ages.tolist()}"
            )

    def _classes(self, numbers: Floats) -> Floats:
        count = len(self._dimensions)
        return numbers if len(numbers) == count else np.add.reduceat(numbers, range(count))

    def _effort(self, state: State) -> Floats:
        return _interpolate(*self._table, self._classes(state.numbers))

    def _beyond_grid(self, numbers: Floats) -> np.ndarray:
        """Whether each (age class, lane) lies off the grid."""
        _, levels, _ = self._table
        classes = self._classes(numbers)
        return (classes < levels[:, :1]) | (classes > levels[:, -1:])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GridPolicy) and self.solution.equals(other.solution)

    def __hash__(self) -> int:
        return hash(tuple(self._dimensions))

    def __repr__(self) -> str:
        return f"GridPolicy({' x '.join(map(str, self.solution.effort.shape))} states)"


def pad_levels(levels: list[Floats]) -> tuple[Floats, Integers]:
    """Grids of unequal length as one array, each row padded with its last level."""
    counts = np.array([len(each) for each in levels])
    padded = np.empty((len(levels), counts.max()))
    for row, each in zip(padded, levels, strict=True):
        row[: len(each)], row[len(each) :] = each, each[-1]
    return padded, counts


@inline_kernel
def bracket(levels: Floats, count: int, value: float) -> tuple[int, float]:
    """The level below `value` and the weight of the one above, held at the grid's edges."""
    below = 0
    while below < count - 2 and value > levels[below + 1]:
        below += 1
    weight = (value - levels[below]) / (levels[below + 1] - levels[below])
    return below, min(max(weight, 0.0), 1.0)


@kernel
def _interpolate(table: Floats, levels: Floats, counts: Integers, points: Floats) -> Floats:
    ages, lanes = points.shape
    result = np.empty(lanes)
    places, weights = np.empty(1 << ages, np.int64), np.empty(1 << ages)
    for lane in range(lanes):
        places[0], weights[0] = 0, 1.0
        for age in range(ages):  # Each age doubles the corners found so far.
            below, upper = bracket(levels[age], counts[age], points[age, lane])
            for corner in range(1 << age):
                twin = corner + (1 << age)
                places[corner] = places[corner] * counts[age] + below
                places[twin], weights[twin] = places[corner] + 1, weights[corner] * upper
                weights[corner] *= 1 - upper
        result[lane] = 0.0
        for corner in range(1 << ages):
            result[lane] += weights[corner] * table[places[corner]]
    return result
