"""Synthetic programmes, and ways to compare their solutions, for tests and benchmarks."""

import math
import warnings
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import fishopt as fo
from fishopt.solvers.sdp import iteration, solve
from tests.stocks import spawns_once

GRIDS = [[0, 2, 5, 11], [0, 3, 7], [0, 1, 4, 6, 12], [0, 5], [0.5, 3, 9]]
EFFORTS = np.array([0, 0.2, 0.5, 1.1, 2])
SMALL = {"grid": GRIDS[:3], "efforts": EFFORTS}

# Synthetic. It is fished before it spawns, so its recruits depend on the effort.
SALMON = spawns_once(fo.Ricker(4, 0.02, sigma=0.4))

# Spawners S leave 3 S / (1 + 0.01 S), so the best escapement is (sqrt(3 d) - 1) / 0.01.
POND = spawns_once(fo.BevertonHolt(3, 0.01))
FINE = {"grid": np.linspace(0, 240, 81), "efforts": -np.log1p(-np.linspace(0, 0.9, 91))}


def landed(caught, landed, spawners, numbers, effort):
    return landed


def assert_same_solution(solution, peer, value, ahead):
    """The values agree, and each of our efforts is as good as the peer's best."""
    np.testing.assert_allclose(solution.value.values.ravel(), value, rtol=1e-9, atol=1e-9)
    worth = (peer.R + peer.beta * (peer.Q @ ahead)).reshape(len(value), -1)
    efforts = np.unique(EFFORTS)
    chosen = np.searchsorted(efforts, solution.effort.values.ravel())
    np.testing.assert_allclose(worth[range(len(value)), chosen], value, rtol=1e-9, atol=1e-9)


def with_floor(floor, penalty):
    def reward(catch_weight, spawners):
        return penalty if catch_weight > 0 and spawners < floor else catch_weight

    return reward


def random_problem(seed):
    """The arguments of a synthetic programme. Its kind goes round with the seed."""
    random = np.random.default_rng(seed)
    kind = ("ordinary", "pulse fishing", "depensation", "forbidden efforts")[seed % 4]
    ages = int(random.integers(2 if kind == "pulse fishing" else 1, 5))
    sigma = random.choice([0, 0.1, 0.3, 0.7])
    slope, size = random.uniform(2, 8), random.uniform(3, 8)
    curve = [fo.Ricker, fo.BevertonHolt][random.integers(2)](slope, 1 / size, sigma=sigma)
    selectivity, objective = np.sort(random.uniform(0.05, 1, ages)), fo.Harvest()
    weight = np.sort(random.uniform(0.2, 1.5, ages))
    if kind == "pulse fishing":  # The gear cannot spare the young, which are worth next to nothing.
        selectivity, weight = np.ones(ages), 1.5 * np.linspace(0.2, 1, ages) ** 3
    elif kind == "depensation":
        curve = fo.CustomCurve(lambda s: 3 * size * s**3 / (size**3 + s**3), sigma=sigma)
    elif kind == "forbidden efforts":
        floor = random.uniform(0.2, 1.5) * size

        def objective(catch_weight, effort, spawners):
            return -math.inf if effort > 0 and spawners < floor else catch_weight

    else:
        objective = [objective, fo.LogHarvest(), fo.Profit(1, 0.5), fo.TargetHarvest(3)][
            random.integers(4)
        ]
    stock = fo.Stock(
        ages=range(1, ages + 1),
        natural_mortality=random.uniform(0.05, 0.6),
        selectivity=selectivity,
        weight=weight,
        maturity=np.arange(ages) >= random.integers(ages),
        plus_group=bool(random.integers(2)),
        spawning_time=random.choice([0, 0.5, 1]),
        recruitment=curve,
    )
    efforts = np.linspace(0, 3, random.integers(5, 22))
    discount = random.choice([0.8, 0.9, 0.95, 0.99, 0.999, 1, 1])
    return {
        "stock": stock,
        "objective": objective,
        "grid": 5 * size * np.linspace(0, 1, {1: 61, 2: 21, 3: 9, 4: 6}[ages]) ** 1.5,
        "efforts": efforts,
        "discount": discount,
        # Enough for plain iteration, unless there is no single long-run average to converge to.
        "max_iterations": 5000 if discount == 1 else 40_000,
    }


def solved(problem, plain_steps=None):
    """With this many plain steps before any acceleration, or else the usual number."""
    settings = {"_MOST_PLAIN_STEPS": iteration._MOST_PLAIN_STEPS}
    if plain_steps is not None:
        settings = {"_MOST_PLAIN_STEPS": plain_steps, "_TERMS_BEFORE_ACCELERATING": 10**18}
    with (
        patch.multiple(iteration, **settings),
        patch.object(solve, "grid_doubts", lambda *_: {}),
        warnings.catch_warnings(action="ignore", category=fo.FishoptWarning),
    ):
        return fo.solve_sdp(**problem)


def by_plain_iteration(problem):
    return solved(problem, plain_steps=problem["max_iterations"])


class Comparison(NamedTuple):
    is_within_bound: bool
    converges_too: bool
    share_of_steps: float


def compare(ours, reference):
    """Each of the two is within its own bound of the truth, give or take its rounding error."""
    if "reward_per_year" in ours.attrs:
        gap = abs(ours.reward_per_year - reference.reward_per_year)
    else:
        gap = float(abs(ours.value - reference.value).max())
    rounding = 1e-12 * float(abs(reference.value).max())
    return Comparison(
        gap <= ours.error_bound + reference.error_bound + rounding,
        ours.converged >= reference.converged,
        ours.iteration.size / reference.iteration.size,
    )
