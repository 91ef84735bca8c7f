"""Read the rows of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from .._columns import listing, name_key
from ._header import SAMPLE_ROWS, is_value
from ._numbers import cell_text
from ._rows import Grid, Row, check_extent

MAX_UNPACKED_BYTES = 100_000_000

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one locked with a password",
    b"\x1f\x8b": "compressed (gzip, or an R data file)",
    b"%PDF": "a PDF",
}
_UNCALCULATED = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")


def is_workbook(name: str, content: bytes) -> bool:
    """Whether `content` is packed as xlsx is. Formats that cannot be read are refused by name."""
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise ValueError(f"{name} is {kind}. Save the table as plain xlsx or CSV.")
    return content.startswith(b"PK\x03\x04")


def read_sheet(name: str, content: bytes, sheet: str | None) -> Grid:
    """The rows of the sheet called `sheet`, or of the only one that holds a table."""
    with _reading(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_archive(name, archive)
        sheets = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        uncalculated = any(_UNCALCULATED.search(archive.read(part)) for part in sheets)
        with _opened(content, formulas=False) as book:
            chosen = _choose_sheet(name, book.worksheets, sheet)
            name = f"{name}, sheet {chosen.title!r}"
            if uncalculated:
                with _opened(content, formulas=True) as formulas:
                    _check_formulas(name, chosen, formulas[chosen.title])
            return Grid(name, list(_rows(name, chosen)), None)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Give one message for the many ways in which a damaged workbook fails."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and other features that it drops, which hold no data.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            yield
    except Exception as error:
        if isinstance(error, MemoryError) or str(error).startswith(name):
            raise
        raise ValueError(
            f"{name} is damaged, or is not a workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _opened(content: bytes, *, formulas: bool) -> Any:
    import openpyxl  # Slow to import, and most files are text.

    book = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=not formulas, keep_links=False
    )
    for sheet in book.worksheets:
        # Some programs record the wrong extent, which would cut the table short.
        sheet.reset_dimensions()
    return closing(book)


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
            "Save the sheet you need in a file of its own."
        )
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", part) for part in archive.namelist()):
        raise ValueError(
            f"{name} is a zip archive or a spreadsheet of another kind, such as .ods. "
            "Save the table as xlsx or CSV."
        )


def _choose_sheet(name: str, sheets: list[Any], wanted: str | None) -> Any:
    if wanted is not None:
        found = [sheet for sheet in sheets if name_key(sheet.title) == name_key(wanted)]
        if not found:
            titles = listing([sheet.title for sheet in sheets])
            raise ValueError(f"{name} has no sheet={wanted!r}. Its sheets are {titles}.")
        return found[0]
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(sheets) == 1:
        return sheets[0]
    ranks = [_likeness_to_table(name, sheet) for sheet in sheets]
    found = [sheet for sheet, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)]
    if len(found) > 1 and max(ranks) > 0:
        raise ValueError(
            f"{name} has tables on several sheets: {listing([sheet.title for sheet in found])}. "
            f"Choose one, as in sheet={found[0].title!r}."
        )
    return found[0]


def _likeness_to_table(name: str, sheet: Any) -> int:
    """0 for an empty sheet, 1 for lines of notes, 2 for a table of text, 3 for one of numbers."""
    rows = list(islice(_rows(name, sheet), SAMPLE_ROWS))
    wide = [row for row in rows if len(row.filled) > 1]
    if sum(any(map(is_value, row.cells)) for row in rows) > 1:
        return 3
    if len(wide) > 1:
        return 3 if any(map(is_value, wide[-1].cells)) else 2
    return int(bool(rows))


def _rows(name: str, sheet: Any) -> Iterator[Row]:
    cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        # A sheet formatted to its last row has 1,048,576, most of them blank.
        check_extent(name, rows=line - 48_576, cells=cells)
        row = Row(line, [cell_text(value) for value in values])
        if any(row.cells):
            check_extent(name, rows=line)
            yield row


def _check_formulas(name: str, values: Any, formulas: Any) -> None:
    """Refuse a formula with no stored result, which would pass for a missing value."""
    for _ in _rows(name, values):
        pass
    for value_row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for value, formula in zip(value_row, formula_row, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise ValueError(
                    f"{name}, cell {formula.coordinate} holds a formula that has never been "
                    "calculated. Open the workbook in a spreadsheet program and save it."
                )
