"""The measures by which a year is judged."""

import math

from .._jit import kernel
from .._types import Floats
from ..utility._kernels import scale_trip, scaled_utility
from ._layout import (
    ANGLER_DAYS,
    ANGLER_TYPES,
    ANGLER_UTILITY,
    BAIT,
    BIOMASS,
    COMMERCIAL_CATCH,
    DIVERSITY,
    OPEN,
    SEINE,
    TRAP,
    TROUT,
    UTILITY,
    Fish,
    Fishery,
    Ledger,
    Scratch,
    Stock,
    total,
)
from ._parameters import DAYS


@kernel
def score_angling(
    fish: Fish,
    fishery: Fishery,
    tastes: Floats,
    rules: Floats,
    weight: Floats,
    stage: int,
    ledger: Ledger,
    scratch: Scratch,
) -> None:
    """Add the stage's angler-days and the utility of the average one to the running totals."""
    days = total(ledger.effort[stage, :ANGLER_TYPES])
    if days == 0.0:
        return
    creel, inches = scratch.creel, scratch.inches
    creel[:] = inches[:] = 0.0
    for i in range(weight.size):
        role = fish.role[i]
        kept = total(ledger.catch[stage, i, :ANGLER_TYPES]) * fishery.area / days
        if role != BAIT and kept > 0.0:
            creel[role] += kept
            length = (weight[i] / fishery.cubic_inch_weight[i]) ** (1.0 / 3.0)
            inches[role] += (length - inches[role]) * kept / creel[role]
    others = days / DAYS * fishery.crowding_area / (fishery.area * rules[OPEN])

    # Below one fish a day, some anglers take one and the rest take none. Otherwise a trace of
    # very large fish would earn everybody the full utility of size.
    lucky = min(total(creel), 1.0)
    if lucky > 0.0:
        for role in range(BAIT):
            creel[role] /= lucky
    size, number, privacy = scale_trip(creel, inches, others)
    with_fish = scaled_utility(tastes, creel[0], creel[1], creel[2], size, number, privacy)
    without = scaled_utility(tastes, 0.0, 0.0, 0.0, 0.0, 0.0, privacy)
    utility = lucky * with_fish + (1.0 - lucky) * without

    trip, totals = ledger.trip[stage], ledger.states[stage + 1]
    trip[0], trip[1], trip[2] = size, lucky * number, privacy
    totals[UTILITY] += utility
    totals[ANGLER_UTILITY] += utility * days
    totals[ANGLER_DAYS] += days


@kernel
def score_seining(area: float, stage: int, ledger: Ledger) -> None:
    """Add the stage's catch per seine-day, traps included, to the running total."""
    days = ledger.effort[stage, SEINE]
    if days > 0.0:
        landed = total(ledger.catch[stage, :, SEINE]) + total(ledger.catch[stage, :, TRAP])
        ledger.states[stage + 1, COMMERCIAL_CATCH] += landed * area / days


@kernel
def take_census(fish: Fish, area: float, stock: Stock, state: Floats) -> None:
    """Record the biomass of each role, and Brillouin's diversity of the wild species in bits."""
    everyone = group = log_orderings = 0.0
    for i in range(stock.density.size):
        state[BIOMASS + fish.role[i]] += stock.density[i] * stock.weight[i]
        if fish.role[i] != TROUT:
            group += stock.density[i] * area
        if i + 1 == stock.density.size or fish.species[i + 1] != fish.species[i]:
            log_orderings -= math.lgamma(group + 1.0)
            everyone += group
            group = 0.0
    state[DIVERSITY] = max(math.lgamma(everyone + 1.0) + log_orderings, 0.0) / math.log(2.0)
