"""Self-checks for lesson 04."""

import math

from ..cases import walleye, walleye_programme
from ..models.grid_policy import GridPolicy
from ..solvers.sdp.solve import solve_sdp
from ..solvers.sdp.tables import quota_table
from ..solvers.simulation import simulate
from ._check import Exercise


def _effort_when_it_costs() -> float:
    programme = walleye_programme()
    programme["objective"] = lambda catch_numbers, effort: catch_numbers - 5 * effort
    policy = GridPolicy(solve_sdp(**programme))
    runs = simulate(walleye(), policy, years=1000, burn_in=50, replicates=50, seed=1)
    return float(runs.effort.mean())


EXERCISES = {
    "4.1": Exercise(
        lambda: float(quota_table(solve_sdp(**walleye_programme())).sel(juveniles=10, adults=8)),
        0.06,
        "use the left-hand map, where juveniles go up and adults go across.",
    ),
    "4.2": Exercise(
        lambda: (math.sqrt(4 * 0.6) - 1) / 0.05,
        0.2,
        "rearrange to (1 + 0.05 S)^2 = 4 d, and take the square root.",
    ),
    "4.3": Exercise(
        _effort_when_it_costs,
        0.01,
        "wrap the solution in fo.GridPolicy, simulate it, and average runs.effort.",
    ),
}
