import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from fishopt.queueing import simulate, steady_state

ARRIVAL, SERVICE = [0.1, 0.3, 0.5], [0.6, 0.4, 0.9]
MEASURES = ["busy", "idle", "completion_rate"]


def standard_scores(arrival, service, duration, seed):
    run = simulate(arrival, service, duration=duration, seed=seed)
    exact = steady_state(arrival, service)
    return [((run[name] - exact[name]) / run[f"{name}_error"]).values for name in MEASURES]


@pytest.mark.parametrize("count", [1, 2, 4, 6])
def test_simulation_matches_the_closed_form_within_sampling_error(count):
    arrival, service = np.random.default_rng(count).uniform(0.1, 1, (2, count))
    assert np.abs(standard_scores(arrival, service, 100_000, count)).max() < 4


def test_standard_errors_are_the_right_size():
    scores = [standard_scores(ARRIVAL, SERVICE, 5_000, seed) for seed in range(40)]
    assert 0.8 < np.std(scores) < 1.25


def test_the_timeline_obeys_the_rules_of_the_queue():
    run = simulate(ARRIVAL, SERVICE, duration=300, seed=1)
    events = run[["start", "end", "kind", "outcome"]].to_dataframe()
    served = events[events.outcome != "ignored"]
    assert {"ignored", "interrupted", "completed"} <= set(events.outcome)
    assert (served.end.to_numpy()[:-1] <= served.start.to_numpy()[1:]).all()
    for event in events.itertuples():
        if event.outcome == "ignored":
            serving = served[(served.start < event.start) & (event.start < served.end)]
            assert serving.kind.item() <= event.kind
        elif event.outcome == "interrupted":
            assert served[served.start == event.end].kind.item() < event.kind
    assert_allclose(run.busy, (served.end - served.start).groupby(served.kind).sum() / 300)
    assert_allclose(run.completion_rate, run.completed / 300)


def test_zero_rates():
    nothing = simulate([0, 0], [1, 1], duration=10, seed=1)
    assert nothing.sizes["encounter"] == 0
    assert nothing.busy.values.tolist() == [0, 0]
    stuck = simulate([1, 0], [0, 1], duration=100, seed=1)
    assert stuck.outcome.values[0] == "unfinished"
    assert set(stuck.outcome.values[1:]) == {"ignored"}
    assert stuck.busy.values[0] == pytest.approx(1 - stuck.start.values[0] / 100)


def test_a_run_can_be_repeated_extended_and_saved(tmp_path):
    arrival = dict(zip("abc", ARRIVAL, strict=True))
    first = simulate(arrival, SERVICE, duration=50)
    longer = simulate(arrival, SERVICE, duration=500, seed=first.attrs["seed"])
    assert_allclose(longer.start[: first.sizes["encounter"]], first.start)
    first.to_netcdf(tmp_path / "run.nc")
    xr.testing.assert_identical(
        xr.load_dataset(tmp_path / "run.nc"),
        simulate(arrival, SERVICE, duration=50, seed=first.attrs["seed"]),
    )


@pytest.mark.parametrize(
    ("arrival", "duration", "message"),
    [
        (1, 0, "duration must be above 0"),
        (10, 1e9, r"at most 5e\+05 at these rates"),
        (xr.DataArray([1, 2], dims="prey"), 1, "vary over 'prey'"),
    ],
)
def test_bad_input_is_named(arrival, duration, message):
    with pytest.raises(ValueError, match=message):
        simulate(arrival, 1, duration=duration)
