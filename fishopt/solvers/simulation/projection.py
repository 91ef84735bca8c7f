"""Set many fisheries going on the loop over years, and hand back what happened."""

import copy
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..._core import checks
from ..._core.arrays import Floats
from ..._core.jit import is_compiled
from ..._core.machine import check_fits, plain_interrupt, stop_if_abandoned, thread_count
from ...models.management import Management
from ...models.objectives import Outcome
from ...models.policies.base import CatchPolicy, Policy, Rule
from ...models.policies.catch_rules import ConstantCatch
from ...models.policies.function_rules import Past, as_policy
from ...models.recruitment.base import RecruitmentCurve
from ...models.recruitment.curves import ConstantRecruitment
from ...models.stock import Stock
from ..equilibrium.yields import lifetime, settled_recruits
from .draws import BLOCK, management_errors, recruitment_multipliers
from .ensemble import CurveEnsemble, for_lanes
from .manager import Manager
from .step import Memory
from .years import Deviations, Log, compiled_closed_loop, compiled_open_loop, run_years

# Enough lanes and years to hide the cost of Python, and few enough to stay in the cache.
LANES = 512
_YEARS_AT_ONCE = 100
_BYTES_PER_TASK = 500
_PERFECT, _NO_CURVE = Management(), ConstantRecruitment(1)
# All that a log can hold by (year, lane).
LOGGED = tuple(name for name in Log._fields if name not in ("numbers", "first_lane"))


class _Loop:
    """The loop over years, driven by Python until the work would repay compiling it whole."""

    # By then Python has cost a second or two, and the compiled loop will last for good.
    _YEARS_WORTH_COMPILING = 20_000
    # An analysis of this many years, over all its replicates, is seldom run only once.
    _LARGE_RUN = 1_000_000

    def __init__(self, compiled: Any) -> None:
        self.compiled = compiled
        self.years_in_python = 0
        self.is_worth_it = False

    def expect(self, replicate_years: int) -> None:
        """Look ahead to a run of this size. Another process may have compiled the loop by now."""
        if not self.is_worth_it:
            self.is_worth_it = replicate_years >= self._LARGE_RUN or is_compiled(self.compiled)

    def for_years(self, years: int) -> Any:
        """What to run these next years on."""
        if self.is_worth_it or self.years_in_python >= self._YEARS_WORTH_COMPILING:
            return self.compiled
        self.years_in_python += years
        return run_years


OPEN_LOOP, CLOSED_LOOP = _Loop(compiled_open_loop), _Loop(compiled_closed_loop)


def compile_loops() -> None:
    """From now on use the compiled loops, however small the run."""
    OPEN_LOOP.is_worth_it = CLOSED_LOOP.is_worth_it = True


@dataclass(slots=True)
class Years(Outcome):
    """A run of years, by (year, lane). The last four are set only where they apply."""

    shortfall: Floats
    recruits: Floats
    outside_grid: Floats
    estimated_spawners: Floats
    quota: Floats
    discard_weight: Floats


class Draws(NamedTuple):
    """All that is random in a batch of replicates: their true curves, and their deviations."""

    curves: list[Any]
    deviations: Deviations


def new_log(tables: Mapping[str, Floats], first_lane: int = 0) -> Log:
    """A log that writes into these `tables`, by name, and leaves everything else out."""
    unwanted = {"numbers": np.empty((0, 0, 0))} | dict.fromkeys(LOGGED, np.empty((0, 0)))
    return Log(**(unwanted | dict(tables)), first_lane=first_lane)


class Lanes:
    """Fisheries side by side, part of the way through their years."""

    def __init__(self, stock: Stock, numbers: Floats, management: Management | None = None) -> None:
        self.stock, self.numbers, self.management, self.year = stock, numbers, management, 0
        count, delay = numbers.shape[1], management.assessment_lag if management else 0
        remembered = max(stock._model.lag, 1) + delay
        check_fits(
            8 * remembered * count,
            f"The spawners of the last {remembered:,} years",
            "Check recruitment_lag.",
        )
        self.memory = Memory(
            spawners=np.full((remembered, count), math.nan),
            numbers=np.empty((delay, numbers.size)),
            catch_weight=np.empty((delay, count)),
            quota=np.zeros(count),
            planned_effort=np.zeros(count),
            was_low=np.zeros(count),
            recruitment_deviation=np.zeros(count),
            recruits_kept=np.ones((stock._model.shares.size, count)),
            recruits_added=np.zeros((stock._model.shares.size, count)),
        )
        if stock.earlier_spawners is not None:
            self.memory.spawners[: stock.earlier_spawners.size] = stock.earlier_spawners[::-1, None]
        # It is kept only for a rule with memory.
        self.past: Past | None = None

    def advance(
        self,
        policy: Policy,
        rule: Any,
        curves: Any,
        deviations: Deviations,
        keep_numbers: bool = False,
    ) -> Years:
        """Run a year for each row of `deviations`. `rule` is the kernel's form of `policy`."""
        years, lanes = deviations.recruitment.shape
        tables = dict(zip(LOGGED, np.empty((len(LOGGED), years, lanes)), strict=True))
        numbers = np.empty((years if keep_numbers else 0, *self.numbers.shape))
        if not (keep_numbers and self.stock._model.discarded_weight.any()):
            tables["discard_weight"] = np.empty((0, lanes))  # It would slow every search.
        self.advance_into(new_log(tables | {"numbers": numbers}), policy, rule, curves, deviations)
        return Years(self.stock, numbers.swapaxes(0, 1), **tables)

    @plain_interrupt()
    def advance_into(
        self, log: Log, policy: Policy, rule: Any, curves: Any, deviations: Deviations
    ) -> None:
        """As `advance`, but write what happens into `log`."""
        stop_if_abandoned()
        stock, setting = self.stock, self.management or _PERFECT
        years, lanes = deviations.recruitment.shape
        if self.year == 0 and setting.previous_quota:
            self.memory.quota[:] = self._previous_quota(setting, policy.measure)
        if policy._has_memory:
            if self.past is None:
                self.past = Past(lanes)
                self.past.last_quota[policy.measure] = self.memory.quota.copy()
            rule = partial(rule, past=self.past)

        forecasts = setting.forecast and setting.assessment_lag > 0
        believed = stock._curve if forecasts else _NO_CURVE
        manager = None if self.management is None else _manager(setting, forecasts, believed)
        belief = for_lanes([believed]) if forecasts else curves
        if any(map(callable, (rule, curves, belief))):
            run = run_years
        else:
            run = (OPEN_LOOP if manager is None else CLOSED_LOOP).for_years(years)
        self.numbers = run(
            rule,
            isinstance(policy, CatchPolicy),
            policy.measure == "weight",
            stock._model,
            curves,
            manager,
            belief,
            self.memory,
            self.past,
            deviations,
            self.numbers,
            self.year,
            getattr(rule, "outside_grid", np.empty(0)),
            log,
        )
        self.year += years
        if not np.isfinite(self.numbers).all():
            raise ValueError(
                f"the stock grew without limit: its recruitment, {stock._curve.equation}, "
                "needs density dependence"
            )

    def _previous_quota(self, setting: Management, measure: str) -> Floats | float:
        """In the policy's `measure`, by what that quota would take from the starting stock."""
        if setting.previous_quota_in in (None, measure):
            return setting.previous_quota
        given = ConstantCatch(setting.previous_quota, measure=str(setting.previous_quota_in))
        year = year_ahead(self.stock, given, self.numbers)
        taken = np.maximum(year.catch(given.measure)[0], np.finfo(float).tiny)
        return year.catch(measure)[0] / taken * given.catch


def _manager(setting: Management, forecasts: bool, believed: RecruitmentCurve) -> Manager:
    return Manager(
        forecasts=forecasts,
        mean_deviation=believed._mean_deviation,
        by_quota=setting.control == "quota",
        advice_interval=setting.advice_interval,
        cap=math.inf if setting.max_catch_change is None else setting.max_catch_change,
        cap_lifted_below=setting.cap_lifted_below,
    )


def year_ahead(
    stock: Stock,
    policy: Policy,
    numbers: Floats,
    management: Management | None = None,
    year: int = 0,
    past: Past | None = None,
) -> Years:
    """What `policy` does this year to each column of `numbers`. It needs no recruitment curve."""
    # The recruits are given, so none may wait on this year's spawning.
    settled = stock if stock._model.lag else stock.replace(recruitment=None, recruitment_lag=1)
    lanes, count = Lanes(settled, np.array(numbers, order="C"), management), numbers.shape[1]
    lanes.year = year
    if policy._has_memory:
        lanes.past = copy.copy(past)  # This year is only looked at, so the caller's past stays.
    deviations = certain(np.ones((1, count)))
    rule, curves = rule_for([policy], count), for_lanes([_NO_CURVE])
    return lanes.advance(policy, rule, curves, deviations, keep_numbers=True)


def certain(recruitment: Floats) -> Deviations:
    """These recruitment deviations, and no errors of management."""
    years, lanes = recruitment.shape
    exact = np.ones((years, lanes))
    return Deviations(recruitment, exact, exact, np.empty((years, 0, lanes)))


def rule_for(policies: Sequence[Policy], lanes_each: int) -> Any:
    """One rule in which policy i has the i-th run of lanes. They must be one of `in_groups`."""
    rules: list[Any] = [policy._rule() for policy in policies]
    if callable(rules[0]):
        return rules[0]
    columns = np.hstack([rule.parameters for rule in rules])
    parameters = np.repeat(columns, lanes_each, axis=1)
    return rules[0]._replace(parameters=parameters, outside_grid=np.zeros(parameters.shape[1]))


def in_groups(policies: Sequence[Policy], replicates: int) -> list[slice]:
    """Runs of policies that differ only in their numbers, each filling about `LANES` lanes."""

    def kind(at: int) -> Any:
        policy, rule = policies[at], policies[at]._rule()
        can_share = isinstance(rule, Rule) and not rule.table.size
        return (type(policy), policy.measure, rule.address) if can_share else at  # type: ignore[union-attr]

    groups, size = [], max(1, LANES // replicates)
    for _, alike in itertools.groupby(range(len(policies)), kind):
        places = list(alike)
        groups += [slice(at, min(at + size, places[-1] + 1)) for at in places[::size]]
    return groups


@dataclass(frozen=True)
class Experiment:
    """A stock, how it is managed, the length of its runs and their seed: all but the policy."""

    stock: Stock
    years: int
    burn_in: int
    replicates: int
    seed: int
    management: Management | None = None
    curves: Any = None
    start: Floats = field(init=False)

    def __post_init__(self) -> None:
        check_can_project(self.stock)
        checks.store(
            self,
            years=checks.whole("years", self.years, minimum=1),
            burn_in=checks.whole("burn_in", self.burn_in),
            replicates=checks.whole("replicates", self.replicates, minimum=1),
            start=starting_numbers(self.stock),
        )
        if self.management is not None:
            checks.instance("management", self.management, Management)
        self.check_memory(min(self.replicates, LANES * thread_count()))
        # In a long run the stand-in is soon forgotten. In a short one it is most of the answer.
        if 0 < self.burn_in + self.years - 1 <= 2 * years_of_unknown_parents(self.stock):
            checks.warn(unknown_parents(self.stock))
        if self.ensemble is not None:
            if self.replicates == 1:
                checks.warn(
                    "One replicate meets only one of the curves. Ask for many with replicates=."
                )
            for note in self.ensemble.notes:
                checks.warn(note)

    @cached_property
    def ensemble(self) -> CurveEnsemble | None:
        """The curves that may be true, if they are not simply the stock's."""
        return None if self.curves is None else CurveEnsemble(self.curves, self.stock, self.seed)

    def check_memory(self, replicates: int) -> None:
        """Refuse runs so long that the draws of this many replicates cannot be held at once."""
        setting, years = self.management or _PERFECT, self.burn_in + self.years
        sources = 3 if self.management is None else 5
        if setting.age_cv:
            sources += self.stock.ages.size
        width, asked = max(replicates, BLOCK), max(replicates, self.replicates)
        check_fits(
            8 * width * (sources * years + setting.assessment_lag * (self.start.size + 2))
            + _BYTES_PER_TASK * self.replicates / LANES,
            f"{asked:,} replicates of {years:,} years, burn-in included,",
            "Ask for fewer.",
        )

    def policies(self, policies: Iterable[Any]) -> list[Policy]:
        """Policies or plain functions, checked against the stock and its management."""
        checked = [as_policy(policy, self.stock) for policy in policies]
        (self.management or _PERFECT)._check_against(checked)
        return checked

    def inputs(self) -> dict[str, Any]:
        """The arguments, for a result's record of what made it."""
        names = ("stock", "years", "burn_in", "replicates", "seed")
        found = {name: getattr(self, name) for name in names}
        if self.management is not None:
            found["management"] = self.management
        if self.ensemble is not None:
            found["curves"] = list(zip(self.ensemble.curves, self.ensemble.weights, strict=True))
        return found

    def batches(self, replicates: range | None = None, size: int = LANES) -> list[range]:
        """The replicates in batches of a fixed size, so that sums over them are repeatable."""
        chosen = range(self.replicates) if replicates is None else replicates
        return [chosen[at : at + size] for at in range(0, len(chosen), size)]

    def draws(self, batch: range) -> Draws:
        """What befalls these replicates, burn-in included."""
        years = self.burn_in + self.years
        curves = [self.stock._curve] if self.ensemble is None else self.ensemble.of(batch)
        recruitment = recruitment_multipliers(curves, self.seed, batch, years)
        if self.management is None:
            unused, unused_by_age = np.empty((years, 0)), np.empty((years, 0, len(batch)))
            return Draws(curves, Deviations(recruitment, unused, unused, unused_by_age))
        errors = management_errors(self.management, self.seed, batch, years, self.stock.ages.size)
        return Draws(curves, Deviations(recruitment, *errors))

    def run(
        self, policies: Sequence[Policy], draws: Draws, *, keep_numbers: bool = False
    ) -> Iterator[tuple[slice, Years]]:
        """The years after the burn-in, some at a time, for one of `in_groups` of policies.

        The lanes are all the replicates under the first policy, then under the next.
        """
        lanes, rule, curves = self._burn_in(policies, draws)
        for when, deviations in _stretches(draws, len(policies), self.burn_in, self.years):
            yield when, lanes.advance(policies[0], rule, curves, deviations, keep_numbers)

    def run_into(self, tables: Mapping[str, Floats], policy: Policy, batch: range) -> None:
        """Write a batch's years into its own columns of `tables`, which have every replicate."""
        draws = self.draws(batch)
        lanes, rule, curves = self._burn_in([policy], draws)
        for when, deviations in _stretches(draws, 1, self.burn_in, self.years):
            log = new_log({name: table[when] for name, table in tables.items()}, batch.start)
            lanes.advance_into(log, policy, rule, curves, deviations)

    def _burn_in(self, policies: Sequence[Policy], draws: Draws) -> tuple[Lanes, Any, Any]:
        """The lanes at the end of the burn-in, with their rule and curves as kernels take them."""
        loop = OPEN_LOOP if self.management is None else CLOSED_LOOP
        loop.expect(self.replicates * (self.burn_in + self.years))
        copies, count = len(policies), draws.deviations.recruitment.shape[1]
        numbers = np.repeat(self.start[:, None], copies * count, axis=1)
        lanes, rule = Lanes(self.stock, numbers, self.management), rule_for(policies, count)
        curves = for_lanes(draws.curves if len(draws.curves) == 1 else draws.curves * copies)
        for _, deviations in _stretches(draws, copies, 0, self.burn_in):
            lanes.advance_into(new_log({}), policies[0], rule, curves, deviations)
        return lanes, rule, curves


def _stretches(
    draws: Draws, copies: int, first: int, years: int
) -> Iterator[tuple[slice, Deviations]]:
    """The deviations of `years` years from the `first`, some at a time, and which those are."""
    for start in range(0, years, _YEARS_AT_ONCE):
        stop = min(start + _YEARS_AT_ONCE, years)
        rows = (each[first + start : first + stop] for each in draws.deviations)
        yield slice(start, stop), Deviations(*(_side_by_side(each, copies) for each in rows))


def _side_by_side(factors: Floats, copies: int) -> Floats:
    # A read-only or strided array would make numba compile the loop again.
    return np.require(np.tile(factors, copies) if copies > 1 else factors, requirements=["C", "W"])


def check_can_project(stock: Stock) -> None:
    """Refuse a stock whose next year cannot be worked out from this one."""
    checks.instance("stock", stock, Stock)._curve  # noqa: B018 (raises if there is none)
    check_parents_come_first(stock)


def check_parents_come_first(stock: Stock) -> None:
    """Refuse a stock whose recruits would be among their own parents."""
    model = stock._model
    if model.lag == 0 and model.fecundity[:: model.age_count].any():
        raise ValueError(
            "recruitment_lag is 0, so recruits arrive in the year they are spawned in. That needs "
            "a first age that is not mature; otherwise give recruitment_lag=1"
        )


def years_of_unknown_parents(stock: Stock) -> int:
    """How many years' recruits of a given starting stock come from spawners that are not given."""
    if stock.initial_numbers is None or stock.earlier_spawners is not None:
        return 0
    return 0 if isinstance(stock.recruitment, ConstantRecruitment) else max(stock._model.lag - 1, 0)


def unknown_parents(stock: Stock) -> str:
    """The warning for a run that is too short to forget them."""
    return (
        "Many of this run's recruits were spawned before it starts, and the first year's "
        f"spawners stand in for their parents. Give {stock.name} the spawners of the "
        f"{years_of_unknown_parents(stock)} years before, as earlier_spawners."
    )


def starting_numbers(stock: Stock) -> Floats:
    """The stock's initial numbers by class, or else its unfished equilibrium."""
    if stock.initial_numbers is not None:
        return stock.initial_numbers.ravel()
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
