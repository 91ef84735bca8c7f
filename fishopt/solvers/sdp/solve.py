"""The public call: check the inputs, solve, and label the answer."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.arrays import Floats
from ..._core.labels import label, provenance
from ..._core.machine import check_fits, plain_interrupt
from ...models.labels import LANDED, stock_labels
from ...models.objectives import as_objective
from ...models.policies.effort_rules import ConstantEffort
from ...models.policies.function_rules import as_policy
from ...models.policies.grid_policy import GridPolicy
from ...models.recruitment.base import RecruitmentCurve
from ...models.stock import Stock, refuse_groups
from ..simulation.ensemble import weighted_entries
from ..simulation.projection import check_parents_come_first
from .grid import SERIOUS_LOSS, Doubt, UsualStock, grid_doubts, loss
from .iteration import Answer, Criterion
from .problem import Problem

MOST_AGES = 5
_BYTES_PER_STEP = 60


def solve_sdp(
    stock: Stock,
    objective: Any,
    *,
    grid: Any = None,
    efforts: ArrayLike | None = None,
    horizon: int | None = None,
    discount: float = 1.0,
    terminal: Callable[..., float] | None = None,
    keep_stages: bool = False,
    curves: Any = None,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
) -> xr.Dataset:
    """Find the best effort for every state of a stock of up to five age classes.

    This is stochastic dynamic programming. A state is the numbers at each age, and the best effort
    balances this year's reward against the expected value of the stock that is left.

    Parameters
    ----------
    stock : Stock
        With a recruitment curve, and no groups.
    objective : objective or function
        An objective such as `Harvest`, or a plain function that returns one year's reward,
        or -inf for an effort that is not allowed in that state.
    grid : list, list of lists or dict, optional
        Increasing numbers of fish, in the stock's unit: one list for all ages, a list of lists,
        or ``{age: list}``. By default each age gets levels that suit its numbers. A grid that does
        not suit them is tested against that one, with a warning if it does more than 5% worse.
    efforts : array_like, optional
        The efforts to choose from, per year, in increasing order. A tie goes to the lowest. By
        default they run from none to the stock's limit, in steps that widen.
    horizon : int, optional
        Maximise the total reward of this many years, and return the first year's policy. By
        default there is no last year.
    discount : float, default 1
        What a year's reward is worth, as a share of the same reward a year sooner. Without a
        `horizon`, maximise the discounted total for ever or, at 1, the long-run average.
    terminal : function, optional
        What the stock left after the `horizon` is worth, in the units of the reward. Name its
        arguments from ``biomass``, ``spawners`` (if there were no fishing) and ``numbers`` (by
        age). It is discounted like a reward in the year after the last. By default, what is left
        is worth nothing.
    keep_stages : bool, default False
        Return the policy and values of every year of the `horizon`, along a dimension
        ``years_to_go`` that runs from 1 (the last year) to `horizon` (the first). `GridPolicy` and
        the tables use the first year's. For another, give them ``solution.sel(years_to_go=3)``.
    curves : dict or list, optional
        ``{curve: weight}`` in place of the default, which is the stock's own curve. Each year's
        recruits are then expected from one of them, picked in proportion to the weights. A list
        gives equal weights, and a fit stands for its curve.
    tolerance : float, default 1e-10
        Without a horizon, stop when the error in the values (or the average) is below this share
        of the largest one-year reward, and also small beside the differences between ordinary
        rewards.
    max_iterations : int, default 10,000
        The most steps to take without a horizon. Stopping short of `tolerance` gives a warning.

    Returns
    -------
    xarray.Dataset
        ``effort``, ``value``, ``quota`` (in the objective's measure), ``catch_numbers`` and
        ``catch_weight``, with a dimension ``age_<j>`` for each age; and ``policy_changes`` at
        each iteration. The attributes ``converged`` and ``notes`` report on the solution. Without
        a horizon there is also ``error_bound`` and, for the long-run average, ``reward_per_year``.

    See Also
    --------
    GridPolicy : Turns the result into a policy that can be simulated.
    quota_table : The result as a table of juveniles against adults.
    pool_ages : Shrinks a stock that has too many ages.
    optimize_policy : Finds the best simple rule, for any number of ages.

    Notes
    -----
    The set HR5L4 of Koonce and Shuter (1981, Tables 8 and 15) is ``TargetHarvest(50,
    measure="numbers")`` on six levels from 0 to 10, with 21 efforts from 0 to 3.

    Examples
    --------
    Lake Erie walleye, in millions of fish. A small stock is spared and a large one is fished.

    >>> import fishopt as fo
    >>> solution = fo.solve_sdp(
    ...     fo.cases.walleye(),
    ...     fo.Harvest(measure="numbers"),
    ...     grid=[0, 1, 2, 4, 6, 10, 16],
    ...     efforts=[0, 0.2, 0.4, 0.6, 0.8, 1, 1.5, 2],
    ...     discount=0.95,
    ... )
    >>> float(solution.effort.sel(age_1=1, age_2=1, age_3=1, age_4=1))
    0.0
    >>> float(solution.effort.sel(age_1=6, age_2=6, age_3=6, age_4=6))
    1.5

    A four-year plan soon fishes as hard as it can, unless what is left at the end has a value.

    >>> plan = {"grid": [0, 2, 4, 8, 16], "efforts": [0, 0.25, 0.5, 1, 2], "horizon": 4}
    >>> for terminal in (None, lambda biomass: 0.9 * biomass):
    ...     stages = fo.solve_sdp(
    ...         fo.cases.walleye(), fo.Harvest(), terminal=terminal, keep_stages=True, **plan
    ...     )
    ...     stages.effort.sel(age_1=4, age_2=4, age_3=4, age_4=4, years_to_go=[4, 3, 2, 1]).values
    array([0.5, 2. , 2. , 2. ])
    array([1., 1., 1., 0.])
    """
    mixture = _weighted_curves(checks.instance("stock", stock, Stock), curves)
    check_parents_come_first(stock)
    _check_state_can_hold(stock)
    goal = as_objective(objective)
    levels = None if grid is None else _levels(stock, grid)
    choices = None if efforts is None else checks.increasing("efforts", efforts, minimum=0)
    criterion = Criterion(
        None if horizon is None else checks.whole("horizon", horizon, minimum=1),
        checks.discount(discount),
        checks.number("tolerance", tolerance, above=0),
        checks.whole("max_iterations", max_iterations, minimum=1),
        terminal,
        checks.flag("keep_stages", keep_stages),
    )
    _check_horizon(criterion)
    if levels is None or choices is None:
        try:
            usual_stock = UsualStock(stock, goal, mixture)
        except ValueError as error:
            raise ValueError(
                f"give both grid and efforts, as none can be chosen for {stock.name}: {error}"
            ) from error
        levels = usual_stock.levels() if levels is None else levels
        choices = usual_stock.efforts() if choices is None else choices
    as_policy(ConstantEffort(choices[-1]), stock)

    if criterion.keep_stages:
        states = math.prod(map(len, levels))
        job = f"Keeping {criterion.horizon:,} stages of {states:,} states"
        advice = "Use a shorter horizon or fewer levels, or leave keep_stages out."
        check_fits(8 * states * criterion.arrays_kept, job, advice)

    with plain_interrupt():
        problem = Problem(
            stock, goal, levels, choices, mixture, criterion.discount, criterion.arrays_kept
        )
        answer = criterion.solve(problem)
    solution = _labelled(problem, answer)

    cautions = _approximations(stock, mixture)
    remarks = _remarks(problem, answer, criterion.horizon)
    doubt, is_serious = "", False
    if grid is not None or efforts is not None:
        doubt, is_serious = _check_grid(solution, problem, criterion)
    if is_serious:
        cautions.append(doubt)
    else:
        cautions += _wrong_units(problem)
        if doubt:
            remarks.append(doubt)
    if criterion.horizon is None:
        cautions += _convergence_warnings(answer, criterion)
    for caution in cautions:
        checks.warn(caution)
    attributes = provenance(
        stock=stock,
        objective=goal,
        grid=levels,
        efforts=choices,
        horizon=criterion.horizon,
        discount=criterion.discount,
        terminal=terminal,
        curves=list(mixture.items()),
        tolerance=criterion.tolerance,
    )
    solution.attrs |= (
        attributes | LANDED | {"notes": "\n".join(cautions + remarks), **answer.report}
    )
    return solution


def _check_horizon(criterion: Criterion) -> None:
    if criterion.terminal is not None and not callable(criterion.terminal):
        raise TypeError(
            "terminal must be a function, such as lambda biomass: 0.5 * biomass; "
            f"got {criterion.terminal!r}"
        )
    if criterion.horizon is not None:
        job = f"A horizon of {criterion.horizon:,} years"
        check_fits(_BYTES_PER_STEP * criterion.horizon, job, "Leave it out to solve for ever.")
    elif criterion.terminal is not None:
        raise ValueError("terminal needs a horizon, as it values what is left after the last year")
    elif criterion.keep_stages:
        raise ValueError("keep_stages needs a horizon. Without one, every year has the same policy")


def _convergence_warnings(answer: Answer, criterion: Criterion) -> list[str]:
    report = answer.report
    if "least_reward_per_year" in report:
        return [
            "The long-run average depends on where the stock starts: from some states it never "
            "recovers, as below the threshold of a curve with depensation. reward_per_year is "
            f"that of the best states, {report['reward_per_year']:.4g}; the worst earn "
            f"{report['least_reward_per_year']:.3g}. For values that can be compared between "
            "states, give a discount or a horizon."
        ]
    if report["converged"]:
        return []
    rounding = np.spacing(np.abs(answer.value).max())
    remedy = "Raise max_iterations or tolerance."
    if report["error_bound"] < 1000 * rounding:
        remedy = "That is their rounding error. Raise tolerance, or make any penalty smaller."
    return [
        f"The values had not converged after {criterion.max_iterations:,} iterations, and may be "
        f"out by {report['error_bound']:.3g}. {remedy}"
    ]


def _check_grid(solution: xr.Dataset, problem: Problem, criterion: Criterion) -> tuple[str, bool]:
    """Any doubt about the grid or efforts, with what it costs, and whether that is serious."""
    stock, goal, curves = problem.stock, problem.objective, problem.curves
    try:
        usual_stock = UsualStock(stock, goal, curves)
        if not (doubts := grid_doubts(problem, usual_stock)):
            return "", False
        roughly = criterion._replace(tolerance=1e-4, max_iterations=1000, keep_stages=False)
        levels, efforts = usual_stock.levels(), usual_stock.efforts()
        suited = Problem(
            stock, goal, levels, efforts, curves, roughly.discount, roughly.arrays_kept
        )
        standard = _labelled(suited, roughly.solve(suited))
        lost = loss(
            GridPolicy(solution), GridPolicy(standard), usual_stock, curves, criterion.discount
        )
    except (ValueError, ArithmeticError) as error:  # A user's function may fail off their grid.
        return f"The grid could not be checked against the stock's usual size: {error}", False
    is_serious = lost > SERIOUS_LOSS and set(doubts.values()) != {Doubt.NOTE}
    told = [each for each in doubts if is_serious or doubts[each] is not Doubt.WARNING_OR_NOTHING]
    if not told:
        return "", False
    verdict = (
        f"In simulation, this policy does {lost:.0%} worse than the one found with grid and "
        "efforts left out."
    )
    opening = f"A good constant effort is about {usual_stock.effort:.2g}."
    return " ".join([opening, *told, verdict]), is_serious


def _weighted_curves(stock: Stock, curves: Any) -> dict[RecruitmentCurve, float]:
    if curves is None:
        return {stock._curve: 1.0}
    shares: dict[RecruitmentCurve, float] = defaultdict(float)
    for entry, share in weighted_entries(curves):
        curve = entry if isinstance(entry, RecruitmentCurve) else entry.curve
        stock._check_fitted_lag(curve)
        shares[curve] += share
    return shares


def _check_state_can_hold(stock: Stock) -> None:
    refuse_groups(stock, "the programme's state is one number for each age; use optimize_policy")
    if stock._model.lag == 0 and stock._model.fished_before_spawning:
        raise ValueError(
            "this year's fishing changes this year's recruits, as recruitment_lag is 0 and some "
            "fishing comes before spawning. The programme's state cannot hold that; use "
            "optimize_policy"
        )
    if stock.ages.size > MOST_AGES:
        raise ValueError(
            f"stock must have at most {MOST_AGES} age classes, got {stock.ages.size}; "
            "fo.pool_ages(stock, classes=4) pools the older ones"
        )


def _levels(stock: Stock, grid: Any) -> list[Floats]:
    ages = stock.ages.tolist()
    if isinstance(grid, Mapping):
        if set(grid) != set(ages):
            raise ValueError(f"grid must have a list for each of ages {ages}, got {list(grid)}")
        grid = [grid[age] for age in ages]
    elif not (np.iterable(grid) and any(np.ndim(each) for each in grid)):
        return [checks.increasing("grid", grid, minimum=0, fewest=2)] * len(ages)
    if len(grid) != len(ages):
        raise ValueError(f"grid must have a list for each of ages {ages}, got {len(grid)} lists")
    return [
        checks.increasing(f"grid for age {age}", levels, minimum=0, fewest=2)
        for age, levels in zip(ages, grid, strict=True)
    ]


def _approximations(stock: Stock, curves: Mapping[RecruitmentCurve, float]) -> list[str]:
    """Ways in which the future depends on more than this year's numbers at age."""
    found = []
    if stock._model.lag > 1:
        found.append(
            f"Recruits arrive {stock._model.lag} years after spawning, but the state holds no past "
            "spawners, so the programme takes recruitment_lag as 1. Simulate the policy on the "
            "stock itself to judge it."
        )
    if any(curve.autocorrelation and curve.sigma for curve in curves):
        found.append(
            "The state holds no past recruitment errors, so the programme takes their "
            "autocorrelation as 0. Simulate the policy on the stock itself to judge it."
        )
    return found


def _wrong_units(problem: Problem) -> list[str]:
    """Holds even for a stock that never settles, or a horizon too short to show a loss."""
    levels = problem.levels[0]
    if problem.recruit_chance(-1).mean() > 0.75:
        fault = f"usually at or above the top of the grid, {levels[-1]:g}"
    elif problem.recruit_chance(0).min() > 0.95:
        fault = f"always far below the grid's second level, {levels[1]:g}"
    else:
        return []
    return [f"Recruits are {fault}. The grid must be in the stock's own units, and suit its size."]


def _remarks(problem: Problem, answer: Answer, horizon: int | None) -> list[str]:
    found = []
    if horizon is not None and answer.changes[-1]:
        found.append(
            f"The policy still depends on the horizon: the last year added changed "
            f"{answer.changes[-1]:,} of {problem.size:,} states."
        )
    bounds = {"highest": len(problem.efforts) - 1}
    if problem.efforts[0] > 0:
        bounds["lowest"] = 0
    for name, index in bounds.items():
        if count := np.count_nonzero(answer.choice == index):
            found.append(
                f"The best effort is the {name} on offer, {problem.efforts[index]:g}, "
                f"in {count:,} of {problem.size:,} states."
            )
    return found


def _labelled(problem: Problem, answer: Answer) -> xr.Dataset:
    stock, goal, labels = problem.stock, problem.objective, stock_labels(problem.stock)
    ages = tuple(f"age_{age}" for age in stock.ages)
    dimensions, value, choice = ages, answer.value, answer.choice
    if answer.stages:
        dimensions = ("years_to_go", *ages)
        value, choice = map(np.stack, zip(*answer.stages, strict=True))
    value, choice = value[..., problem.order], choice[..., problem.order]
    numbers = np.meshgrid(*problem.levels, indexing="ij", sparse=True)
    variables: dict[str, Any] = {
        "effort": (dimensions, problem.efforts[choice], labels["effort"]),
        "value": (dimensions, value, label("value", goal._units(stock))),
    }
    for name in ("catch_numbers", "catch_weight"):
        per_fish = getattr(problem.rates, name).T
        catch = sum(rate[choice] * fish for rate, fish in zip(per_fish, numbers, strict=True))
        variables[name] = (dimensions, catch, labels[name])
    quota = variables[f"catch_{goal.measure}"][1].copy()
    variables["quota"] = (dimensions, quota, label("quota", stock._unit(goal.measure)))
    variables["policy_changes"] = (
        "iteration",
        answer.changes,
        label("states whose effort changed"),
    )
    coordinates: dict[str, Any] = {
        name: (name, levels, label(f"numbers at age {age}", stock.number_unit))
        for name, age, levels in zip(ages, stock._age_names, problem.levels, strict=True)
    }
    steps = np.arange(1, len(answer.changes) + 1)
    coordinates["iteration"] = ("iteration", steps, label("Bellman steps taken"))
    if answer.stages:
        coordinates["years_to_go"] = ("years_to_go", steps, label("years to go", "years"))
    return xr.Dataset(variables, coordinates, {"plus_group": int(stock.plus_group)})
