"""Hightower and Lenarz: optimal harvest rules for widow rockfish."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._resources import load_table
from ..cases import widow_rockfish, widow_rockfish_policies
from ..models.objectives import Harvest, LogHarvest
from ..models.policies import Escapement, LinearRule
from ..models.stock import Stock
from ..solvers.search.optimize import optimize_policy
from ..solvers.search.scoring import evaluate_policy
from ..solvers.simulation import simulate
from ..solvers.sweeps import sweep
from ._comparison import Comparison

STUDY = "Hightower and Lenarz: widow rockfish"

_YEARS, _BURN_IN = 65, 32
_REPLICATES, _PAPERS_REPLICATES = 20_000, 250


def _rows_of_table_3() -> Iterator[tuple[tuple[str, str], Stock, Any, Any]]:
    for mortality, rows in load_table("rockfish/table_03.csv").groupby("natural_mortality"):
        stock = widow_rockfish(natural_mortality=mortality)
        policies = widow_rockfish_policies(natural_mortality=mortality).items()
        for (name, policy), row in zip(policies, rows.itertuples(), strict=True):
            yield (f"M = {mortality:.2f}", name), stock, policy, row


def table_3() -> Comparison:
    """The published policies, simulated."""
    rows = {}
    for key, stock, policy, row in _rows_of_table_3():
        catch = simulate(stock, policy, years=_YEARS, replicates=_REPLICATES, seed=1).catch_weight
        samples = catch.values[:, -1].reshape(-1, _PAPERS_REPLICATES)
        spread = 100 * samples.std(axis=1, ddof=1) / samples.mean(axis=1)
        rows[key] = {
            ("1986 harvest", "published"): row.harvest_1986,
            ("1986 harvest", "ours"): catch.values[0, 0],
            ("mean harvest", "published"): row.mean_harvest,
            ("mean harvest", "ours"): catch.values[:, _BURN_IN:].mean(),
            ("CV (%)", "published"): row.cv_percent,
            ("CV (%)", "ours"): round(np.median(spread)),
            ("CV (%)", "lowest"): round(spread.min()),
            ("CV (%)", "highest"): round(spread.max()),
        }
    return Comparison(
        "Table 3: five policies (thousands of tonnes)",
        pd.DataFrame.from_dict(rows, orient="index"),
        "1986 harvest within 0.02, mean harvest within 3%, and the published CV within our range.",
        "Mean harvest is over years 33 to 65 of 20,000 replicates. The CV is of year 65, and "
        "from only 250 replicates it is rough, so ours is the median, lowest and highest of 80 "
        "such estimates. Our means are all 1 to 2% higher. The paper used one set of 250 "
        "replicates for every policy, so its rows share one sampling error, of about 1.6%.",
    )


def optimal_rules() -> Comparison:
    """Our two searches against the eight published rules."""
    rows = {}
    for key, stock, policy, row in _rows_of_table_3():
        if row.objective == "effort":
            continue
        objective = LogHarvest() if row.objective == "log" else Harvest()
        rules = {"published": policy}
        for method in ("common_draws", "stochastic_approximation"):
            found = optimize_policy(
                stock,
                Escapement,
                objective,
                years=_YEARS,
                fixed={"theta": row.theta},
                method=method,
                seed=1,
            )
            rules[method] = found.policy
        values = {
            name: evaluate_policy(
                stock, rule, objective, years=_YEARS, replicates=_REPLICATES, seed=2
            ).value.item()
            for name, rule in rules.items()
        }
        rows[key] = {
            ("gamma", "published"): policy.gamma,
            ("gamma", "ours"): rules["common_draws"].gamma,
            ("delta", "published"): policy.delta,
            ("delta", "ours"): rules["common_draws"].delta,
            ("score (%)", "default"): 100 * values["common_draws"] / values["published"],
            ("score (%)", "paper's method"): 100 * values[method] / values["published"],
        }
    return Comparison(
        "Table 3: the optimal rules, found again",
        pd.DataFrame.from_dict(rows, orient="index"),
        "a score of at least 99.9% by the default search, and 99% by the paper's method.",
        "A score is the objective as a share of the published rule's, on 20,000 replicates that "
        "neither search saw. The optimum lies on a flat ridge, so rules with quite different "
        "parameters score alike.",
    )


def figure_5() -> Comparison:
    """The peaks of the map of linear rules."""
    published = load_table("rockfish/figure_05.csv").set_index("score").maximum
    parameters = {"intercept": np.linspace(-150, 150, 25), "slope": np.linspace(0, 1, 25)}
    surface = sweep(
        widow_rockfish(),
        LinearRule,
        parameters,
        years=_YEARS - _BURN_IN,
        burn_in=_BURN_IN,
        replicates=500,
        seed=1,
    )
    rows = {}
    for score, maximum in published.items():
        best = surface[score].isel(surface[score].argmax(...))
        rows[best.attrs["long_name"]] = {
            "published": maximum,
            "ours": best.item(),
            "at intercept": best.intercept.item(),
            "at slope": best.slope.item(),
        }
    return Comparison(
        "Figure 5: the best of 625 linear rules (M = 0.15)",
        pd.DataFrame(rows).T,
        "maxima within 3%, and the log optimum within one step (12.5) of an intercept of 0.",
        "We use 500 replicates. The paper used 10, and 100 near the peak, which leaves its "
        "maxima uncertain by about 2.5%.",
    )


COMPARISONS = (table_3, optimal_rules, figure_5)
