"""Answers for lesson 08."""

import numpy as np

from .. import stream
from ..cases import rich_creek, rich_creek_decisions
from ._check import Exercise


def _worst_stage() -> float:
    utility = stream.simulate(rich_creek(), rich_creek_decisions("utility"))["utility"]
    return float(utility.where(utility > 0).to_series().idxmin())


def _first_pond_harvest(growth: float) -> float:
    """Six harvests h = 20 (1 - price × later growth) must use up all that 100 kg can spare."""
    later = growth ** np.arange(5, -1, -1)
    spare = 100 * growth**6 - 100
    price = (20 * later.sum() - spare) / (20 * (later**2).sum())
    return 20 * (1 - price * later[0])


def _utility(creek: stream.Stream, **changes: float) -> float:
    decisions = stream.calendar(rich_creek_decisions("utility"), **changes)
    return float(stream.simulate(creek, decisions)["total_utility"])


EXERCISES = {
    "8.1": Exercise(
        _worst_stage,
        0.01,
        "Find the shortest bar of utility under Table 8. Each month has two stages.",
    ),
    "8.2": Exercise(
        lambda: _first_pond_harvest(1.05),
        0.05,
        "Set growth = 1.05 and rerun the pond's cells. Take the harvest of the first stage.",
    ),
    "8.3": Exercise(
        lambda: _utility(rich_creek(), open_fraction=1, trout_limit=6),
        0.01,
        "Use fo.stream.calendar(table_8, open_fraction=1, trout_limit=6), then simulate.",
    ),
    "8.4": Exercise(
        lambda: _utility(rich_creek().replace("stocked_weight", 300)),
        0.01,
        'Simulate table_8 on creek.replace("stocked_weight", 300).',
    ),
}
