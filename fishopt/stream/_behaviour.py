"""What each fish does with its day: six priorities, shared out by the queue."""

from .._jit import kernel
from .._types import Floats
from ..queueing._kernels import encounters, fill_busy, success
from ._layout import FISHER_TYPES, PRIORITIES, SEINE, Fish, Rates, Scratch, Seasons, Stock, total

ESCAPE, SUBMIT, SPAWN, GUARD, FEED, CHASE = range(PRIORITIES)


@kernel
def behave(
    fish: Fish, seasons: Seasons, stage: int, stock: Stock, rates: Rates, scratch: Scratch
) -> None:
    """Fill in each class's daily attacks, grazing and spawnings, and its risk of capture.

    `rates` arrives holding each class's speed, and how often a second it meets each gear.
    """
    density, weight, _ = stock
    speed, attack, grazing, spawnings, capture, _ = rates
    readiness = seasons.readiness[stage]
    arrival, service, busy = scratch.arrival, scratch.service, scratch.busy
    service[:] = fish.service_rate
    outrun = success(fish.service_rate, fish.service_rate)

    for i in range(density.size):
        if density[i] == 0.0:
            attack[i] = grazing[i] = spawnings[i] = 0.0
            continue

        # Encounters a second with other fish, sorted by what they mean to this one.
        predators = dominants = mates = subordinates = prey = prey_grams = 0.0
        for contact in range(fish.contact_count[i]):
            j = fish.contacts[i, contact]
            swept = encounters(1.0, fish.perception[i], speed[i], speed[j])
            met = swept * density[j]
            predators += met * fish.diet[j, i]
            prey += met * fish.diet[i, j]
            attack[i, j] = swept * fish.diet[i, j] * fish.exposed[j] * outrun
            prey_grams += attack[i, j] * density[j] * weight[j]
            if fish.aggression[i, j] > 0.0 or fish.aggression[j, i] > 0.0:
                heavier = weight[i] / (weight[i] + weight[j])
                subordinates += met * fish.aggression[i, j] * heavier
                dominants += met * fish.aggression[j, i] * (1.0 - heavier)
            if fish.species[j] == fish.species[i]:
                mates += 0.5 * met * readiness[j]

        searched = encounters(1.0, fish.perception[i], speed[i], 0.0)
        baits = total(capture[i]) - capture[i, SEINE]
        arrival[ESCAPE] = predators + capture[i, SEINE]
        arrival[SUBMIT] = dominants
        arrival[SPAWN] = mates * readiness[i] * fish.spawning_ground[i]
        arrival[GUARD] = subordinates * readiness[i]
        arrival[FEED] = prey + baits + searched * seasons.food_items[stage, i]
        arrival[CHASE] = subordinates * (1.0 - readiness[i])
        service[SPAWN] = fish.spawning_rate[i]
        fill_busy(arrival, service, busy)

        spawnings[i] = fish.spawning_seconds * service[SPAWN] * busy[SPAWN]
        fleeing = fish.active_seconds * _completed(arrival, service, busy, ESCAPE)
        feeding = fish.active_seconds * _completed(arrival, service, busy, FEED)
        for k in range(FISHER_TYPES):
            capture[i, k] *= fleeing if k == SEINE else feeding

        # A full fish stops hunting, so it takes the same share less of everything.
        food_grams = searched * seasons.food_grams[stage, i]
        on_offer = feeding * (food_grams + prey_grams)
        full = fish.largest_ration[i] * weight[i] ** fish.ration_exponent[i]
        if on_offer > full:
            feeding *= full / on_offer
        grazing[i] = feeding * food_grams
        for contact in range(fish.contact_count[i]):
            attack[i, fish.contacts[i, contact]] *= feeding


@kernel
def _completed(arrival: Floats, service: Floats, busy: Floats, priority: int) -> float:
    """The share of a priority's encounters that the fish sees through to the end."""
    if arrival[priority] == 0.0:
        return 0.0
    return service[priority] * busy[priority] / arrival[priority]
