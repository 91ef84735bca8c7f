"""The public call."""

from typing import Any

import numpy as np
import xarray as xr

from ... import _checks
from ..._parallel import run_tasks
from ..._results import label, settle_seed
from ...models.grid_policy import GridPolicy
from ...models.policies import as_policy
from ...models.state import Outcome
from ...models.stock import Stock
from .._projection import Experiment
from ..simulation import Log
from ._management import Management
from ._manager import Manager, quota_measure
from ._rivals import Rivals


def closed_loop(
    stock: Stock,
    policy: Any,
    management: Management | None = None,
    *,
    years: int,
    burn_in: int = 0,
    replicates: int = 1,
    curves: Any = None,
    seed: int | None = None,
    keep_numbers: bool = False,
) -> xr.Dataset:
    """Fish a stock under a policy that sees only estimates and is not followed exactly.

    With no errors and no `curves`, every variable of `simulate` comes out exactly the same.

    Parameters
    ----------
    policy, years, burn_in, replicates, keep_numbers
        As for `simulate`.
    management
        The errors, lag and cap. The default has none.
    curves
        What the true recruitment may be: a curve or a fit, a list of them, or ``{curve or fit:
        weight}``. A fit stands for 200 bootstrap refits. Each replicate keeps one curve for the
        whole run, while the manager goes on believing the stock's own.
    seed
        The same seed gives every policy the same recruitment, errors and curves.

    Returns
    -------
    xarray.Dataset
        The variables of `simulate`, which describe the true stock, and also the manager's
        ``estimated_spawners`` and ``quota``. Given `curves`, ``curve`` is the position in it of
        each replicate's curve. ``outside_grid`` refers to the estimate.
    """
    experiment = Experiment(stock, years, burn_in, replicates, settle_seed(seed))
    rule = as_policy(policy, stock)
    setting = Management() if management is None else management
    _checks.instance("management", setting, Management)
    rivals = None if curves is None else Rivals(curves, stock, experiment.seed)
    if rivals is not None and experiment.replicates == 1:
        _checks.warn("One replicate meets only one of the curves. Ask for many with replicates=.")
    log = Log(experiment, rule, _checks.flag("keep_numbers", keep_numbers))
    estimates, quotas = np.empty((2, experiment.years, experiment.replicates))

    def run(batch: range) -> None:
        manager = Manager(experiment, rule, setting, batch)

        def record(year: int, outcome: Outcome) -> None:
            log.write(year, batch, outcome)
            place = (year, slice(batch.start, batch.stop))
            estimates[place], quotas[place] = manager.estimate.spawners, manager.quota
            if isinstance(rule, GridPolicy):
                beyond = rule._beyond_grid(manager.estimate.numbers)
                log.arrays["outside_grid"][place] = beyond.any(axis=0)

        if rivals is None:
            shape, luck = None, experiment.multipliers(batch)
        else:
            shape, luck = rivals.recruitment(batch, experiment.burn_in + experiment.years)
        experiment.run(manager.decide, luck, record, shape=shape)

    for _ in run_tasks(run, experiment.batches(), progress="Simulating"):
        pass
    used = None if rivals is None else list(zip(rivals.curves, rivals.weights, strict=True))
    runs = log.labelled(management=setting, curves=used)
    yearly = ("replicate", "year")
    meaning = "estimated spawners at the start of the year"
    runs["estimated_spawners"] = yearly, estimates.T, label(meaning, stock._spawner_unit)
    runs["quota"] = yearly, quotas.T, label("quota", stock._unit(quota_measure(rule)))
    if rivals is not None:
        origins = rivals.origins[rivals.chosen(range(experiment.replicates))]
        runs["curve"] = "replicate", origins, label("position in curves of the true curve")
        runs.attrs["notes"] = "\n".join(rivals.notes)
        for note in rivals.notes:
            _checks.warn(note)
    return runs
