"""Reference points: efforts that an equilibrium analysis singles out, found as roots."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from .. import _checks
from .._results import label, provenance
from .._types import Floats
from ..models.stock import Stock
from .equilibrium import lifetime, settled_recruits, stock_labels

ByEffort = Callable[[Floats], Floats]

# Fishing mortalities of the most selected age at which roots are bracketed.
_SCAN = np.append(0, np.geomspace(1e-4, 50, 300))
_RELATIVE_STEP = 1e-5
_ROUNDING = 1e-9
_FOR_EVER = math.inf


def reference_points(stock: Stock, *, spr: Sequence[float] = (0.3, 0.4)) -> xr.Dataset:
    """The standard reference points of a stock, without variation in recruitment.

    Each F is an effort: it multiplies the stock's selectivity, and ignores `max_effort`.

    Parameters
    ----------
    spr
        Spawning potential ratios to find the F of. 0.35 gives ``f_spr35``.

    Returns
    -------
    xarray.Dataset
        ``f_max``, ``f_01``, ``f_spr30``, ``f_spr40`` and ``unfished_spawners_per_recruit``; and,
        if the stock has a recruitment curve, ``f_msy``, ``msy``, ``spawners_msy``, ``f_crash``
        and ``unfished_spawners``. A point that no finite effort reaches is ``inf``, and the
        attribute ``notes`` says why.
    """
    _checks.instance("stock", stock, Stock)
    ratios = _checks.numbers("spr", np.atleast_1d(spr), above=0, below=1)
    if not (stock.selectivity * stock._landed_weight).any():
        raise ValueError(
            f"no age is landed: selectivity is {stock.selectivity.tolist()} and landed weight "
            f"per fish caught is {stock._landed_weight.tolist()}"
        )
    found = _Findings(_SCAN / stock.selectivity.max())
    _add_per_recruit_points(found, stock, ratios)
    if stock.recruitment is not None:
        _add_population_points(found, stock)
    attributes = provenance(stock=stock, spr=ratios) | {"notes": "\n".join(found.notes)}
    return xr.Dataset(found.variables, attrs=attributes)


def useful_effort(stock: Stock) -> float:
    """Fmsy or, failing that, F0.1, within the fleet's limit: somewhere sensible to start from."""
    points = reference_points(stock, spr=())
    effort = float(points.get("f_msy", 0))
    return min(effort if 0 < effort < _FOR_EVER else float(points.f_01), stock._effort_limit)


class _Findings:
    def __init__(self, scan: Floats) -> None:
        self.scan = scan
        self.variables: dict[str, tuple[tuple[()], float, dict[str, str]]] = {}
        self.notes: list[str] = []

    def add(self, name: str, value: float, meaning: str, units: str) -> None:
        self.variables[name] = ((), float(value), label(meaning, units))

    def add_effort(self, name: str, value: float, meaning: str, why_never: str) -> None:
        self.add(name, value, meaning, "per year")
        if value == _FOR_EVER:
            self.notes.append(f"There is no finite {name}: {why_never}.")


def _add_per_recruit_points(found: _Findings, stock: Stock, ratios: Floats) -> None:
    def yields(efforts: Floats) -> Floats:
        return lifetime(stock, efforts).catch_weight

    found.add_effort(
        "f_max",
        _peak(yields, found.scan),
        "effort of greatest yield per recruit",
        "yield per recruit is highest at unlimited effort",
    )
    slope = _slope(yields, found.scan[1])
    found.add_effort(
        "f_01",
        _first_fall(slope, 0.1 * slope(np.zeros(1))[0], found.scan),
        "effort at which yield per recruit rises a tenth as fast as at first",
        "the slope of yield per recruit never falls that far",
    )
    unfished = lifetime(stock, 0).spawners[0]
    units = f"{stock._spawner_unit} per {stock.number_unit} recruited"
    found.add("unfished_spawners_per_recruit", unfished, "unfished spawners per recruit", units)
    for ratio in ratios:
        found.add_effort(
            f"f_spr{100 * ratio:g}",
            _first_fall(lambda at: lifetime(stock, at).spawners, ratio * unfished, found.scan),
            f"effort that leaves {100 * ratio:g}% of spawners per recruit",
            "too many fish spawn before they can be caught" if unfished else "no age is mature",
        )


def _add_population_points(found: _Findings, stock: Stock) -> None:
    def settled(name: str) -> ByEffort:
        def total(efforts: Floats) -> Floats:
            life = lifetime(stock, efforts)
            return getattr(life, name) * settled_recruits(stock, life.spawners)

        return total

    yields, spawners, labels = settled("catch_weight"), settled("spawners"), stock_labels(stock)
    unfished = spawners(np.zeros(1))[0]
    if unfished == 0:
        found.notes.append("Even unfished, this stock does not replace itself.")
    best = _peak(yields, found.scan) if yields(found.scan).any() else 0.0
    meaning = "effort of maximum sustainable yield"
    found.add_effort("f_msy", best, meaning, "yield is highest at unlimited effort")
    at_best = np.array([best if best < _FOR_EVER else 1e12 * found.scan[-1]])
    found.add("msy", yields(at_best)[0], "maximum sustainable yield", stock.biomass_unit)
    units = labels["spawners"]["units"]
    found.add("spawners_msy", spawners(at_best)[0], "spawners at MSY", units)
    found.add("unfished_spawners", unfished, "unfished spawners", units)
    crash = 0.0
    if unfished:
        crash = _first_fall(
            lambda at: lifetime(stock, at).spawners, _least_lifetime(stock), found.scan
        )
    meaning = "least effort that drives the stock to nothing"
    found.add_effort("f_crash", crash, meaning, "some stock replaces itself at any effort")


def _least_lifetime(stock: Stock) -> float:
    """The fewest spawners per recruit with which any stock replaces itself."""
    curve = stock._curve
    return 1 / (curve._most_recruits_per_spawner() * math.exp(curve._log_environment))


def _slope(function: ByEffort, smallest: float) -> ByEffort:
    def slope(efforts: Floats) -> Floats:
        step = _RELATIVE_STEP * np.maximum(efforts, smallest)
        lower = np.maximum(efforts - step, 0)
        return (function(efforts + step) - function(lower)) / (efforts + step - lower)

    return slope


def _root(function: ByEffort, level: float, low: float, high: float) -> float:
    return brentq(lambda at: function(np.array([at]))[0] - level, low, high, xtol=1e-13 * high)


def _first_fall(function: ByEffort, level: float, scan: Floats) -> float:
    """The least effort at which `function` drops below `level`."""
    below = np.flatnonzero(function(scan) < level)
    return _root(function, level, *scan[below[0] - 1 : below[0] + 1]) if below.size else _FOR_EVER


def _peak(function: ByEffort, scan: Floats) -> float:
    """The effort at which `function` is highest."""
    values = function(scan)
    top = int(values.argmax())
    if values[-1] >= values[top] * (1 - _ROUNDING):
        return _FOR_EVER
    slope, high = _slope(function, scan[1]), scan[top + 1]
    if values[top + 1] == 0:  # The stock crashes, and beyond that the slope is 0 and no guide.
        high = _root(lambda at: np.sign(function(at)), 0.5, scan[top], high)
    return _root(slope, 0, scan[top - 1], high)
