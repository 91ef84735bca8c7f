import pytest
from scipy.optimize import brentq

from fishopt.utility import (
    Keeney,
    PowerCurve,
    check_preferential_independence,
    check_utility_independence,
)

KEENEY = Keeney(
    weights={"x": 0.5, "y": 0.3, "z": 0.6},
    curves=dict.fromkeys("xyz", PowerCurve(0, 1, exponent=0.7)),
)


def entangled(x, y, z):
    return x ** (0.5 + 2 * z) + y / 2


def lottery_interview(utility):
    def answer(worse, better, z):
        target = (utility(x=worse, y=0.5, z=z) + utility(x=better, y=0.5, z=z)) / 2
        sure = brentq(lambda x: utility(x=x, y=0.5, z=z) - target, worse, better)
        return {"worse": worse, "better": better, "equivalent": sure, "z": z}

    return [answer(worse, 1, z) for worse in (0, 0.5) for z in (0, 0.5, 1)]


def trade_interview(utility):
    trade = {"first_before": 0.2, "second_before": 0.6, "second_after": 0.3}

    def answer(z):
        return brentq(lambda x: utility(x=x, y=0.3, z=z) - utility(x=0.2, y=0.6, z=z), 0, 1)

    return [{**trade, "first_after": answer(z), "z": z} for z in (0, 1)]


@pytest.mark.parametrize(
    ("check", "interview"),
    [
        (check_utility_independence, lottery_interview),
        (check_preferential_independence, trade_interview),
    ],
)
def test_keeneys_form_passes_and_an_entangled_one_fails(check, interview):
    assert check(interview(KEENEY), tolerance=1e-8).holds
    failed = check(interview(entangled))
    assert not failed
    assert "fails" in repr(failed)
    assert failed.questions.loc[0, ["lowest_with", "highest_with"]].tolist() == ["z = 0", "z = 1"]


def test_shift_is_a_share_of_the_gap_between_the_prizes():
    answers = {"worse": 50, "better": 10, "equivalent": [20, 22], "fish": ["few", "many"]}
    result = check_utility_independence(answers)
    assert result.questions["shift"].tolist() == [0.05]
    assert result.holds


def test_a_trade_that_needs_no_compensation_holds():
    same = {"first_before": 1, "first_after": 1, "second_before": 2, "second_after": 3, "z": [0, 1]}
    assert repr(check_preferential_independence(same)).endswith("holds: no answer moved.")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"equivalent": [5, 6]}, "at least one more for the background"),
        ({"equivalent": [5, 6], "z": 1}, "only one background"),
        ({"equivalent": [5, 31], "z": [0, 1]}, "31 .* strictly between 0 and 30"),
        ({"equivalent": [5, None], "z": [0, 1]}, "equivalent must be a finite number"),
    ],
)
def test_bad_interviews_are_named(columns, message):
    with pytest.raises(ValueError, match=message):
        check_utility_independence({"worse": 0, "better": 30, **columns})
