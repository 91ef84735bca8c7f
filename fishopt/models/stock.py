"""An age-structured fish stock.

Effort f kills fish of age j at the rate F_j = q_j f, where q is selectivity. With natural
mortality M_j and Z_j = F_j + M_j, the share exp(-Z_j) lives through the year and the share
F_j / Z_j (1 - exp(-Z_j)) is caught.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats
from ._by_age import at_age
from ._kernels import shares_at_efforts
from .custom_curve import CustomCurve
from .recruitment import RecruitmentCurve

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("weight", "numbers")
_FRACTIONS = ("maturity", "retention", "spawning_time", "fishing_before_spawning")
_SCHEDULES = (
    "natural_mortality",
    "selectivity",
    "weight",
    "catch_weight",
    "discard_weight",
    *_FRACTIONS,
)
# Past this fishing mortality under 1% of an age survives, so more effort changes little.
_HIGHEST_USEFUL_MORTALITY = 5.0


class Rates(NamedTuple):
    """What becomes of one fish present at the start of the year, by (effort, age)."""

    survival: Floats
    caught: Floats
    catch_numbers: Floats
    catch_weight: Floats
    discard_weight: Floats
    spawners: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Stock:
    """A stock's life history and the way it is fished.

    Every schedule is one number for all ages, or a list with a value for each age. A dict, or
    a Series or DataArray whose index is called ``age``, is read by its labels.

    Parameters
    ----------
    ages
        Consecutive whole ages. Fish recruit at the first.
    natural_mortality
        Instantaneous rate, per year.
    selectivity
        Fishing mortality per unit of effort.
    weight, maturity
        Weight of one fish in the stock, and the share that spawns.
    plus_group
        Whether the last age also holds all older fish. Otherwise they die.
    recruitment
        A curve, or a plain function from spawners to recruits. Per-recruit results need none.
    recruitment_lag
        Years from spawning to recruitment. The default is the first age.
    spawners_in
        Whether spawners are measured as mature "biomass" or mature "numbers".
    spawning_time, fishing_before_spawning
        The shares of the year's natural and fishing mortality that come before spawning. The
        second defaults to the first.
    catch_weight, retention, discard_weight
        Weight of a landed fish (default `weight`), the share of the catch that is landed, and
        weight of a discarded one (default `catch_weight`). Discards die; catch means landings.
    initial_numbers
        Numbers at age when a simulation starts. The default is the unfished equilibrium.
    max_effort
        The most effort the fleet can exert.
    name, number_unit, biomass_unit
        Labels for results. No unit is converted: biomass is numbers times weight.
    """

    # The schedules are read-only arrays once checked, but arrive as numbers or lists.
    ages: Any
    natural_mortality: Any
    selectivity: Any
    weight: Any
    maturity: Any
    plus_group: bool = True
    recruitment: Any = None
    recruitment_lag: int | None = None
    spawners_in: str = "biomass"
    spawning_time: Any = 0.0
    fishing_before_spawning: Any = None
    catch_weight: Any = None
    retention: Any = 1.0
    discard_weight: Any = None
    initial_numbers: Any = None
    max_effort: float | None = None
    name: str = "stock"
    number_unit: str = "fish"
    biomass_unit: str = "weight units"

    def __post_init__(self) -> None:
        ages = _checks.increasing("ages", self.ages, minimum=0)
        if ages[0] % 1 or np.any(np.diff(ages) != 1):
            raise ValueError(f"ages must be consecutive whole numbers, got {ages.tolist()}")
        _checks.store(self, ages=_read_only(ages.astype(int)))
        optional = {field.name for field in dataclasses.fields(self) if field.default is None}
        for name in (*_SCHEDULES, "initial_numbers"):
            if getattr(self, name) is not None or name not in optional:
                _checks.store(self, **{name: _read_only(self._at_age(name, getattr(self, name)))})
        _checks.store(self, plus_group=_checks.flag("plus_group", self.plus_group))
        _checks.choice("spawners_in", self.spawners_in, ("biomass", "numbers"))
        for name in ("name", "number_unit", "biomass_unit"):
            _checks.instance(name, getattr(self, name), str)
        if self.recruitment_lag is not None:
            lag = _checks.whole("recruitment_lag", self.recruitment_lag)
            _checks.store(self, recruitment_lag=lag)
        if self.max_effort is not None:
            _checks.store(self, max_effort=_checks.number("max_effort", self.max_effort, above=0))
        if not isinstance(self.recruitment, RecruitmentCurve | None):
            _checks.store(self, recruitment=CustomCurve(self.recruitment))

    def _at_age(self, name: str, values: ArrayLike) -> Floats:
        # One number for a schedule is every age's, but for numbers it is likelier to be the total.
        maximum = 1 if name in _FRACTIONS else np.inf
        return at_age(name, values, self.ages, maximum=maximum, broadcast=name in _SCHEDULES)

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed. A schedule that is level fits any new `ages`."""
        schedules = {name: getattr(self, name) for name in _SCHEDULES if "ages" in changes}
        level = {
            name: values[0]
            for name, values in schedules.items()
            if values is not None and np.ptp(values) == 0
        }
        return dataclasses.replace(self, **level | changes)

    def deterministic(self) -> Self:
        """A copy whose recruitment does not vary."""
        return self.replace(recruitment=self._curve.deterministic())

    def to_frame(self) -> "pd.DataFrame":
        """The schedules as a table with a row for each age, leaving out those not in use."""
        import pandas as pd

        defaults = {field.name: field.default for field in dataclasses.fields(self)}
        columns = {
            name: getattr(self, name)
            for name in (*_SCHEDULES, "initial_numbers")
            if np.any(getattr(self, name) != defaults[name])
        }
        return pd.DataFrame(columns, index=pd.Index(self._age_names, name="age"))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stock) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def _values(self) -> tuple[Any, ...]:
        values = (getattr(self, field.name) for field in dataclasses.fields(self))
        return tuple(tuple(each) if isinstance(each, np.ndarray) else each for each in values)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays arrive writable on a cluster's workers, where every kernel would recompile.
        for name, value in state.items():
            vars(self)[name] = _read_only(value) if isinstance(value, np.ndarray) else value

    # What follows serves the solvers.

    @property
    def _curve(self) -> RecruitmentCurve:
        if self.recruitment is None:
            raise ValueError(
                f"{self.name} has no recruitment curve; give it one with "
                "stock.replace(recruitment=...)"
            )
        return self.recruitment

    @property
    def _lag(self) -> int:
        return int(self.ages[0]) if self.recruitment_lag is None else self.recruitment_lag

    @property
    def _age_names(self) -> list[str]:
        return [*map(str, self.ages[:-1]), f"{self.ages[-1]}{'+' * self.plus_group}"]

    @property
    def _spawner_unit(self) -> str:
        return self.biomass_unit if self.spawners_in == "biomass" else self.number_unit

    def _unit(self, measure: str) -> str:
        return self.biomass_unit if measure == "weight" else self.number_unit

    @cached_property
    def _effort_limit(self) -> float:
        """`max_effort`, or else an effort that all but removes the most selected age."""
        if self.max_effort is not None:
            return self.max_effort
        return _HIGHEST_USEFUL_MORTALITY / (self.selectivity.max() or 1.0)

    @cached_property
    def _fecundity(self) -> Floats:
        """What one fish alive at spawning adds to the spawners."""
        return _read_only(self.maturity * (self.weight if self.spawners_in == "biomass" else 1))

    @property
    def _landing_weight(self) -> Floats:
        return self.weight if self.catch_weight is None else self.catch_weight

    @property
    def _discard_weight(self) -> Floats:
        return self._landing_weight if self.discard_weight is None else self.discard_weight

    @cached_property
    def _landed_weight(self) -> Floats:
        return _read_only(self.retention * self._landing_weight)

    def _landed(self, measure: str) -> Floats:
        """What one fish caught adds to the landings."""
        return self._landed_weight if measure == "weight" else self.retention

    @cached_property
    def _spawns_at_start(self) -> bool:
        return not (self.spawning_time.any() or self._fished_before_spawning.any())

    @property
    def _fished_before_spawning(self) -> Floats:
        given = self.fishing_before_spawning
        return self.spawning_time if given is None else given

    def _spawners_per_fish(self, efforts: Floats) -> Floats:
        fishing = np.outer(efforts, self.selectivity * self._fished_before_spawning)
        return self._fecundity * np.exp(-fishing - self.natural_mortality * self.spawning_time)

    def _rates(self, efforts: Floats) -> Rates:
        survival, caught = shares_at_efforts(efforts, self.selectivity, self.natural_mortality)
        return Rates(
            survival,
            caught,
            caught * self.retention,
            caught * self._landed_weight,
            caught * (1 - self.retention) * self._discard_weight,
            self._spawners_per_fish(efforts),
        )


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
