"""Lesson 07: utility elicitation."""

from dataclasses import replace

from ..utility import AnglerUtility, Answers, PowerCurve, anglers_1975, scaling_constant
from ._check import Exercise


def _sure_bluegill() -> float:
    return PowerCurve(0, 30, exponent=anglers_1975().exponents[1]).certainty_equivalent(0.75)


def _trips(anglers: AnglerUtility) -> tuple[float, float, float]:
    """The stocked pool, and the headwaters with and without luck."""
    return (
        anglers.trip(catch={"trout": 6}, inches={"trout": 10}, other_anglers=30),
        anglers.trip(catch={"bass": 2}, inches={"bass": 14}, other_anglers=3),
        anglers.trip(catch={}, inches={}, other_anglers=3),
    )


def _break_even_chance() -> float:
    pool, lucky, unlucky = _trips(anglers_1975())
    return (pool - unlucky) / (lucky - unlucky)


def _headwaters_for_sociable_anglers() -> float:
    answers = replace(Answers.from_utility(anglers_1975()), sure_anglers=15)
    _, lucky, unlucky = _trips(answers.utility())
    return (lucky + unlucky) / 2


EXERCISES = {
    "7.1": Exercise(
        _sure_bluegill, 1.5, "The lottery's expected utility is 0.75. Find that on the curve."
    ),
    "7.2": Exercise(
        lambda: scaling_constant([0.3, 0.2]),
        0.02,
        "With two attributes, 1 = k1 + k2 + K k1 k2.",
    ),
    "7.3": Exercise(
        _break_even_chance,
        0.005,
        "Solve u(pool) = p u(lucky) + (1 - p) u(unlucky) for p, between 0 and 1.",
    ),
    "7.4": Exercise(
        _headwaters_for_sociable_anglers,
        0.002,
        "Change sure_anglers, call .utility() on the new answers, and rank the trips again.",
    ),
}
