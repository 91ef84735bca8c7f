"""Answers that once looked right and were not. All the stocks are synthetic."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishopt as fo
from tests import plain
from tests.stocks import VARIED, spawns_once, three_ages

SPRAT = fo.Stock(
    ages=[0, 1, 2],
    natural_mortality=1.2,
    selectivity=[0.3, 1, 1],
    weight=[4, 10, 13],
    maturity=[0, 0.6, 1],
    spawning_time=0.5,
    recruitment=fo.ConstantRecruitment(500),
)


def salmon(sigma=0.4):
    return spawns_once(fo.Ricker(5, 1e-4, sigma=sigma))


@pytest.mark.parametrize("goal", [300, 4321.5, 9000])
def test_a_year_that_meets_an_escapement_goal_is_not_below_it(goal):
    policy, run = fo.Escapement(1, goal), {"years": 30, "replicates": 50, "seed": 2}
    runs = fo.simulate(salmon(), policy, **run)
    right = (runs.biomass < goal).mean()
    assert fo.score_runs(runs, limit=goal).risk == right
    risk = fo.RiskLimit(spawners=goal, probability=0.1)
    assert fo.evaluate_policy(salmon(), policy, fo.Harvest(), risk=risk, **run).risk == right
    assert fo.score_runs(runs, limit=goal * 1.000001).risk > 0.9


@pytest.mark.parametrize("limit", [9000, 11_000])
def test_a_search_does_not_hold_the_escapement_just_under_its_limit(limit):
    risk, held = fo.RiskLimit(spawners=limit, probability=0.1), {"gamma": 1, "theta": 1}
    run = {"years": 20, "replicates": 64, "fresh_replicates": 200, "seed": 1}
    best = fo.optimize_policy(
        salmon(0.2), fo.Escapement, fo.Harvest(), fixed=held, risk=risk, **run
    )
    assert best.policy.delta == pytest.approx(limit, rel=0.005)
    assert best.risk < 0.1


@pytest.mark.parametrize("family", [fo.LinearRule, fo.AgeRule])
def test_a_risk_limit_out_of_reach_gives_about_the_safest_policy(family):
    stock = three_ages(initial_numbers=[0.3, 0.2, 0.2])
    run = {"years": 15, "risk": fo.RiskLimit(spawners=6, probability=0.05), "seed": 1}
    size = {"replicates": 32, "fresh_replicates": 300, "max_iterations": 40}
    with pytest.warns(fo.FishoptWarning, match="meets the risk limit.*the least found"):
        best = fo.optimize_policy(stock, family, fo.Harvest(), **size, **run)
    unfished = fo.evaluate_policy(stock, fo.ConstantEffort(0), fo.Harvest(), replicates=300, **run)
    assert 0.2 < unfished.risk <= best.risk < unfished.risk + 0.05
    assert not best.converged


def test_no_effort_is_given_for_a_level_that_the_stock_moves_away_from():
    # R / S peaks at S = 4, so smaller stocks are unstable, and those under 0.5 have no recruits.
    stock = three_ages(recruitment=lambda s: 16 * s**2 / (16 + s**2) * (s > 0.5))
    levels = {"none": 0.4, "allee": 0.6, "low": 3.9, "high": 4.5}
    points = fo.reference_points(stock, spawners=levels)
    for name in ("f_none", "f_allee", "f_low"):
        assert math.isnan(points[name])
        assert f"no {name}: under depensation" in points.notes
    start = stock.replace(initial_numbers=[20, 20, 20])
    rows = plain.run(start, lambda numbers: points.f_high.item(), np.ones(600))
    assert rows[-1, 3] == pytest.approx(4.5)


def test_a_level_below_a_hockey_sticks_break_keeps_its_effort_and_is_explained():
    stock = three_ages(recruitment=fo.HockeyStick(2, 3))
    points = fo.reference_points(stock, spawners={"lim": 3, "low": 1})
    assert [points.f_lim.item(), points.f_low.item()] == pytest.approx([points.f_crash.item()] * 2)
    assert "At f_lim, recruits are in proportion" in points.notes


def test_an_fmsy_that_takes_every_selected_fish_is_remarked_on():
    ages = np.arange(1, 11)
    late = fo.Stock(
        ages=ages,
        natural_mortality=0.3,
        selectivity=fo.logistic_selectivity(ages, 7, 8.5),
        weight=(1 - np.exp(-0.5 * ages)) ** 3,
        maturity=fo.logistic_selectivity(ages, 2, 3),
    )
    unfished = {
        "unfished_recruits": 1,
        "unfished_spawners": fo.per_recruit(late, 0).spawners.item(),
    }
    points = fo.reference_points(
        late.replace(recruitment=fo.Ricker.from_steepness(2.5, **unfished))
    )
    assert 100 < points.f_msy < math.inf
    assert "f_msy is a fishing mortality of" in points.notes
    assert "fishing mortality of" not in fo.reference_points(three_ages()).notes


def test_kobe_scores_warn_of_an_fmsy_that_the_stock_may_not_survive():
    stock = SPRAT.replace(recruitment=fo.HockeyStick(0.9, 400, sigma=0.9))
    points, run = fo.reference_points(stock, recruitment="mean"), {"replicates": 40, "seed": 1}
    runs = fo.simulate(stock, fo.ConstantEffort(0.95 * points.f_msy), years=9, burn_in=200, **run)
    assert runs.spawners.median() < 1e-3 * points.spawners_msy
    assert points.median_f_crash == pytest.approx(fo.reference_points(stock).f_crash.item())
    for reference in (stock, points):
        with pytest.warns(fo.FishoptWarning, match="beyond the Fcrash.*yield_curve"):
            fo.score_runs(runs, reference)
    yields = fo.yield_curve(stock, np.linspace(0, points.f_msy.item(), 15), **run)
    top = yields.isel(yields.mean_catch_weight.argmax(...))
    advised = {"f_msy": top.effort.item(), "spawners_msy": top.mean_spawners.item()}
    assert fo.score_runs(runs, advised).kobe_red == 1


def test_a_references_own_limit_is_used_unless_another_is_given():
    runs = fo.simulate(three_ages(), fo.ConstantEffort(0.4), years=20, replicates=9, seed=1)
    points = {"f_msy": 0.4, "spawners_msy": 5, "unfished_spawners": 20}
    for reference in (xr.Dataset(points, attrs={"limit": 6}), points | {"limit": 6}):
        assert fo.score_runs(runs, reference).risk == (runs.spawners < 6).mean()
        assert fo.score_runs(runs, reference, limit=5).risk == (runs.spawners < 5).mean()


@pytest.mark.parametrize("times", [0, 0.25, 3])
@pytest.mark.parametrize("given", ["effort", "catch"])
def test_age_0_fish_that_are_added_or_removed_stay_so(times, given):
    fishery = fo.Fishery(SPRAT)
    fishery.step(effort=0.5)
    fishery.numbers = numbers = fishery.numbers * [times, 1, 1]
    landed = plain.one_year(SPRAT, numbers, 0.2)[1]
    year = fishery.step(**{given: 0.2 if given == "effort" else landed})
    assert (year.recruits, year.effort) == pytest.approx((500 * times, 0.2))
    assert fishery.step(effort=0.2).recruits == pytest.approx(500)


def test_stocked_fish_join_the_recruits_that_this_years_fishing_leaves():
    stock = SPRAT.replace(recruitment=fo.BevertonHolt(1, 0.002))
    fishery = fo.Fishery(stock)
    fishery.step(effort=0.1)
    fishery.numbers = fishery.numbers + np.array([70, 0, 0])
    year = fishery.step(effort=1.5)
    assert year.recruits == pytest.approx(stock.recruitment(year.spawners) + 70)


def test_a_fishery_uses_a_changed_stock_or_refuses_it():
    fishery = fo.Fishery(three_ages(), seed=1)
    fishery.step(effort=0.3)
    fishery.stock = other = three_ages(natural_mortality=0.9, recruitment=fo.Ricker(2, 0.1))
    _, landed, spawners, _ = plain.one_year(other, fishery.numbers, 0.3)
    assert fishery.step(effort=0.3).catch_weight == pytest.approx(landed)
    assert fishery.numbers[0] == pytest.approx(other.recruitment(spawners))
    with pytest.raises(ValueError, match="must keep its ages"):
        fishery.stock = VARIED["two ages"]
    with pytest.raises(ValueError, match="measure must be one of"):
        fishery.step(effort=0.3, measure="tonnes")


@pytest.mark.parametrize("place", [0, 1])
def test_every_one_of_the_curves_has_its_lag_checked(place):
    spawners = np.linspace(1, 12, 20)
    recruits = (
        4 * spawners * np.exp(-0.2 * spawners) * np.random.default_rng(1).lognormal(0, 0.2, 20)
    )
    table = pd.DataFrame({"year": range(20), "S": spawners, "R": recruits})
    for wrong in (
        fo.fit_recruitment(table, spawners="S", recruits="R", year="year", lag=2),
        fo.Ricker(4, 0.2, lag=2),
    ):
        curves = [fo.Ricker(4, 0.2)]
        curves.insert(place, wrong)
        with pytest.warns(fo.FishoptWarning, match="lag of 2"):
            fo.closed_loop(
                three_ages(), fo.ConstantEffort(0.2), curves=curves, years=3, replicates=4, seed=1
            )
        with pytest.warns(fo.FishoptWarning, match="lag of 2"):
            fo.solve_sdp(three_ages(), fo.Harvest(), curves=curves, horizon=1)


def test_runs_report_discards_only_if_there_are_any():
    stock, policy = VARIED["discards"].replace(discard_weight=0.15), fo.ConstantCatch(1.5)
    runs = fo.closed_loop(stock, policy, years=4, replicates=2, seed=1, keep_numbers=True)
    thrown_back = stock.replace(retention=1 - stock.retention, catch_weight=0.15)
    for year in range(4):
        one = runs.isel(replicate=1, year=year)
        right = plain.one_year(thrown_back, one.numbers.values, one.effort.item())[1]
        assert one.discard_weight.item() == pytest.approx(right)
    assert fo.quota(stock, policy).discard_weight == runs.discard_weight[0, 0]
    assert "discard_weight" not in fo.simulate(three_ages(), policy, years=2)


def test_each_result_says_which_catch_it_counts():
    stock, policy, run = VARIED["discards"], fo.ConstantEffort(0.3), {"years": 3, "replicates": 2}
    runs = fo.simulate(stock, policy, **run)
    for result in (
        runs,
        fo.score_runs(runs),
        fo.quota(stock, policy),
        fo.equilibrium(stock, 0.3),
        fo.reference_points(stock),
        fo.cohort_yield(stock, [0.3]),
        fo.yield_isopleths(stock, [0.3]),
        fo.compare_policies(stock, {"a": policy}, **run),
        fo.evaluate_policy(stock, policy, fo.Harvest(), **run),
        fo.perfect_foresight(stock, fo.Harvest(), **run),
        fo.solve_sdp(stock, fo.Harvest(), horizon=1),
    ):
        assert result.attrs["catch"] == "landed"


def test_risk_limits_and_objectives_can_be_replaced_and_are_checked_again():
    risk = fo.RiskLimit(spawners=3, probability=0.1)
    assert risk.replace(spawners=4) == fo.RiskLimit(spawners=4, probability=0.1)
    assert fo.Profit(2, 1).replace(cost=3) == fo.Profit(2, 3)
    with pytest.raises(ValueError, match="price must be above 0"):
        fo.Profit(2, 1).replace(price=0)


def test_the_forty_ten_rule_is_searched_without_bounds():
    stock, run = three_ages(), {"years": 20, "seed": 1}
    size = {"replicates": 200, "fresh_replicates": 200}
    best = fo.optimize_policy(
        stock, fo.FortyTenRule, fo.Harvest(), fixed={"buffer": 0.8}, **size, **run
    )
    unfished = fo.reference_points(stock, recruitment="mean").unfished_spawners.item()
    assert best.policy.unfished_spawners == pytest.approx(unfished)
    held, grid = {"unfished_spawners": unfished, "buffer": 0.8}, {"effort": np.linspace(0, 2.4, 49)}
    swept = fo.sweep(stock, fo.FortyTenRule, grid, fixed=held, replicates=200, **run)
    assert best.value == pytest.approx(20 * swept.mean_catch_weight.max().item(), rel=2e-3)


def test_a_frontier_against_risk_takes_an_objective():
    run = {"years": 15, "replicates": 32, "fresh_replicates": 64, "seed": 1}
    stock, profit = three_ages(), fo.Profit(2, 1)
    front = fo.policy_frontier(
        stock, fo.ConstantEffort, objective=profit, against="risk", limit=7, levels=[0.15], **run
    )
    best = fo.optimize_policy(stock, fo.ConstantEffort, profit, **run)
    assert list(front.policies) == ["most reward", "risk 15%"]
    assert front.policies["most reward"] == best.policy
    assert front.scores.value[1] < front.scores.value[0] == best.value
    with pytest.raises(ValueError, match="needs against='risk'"):
        fo.policy_frontier(stock, fo.ConstantEffort, objective=profit, **run)
