"""Shapes of selectivity: the fishing mortality that one unit of effort puts on each age."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks


def logistic_selectivity(ages: ArrayLike, age_50: float, age_95: float) -> Any:
    """An S-shaped rise through 0.5 at `age_50` and 0.95 at `age_95`, towards 1.

    It serves as well for maturity, or for lengths in place of ages.
    """
    from scipy.special import expit

    middle = _checks.number("age_50", age_50)
    spread = _checks.number("age_95", age_95, above=middle) - middle
    return expit(math.log(19) * (_checks.numbers("ages", ages, minimum=0) - middle) / spread)


def knife_edge_selectivity(ages: ArrayLike, entry_age: float) -> Any:
    """0 before `entry_age` and 1 from then on.

    Fish that enter part-way through a year of age get the share of that year which is left:
    entry at 2.25 gives age 2 a selectivity of 0.75.
    """
    entry = _checks.number("entry_age", entry_age, minimum=0)
    return np.clip(_checks.numbers("ages", ages, minimum=0) + 1 - entry, 0, 1)
