"""Answers for the extra lesson on the sensitivity of Rich Creek."""

from .. import stream
from ..cases import rich_creek, rich_creek_decisions
from ._check import Exercise


def _effect_of_more_trout() -> float:
    nudged = stream.nudge(rich_creek(), rich_creek_decisions("utility"), by=0.1)
    utility = nudged["total_utility"].sel(decision="stocking")
    return float(100 * (utility.sel(change=0.1) / utility.sel(change=0) - 1))


def _spread_with_steady_anglers() -> float:
    steady = rich_creek().replace("anglers_cv", 0)
    years = stream.simulate(steady, rich_creek_decisions("utility"), replicates=200, seed=1)
    return float(years["total_utility"].std())


def _diversity_with_more_bass() -> float:
    crowded = rich_creek().scale("density", 2, species="bass")
    return float(stream.simulate(crowded, stream.calendar())["final_diversity"]) / 1000


EXERCISES = {
    "sensitivity.1": Exercise(
        _effect_of_more_trout,
        0.1,
        "Call fo.stream.nudge with by=0.1, and compare change=0.1 with change=0, in per cent.",
    ),
    "sensitivity.2": Exercise(
        _spread_with_steady_anglers,
        0.02,
        'Simulate creek.replace("anglers_cv", 0) with replicates=200 and seed=1.',
    ),
    "sensitivity.3": Exercise(
        _diversity_with_more_bass,
        2.0,
        'Use creek.scale("density", 2, species="bass") and fo.stream.calendar(), in thousands.',
    ),
}
