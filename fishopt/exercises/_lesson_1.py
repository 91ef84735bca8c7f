"""Self-checks for lesson 01."""

import pandas as pd

from ..cases import walleye_recruitment
from ..solvers.fitting.fit import fit_recruitment
from ..solvers.fitting.result import RecruitmentFit
from ._check import Exercise


def _ricker(table: pd.DataFrame, autocorrelation: bool = False) -> RecruitmentFit:
    return fit_recruitment(
        table,
        spawners="adults",
        recruits="recruits",
        year="year",
        covariates=["warming"],
        autocorrelation=autocorrelation,
    )


EXERCISES = {
    "1.1": Exercise(
        lambda: 1 / _ricker(walleye_recruitment()).params["b"],
        0.1,
        "the slope of S exp(-b S) is (1 - b S) exp(-b S). Where is that zero?",
    ),
    "1.2": Exercise(
        lambda: _ricker(walleye_recruitment().fillna(0)).params["warming"],
        0.06,
        "the new fit should use 32 pairs; read its params['warming'].",
    ),
    "1.3": Exercise(
        lambda: _ricker(walleye_recruitment(), autocorrelation=True).curve.autocorrelation,
        0.01,
        "keep year= and the warming covariate, and print the fit.",
    ),
}
