"""Answers for the extra lesson on the choice of curve."""

from typing import Any

import numpy as np
import xarray as xr

from ..cases._walleye import walleye
from ..models.objectives import Harvest
from ..models.policies import ConstantEffort
from ..solvers.regret import hedge_curves, regret_table
from ._check import Exercise

_IN_NUMBERS = Harvest(measure="numbers")


def _curves() -> dict[str, Any]:
    return {"Ricker": walleye().recruitment, "log-log": walleye(curve="power").recruitment}


def _constant_efforts(efforts: list[float]) -> xr.Dataset:
    policies = {str(effort): ConstantEffort(effort) for effort in efforts}
    return regret_table(walleye(), policies, _curves(), objective=_IN_NUMBERS, seed=1)


def _best_for_log_log() -> float:
    scores = _constant_efforts([step / 40 for step in range(4, 25)]).score
    return float(scores.sel(curve="log-log").idxmax().item())


def _break_even_belief() -> float:
    regret = _constant_efforts([0.2, 0.45]).worst_regret
    return (regret.sel(policy="0.45") / regret.sum()).item()


def _worst_regret_in_weight() -> float:
    grids: dict[str, Any] = {"grid": np.linspace(0, 10, 6), "efforts": np.linspace(0, 3, 21)}
    hedge = hedge_curves(walleye(), Harvest(), _curves(), **grids, horizon=50, seed=1)
    return hedge.table.worst_regret.sel(policy="hedge").item()


EXERCISES = {
    "curve.1": Exercise(
        _best_for_log_log, 0.03, "Find the peak of the log-log line in the left-hand panel."
    ),
    "curve.2": Exercise(
        _break_even_belief,
        0.01,
        "With belief p in Ricker, p times one policy's regret equals 1 - p times the other's.",
    ),
    "curve.3": Exercise(
        _worst_regret_in_weight,
        0.01,
        "Pass fo.Harvest() to fo.hedge_curves, and read the worst regret of the hedge.",
    ),
}
