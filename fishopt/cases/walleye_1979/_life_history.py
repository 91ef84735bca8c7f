"""The report's equations 2 to 5, and the ten-age cohort that they describe."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._resources import load_table
from ..._types import Floats
from ...models.curves import PowerCurve
from ...models.growth import LengthWeight, Walford
from ...models.recruitment import Covariate
from ...models.stock import Stock

MILLION = 1e6
FISH_PER_INDEX = 115_400
NATURAL_SURVIVAL = 0.8
SHORTEST_YEARLING = 15.2
AGE_AT_MATURITY = 3
MILLIONS_PER_INDEX = FISH_PER_INDEX / MILLION
# The report takes the yearling index as what half a year of natural deaths alone would leave.
YEARLINGS_PER_INDEX = MILLIONS_PER_INDEX / math.sqrt(NATURAL_SURVIVAL)

# Equations 4 and 5, in cm and kg.
GROWTH = Walford(12.4, 0.836)
LENGTH_WEIGHT = LengthWeight(1.32e-5, 2.9302)

# Equation 2, R = 325 S^0.505 15850^warming, with R and S turned from fish into millions.
_EXPONENT = 0.505
RECRUITMENT = PowerCurve(
    325 * MILLION ** (_EXPONENT - 1),
    _EXPONENT,
    covariates=[Covariate("warming", math.log(15850), mean=0.215, sd=0.069)],
)

_SHARE_OF_GROWTH = {"start": 0.0, "middle": 0.5, "end": 1.0}
_COHORT_AGES = 10


def crowded_length(fish: Floats) -> Floats:
    """Equation 3: length at age 4 of a year class hatched among this many million older fish."""
    # Far below the cap the length is already at its floor, and far above it exp overflows.
    return np.maximum(51.6 - 0.673 * np.exp(0.23 * np.minimum(fish, 100)), 0)


def yearling_length(length_at_4: Floats) -> Floats:
    """Equation 4 run backwards, and held to the shortest yearlings ever seen."""
    return np.maximum(GROWTH(length_at_4, years=-3), SHORTEST_YEARLING)


def weight_when_caught(lengths: Floats, when: str = "middle") -> Floats:
    """The weight part-way through the growing season, from the length at its start."""
    share = _SHARE_OF_GROWTH[_checks.choice("weighed", when, _SHARE_OF_GROWTH)]
    return LENGTH_WEIGHT(lengths + share * (GROWTH(lengths) - lengths))


def older_alike(youngest: ArrayLike, ages: int) -> Floats:
    """Extend a schedule, along its last axis, by repeating its oldest age."""
    given = np.asarray(youngest, dtype=float)
    return given[..., np.minimum(np.arange(ages), given.shape[-1] - 1)]


def life_history(
    ages: int, regime: str, natural_mortality: Any, first_length: float, weighed: str
) -> Stock:
    """A stock of this many ages whose growth does not vary."""
    regimes = load_table("walleye_1979/regimes.csv").set_index("regime")
    first = _checks.number("first_length", first_length, above=0, below=GROWTH.l_inf)
    age = np.arange(1, ages + 1)
    lengths = GROWTH(first, years=age - 1)
    return Stock(
        name="Lake Erie walleye",
        ages=age,
        natural_mortality=natural_mortality,
        selectivity=older_alike(regimes.loc[_checks.choice("regime", regime, regimes.index)], ages),
        weight=LENGTH_WEIGHT(lengths),
        catch_weight=weight_when_caught(lengths, weighed),
        maturity=age >= AGE_AT_MATURITY,
        plus_group=False,
        recruitment=RECRUITMENT,
        spawners_in="numbers",
        number_unit="million fish",
        biomass_unit="million kg",
    )


def cohort(
    *,
    regime: str = "II",
    natural_mortality: Any = 0.2,
    first_length: float = SHORTEST_YEARLING,
    weighed: str = "end",
) -> Stock:
    """The ten-age walleye of the cohort analyses, with equation 2 as its recruitment curve.

    Parameters
    ----------
    regime
        Entry to the fishery: "I" (early, as in 1963), "II" (moderate) or "III" (late, as in 1948).
    first_length
        Length at age 1: 15.2 cm in a crowded lake, and 28 cm in an empty one.
    weighed
        Whether a fish caught has its weight at the "start", "middle" or "end" of that year's
        growth. The report's text says the middle, but its Table 13 agrees with the end.
    """
    return life_history(_COHORT_AGES, regime, natural_mortality, first_length, weighed)


def cohort_programme(
    *, natural_mortality: Any = 0.2, first_length: float = SHORTEST_YEARLING
) -> dict[str, Any]:
    """The programme of Figures 13 and 14, as arguments: ``fo.solve_cohort_programme(**these)``.

    The report prints neither its grids nor its horizon. **Assumed** here are the 30 sizes and
    20 stages that its program has room for, sizes a million apart, and efforts 0.1 apart.
    """
    return {
        "stock": cohort(
            natural_mortality=natural_mortality, first_length=first_length, weighed="middle"
        ),
        "grid": np.arange(30.0),
        "efforts": np.arange(30) / 10,
        "horizon": 20,
    }
