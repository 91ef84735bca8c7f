"""Self-checks for lesson 00."""

import xarray as xr

from ..cases import walleye
from ..models.policies import ConstantEffort
from ..solvers.simulation import quota, simulate
from ._check import Exercise


def _runs(effort: float) -> xr.Dataset:
    return simulate(walleye(), ConstantEffort(effort), years=60, replicates=200, seed=1)


def _years_ahead() -> float:
    lead = (_runs(0.8).catch_numbers - _runs(0.4).catch_numbers).mean("replicate")
    return float((lead > 0).sum())


def _quota_with_larger_mesh() -> float:
    stock = walleye().replace(selectivity=[0, 0, 1, 1])
    return float(quota(stock, ConstantEffort(0.4)).catch_numbers)


EXERCISES = {
    "0.1": Exercise(_years_ahead, 2, "find where the two lines cross in the upper panel."),
    "0.2": Exercise(
        lambda: float((_runs(0.4).spawners.sel(year=60) < 2).mean()),
        0.006,
        "select the year, compare with 2, and take the mean of the True and False values.",
    ),
    "0.3": Exercise(
        _quota_with_larger_mesh,
        0.01,
        "selectivity needs one value for each of the four ages; then use fo.quota.",
    ),
}
