"""The Rich Creek simulations and searches of Powers (1975)."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import _checks, stream
from .._resources import load_table
from ..cases import rich_creek, rich_creek_decisions
from ..stream._layout import OPEN, SEINE_DENSITY, STOCKING
from ..stream._parameters import DECISIONS, STAGES
from ._comparison import Comparison

__all__ = [
    "COMPARISONS",
    "STUDY",
    "calibration",
    "costs",
    "held_out",
    "limits",
    "monte_carlo",
    "optima",
    "printed_season",
    "random_start",
    "random_starts",
    "table_9",
    "table_10",
    "table_15",
    "year_1973",
]

STUDY = "Powers (1975): Rich Creek and its optimal policies"

_HELD_OUT = "diversity"
_CATCH_SHARE = 0.88  # His floor of 5,000 on commercial catch, as a share of Table 8's 5,701.
_MEASURES = {
    "total_utility": "utility",
    "angler_days": "angler-days",
    "final_diversity": "diversity",
    "commercial_catch": "commercial catch",
}
# Two-month periods let a short search settle, so that a table of them takes seconds.
_QUICK: dict[str, Any] = {"periods": 6, "max_simulations": 600, "seed": 1}


def _policies() -> pd.DataFrame:
    return load_table("rich_creek/policy_totals.csv").set_index("objective")


def _result(name: str) -> float:
    return float(load_table("rich_creek/other_results.csv").set_index("result").at[name, "value"])


def _year(policy: str, **options: Any) -> xr.Dataset:
    return stream.simulate(rich_creek(), rich_creek_decisions(policy), **options)


def _beside(rows: dict[Any, tuple[Any, Any]]) -> pd.DataFrame:
    pairs = [[float(value) for value in pair] for pair in rows.values()]
    table = pd.DataFrame(pairs, index=pd.Index(list(rows)), columns=["published", "ours"])
    return table.assign(**{"difference (%)": 100 * (table["ours"] / table["published"] - 1)})


def limits() -> dict[str, float]:
    """Powers's three constraints, as arguments for `fishopt.stream.optimize`.

    His commercial catches rest on faults in his program, so that floor is scaled to what Table
    8's policy earns here.
    """
    return {
        "budget": _result("budget"),
        "min_diversity": _result("min_diversity"),
        "min_commercial_catch": _CATCH_SHARE * float(_year("utility")["commercial_catch"]),
    }


def random_start(seed: int, *, attempt: int = 1, scale: float = 1.0) -> xr.DataArray:
    """The random policy from which the original program began a search.

    It drew 312 numbers from the generator RANDU for each `attempt`, and multiplied the opening and
    decisions 6 to 13 by `scale`. Everything is zero from the stage that breaks the budget.
    """
    state = _checks.whole("seed", seed, minimum=1)
    draws = []
    for _ in range(_checks.whole("attempt", attempt, minimum=1) * STAGES * len(DECISIONS)):
        state = 65539 * state % 2**31
        draws.append(state / 2**31)
    creek = rich_creek()
    table = np.reshape(draws, (-1, STAGES, len(DECISIONS)))[-1] * creek._values["decision_limit"]
    table[:, np.r_[OPEN, SEINE_DENSITY : len(DECISIONS)]] *= _checks.number(
        "scale", scale, minimum=0, maximum=1
    )
    spent = table[:, STOCKING].cumsum() * creek.value("area") * creek.value("trout_price")
    table[spent > _result("budget")] = 0.0
    return stream.calendar(table)


def random_starts() -> Comparison:
    """How many values of each published policy the random number generator reproduces."""
    highest = rich_creek()._values["decision_limit"]
    rows = {}
    for policy in _policies().itertuples():
        printed = rich_creek_decisions(policy.Index).values
        drawn = random_start(policy.seed, attempt=policy.block, scale=policy.scale).values
        close = (np.abs(drawn - printed) <= 0.002 * highest)[printed > 0]
        rows[f"Table {policy.table}"] = (str(policy.seed), close.size, close.sum())
    return Comparison(
        "Tables 8 and 12 to 14: the published optima, regenerated as random starting points",
        pd.DataFrame.from_dict(rows, "index", columns=["seed", "values printed", "regenerated"]),
        "Within 0.2% of the decision's range.",
        "The search barely moved Table 8 and left the others untouched. The seeds are inferred. "
        "The count is taken after correcting 14 misread values on the generator's evidence.",
    )


def costs() -> Comparison:
    """The cost of stocking under each published policy."""
    rows = {
        f"Table {policy.table}": (policy.cost, _year(policy.Index)["cost"])
        for policy in _policies().itertuples()
    }
    return Comparison(
        "Cost of the four policies ($)",
        _beside(rows),
        "$7.",
        "Nothing here is fitted. Table 8's gap of $6 is unexplained.",
        decimals=1,
    )


def _totals(policies: list[str]) -> pd.DataFrame:
    rows = {}
    for policy, published in _policies().loc[policies].iterrows():
        year = _year(policy)
        for total, measure in _MEASURES.items():
            unit, name = (1, measure) if measure == "utility" else (1e3, f"{measure} (thousands)")
            rows[f"Table {published['table']:.0f}", name] = (
                published[total] / unit,
                year[total] / unit,
            )
    return _beside(rows)


_AIMS = "Aims: utility 10%, angler-days 15%, diversity 25% (not Table 13's); none for the catch."


def calibration() -> Comparison:
    """The totals of the three policies to which the stream's unknown inputs were fitted."""
    return Comparison(
        "Calibration, not validation: the policies used in the fit",
        _totals([name for name in _policies().index if name != _HELD_OUT]),
        _AIMS,
        "Table 14's utility misses its aim. It is the better policy here, but was the worse in the "
        "original program, which rewarded Table 8's slivers of open water. Commercial catch and "
        "Table 13's diversity were not fitted: the original seines ignored mesh and length, and "
        "could take more fish than there were.",
    )


def held_out() -> Comparison:
    """The totals of the one policy that was left out of the fit."""
    return Comparison(
        "The policy left out of the calibration",
        _totals([_HELD_OUT]),
        _AIMS,
        "This is a weak check, because the policy is a random draw much like Table 14's.",
    )


def printed_season() -> Comparison:
    """Utility with the one printed value that the calibration changed put back."""
    creek, printed = rich_creek(), _result("printed_season_narrowness")
    narrow = creek.replace("season_narrowness", printed)
    rows = {
        f"Table {policy.table}": (
            policy.total_utility,
            stream.simulate(narrow, rich_creek_decisions(policy.Index))["total_utility"],
        )
        for policy in _policies().itertuples()
    }
    return Comparison(
        "Utility with the printed length of the angling season",
        _beside(rows),
        "None; this shows how much the calibration owes to one refitted value.",
        f"AP1 is printed as {printed:g} and fitted as {creek.value('season_narrowness'):g}. With "
        "the printed value only eight stages draw a whole angler-day, where Figure 7 has twelve. "
        "The original program scored the other four on a fraction of an angler-day.",
    )


def year_1973() -> Comparison:
    """The field season of 1973, under rules that are largely assumed."""
    year, table = _year("1973"), load_table("rich_creek/table_07.csv")
    bait = year["catch"].sel(stage=table["stage"].values, fisher=["seine", "trap"]).sum()
    days = year["angler_days"]
    rows = {
        "summer bait catch, observed": (table["observed"].sum(), bait),
        "summer bait catch, predicted": (table["predicted"].sum(), bait),
        "angler-days, fewest observed": (_result("angler_days_1973_fewest_observed"), days),
        "angler-days, most observed": (_result("angler_days_1973_most_observed"), days),
        "angler-days, predicted": (_result("angler_days_1973_monte_carlo"), days),
        "utility, predicted": (_result("utility_1973_monte_carlo"), year["total_utility"]),
    }
    return Comparison(
        "Table 7 and the 1973 season (calibration)",
        _beside(rows),
        "Bait catch between the predicted and the observed; 2,778 to 4,719 angler-days.",
        "Both were fitted, and angler-days lie at the top of their range. Utility was not fitted.",
        decimals=1,
    )


def monte_carlo() -> Comparison:
    """The spread of Table 8's utility over random years."""
    utility = _year("utility", replicates=200, seed=1)["total_utility"]
    rows = {
        "mean": (_result("utility_monte_carlo_mean"), utility.mean()),
        "standard deviation": (_result("utility_monte_carlo_sd"), utility.std(ddof=1)),
    }
    return Comparison(
        "Utility of Table 8 in Monte Carlo years",
        _beside(rows),
        "None; Powers ran four years and we run 200.",
        "Three of his six standard deviations are unusable as printed, and are replaced here.",
    )


def table_9() -> Comparison:
    """The percentage change in utility and commercial catch when a decision moves by 1%."""
    nudged = stream.nudge(rich_creek(), rich_creek_decisions("utility"))
    usual, rows = _policies().loc["utility"], {}
    for _, row in load_table("rich_creek/table_09.csv").iterrows():
        name = DECISIONS[int(row["decision"]) - 1]
        ours = nudged.sel(decision=name, change=row["change"]) / nudged.isel(decision=0, change=1)
        rows[f"{name} {row['change']:+.0%}"] = {
            f"{_MEASURES[total]}, {whose}": 100 * (float(ratio) - 1)
            for total in ("total_utility", "commercial_catch")
            for whose, ratio in (("published", row[total] / usual[total]), ("ours", ours[total]))
        }
    return Comparison(
        "Table 9: change (%) when one decision moves by 1% in every stage",
        pd.DataFrame.from_dict(rows, "index"),
        "His conclusion holds if utility moves by well under 1%.",
        "His catch answers only to the bait limit, because it was nearly all one stage's limit.",
    )


def optima() -> Comparison:
    """The published optimum of each objective, beside a search of this stream."""
    totals = {total.removeprefix("total_").removeprefix("final_"): total for total in _MEASURES}
    cases = {name: {"objective": name} for name in totals}
    found = stream.scenarios(rich_creek(), cases, **limits(), **_QUICK)["objective"]
    rows = {}
    for name, total in totals.items():
        ours = float(_year(name)[total])
        gain = 100 * (float(found.sel(scenario=name)) / ours - 1)
        rows[_MEASURES[total]] = (_policies().at[name, total], ours, 5.0 * round(gain / 5))
    columns = ["published optimum", "that policy here", "gain from a search (%, nearest 5)"]
    return Comparison(
        "How far the published policies are from optimal",
        pd.DataFrame.from_dict(rows, "index", columns=columns).astype(float),
        "None; a search is expected to beat a random policy.",
        "CMA-ES, with 600 simulations and rules that change every two months.",
        decimals=1,
    )


def table_10() -> Comparison:
    """The best utility when each parameter of the angler equation is moved in Powers's ratio."""
    creek, table = rich_creek(), load_table("rich_creek/table_10.csv").set_index("symbol")
    cases = {"unchanged": creek} | {
        row.Index: creek.scale(row.parameter, row.perturbed / row.estimated)
        for row in table.itertuples()
    }
    found = stream.scenarios(creek, cases, **limits(), **_QUICK)["objective"].to_series()
    published = [_policies().at["utility", "total_utility"], *table["total_utility"]]
    return Comparison(
        "Table 10: best utility with one angler parameter changed",
        pd.DataFrame({"published": published, "ours": found}).rename_axis(None),
        "None; not reproduced.",
        "Every published change loses about a fifth, however slight it is, which is the noise of "
        "a search that returns its random start. Here utility jumps only when a stage gains or "
        "loses its last angler-day.",
        decimals=1,
    )


def table_15() -> Comparison:
    """The best weighted sum of the four objectives."""
    table = load_table("rich_creek/table_15.csv").set_index("row")
    weights = table.filter(like="_weight").rename(columns=lambda name: name[: -len("_weight")])
    cases = {f"weights {row}": {"objective": dict(each)} for row, each in weights.iterrows()}
    found = stream.scenarios(rich_creek(), cases, **limits(), **_QUICK)["objective"].to_series()
    totals = table[["total_utility", "final_diversity", "commercial_catch", "angler_days"]]
    printed, summed = table["objective"].values, (weights.values * totals.values).sum(axis=1)
    columns = {
        "published": printed,
        "from his totals": summed,
        "gap between those (%)": 100 * (printed / summed - 1),
        "ours": found,
    }
    return Comparison(
        "Table 15: best weighted sums",
        pd.DataFrame(columns).rename_axis(None),
        "None; his searches returned random policies, and his commercial catches are inflated.",
        "His third and fourth sums do not follow from the totals printed beside them.",
        decimals=1,
    )


COMPARISONS = (
    costs,
    random_starts,
    calibration,
    held_out,
    printed_season,
    year_1973,
    monte_carlo,
    table_9,
    optima,
    table_10,
    table_15,
)
