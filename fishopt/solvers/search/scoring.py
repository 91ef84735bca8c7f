"""The total reward of a policy in each replicate, and its risk of low spawners."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ... import _checks
from ..._parallel import run_tasks
from ..._results import label, provenance, settle_seed
from ..._types import Floats
from ...models.objectives import Objective, as_objective
from ...models.policies import Policy, as_policy
from ...models.state import Outcome
from ...models.stock import Stock
from .._policy_batch import decide_together, in_groups
from .._projection import Experiment


@dataclass(frozen=True, kw_only=True)
class RiskLimit:
    """Spawners may be below `spawners` in at most the share `probability` of years."""

    spawners: float
    probability: float

    def __post_init__(self) -> None:
        _checks.store(
            self,
            spawners=_checks.number("spawners", self.spawners, above=0),
            probability=_checks.number("probability", self.probability, minimum=0, below=1),
        )


class Scores(NamedTuple):
    """Totals by (policy, replicate). Spawners by (policy, year, replicate), under a risk limit."""

    totals: Floats
    spawners: Floats


@dataclass(frozen=True)
class Judge:
    """Scores policies on whatever good and bad years it is handed."""

    experiment: Experiment
    objective: Objective
    discount: float
    risk: RiskLimit | None

    def __post_init__(self) -> None:
        _checks.store(self, discount=_checks.discount(self.discount))
        if self.risk is not None:
            _checks.instance("risk", self.risk, RiskLimit)

    def score(self, policies: Sequence[Policy], multipliers: Floats) -> Scores:
        """Run every policy on the same years."""
        groups = [policies[group] for group in in_groups(len(policies), multipliers.shape[1])]
        parts = list(run_tasks(lambda group: self._score_group(group, multipliers), groups))
        return Scores(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    def _score_group(self, policies: Sequence[Policy], multipliers: Floats) -> Scores:
        shape = (len(policies), multipliers.shape[1])
        totals = np.zeros(shape)
        spawners = np.empty((shape[0], self.experiment.years if self.risk else 0, shape[1]))

        def add(year: int, outcome: Outcome) -> None:
            totals[:] += self.discount**year * self.objective._reward(outcome).reshape(shape)
            if self.risk:
                spawners[:, year] = outcome.spawners.reshape(shape)

        self.experiment.run(decide_together(policies, shape[1]), multipliers, add, copies=shape[0])
        return Scores(totals, spawners)

    def evaluate(self, policy: Policy) -> xr.Dataset:
        """The result of `evaluate_policy`."""
        experiment = self.experiment
        threshold = self.risk.spawners if self.risk else 0.0

        def run(batch: range) -> tuple[Floats, int]:
            scores = self._score_group([policy], experiment.multipliers(batch))
            return scores.totals[0], int(np.count_nonzero(scores.spawners < threshold))

        parts, low_years = zip(*run_tasks(run, experiment.batches()), strict=True)
        totals, units = np.concatenate(parts), self.objective._units(experiment.stock)
        error = totals.std(ddof=1) / np.sqrt(totals.size) if totals.size > 1 else np.nan
        variables = {
            "value": ((), totals.mean(), label("mean total reward", units)),
            "standard_error": ((), error, label("standard error of the mean", units)),
            "total_reward": (("replicate",), totals, label("total reward", units)),
        }
        if self.risk:
            share = sum(low_years) / (totals.size * experiment.years)
            variables["risk"] = ((), share, label("share of years with spawners below the limit"))
        attributes = provenance(
            **experiment.inputs(),
            policy=policy,
            objective=self.objective,
            discount=self.discount,
            risk=self.risk,
        )
        replicates = ("replicate", np.arange(totals.size), label("replicate"))
        return xr.Dataset(variables, {"replicate": replicates}, attributes)


def evaluate_policy(
    stock: Stock,
    policy: Any,
    objective: Any,
    *,
    years: int,
    burn_in: int = 0,
    replicates: int = 1000,
    discount: float = 1.0,
    risk: RiskLimit | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """The reward of a policy, summed over the years with each worth `discount` times the last.

    Returns
    -------
    xarray.Dataset
        ``total_reward`` by replicate, its mean ``value`` and ``standard_error``; and, given a
        `RiskLimit`, the ``risk`` actually run.
    """
    experiment = Experiment(stock, years, burn_in, replicates, settle_seed(seed))
    judge = Judge(experiment, as_objective(objective), discount, risk)
    return judge.evaluate(as_policy(policy, stock))
