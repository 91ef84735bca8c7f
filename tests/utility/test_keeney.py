import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from fishopt.utility import ExponentialCurve, Keeney, PowerCurve, rank

LINE = PowerCurve(0, 1)
shares = st.floats(0.05, 0.95)


def straight(**weights):
    return Keeney(weights=weights, curves=dict.fromkeys(weights, LINE))


def nested(k):
    inner = Keeney(
        weights={"a": k[0], "b": k[1]}, curves={"a": LINE, "b": PowerCurve(1, 0, exponent=2)}
    )
    return Keeney(
        weights={"inner": k[2], "c": k[3], "d": k[4]},
        curves={"d": ExponentialCurve(0, 2, aversion=2), "c": LINE, "inner": inner},
    )


def test_additive_form():
    utility = straight(a=0.1, b=0.2, c=0.7)
    assert (utility.form, utility.constant) == ("additive", 0)
    assert utility(a=1, b=0.5, c=0.1) == pytest.approx(0.27)


def test_multiplicative_form():
    utility = straight(a=0.3, b=0.2)
    assert utility.form == "multiplicative"
    assert utility(a=0.5, b=0.4) == pytest.approx(0.15 + 0.08 + (1 - 0.3 - 0.2) * 0.5 * 0.4)


@given(st.tuples(*[shares] * 5))
def test_nested_function_runs_from_zero_to_one(k):
    utility = nested(k)
    assert utility.attributes == ("a", "b", "c", "d")
    assert utility(a=0, b=1, c=0, d=0) == 0
    assert utility(a=1, b=1, c=0, d=0) == pytest.approx(k[0] * k[2])
    assert utility(a=1, b=0, c=1, d=2) == pytest.approx(1)


@given(st.tuples(*[shares] * 5), st.fixed_dictionaries(dict.fromkeys("abcd", shares)))
def test_marginal_utilities_match_finite_differences(k, outcome):
    utility = nested(k)
    for name, slope in utility.marginal(outcome).items():
        up, down = (utility(outcome, **{name: outcome[name] + step}) for step in (1e-6, -1e-6))
        assert slope == pytest.approx((up - down) / 2e-6, abs=1e-8)


def test_tables_and_grids_keep_their_labels():
    utility = straight(a=0.4, b=0.6)
    table = pd.DataFrame({"a": [1, 0], "b": [0, 1], "note": "x"}, index=["p", "q"])
    assert utility(table).to_dict() == {"p": 0.4, "q": 0.6}
    grid = utility(a=xr.DataArray([0, 1], dims="x"), b=xr.DataArray([0, 0.5, 1], dims="y"))
    assert grid.sizes == {"x": 2, "y": 3}
    assert grid[1, 1] == pytest.approx(0.7)


def test_grids_with_different_points_are_refused():
    a, b = (xr.DataArray([0, 1], {"x": points}) for points in ([1, 2], [2, 3]))
    with pytest.raises(ValueError, match="align"):
        straight(a=0.4, b=0.6)(a=a, b=b)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: straight(a=0.4, b=1.2), r"weights\['b'\] must be below 1"),
        (lambda: straight(a=0.4, b=0.2)(a=1), "no 'b'"),
        (lambda: straight(a=0.4, b=0.2)(a=1, b=1, c=1), "got 'c'"),
        (lambda: straight(a=0.4, b=0.2)(a=1, b=2), "b must be at most 1, got 2"),
        (lambda: straight(a=0.4, b=0.2)([1, 1]), "an amount for each attribute"),
        (lambda: Keeney(weights={"a": 0.5}, curves={"b": LINE}), "same attributes"),
        (lambda: Keeney(weights={"a": 0.5}, curves={"a": np.sqrt}), "must be a curve"),
        (
            lambda: Keeney(
                weights={"a": 0.5, "n": 0.5}, curves={"a": LINE, "n": straight(a=0.5, b=0.5)}
            ),
            "'a' is repeated",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize(("exponent", "ranks"), [(0.5, [1, 2]), (1, [1, 1]), (2, [2, 1])])
def test_risk_attitude_decides_between_a_gamble_and_its_mean(exponent, ranks):
    choices = {"sure": 3, "gamble": [(0.7, 0), (0.3, 10)]}
    table = rank(PowerCurve(0, 10, exponent=exponent), choices)
    assert table.loc[["sure", "gamble"], "rank"].tolist() == ranks
    assert table["rank"].is_monotonic_increasing
    assert table.loc["gamble", "expected_utility"] == pytest.approx(0.3)


def test_rows_of_a_table_are_equally_likely_unless_weighted():
    rows = pd.DataFrame({"a": [1, 0], "b": [0, 1]})
    table = rank(straight(a=0.4, b=0.6), {"even": rows, "odd": rows.assign(chance=[0.9, 0.1])})
    assert table["expected_utility"].to_dict() == pytest.approx({"even": 0.5, "odd": 0.42})


@pytest.mark.parametrize(
    ("alternative", "message"),
    [([(0.5, 1)], "sum to 1, got 0.5"), ([1, 0], "list of"), (2, "at most 1"), ([], "sum to 1")],
)
def test_a_bad_alternative_is_named(alternative, message):
    with pytest.raises((TypeError, ValueError), match=f"alternative 'x': .*{message}"):
        rank(LINE, {"fine": 1, "x": alternative})
