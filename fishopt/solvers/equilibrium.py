"""What a stock yields at a constant effort once it has settled, for each recruit and in all."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import _checks
from .._results import label, provenance
from .._types import Floats
from ..models.stock import Stock

EFFORT_LABEL = label("fishing effort", "per year")


class Lifetime(NamedTuple):
    """Totals over the life of one recruit, by effort. `numbers` is by (effort, age)."""

    numbers: Floats
    catch_numbers: Floats
    catch_weight: Floats
    discard_weight: Floats
    spawners: Floats
    biomass: Floats


def lifetime(stock: Stock, efforts: ArrayLike) -> Lifetime:
    """Follow one recruit through life at each effort."""
    rates = stock._rates(np.array(efforts, dtype=float, ndmin=1))
    alive = np.ones_like(rates.survival)
    alive[:, 1:] = np.cumprod(rates.survival[:, :-1], axis=1)
    if stock.plus_group:
        if np.any(rates.survival[:, -1] == 1):
            raise ValueError(
                "natural_mortality must be above 0 in the plus group, got 0: "
                "unfished, its fish would pile up for ever"
            )
        alive[:, -1] /= 1 - rates.survival[:, -1]
    per_fish = (
        rates.catch_numbers,
        rates.catch_weight,
        rates.discard_weight,
        rates.spawners,
        stock.weight,
    )
    return Lifetime(alive, *((alive * each).sum(axis=1) for each in per_fish))


def settled_recruits(stock: Stock, spawners_per_recruit: Floats) -> Floats:
    """Recruits a year at equilibrium, with no error and covariates at their means."""
    curve = stock._curve
    spawners = np.array([curve.equilibrium_spawners(each) for each in spawners_per_recruit])
    if np.any(spawners == math.inf):
        raise ValueError(
            f"the recruitment curve {curve.equation} has no density dependence to limit the "
            "stock, so it has no equilibrium; choose another curve"
        )
    return curve(spawners)


def per_recruit(stock: Stock, efforts: ArrayLike) -> xr.Dataset:
    """Catch, spawners and biomass over the life of one recruit, at each constant effort.

    Returns
    -------
    xarray.Dataset
        ``catch_weight`` (yield per recruit), ``catch_numbers``, ``discard_weight``,
        ``spawners``, ``biomass`` and ``spawning_potential`` (spawners as a share of unfished)
        by effort, and ``numbers`` alive by effort and age.
    """
    result = _labelled(stock, efforts)
    for name in Lifetime._fields:
        attributes = result[name].attrs
        attributes["long_name"] += " per recruit"
        attributes["units"] += f" per {stock.number_unit} recruited"
    return result


def equilibrium(stock: Stock, efforts: ArrayLike) -> xr.Dataset:
    """The settled stock and its yearly catch at each constant effort, without variation.

    The variables are those of `per_recruit`, multiplied by ``recruits``. A steep dome can make
    a stock cycle around its equilibrium without reaching it; `simulate` shows whether it does.
    """
    result = _labelled(stock, efforts)
    recruits = xr.DataArray(
        settled_recruits(stock, result.spawners.values),
        dims="effort",
        attrs=label("recruits", stock.number_unit),
    )
    for name in Lifetime._fields:
        result[name].values = (result[name] * recruits).values
    return result.assign(recruits=recruits)


def _labelled(stock: Stock, efforts: ArrayLike) -> xr.Dataset:
    _checks.instance("stock", stock, Stock)
    levels = _checks.increasing("efforts", np.atleast_1d(efforts), minimum=0)
    life = lifetime(stock, levels)
    unfished = lifetime(stock, 0).spawners[0]
    labels = stock_labels(stock)
    variables = {
        name: (("effort", "age")[: values.ndim], values, labels[name])
        for name, values in life._asdict().items()
    }
    variables["spawning_potential"] = (
        ("effort",),
        life.spawners / (unfished or math.nan),
        label("spawning potential ratio"),
    )
    return xr.Dataset(
        variables,
        {"effort": ("effort", levels, EFFORT_LABEL), "age": ("age", stock.ages, labels["age"])},
        provenance(stock=stock, efforts=levels),
    )


def stock_labels(stock: Stock) -> dict[str, dict[str, str]]:
    """Long names and units of the quantities that results share."""
    return {
        "age": label("age", "years"),
        "effort": dict(EFFORT_LABEL),
        "numbers": label("numbers at age", stock.number_unit),
        "recruits": label("recruits", stock.number_unit),
        "spawners": label("spawners", stock._spawner_unit),
        "biomass": label("biomass", stock.biomass_unit),
        "catch_numbers": label("catch", stock.number_unit),
        "catch_weight": label("yield", stock.biomass_unit),
        "discard_weight": label("discards", stock.biomass_unit),
    }
