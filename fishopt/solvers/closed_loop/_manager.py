"""One year's round of assessment, advice and fishing, for a batch of replicates."""

import math
from collections import deque

import numpy as np

from ..._types import Floats
from ...models._kernels import total_over_ages
from ...models.policies import CatchPolicy, Policy, land
from ...models.state import Decision, Outcome, State
from .._draws import MANAGEMENT, correlate, normals
from .._projection import Experiment, fish
from ._management import Management

# The second part of the key of each of the closed loop's sources of variation.
OBSERVATION, IMPLEMENTATION, CHOICE_OF_CURVE = range(3)


def quota_measure(policy: Policy) -> str:
    """A policy that sets effort has its quota in weight."""
    return getattr(policy, "measure", "weight")


class Manager:
    """Decides each year in turn. `estimate` and `quota` belong to the latest decision."""

    estimate: State

    def __init__(
        self, experiment: Experiment, policy: Policy, management: Management, batch: range
    ) -> None:
        self.policy, self.management = policy, management
        self.measure = quota_measure(policy)
        self.quota = np.full(len(batch), management.previous_quota)
        self._was_low = np.zeros(len(batch), bool)
        self._assessor = _Assessor(experiment, management, batch)
        self._slips = _factors(
            experiment,
            batch,
            IMPLEMENTATION,
            management.implementation_cv,
            management.implementation_bias,
        )

    def decide(self, truth: State) -> Decision:
        """What the fleet does to the true stock this year."""
        self.estimate = estimate = self._assessor.estimate(truth)
        if isinstance(self.policy, CatchPolicy):
            advice, advised = None, self.policy._catch(estimate)
        else:
            advice = self.policy._decide(estimate)
            advised = estimate.fished(advice.effort)[2] + advice.shortfall
        self.quota = self._capped(advised)
        as_advised, slip = self.quota == advised, self._slips[truth.year - 1]

        if self.management.control == "quota":
            exact = as_advised & (slip == 1) & (estimate.numbers == truth.numbers).all(axis=0)
            decision = self._landing(self.quota * slip, truth, advice, exact)
        else:
            planned = self._landing(self.quota, estimate, advice, as_advised)
            effort = np.minimum(planned.effort * slip, truth.stock.max_effort or math.inf)
            decision = Decision(effort, planned.shortfall)
        self._assessor.learn_catch(truth, decision)
        return decision

    def _landing(
        self, catch: Floats, state: State, advice: Decision | None, is_advice: np.ndarray
    ) -> Decision:
        """The effort that lands `catch`. Solving for an effort already known would round it."""
        if advice is not None and is_advice.all():
            return advice
        solved = land(catch, self.measure, state)
        if advice is None:
            return solved
        return Decision(*(np.where(is_advice, *pair) for pair in zip(advice, solved, strict=True)))

    def _capped(self, advised: Floats) -> Floats:
        cap, last = self.management.max_catch_change, self.quota
        if cap is None:
            return advised
        is_low = self.estimate.spawners < self.management.cap_lifted_below
        # A quota held within a share of nothing, or of next to nothing, could never recover.
        lifted = is_low | self._was_low | (last == 0)
        self._was_low = is_low
        return np.where(lifted, advised, np.clip(advised, (1 - cap) * last, (1 + cap) * last))


class _Assessor:
    """Remembers the recent past, and estimates the present from it."""

    def __init__(self, experiment: Experiment, management: Management, batch: range) -> None:
        self.stock, self.lag = experiment.stock, management.assessment_lag
        self.forecasts = management.forecast and self.lag > 0
        self.errors = _factors(
            experiment,
            batch,
            OBSERVATION,
            management.observation_cv,
            management.observation_bias,
            management.observation_autocorrelation,
        )
        self.numbers: deque[Floats] = deque(maxlen=self.lag + 1)
        self.outcomes: deque[Outcome] = deque(maxlen=self.lag + self.stock._lag)

    def estimate(self, truth: State) -> State:
        # Until the queue fills, the latest assessment is that of the starting stock.
        self.numbers.append(truth.numbers)
        error = self.errors[truth.year - 1]
        numbers = self.numbers[0] * error
        if self.forecasts:
            numbers = self._brought_forward(numbers, error, years=len(self.numbers) - 1)
        return State(self.stock, numbers, truth.year)

    def learn_catch(self, truth: State, decision: Decision) -> None:
        if self.forecasts:
            self.outcomes.append(fish(truth, decision)[0])

    def _brought_forward(self, numbers: Floats, error: Floats, years: int) -> Floats:
        stock, curve, past = self.stock, self.stock._curve, list(self.outcomes)
        assessed = len(past) - years
        spawned = deque((each.spawners * error for each in past[:assessed]), max(stock._lag, 1))
        uplift = math.exp(curve._log_environment) * curve._mean_factor
        for known in past[assessed:]:
            state = State(stock, numbers, 0)
            outcome, numbers = fish(state, land(known.catch_weight, "weight", state))
            spawned.append(outcome.spawners)
            parents = spawned[0] if stock._lag else total_over_ages(stock._fecundity, numbers)
            numbers[0] += curve._shape(parents) * uplift
        return numbers


def _factors(
    experiment: Experiment,
    batch: range,
    source: int,
    cv: float,
    bias: float,
    autocorrelation: float = 0.0,
) -> Floats:
    """Lognormal factors with mean 1 + bias, by (year, replicate)."""
    years = experiment.burn_in + experiment.years
    if cv == 0:
        return np.broadcast_to(1 + bias, (years, len(batch)))
    variance = math.log1p(cv**2)
    draws = correlate(normals(experiment.seed, (MANAGEMENT, source), batch, years), autocorrelation)
    return (1 + bias) * np.exp(math.sqrt(variance) * draws - variance / 2)
