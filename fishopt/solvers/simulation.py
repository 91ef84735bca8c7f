"""Run one policy on a stock, for many years or for the year ahead."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import _checks
from .._memory import check_fits
from .._parallel import run_tasks, thread_count
from .._results import label, provenance, settle_seed
from ..models.grid_policy import GridPolicy
from ..models.policies import Policy, as_policy
from ..models.state import Outcome, State
from ..models.stock import Stock
from ._projection import LANES, Experiment, fish
from .equilibrium import stock_labels

_YEARLY = ("catch_numbers", "catch_weight", "effort", "shortfall", "spawners", "biomass")
_LARGEST_BATCH = 8 * LANES


def simulate(
    stock: Stock,
    policy: Any,
    *,
    years: int,
    burn_in: int = 0,
    replicates: int = 1,
    seed: int | None = None,
    keep_numbers: bool = False,
) -> xr.Dataset:
    """Fish a stock under a policy, with random recruitment.

    Parameters
    ----------
    policy
        A policy such as `ConstantEffort`, or a plain function that returns an effort.
    years, burn_in
        Years to keep, and extra years to run first and drop.
    seed
        The same seed gives every policy the same good and bad years. If none is given, one is
        drawn and recorded in the result.
    keep_numbers
        Also return ``numbers`` by replicate, year and age.

    Returns
    -------
    xarray.Dataset
        By replicate and year: ``catch_numbers``, ``catch_weight``, ``effort``, ``spawners``,
        ``biomass``, ``recruits`` (numbers at the first age) and ``shortfall`` (catch that was
        set but could not be taken). A `GridPolicy` adds ``outside_grid``.
    """
    experiment = Experiment(stock, years, burn_in, replicates, settle_seed(seed))
    rule = as_policy(policy, stock)
    log = Log(experiment, rule, _checks.flag("keep_numbers", keep_numbers))

    def run(batch: range) -> None:
        experiment.run(
            rule._decide,
            experiment.multipliers(batch),
            lambda year, outcome: log.write(year, batch, outcome),
        )

    # Threads take turns at the Python between kernels, so fewer, longer turns are quicker.
    size = min(max(-(-experiment.replicates // thread_count()), LANES), _LARGEST_BATCH)
    for _ in run_tasks(run, experiment.batches(size), progress="Simulating"):
        pass
    return log.labelled()


class Log:
    """The yearly results of every replicate. Threads write to it side by side."""

    def __init__(self, experiment: Experiment, policy: Policy, keep_numbers: bool) -> None:
        self.experiment, self.policy = experiment, policy
        shape = (experiment.years, experiment.replicates)
        columns = len(_YEARLY) + 1 + keep_numbers * experiment.stock.ages.size
        check_fits(
            8 * columns * experiment.years * experiment.replicates,
            f"{experiment.replicates:,} replicates of {experiment.years:,} years",
            "Ask for fewer, or use compare_policies, which keeps only running totals.",
        )
        self.arrays = {name: np.empty(shape) for name in (*_YEARLY, "recruits")}
        if isinstance(policy, GridPolicy):
            self.arrays["outside_grid"] = np.empty(shape, bool)
        if keep_numbers:
            self.arrays["numbers"] = np.empty((*shape, experiment.stock.ages.size))

    def write(self, year: int, batch: range, outcome: Outcome) -> None:
        """Keep one year of one batch of replicates."""
        arrays, place = self.arrays, (year, slice(batch.start, batch.stop))
        for name in _YEARLY:
            arrays[name][place] = getattr(outcome, name)
        arrays["recruits"][place] = outcome.numbers[0]
        if isinstance(self.policy, GridPolicy):
            arrays["outside_grid"][place] = self.policy._beyond_grid(outcome.numbers).any(axis=0)
        if "numbers" in arrays:
            arrays["numbers"][place] = outcome.numbers.T

    def labelled(self, **other_inputs: Any) -> xr.Dataset:
        """The finished result."""
        experiment = self.experiment
        labels = _labels(experiment.stock, self.policy)
        coordinates = {
            "replicate": ("replicate", np.arange(experiment.replicates), label("replicate")),
            "year": ("year", np.arange(1, experiment.years + 1), label("year")),
        }
        if "numbers" in self.arrays:
            coordinates["age"] = ("age", experiment.stock.ages, labels["age"])
        variables = {
            name: (("replicate", "year", "age")[: values.ndim], values.swapaxes(0, 1), labels[name])
            for name, values in self.arrays.items()
        }
        attributes = provenance(**experiment.inputs(), policy=self.policy, **other_inputs)
        return xr.Dataset(variables, coordinates, attributes)


def quota(stock: Stock, policy: Any, numbers: ArrayLike | None = None) -> xr.Dataset:
    """The effort and catch that a policy sets for the year ahead.

    `numbers` is the stock by age at the start of that year, and defaults to the stock's
    `initial_numbers`. A stock outside a `GridPolicy`'s grid gives a warning.

    Returns
    -------
    xarray.Dataset
        ``effort``, ``catch_numbers``, ``catch_weight``, ``shortfall``, ``spawners`` and
        ``biomass``.
    """
    rule = as_policy(policy, _checks.instance("stock", stock, Stock))
    if numbers is None and stock.initial_numbers is None:
        raise ValueError(f"numbers must be given, because {stock.name} has no initial_numbers")
    present = stock._at_age("numbers", stock.initial_numbers if numbers is None else numbers)
    state = State(stock, present[:, None].copy(), year=1)
    if isinstance(rule, GridPolicy) and (beyond := rule._beyond_grid(state.numbers)).any():
        places = [
            f"{name} is {rule._classes(state.numbers)[at, 0]:g} but its grid runs from "
            f"{float(rule.solution[name][0]):g} to {float(rule.solution[name][-1]):g}"
            for at, name in enumerate(rule._dimensions)
            if beyond[at, 0]
        ]
        _checks.warn(
            f"This stock lies outside the policy's grid: {'; '.join(places)}. The effort is "
            "that of the grid's edge; solve on a wider grid for a better one."
        )
    outcome, _ = fish(state, rule._decide(state))
    labels = _labels(stock, rule)
    return xr.Dataset(
        {name: ((), np.ravel(getattr(outcome, name))[0], labels[name]) for name in _YEARLY},
        attrs=provenance(stock=stock, policy=rule, numbers=present),
    )


def _labels(stock: Stock, policy: Policy) -> dict[str, dict[str, str]]:
    unit = stock._unit(getattr(policy, "measure", "weight"))
    return stock_labels(stock) | {
        "shortfall": label("catch set but not taken", unit),
        "outside_grid": label("stock outside the policy's grid"),
    }
