"""Several policies deciding side by side, each for its own run of lanes."""

import copy
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from .. import _checks
from ..models.policies import Policy
from ..models.state import Decision, State
from ._projection import LANES


def in_groups(policies: int, replicates: int) -> list[slice]:
    """Split the policies evenly into groups that fill about `LANES` lanes each."""
    groups = -(-policies // max(1, LANES // replicates))
    edges = [policies * group // groups for group in range(groups + 1)]
    return [slice(start, stop) for start, stop in itertools.pairwise(edges)]


def decide_together(policies: Sequence[Policy], lanes_each: int) -> Callable[[State], Decision]:
    """One decision for all the lanes, where policy i has the i-th run of `lanes_each`."""
    merged = _merge(policies, lanes_each)
    if merged is not None:
        return merged._decide

    def decide(state: State) -> Decision:
        effort, shortfall = np.empty((2, state.spawners.size))
        for position, policy in enumerate(policies):
            lanes = slice(position * lanes_each, (position + 1) * lanes_each)
            own = State(state.stock, state.numbers[:, lanes].copy(), state.year)
            effort[lanes], shortfall[lanes] = policy._decide(own)
        return Decision(effort, shortfall)

    return decide


def _merge(policies: Sequence[Policy], lanes_each: int) -> Policy | None:
    """If the policies differ only in numbers, one of their kind with a number for every lane."""
    first = policies[0]
    if any(type(policy) is not type(first) for policy in policies):
        return None
    merged = copy.copy(first)
    for name, value in vars(first).items():
        values = [vars(policy).get(name) for policy in policies]
        if all(
            each is value or (isinstance(each, float | str) and each == value) for each in values
        ):
            continue
        if not isinstance(value, float):
            return None
        _checks.store(merged, **{name: np.repeat(np.array(values), lanes_each)})
    return merged
