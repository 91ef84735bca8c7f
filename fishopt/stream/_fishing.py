"""Who comes to fish, what their gear meets, and what the rules let them keep."""

import math

from .._jit import kernel
from .._types import Floats
from ..queueing._kernels import encounters
from ._layout import (
    ANGLER_TYPES,
    BASS,
    BASS_SIZES,
    BLUEGILL,
    BLUEGILL_SIZES,
    FISHER_TYPES,
    LIMIT,
    MESH,
    OPEN,
    SEINE,
    SEINE_DENSITY,
    SEINE_LENGTH,
    TRAP,
    Fish,
    Fishery,
    Ledger,
    Rates,
    Stock,
    total,
)
from ._parameters import DAYS

_ONE_DAY = 1.0 - 1e-9  # Exactly one day's fishing must count, however it was rounded.


@kernel
def turn_out(fishery: Fishery, keen: float, rules: Floats, stage: int, ledger: Ledger) -> None:
    """Record the days fished. Less than one angler-day, or one seine-day, counts as none."""
    if rules[OPEN] == 0.0:
        return
    effort = ledger.effort[stage]
    crew_days = rules[SEINE_DENSITY] * fishery.area * DAYS
    if crew_days >= _ONE_DAY:
        effort[SEINE] = crew_days
        effort[TRAP] = crew_days * fishery.traps_per_seine

    last = stage - 1
    while last >= 0 and total(ledger.effort[last, :ANGLER_TYPES]) == 0.0:
        last -= 1
    days_off = DAYS * (stage - 1 - last)
    eager = 1.0 - fishery.anticipation * math.exp(-fishery.anticipation_rate * (days_off + 1.0))
    for k in range(ANGLER_TYPES):
        recent_catch = 0.0
        if stage > 0 and ledger.effort[stage - 1, k] > 0.0:
            landed = total(ledger.catch[stage - 1, :, k]) * fishery.area
            recent_catch = landed / ledger.effort[stage - 1, k]
        lured = 1.0 - fishery.catch_response * math.exp(-fishery.catch_response_rate * recent_catch)
        effort[k] = DAYS * keen * fishery.angler_share[k] * eager * lured
    if total(effort[:ANGLER_TYPES]) < _ONE_DAY:
        effort[:ANGLER_TYPES] = 0.0


@kernel
def meet_gear(
    fish: Fish, fishery: Fishery, rules: Floats, effort: Floats, stock: Stock, rates: Rates
) -> None:
    """Fill `rates.capture` with how often a second each gear would take a fish that it may keep."""
    reach = -math.expm1(-fishery.seine_length_rate * rules[SEINE_LENGTH])
    best_weight = fishery.mesh_grams * rules[MESH]
    for i in range(stock.weight.size):
        weight, in_mesh = stock.weight[i], 0.0
        if effort[SEINE] > 0.0:
            misfit = fishery.mesh_narrowness * (weight - best_weight) ** 2
            in_mesh = fishery.mesh_efficiency * math.exp(-misfit)
        legal = stock.density[i] > 0.0 and _legal_size(fish.role[i], weight, rules)
        for k in range(FISHER_TYPES):
            rates.capture[i, k] = 0.0
            if legal and effort[k] > 0.0 and fishery.catchability[i, k] > 0.0:
                crowd = effort[k] / (DAYS * fishery.area * rules[OPEN])
                met = encounters(crowd, fish.perception[i], rates.speed[i], fishery.gear_speed[k])
                held = in_mesh * reach if k == SEINE else in_mesh if k == TRAP else 1.0
                rates.capture[i, k] = met * held * fishery.catchability[i, k]


@kernel
def _legal_size(role: int, weight: float, rules: Floats) -> bool:
    if role != BASS and role != BLUEGILL:
        return True
    smallest = BASS_SIZES if role == BASS else BLUEGILL_SIZES
    return rules[smallest] <= weight <= rules[smallest + 1]


@kernel
def release_excess(
    fish: Fish, area: float, rules: Floats, effort: Floats, catch: Floats, landed: Floats
) -> None:
    """Cut a (class, fisher) catch to the daily limits. A seine shares its limit with its traps."""
    landed[:] = 0.0
    for i in range(catch.shape[0]):
        for k in range(FISHER_TYPES):
            landed[fish.role[i], min(k, SEINE)] += catch[i, k] * area
    for i in range(catch.shape[0]):
        role = fish.role[i]
        limit = rules[LIMIT[role]]
        for k in range(FISHER_TYPES):
            party = min(k, SEINE)
            if landed[role, party] > limit * effort[party]:
                catch[i, k] *= limit * effort[party] / landed[role, party]
