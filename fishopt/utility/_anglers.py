"""The utility of a day's fishing, in the form Powers (1975) elicited at Rich Creek."""

from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._resources import load_table
from .._types import Floats
from ._scaling import scaling_constant


@dataclass(frozen=True, kw_only=True)
class AnglerUtility:
    """One angler's or one group's preferences over species, size, number and privacy."""

    weights: tuple[float, ...]
    species_weights: tuple[float, ...]
    exponents: tuple[float, ...]

    def __post_init__(self) -> None:
        for name in ("weights", "species_weights", "exponents"):
            _checks.store(
                self, **{name: tuple(_checks.numbers(name, getattr(self, name)).tolist())}
            )

    def to_array(self) -> Floats:
        """The twelve constants in Table 5's order: four k, K, three c, C and three b."""
        k, c = self.weights, self.species_weights
        return np.array([*k, scaling_constant(k), *c, scaling_constant(c), *self.exponents])


def anglers_1975() -> AnglerUtility:
    """The median preferences of the 25 anglers in Table 5 of Powers (1975)."""
    printed = load_table("anglers_1975/table_05.csv").set_index("parameter")["value"]
    return AnglerUtility(
        weights=printed[["k1", "k2", "k3", "k4"]],
        species_weights=printed[["c_trout", "c_bass", "c_bluegill"]],
        exponents=printed[["b2", "b3", "b4"]],
    )
