"""Check a queue's rates, line them up by priority, and label what comes of them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from .. import _checks
from .._results import label

Rates: TypeAlias = float | Sequence[Any] | Mapping[Any, Any] | np.ndarray | pd.Series | xr.DataArray

LABELS = {
    "busy": label("share of time busy"),
    "idle": label("share of time idle after completing this priority"),
    "completion_rate": label("services completed", "per unit time"),
    "arrival": label("arrival rate", "per unit time"),
    "service": label("service rate", "per unit time"),
}


def checked(name: str, values: Any, **limits: float) -> Any:
    """`values` as floats of at least zero, with their labels if they have any."""
    array = _checks.numbers(name, values, minimum=0, **limits)
    if isinstance(values, xr.DataArray):
        return xr.DataArray(array, coords=values.coords, dims=values.dims)
    return array


def on_one_grid(arrays: Sequence[xr.DataArray]) -> tuple[xr.DataArray, ...]:
    """Broadcast, but refuse grids that differ: xarray would drop or pad their odd points."""
    try:
        return xr.broadcast(*xr.align(*arrays, join="exact"))
    except ValueError as error:
        raise ValueError(
            f"inputs that share a dimension must have the same points along it: {error}"
        ) from None


def line_up(arrival: Rates, service: Rates) -> tuple[xr.DataArray, xr.DataArray]:
    """Both sets of rates on one grid, with priority as its last dimension."""
    arrival_names, arrivals = _by_priority("arrival", arrival)
    service_names, services = _by_priority("service", service)
    if len(arrivals) != len(services):
        raise ValueError(
            "arrival and service must each have one rate for every priority, "
            f"got {len(arrivals)} and {len(services)}"
        )
    if arrival_names and service_names:
        if set(arrival_names) != set(service_names):
            raise ValueError(
                "arrival and service must name the same priorities, "
                f"got {arrival_names} and {service_names}"
            )
        services = [services[service_names.index(name)] for name in arrival_names]
    count = len(arrivals)
    names = arrival_names or service_names or list(range(1, count + 1))
    rates = on_one_grid([*arrivals, *services])

    def stacked(rows: Sequence[xr.DataArray]) -> xr.DataArray:
        priority = ("priority", names, {"long_name": "priority, highest first"})
        return xr.DataArray(
            np.stack([row.values for row in rows], axis=-1),
            dims=(*rates[0].dims, "priority"),
            coords={**coordinates, "priority": priority},
        )

    coordinates = {name: points for rate in rates for name, points in rate.coords.items()}
    return stacked(rates[:count]), stacked(rates[count:])


def _by_priority(name: str, rates: Rates) -> tuple[list[Any], list[xr.DataArray]]:
    """The priorities' names, if they have any, and the rate or grid of rates of each."""
    names: list[Any] = []
    if isinstance(rates, Mapping | pd.Series):
        names, rows = list(rates.keys()), [rate for _, rate in rates.items()]
    elif isinstance(rates, xr.DataArray) and "priority" in rates.dims:
        names = rates["priority"].values.tolist() if "priority" in rates.coords else []
        rows = [rates.isel(priority=at, drop=True) for at in range(rates.sizes["priority"])]
    elif isinstance(rates, list | tuple | range) or (isinstance(rates, np.ndarray) and rates.ndim):
        rows = list(rates)
    else:
        rows = [rates]
    if not rows:
        raise ValueError(f"{name} must hold a rate for at least one priority, got none")
    if len(set(names)) < len(names):
        raise ValueError(f"{name} must name each priority once, got {names}")
    places = names or range(1, len(rows) + 1)
    return names, [
        _grid(f"the {name} rate of priority {place!r}", row)
        for place, row in zip(places, rows, strict=True)
    ]


def _grid(name: str, rate: Any) -> xr.DataArray:
    values = checked(name, rate)
    if not isinstance(values, xr.DataArray) and values.ndim:
        raise ValueError(
            f"{name} must be one number or a labelled grid, got an array of shape {values.shape}. "
            'Name its dimension, as in xarray.DataArray(rates, dims="density").'
        )
    if "priority" in getattr(values, "dims", ()):
        raise ValueError(f"{name} must not have a priority dimension of its own")
    return xr.DataArray(values).drop_vars("priority", errors="ignore")
