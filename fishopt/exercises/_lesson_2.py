"""Answers for lesson 02, cohort yield."""

from ..cases import walleye_1979
from ..models.selectivity import knife_edge_selectivity
from ..solvers.cohort import cohort_yield
from ..solvers.reference_points import reference_points
from ._check import Exercise


def _age_of_peak_biomass() -> float:
    return cohort_yield(walleye_1979.cohort(), 0).biomass_at_age.idxmax("age").item()


def _percent_lost_at_f01() -> float:
    stock = walleye_1979.cohort()
    result = cohort_yield(stock, reference_points(stock).f_01.item())
    return 100 * (1 - result.catch_weight / result.max_yield).item()


def _f_max(**changes: object) -> float:
    return cohort_yield(walleye_1979.cohort().replace(**changes), 0).f_max.item()


def _yield_with_size_limit() -> float:
    stock = walleye_1979.cohort()
    limited = stock.replace(selectivity=knife_edge_selectivity(stock.ages, 4))
    return cohort_yield(limited, 0.4, recruits=5).catch_weight.item()


def _f_max_with_discards() -> float:
    return _f_max(retention=knife_edge_selectivity(walleye_1979.cohort().ages, 4))


EXERCISES = {
    "2.1": Exercise(_age_of_peak_biomass, 0.01, "Read the middle panel, on the line for effort 0."),
    "2.2": Exercise(
        _percent_lost_at_f01,
        0.3,
        "Pass F0.1 to fo.cohort_yield, and set catch_weight against max_yield. Give a percentage.",
    ),
    "2.3": Exercise(
        _yield_with_size_limit,
        0.01,
        "Replace the selectivity with fo.knife_edge_selectivity(ages, 4), and use recruits=5.",
    ),
    "2.4": Exercise(
        _f_max_with_discards,
        0.005,
        "Leave selectivity alone. Retention is 0 at ages 1 to 3, and 1 from age 4.",
    ),
}
