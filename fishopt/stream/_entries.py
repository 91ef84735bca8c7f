"""One row of a stream description, and the checks that it needs."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import pandas as pd

from .. import _checks
from .._columns import find_column, name_key, numeric_column
from ._parameters import FOODS, FORMAT_VERSION, PARAMETERS, ROLES

TEXT_COLUMNS = ("parameter", "species", "target")


class Key(NamedTuple):
    """What a value is given for. None stands for "all"."""

    parameter: str
    species: str | None = None
    age: int | None = None
    target: str | None = None
    target_age: int | None = None

    def __str__(self) -> str:
        named = zip(self._fields[1:], self[1:], strict=True)
        given = ", ".join(f"{field} {value}" for field, value in named if value is not None)
        return f"{self.parameter} ({given})" if given else self.parameter

    def covers(self, other: "Key") -> bool:
        """Whether everything that `other` stands for is among what this key stands for."""
        return all(mine in (None, theirs) for mine, theirs in zip(self, other, strict=True))

    def precedence(self) -> tuple[bool, ...]:
        """Where keys overlap, naming the species outranks naming the age, and so on in order."""
        return tuple(part is not None for part in self)


class Entry(NamedTuple):
    """A value, with where it came from."""

    key: Key
    value: float
    source: str = ""
    note: str = ""


def entries_from(table: pd.DataFrame) -> tuple[Entry, ...]:
    """The entries of a table with the columns of a `Key`, and ``value``."""
    parts = [
        _words(table, field) if field in TEXT_COLUMNS else _ages(table, field)
        for field in Key._fields
    ]
    values = numeric_column(table, "value", argument="value").tolist()
    present = {name_key(column) for column in table.columns}
    remarks = [
        _text(table, column) if column in present else [""] * len(table)
        for column in ("source", "note")
    ]
    keys = [Key(*cells) for cells in zip(*parts, strict=True)]
    return tuple(Entry(*cells) for cells in zip(keys, values, *remarks, strict=True))


def _text(table: pd.DataFrame, name: str) -> list[str]:
    column = table[find_column(table, name, argument=name)]
    return ["" if pd.isna(cell) else str(cell).strip() for cell in column]


def _words(table: pd.DataFrame, name: str) -> list[Any]:
    return [name_key(cell) or None for cell in _text(table, name)]


def _ages(table: pd.DataFrame, name: str) -> list[Any]:
    ages = numeric_column(table, name, argument=name)
    return [
        None if pd.isna(age) else _checks.whole(f"{name} in row {row}", age)
        for row, age in zip(table.index, ages.tolist(), strict=True)
    ]


def declared_roles(entries: Iterable[Entry]) -> dict[str, str]:
    """Each species and the set of fishing rules that it comes under."""
    roles: dict[str, str] = {}
    for key, *_ in entries:
        if key.parameter == "managed_as":
            if key.species is None or key.species in FOODS or key.age is not None:
                raise ValueError(f"{key} must name a species that is not a food, and no age")
            if key.species in roles:
                raise ValueError(f"managed_as is given twice for {key.species}")
            roles[key.species] = _checks.choice(f"the target of {key}", key.target or "", ROLES)
    stocked = list(roles.values()).count("trout")
    if stocked != 1:
        raise ValueError(f"exactly one species must be managed_as trout, got {stocked}")
    return roles


def declared_classes(entries: Iterable[Entry], species: Collection[str]) -> list[tuple[str, int]]:
    """The (species, age) of each density entry, by species and then from young to old."""
    ages: dict[str, set[int]] = {name: set() for name in species}
    for key, *_ in entries:
        if key.parameter == "density":
            if key.species is None or key.age is None:
                raise ValueError(f"{key} must name a species and an age")
            ages[_checks.choice(f"the species of {key}", key.species, species)].add(key.age)
    for name, found in ages.items():
        if not found:
            raise ValueError(f"{name} has no age class: give it a density for at least one age")
    return [(name, age) for name, found in ages.items() for age in sorted(found)]


def check_version(entries: Iterable[Entry]) -> None:
    """Refuse a description that a later release wrote."""
    for key, value, *_ in entries:
        if key.parameter == "format_version" and value > FORMAT_VERSION:
            raise ValueError(
                f"this stream description has format_version {value:g}, but this release of "
                f"fishopt reads up to {FORMAT_VERSION}; upgrade fishopt to open it"
            )


def check_key(key: Key, classes: Collection[tuple[str, int]]) -> None:
    """Refuse a key that stands for nothing in the stream."""
    if key.parameter is None:
        raise ValueError("every row of a stream description needs a parameter, but one is blank")
    if key.parameter not in PARAMETERS:
        near = difflib.get_close_matches(str(key.parameter), PARAMETERS, n=1)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise ValueError(f"{key.parameter!r} is not a stream parameter{hint}")
    parameter = PARAMETERS[key.parameter]
    if parameter.per_class:
        _check_class(key, key.species, key.age, classes)
    elif (key.species, key.age) != (None, None):
        raise ValueError(f"{key} belongs to the whole stream, so it takes no species or age")

    if parameter.targets_species and key.target not in parameter.targets:
        _check_class(key, key.target, key.target_age, classes)
    elif key.target_age is not None:
        raise ValueError(f"{key} takes no target_age")
    elif key.target is not None and not parameter.targets:
        raise ValueError(f"{key} takes no target")
    elif key.target is not None:
        _checks.choice(f"the target of {key}", key.target, parameter.targets)


def _check_class(
    key: Key, species: str | None, age: int | None, classes: Collection[tuple[str, int]]
) -> None:
    if not any(species in (None, name) and age in (None, years) for name, years in classes):
        ages = [str(years) for name, years in classes if species in (None, name)]
        known = dict.fromkeys(ages or (name for name, _ in classes))
        raise ValueError(
            f"{key} matches no fish; the {'ages' if ages else 'species'} are {', '.join(known)}"
        )


def check_value(entry: Entry) -> None:
    """Refuse a value outside its parameter's range."""
    key, value = entry.key, entry.value
    limits = PARAMETERS[key.parameter]
    highest = 1.0 if key.target == "open_fraction" else limits.maximum
    # Most values pass, and the full check is slow enough to notice when a stream is refitted.
    if not (limits.minimum <= value <= min(highest, 1e300) and value > limits.above):
        if pd.isna(value):
            raise ValueError(f"{key} has no value")
        _checks.number(str(key), value, minimum=limits.minimum, maximum=highest, above=limits.above)
    if limits.whole:
        _checks.whole(str(key), value)
