"""The six standard shapes of stock-recruitment curve.

Each also takes the keyword options of `RecruitmentCurve`: `sigma`, `autocorrelation`,
`bias_correction` and `covariates`.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import _checks
from .._types import Floats
from .recruitment import RecruitmentCurve


def _crowded_out(surplus: float, crowding: float) -> float:
    """The equilibrium surplus / crowding, or its limit when either is not positive."""
    if surplus <= 0:
        return 0.0
    return surplus / crowding if crowding > 0 else math.inf


def _unfished(recruits: float, spawners: float) -> tuple[float, float]:
    return (
        _checks.number("unfished_recruits", recruits, above=0),
        _checks.number("unfished_spawners", spawners, above=0),
    )


@dataclass(frozen=True, repr=False)
class Ricker(RecruitmentCurve):
    """R = a S exp(-b S), a dome that peaks at S = 1 / b.

    A fit can give b <= 0, in which case nothing limits the stock.
    """

    a: float
    b: float

    @classmethod
    def from_steepness(
        cls, steepness: float, *, unfished_recruits: float, unfished_spawners: float, **options: Any
    ) -> Self:
        """The curve through the unfished point that has this steepness, which may exceed 1."""
        recruits, spawners = _unfished(unfished_recruits, unfished_spawners)
        crowding = 1.25 * math.log(5 * _checks.number("steepness", steepness, above=0.2))
        return cls(recruits / spawners * math.exp(crowding), crowding / spawners, **options)

    def _checked_parameters(self) -> dict[str, Any]:
        return {"a": _checks.number("a", self.a, above=0), "b": _checks.number("b", self.b)}

    def _shape(self, spawners: Floats) -> Floats:
        return self.a * spawners * np.exp(-self.b * spawners)

    def _replacement(self, spawners_per_recruit: float) -> float:
        if self.b < 0:
            return math.inf
        return _crowded_out(math.log(self.a * spawners_per_recruit), self.b)

    def _most_recruits_per_spawner(self) -> float:
        return self.a

    def _formula(self) -> str:
        return f"{self.a:.4g} S exp({-self.b:.4g} S)"


@dataclass(frozen=True, repr=False)
class BevertonHolt(RecruitmentCurve):
    """R = a S / (1 + b S), which levels off at a / b."""

    a: float
    b: float

    @classmethod
    def from_steepness(
        cls, steepness: float, *, unfished_recruits: float, unfished_spawners: float, **options: Any
    ) -> Self:
        """The curve through the unfished point that has this steepness, between 0.2 and 1."""
        return cls.from_recruitment_loss(
            1 - _checks.number("steepness", steepness, above=0.2, below=1),
            depletion=0.2,
            unfished_recruits=unfished_recruits,
            unfished_spawners=unfished_spawners,
            **options,
        )

    @classmethod
    def from_recruitment_loss(
        cls,
        loss: float,
        *,
        depletion: float = 0.5,
        unfished_recruits: float,
        unfished_spawners: float,
        **options: Any,
    ) -> Self:
        """The curve that loses the share `loss` of its recruits at `depletion` of its spawners."""
        recruits, spawners = _unfished(unfished_recruits, unfished_spawners)
        depletion = _checks.number("depletion", depletion, above=0, below=1)
        loss = _checks.number("loss", loss, above=0, below=1 - depletion)
        crowding = (1 - loss - depletion) / (depletion * loss)
        return cls(recruits / spawners * (1 + crowding), crowding / spawners, **options)

    def _checked_parameters(self) -> dict[str, Any]:
        return {
            "a": _checks.number("a", self.a, above=0),
            "b": _checks.number("b", self.b, minimum=0),
        }

    def _shape(self, spawners: Floats) -> Floats:
        return self.a * spawners / (1 + self.b * spawners)

    def _replacement(self, spawners_per_recruit: float) -> float:
        return _crowded_out(self.a * spawners_per_recruit - 1, self.b)

    def _most_recruits_per_spawner(self) -> float:
        return self.a

    def _formula(self) -> str:
        return f"{self.a:.4g} S / (1 + {self.b:.4g} S)"


@dataclass(frozen=True, repr=False)
class PowerCurve(RecruitmentCurve):
    """R = a S^b, a straight line on log-log axes. No spawners give no recruits, whatever b."""

    a: float
    b: float

    def _checked_parameters(self) -> dict[str, Any]:
        return {"a": _checks.number("a", self.a, above=0), "b": _checks.number("b", self.b)}

    def _shape(self, spawners: Floats) -> Floats:
        return self.a * np.power(spawners, self.b, out=np.zeros_like(spawners), where=spawners != 0)

    def _replacement(self, spawners_per_recruit: float) -> float:
        gain = self.a * spawners_per_recruit
        if self.b >= 1:
            return 0.0 if self.b == 1 and gain <= 1 else math.inf
        with np.errstate(over="ignore"):
            return float(np.power(gain, 1 / (1 - self.b)))

    def _most_recruits_per_spawner(self) -> float:
        return self.a if self.b == 1 else math.inf

    def _formula(self) -> str:
        return f"{self.a:.4g} S^{self.b:.4g}"


@dataclass(frozen=True, repr=False)
class HockeyStick(RecruitmentCurve):
    """R = a min(S, b): in proportion to spawners up to the break point b, and level beyond."""

    a: float
    b: float

    def _checked_parameters(self) -> dict[str, Any]:
        return {name: _checks.number(name, getattr(self, name), above=0) for name in "ab"}

    def _shape(self, spawners: Floats) -> Floats:
        return self.a * np.minimum(spawners, self.b)

    def _replacement(self, spawners_per_recruit: float) -> float:
        gain = self.a * spawners_per_recruit
        return gain * self.b if gain >= 1 else 0.0

    def _most_recruits_per_spawner(self) -> float:
        return self.a

    def _formula(self) -> str:
        return f"{self.a:.4g} min(S, {self.b:.4g})"


@dataclass(frozen=True, repr=False)
class Shepherd(RecruitmentCurve):
    """R = a S / (1 + (b S)^c): Beverton-Holt at c = 1, and a dome when c is larger."""

    a: float
    b: float
    c: float

    def _checked_parameters(self) -> dict[str, Any]:
        return {name: _checks.number(name, getattr(self, name), above=0) for name in "abc"}

    def _shape(self, spawners: Floats) -> Floats:
        return self.a * spawners / (1 + (self.b * spawners) ** self.c)

    def _replacement(self, spawners_per_recruit: float) -> float:
        return max(self.a * spawners_per_recruit - 1, 0) ** (1 / self.c) / self.b

    def _most_recruits_per_spawner(self) -> float:
        return self.a

    def _formula(self) -> str:
        return f"{self.a:.4g} S / (1 + ({self.b:.4g} S)^{self.c:.4g})"


@dataclass(frozen=True, repr=False)
class ConstantRecruitment(RecruitmentCurve):
    """R = a, however few the spawners."""

    a: float

    def _checked_parameters(self) -> dict[str, Any]:
        return {"a": _checks.number("a", self.a, above=0)}

    def _shape(self, spawners: Floats) -> Floats:
        return np.full_like(spawners, self.a)

    def _replacement(self, spawners_per_recruit: float) -> float:
        return self.a * spawners_per_recruit

    def _most_recruits_per_spawner(self) -> float:
        return math.inf

    def _formula(self) -> str:
        return f"{self.a:.4g}"
