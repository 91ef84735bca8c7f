"""Cut the table out of a file's rows, setting aside titles, units, totals and footnotes."""

import re
from dataclasses import dataclass

from .._columns import name_key
from ._header import SAMPLE_ROWS, YEAR_OR_AGE, Profile, find_header, is_units, is_value
from ._numbers import is_missing
from ._rows import Grid, Row, check_extent

_NOTE_MARK = re.compile(
    r"[*†‡]|#(?: |$)|```|(?:notes?|sources?|footnotes?|nb|data source)\b ?[\d ]*:", re.IGNORECASE
)
_SUMMARY = re.compile(r"(?:grand )?totals?|sum|mean|average|median", re.IGNORECASE)
_WORD = re.compile(r"(?<!\d)[^\W\d_]+")


@dataclass(frozen=True)
class Layout:
    """A table as text: its columns, the line of each row, and the lines that were set aside."""

    names: list[str]
    columns: list[list[str]]
    lines: list[int]
    notes: list[str]


def cut_table(grid: Grid, header_line: int | None, cautions: list[str]) -> Layout:
    """Separate the table from what surrounds it. A doubt is added to `cautions`."""
    at = _header_position(grid, header_line, cautions)
    header, body = grid.rows[at], grid.rows[at + 1 :]
    profile = Profile.of(body, grid.separator)
    aside = grid.rows[:at]
    if body and is_units(body[0]) and not profile.values(body[0]) and profile.words(body[0]):
        aside.append(body.pop(0))
    body, notes = _without_notes(grid, header, body, profile, cautions)
    if not body:
        raise ValueError(
            f"{grid.place(header.line)}: there are column names ({header.shown}) "
            "but no rows below them."
        )

    names = [""] * _has_unnamed_row_labels(grid, header, body) + header.cells
    if grid.separator is not None:
        _check_lengths(grid, header, len(names), body, profile, cautions)
    width = max(len(names), *(len(row.cells) for row in body))
    check_extent(grid.name, cells=width * len(body))
    names += [""] * (width - len(names))
    columns = [
        [row.cells[index] if index < len(row.cells) else "" for row in body]
        for index in range(width)
    ]
    kept = [index for index in range(width) if names[index] or any(columns[index])]
    names[0] = (
        names[0].removeprefix("# ") if YEAR_OR_AGE.match(name_key(names[0][2:])) else names[0]
    )
    return Layout(
        names=[names[index] for index in kept],
        columns=[columns[index] for index in kept],
        lines=[row.line for row in body],
        notes=[" ".join(row.filled) for row in aside + notes],
    )


def _header_position(grid: Grid, header_line: int | None, cautions: list[str]) -> int:
    if not grid.rows:
        raise ValueError(f"{grid.name} is empty.")
    header = find_header(grid, header_line)
    if header is None and header_line is not None:
        raise ValueError(f"header_line={header_line}, but {grid.place(header_line)} is blank.")
    if header is None:
        first = grid.rows[0]
        raise ValueError(
            f"{grid.name} has no row that looks like column names; it starts with {first.shown}. "
            f"Add names above the numbers, or say where they are, as in header_line={first.line}."
        )
    if header.rival is not None:
        row = grid.rows[header.at]
        cautions.append(
            f"{grid.place(row.line)} ({row.shown}) was read as the column names. If they are "
            f"{header.rival.shown}, pass header_line={header.rival.line}."
        )
    return header.at


def _without_notes(
    grid: Grid, header: Row, body: list[Row], profile: Profile, cautions: list[str]
) -> tuple[list[Row], list[Row]]:
    """Split the rows below the header into data and notes."""
    lead = profile.used[0] if profile.used else 0
    labels = [
        row.cells[lead]
        for row in body[:SAMPLE_ROWS]
        if lead < len(row.cells) and profile.values(row)
    ]
    longest_label = max([3, *(len(label.split()) for label in labels)])

    def is_note(row: Row, after_gap: bool) -> bool:
        cells = [cell for cell in row.cells if not is_missing(cell)]
        values = sum(map(is_value, cells))
        if cells == [] or (values and values >= len(profile.numeric)):
            return False
        if _NOTE_MARK.match(cells[0]) and (len(cells) == 1 or not values):
            return True
        if sum(len(_WORD.findall(cell)) for cell in cells) <= values:
            return False
        if _NOTE_MARK.match(cells[0]):
            return True
        if grid.separator == " " and profile.words(row) > profile.values(row):
            return after_gap or len(row.cells) != len(profile.used) or not is_value(cells[0])
        if lead in profile.numeric:
            starts_as_data = re.fullmatch(r"\W*\d+\W*(?:\(.*\)|\w+\.?)?", cells[0])
            return bool(row.cells[lead : lead + 1] != [""] or not values) and not starts_as_data
        if values or not profile.numeric or (len(cells) > 1 and len(profile.numeric) < 2):
            return False
        return after_gap or ": " in cells[0] or len(cells[0].split()) > longest_label

    data: list[Row] = []
    notes: list[Row] = []
    pending: list[Row] = []
    previous = header.line
    for row in body:
        after_gap = row.line > previous + 1 or bool(pending)
        previous = row.line
        if is_note(row, after_gap):
            pending.append(row)
            continue
        for note in pending:
            if _is_summary(row, lead, profile) or _NOTE_MARK.match(note.filled[0]):
                continue
            _interruption(grid, header, note, profile, cautions)
        notes += pending
        pending = []
        if row.cells == header.cells:
            _interruption(grid, header, row, profile, cautions)
        data.append(row)
    while len(data) > 1 and _is_summary(data[-1], lead, profile):
        pending.insert(0, data.pop())
    for note in pending:
        if _is_summary(note, lead, profile) or (
            profile.values(note) >= max(profile.words(note), 1)
            and not _NOTE_MARK.match(note.filled[0])
        ):
            cautions.append(f"{grid.place(note.line)} ({note.shown}) was left out as not data.")
    return data, notes + pending


def _is_summary(row: Row, lead: int, profile: Profile) -> bool:
    label = row.filled[0].rstrip(":")
    return bool(_SUMMARY.fullmatch(label)) and (
        lead in profile.numeric or label.casefold() == "total"
    )


def _interruption(grid: Grid, header: Row, row: Row, profile: Profile, cautions: list[str]) -> None:
    """Report text that has rows of data below it: a subheading, or another table's header."""
    if row.cells == header.cells or (len(row.filled) > 1 and not profile.gaps(row)):
        raise ValueError(
            f"{grid.place(row.line)} ({row.shown}) is text among the rows of numbers. If it "
            "starts a second table, give each table its own file or sheet; if it holds the "
            f"column names, pass header_line={row.line}; if it is a note, start it with '# '."
        )
    cautions.append(f"{grid.place(row.line)} ({row.shown}) was left out as not data.")


def _has_unnamed_row_labels(grid: Grid, header: Row, body: list[Row]) -> bool:
    """Whether each row starts with a label that the header skips, as R's write.table has it."""
    if grid.separator is None or any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    labels = [row.cells[0] for row in body]
    if len(set(labels)) < len(labels) or not any(row.cells[-1] for row in body):
        return False
    if header.quoted and all(row.quoted for row in body):
        return True
    # Without R's quotes, the extra cell may instead be half of a number split at a comma or space.
    counted = labels == [str(count) for count in range(1, len(body) + 1)]
    return grid.separator != "," and (counted or not YEAR_OR_AGE.match(name_key(header.cells[0])))


def _check_lengths(
    grid: Grid, header: Row, width: int, body: list[Row], profile: Profile, cautions: list[str]
) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    needed = min(width, max(profile.numeric, default=0) + 1)
    short = None
    for row in body:
        if any(row.cells[width:]) or (grid.separator == " " and len(row.cells) != width):
            advice = (
                'Write NA for a missing value, and put "quotes" round a cell with a space in it'
                if grid.separator == " "
                else f'Put "quotes" round a cell that holds a {grid.separator!r}'
            )
            raise ValueError(
                f"{grid.place(row.line)} has {len(row.cells)} cells ({row.shown}), but line "
                f"{header.line} names {width} columns. {advice}; or, if the file was "
                "misjudged, pass separator or header_line."
            )
        if short is None and len(row.cells) < needed:
            short = row
    if short is not None:
        cautions.append(
            f"{grid.place(short.line)} ({short.shown}) has only {len(short.cells)} of {width} "
            "cells. The last columns of such rows were read as missing; check that they are."
        )
