"""Answers for the extra lesson on the cohort programme."""

from typing import Any

import xarray as xr

from ..cases import walleye_1979
from ..models.curves import ConstantRecruitment
from ..solvers.cohort_programme import solve_cohort_programme
from ._check import Exercise


def _solve(**changes: Any) -> xr.Dataset:
    return solve_cohort_programme(**walleye_1979.cohort_programme() | changes)


def _percent_given_up() -> float:
    cohort = _solve().sel(recruits=10)
    return 100 * (1 - cohort.catch_weight / cohort.max_yield).item()


def _effort_with_a_hatchery() -> float:
    stock = walleye_1979.cohort(weighed="middle").replace(recruitment=ConstantRecruitment(5))
    return _solve(stock=stock).usual_effort.item()


EXERCISES = {
    "programme.1": Exercise(
        lambda: _solve().effort.sel(recruits=25).item(),
        0.01,
        "Read the middle panel of the first figure, on the line for slow growth.",
    ),
    "programme.2": Exercise(
        _percent_given_up,
        0.3,
        "Select recruits=10, and set catch_weight against max_yield. Give a percentage.",
    ),
    "programme.3": Exercise(
        _effort_with_a_hatchery,
        0.01,
        "Replace the stock's recruitment with fo.ConstantRecruitment(5), and solve again.",
    ),
}
