"""Keep xarray objects in the groups of a netCDF-4 file.

netCDF has no booleans, nulls or dicts among its attributes, and does not keep the order of
variables. So the description holds these exactly, and the file repeats what it can for other tools.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ._store_objects import build, describe

_ENGINE: Any = "h5netcdf"
_UNNAMED = "values"
# Readers would act on these, and change the values.
_INSTRUCTIONS = {"scale_factor", "add_offset", "missing_value", "coordinates", "calendar", "dtype"}


class Results:
    """The xarray objects met while describing something. The first lies at the file's root."""

    def __init__(self) -> None:
        self.groups: dict[str, xr.Dataset] = {}

    def describe(self, result: xr.Dataset | xr.DataArray, where: str) -> dict[str, Any]:
        """Set `result` aside for writing, and return what its group will not hold."""
        group = f"/result_{len(self.groups) + 1}" if self.groups else "/"
        description: dict[str, Any] = {"type": type(result).__name__, "group": group}
        if isinstance(result, xr.DataArray):
            description["name"] = describe(result.name, f"{where}.name", self.describe)
            is_free = isinstance(result.name, str) and result.name not in result.coords
            result = result.to_dataset(name=result.name if is_free else _UNNAMED)
        for name in (*result.variables, *result.dims):
            if not isinstance(name, str) or not name or "/" in name:
                raise ValueError(
                    f"{where} has a variable or dimension called {name!r}, but netCDF needs "
                    "names to be text without a slash. Rename it."
                )
        self.groups[group] = result
        description["attrs"] = describe(result.attrs, f"{where}.attrs", self.describe)
        description["variables"] = {
            name: {
                "dtype": each.dtype.str if isinstance(each.dtype, np.dtype) else "O",
                "is_coordinate": name in result.coords,
                "attrs": describe(each.attrs, f"{where}[{name!r}].attrs", self.describe),
            }
            for name, each in result.variables.items()
        }
        return description

    def write(self, path: Path, header: Mapping[str, Any]) -> None:
        """Write every group, with `header` among the attributes of the root."""
        for group, result in ({"/": xr.Dataset()} | self.groups).items():
            plain = result.drop_encoding()
            plain.attrs = _portable(result.attrs) | dict(header if group == "/" else {})
            for variable in plain.variables.values():
                variable.attrs = _portable(variable.attrs)
                if variable.dtype.kind in "biuf" and variable.ndim and variable.size:
                    variable.encoding = {"fletcher32": True}
            plain.to_netcdf(path, mode="w" if group == "/" else "a", group=group, engine=_ENGINE)


def _portable(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in attributes.items()
        if isinstance(name, str)
        and name[:1].isalpha()
        and name.isidentifier()
        and name not in _INSTRUCTIONS
        and isinstance(value, str | int | float | np.number)
        and np.asarray(value).dtype.kind in "iufU"
    }


def read_header(path: Path) -> dict[Any, Any]:
    """The attributes of the root. On a damaged file, h5py fails more cleanly than xarray."""
    with h5py.File(path, "r") as root:
        values = {name: np.ravel(value).tolist() for name, value in root.attrs.items()}
    single = {name: value[0] for name, value in values.items() if len(value) == 1}
    return {name: x.decode() if isinstance(x, bytes) else x for name, x in single.items()}


def read_result(path: Path, description: dict[str, Any]) -> xr.Dataset | xr.DataArray:
    """One object of the file, wholly in memory."""

    def rebuilt(part: Any) -> Any:
        return build(part, lambda inner: read_result(path, inner))

    wanted = description["variables"]
    kinds = {name: np.dtype(about["dtype"]).kind for name, about in wanted.items()}
    stored = xr.load_dataset(
        path,
        engine=_ENGINE,
        group=description["group"],
        decode_times={name: kind in "Mm" for name, kind in kinds.items()},
        decode_timedelta={name: kind == "m" for name, kind in kinds.items()},
    )
    variables: dict[bool, dict[str, Any]] = {True: {}, False: {}}
    for name, about in wanted.items():
        values = stored[name].values.astype(about["dtype"], copy=False)
        variables[about["is_coordinate"]][name] = stored[name].dims, values, rebuilt(about["attrs"])
    result = xr.Dataset(variables[False], variables[True], rebuilt(description["attrs"]))
    if description["type"] == "Dataset":
        return result
    (array,) = result.data_vars.values()
    array.name = rebuilt(description["name"])
    return array
