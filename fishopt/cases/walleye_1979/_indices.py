"""Abundance indices from the trap nets, and the survival rates that they imply."""

from functools import cache

import numpy as np
import pandas as pd

from ..._resources import load_table
from ._life_history import NATURAL_SURVIVAL

# The (year, age) estimates that the report leaves out as anomalous.
_ANOMALOUS = ((1964, 3), (1957, 4), (1967, 4))


def indices() -> pd.DataFrame:
    """Tables 5 and 6, by year.

    ``age_1``, ``age_1_plus``, ``age_2_plus`` and ``age_3_plus`` are fish per lift in autumn, and
    ``warming`` is the spring's rise in water temperature, in °C a day.
    """
    tables = (load_table(f"walleye_1979/table_0{n}.csv").set_index("year") for n in (5, 6))
    return pd.concat(tables, axis=1)


def fish_per_lift(district: str) -> pd.DataFrame:
    """Uncorrected indices by year and age (5 is 5 and over), from Table 3.

    Ohio's mean weights and ages serve for Michigan too, as they do throughout Table 5.
    """
    table = load_table("walleye_1979/table_03.csv").set_index(["district", "year"])
    ohio = table.loc["Ohio"]
    shares = ohio.filter(like="age_").set_axis(range(1, 6), axis=1) / 100
    return shares.mul(table.loc[district].catch_per_lift / ohio.mean_weight, axis=0)


def survival_estimates() -> pd.DataFrame:
    """Figure 1, rebuilt from Table 3: yearly survival at ages 2 to 4, for 1948-68.

    Each is a year class's index over its index of the autumn before, averaged over the two
    districts and over three years, and then held to 0.8. Those for young fish are too high in
    the years when the nets missed many of them.
    """
    return _survival_estimates().copy()


@cache
def _survival_estimates() -> pd.DataFrame:
    ratios = pd.concat(
        fish / fish.shift(1).shift(1, axis=1) for fish in map(fish_per_lift, ("Ohio", "Michigan"))
    )
    yearly = ratios[[2, 3, 4]].replace(np.inf, np.nan).groupby("year").mean()
    for place in _ANOMALOUS:
        yearly.loc[place] = np.nan
    smooth = yearly.rolling(3, center=True, min_periods=1).mean().loc[1948:1968]
    return smooth.clip(upper=NATURAL_SURVIVAL).rename_axis(columns="age")


def maturity_at_3(years: np.ndarray) -> np.ndarray:
    """The share of 3-year-olds that spawn: 40% until 1947, rising evenly to all by 1954."""
    return np.interp(years, [1947, 1954], [0.4, 1])
