"""Small stocks that between them use every option of `Stock`."""

import numpy as np

import fishopt as fo


def three_ages(**changes):
    return fo.Stock(
        ages=[1, 2, 3],
        natural_mortality=[0.4, 0.3, 0.2],
        selectivity=[0.1, 0.6, 1],
        weight=[0.2, 0.7, 1.3],
        maturity=[0, 0.5, 1],
        recruitment=fo.BevertonHolt(a=4.0, b=0.5, sigma=0.5),
        initial_numbers=[5, 3, 4],
        max_effort=2,
    ).replace(**changes)


def of_length(count, **changes):
    schedules = {
        "ages": range(1, count + 1),
        "natural_mortality": 0.3,
        "selectivity": [0.2, 0.5, 0.8, 1, 0.9][-count:],
        "weight": [0.2, 0.5, 0.8, 1, 1.2][-count:],
        "maturity": [0, 0, 0, 0.6, 1][-count:],
        "initial_numbers": [3] * count,
    }
    return three_ages(**schedules | changes)


def spawns_once(curve):
    """Synthetic. Like a salmon, it is fished, and then its survivors spawn and die."""
    return fo.Stock(
        ages=[1],
        natural_mortality=0,
        selectivity=1,
        weight=1,
        maturity=1,
        plus_group=False,
        spawning_time=1,
        recruitment=curve,
    )


def flatfish():
    """Synthetic. Its young are caught and discarded, so it is best fished in pulses."""
    return fo.Stock(
        ages=range(1, 9),
        natural_mortality=0.1,
        selectivity=[0.6, 0.9, 1, 1, 0.8, 0.6, 0.4, 0.3],
        retention=[0, 0, 0.2, 0.6, 0.9, 1, 1, 1],
        weight=[0.02, 0.06, 0.12, 0.2, 0.28, 0.35, 0.4, 0.48],
        maturity=[0, 0.4, 0.7, 1, 1, 1, 1, 1],
        recruitment=fo.Ricker(5, 0.0017, sigma=0.5),
    )


def long_lived(count):
    """A synthetic stock of any number of ages."""
    age = np.arange(1, count + 1) / count
    stock = fo.Stock(
        ages=range(1, count + 1),
        natural_mortality=2.5 / count,
        selectivity=1 / (1 + np.exp(-20 * (age - 0.25))),
        maturity=1 / (1 + np.exp(-20 * (age - 0.3))),
        weight=(1 - np.exp(-3 * age)) ** 3,
    )
    spawners = fo.per_recruit(stock, 0).spawners.item()
    curve = fo.BevertonHolt.from_steepness(
        0.7, unfished_recruits=1, unfished_spawners=spawners, sigma=0.7
    )
    return stock.replace(recruitment=curve)


def in_other_units(stock, numbers, weight, effort):
    """`three_ages`, with each of these quantities written so many times larger."""
    curve = stock.recruitment
    return stock.replace(
        initial_numbers=stock.initial_numbers * numbers,
        weight=stock.weight * weight,
        selectivity=stock.selectivity / effort,
        max_effort=stock.max_effort * effort,
        recruitment=curve.replace(a=curve.a / weight, b=curve.b / numbers / weight),
    )


VARIED = {
    "plain": three_ages(),
    "no plus group": three_ages(plus_group=False),
    "all ages mature": three_ages(maturity=[0.2, 0.5, 1]),
    "only the oldest mature": three_ages(maturity=[0, 0, 1]),
    "spawns once and dies": three_ages(maturity=[0, 0, 1], plus_group=False),
    "mid-year spawning": three_ages(spawning_time=0.5, fishing_before_spawning=[0, 0.2, 0.9]),
    "discards": three_ages(retention=[0.1, 0.7, 1], catch_weight=[0.3, 0.9, 1.4]),
    "recruits at age 0": three_ages(ages=[0, 1, 2]),
    "spawners in numbers": three_ages(spawners_in="numbers"),
    "bias corrected": three_ages(recruitment=fo.Ricker(4, 0.2, sigma=0.7, bias_correction=True)),
    "no variation": three_ages().deterministic(),
    "plain function": three_ages(recruitment=fo.CustomCurve(lambda s: min(3 * s, 6), sigma=0.3)),
    "one age": of_length(1),
    "one age, no plus group": of_length(1, plus_group=False, spawning_time=1),
    "two ages": of_length(2),
    "five ages": of_length(5),
    "five ages, late maturity": of_length(5, maturity=[0, 0, 0, 0, 1], plus_group=False),
}
