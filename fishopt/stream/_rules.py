"""Turn any point that a search tries into decisions that are allowed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Floats
from ._decisions import SMALLEST_OPENING
from ._layout import BASS_SIZES, BLUEGILL_SIZES, OPEN, SEINE_DENSITY, STOCKING, Fishery
from ._parameters import DAYS, DECISIONS, STAGES

# The steps in which an agency would print each rule. Seine crews go by whole days of fishing.
_PRINTED_STEP = {
    "open_fraction": 0.1,
    "stocking": 0.01,
    "mesh_size": 0.1,
    "seine_length": 0.5,
    "bait_limit": 10.0,
    "bluegill_min_size": 10.0,
    "bluegill_max_size": 10.0,
    "bass_min_size": 10.0,
    "bass_max_size": 10.0,
}


@dataclass(frozen=True, eq=False)
class Rulebook:
    """Repairs a (period, decision) table, each row of which holds for every stage of its period."""

    fishery: Fishery
    highest: Floats
    budget: float | None
    publishable: bool

    def __call__(self, table: Floats) -> Floats:
        opened = table[:, OPEN]
        table[:, OPEN] = np.maximum(opened, SMALLEST_OPENING) * (opened >= SMALLEST_OPENING / 2)
        if self.budget is not None:
            stages_each = STAGES / len(table)
            grams = table[:, STOCKING].sum() * stages_each * self.fishery.area
            cost = grams * self.fishery.trout_price
            # A hair under the budget, since the simulator adds up the cost in another order.
            affordable = self.budget * (1 - 1e-12)
            if cost > affordable:
                table[:, STOCKING] *= affordable / cost
        return self._printable(table) if self.publishable else table

    @cached_property
    def _steps(self) -> Floats:
        steps = np.array([_PRINTED_STEP.get(name, 1.0) for name in DECISIONS])
        steps[SEINE_DENSITY] = 1 / (self.fishery.area * DAYS)
        return steps

    def _printable(self, table: Floats) -> Floats:
        exact = table / self._steps
        counts = np.minimum(np.round(exact), np.floor(self.highest / self._steps + 1e-9))
        counts[:, STOCKING] = np.floor(exact[:, STOCKING] + 1e-13)  # Never up, past the budget.
        for smallest in (BLUEGILL_SIZES, BASS_SIZES):
            largest = np.maximum(counts[:, smallest + 1], 1)
            counts[:, smallest + 1] = largest
            counts[:, smallest] = np.minimum(counts[:, smallest], largest - 1)
        return counts / (1 / self._steps)  # 3 / 10 prints as 0.3, which 3 * 0.1 does not.
