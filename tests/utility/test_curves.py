import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fishopt.utility import ExponentialCurve, PiecewiseCurve, PowerCurve, fit_curve

SHAPES = ["power", "exponential", "piecewise"]
CURVES = [
    PowerCurve(8, 14, exponent=1.7),
    PowerCurve(50, 0, exponent=0.4),
    ExponentialCurve(0, 30, aversion=3),
    ExponentialCurve(30, -5, aversion=-2),
    ExponentialCurve(0, 1, aversion=0),
    PiecewiseCurve(10, 0, amounts=[6, 1], utilities=[0.2, 0.7]),
]


@pytest.mark.parametrize("shape", SHAPES)
@given(share=st.floats(0.01, 0.99), ends=st.sampled_from([(8, 14), (50, 0)]))
def test_a_curve_passes_through_its_one_answer(shape, share, ends):
    worst, best = ends
    sure = worst + share * (best - worst)
    curve = fit_curve(sure, worst=worst, best=best, shape=shape)
    assert_allclose(curve([worst, sure, best]), [0, 0.5, 1], atol=1e-9)


@pytest.mark.parametrize("curve", CURVES)
def test_certainty_equivalent_inverts_the_curve(curve):
    chances = np.linspace(0, 1, 11)
    assert_allclose(curve(curve.certainty_equivalent(chances)), chances, atol=1e-12)


@pytest.mark.parametrize("curve", CURVES)
def test_marginal_utility_matches_finite_differences(curve):
    x = curve.worst + np.array([0.13, 0.5, 0.95]) * (curve.best - curve.worst)
    assert_allclose(curve.marginal(x), (curve(x + 1e-6) - curve(x - 1e-6)) / 2e-6, rtol=1e-6)


def test_exponential_curve_follows_its_formula():
    assert ExponentialCurve(0, 10, aversion=2)(3) == pytest.approx(np.expm1(-0.6) / np.expm1(-2))


@pytest.mark.parametrize(("curve", "shape"), [(CURVES[0], "power"), (CURVES[3], "exponential")])
def test_several_answers_recover_a_known_curve(curve, shape):
    answers = {chance: curve.certainty_equivalent(chance) for chance in (0.75, 0.25, 0.5)}
    found = fit_curve(answers, worst=curve.worst, best=curve.best, shape=shape)
    assert vars(found) == pytest.approx(vars(curve))


def test_answers_that_disagree_are_fitted_by_least_squares():
    chances, amounts = np.array([0.25, 0.5, 0.75]), np.array([1, 8, 12])
    trials = np.linspace(0.2, 1, 8001)
    misses = (((amounts / 30) ** trials[:, None] - chances) ** 2).sum(axis=1)
    found = fit_curve(dict(zip(chances, amounts, strict=True)), worst=0, best=30)
    assert found.exponent == pytest.approx(trials[misses.argmin()], abs=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("sure", "attitude"), [(40, "averse"), (25, "neutral"), (1, "seeking")])
def test_risk_attitude_where_less_is_better(shape, sure, attitude):
    assert fit_curve(sure, worst=50, best=0, shape=shape).risk_attitude == attitude


def test_labels_are_kept():
    curve = PowerCurve(0, 4)
    assert curve(pd.Series({"a": 1})).to_dict() == {"a": 0.25}
    assert curve(xr.DataArray([2], {"pool": ["a"]})).sel(pool="a") == 0.5
    assert type(curve(1)) is float


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fit_curve(14, worst=8, best=14), "is 14, .* strictly between 8 and 14"),
        (lambda: fit_curve({0.25: 9, 0.5: 7}, worst=0, best=30), "0.5 is 7, .* between 9 and 30"),
        (lambda: fit_curve({50: 9}, worst=0, best=30), "chance in equivalents must be below 1"),
        (lambda: fit_curve({}, worst=0, best=1), "at least one answer"),
        (lambda: fit_curve(1e-6, worst=0, best=1, shape="exponential"), "too near an end"),
        (lambda: fit_curve(1, worst=0, best=2, shape="log"), "shape must be one of"),
        (lambda: PowerCurve(3, 3), "must differ"),
        (lambda: PowerCurve(0, 3, exponent=0), "exponent must be above 0"),
        (lambda: PowerCurve(0, 3)(4), "at most 3, got 4"),
        (lambda: PiecewiseCurve(0, 9, amounts=[5, 2], utilities=[0.1, 0.2]), "in order"),
        (lambda: PiecewiseCurve(0, 9, amounts=[5], utilities=[0.1, 0.2]), "as long as"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
