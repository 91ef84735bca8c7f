"""The bundles of bare arrays that the kernels pass among themselves.

Numbers of fish are per square metre of the whole stream, weights are grams and speeds m/s.
"""

from typing import NamedTuple

import numpy as np

from .._jit import inline_kernel, kernel
from .._types import Floats, Integers
from ._parameters import DECISIONS, FISHERS, ROLES

TROUT, BASS, BLUEGILL, BAIT = range(len(ROLES))
ANGLER_TYPES, SEINE, TRAP = 3, FISHERS.index("seine"), FISHERS.index("trap")
FISHER_TYPES = len(FISHERS)
PRIORITIES = 6

OPEN, STOCKING, MESH, SEINE_LENGTH, _, SEINE_DENSITY = range(6)
# Each role's column in a row of decisions.
LIMIT = tuple(DECISIONS.index(f"{role}_limit") for role in ROLES)
BASS_SIZES, BLUEGILL_SIZES = DECISIONS.index("bass_min_size"), DECISIONS.index("bluegill_min_size")

# The columns of `Ledger.states`. The first five add up through the year; the rest are levels.
STATES = (
    "utility",
    "angler_utility",
    "commercial_catch",
    "angler_days",
    "cost",
    "diversity",
    *(f"{role}_biomass" for role in ROLES),
)
UTILITY, ANGLER_UTILITY, COMMERCIAL_CATCH, ANGLER_DAYS, COST, DIVERSITY, BIOMASS = range(7)
STATE_COUNT = len(STATES)


class Fish(NamedTuple):
    """What does not change about each age class."""

    species: Integers
    role: Integers
    young: Integers  # The class that its eggs join.
    first_density: Floats
    first_weight: Floats
    perception: Floats
    exposed: Floats  # The share that is out of cover.
    diet: Floats  # (predator, prey)
    aggression: Floats  # (aggressor, other)
    # Most pairs ignore each other, so loops visit only the first `contact_count` of `contacts`.
    contacts: Integers
    contact_count: Integers
    speed_exponent: Floats
    largest_ration: Floats  # Grams a day for a fish of 1 g.
    ration_exponent: Floats
    metabolism_exponent: Floats
    swimming_cost: Floats  # Grams a day at 1 m/s.
    starvation: Floats
    spawning_rate: Floats
    spawning_ground: Floats
    fecundity_rate: Floats
    egg_weight: Floats
    service_rate: float
    active_seconds: float
    spawning_seconds: float
    assimilation: float  # Grams of flesh from a gram of food.


class Fishery(NamedTuple):
    """What does not change about the fishers, their gear and the hatchery."""

    catchability: Floats  # (class, fisher), with the chance of not escaping.
    gear_speed: Floats
    angler_share: Floats
    cubic_inch_weight: Floats
    area: float
    crowding_area: float
    anticipation: float
    anticipation_rate: float
    catch_response: float
    catch_response_rate: float
    mesh_narrowness: float
    mesh_grams: float
    mesh_efficiency: float
    seine_length_rate: float
    traps_per_seine: float
    stocked_class: int
    stocked_weight: float
    trout_price: float


class Seasons(NamedTuple):
    """Everything that changes through the year whatever is decided, by stage and class."""

    speed: Floats  # For a fish of 1 g.
    metabolism: Floats  # Grams a day for a fish of 1 g.
    fecundity: Floats  # Eggs from a very large female.
    readiness: Floats
    food_items: Floats  # Per m², of the kinds it eats.
    food_grams: Floats
    growth_luck: Floats
    anglers: Floats  # By stage: how many would come in a day, were the fishing at its best.


class Stock(NamedTuple):
    """Each class as it stands."""

    density: Floats
    weight: Floats
    peak_weight: Floats


class Rates(NamedTuple):
    """What one fish of each class does in a day of the current stage."""

    speed: Floats
    attack: Floats  # (predator, prey): kills, per unit density of the prey.
    grazing: Floats  # Grams of detritus and invertebrates.
    spawnings: Floats
    capture: Floats  # (class, fisher): its risk, while in the open part of the stream.
    exposure: Floats  # Fish-days lived per m² over the whole stage.


class Ledger(NamedTuple):
    """The record of a year, by stage and then class or fisher."""

    density: Floats
    weight: Floats
    stocked: Floats
    born: Floats
    eaten: Floats
    starved: Floats
    ration: Floats
    catch: Floats  # (stage, class, fisher)
    effort: Floats  # Days fished in the whole stream.
    trip: Floats  # Size, number and privacy, from 0 to 1.
    states: Floats  # (stage + 1, STATES)


class Scratch(NamedTuple):
    """Working space, made once a year: a kernel that allocates is several times slower to call."""

    arrival: Floats  # By priority, as are the next two.
    service: Floats
    busy: Floats
    landed: Floats  # (role, party)
    creel: Floats  # By game fish, as is the next.
    inches: Floats


@inline_kernel
def total(values: Floats) -> float:
    """``values.sum()``, without the reference counting that numba adds to it."""
    running = 0.0
    for i in range(values.size):
        running += values[i]
    return running


@kernel
def blank_scratch() -> Scratch:
    return Scratch(
        arrival=np.zeros(PRIORITIES),
        service=np.zeros(PRIORITIES),
        busy=np.zeros(PRIORITIES),
        landed=np.zeros((BAIT + 1, SEINE + 1)),
        creel=np.zeros(BAIT),
        inches=np.zeros(BAIT),
    )


@kernel
def blank_rates(classes: int) -> Rates:
    return Rates(
        speed=np.zeros(classes),
        attack=np.zeros((classes, classes)),
        grazing=np.zeros(classes),
        spawnings=np.zeros(classes),
        capture=np.zeros((classes, FISHER_TYPES)),
        exposure=np.zeros(classes),
    )


@kernel
def blank_ledger(stages: int, classes: int) -> Ledger:
    return Ledger(
        density=np.zeros((stages, classes)),
        weight=np.zeros((stages, classes)),
        stocked=np.zeros((stages, classes)),
        born=np.zeros((stages, classes)),
        eaten=np.zeros((stages, classes)),
        starved=np.zeros((stages, classes)),
        ration=np.zeros((stages, classes)),
        catch=np.zeros((stages, classes, FISHER_TYPES)),
        effort=np.zeros((stages, FISHER_TYPES)),
        trip=np.zeros((stages, 3)),
        states=np.zeros((stages + 1, STATE_COUNT)),
    )
