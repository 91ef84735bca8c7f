"""Self-checks for lesson 03."""

from scipy.optimize import brentq

from ..cases import walleye
from ..models.policies import ConstantCatch
from ..solvers.equilibrium import equilibrium
from ..solvers.reference_points import reference_points
from ..solvers.simulation import simulate
from ._check import Exercise


def _effort_with_the_same_catch() -> float:
    stock = walleye()

    def catch(effort: float) -> float:
        return equilibrium(stock, effort).catch_numbers.item()

    return brentq(lambda effort: catch(effort) - catch(0.2), 0.3, 1)


def _share_collapsed() -> float:
    policy = ConstantCatch(2.5, measure="numbers")
    runs = simulate(walleye(), policy, years=100, replicates=4000, seed=1)
    return float((runs.spawners.sel(year=100) < 0.1).mean())


EXERCISES = {
    "3.1": Exercise(
        _effort_with_the_same_catch, 0.03, "go straight across to the far side of the peak."
    ),
    "3.2": Exercise(
        lambda: float(reference_points(walleye().replace(natural_mortality=0.3)).f_msy),
        0.006,
        "make the stock with walleye.replace, and pass it to fo.reference_points.",
    ),
    "3.3": Exercise(
        _share_collapsed, 0.05, "use no burn-in, select year 100, and give a share from 0 to 1."
    ),
}
