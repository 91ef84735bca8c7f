"""The year's arithmetic on bare arrays.

Numbers are indexed (age, lane), where a lane is one fishery: a replicate, or one policy's copy
of a replicate. Inner loops run over lanes, and no lane's result depends on its neighbours.
"""

import numpy as np

from .._jit import inline_kernel, kernel
from .._types import Floats
from ._exponential import survive_and_die

_TINY_RATE = 1e-150
_MOST_NEWTON_STEPS = 200
# Lanes step together until the last has settled, so a short block wastes few steps.
_BLOCK = 64
# Newton's error is about the square of its last step, so this leaves about 1e-10 of the effort.
_LAST_STEP = 2e-5


@inline_kernel
def baranov(fishing: float, natural: float) -> tuple[float, float, float]:
    """The share that survives, the share caught, and the slope of the latter in `fishing`."""
    total = fishing + natural + _TINY_RATE
    survival, deaths = survive_and_die(total)
    inverse = 1 / total
    caught = fishing * inverse * deaths
    return survival, caught, (deaths - caught + fishing * survival) * inverse


@kernel
def shares_at_efforts(
    efforts: Floats, selectivity: Floats, natural: Floats
) -> tuple[Floats, Floats]:
    """The shares that survive and that are caught, by (effort, age)."""
    survival = np.empty((efforts.size, natural.size))
    caught = np.empty((efforts.size, natural.size))
    for level in range(efforts.size):
        for age in range(natural.size):
            survival[level, age], caught[level, age], _ = baranov(
                efforts[level] * selectivity[age], natural[age]
            )
    return survival, caught


@kernel
def total_over_ages(per_fish: Floats, numbers: Floats) -> Floats:
    """Unlike a matrix product, this rounds the same way wherever a lane falls in its batch."""
    total = np.zeros(numbers.shape[1])
    for age in range(per_fish.size):
        each, present = per_fish[age], numbers[age]
        for lane in range(total.size):
            total[lane] += each * present[lane]
    return total


@kernel
def fish_one_year(
    numbers: Floats,
    effort: Floats,
    selectivity: Floats,
    natural: Floats,
    retention: Floats,
    landed_weight: Floats,
    plus_group: bool,
) -> tuple[Floats, Floats, Floats]:
    """Next year's numbers before recruitment, and the catch in numbers and in weight."""
    ages, lanes = numbers.shape
    following = np.zeros((ages + 1, lanes))
    catch_numbers, catch_weight = np.zeros(lanes), np.zeros(lanes)
    for age in range(ages):
        present = numbers[age]
        older = following[min(age + 1, ages - 1) if plus_group else age + 1]
        q, m, kept, weight = selectivity[age], natural[age], retention[age], landed_weight[age]
        for lane in range(lanes):
            survival, caught, _ = baranov(q * effort[lane], m)
            taken = present[lane] * caught
            older[lane] += present[lane] * survival
            catch_numbers[lane] += taken * kept
            catch_weight[lane] += taken * weight
    return following[:ages], catch_numbers, catch_weight


@kernel
def effort_for_catch(
    wanted: Floats,
    numbers: Floats,
    selectivity: Floats,
    natural: Floats,
    landed: Floats,
    limit: float,
) -> tuple[Floats, Floats]:
    """The effort that lands `wanted`, held to `limit`, and the catch that is then missed.

    Catch is concave in effort, so Newton's method can overshoot only downwards, and only on its
    first step. Keeping each step between 0 and the limit is all the safeguard it needs.
    """
    effort, shortfall = _first_guess(wanted, numbers, selectivity, natural, landed, limit)
    moving = np.empty(_BLOCK, np.bool_)
    catch, slope = np.empty(_BLOCK), np.empty(_BLOCK)
    for first in range(0, wanted.size, _BLOCK):
        block = slice(first, first + _BLOCK)
        want, trial, short = wanted[block], effort[block], shortfall[block]
        for lane in range(want.size):
            moving[lane] = (want[lane] > 0) & (short[lane] == 0)
        for _ in range(_MOST_NEWTON_STEPS):
            catch.fill(0)
            slope.fill(0)
            for age in range(natural.size):
                q, m, each, present = (
                    selectivity[age],
                    natural[age],
                    landed[age],
                    numbers[age, block],
                )
                for lane in range(want.size):
                    _, caught, rise = baranov(q * trial[lane], m)
                    catch[lane] += each * present[lane] * caught
                    slope[lane] += each * q * present[lane] * rise
            unsettled = 0
            for lane in range(want.size):
                step = (want[lane] - catch[lane]) / (slope[lane] + _TINY_RATE)
                better = min(max(trial[lane] + step, 0.0), limit) if moving[lane] else trial[lane]
                moving[lane] = abs(better - trial[lane]) > _LAST_STEP * better
                trial[lane] = better
                unsettled += moving[lane]
            if unsettled == 0:
                break
    return effort, shortfall


@kernel
def _first_guess(
    wanted: Floats,
    numbers: Floats,
    selectivity: Floats,
    natural: Floats,
    landed: Floats,
    limit: float,
) -> tuple[Floats, Floats]:
    """Start from a curve that matches the true one in slope at no effort and in value at the limit.

    Lanes that want more than the limit can give are settled here.
    """
    lanes = wanted.size
    slope, most = np.zeros(lanes), np.zeros(lanes)
    for age in range(natural.size):
        rise = landed[age] * selectivity[age] * baranov(0.0, natural[age])[2]
        caught = landed[age] * baranov(selectivity[age] * limit, natural[age])[1]
        present = numbers[age]
        for lane in range(lanes):
            slope[lane] += rise * present[lane]
            most[lane] += caught * present[lane]
    effort, shortfall = np.empty(lanes), np.empty(lanes)
    for lane in range(lanes):
        want = wanted[lane]
        # Invert catch = slope f / (1 + bend f).
        bend = slope[lane] / most[lane] - 1 / limit
        guess = min(want / (slope[lane] - bend * want), limit)
        effort[lane] = 0.0 if want <= 0 else guess if want < most[lane] else limit
        shortfall[lane] = max(want - most[lane], 0.0)
    return effort, shortfall
