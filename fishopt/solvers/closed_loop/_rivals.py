"""Give each replicate its own true recruitment curve."""

import copy
import dataclasses
import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from ... import _checks
from ..._types import Floats, Integers
from ...models.custom_curve import CustomCurve
from ...models.recruitment import RecruitmentCurve
from ...models.stock import Stock
from .._draws import COVARIATE, MANAGEMENT, RECRUITMENT_ERROR, correlate, normals
from .._projection import Recruit
from ..equilibrium import lifetime
from ..fitting.result import RecruitmentFit
from ._manager import CHOICE_OF_CURVE

RESAMPLES = 200
_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


def weighted_entries(curves: Any) -> list[tuple[RecruitmentCurve | RecruitmentFit, float]]:
    """Each curve or fit in a `curves` argument, with its share of the replicates."""
    if isinstance(curves, Mapping):
        entries, weights = list(curves), list(curves.values())
    else:
        entries = list(curves) if isinstance(curves, list | tuple) else [curves]
        weights = [1] * len(entries)
    for entry in entries:
        if not (isinstance(entry, RecruitmentFit) or callable(entry)) or isinstance(entry, type):
            raise TypeError(
                "curves must be a curve or a fit, a list of them, or {curve or fit: weight}; "
                f"it holds {entry!r}"
            )
    shares = _checks.numbers("the weights in curves", weights, minimum=0)
    if not shares.any():
        raise ValueError(f"curves needs a curve with a weight above 0, got {curves!r}")
    return [
        (each if isinstance(each, RecruitmentCurve | RecruitmentFit) else CustomCurve(each), share)
        for each, share in zip(entries, (shares / shares.sum()).tolist(), strict=True)
    ]


class Rivals:
    """The curves that may be true. A fit stands for `RESAMPLES` bootstrap refits of itself."""

    def __init__(self, curves: Any, stock: Stock, seed: int) -> None:
        self.seed = seed
        self.curves: list[RecruitmentCurve] = []
        self.weights: list[float] = []
        self.notes: list[str] = []
        origins: list[int] = []
        unfished = float(lifetime(stock, 0).spawners[0])
        for position, (entry, share) in enumerate(weighted_entries(curves)):
            if share:
                found = self._self_limiting(entry, position, unfished)
                self.curves += found
                self.weights += [share / len(found)] * len(found)
                origins += [position] * len(found)
        self.origins = np.array(origins)

    def _self_limiting(
        self, entry: RecruitmentCurve | RecruitmentFit, position: int, unfished: float
    ) -> list[RecruitmentCurve]:
        if isinstance(entry, RecruitmentFit):
            drawn = entry.bootstrap_curves(RESAMPLES, seed=self.seed)
        else:
            drawn = [entry]
        kept = [curve for curve in drawn if curve.equilibrium_spawners(unfished) < math.inf]
        if not kept:
            raise ValueError(
                f"curves holds {entry.equation} at position {position}, which has no density "
                "dependence to limit the stock. Leave it out; if it is a bootstrap draw, pass "
                "the fit itself, whose draws are then sifted for you"
            )
        if len(kept) < len(drawn):
            self.notes.append(
                f"{len(drawn) - len(kept)} of the {len(drawn)} bootstrap draws of "
                f"{entry.equation} have no density dependence, and were left out."
            )
        return kept

    def chosen(self, replicates: range) -> Integers:
        """Which curve each replicate has."""
        start = ndtr(normals(self.seed, (MANAGEMENT, CHOICE_OF_CURVE), range(1), 1).item())
        # Golden-section steps keep the shares close to the weights, for any number of replicates.
        places = (start + _GOLDEN_SECTION * np.array(replicates)) % 1
        return np.searchsorted(np.cumsum(self.weights)[:-1], places, side="right")

    def recruitment(self, replicates: range, years: int) -> tuple[Recruit, Floats]:
        """The shape and the multipliers, by (year, replicate), of each replicate's own curve."""
        curves = [self.curves[index] for index in self.chosen(replicates)]
        return _shape(curves), _multipliers(curves, self.seed, replicates, years)


def _shape(curves: list[RecruitmentCurve]) -> Recruit:
    """Curves of one kind are worked out together, as one curve with a parameter for each lane."""
    kinds = defaultdict(list)
    for lane, curve in enumerate(curves):
        kinds[type(curve), getattr(curve, "function", None)].append(lane)
    groups = []
    for lanes in kinds.values():
        merged = copy.copy(curves[lanes[0]])
        for field in dataclasses.fields(merged):
            if isinstance(getattr(merged, field.name), float):
                values = np.array([getattr(curves[lane], field.name) for lane in lanes])
                if np.ptp(values):
                    _checks.store(merged, **{field.name: values})
        groups.append((np.array(lanes), merged))

    def shape(spawners: Floats) -> Floats:
        recruits = np.empty_like(spawners)
        for lanes, merged in groups:
            recruits[lanes] = merged._shape(spawners[lanes])
        return recruits

    return shape


def _multipliers(
    curves: list[RecruitmentCurve], seed: int, replicates: range, years: int
) -> Floats:
    """The draws that `simulate` would give each replicate under its own curve."""
    median, sigma, autocorrelation = np.transpose(
        [(curve._log_median, curve.sigma, curve.autocorrelation) for curve in curves]
    )
    errors = correlate(normals(seed, (RECRUITMENT_ERROR,), replicates, years), autocorrelation)
    logs = median + sigma * errors
    spreads = [[each.effect * each.sd for each in curve.covariates] for curve in curves]
    for position in range(max(map(len, spreads))):
        spread = np.array([own[position] if position < len(own) else 0.0 for own in spreads])
        logs += spread * normals(seed, (COVARIATE, position), replicates, years)
    return np.exp(logs, out=logs)
