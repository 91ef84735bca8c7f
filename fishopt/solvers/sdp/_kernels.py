"""One Bellman step on bare arrays.

The ages are split in two. *Young* ages have no say in next year's recruits or plus group; the
rest are *old*. A *lane* is one combination of old ages, and lanes are worked on a batch at a
time. For each lane and effort:

1. average V over recruits, at the grid corners around the old ages' next values;
2. blend those corners, which leaves a small table over the young ages' next values;
3. interpolate that table one young age at a time, add the reward, and keep the best.

Step 1 is the costly one, so its rows are kept until a rise in effort moves a corner.
"""

import numpy as np

from ..._jit import inline_kernel, kernel
from ..._types import Floats, Integers
from ...models.grid_policy import bracket


@kernel
def locate(levels: Floats, values: Floats) -> tuple[Integers, Floats]:
    """For each value, the level below it and the weight of the level above."""
    below, upper = np.empty(values.size, np.int32), np.empty(values.size)
    for at in range(values.size):
        below[at], upper[at] = bracket(levels, levels.size, values[at])
    return below, upper


@kernel
def bellman_step(
    batches: Integers,
    value: Floats,
    counts: Integers,
    young_below: Integers,
    young_upper: Floats,
    old_below: Integers,
    old_upper: Floats,
    recruit_weights: Floats,
    rewards: Floats,
    places: Integers,
    new_value: Floats,
    choice: Integers,
) -> None:
    """Fill `new_value` and `choice` for the states of these batches.

    value            (old corner, recruit level, young corner)
    young_below, ..  (young age, effort, level)
    old_below, ..    (batch, effort, old age next year, lane)
    recruit_weights  (batch, effort or just one, lane, recruit level)
    rewards          (batch, effort, young state * lane)
    places           (batch, young state * lane): where each state sits in the flat `value`
    """
    young = len(young_below)
    efforts, old, lanes = old_below.shape[1:]
    weights_move = recruit_weights.shape[1] > 1
    # The oldest young age varies slowest, so the part of the table within reach is a prefix.
    row = value.shape[2] // counts[young] if young else 1
    size = lanes
    for age in range(young):
        size *= max(counts[age], counts[age + 1])
    table, spare = np.zeros(2 * size), np.zeros(2 * size)
    averaged = np.zeros((1 << old, value.shape[2], lanes))
    held = np.empty((1 << old, lanes), np.int64)
    shares = np.empty((1 << old, lanes))
    total = np.empty(value.shape[2])
    best, best_effort = np.empty(rewards.shape[2]), np.empty(rewards.shape[2], np.int64)

    for batch in batches:
        held[:] = -1
        best[:], best_effort[:] = -np.inf, 0
        for effort in range(efforts):
            reach = young_below[young - 1, effort, counts[young - 1] - 1] + 2 if young else 1
            for slot in range(1 << old):
                for lane in range(lanes):
                    corner, share = 0, 1.0
                    for age in range(old):
                        # Slots go by odd and even levels, so a move of one level refills half.
                        below = old_below[batch, effort, age, lane]
                        upper = old_upper[batch, effort, age, lane]
                        is_above = (below ^ (slot >> age)) & 1
                        corner = corner * counts[young + 1 + age] + below + is_above
                        share *= upper if is_above else 1 - upper
                    shares[slot, lane] = share
                    if weights_move or held[slot, lane] != corner:
                        held[slot, lane] = corner
                        weights = recruit_weights[batch, effort * weights_move, lane]
                        _average_over_recruits(value[corner], weights, total, reach * row)
                        for at in range(reach * row):
                            averaged[slot, at, lane] = total[at]
            _blend_corners(averaged, shares, table, reach * row)

            outer, inner = reach * row, lanes
            for age in range(young - 1):
                outer //= counts[age + 1]
                for block in range(outer):
                    for level in range(counts[age]):
                        start = (block * counts[age + 1] + young_below[age, effort, level]) * inner
                        into = spare[(block * counts[age] + level) * inner :]
                        _between(table[start:], young_upper[age, effort, level], into, inner)
                table, spare = spare, table
                inner *= counts[age]

            for level in range(counts[young - 1] if young else 1):
                start = young_below[young - 1, effort, level] * inner if young else 0
                upper = young_upper[young - 1, effort, level] if young else 0.0
                low, high = table[start:], table[start + inner :]
                reward = rewards[batch, effort, level * inner :]
                top, chosen = best[level * inner :], best_effort[level * inner :]
                for at in range(inner):
                    worth = reward[at] + (low[at] + upper * (high[at] - low[at]))
                    chosen[at] = effort if worth > top[at] else chosen[at]
                    top[at] = worth if worth > top[at] else top[at]

        for at in range(best.size):
            place = places[batch, at]
            new_value[place], choice[place] = best[at], best_effort[at]


@inline_kernel
def _average_over_recruits(value: Floats, weights: Floats, total: Floats, size: int) -> None:
    for at in range(size):
        total[at] = 0.0
    for level in range(weights.size):
        weight = weights[level]
        for at in range(size):
            total[at] += weight * value[level, at]


@inline_kernel
def _blend_corners(averaged: Floats, shares: Floats, table: Floats, size: int) -> None:
    slots, lanes = shares.shape
    for at in range(size):
        into = table[at * lanes :]
        for lane in range(lanes):
            into[lane] = shares[0, lane] * averaged[0, at, lane]
        for slot in range(1, slots):
            for lane in range(lanes):
                into[lane] += shares[slot, lane] * averaged[slot, at, lane]


@inline_kernel
def _between(rows: Floats, upper: float, into: Floats, size: int) -> None:
    """Interpolate between the first two rows of length `size`."""
    high = rows[size:]
    for at in range(size):
        into[at] = rows[at] + upper * (high[at] - rows[at])
