"""Step many fisheries through the years together. Every simulation runs on this loop."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from ..models._kernels import total_over_ages
from ..models.state import Decision, Outcome, State
from ..models.stock import Stock
from ._draws import recruitment_multipliers
from .equilibrium import lifetime, settled_recruits

# Enough lanes to hide the cost of Python, and few enough to stay in the processor's cache.
LANES = 2048

Recruit = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Experiment:
    """A stock, the length of its runs and their random numbers: all but the policy."""

    stock: Stock
    years: int
    burn_in: int
    replicates: int
    seed: int
    start: Floats = field(init=False)

    def __post_init__(self) -> None:
        check_can_project(self.stock)
        _checks.store(
            self,
            years=_checks.whole("years", self.years, minimum=1),
            burn_in=_checks.whole("burn_in", self.burn_in),
            replicates=_checks.whole("replicates", self.replicates, minimum=1),
            start=starting_numbers(self.stock),
        )

    def inputs(self) -> dict[str, Any]:
        """The arguments, for a result's record of what made it."""
        return {name: value for name, value in vars(self).items() if name != "start"}

    def batches(self, size: int = LANES) -> list[range]:
        """The replicates in batches. Sums over them are repeatable only if `size` is fixed."""
        return [range(self.replicates)[at : at + size] for at in range(0, self.replicates, size)]

    def multipliers(self, replicates: range) -> Floats:
        """The luck of these replicates, by (year, replicate), burn-in included."""
        return recruitment_multipliers(
            self.stock._curve, self.seed, replicates, self.burn_in + self.years
        )

    def run(
        self,
        decide: Callable[[State], Decision],
        multipliers: Floats,
        record: Callable[[int, Outcome], None],
        *,
        copies: int = 1,
        shape: Recruit | None = None,
    ) -> None:
        """Call ``record(index, outcome)`` for each year after the burn-in.

        The lanes are `copies` runs of all the replicates, one after another. `shape` stands in
        for the stock's recruitment curve.
        """
        stock, lag = self.stock, self.stock._lag
        shape = shape or stock._curve._shape
        numbers = np.repeat(self.start[:, None], copies * multipliers.shape[1], axis=1)
        spawned: deque[Floats] = deque(maxlen=max(lag, 1))
        with np.errstate(over="ignore", invalid="ignore"):
            for year, luck in enumerate(multipliers):
                state = State(stock, numbers, year + 1)
                outcome, numbers = fish(state, decide(state))
                if year >= self.burn_in:
                    record(year - self.burn_in, outcome)
                # Until the queue fills, the first year's spawners stand for earlier years too.
                spawned.append(outcome.spawners)
                parents = spawned[0] if lag else total_over_ages(stock._fecundity, numbers)
                numbers[0] += (shape(parents).reshape(copies, -1) * luck).ravel()
        if not np.isfinite(numbers).all():
            raise ValueError(
                f"the stock grew without limit: its recruitment, {stock._curve.equation}, "
                "needs density dependence"
            )


def fish(state: State, decision: Decision) -> tuple[Outcome, Floats]:
    """One year's outcome, and the survivors a year older."""
    stock, numbers, effort = state.stock, state.numbers, decision.effort
    survivors, catch_numbers, catch_weight = state.fished(effort)
    spawners = state.spawners
    if not stock._spawns_at_start:
        spawners = np.add.reduce(stock._spawners_per_fish(effort) * numbers.T.copy(), axis=1)
    outcome = Outcome(
        stock,
        numbers,
        state.biomass,
        spawners,
        effort,
        catch_numbers,
        catch_weight,
        decision.shortfall,
    )
    return outcome, survivors


def check_can_project(stock: Stock) -> None:
    """Refuse a stock whose next year cannot be worked out from this one."""
    _checks.instance("stock", stock, Stock)._curve  # noqa: B018 (raises if there is none)
    if stock._lag == 0 and (stock._fecundity[0] or not stock._spawns_at_start):
        raise ValueError(
            "recruitment_lag is 0, so recruits arrive at the start of the year they are spawned "
            "in. That needs spawning_time=0 and a first age that is not mature; otherwise "
            "give recruitment_lag=1"
        )


def starting_numbers(stock: Stock) -> Floats:
    """The stock's initial numbers, or else its unfished equilibrium."""
    if stock.initial_numbers is not None:
        return stock.initial_numbers
    try:
        life = lifetime(stock, 0)
        recruits = settled_recruits(stock, life.spawners)[0]
        if recruits == 0:
            raise ValueError(f"even unfished, it dies out under {stock._curve.equation}")
    except ValueError as error:
        raise ValueError(
            f"{stock.name} needs initial_numbers, as it has no unfished state to start from: "
            f"{error}"
        ) from None
    return recruits * life.numbers[0]
