"""Lesson 06: queueing theory."""

import numpy as np
import xarray as xr

from ..published.powers_1975_theory import consumer_queue
from ..queueing import steady_state, success_chance
from ._check import Exercise

_FEEDING = "chase prey"


def _rates() -> tuple[dict[str, float], dict[str, float]]:
    queue = consumer_queue("consumer 1")
    return queue["arrival"].to_series().to_dict(), queue["service"].to_series().to_dict()


def _chases_per_hour(arrival: dict[str, float], service: dict[str, float]) -> float:
    return 3600 * float(steady_state(arrival, service)["completion_rate"].sel(priority=_FEEDING))


def _speed_at_the_peak() -> float:
    speeds = np.linspace(0.001, 0.1, 991)
    queue = consumer_queue("consumer 1", speed=xr.DataArray(speeds, {"speed": speeds}))
    return float(queue["idle"].sel(priority=_FEEDING).to_series().idxmax())


def _half_saturation_density() -> float:
    arrival, service = _rates()
    prey_density = 10
    return service[_FEEDING] / (arrival[_FEEDING] / prey_density)


def _with_more_predators() -> float:
    arrival, service = _rates()
    return _chases_per_hour(arrival | {"escape predator": 50 * arrival["escape predator"]}, service)


def _with_spawning_and_fleeing_prey() -> float:
    arrival, service = _rates()
    feeding = arrival.pop(_FEEDING)
    arrival |= {"spawn": 1 / 1000, _FEEDING: feeding}
    chases = _chases_per_hour(arrival, service | {"spawn": 1 / 300})
    return chases * success_chance(service[_FEEDING], 0.2)


EXERCISES = {
    "6.1": Exercise(
        _speed_at_the_peak, 0.003, "Find the top of the μ = 0.3 curve in the left panel, in m/s."
    ),
    "6.2": Exercise(
        _half_saturation_density, 1, "Half the ceiling is reached where a N equals μ. What is a?"
    ),
    "6.3": Exercise(
        _with_more_predators,
        0.3,
        "Only the arrival rate of predators changes. Multiply the completion rate by 3600.",
    ),
    "6.4": Exercise(
        _with_spawning_and_fleeing_prey,
        0.2,
        "The order of the arrival dict sets the priorities, and a rate is 1 over a mean time. "
        "Then multiply the completed chases by the chance of success.",
    ),
}
