"""One utility function for a group of respondents."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import _checks
from .._columns import find_column, name_key
from .._results import label, provenance, settle_seed
from .._types import Floats
from ._anglers import CONSTANTS, AnglerUtility
from ._answers import QUESTIONS, Answers, as_answer, title

_STATISTICS: dict[str, Callable[..., Any]] = {"median": np.median, "mean": np.mean}
_MOST_FAILED_RESAMPLES = 0.05


@dataclass(frozen=True, eq=False)
class Group:
    """A group's utility function, from `group_utility`.

    Attributes
    ----------
    answers
        The median or mean answer to each question.
    constants
        The ``estimate``, ``low`` and ``high`` of each constant. Its ``failed_resamples`` attribute
        counts resamples that fitted no utility function, which the intervals leave out.
    respondents
        The name and answers of everyone who was counted.
    set_aside
        The name of everyone who was not, and the reason.
    """

    answers: Answers
    constants: xr.Dataset
    respondents: pd.DataFrame
    set_aside: pd.DataFrame

    @property
    def utility(self) -> AnglerUtility:
        """The utility function of the group's answers."""
        return self.answers.utility()

    def __repr__(self) -> str:
        made = self.constants.attrs
        lines = [
            f"{made['statistic'].capitalize()} of {len(self.respondents)} respondents, "
            f"with {100 * made['level']:g}% bootstrap intervals",
            self.constants.to_dataframe()
            .rename_axis(None)
            .to_string(float_format="{:z.3f}".format),
        ]
        if made["failed_resamples"]:
            lines.append(_failures(made["failed_resamples"], made["resamples"]))
        if len(self.set_aside):
            lines += ["Set aside:", _reasons(self.set_aside)]
        return "\n".join(lines)


def group_utility(
    table: pd.DataFrame,
    *,
    statistic: str = "median",
    resamples: int = 1000,
    level: float = 0.95,
    seed: int | None = None,
    quiet: bool = False,
) -> Group:
    """Fit one utility function to the typical answer to each question, as Powers (1975) did.

    Parameters
    ----------
    table
        A row for each respondent, as from ``fo.files.answers.read``: a column for each field of
        `Answers` and, if you like, one called ``name``.
    statistic
        "median" or "mean".
    resamples, level, seed
        The respondents are redrawn with replacement `resamples` times. Each interval holds the
        central share `level` of the results.
    quiet
        Respondents whose answers are missing or fit no utility function are listed in
        ``set_aside``. They are also named in a warning, unless this is True.
    """
    typical = _STATISTICS[_checks.choice("statistic", statistic, _STATISTICS)]
    resamples = _checks.whole("resamples", resamples, minimum=1)
    level = _checks.number("level", level, above=0, below=1)
    quiet, seed = _checks.flag("quiet", quiet), settle_seed(seed)

    respondents, set_aside = _sort_out(table)
    if respondents.empty:
        raise ValueError(f"The table has no usable respondent.\n{_reasons(set_aside)}".strip())
    if len(set_aside) and not quiet:
        _checks.warn(f"Set aside {len(set_aside)} of {len(table)}:\n{_reasons(set_aside)}")
    values = respondents[list(QUESTIONS)].to_numpy()
    try:
        answers = _as_answers(typical(values, axis=0))
    except ValueError as error:
        raise ValueError(
            f"Each respondent's answers fit a utility function, but their {statistic}s do not. "
            f"Try the other statistic, or split the group. In the {statistic}s: {error}"
        ) from None

    draws = _bootstrap(values, typical, resamples, seed)
    failed = resamples - len(draws)
    if failed > _MOST_FAILED_RESAMPLES * resamples:
        _checks.warn(_failures(failed, resamples))
    low, high = np.full((2, len(CONSTANTS)), np.nan)
    if len(values) > 1 and draws:  # One respondent says nothing about how others would differ.
        low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    settings = {"statistic": statistic, "resamples": resamples, "level": level}
    constants = xr.Dataset(
        {
            "estimate": ("constant", answers.utility().to_array(), label("estimate")),
            "low": ("constant", low, label("lower end of the interval")),
            "high": ("constant", high, label("upper end of the interval")),
        },
        coords={"constant": list(CONSTANTS)},
        attrs={**provenance(seed=seed, answers=values), **settings, "failed_resamples": failed},
    )
    return Group(answers, constants, respondents, set_aside)


def _sort_out(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The usable respondents and the rest, each under the table's own row labels."""
    cells = table[[find_column(table, name, argument="answer") for name in QUESTIONS]]
    named = [column for column in table.columns if name_key(column) == "name"]
    names = table[named[0]] if named else [None] * len(table)
    usable, unusable = {}, {}
    for at, (name, row) in enumerate(zip(names, cells.to_numpy(object), strict=True)):
        name = f"respondent {at + 1}" if pd.isna(name) or name == "" else str(name)
        try:
            answers = _as_answers([_number(*cell) for cell in zip(QUESTIONS, row, strict=True)])
        except (TypeError, ValueError) as error:
            unusable[at] = [name, str(error)]
        else:
            usable[at] = [name, *(getattr(answers, question) for question in QUESTIONS)]

    def as_table(rows: dict[int, list[Any]], columns: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame(rows.values(), table.index[list(rows)], ["name", *columns])

    return as_table(usable, QUESTIONS), as_table(unusable, ["reason"])


def _number(question: str, cell: Any) -> Any:
    answer = as_answer(question, cell)
    if pd.isna(answer):
        raise ValueError(f"There is no answer to {title(question)}.")
    return answer


def _as_answers(values: Any) -> Answers:
    return Answers(**dict(zip(QUESTIONS, values, strict=True)))


def _bootstrap(
    values: Floats, typical: Callable[..., Any], resamples: int, seed: int
) -> list[Floats]:
    """The constants of each resample that fits a utility function."""
    generator = np.random.default_rng(seed)
    draws = []
    for _ in range(resamples):
        sample = values[generator.integers(len(values), size=len(values))]
        try:
            draws.append(_as_answers(typical(sample, axis=0)).utility().to_array())
        except ValueError:
            continue
    return draws


def _failures(failed: int, resamples: int) -> str:
    return f"{failed} of {resamples} resamples fit no utility function; the intervals omit them."


def _reasons(set_aside: pd.DataFrame) -> str:
    return "\n".join(f"  {name}: {reason}" for name, reason in set_aside.to_numpy())
