import numpy as np
import pytest

import fishopt as fo
from fishopt.published import koonce_shuter_1981 as study


def published_and_ours(comparison):
    return (comparison.table.xs(source, axis=1, level=1) for source in ("published", "ours"))


def test_table_2_to_its_printed_digits():
    published, ours = published_and_ours(study.table_2())
    assert ours.round(2).equals(published)


def test_table_16():
    published, ours = published_and_ours(study.table_16())
    gaps = (ours / published - 1).abs()
    assert gaps[["harvest_mean", "adults_mean"]].max(axis=None) < 0.03
    assert gaps[["harvest_sd", "adults_sd"]].max(axis=None) < 0.10


def test_the_best_efforts_agree_except_for_the_fully_stochastic_ricker():
    table = study.best_efforts().table
    assert table.index[(table.ours - table.published).abs() > 0.1].tolist() == [("ricker", "full")]


def test_table_15_has_every_set_and_hr5l4_is_in_range():
    _, ours = published_and_ours(study.table_15())
    assert len(ours.dropna()) == 12
    assert 3.5 <= ours.harvest_mean["HR5L4"] <= 3.65
    assert 0.42 <= ours.effort_mean["HR5L4"] <= 0.47


def test_on_a_wider_grid_every_policy_beats_the_published_one():
    table = study.target_misses().table
    assert (table["ours, wider grid"] < table.published).all()


def test_table_8():
    assert study.quota_tables().table["mean absolute gap"]["HR5L4"] < 0.7


def test_table_17():
    table = study.table_17().table
    assert (table["our quota at that effort"] - table["published quota"]).abs().max() < 0.06


@pytest.mark.parametrize("curve", ["ricker", "power"])
def test_the_case_is_the_regression_moved_to_age_one(curve):
    fit = fo.fit_recruitment(
        fo.cases.walleye_recruitment(),
        spawners="adults",
        recruits="recruits",
        covariates=["warming"],
        model=curve,
    )
    case = fo.cases.walleye(curve=curve, variation="full").recruitment
    assert case(4) == pytest.approx(fit.curve(4, warming=0.215) * np.exp(0.218), rel=0.005)
    assert case.sigma == pytest.approx(fit.see, rel=0.005)
