"""The queue's equations on bare arrays, for other kernels to call. Nothing here allocates."""

import math

from .._jit import inline_kernel, kernel
from .._types import Floats


@inline_kernel
def fill_busy(arrival: Floats, service: Floats, busy: Floats) -> float:
    """Write the share of time spent on each priority into `busy`; return the share left idle.

    A priority never notices those below it, so one pass from the top is enough. This equals
    Powers's equations 1.11 to 1.13, and stays finite where they divide by a zero rate.
    """
    free = 1.0
    interruption = 0.0
    for priority in range(arrival.size):
        busy[priority] = 0.0
        if arrival[priority] > 0.0:
            ending = service[priority] + interruption
            share = free / (arrival[priority] + ending)
            busy[priority] = share * arrival[priority]
            free = share * ending
            interruption += arrival[priority]
    return free


@kernel
def fill_busy_rows(arrival: Floats, service: Floats, busy: Floats, free: Floats) -> None:
    """`fill_busy` for each row of (queue, priority) arrays."""
    for row in range(arrival.shape[0]):
        free[row] = fill_busy(arrival[row], service[row], busy[row])


@inline_kernel
def encounters(density: float, perception: float, speed: float, other_speed: float) -> float:
    """Animals met per unit time: equation 1.15, with the root that the listing uses."""
    return 2.0 * perception * density * math.sqrt(speed * speed + other_speed * other_speed)


@inline_kernel
def success(service: float, other_service: float) -> float:
    """The chance of finishing before the other animal does; zero if neither ever finishes."""
    return service / (service + other_service) if service > 0.0 else 0.0
