"""Self-checks for lesson 05."""

from typing import Any

import xarray as xr

from ..cases import widow_rockfish, widow_rockfish_policies
from ..models.objectives import Harvest
from ..models.policies import ConstantEffort, HockeyStickRule
from ..solvers.search.optimize import optimize_policy
from ..solvers.search.scoring import RiskLimit
from ..solvers.sweeps import compare_policies
from ._check import Exercise


def _scores(policies: dict[str, Any]) -> xr.Dataset:
    return compare_policies(
        widow_rockfish(), policies, years=33, burn_in=32, replicates=4000, seed=1
    )


def _extra_variation() -> float:
    variation = _scores(widow_rockfish_policies()).cv_catch_weight
    return float(100 * (variation[-1] / variation[0] - 1))


def _effort_within_risk() -> float:
    risk = RiskLimit(spawners=30, probability=0.05)
    best = optimize_policy(widow_rockfish(), ConstantEffort, Harvest(), years=65, risk=risk, seed=1)
    return best.parameters["effort"]


EXERCISES = {
    "5.1": Exercise(
        _extra_variation, 3, "divide one CV by the other, subtract 1, and multiply by 100."
    ),
    "5.2": Exercise(
        _effort_within_risk, 0.008, "there is no theta to fix; read best.policy.effort."
    ),
    "5.3": Exercise(
        lambda: _scores({"": HockeyStickRule(0.3, 40, 10)}).mean_catch_weight.item(),
        0.02,
        "use 33 years after a burn-in of 32, with 4,000 replicates and seed 1.",
    ),
}
