"""How a server divides its time in the long run."""

import numpy as np
import xarray as xr

from .._results import label, provenance
from ._kernels import fill_busy_rows
from ._rates import LABELS, Rates, line_up


def steady_state(arrival: Rates, service: Rates) -> xr.Dataset:
    """Solve the pre-emptive priority queue with no waiting room.

    Parameters
    ----------
    arrival, service
        One rate for each priority, highest first: a list, a dict from names to rates, or a
        DataArray with a ``priority`` dimension. Any rate may be a DataArray, and the result then
        covers every combination. Rates may be zero; a service of rate zero never finishes.

    Returns
    -------
    xarray.Dataset
        By ``priority`` (1, 2, ... or the names given): ``busy`` (Powers's P_i), ``idle`` (P_oi),
        ``completion_rate``, ``interruption_rate`` and the two inputs. ``total_idle`` is one minus
        the sum of ``busy``. It is also the sum of ``idle``, unless nothing ever arrives.

    Examples
    --------
    >>> queue = steady_state(arrival=[0.001, 0.002, 0.03], service=[0.2, 0.25, 0.3])
    >>> queue.busy.values.round(3).tolist()
    [0.005, 0.008, 0.089]
    """
    arrivals, services = line_up(arrival, service)
    dims, count = arrivals.dims, arrivals.sizes["priority"]
    busy, free = np.empty(arrivals.shape), np.empty(arrivals.shape[:-1])
    fill_busy_rows(
        np.ascontiguousarray(arrivals).reshape(-1, count),
        np.ascontiguousarray(services).reshape(-1, count),
        busy.reshape(-1, count),
        free.reshape(-1),
    )
    completions = services.values * busy
    so_far = arrivals.values.cumsum(axis=-1)
    from_above = np.concatenate([np.zeros_like(so_far[..., :1]), so_far[..., :-1]], axis=-1)
    total = so_far[..., -1:]
    idle = np.divide(completions, total, out=np.zeros_like(busy), where=total > 0)
    return xr.Dataset(
        {
            "busy": (dims, busy, LABELS["busy"]),
            "idle": (dims, idle, LABELS["idle"]),
            "total_idle": (dims[:-1], free, label("share of time idle")),
            "completion_rate": (dims, completions, LABELS["completion_rate"]),
            "interruption_rate": (
                dims,
                from_above * busy,
                label("services interrupted", "per unit time"),
            ),
            "arrival": arrivals.assign_attrs(LABELS["arrival"]),
            "service": services.assign_attrs(LABELS["service"]),
        },
        attrs=provenance(),
    )
