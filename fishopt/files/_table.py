"""The one reader behind every table that a user brings."""

import io
from collections.abc import Iterable
from typing import Any

import pandas as pd

from .._columns import MISSING_MARKS, find_column
from ._source import load


def read_table(
    source: Any, *, text_columns: str | Iterable[str] = (), sheet: str | None = None
) -> pd.DataFrame:
    """Read a table from a path, open file, bytes, upload widget or DataFrame.

    Columns named in `text_columns` stay text, even where they look like numbers.
    """
    if isinstance(source, pd.DataFrame):
        table = source.copy()
    else:
        content = load(source).content
        content = content.encode() if isinstance(content, str) else content
        options: dict[str, Any] = {"dtype": str, "keep_default_na": False}
        if content.startswith(b"PK"):
            table = pd.read_excel(io.BytesIO(content), sheet_name=sheet or 0, **options)
        else:
            table = pd.read_csv(io.BytesIO(content), encoding="utf-8-sig", **options)
    table.columns = [str(label).strip() for label in table.columns]
    names = [text_columns] if isinstance(text_columns, str) else text_columns
    kept = [find_column(table, name, argument="text_columns") for name in names]
    for label in table.columns.difference(kept):
        column = table[label].mask(
            table[label].astype(str).str.strip().str.casefold().isin(MISSING_MARKS)
        )
        numbers = pd.to_numeric(column, errors="coerce")
        table[label] = numbers if numbers.count() == column.count() else column
    return table
