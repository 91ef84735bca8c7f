import json
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import fishopt as fo
from fishopt.solvers.equilibrium.reference_points import useful_effort
from tests.stocks import spawns_once

STOCK = fo.Stock(
    ages=range(1, 9),
    natural_mortality=0.2,
    selectivity=[0.1, 0.5, 0.9, 1, 1, 1, 1, 1],
    weight=[0.1, 0.4, 0.9, 1.5, 2.1, 2.6, 3, 3.3],
    maturity=[0, 0.2, 0.7, 1, 1, 1, 1, 1],
    recruitment=fo.BevertonHolt(1.5, 0.01),
)
CURVES = {
    "ricker": fo.Ricker(1.5, 0.004),
    "beverton_holt": STOCK.recruitment,
    "power": fo.PowerCurve(8, 0.4),
    "hockey_stick": fo.HockeyStick(1.5, 60),
    "shepherd": fo.Shepherd(1.5, 0.01, 1.6),
    "constant": fo.ConstantRecruitment(100),
    "covariate": fo.Ricker(0.5, 0.004, covariates=[fo.Covariate("heat", 2, mean=0.5)]),
    "function": lambda spawners: 100 * math.tanh(spawners / 70),
}
AWKWARD = {
    "retention": [0, 0.3, 0.8, 1, 1, 1, 1, 1],
    "catch_weight": 1.2 * STOCK.weight,
    "spawning_time": 0.4,
    "fishing_before_spawning": 0.25,
}
EFFORTS = ["f_max", "f_01", "f_spr30", "f_spr40", "f_msy", "f_crash"]


def points_of(stock, **options):
    return {name: float(value) for name, value in fo.reference_points(stock, **options).items()}


def plain_lifetime(stock, effort):
    """Yield and spawners per recruit, a year at a time."""
    alive, landed, spawned = 1.0, 0.0, 0.0
    weights = stock.weight if stock.catch_weight is None else stock.catch_weight
    early = stock.fishing_before_spawning
    early = stock.spawning_time if early is None else early
    for year in range(400 if stock.plus_group else stock.ages.size):
        j = min(year, stock.ages.size - 1)
        f, m = effort * stock.selectivity[j], stock.natural_mortality[j]
        at_spawning = alive * math.exp(-f * early[j] - m * stock.spawning_time[j])
        spawned += at_spawning * stock.maturity[j] * stock.weight[j]
        landed += alive * f / (f + m) * -math.expm1(-f - m) * stock.retention[j] * weights[j]
        alive *= math.exp(-f - m)
    return landed, spawned


def expected_for(folder, name):
    expected = json.loads((folder / "expected.json").read_text())["schedules"][name]
    return pd.read_csv(folder / name), expected


SHARED_NAMES = {"Fmax": "f_max", "F01": "f_01", "F30": "f_spr30", "F40": "f_spr40"}
SHARED_NAMES["spr0"] = "unfished_spawners_per_recruit"


def test_plaice_matches_flbrp(reference_data):
    table, expected = expected_for(reference_data, "schedules/ple4brp.converted.csv")
    selectivity = table["landings.sel"] + table["discards.sel"]
    plaice = fo.Stock(
        ages=table.age,
        natural_mortality=table.m,
        selectivity=selectivity,
        retention=table["landings.sel"] / selectivity,
        weight=table["stock.wt"],
        catch_weight=table["landings.wt"],
        discard_weight=table["discards.wt"],
        maturity=table.mat,
        recruitment=fo.Ricker(**expected["ricker"]),
    )
    names = SHARED_NAMES | {"Fcrash": "f_crash", "Fmsy": "f_msy", "MSY": "msy"}
    names |= {"SSBmsy": "spawners_msy", "SSB0": "unfished_spawners"}
    ours = points_of(plaice)
    assert {theirs: ours[name] for theirs, name in names.items()} == pytest.approx(
        expected["values"], rel=1e-6
    )


def test_haddock_matches_the_ices_course(reference_data):
    table, expected = expected_for(reference_data, "schedules/ices_course_haddock.derived.csv")
    haddock = fo.Stock(
        ages=table.age,
        natural_mortality=table.M,
        selectivity=table.selectivity,
        weight=table.weight_g,
        maturity=table.maturity,
        plus_group=False,
    )
    ours, values, each = points_of(haddock), expected["values"], fo.per_recruit(haddock, [0.1, 1])
    for theirs, name in SHARED_NAMES.items():
        assert ours[name] == pytest.approx(values[theirs], rel=1e-6)
    assert each.catch_weight.values == pytest.approx([values["ypr_F0p1"], values["ypr_F1"]])
    assert each.spawners[0] == pytest.approx(values["spr_F0p1"])
    assert "f_msy" not in ours


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("curve", CURVES)
def test_fishing_at_fmsy_settles_at_msy_and_no_effort_does_better(curve, plus_group):
    stock = STOCK.replace(recruitment=CURVES[curve], plus_group=plus_group, **AWKWARD)
    points = points_of(stock)
    run = fo.simulate(stock, fo.ConstantEffort(points["f_msy"]), years=1, burn_in=400, seed=1)
    assert run.catch_weight.item() == pytest.approx(points["msy"], rel=1e-9)
    assert run.spawners.item() == pytest.approx(points["spawners_msy"], rel=1e-9)
    others = points["f_msy"] * np.array([0, 0.5, 0.999, 1.001, 2, 5])
    assert fo.equilibrium(stock, others).catch_weight.max() < points["msy"]


@pytest.mark.parametrize("curve", ["ricker", "hockey_stick", "shepherd", "covariate", "function"])
def test_a_small_stock_grows_below_fcrash_and_shrinks_above(curve):
    stock = STOCK.replace(recruitment=CURVES[curve], initial_numbers=[1e-6] * 8, **AWKWARD)
    crash = points_of(stock)["f_crash"]
    for share, sign in ((0.999, 1), (1.001, -1)):
        run = fo.simulate(stock, fo.ConstantEffort(share * crash), years=2, burn_in=100, seed=1)
        assert np.sign(run.spawners.diff("year").item()) == sign


@pytest.mark.parametrize("changes", [{}, {"plus_group": False}, AWKWARD, {"spawning_time": 1}])
def test_each_point_meets_its_definition_in_a_plain_loop(changes):
    stock = STOCK.replace(**changes)
    points = points_of(stock, spr=[0.325])

    def slope(effort):
        return plain_lifetime(stock, effort + 1e-7)[0] - plain_lifetime(stock, effort)[0]

    assert slope(points["f_max"]) / slope(0) == pytest.approx(0, abs=1e-6)
    assert slope(points["f_01"]) / slope(0) == pytest.approx(0.1, rel=1e-5)
    unfished = plain_lifetime(stock, 0)[1]
    assert points["unfished_spawners_per_recruit"] == pytest.approx(unfished)
    assert plain_lifetime(stock, points["f_spr32.5"])[1] == pytest.approx(0.325 * unfished)


def test_fish_that_do_not_grow_have_closed_forms():
    # Yield per recruit is F / (F + M), and spawners per recruit 1 / (1 - exp(-F - M)).
    stock = fo.Stock(ages=[1], natural_mortality=0.3, selectivity=1, weight=1, maturity=1)
    result = fo.reference_points(stock.replace(recruitment=fo.BevertonHolt(0.8, 1)))
    assert result.f_01 == pytest.approx(0.3 * (10**0.5 - 1), rel=1e-7)
    assert result.f_spr40 == pytest.approx(-math.log(1 - (1 - math.exp(-0.3)) / 0.4) - 0.3)
    assert result.f_crash == pytest.approx(-math.log(1 - 0.8) - 0.3)
    assert result.f_max == math.inf
    assert "no finite f_max: yield per recruit is highest at unlimited" in result.notes


def test_a_fish_that_spawns_once_has_closed_forms():
    # With u = exp(-F), spawners are (a u - 1) / b and yield is (1 - u) (a - 1 / u) / b.
    stock = spawns_once(fo.BevertonHolt(9, 0.5))
    points = points_of(stock)
    found = [points[name] for name in ("f_msy", "msy", "spawners_msy", "f_crash", "f_spr30")]
    assert found == pytest.approx([math.log(3), 8, 4, math.log(9), -math.log(0.3)], rel=1e-8)
    assert points["f_01"] == pytest.approx(math.log(10))
    assert points["f_max"] == math.inf


@pytest.mark.parametrize("scale", [1e-9, 0.003, 40, 1e7])
def test_efforts_scale_inversely_with_selectivity(scale):
    usual, odd = points_of(STOCK), points_of(STOCK.replace(selectivity=scale * STOCK.selectivity))
    scaled = {name: value * (scale if name in EFFORTS else 1) for name, value in odd.items()}
    assert scaled == pytest.approx(usual, rel=1e-7)


def test_a_barely_selected_age_is_fished_out_in_the_end():
    stock = fo.Stock(
        ages=[1, 2, 3], natural_mortality=1, selectivity=[1e-4, 1, 1], weight=1, maturity=[0, 1, 1]
    )
    effort = points_of(stock)["f_spr30"]
    assert effort > 1000
    assert plain_lifetime(stock, effort)[1] == pytest.approx(0.3 * plain_lifetime(stock, 0)[1])


def test_the_higher_of_two_humps_is_fmax():
    stock = fo.Stock(
        ages=range(1, 6),
        natural_mortality=0.05,
        selectivity=[1e-5, 1e-2, 1, 0, 1],
        weight=[0.1, 4, 1, 1, 9],
        maturity=1,
        plus_group=False,
    )
    dense = fo.per_recruit(stock, np.geomspace(0.01, 1e7, 20_000)).catch_weight
    assert (np.diff(np.sign(np.diff(dense))) < 0).sum() == 2
    assert points_of(stock)["f_max"] == pytest.approx(dense.idxmax().item(), rel=2e-3)


def test_a_plain_function_agrees_with_the_curve_it_copies():
    for curve, function in (
        (fo.BevertonHolt(1.5, 0.01), lambda s: 1.5 * s / (1 + 0.01 * s)),
        (fo.PowerCurve(8, 0.5), lambda s: 8 * math.sqrt(s)),
        (fo.ConstantRecruitment(100), lambda s: 100),
    ):
        ours, theirs = (points_of(STOCK.replace(recruitment=each)) for each in (function, curve))
        assert ours == pytest.approx(theirs, rel=1e-6)


def test_a_hockey_stick_can_yield_most_on_the_brink_of_collapse():
    stock = STOCK.replace(recruitment=fo.HockeyStick(0.25, 60))
    result = fo.reference_points(stock)
    assert result.f_crash < result.f_max
    assert result.f_msy < result.f_crash
    assert result.f_msy == pytest.approx(result.f_crash.item(), rel=1e-7)
    assert result.msy == pytest.approx(15 * plain_lifetime(stock, result.f_crash.item())[0])
    assert "no margin" in result.notes


def test_a_depensatory_stock_crashes_where_its_curve_touches_the_replacement_line():
    # R / S peaks at S = 100, where it is 1.
    stock = STOCK.replace(recruitment=lambda s: 200 * s**2 / (100**2 + s**2))
    points = points_of(stock)
    assert plain_lifetime(stock, points["f_crash"])[1] == pytest.approx(1)
    dense = fo.equilibrium(stock, np.linspace(0.8, 1.2, 21) * points["f_msy"]).catch_weight
    assert dense.argmax("effort") == 10


def test_a_stock_that_cannot_replace_itself_has_no_yield():
    result = fo.reference_points(STOCK.replace(recruitment=fo.Ricker(0.01, 0.004)))
    for name in ("f_msy", "msy", "spawners_msy", "f_crash", "unfished_spawners"):
        assert result[name] == 0
    assert "does not replace itself" in result.notes


def test_a_stock_that_barely_replaces_itself_peaks_halfway_to_collapse():
    slope = (1 + 1e-5) / plain_lifetime(STOCK, 0)[1]
    points = points_of(STOCK.replace(recruitment=fo.BevertonHolt(slope, 0.01)))
    assert 0 < points["f_crash"] < 1e-5
    assert points["f_msy"] == pytest.approx(points["f_crash"] / 2, rel=1e-3)


def test_sustainable_yield_that_only_rises_gives_its_limit():
    stock = STOCK.replace(weight=2, recruitment=fo.ConstantRecruitment(100), maturity=0)
    result = fo.reference_points(stock)
    assert result.f_msy == result.f_crash == result.f_spr30 == math.inf
    assert result.msy == pytest.approx(200)
    assert "no age is mature" in result.notes
    assert "does not replace" not in result.notes


@pytest.mark.parametrize("exponent", [-0.24, -0.001])
def test_recruits_that_rise_as_spawners_fall_give_no_finite_msy(exponent):
    points = points_of(STOCK.replace(weight=1, recruitment=fo.PowerCurve(100, exponent)))
    assert points["f_msy"] == points["msy"] == math.inf


@pytest.mark.parametrize(
    "curve", [fo.Ricker(1, -1e-5), fo.BevertonHolt(1, 0), fo.PowerCurve(1, 1.2), lambda s: s]
)
def test_a_stock_without_limit_keeps_its_per_recruit_points(curve):
    stock = STOCK.replace(recruitment=curve)
    with pytest.warns(fo.FishoptWarning, match="no density dependence"):
        points = points_of(stock)
    assert math.isnan(points["f_msy"])
    assert points["f_01"] == points_of(STOCK)["f_01"] == useful_effort(stock)


def test_spawning_before_capture_rules_out_a_low_ratio():
    result = fo.reference_points(STOCK.replace(selectivity=[0] * 7 + [1]))
    assert result.f_spr30 == result.f_crash == math.inf
    assert "spawn before they can be caught" in result.notes


def test_variation_in_recruitment_plays_no_part():
    noisy = STOCK.recruitment.replace(sigma=0.8, bias_correction=True)
    assert points_of(STOCK.replace(recruitment=noisy)) == points_of(STOCK)


def test_useful_effort_is_fmsy_then_f01_within_the_fleet_limit():
    points = points_of(STOCK)
    assert useful_effort(STOCK) == points["f_msy"]
    assert useful_effort(STOCK.replace(recruitment=None)) == points["f_01"]
    assert useful_effort(STOCK.replace(max_effort=0.01)) == 0.01
    assert "f_msy lies beyond" in fo.reference_points(STOCK.replace(max_effort=0.01)).notes


schedules = st.lists(st.floats(0.01, 1), min_size=5, max_size=5)


@settings(max_examples=15)
@given(schedules, schedules, schedules, st.floats(0.05, 1), st.floats(1.05, 30), st.booleans())
def test_no_effort_beats_the_peaks_of_a_random_stock(q, weight, maturity, m, surplus, plus_group):
    stock = fo.Stock(
        ages=range(1, 6),
        natural_mortality=m,
        selectivity=q,
        weight=weight,
        maturity=maturity,
        plus_group=plus_group,
    )
    stock = stock.replace(recruitment=fo.Ricker(surplus / plain_lifetime(stock, 0)[1], 1))
    points, efforts = points_of(stock), np.geomspace(1e-3, 1e4, 300)
    at_f_max = plain_lifetime(stock, min(points["f_max"], 1e13))[0]
    assert fo.per_recruit(stock, efforts).catch_weight.max() <= at_f_max * (1 + 1e-8)
    assert fo.equilibrium(stock, efforts).catch_weight.max() <= points["msy"] * (1 + 1e-8)
    assert points["f_msy"] <= points["f_crash"]


def test_results_survive_netcdf(tmp_path):
    result = fo.reference_points(STOCK.replace(weight=1))
    result.to_netcdf(tmp_path / "points.nc")
    assert xr.load_dataset(tmp_path / "points.nc").identical(result)


@pytest.mark.parametrize(
    ("stock", "options", "message"),
    [
        (STOCK, {"spr": [30]}, "spr must be below 1"),
        (STOCK.replace(selectivity=0), {}, "no age is landed"),
        (STOCK.replace(retention=0), {}, "no age is landed"),
        (STOCK.replace(natural_mortality=0), {}, "above 0 in the plus group"),
    ],
)
def test_bad_input_names_its_cause(stock, options, message):
    with pytest.raises(ValueError, match=message):
        fo.reference_points(stock, **options)
