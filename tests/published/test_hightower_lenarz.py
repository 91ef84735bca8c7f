import pytest

import fishopt as fo
from fishopt.published import hightower_lenarz as study


@pytest.mark.parametrize(
    ("mortality", "alpha", "beta"), [(0.15, 0.0472, 0.8560), (0.2, 0.0365, 0.6336)]
)
def test_the_derivation_gives_the_printed_curve(mortality, alpha, beta):
    curve = fo.cases.widow_rockfish(natural_mortality=mortality).recruitment
    assert (curve.b / curve.a, 1 / curve.a) == pytest.approx((alpha, beta))
    steeper = fo.cases.widow_rockfish(natural_mortality=mortality, recruitment_loss=0.25)
    unfished = 8 * beta / alpha
    assert steeper.recruitment(unfished / 2) == pytest.approx(0.75 * curve(unfished))


def test_table_3():
    table = study.table_3().table
    first, mean, cv = table["1986 harvest"], table["mean harvest"], table["CV (%)"]
    assert len(table) == 10
    assert (first.ours - first.published).abs().max() < 0.02
    assert (mean.ours / mean.published - 1).abs().max() < 0.03
    assert cv.published.between(cv.lowest, cv.highest).all()


def test_both_searches_match_the_published_rules():
    scores = study.optimal_rules().table["score (%)"]
    assert len(scores) == 8
    assert scores["default"].min() >= 99.9
    assert scores["paper's method"].min() >= 99


def test_figure_5():
    table = study.figure_5().table
    assert (table.ours / table.published - 1).abs().max() < 0.03
    assert abs(table["at intercept"]["mean of ln(yield + 1)"]) <= 12.5
