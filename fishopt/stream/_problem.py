"""State the management of a stream as a staged problem that any search can solve."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from ..ramp import Problem
from ..ramp._solve import METHODS, Search, search
from ..utility import AnglerUtility
from ._decisions import as_array, without_slivers
from ._layout import BIOMASS, STATES
from ._parameters import DECISIONS, STAGES
from ._rules import Rulebook
from ._simulate import TOTALS, Simulator
from ._stream import Stream

OBJECTIVES = ("utility", "angler_utility", "diversity", "commercial_catch", "angler_days")
_PERIODS = tuple(count for count in range(1, STAGES + 1) if STAGES % count == 0)
_PUBLISHED_PERIODS = 4

# What could affect what, for RAMP's regressions.
_SEINING = ("open_fraction", "mesh_size", "seine_length", "bait_limit", "seine_density")
_TROUT = ("trout_biomass", "open_fraction", "stocking", "trout_limit")
_BASS = ("bass_biomass", "bass_min_size", "bass_max_size", "bass_limit")
_BLUEGILL = ("bluegill_biomass", "bluegill_min_size", "bluegill_max_size", "bluegill_limit")
_ANGLING = (*_TROUT, *_BASS, *_BLUEGILL)
_INFLUENCES = {
    "utility": _ANGLING,
    "angler_utility": _ANGLING,
    "angler_days": _ANGLING,
    "commercial_catch": ("bait_biomass", "diversity", *_SEINING),
    "cost": ("stocking",),
    "diversity": ("diversity", *STATES[BIOMASS:], *_SEINING),
    "trout_biomass": _TROUT,
    "bass_biomass": (*_BASS, "open_fraction"),
    "bluegill_biomass": (*_BLUEGILL, "open_fraction", "bass_biomass"),
    "bait_biomass": (*STATES[BIOMASS:], *_SEINING),
}
_TRACKED = ("commercial_catch", "cost", "diversity", *STATES[BIOMASS:])


def totals_of(states: Floats) -> dict[str, float]:
    """The year's totals, by their public names, from the states in a ledger."""
    return {name: float(states[-1, STATES.index(state)]) for name, (state, *_) in TOTALS.items()}


@dataclass(frozen=True, eq=False)
class Task:
    """One search of one stream. `optimize` describes the fields."""

    stream: Stream
    _: KW_ONLY
    seed: int
    objective: str | Mapping[str, float] | Callable[[Any], float] = "utility"
    method: str = "cma"
    budget: float | None = None
    min_diversity: float | None = None
    min_commercial_catch: float | None = None
    utility: AnglerUtility | None = None
    publishable: bool = False
    periods: int | None = None
    start: Any = None
    max_simulations: int = 3000

    def __post_init__(self) -> None:
        _checks.instance("stream", self.stream, Stream)
        _checks.choice("method", self.method, METHODS)
        _checks.flag("publishable", self.publishable)
        for name in ("budget", "min_diversity", "min_commercial_catch"):
            if getattr(self, name) is not None:
                _checks.store(self, **{name: _checks.number(name, getattr(self, name), minimum=0)})
        if self.periods is not None:
            periods = _checks.whole("periods", self.periods)
            _checks.store(self, periods=_checks.choice("periods", periods, _PERIODS))
        if self.start is not None:
            _checks.store(self, start=without_slivers(as_array(self.start)))
        if not callable(self.objective):
            _checks.store(self, objective=_weights(self.objective))
        elif self.method == "ramp":
            raise ValueError(
                "RAMP needs an objective that adds up stage by stage, so give it a name or "
                "weights; a function works with method='cma' or 'random'"
            )

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.stream, self.utility)

    @cached_property
    def stages_each(self) -> int:
        """The stages in each period."""
        return STAGES // (self.periods or (_PUBLISHED_PERIODS if self.publishable else STAGES))

    def by_stage(self, by_period: np.ndarray) -> np.ndarray:
        return by_period.repeat(self.stages_each, axis=0)

    def run(self) -> Search:
        highest = self.stream._values["decision_limit"][0]
        starts = []
        if self.start is not None:
            shares = self.start.reshape(-1, self.stages_each, len(DECISIONS))
            starts = [np.minimum(np.minimum(shares, highest).mean(axis=1), highest)]
        floors = {"diversity": self.min_diversity, "commercial_catch": self.min_commercial_catch}
        weights = {} if callable(self.objective) else _weights(self.objective)
        drivers = {name: None for part in weights for name in _INFLUENCES[part]}
        problem = Problem(
            self._simulation(weights),
            stages=STAGES // self.stages_each,
            decisions={name: (0.0, top) for name, top in zip(DECISIONS, highest, strict=True)},
            states=(*_TRACKED, "objective"),
            maximise="objective",
            at_least={state: floor for state, floor in floors.items() if floor},
            at_most={} if self.budget is None else {"cost": self.budget},
            influences={"objective": tuple(drivers)} | {s: _INFLUENCES[s] for s in _TRACKED},
            repair=Rulebook(self.simulator.fishery, highest, self.budget, self.publishable),
        )
        return search(
            problem,
            method=self.method,
            max_simulations=self.max_simulations,
            seed=self.seed,
            starts=starts,
            restart=True,
        )

    def _simulation(self, weights: Mapping[str, float]) -> Callable[[Floats], Floats]:
        # One product picks out the tracked states and sums the objective.
        mix = np.array(
            [[*(state == kept for kept in _TRACKED), weights.get(state, 0.0)] for state in STATES]
        )

        def simulate(by_period: Floats) -> Floats:
            states = self.simulator.run(self.by_stage(by_period)).states
            tracked = states[:: self.stages_each] @ mix
            if callable(self.objective):
                score = self.objective(SimpleNamespace(**totals_of(states)))
                tracked[-1, -1] = _checks.number("the value that objective returns", score)
            return tracked

        return simulate


def _weights(objective: Any) -> dict[str, float]:
    if not isinstance(objective, Mapping):
        return {_checks.choice("objective", objective, OBJECTIVES): 1.0}
    weights = {
        _checks.choice("a key of objective", name, OBJECTIVES): _checks.number(
            f"the weight of {name}", weight, minimum=0
        )
        for name, weight in objective.items()
    }
    if not any(weights.values()):
        raise ValueError(f"objective needs at least one weight above 0, got {objective!r}")
    return weights
