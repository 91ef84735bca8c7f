"""Shrink a stock with many ages to one small enough for dynamic programming."""

import numpy as np

from ... import _checks
from ..._types import Floats
from ...models.stock import Stock
from ..equilibrium import lifetime
from ..reference_points import useful_effort


def pool_ages(stock: Stock, *, classes: int, effort: float | None = None) -> Stock:
    """A stock of `classes` age classes, the last of which pools all the older ages.

    The pooled class has the same numbers, biomass, spawners and catch as the ages it replaces
    when the stock is settled at `effort`, which defaults to Fmsy. At other efforts, and as
    strong year classes pass through, it is an approximation. A `GridPolicy` solved for the
    pooled stock can manage the full one, which measures what the approximation costs.
    """
    kept = _checks.whole("classes", classes, minimum=1) - 1
    if kept >= _checks.instance("stock", stock, Stock).ages.size - 1:
        return stock
    level = useful_effort(stock) if effort is None else _checks.number("effort", effort, above=0)
    rates = stock._rates(np.array([level]))
    alive = lifetime(stock, level).numbers[0, kept:]

    def mean(per_fish: Floats) -> float:
        return float(np.average(np.ravel(per_fish)[kept:], weights=alive))

    def ratio(top: float, bottom: float) -> float:
        return top / bottom if bottom else 0.0

    # One fish enters the class for each that leaves it, which fixes its total mortality.
    deaths = alive[0] / alive.sum()
    total_mortality = -np.log1p(-deaths)
    fishing = mean(rates.caught) / deaths * total_mortality
    oldest = {
        "natural_mortality": max(total_mortality - fishing, 0),
        "selectivity": fishing / level,
        "weight": mean(stock.weight),
        "retention": min(ratio(mean(rates.catch_numbers), mean(rates.caught)), 1),
        "catch_weight": ratio(mean(rates.catch_weight), mean(rates.catch_numbers)),
        "discard_weight": ratio(
            mean(rates.discard_weight), mean(rates.caught - rates.catch_numbers)
        ),
        "spawning_time": mean(stock.spawning_time),
        "fishing_before_spawning": mean(stock._fished_before_spawning),
    }
    before_spawning = oldest["natural_mortality"] * oldest["spawning_time"]
    before_spawning += fishing * oldest["fishing_before_spawning"]
    if_all_mature = np.exp(-before_spawning) * (
        oldest["weight"] if stock.spawners_in == "biomass" else 1
    )
    oldest["maturity"] = min(ratio(mean(rates.spawners), if_all_mature), 1)

    in_use = {
        "catch_weight": stock._landing_weight,
        "discard_weight": stock._discard_weight,
        "fishing_before_spawning": stock._fished_before_spawning,
    }
    schedules = {
        name: np.append(in_use.get(name, getattr(stock, name))[:kept], value)
        for name, value in oldest.items()
    }
    start = stock.initial_numbers
    return stock.replace(
        ages=stock.ages[: kept + 1],
        plus_group=True,
        initial_numbers=None if start is None else np.add.reduceat(start, range(kept + 1)),
        **schedules,
    )
