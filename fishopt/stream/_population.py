"""Stocking, deaths, growth and births. Every fish that comes or goes is entered in the ledger."""

import math

from .._jit import kernel
from .._types import Floats
from ._layout import FISHER_TYPES, Fish, Ledger, Rates, Seasons, Stock, total
from ._parameters import DAYS


@kernel
def add_fish(stock: Stock, i: int, density: float, weight: float) -> None:
    """Mix newcomers into class `i`, conserving both numbers and biomass."""
    if density > 0.0:
        total = stock.density[i] + density
        mean = stock.density[i] / total * stock.weight[i] + density / total * weight
        stock.density[i], stock.weight[i], stock.peak_weight[i] = total, mean, mean


@kernel
def compete_for_fish(
    fish: Fish, density: Floats, open_share: float, rates: Rates, eaten: Floats, catch: Floats
) -> None:
    """Share the stage's deaths among predators and fishers, by Baranov's catch equation.

    Fish in the closed part of the stream face only predators. All mix again between stages.
    """
    for j in range(density.size):
        predation, fishing = 0.0, total(rates.capture[j])
        for contact in range(fish.contact_count[j]):
            i = fish.contacts[j, contact]
            predation += density[i] * rates.attack[i, j]
        unfished_days = _days_lived(predation)
        fished_days = _days_lived(predation + fishing) if fishing > 0.0 else unfished_days
        in_the_open = density[j] * open_share * fished_days
        rates.exposure[j] = in_the_open + density[j] * (1.0 - open_share) * unfished_days
        eaten[j] = predation * rates.exposure[j]
        for k in range(FISHER_TYPES):
            catch[j, k] = rates.capture[j, k] * in_the_open


@kernel
def _days_lived(risk: float) -> float:
    """The days of a stage that a fish can expect to see, at a daily `risk` of death."""
    return -math.expm1(-risk * DAYS) / risk if risk * DAYS > 1e-12 else DAYS


@kernel
def feed(fish: Fish, weight: Floats, rates: Rates, ration: Floats) -> None:
    """Record the grams that each fish eats in a day, counting only prey that really died."""
    for i in range(weight.size):
        prey_grams = 0.0
        for contact in range(fish.contact_count[i]):
            j = fish.contacts[i, contact]
            prey_grams += rates.attack[i, j] * rates.exposure[j] * weight[j]
        ration[i] = rates.grazing[i] + prey_grams / DAYS


@kernel
def grow_and_breed(
    fish: Fish, seasons: Seasons, stage: int, stock: Stock, rates: Rates, ledger: Ledger
) -> None:
    """Remove the dead, grow or starve the rest, and add their eggs to the youngest class."""
    density, weight, peak_weight = stock
    for i in range(density.size):
        lost = ledger.eaten[stage, i] + total(ledger.catch[stage, i])
        density[i] = max(density[i] - lost, 0.0)
        if density[i] == 0.0:
            continue

        upkeep = seasons.metabolism[stage, i] * weight[i] ** fish.metabolism_exponent[i]
        swimming = fish.swimming_cost[i] * rates.speed[i]
        surplus = fish.assimilation * ledger.ration[stage, i] - upkeep - swimming
        eggs = 0.0  # For each fish, of which half are females.
        if rates.spawnings[i] > 0.0:
            size = -math.expm1(-fish.fecundity_rate[i] * weight[i])
            eggs = 0.5 * DAYS * rates.spawnings[i] * seasons.fecundity[stage, i] * size
        young = fish.young[i]
        weight_gain = DAYS * surplus * seasons.growth_luck[stage, i] - eggs * fish.egg_weight[young]

        if weight[i] + weight_gain <= fish.starvation[i] * peak_weight[i]:
            ledger.starved[stage, i], density[i] = density[i], 0.0
        else:
            weight[i] += weight_gain
            peak_weight[i] = max(peak_weight[i], weight[i])
            ledger.born[stage, young] += eggs * density[i]

    for i in range(density.size):
        if ledger.born[stage, i] > 0.0:
            add_fish(stock, i, ledger.born[stage, i], fish.egg_weight[i])
