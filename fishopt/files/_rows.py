"""A file's rows of cells, as text, before anything is known about the table among them."""

from dataclasses import dataclass
from typing import NamedTuple

from .._columns import listing

MAX_ROWS = 1_000_000
MAX_CELLS = 5_000_000


class Row(NamedTuple):
    """The trimmed cells of a row that is not blank, and its line in the file, counted from 1."""

    line: int
    cells: list[str]
    quoted: bool = False

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def shown(self) -> str:
        return listing([cell[:60] for cell in self.filled], most=6)


@dataclass(frozen=True)
class Grid:
    """The rows of a file. `separator` is " " for any run of spaces, and None for a workbook."""

    name: str
    rows: list[Row]
    separator: str | None

    def place(self, line: int) -> str:
        return f"{self.name}, {'row' if self.separator is None else 'line'} {line}"


def check_extent(name: str, *, rows: int = 0, cells: int = 0) -> None:
    """Refuse a table too large to hold in memory."""
    for count, limit, unit in ((rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > limit:
            raise ValueError(
                f"{name} is larger than the limit of {limit:,} {unit}. "
                "Save the part you need in a file of its own."
            )
