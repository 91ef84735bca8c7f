import math
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fishopt.utility import lottery_chances, lottery_weights, scaling_constant

weight_lists = st.lists(st.floats(0.02, 0.95), min_size=2, max_size=6)
levels = st.tuples(st.floats(0, 0.6), st.floats(0.65, 1))
GAPS = [-0.6, -1e-3, -1e-8, -1e-13, 0, 1e-13, 1e-8, 1e-3, 0.7]


def answers_by_the_textbook(k, low, high):
    """Indifference chances from equation 2.2, in exact arithmetic so that a tiny K does no harm."""
    constant, k = Fraction(scaling_constant(k)), [Fraction(weight) for weight in k]

    def utility(levels):
        terms = [weight * Fraction(level) for weight, level in zip(k, levels, strict=True)]
        if not constant:
            return sum(terms)
        return (math.prod(1 + constant * term for term in terms) - 1) / constant

    poor, good = [low] + [0] * (len(k) - 1), [high] + [1] * (len(k) - 1)
    sure = [[*poor[:i], good[i], *poor[i + 1 :]] for i in range(len(k))]
    return [float((utility(x) - utility(poor)) / (utility(good) - utility(poor))) for x in sure]


@given(weight_lists)
def test_constant_solves_keeneys_equation_and_has_the_right_sign(k):
    constant = scaling_constant(k)
    assert 1 + constant == pytest.approx(np.prod(1 + constant * np.array(k)), rel=1e-9)
    assert np.sign(constant) == np.sign(round(1 - sum(k), 14))


@pytest.mark.parametrize("gap", GAPS)
def test_constant_of_two_weights_matches_its_closed_form(gap):
    first, second = 0.4 + gap / 2, 0.6 + gap / 2
    exact = (1 - Fraction(first) - Fraction(second)) / (Fraction(first) * Fraction(second))
    assert scaling_constant([first, second]) == pytest.approx(float(exact), rel=1e-12, abs=2e-15)


def test_extreme_weights():
    assert scaling_constant([0.1] * 10) == 0
    assert scaling_constant([1e-6, 1e-6]) == pytest.approx((1 - 2e-6) / 1e-12)
    assert scaling_constant([0.999999] * 5) == pytest.approx(-1)


@given(weight_lists, levels)
def test_answers_from_known_weights_recover_them(k, between):
    chances = answers_by_the_textbook(k, *between)
    assert_allclose(lottery_chances(k, first_between=between), chances, atol=1e-10)
    assert_allclose(lottery_weights(chances, first_between=between), k, atol=1e-8)


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize("between", [(0, 1), (0.6, 0.8)])
def test_recovery_with_weights_that_sum_to_one_or_nearly(gap, between):
    k = np.array([0.1, 0.2, 0.3, 0.4]) * (1 + gap)
    found = lottery_weights(answers_by_the_textbook(k, *between), first_between=between)
    assert_allclose(found, k, rtol=0, atol=1e-12)


def test_direct_form_returns_the_chances():
    assert lottery_weights({"trout": 0.8, "bass": 0.75}) == {"trout": 0.8, "bass": 0.75}


@pytest.mark.parametrize("others", [[0.51, 0.48, 0.46], [0.1, 0.1, 0.1], [0.15, 0.15, 0.15]])
def test_the_range_in_the_message_is_exactly_the_answers_that_work(others):
    def attempt(percent):
        try:
            lottery_weights([percent / 100, *others], first_between=(0.6, 0.8))
        except ValueError as error:
            return str(error)

    messages = {percent: attempt(percent) for percent in range(1, 100)}
    offered = re.findall(r"from (0\.\d+) to (0\.\d+)", messages[99])
    assert {percent for percent, message in messages.items() if not message} == {
        percent
        for low, high in offered
        for percent in range(round(100 * float(low)), round(100 * float(high)) + 1)
    }


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([0.5], "2 or more"),
        ([[0.5, 0.5]], "2 or more"),
        ([0.5, 1], "below 1, got 1 at position 1"),
        ([0, 0.5], "above 0"),
        ([1e-200, 1e-200], "too small"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(ValueError, match=message):
        scaling_constant(weights)


def test_levels_must_be_in_order():
    with pytest.raises(ValueError, match="the lower first"):
        lottery_weights([0.2, 0.3], first_between=(0.8, 0.6))
