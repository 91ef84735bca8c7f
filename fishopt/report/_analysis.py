"""Everything that a report works out, before any of it is put into words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .._core import checks
from ..models.management import Management
from ..models.policies.base import Policy
from ..models.stock import Stock
from ..solvers.equilibrium.reference_points import reference_points
from ..solvers.equilibrium.yields import equilibrium
from ..solvers.fitting.fit import RecruitmentFit
from ..solvers.simulation.projection import year_ahead
from ..solvers.simulation.runs import closed_loop, quota_under
from ..solvers.simulation.scores import msy_points, score_runs

# Stock sizes in the look-up table of quotas, as multiples of the stock at MSY.
SIZES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
# A mismatch of units is a factor of 1,000. No real stock is this far from its own data.
_SUSPICIOUS_RATIO = 50
# An MSY that needs this many times the largest stock ever seen is an extrapolation.
_FAR_BEYOND_DATA = 1.5
_SHORT_TERM = 5


@dataclass
class Analysis:
    """A stock's policies run in closed loop on the same random years, and scored."""

    stock: Stock
    policies: Mapping[str, Policy]
    fits: list[RecruitmentFit]
    management: Management
    limit: float | None
    run_options: dict[str, Any]
    uses_proxy: bool = field(init=False)

    def __post_init__(self) -> None:
        equilibrium(self.stock, 0)  # This explains why a stock that nothing limits has no report.
        self.points = reference_points(self.stock, recruitment="mean")
        if not self.points.unfished_spawners:
            raise ValueError(
                f"{self.stock.name} dies out even unfished under {self.stock._curve.equation}. "
                "Check the units: numbers times weight must be in the units of the spawners."
            )
        self.uses_proxy = float(self.points.f_msy) == math.inf
        self.reference = msy_points(self._proxy() if self.uses_proxy else self.points)
        self._check_against_data()
        self.management._check_against(self.policies.values())
        self.runs = {
            name: closed_loop(self.stock, policy, self.management, **self.run_options)
            for name, policy in self.policies.items()
        }
        self.scores = score_runs(self.runs, self.reference, limit=self.limit)
        self.limit = float(self.scores.attrs["limit"])
        for name, runs in self.runs.items():
            if "outside_grid" in runs and (share := float(runs.outside_grid.mean())) > 0.1:
                checks.warn(
                    f"Under {name}, the estimated stock was outside the policy's grid in "
                    f"{share:.0%} of years. A wider grid may give a better policy."
                )

    def _proxy(self) -> dict[str, float]:
        """F40% and its spawners, for a stock whose yield never peaks."""
        points = self.points
        effort = float(points.f_spr40 if points.f_spr40 < math.inf else points.f_01)
        return {
            "f_msy": effort,
            "spawners_msy": equilibrium(self.stock, effort, recruitment="mean").spawners.item(),
            "unfished_spawners": float(points.unfished_spawners),
        }

    def _check_against_data(self) -> None:
        stock, unfished = self.stock, self.reference["unfished_spawners"]
        if self.fits and all(fit.curve != stock.recruitment for fit in self.fits):
            checks.warn(
                f"The stock's recruitment curve, {stock._curve.equation}, is not that of any "
                "fit shown."
            )
        for lag in {fit._options["lag"] for fit in self.fits} - {0, stock._model.lag}:
            checks.warn(
                f"A fit pairs spawners with recruits {lag} years later, but the stock's "
                f"recruits arrive after {stock._model.lag}."
            )
        sizes = {}
        if self.fits:
            sizes["The largest observed spawning stock"] = self.fits[0].data.spawners.max().item()
            self._check_extrapolation(sizes["The largest observed spawning stock"])
        if stock.initial_numbers is not None:
            sizes["The starting spawning stock"] = (
                stock._model.fecundity @ stock.initial_numbers.ravel()
            )
        for what, size in sizes.items():
            if not 1 / _SUSPICIOUS_RATIO < size / unfished < _SUSPICIOUS_RATIO:
                checks.warn(
                    f"{what} is {size / unfished:.3g} times the unfished level. Check the "
                    "units: numbers times weight must be in the units of the spawners."
                )

    def _check_extrapolation(self, largest_observed: float) -> None:
        times = self.reference["spawners_msy"] / largest_observed
        if times > _FAR_BEYOND_DATA:
            checks.warn(
                f"The spawners at MSY are {times:.2g} times the largest stock in the data. So the "
                "MSY and the long-term catches are an extrapolation, and may be far too hopeful."
            )

    def scores_by_term(self) -> dict[str, xr.Dataset]:
        """The scores of the first few years and of the last half, unless the two would overlap."""
        years = self.run_options["years"]
        terms = {"Short": (1, _SHORT_TERM), "Long": (years // 2 + 1, years)}
        return {
            f"{term} term, years {first} to {last}": score_runs(
                {name: runs.sel(year=slice(first, last)) for name, runs in self.runs.items()},
                limit=self.limit,
            )
            for term, (first, last) in terms.items()
            if years >= 2 * _SHORT_TERM
        }

    def quotas_ahead(self) -> dict[str, xr.Dataset]:
        """Each policy's advice for the starting stock, and the quota after any cap."""
        if self.stock.initial_numbers is None:
            return {}
        cap_alone = self._previous_quota_alone.replace(
            max_catch_change=self.management.max_catch_change,
            cap_lifted_below=self.management.cap_lifted_below,
        )
        numbers = self.stock.initial_numbers.reshape(-1, 1)
        return {
            name: quota_under(self._previous_quota_alone, self.stock, policy).assign(
                capped=year_ahead(self.stock, policy, numbers, cap_alone).catch_weight.item()
            )
            for name, policy in self.policies.items()
        }

    @property
    def _previous_quota_alone(self) -> Management:
        """No errors and no cap, but what a rule with memory needs for its first advice."""
        rules = self.management
        return Management(
            previous_quota=rules.previous_quota, previous_quota_in=rules.previous_quota_in
        )

    def quotas_by_size(self) -> dict[str, list[float]]:
        """Each policy's catch at each of `SIZES`, with the age structure of the stock at MSY."""
        at_msy = equilibrium(self.stock, self.reference["f_msy"], recruitment="mean")
        stocks = np.outer(at_msy.numbers.values.ravel(), SIZES)
        uncapped = self._previous_quota_alone
        return {
            name: year_ahead(self.stock, policy, stocks, uncapped).catch_weight[0].tolist()
            for name, policy in self.policies.items()
        }
