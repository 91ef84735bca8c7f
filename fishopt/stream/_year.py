"""One simulated year: the order in which things happen in each stage."""

from .._jit import kernel
from .._types import Floats
from ._behaviour import behave
from ._fishing import meet_gear, release_excess, turn_out
from ._layout import (
    COST,
    OPEN,
    STOCKING,
    Fish,
    Fishery,
    Ledger,
    Seasons,
    Stock,
    blank_ledger,
    blank_rates,
    blank_scratch,
)
from ._population import add_fish, compete_for_fish, feed, grow_and_breed
from ._scores import score_angling, score_seining, take_census


@kernel
def run_year(
    fish: Fish, fishery: Fishery, seasons: Seasons, tastes: Floats, decisions: Floats
) -> Ledger:
    """Follow the stream through (stage, decision) `decisions`. `tastes` is the anglers' utility."""
    stages, classes = decisions.shape[0], fish.role.size
    stock = Stock(fish.first_density.copy(), fish.first_weight.copy(), fish.first_weight.copy())
    rates, scratch, ledger = blank_rates(classes), blank_scratch(), blank_ledger(stages, classes)
    take_census(fish, fishery.area, stock, ledger.states[0])

    for stage in range(stages):
        rules, effort, catch = decisions[stage], ledger.effort[stage], ledger.catch[stage]
        for running in range(COST + 1):
            ledger.states[stage + 1, running] = ledger.states[stage, running]

        stocked = rules[STOCKING] / fishery.stocked_weight
        add_fish(stock, fishery.stocked_class, stocked, fishery.stocked_weight)
        ledger.stocked[stage, fishery.stocked_class] = stocked
        ledger.states[stage + 1, COST] += rules[STOCKING] * fishery.area * fishery.trout_price

        for i in range(classes):
            rates.speed[i] = seasons.speed[stage, i] * stock.weight[i] ** fish.speed_exponent[i]
        turn_out(fishery, seasons.anglers[stage], rules, stage, ledger)
        meet_gear(fish, fishery, rules, effort, stock, rates)
        behave(fish, seasons, stage, stock, rates, scratch)

        compete_for_fish(fish, stock.density, rules[OPEN], rates, ledger.eaten[stage], catch)
        release_excess(fish, fishery.area, rules, effort, catch, scratch.landed)
        score_angling(fish, fishery, tastes, rules, stock.weight, stage, ledger, scratch)
        score_seining(fishery.area, stage, ledger)

        feed(fish, stock.weight, rates, ledger.ration[stage])
        grow_and_breed(fish, seasons, stage, stock, rates, ledger)
        take_census(fish, fishery.area, stock, ledger.states[stage + 1])
        for i in range(classes):
            ledger.density[stage, i] = stock.density[i]
            ledger.weight[stage, i] = stock.weight[i] if stock.density[i] > 0.0 else 0.0
    return ledger
