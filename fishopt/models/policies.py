"""Harvest policies: rules that turn the state of a stock into a year's effort.

Some set the effort itself. Others set a catch, and the effort that lands it is solved for.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from .. import _checks
from .._types import Floats
from ._kernels import effort_for_catch
from ._user_functions import call_each, wanted_arguments
from .recruitment import RecruitmentCurve
from .state import Decision, State
from .stock import MEASURES, Stock

_SEEN_BY_POLICIES = ("numbers", "spawners", "biomass", "year")
INDICES = ("spawners", "biomass")


class Policy(ABC):
    """What every policy shares."""

    @abstractmethod
    def _decide(self, state: State) -> Decision: ...

    def _check_against(self, stock: Stock) -> None:  # noqa: B027 (most policies suit any stock)
        """Refuse a stock that the policy cannot manage."""

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]


class EffortPolicy(Policy):
    """A policy that sets effort. The yield lost to the stock's `max_effort` is its shortfall."""

    @abstractmethod
    def _effort(self, state: State) -> Floats: ...

    def _decide(self, state: State) -> Decision:
        effort, limit = self._effort(state), state.stock.max_effort
        if limit is None or effort.max() <= limit:
            return Decision(effort)
        allowed = np.minimum(effort, limit)
        return Decision(allowed, state.fished(effort)[2] - state.fished(allowed)[2])


class CatchPolicy(Policy):
    """A policy that sets a catch, in "weight" or in "numbers"."""

    measure: str

    @abstractmethod
    def _catch(self, state: State) -> Floats: ...

    def _decide(self, state: State) -> Decision:
        return land(self._catch(state), self.measure, state)


def land(catch: Floats, measure: str, state: State) -> Decision:
    """The effort that lands `catch` from this stock, or as much of it as the limit allows."""
    stock = state.stock
    return Decision(
        *effort_for_catch(
            catch,
            state.numbers,
            stock.selectivity,
            stock.natural_mortality,
            stock._landed(measure),
            stock._effort_limit,
        )
    )


def _check_effort_allowed(effort: float, stock: Stock) -> None:
    if stock.max_effort is not None and effort > stock.max_effort:
        raise ValueError(
            f"effort must be at most the stock's max_effort of {stock.max_effort:g}, "
            f"got {effort:g}; stock.replace(max_effort=None) lifts the limit"
        )


@dataclass(frozen=True)
class ConstantEffort(EffortPolicy):
    """The same effort every year."""

    effort: float

    def __post_init__(self) -> None:
        _checks.store(self, effort=_checks.number("effort", self.effort, minimum=0))

    def _check_against(self, stock: Stock) -> None:
        _check_effort_allowed(self.effort, stock)

    def _effort(self, state: State) -> Floats:
        return np.full(state.spawners.size, self.effort)


@dataclass(frozen=True)
class HockeyStickRule(EffortPolicy):
    """Full `effort` above `trigger` spawners, falling in a straight line to none at `limit`."""

    effort: float
    trigger: float
    limit: float = 0.0

    def __post_init__(self) -> None:
        limit = _checks.number("limit", self.limit, minimum=0)
        _checks.store(
            self,
            effort=_checks.number("effort", self.effort, minimum=0),
            trigger=_checks.number("trigger", self.trigger, minimum=limit),
            limit=limit,
        )

    def _check_against(self, stock: Stock) -> None:
        _check_effort_allowed(self.effort, stock)

    def _effort(self, state: State) -> Floats:
        above, ramp = np.maximum(state.spawners - self.limit, 0), self.trigger - self.limit
        return self.effort * np.divide(above, ramp, out=np.sign(above), where=above < ramp)


@dataclass(frozen=True)
class ConstantCatch(CatchPolicy):
    """The same catch every year, for as long as the stock can give it."""

    catch: float
    _: KW_ONLY
    measure: str = "weight"

    def __post_init__(self) -> None:
        _checks.choice("measure", self.measure, MEASURES)
        _checks.store(self, catch=_checks.number("catch", self.catch, minimum=0))

    def _catch(self, state: State) -> Floats:
        return np.full(state.spawners.size, self.catch)


@dataclass(frozen=True)
class Escapement(CatchPolicy):
    """Catch gamma (S - delta)^theta, and nothing when spawners S are at or below delta."""

    gamma: float
    delta: float
    theta: float = 1.0
    _: KW_ONLY
    measure: str = "weight"

    def __post_init__(self) -> None:
        _checks.choice("measure", self.measure, MEASURES)
        _checks.store(
            self,
            gamma=_checks.number("gamma", self.gamma, minimum=0),
            delta=_checks.number("delta", self.delta),
            theta=_checks.number("theta", self.theta, minimum=0),
        )

    def _catch(self, state: State) -> Floats:
        surplus = np.maximum(state.spawners - self.delta, 0)
        return self.gamma * surplus**self.theta * (surplus > 0)


@dataclass(frozen=True)
class LinearRule(CatchPolicy):
    """Catch intercept + slope * index, if positive. The `index` is "biomass" or "spawners"."""

    intercept: float
    slope: float
    _: KW_ONLY
    index: str = "biomass"
    measure: str = "weight"

    def __post_init__(self) -> None:
        _checks.choice("index", self.index, INDICES)
        _checks.choice("measure", self.measure, MEASURES)
        _checks.store(
            self,
            intercept=_checks.number("intercept", self.intercept),
            slope=_checks.number("slope", self.slope),
        )

    def _catch(self, state: State) -> Floats:
        return np.maximum(self.intercept + self.slope * getattr(state, self.index), 0)


@dataclass(frozen=True)
class EffortRule(EffortPolicy):
    """A plain function that returns one year's effort.

    Name its arguments from ``numbers`` (an array by age), ``spawners``, ``biomass`` and
    ``year``. A bare function passed as a policy is wrapped in this.
    """

    function: Callable[..., float]

    def __post_init__(self) -> None:
        wanted_arguments(self.function, _SEEN_BY_POLICIES, "policy")

    def _effort(self, state: State) -> Floats:
        return _ask(self.function, state)


@dataclass(frozen=True)
class CatchRule(CatchPolicy):
    """A plain function that returns one year's catch. Its arguments are as for `EffortRule`."""

    function: Callable[..., float]
    _: KW_ONLY
    measure: str = "weight"

    def __post_init__(self) -> None:
        _checks.choice("measure", self.measure, MEASURES)
        wanted_arguments(self.function, _SEEN_BY_POLICIES, "policy")

    def _catch(self, state: State) -> Floats:
        return _ask(self.function, state)


def _ask(function: Callable[..., float], state: State) -> Floats:
    names = wanted_arguments(function, _SEEN_BY_POLICIES, "policy")
    arguments = {name: getattr(state, name) for name in names}
    return call_each(function, arguments, role="policy", shape=state.spawners.shape)


def as_policy(policy: Any, stock: Stock) -> Policy:
    """A policy or a plain function, as a policy that suits `stock`."""
    if hasattr(policy, "data_vars"):
        raise TypeError("policy is a dataset; wrap a solve_sdp result as fo.GridPolicy(solution)")
    if isinstance(policy, RecruitmentCurve):
        raise TypeError(
            f"policy is a recruitment curve, {policy!r}; the hockey-stick policy is HockeyStickRule"
        )
    checked = policy if isinstance(policy, Policy) else EffortRule(policy)
    checked._check_against(stock)
    return checked
