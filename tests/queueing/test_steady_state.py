import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fishopt.queueing import steady_state

ARRIVAL, SERVICE = [0.001, 0.002, 0.03], [0.2, 0.25, 0.3]
rates = st.floats(-3, 2).map(lambda power: 10**power)


def queues(rate):
    return st.lists(st.tuples(rate, rate), min_size=1, max_size=8).map(lambda q: np.array(q).T)


def grid(name, points):
    return xr.DataArray(points, {name: points})


def solve_markov_chain(arrival, service):
    """States 0 to n-1 are busy, and n to 2n-1 idle after each priority."""
    n = len(arrival)
    moves = np.zeros((2 * n, 2 * n))
    for i in range(n):
        moves[i, n + i] = service[i]
        moves[i + 1 :, i] = arrival[i]
    balance = (moves - np.diag(moves.sum(axis=1))).T
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(2 * n)[0]).reshape(2, n)


@given(queues(rates))
def test_closed_form_equals_the_markov_chain(queue):
    result = steady_state(*queue)
    assert_allclose([result.busy, result.idle], solve_markov_chain(*queue), rtol=0, atol=1e-9)


@given(queues(st.just(0.0) | rates))
def test_zero_rates_agree_with_the_markov_chain(queue):
    result = steady_state(*queue)
    assert float(result.busy.sum() + result.total_idle) == pytest.approx(1)
    if queue[0].any():
        # A state that is never entered is given a way out, or the chain has no single answer.
        service = np.where(queue[0] > 0, queue[1], 1)
        expected = solve_markov_chain(queue[0], service)
        assert_allclose([result.busy, result.idle], expected, rtol=0, atol=1e-9)


@given(queues(rates))
def test_closed_form_equals_the_printed_recursion(queue):
    arrival, service = queue
    gamma = np.zeros(len(arrival))
    for i in reversed(range(len(arrival))):
        gamma[i] = arrival[i] / (service[i] + arrival[:i].sum()) * (1 + gamma[i + 1 :].sum())
    assert_allclose(steady_state(arrival, service).busy, gamma / (1 + gamma.sum()), rtol=1e-9)


@given(queues(rates))
def test_every_service_that_starts_is_completed_or_interrupted(queue):
    result = steady_state(*queue)
    starts = queue[0] * (1 - result.busy.values.cumsum())
    assert_allclose(result.completion_rate + result.interruption_rate, starts, atol=1e-9)


def test_a_server_that_meets_nothing_is_idle_after_nothing():
    result = steady_state([0, 0], [1, 0])
    assert result.total_idle == 1
    assert not result[["busy", "idle", "completion_rate"]].to_dataarray().any()


def test_a_service_that_never_ends_takes_all_the_time_left():
    assert steady_state([1, 1, 1], [1, 0, 1]).busy.values.tolist() == pytest.approx(
        [1 / 2, 1 / 4, 1 / 16]
    )
    assert steady_state([1, 1], [0, 1]).busy.values.tolist() == [1, 0]


def test_one_priority_is_hollings_type_two_response():
    density, search, handling = grid("density", [0.0, 1, 10, 1e4]), 0.3, 4
    fed = steady_state(search * density, 1 / handling).completion_rate.sel(priority=1)
    assert_allclose(fed, search * density / (1 + search * handling * density))


def test_grids_broadcast_and_keep_their_labels():
    prey = grid("prey", [0.01, 0.03])
    prey["prey"].attrs["units"] = "per m²"
    result = steady_state([0.001, 0.002, prey], [0.2, grid("flight", [0.1, 0.25, 1]), 0.3])
    assert result.busy.sizes == {"prey": 2, "flight": 3, "priority": 3}
    assert result.prey.attrs["units"] == "per m²"
    xr.testing.assert_allclose(
        result.sel(prey=0.03, flight=0.25, drop=True), steady_state(ARRIVAL, SERVICE)
    )


def test_a_results_own_rates_can_be_passed_back():
    first = steady_state({"flee": 0.1, "feed": grid("prey", [1, 2])}, [0.2, 0.3])
    xr.testing.assert_identical(steady_state(first.arrival.T, first.service), first)


def test_named_rates_are_matched_by_name_and_ranked_by_the_arrivals():
    result = steady_state({"flee": 1, "feed": 2}, pd.Series({"feed": 4, "flee": 3}))
    assert result.priority.values.tolist() == ["flee", "feed"]
    assert_allclose(result.busy, steady_state([1, 2], [3, 4]).busy)


def test_result_survives_netcdf(tmp_path):
    result = steady_state({"flee": 1, "feed": grid("prey", [1.0, 2])}, [3, 4])
    result.to_netcdf(tmp_path / "queue.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "queue.nc"), result)


@pytest.mark.parametrize(
    ("arrival", "service", "message"),
    [
        ([1, -2], [1, 1], "arrival rate of priority 2 must be at least 0, got -2"),
        ([1], {"feed": np.nan}, "service rate of priority 'feed' must be a finite number"),
        ([1, 2], [1], "one rate for every priority, got 2 and 1"),
        ([], [], "at least one priority"),
        ({"a": 1}, {"b": 1}, "same priorities"),
        (pd.Series([1, 2], ["a", "a"]), [1, 1], "each priority once"),
        (np.ones((2, 3)), [1, 1], "Name its dimension"),
        ([grid("x", [1, 2])], [grid("x", [1, 3])], "same points"),
        (["1"], [1], "numbers only"),
    ],
)
def test_bad_rates_are_named(arrival, service, message):
    with pytest.raises((TypeError, ValueError), match=message):
        steady_state(arrival, service)
