"""Answers for the extra lesson on the walleye collapse."""

from ..cases.walleye_1979 import hindcast
from ._check import Exercise


def _year_of_largest_excess() -> float:
    run = hindcast()
    return (run.index_age_1 - run.observed_index_age_1).idxmax().item()


def _first_year_ahead() -> float:
    ahead = hindcast(effort=0.2).catch_weight.cumsum() > hindcast().catch_weight.cumsum()
    return ahead.idxmax().item()


EXERCISES = {
    "collapse.1": Exercise(
        lambda: _year_of_largest_excess() - 1,
        0.01,
        "Find the tallest gap in the panel of yearlings. They were hatched the year before.",
    ),
    "collapse.2": Exercise(
        _first_year_ahead, 0.01, "Compare catch_weight.cumsum() of the two runs, year by year."
    ),
    "collapse.3": Exercise(
        lambda: hindcast(recent_survival=0.7).spawners.sel(year=1975).item(),
        0.02,
        "Pass recent_survival=0.7 to study.hindcast, and select the spawners of 1975.",
    ),
    "collapse.4": Exercise(
        lambda: hindcast(effort=1, regime="III").catch_weight.sum().item(),
        0.5,
        'Pass effort=1 and regime="III" to study.hindcast, and add up catch_weight.',
    ),
}
