import pytest

import fishopt as fo


def test_logistic_passes_through_its_two_ages():
    assert fo.logistic_selectivity([1, 3, 5], 3, 5) == pytest.approx([0.05, 0.5, 0.95])


def test_a_steep_logistic_does_not_overflow():
    assert fo.logistic_selectivity([0, 40], 20, 20.001).tolist() == [0, 1]


def test_knife_edge_gives_the_share_of_the_year_after_entry():
    assert fo.knife_edge_selectivity([1, 2, 3], 2).tolist() == [0, 1, 1]
    assert fo.knife_edge_selectivity([1, 2, 3], 2.25).tolist() == [0, 0.75, 1]


def test_bad_ages_are_refused():
    with pytest.raises(ValueError, match="age_95 must be above 3"):
        fo.logistic_selectivity([1, 2], 3, 3)
    with pytest.raises(ValueError, match="entry_age must be at least 0"):
        fo.knife_edge_selectivity([1, 2], -1)
