"""Table 12: three accounts of how many fish of each age lived through each year of 1947-75."""

from functools import cache

import numpy as np
import pandas as pd

from ... import _checks
from .._walleye import walleye_recruitment
from ._indices import survival_estimates
from ._life_history import NATURAL_SURVIVAL

YEARS = np.arange(1947, 1976)
_FIRST_RECENT_YEAR = 1970
# How far each schedule lies from A towards B, up to 1953 and from 1957.
_SHARE_HARSH = {"A": (0, 0), "B": (1, 1), "C": (0, 1)}


def survival_schedule(name: str = "C", *, recent_survival: float | None = None) -> pd.DataFrame:
    """Yearly survival at ages 1, 2, 3 and 4 and over, for 1947-75.

    Parameters
    ----------
    name
        "A" is kind to young fish and "B" is harsh. "C" follows A to 1953 and B from 1957, and
        is **assumed** to pass from one to the other in equal steps.
    recent_survival
        Survival at ages 3 and over in 1970-75, which the report does not print. The **assumed**
        default, 0.49, is the mean for 1971-75 that Table 1 of Koonce and Shuter (1981) implies.
    """
    _checks.choice("schedule", name, _SHARE_HARSH)
    recent = _checks.number(
        "recent_survival",
        _implied_recent_survival() if recent_survival is None else recent_survival,
        above=0,
        maximum=NATURAL_SURVIVAL,
    )
    # 1947 and 1969 repeat their neighbours, rules and all.
    year = np.clip(YEARS, 1948, 1968)
    at_2, at_3, at_4 = survival_estimates().loc[year].to_numpy().T
    is_recent = YEARS >= _FIRST_RECENT_YEAR
    before_size_limits = year <= 1965

    old = np.where(is_recent, recent, at_4)
    third = np.where(is_recent, recent, np.where(year <= 1953, (at_3 + at_4) / 2, at_3))
    second = np.select(
        [year <= 1958, before_size_limits], [(at_2 + at_3) / 2, at_2], _half_as_fished(third)
    )
    kind = np.array([_half_as_fished(second), second, third, old])
    harsh = np.where(before_size_limits, [second, third, third, old], kind)
    share_harsh = np.interp(YEARS, [1953, 1957], _SHARE_HARSH[name])
    return pd.DataFrame(
        ((1 - share_harsh) * kind + share_harsh * harsh).T,
        pd.Index(YEARS, name="year"),
        pd.Index([1, 2, 3, 4], name="age"),
    )


def _half_as_fished(survival: np.ndarray) -> np.ndarray:
    return (survival + NATURAL_SURVIVAL) / 2


@cache
def _implied_recent_survival() -> float:
    """Next spring's adults over this spring's adults and 2-year-olds.

    1970 is left out, because that ratio spans a change in the source of the series.
    """
    table = walleye_recruitment().set_index("year")
    survival = table.adults.shift(-1) / (table.adults + table.recruits.shift(2))
    return float(survival.loc[1971:1975].mean())
