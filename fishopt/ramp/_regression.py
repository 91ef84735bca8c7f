"""Fit quadratic transitions to stored simulations, and read a proposal from them."""

from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ._katz import Transitions, improve_policy, state_derivatives
from ._problem import Problem
from ._trials import Trial

_REACH = 3.0  # States may stray this many times their observed range beyond it.
_MARGIN = 1e-9  # Aim this far inside a limit, so that rounding cannot leave a proposal outside.
_NEGLIGIBLE = 1e-9


def allowed_terms(problem: Problem) -> np.ndarray:
    """Whether each state or decision (columns) may explain the change in each state (rows)."""
    names = [*problem.states, *problem.decisions]
    anything = [name for name in names if name != problem.maximise]
    return np.array(
        [
            [name in problem.influences.get(state, anything) for name in names]
            for state in problem.states
        ]
    )


class Surrogate:
    """The stand-in for the simulator that RAMP optimises. It passes through the `best` run."""

    def __init__(self, problem: Problem, stored: Sequence[Trial], best: Trial) -> None:
        self.problem = problem
        self.best = best
        states = np.array([trial.states for trial in stored])
        self.centre = states.mean(axis=(0, 1))
        spread = states.std(axis=(0, 1))
        self.spread = np.where(spread > _NEGLIGIBLE * np.abs(self.centre), spread, 1.0)

        terms, changes = self._terms(states, np.array([trial.decisions for trial in stored]))
        coefficients, self.r_squared = _regress(terms, changes, np.tile(allowed_terms(problem), 2))
        terms, changes = self._terms(best.states, best.decisions)
        linear, square = np.hsplit(coefficients, 2)
        count = len(problem.states)
        scaled = self._scaled(states)
        reach = _REACH * np.ptp(scaled, axis=(0, 1))
        self.model = Transitions(
            first=self._scaled(best.states[0]),
            offset=changes - terms @ coefficients.T,
            state_linear=linear[:, :count].copy(),
            state_square=square[:, :count].copy(),
            decision_linear=linear[:, count:].copy(),
            decision_square=square[:, count:].copy(),
            lowest=scaled.min(axis=(0, 1)) - reach,
            highest=scaled.max(axis=(0, 1)) + reach,
        )

        self.goals = np.zeros((1 + len(problem._constraints), count))
        self.goals[0, problem._objective] = 1.0
        needed = np.zeros(len(self.goals))
        for goal, (state, sign, limit) in enumerate(problem._constraints, start=1):
            self.goals[goal, state] = sign
            needed[goal] = sign * (limit - self.centre[state]) / self.spread[state] + _MARGIN
        shares, self.prices = improve_policy(
            self.model, problem._to_unit(best.decisions), self.goals, needed
        )
        self.proposal = problem._from_unit(shares)

    def derivatives(self, along: Trial) -> Floats:
        """(stage, state) worth of a unit of each state after each stage, in the user's units."""
        worth = state_derivatives(self.model, self._scaled(along.states), self.prices @ self.goals)
        return worth[1:] * self.spread[self.problem._objective] / self.spread

    def _scaled(self, states: Floats) -> Floats:
        return (states - self.centre) / self.spread

    def _terms(self, states: Floats, decisions: Floats) -> tuple[Floats, Floats]:
        scaled = self._scaled(states)
        plain = np.concatenate([scaled[..., :-1, :], self.problem._to_unit(decisions)], axis=-1)
        return np.concatenate([plain, plain**2], axis=-1), np.diff(scaled, axis=-2)


def _regress(terms: Floats, changes: Floats, allowed: np.ndarray) -> tuple[Floats, Floats]:
    """Least squares on (run, stage, column) arrays: (state, term) coefficients, and each R²."""
    # Taking out each stage's mean gives every stage a constant of its own.
    x = (terms - terms.mean(axis=0)).reshape(-1, terms.shape[-1])
    y = (changes - changes.mean(axis=0)).reshape(-1, changes.shape[-1])
    varies = np.abs(x).max(axis=0) > _NEGLIGIBLE
    coefficients = np.zeros(allowed.shape)
    for state, used in enumerate(allowed & varies):
        coefficients[state, used] = np.linalg.lstsq(x[:, used], y[:, state], rcond=_NEGLIGIBLE)[0]
    missed = ((y - x @ coefficients.T) ** 2).sum(axis=0)
    total = (y**2).sum(axis=0)
    changed = total > _NEGLIGIBLE**2
    return coefficients, np.where(changed, 1 - missed / np.where(changed, total, 1.0), 1.0)
