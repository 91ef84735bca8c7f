"""The anglers' utility on bare arrays, for other kernels to call. Nothing here allocates.

`constants` comes from `AnglerUtility.to_array`. Species are in the order trout, bass, bluegill.
"""

from .._jit import inline_kernel, kernel
from .._types import Floats

# Table 4 of Powers (1975). The questionnaire's wording rests on these ranges.
SPECIES = ("trout", "bass", "bluegill")
SHORTEST_INCHES = (8.0, 9.0, 5.0)
LONGEST_INCHES = (14.0, 16.0, 12.0)
MOST_FISH = (20.0, 20.0, 30.0)
MOST_ANGLERS = 50.0


@inline_kernel
def _join(total: float, term: float, constant: float) -> float:
    return total + term * (1.0 + constant * total)


@inline_kernel
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@kernel
def scaled_utility(
    constants: Floats,
    trout: float,
    bass: float,
    bluegill: float,
    size: float,
    number: float,
    privacy: float,
) -> float:
    """Utility from attributes on the scale 0 (worst) to 1 (best), to which they are clipped."""
    k, c, b = constants[0:4], constants[5:8], constants[9:12]
    overall, among_species = constants[4], constants[8]
    species = _join(c[0] * _clip(trout), c[1] * _clip(bass), among_species)
    species = _join(species, c[2] * _clip(bluegill), among_species)
    total = _join(k[0] * species, k[1] * _clip(size) ** b[0], overall)
    total = _join(total, k[2] * _clip(number) ** b[1], overall)
    return _join(total, k[3] * _clip(privacy) ** b[2], overall)


@inline_kernel
def scale_trip(catch: Floats, inches: Floats, other_anglers: float) -> tuple[float, float, float]:
    """Size, number and privacy from 0 to 1, given the catch and mean length of each species."""
    fish = size = number = 0.0
    for species in range(3):
        if catch[species] > 0.0:
            span = LONGEST_INCHES[species] - SHORTEST_INCHES[species]
            fish += catch[species]
            size += catch[species] * _clip((inches[species] - SHORTEST_INCHES[species]) / span)
            number += _clip(catch[species] / MOST_FISH[species]) / 3.0
    return size / fish if fish > 0.0 else 0.0, number, _clip(1.0 - other_anglers / MOST_ANGLERS)


@kernel
def trip_utility(constants: Floats, catch: Floats, inches: Floats, other_anglers: float) -> float:
    """Utility of one angler's day. A mean catch below one fish is the chance of that species."""
    size, number, privacy = scale_trip(catch, inches, other_anglers)
    return scaled_utility(constants, catch[0], catch[1], catch[2], size, number, privacy)
