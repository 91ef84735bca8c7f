"""Read one assessment from a summary table of the ICES Stock Assessment Graphs database."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._columns import bare_key, listing, name_key, numeric_column, year_column
from ._numbers import cell_text
from ._table import read_table

# Our name for each column, then its names in the summary table and in the full download.
_ESTIMATES = {
    "recruits": ("recruitment",),
    "spawners": ("SSB", "StockSize"),
    "fishing_mortality": ("F", "FishingPressure"),
}
_SERIES = {
    **_ESTIMATES,
    "catch": ("catches",),
    "landings": ("landings",),
    "discards": ("discards",),
    **{
        f"{ours}_{bound}": tuple(f"{bound}_{name}" for name in theirs)
        for ours, theirs in _ESTIMATES.items()
        for bound in ("low", "high")
    },
}
_SELECTORS = {
    "stock": ("fishstock", "StockKeyLabel"),
    "assessment_year": ("AssessmentYear",),
    "purpose": ("Purpose",),
}
_DETAILS = {
    **_SELECTORS,
    "recruitment_age": ("recruitment_age",),
    "recruits_units": ("UnitOfRecruitment",),
    "spawners_description": ("StockSizeDescription",),
    "spawners_units": ("StockSizeUnits",),
    "catch_units": ("CatchesLandingsUnits", "units"),
    "fishing_mortality_description": ("FishingPressureDescription",),
    "fishing_mortality_ages": ("Fage",),
}


def read_ices_summary(
    source: Any,
    *,
    stock: str | None = None,
    assessment_year: int | None = None,
    purpose: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read the yearly series of one assessment from an ICES Stock Assessment Graphs summary.

    Parameters
    ----------
    source
        Anything that `read_table` reads.
    stock, assessment_year, purpose
        Which assessment to take, such as "ple.27.420", 2018 and "Advice". Each is needed only
        if the file holds more than one, and the message then lists them.
    **options
        Passed to `read_table`.

    Returns
    -------
    pandas.DataFrame
        One row a year, in order: year, recruits, spawners, fishing_mortality, catch, landings,
        discards, and the bounds of the first three, such as spawners_low and spawners_high.
        A series that the file lacks is NaN. ``attrs`` describes the assessment, and its
        "recruitment_age" is the lag between spawners and their recruits.
    """
    table = read_table(source, **options)
    year = _label(table, ("Year",))
    series = {ours: _label(table, theirs) for ours, theirs in _SERIES.items()}
    if year is None or all(series[ours] is None for ours in _ESTIMATES):
        raise ValueError(
            "An ICES summary has a column Year, and recruitment, SSB (or StockSize) or F (or "
            f"FishingPressure). This table's columns are {listing(table.columns)}."
        )
    wanted = {"stock": stock, "assessment_year": assessment_year, "purpose": purpose}
    for argument, value in wanted.items():
        table = _select(table, argument, value)

    summary = pd.DataFrame({"year": year_column(table, year, argument="year")})
    for ours, label in series.items():
        summary[ours] = np.nan if label is None else numeric_column(table, label, argument=ours)
    summary = summary.sort_values("year", ignore_index=True)
    summary.attrs = _details(table)
    description = str(summary.attrs.get("spawners_description", "SSB"))
    if not re.search("ssb|spawn", description, re.IGNORECASE) or "/" in description:
        warn(f"The column spawners holds {description!r}, which is not spawning-stock biomass.")
    return summary


def _label(table: pd.DataFrame, names: tuple[str, ...]) -> Hashable | None:
    """The first of `names` that the table has, ignoring case, spaces and underscores."""
    for name in names:
        found = [label for label in table.columns if bare_key(label) == bare_key(name)]
        if found[1:]:
            raise ValueError(f"{name} matches more than one column: {listing(found)}. Keep one.")
        if found:
            return found[0]
    return None


def _select(table: pd.DataFrame, argument: str, wanted: object) -> pd.DataFrame:
    label = _label(table, _SELECTORS[argument])
    if label is None:
        if wanted is not None:
            raise ValueError(
                f"{argument}={wanted!r} was given, but the table has no column "
                f"{_SELECTORS[argument][0]!r} to select by."
            )
        return table
    keys = table[label].map(lambda value: name_key(cell_text(value)))
    held = table[label][~keys.duplicated()].tolist()
    if wanted is None and len(held) > 1:
        raise ValueError(
            f"The table holds several assessments: column {label!r} has {listing(held)}. "
            f"Select one, as in {argument}={held[0]!r}."
        )
    if wanted is None:
        return table
    chosen = keys == name_key(cell_text(wanted))
    if not chosen.any():
        raise ValueError(f"{argument} must be one of {listing(held)}, got {wanted!r}")
    return table[chosen]


def _details(table: pd.DataFrame) -> dict[str, Any]:
    """The descriptions that the file gives, and that are the same in every row."""
    details = {}
    for ours, theirs in _DETAILS.items():
        label = _label(table, theirs)
        held = [] if label is None else list({cell_text(value) for value in table[label].dropna()})
        if len(held) == 1:
            details[ours] = int(held[0]) if held[0].isdecimal() else str(held[0])
    return details
