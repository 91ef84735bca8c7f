"""Simulate a year of a stream, and label the result."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from .. import _checks
from .._results import label, provenance, settle_seed
from .._types import Floats
from ..utility import AnglerUtility, anglers_1975
from ._decisions import as_array, stage_coordinate, without_slivers
from ._inputs import Weather, fish_of, fishery_of, seasons_of
from ._layout import BIOMASS, STATES, TROUT, Ledger
from ._parameters import DAYS, DECISIONS, FISHERS, FOODS, STAGES
from ._stream import Stream
from ._year import run_year

# Each yearly total: its column in the ledger's states, its long name and its units.
TOTALS = {
    "total_utility": ("utility", "utility summed over stages", "1"),
    "angler_utility": ("angler_utility", "utility summed over angler-days", "1"),
    "final_diversity": ("diversity", "diversity at the end of the year", "bits"),
    "commercial_catch": ("commercial_catch", "catch per seine-day summed over stages", "fish"),
    "angler_days": ("angler_days", "angler-days in the year", "1"),
    "cost": ("cost", "cost of stocking", "$"),
}


class Simulator:
    """A stream made ready to be run many times, on decisions that are known to be valid."""

    def __init__(self, stream: Stream, utility: AnglerUtility | None = None) -> None:
        self.stream = _checks.instance("stream", stream, Stream)
        self.utility = (
            anglers_1975()
            if utility is None
            else _checks.instance("utility", utility, AnglerUtility)
        )
        self.fish, self.fishery = fish_of(stream), fishery_of(stream)
        self.seasons, self.weather = seasons_of(stream)
        self.tastes = self.utility.to_array()

    def run(self, decisions: Floats) -> Ledger:
        """The average year."""
        return run_year(self.fish, self.fishery, self.seasons, self.tastes, decisions)

    def run_with_luck(self, decisions: Floats, seed: int, replicate: int) -> tuple[Ledger, Weather]:
        """One random year, whose luck depends on nothing but the seed and the replicate."""
        seasons, weather = seasons_of(self.stream, np.random.default_rng([seed, replicate]))
        return run_year(self.fish, self.fishery, seasons, self.tastes, decisions), weather

    @cached_property
    def ages(self) -> list[int]:
        return sorted({age for _, age in self.stream._classes})

    def by_species_and_age(self, values: Floats, axis: int) -> Floats:
        """Spread an axis of classes over species and age, with zero where there is no class."""
        values = np.moveaxis(values, axis, 0)
        grid = np.zeros((len(self.stream.species), len(self.ages), *values.shape[1:]))
        grid[self.fish.species, [self.ages.index(age) for _, age in self.stream._classes]] = values
        return np.moveaxis(grid, (0, 1), (axis, axis + 1))

    def provenance(self, **inputs: Any) -> dict[str, Any]:
        rows = [[*entry.key, entry.value] for entry in self.stream._entries]
        return provenance(stream=rows, utility=self.utility, **inputs)


def simulate(
    stream: Stream,
    decisions: Any,
    *,
    utility: AnglerUtility | None = None,
    replicates: int | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Follow a stream through one year of 24 half-month stages.

    Parameters
    ----------
    stream
        Such as ``fishopt.cases.rich_creek()``.
    decisions
        A (stage, decision) table from `calendar`, or an array in the order of Powers's Table 2.
        It has 24 rows, or 12 for a monthly schedule. An opening of less than a tenth of the
        stream is widened to a tenth; the result's `decisions` are those that were applied.
    utility
        What the anglers value. The default is Powers's survey.
    replicates, seed
        Give `replicates` for that many Monte Carlo years, along a first dimension ``replicate``,
        in place of the one average year.

    Returns
    -------
    xarray.Dataset
        The year's `total_utility`, `angler_utility`, `final_diversity`, `commercial_catch`,
        `angler_days`, `cost`, `trout_stocked` and `trout_caught`, and the detail behind them by
        stage, species, age and fisher. Fish are counted over the whole stream, and `numbers`,
        `weight`, `biomass` and `diversity` stand as they do at the end of each stage.
    """
    simulator = Simulator(stream, utility)
    applied = without_slivers(as_array(decisions))
    if replicates is None:
        if seed is not None:
            raise ValueError("seed has no effect on the average year; give replicates as well")
        years = [(simulator.run(applied), simulator.weather)]
    else:
        seed = settle_seed(seed)
        count = _checks.whole("replicates", replicates, minimum=1)
        years = [simulator.run_with_luck(applied, seed, replicate) for replicate in range(count)]

    ledgers, weathers = zip(*years, strict=True)
    ledger = Ledger(*(np.array(field) for field in zip(*ledgers, strict=True)))
    weather = Weather(*(np.array(field) for field in zip(*weathers, strict=True)))
    first = () if replicates is None else ("replicate",)
    variables = {
        name: ((*first, *dims), values if first else values[0], label(long_name, units))
        for name, (dims, values, long_name, units) in _outputs(simulator, ledger, weather).items()
    }
    variables |= _starting_point(simulator, applied)
    coords = {
        "stage": stage_coordinate(),
        "day": ("stage", DAYS * np.arange(1, STAGES + 1), label("day on which the stage ends")),
        "species": list(stream.species),
        "age": ("age", simulator.ages, label("age on 1 January", "years")),
        "fisher": list(FISHERS),
        "food": list(FOODS),
        "attribute": ["size", "number", "privacy"],
        "decision": list(DECISIONS),
    }
    if first:
        coords["replicate"] = list(range(len(years)))
    return xr.Dataset(variables, coords, simulator.provenance(seed=seed, replicates=replicates))


def _outputs(simulator: Simulator, ledger: Ledger, weather: Weather) -> dict[str, Any]:
    """The dimensions, values, long name and units of each result, replicates first."""
    area, trout = simulator.fishery.area, simulator.fish.role == TROUT
    state = dict(zip(STATES[:BIOMASS], np.moveaxis(ledger.states, -1, 0), strict=False))
    stage, cell = ("stage",), ("stage", "species", "age")

    def grid(values: Floats) -> Floats:
        return simulator.by_species_and_age(values, axis=2)

    def trout_in(values: Floats) -> Floats:
        return area * values[:, :, trout].reshape(len(values), -1).sum(axis=1)

    totals = {name: ((), state[of][:, -1], *words) for name, (of, *words) in TOTALS.items()}
    return totals | {
        "trout_stocked": ((), trout_in(ledger.stocked), "trout stocked in the year", "fish"),
        "trout_caught": ((), trout_in(ledger.catch), "trout kept in the year", "fish"),
        "utility": (stage, np.diff(state["utility"]), "utility of the average angler-day", "1"),
        "trip": ((*stage, "attribute"), ledger.trip, "attribute, from worst to best", "1"),
        "diversity": (stage, state["diversity"][:, 1:], "diversity", "bits"),
        "bait_rate": (stage, np.diff(state["commercial_catch"]), "catch per seine-day", "fish"),
        "effort": ((*stage, "fisher"), ledger.effort, "fishing effort", "days"),
        "temperature": (stage, weather.temperature, "water temperature", "°C"),
        "food_density": ((*stage, "food"), weather.food, "food", "items/m²"),
        "numbers": (cell, grid(area * ledger.density), "fish in the stream", "fish"),
        "weight": (cell, grid(ledger.weight), "mean weight", "g"),
        "biomass": (cell, grid(ledger.density * ledger.weight), "biomass", "g/m²"),
        "ration": (cell, grid(ledger.ration), "food eaten by one fish", "g/day"),
        "stocked": (cell, grid(area * ledger.stocked), "fish stocked", "fish"),
        "born": (cell, grid(area * ledger.born), "eggs spawned", "fish"),
        "eaten": (cell, grid(area * ledger.eaten), "fish eaten", "fish"),
        "starved": (cell, grid(area * ledger.starved), "fish starved", "fish"),
        "catch": ((*cell, "fisher"), grid(area * ledger.catch), "fish kept", "fish"),
    }


def _starting_point(simulator: Simulator, applied: Floats) -> dict[str, Any]:
    fish, cell = simulator.fish, ("species", "age")
    density = simulator.by_species_and_age(fish.first_density, axis=0)
    biomass = density * simulator.by_species_and_age(fish.first_weight, axis=0)
    numbers = density * simulator.fishery.area
    return {
        "initial_numbers": (cell, numbers, label("fish on 1 January", "fish")),
        "initial_biomass": (cell, biomass, label("biomass on 1 January", "g/m²")),
        "decisions": (("stage", "decision"), applied, label("decisions applied")),
    }
