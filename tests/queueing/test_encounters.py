import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from fishopt.queueing import encounter_rate, success_chance


def test_still_prey_are_met_as_often_as_they_lie_in_the_swept_strip():
    x, y = np.random.default_rng(1).uniform(0, [[1000], [10]], (2, 100_000))
    met = ((x < 500) & (np.abs(y - 5) < 0.3)).sum()
    rate = encounter_rate(density=10, perception=0.3, speed=0.5)
    assert met == pytest.approx(rate * 1000, abs=3 * np.sqrt(met))


def test_speeds_add_at_right_angles():
    rate = encounter_rate(density=2, perception=0.5, speed=3, other_speed=4, share=0.1)
    assert type(rate) is float
    assert rate == pytest.approx(1)


def test_labelled_inputs_broadcast():
    speed = xr.DataArray([0, 1], {"speed": ("speed", [0, 1], {"units": "m/s"})}, attrs={"a": 1})
    rate = encounter_rate(density=xr.DataArray([1, 2, 3], dims="pool"), perception=1, speed=speed)
    assert_allclose(rate.transpose("speed", "pool"), [[0, 0, 0], [2, 4, 6]])
    assert rate.speed.attrs == {"units": "m/s"}
    assert rate.attrs == {"long_name": "encounters", "units": "per unit time"}


def test_success_is_the_chance_of_winning_a_race():
    mine, theirs = np.random.default_rng(1).exponential([[1 / 0.3], [1 / 0.2]], (2, 100_000))
    assert success_chance(0.3, 0.2) == pytest.approx((mine < theirs).mean(), abs=0.005)


def test_success_with_zero_rates():
    assert success_chance([1, 0, 0], [0, 1, 0]).tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"density": -1}, "density must be at least 0"),
        ({"share": 25}, "share must be at most 1"),
        ({"density": [1, 2], "speed": xr.DataArray([1, 2])}, "beside a labelled grid"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        encounter_rate(**{"density": 1, "perception": 1, "speed": 1} | change)
