"""The ways in which managing a real stock falls short of applying a policy to the truth."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

from ... import _checks

_CONTROLS = ("quota", "effort")
# Errors are shares. One beyond this was almost surely typed as a percentage.
_LARGEST_SHARE = 4.0
_SHARES = {
    "observation_cv": {"minimum": 0.0},
    "observation_bias": {"above": -1.0},
    "implementation_cv": {"minimum": 0.0},
    "implementation_bias": {"above": -1.0},
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Management:
    """How a stock is assessed and how its advice is carried out. The defaults are perfect.

    Parameters
    ----------
    observation_cv, observation_bias
        The estimate's coefficient of variation, and its mean error: 0.3 is 30% too high.
    observation_autocorrelation
        Correlation of one year's error, on the log scale, with the next.
    assessment_lag
        The estimate describes the stock of this many years ago.
    forecast
        Bring an old estimate up to date with the catches since, and with mean recruitment from
        the stock's own curve. Otherwise it is used as it stands.
    control
        What the fleet is held to: the "quota" worked out from the estimate, or the "effort"
        that would land that quota if the estimate were right.
    implementation_cv, implementation_bias
        The same two errors in what the fleet does, relative to what it is held to.
    max_catch_change
        The most that a quota may rise or fall from the last: 0.2 is 20%. The cap does not
        apply in the year after a closure.
    cap_lifted_below
        Nor does it apply if estimated spawners are below this, or were last year.
    previous_quota
        The quota of the year before the run. Without it, the first year is not capped.
    """

    observation_cv: float = 0.0
    observation_bias: float = 0.0
    observation_autocorrelation: float = 0.0
    assessment_lag: int = 0
    forecast: bool = True
    control: str = "quota"
    implementation_cv: float = 0.0
    implementation_bias: float = 0.0
    max_catch_change: float | None = None
    cap_lifted_below: float = 0.0
    previous_quota: float = 0.0

    def __post_init__(self) -> None:
        _checks.choice("control", self.control, _CONTROLS)
        for name, limits in _SHARES.items():
            _checks.store(self, **{name: _share(name, getattr(self, name), **limits)})
        if self.max_catch_change is not None:
            cap = _share("max_catch_change", self.max_catch_change, minimum=0)
            _checks.store(self, max_catch_change=cap)
        for name in ("cap_lifted_below", "previous_quota"):
            _checks.store(self, **{name: _checks.number(name, getattr(self, name), minimum=0)})
        _checks.store(
            self,
            observation_autocorrelation=_checks.number(
                "observation_autocorrelation", self.observation_autocorrelation, above=-1, below=1
            ),
            assessment_lag=_checks.whole("assessment_lag", self.assessment_lag),
            forecast=_checks.flag("forecast", self.forecast),
        )

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed."""
        return dataclasses.replace(self, **changes)

    def __repr__(self) -> str:
        shown = [
            f"{field.name}={getattr(self, field.name)!r}"
            for field in dataclasses.fields(self)
            if getattr(self, field.name) != field.default
        ]
        return f"Management({', '.join(shown)})"


def _share(name: str, value: Any, **limits: float) -> float:
    share = _checks.number(name, value, **limits)
    if share > _LARGEST_SHARE:
        raise ValueError(
            f"{name} is a share of at most {_LARGEST_SHARE:g}, got {share:g}; "
            f"write {share:g}% as {share / 100:g}"
        )
    return share
