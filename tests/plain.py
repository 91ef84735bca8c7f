"""Slow, obvious versions of the package's kernels, which share no arithmetic with them."""

import itertools
import math

import numpy as np
from scipy import sparse, stats
from scipy.optimize import brentq


def one_year(stock, numbers, effort):
    """Catch in numbers and weight, spawners, and the survivors a year older."""
    catch_weight = stock.weight if stock.catch_weight is None else stock.catch_weight
    before = stock.fishing_before_spawning
    before = stock.spawning_time if before is None else before
    caught = landed = spawners = 0.0
    older = [0.0] * len(numbers)
    for j, fish in enumerate(numbers):
        f, m = effort * stock.selectivity[j], stock.natural_mortality[j]
        kept = fish * f / (f + m) * -math.expm1(-f - m) * stock.retention[j] if f else 0.0
        caught += kept
        landed += kept * catch_weight[j]
        size = stock.weight[j] if stock.spawners_in == "biomass" else 1
        alive = math.exp(-f * before[j] - m * stock.spawning_time[j])
        spawners += fish * alive * stock.maturity[j] * size
        if j + 1 < len(numbers) or stock.plus_group:
            older[min(j + 1, len(numbers) - 1)] += fish * math.exp(-f - m)
    return caught, landed, spawners, older


def effort_for_yield(stock, numbers, wanted, limit):
    def excess(effort):
        return one_year(stock, numbers, effort)[1] - wanted

    if wanted <= 0:
        return 0.0
    return limit if excess(limit) <= 0 else brentq(excess, 0, limit, xtol=1e-300, rtol=1e-14)


def lag_of(stock):
    return stock.ages[0] if stock.recruitment_lag is None else stock.recruitment_lag


def run(stock, choose_effort, luck):
    """Rows of (effort, catch in numbers, yield, spawners), with recruits multiplied by `luck`."""
    numbers, rows = list(stock.initial_numbers), []
    for year, multiplier in enumerate(luck):
        effort = choose_effort(numbers)
        caught, landed, spawners, numbers = one_year(stock, numbers, effort)
        rows.append((effort, caught, landed, spawners))
        if lag_of(stock) == 0:
            parents = one_year(stock, numbers, 0)[2]
        else:
            parents = rows[max(year + 1 - lag_of(stock), 0)][3]
        numbers[0] += float(stock.recruitment(parents)) * multiplier
    return np.array(rows)


def hat_weights(levels, value):
    return np.array([np.interp(value, levels, unit) for unit in np.eye(len(levels))])


def recruit_chances(curve, parents, survivors, levels):
    """Interpolation weights averaged over lognormal recruits, by quadrature between the kinks."""
    median = float(curve(parents)) * math.exp(-curve.bias_correction * curve.sigma**2 / 2)
    spread = math.sqrt(curve.sigma**2 + sum((x.effect * x.sd) ** 2 for x in curve.covariates))
    if median == 0 or spread == 0:
        return hat_weights(levels, median + survivors)
    kinks = [math.log((x - survivors) / median) / spread for x in levels if x > survivors]
    edges = np.unique(np.clip([*kinks, *range(-9, 10, 3)], -9, 9))
    half = np.diff(edges)[:, None] / 2
    scores = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    chances = (half * _WEIGHTS).ravel() * stats.norm.pdf(scores)
    return hat_weights(levels, survivors + median * np.exp(spread * scores)) @ chances


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def decision_process(stock, reward, grids, efforts):
    """Rewards, the whole transition matrix, and the state and action of each of its rows.

    `reward` takes (catch in numbers, yield, spawners, numbers at age, effort).
    """
    rewards, columns, chances, recruit_rows, hats = [], [], [], {}, {}
    for numbers in itertools.product(*grids):
        for effort in efforts:
            caught, landed, spawners, older = one_year(stock, numbers, effort)
            rewards.append(reward(caught, landed, spawners, numbers, effort))
            key = (one_year(stock, older, 0)[2] if lag_of(stock) == 0 else spawners, older[0])
            if key not in recruit_rows:
                recruit_rows[key] = recruit_chances(stock.recruitment, *key, grids[0])
            weights, places = recruit_rows[key], np.arange(len(grids[0]))
            for age in range(1, len(grids)):
                if (age, older[age]) not in hats:
                    hat = hat_weights(grids[age], older[age])
                    hats[age, older[age]] = np.flatnonzero(hat), hat[hat != 0]
                levels, shares = hats[age, older[age]]
                places = np.add.outer(places * len(grids[age]), levels).ravel()
                weights = np.multiply.outer(weights, shares).ravel()
            columns.append(places[weights != 0].astype(np.int32))
            chances.append(weights[weights != 0])
    states = math.prod(map(len, grids))
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    matrix = sparse.csr_matrix(
        (np.concatenate(chances), np.concatenate(columns), starts), (len(rewards), states)
    )
    return (np.array(rewards), matrix, *np.divmod(np.arange(len(rewards)), len(efforts)))


def peer_solver(stock, reward, grids, efforts, discount):
    """The same problem as a QuantEcon DiscreteDP."""
    import warnings

    from quantecon.markov import DiscreteDP

    rewards, matrix, states, actions = decision_process(stock, reward, grids, efforts)
    with warnings.catch_warnings(action="ignore"):  # It warns that discount 1 needs a horizon.
        return DiscreteDP(rewards, matrix, discount, states, actions)
