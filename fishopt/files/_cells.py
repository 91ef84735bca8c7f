"""Give each column of text its type: whole numbers, numbers or text."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd

from ._numbers import is_missing, is_number, plain_spellings

# Narrower than for numbers, because Na, Nan and Null are people's names.
_MISSING_TEXT = frozenset({"", "NA", "N/A", "n/a", "#N/A", "-", "--", "–", "—"})
# As a number, 007 would lose its zeros and a very long code its last digits.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")


def typed_columns(
    columns: Sequence[Sequence[str]],
    *,
    as_text: Collection[int],
    decimal: str | None,
    separator: str | None,
    place: Callable[[int, int], str],
) -> list[pd.Series]:
    """Convert every column, leaving those at the positions `as_text` as they were typed."""
    numeric = [
        index
        for index, column in enumerate(columns)
        if index not in as_text and _holds_numbers(column)
    ]
    spellings = plain_spellings(
        [columns[index] for index in numeric],
        decimal=decimal,
        separator=separator,
        place=lambda column, row: place(numeric[column], row),
    )
    plain = dict(zip(numeric, spellings, strict=True))
    return [
        _numbers(column, plain[index])
        if index in plain
        else _text(column, {""} if index in as_text else _MISSING_TEXT)
        for index, column in enumerate(columns)
    ]


def _holds_numbers(column: Sequence[str]) -> bool:
    """Whether enough cells are numbers for their spelling to matter, as in a column of answers."""
    present = [cell for cell in column if not is_missing(cell)]
    return 4 * sum(map(is_number, present)) >= len(present)


def _text(column: Sequence[str], missing: Collection[str]) -> pd.Series:
    cells = [np.nan if cell in missing else str(cell) for cell in column]
    return (
        pd.Series(cells, dtype=object).infer_objects()
        if any(column)
        else pd.Series(cells, dtype=object)
    )


def _numbers(column: Sequence[str], plain: list[str | None]) -> pd.Series:
    pairs = list(zip(column, plain, strict=True))
    if any(_CODE.fullmatch(cell) if number else not is_missing(cell) for cell, number in pairs):
        # The column stays text, but its numbers are respelt: 1.234 from a file with decimal
        # commas must still be 1234 once the odd cell has been corrected or its row dropped.
        return _text([number or cell for cell, number in pairs], _MISSING_TEXT)
    if all(number and number.lstrip("+-").isdigit() and len(number) < 19 for number in plain):
        return pd.Series([int(str(number)) for number in plain], dtype=np.int64)
    return pd.Series([float(number or "nan") for number in plain], dtype=float)
