"""Split text into rows of cells, finding the separator if it is not given."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ._header import SAMPLE_ROWS, find_header, is_value
from ._numbers import is_number
from ._rows import Grid, Row, check_extent

# A comma comes last because it also turns up in numbers and titles.
_SEPARATORS = "\t;|,"
_ALIGNED = "  "
_QUOTED = r'"(?:[^"]|"")*"(?![^ \t])'
_CELL_BETWEEN = {
    " ": re.compile(rf"{_QUOTED}|[^ \t]+(?: [(\[][^\W\d][^()\[\]]{{0,40}}[)\]](?![^ \t]))?"),
    _ALIGNED: re.compile(rf"{_QUOTED}|[^ \t]+(?: [^ \t]+)*"),
}


def split_text(
    name: str, text: str, separator: str | None, header_line: int | None, cautions: list[str]
) -> Grid:
    """The rows of `text` that are not blank. A doubt is added to `cautions`."""
    check_extent(name, rows=text.count("\n"))
    lines = text.split("\n")
    if hint := re.fullmatch(r'"?sep=(.)"?[ ,;\t]*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or hint[1], ""
    titles = [Row(at, [line.strip()]) for at, line in enumerate(lines[: (header_line or 1) - 1], 1)]
    lines[: len(titles)] = [""] * len(titles)
    check_extent(
        name, cells=max(map(text.count, separator or _SEPARATORS)) if separator != " " else 0
    )
    separator = separator or _find_separator(name, lines, header_line)
    rows = [title for title in titles if title.filled]
    cells = 0
    for row in _rows(name, lines, separator, cautions):
        cells += len(row.cells)
        check_extent(name, cells=cells)
        rows.append(row)
    return Grid(name, rows, separator[0])


def _rows(name: str, lines: list[str], separator: str, cautions: list[str]) -> Iterator[Row]:
    if separator == "\n":
        rows = (Row(at, [_unquoted(line.strip())]) for at, line in enumerate(lines, 1))
    elif separator in _CELL_BETWEEN:
        rows = (row for row in _spaced_rows(name, lines, separator))
    else:
        rows = (row for row in _separated_rows(name, lines, separator, cautions))
    return (row for row in rows if any(row.cells))


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"').strip() if re.fullmatch('".*"', cell) else cell


def _spaced_rows(name: str, lines: list[str], separator: str) -> Iterator[Row]:
    above_table = True
    for at, line in enumerate(lines, 1):
        line = line.strip()
        if line.startswith("#") and not re.match(r"#[A-Z/0]+[!?]|#N/A|#\d", line):
            # NumPy writes the column names as a comment just above the numbers.
            below = "".join(lines[at : at + 1]).split()
            if not (above_table and below and all(map(is_number, below))):
                yield Row(at, ["# " + line.lstrip("# ")])
                continue
            line = line.lstrip("# ")
        above_table = above_table and not line
        check_extent(name, cells=line.count(" "))
        cells = _CELL_BETWEEN[separator].findall(line)
        if not re.fullmatch(r"[-= ]*[-=]{3}[-= ]*", line[:1000]):
            yield Row(at, [_unquoted(c) for c in cells] if '"' in line else cells, line[:1] == '"')


def _separated_rows(
    name: str, lines: list[str], separator: str, cautions: list[str]
) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1 or (cells and cells[-1].endswith("\n")):
                spanned = lines[start : reader.line_num]
                list(csv.reader(spanned, reader.dialect, strict=True))
                if all(line.count(separator) >= len(cells) - 1 > 0 for line in spanned):
                    cautions.append(
                        f"{name}, lines {start + 1} to {reader.line_num} were read as one row, "
                        "because quotation marks join them. If they are not, remove the marks."
                    )
            yield Row(start + 1, [cell.strip() for cell in cells], lines[start].startswith('"'))
            start = reader.line_num
    except csv.Error:
        raise ValueError(
            f"{name}, line {start + 1} has a quotation mark that is not closed, or a cell of over "
            f"{csv.field_size_limit():,} characters: {lines[start][:60]!r}"
        ) from None


def _find_separator(name: str, lines: list[str], header_line: int | None) -> str:
    """The separator that gives a header above rows of numbers, or "\\n" for a single column."""
    samples = {each: _sample(name, lines, each) for each in (*_SEPARATORS, *_CELL_BETWEEN)}
    split = {each: [row for row in grid.rows if row.cells[1:]] for each, grid in samples.items()}
    numeric = {
        each: sum(any(map(is_value, row.cells)) for row in rows) for each, rows in split.items()
    }
    whole_lines = list(islice(_rows(name, lines, "\n", []), SAMPLE_ROWS))
    lone_numbers = sum(is_number(row.cells[0]) for row in whole_lines)

    def suits(separator: str) -> bool:
        grid = samples[separator]
        header = find_header(grid, header_line)
        if header is None or not grid.rows[header.at].cells[1:]:
            return False
        if separator in _SEPARATORS:
            return True
        widths = Counter(
            len(row.cells) for row in grid.rows[header.at + 1 :] if any(map(is_value, row.cells))
        )
        width = len(grid.rows[header.at].cells)
        return len(widths) > 0 and widths.most_common(1)[0][0] - width in (0, 1)

    # Numbers show a separator best; a table of text alone is judged by the rows that split.
    most_split = max(len(split[each]) for each in _SEPARATORS)
    by_numbers = max(lone_numbers, *numeric.values()) * 2 >= most_split and any(numeric.values())
    counts = numeric if by_numbers else {each: len(split[each]) for each in _SEPARATORS}
    spaced_numbers = sum(2 * sum(map(is_value, row.cells)) > len(row.cells) for row in split[" "])
    most = max(lone_numbers, spaced_numbers, *(counts[each] for each in _SEPARATORS))
    likely = [each for each in counts if counts[each] and 2 * counts[each] > most]
    suited = [each for each in likely if suits(each)]
    if (
        suited[:1] == [" "]
        and _ALIGNED in suited
        and _widths(split[_ALIGNED]) < _widths(split[" "])
    ):
        return _ALIGNED
    if suited:
        return suited[0]
    for each in _SEPARATORS:
        if 2 * len(split[each]) > len(whole_lines) > 2 * lone_numbers and suits(each):
            return each
    return likely[0] if likely and 2 * lone_numbers < len(whole_lines) else "\n"


def _widths(rows: list[Row]) -> int:
    """How many different lengths the rows that hold numbers have."""
    return len({len(row.cells) for row in rows if any(map(is_value, row.cells))})


def _sample(name: str, lines: list[str], separator: str) -> Grid:
    rows: list[Row] = []
    # A quotation mark can look unclosed just because this is the wrong separator.
    with suppress(ValueError):
        for row in islice(_rows(name, lines, separator, []), SAMPLE_ROWS):
            rows.append(row)
    return Grid(name, rows, separator[0])
