"""Measured moment arms, from a table with a row a point (docs/measurements.md)."""

import os
import re
import unicodedata
from dataclasses import dataclass
from math import isfinite, pi
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, Union

from osimbridge.errors import InputError
from osimbridge.tables.measurements_columns import (
    EXPECTED,
    NAMES,
    Column,
    is_row_of_units,
    read_columns,
    roles_in,
    unit_of,
)
from osimbridge.tables.measurements_files import Row, Sheet, filled_rows, read_sheets
from osimbridge.tools.display import some_of
from osimbridge.tools.files import PathLike

if TYPE_CHECKING:
    import pandas as pd

MeasurementSource: TypeAlias = Union[PathLike, "pd.DataFrame"]

_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none"}
_NUMBER = re.compile(r"'?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?) ?(\D*)")
_PLUS_MINUS = re.compile(r"±|\+/?-")
_DASHES = str.maketrans("\u2212\u2013\u2010\u2011º", "----°")
_EMPTY_NAMES = "Empty names are taken from the row above"
_NO_MOMENT_ARM = "Rows without a moment arm are left out"
_REMARKS = "Rows of text are left out"


class Point(NamedTuple):
    """In radians and metres. `low` and `high` are the ends of its spread, and equal `value` if it has none."""

    study: str
    muscle: str
    motion: str
    angle: float
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Measurements:
    points: tuple[Point, ...]
    file: str = ""
    notes: tuple[str, ...] = ()
    """What was left out or filled in."""


class _SheetReader:
    def __init__(self, sheet: Sheet, header_index: int) -> None:
        self.sheet, self.header = sheet, sheet.rows[header_index]
        self.body = sheet.rows[header_index + 1 :]
        units = self.body.pop(0) if self.body and is_row_of_units(self.body[0]) else None
        self.columns = read_columns(sheet, self.header, units)
        self.noted: dict[str, list[str]] = {}
        self._names_above: dict[str, str] = {}

    def _note(self, what: str, row: Row) -> None:
        self.noted.setdefault(what, []).append(str(row.number))

    def _cell(self, row: Row, role: str) -> str:
        column = self.columns.get(role)
        return row.cells[column.position] if column and column.position < len(row.cells) else ""

    def _number(self, row: Row, text: str, column: Column) -> float:
        match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text.strip().translate(_DASHES)))
        if match and (not match[2] or unit_of(match[2]) == column.unit):
            number = float(match[1].replace(",", "."))
            if isfinite(number):
                return number * column.scale
        raise self.sheet.error(row, f"{text[:40]!r} in the column {column.label!r} is not a number of {column.unit}")

    def _optional(self, row: Row, role: str, default: float) -> float:
        text = self._cell(row, role)
        return default if text.casefold() in _NO_VALUE else self._number(row, text, self.columns[role])

    def _names(self, row: Row) -> dict[str, str]:
        """Names that are written once for a block of rows, or in merged cells, are empty from the left."""
        names = {role: self._cell(row, role) for role in self.columns if role in NAMES}
        inherited = []
        for role, name in names.items():
            if name or role not in self._names_above:
                break
            inherited.append(role)
        names |= {role: self._names_above[role] for role in inherited}
        for role, name in names.items():
            if not name and role != "specimen":
                raise self.sheet.error(row, f"the column {self.columns[role].label!r} is empty")
        if any(names[role] for role in inherited):
            self._note(_EMPTY_NAMES, row)
        self._names_above = names
        return names

    def _value_and_spread(self, row: Row) -> tuple[float, float, float]:
        column = self.columns["moment arm"]
        mean, *written_spread = _PLUS_MINUS.split(self._cell(row, "moment arm"), maxsplit=1)
        value = self._number(row, mean, column)
        spread = self._number(row, written_spread[0], column) if written_spread else self._optional(row, "spread", 0.0)
        low, high = self._optional(row, "low", value - spread), self._optional(row, "high", value + spread)
        if not low <= value <= high:
            raise self.sheet.error(row, "the spread is negative, or the moment arm is not between its min and max")
        return value, low, high

    def _point(self, row: Row) -> Point | None:
        if any(row.cells[len(self.header.cells) :]):
            raise self.sheet.error(
                row,
                "the row has more values than there are column names; "
                "if its numbers have decimal commas, separate the columns by semicolons or tabs",
            )
        names = self._names(row)
        if self._cell(row, "moment arm").casefold() in _NO_VALUE:
            self._note(_NO_MOMENT_ARM, row)
            return None
        angle = self._number(row, self._cell(row, "angle"), self.columns["angle"])
        if abs(angle) > 2 * pi + 1e-9:
            raise self.sheet.error(row, f"the angle {self._cell(row, 'angle')} is more than a turn; check its unit")
        study = names.get("study", self.sheet.name)
        if names.get("specimen"):
            study += f", {names['specimen']}"
        return Point(study, names["muscle"], names["motion"], angle, *self._value_and_spread(row))

    def points(self) -> list[Point]:
        points = []
        for row in self.body:
            filled = [cell for cell in row.cells if cell]
            is_rule = not any(character.isalnum() for cell in filled for character in cell)
            if row.cells == self.header.cells or is_rule:
                continue
            if row.cells[0].startswith(("# ", "##")) or (len(filled) == 1 and not _NUMBER.fullmatch(filled[0])):
                self._note(_REMARKS, row)
                self._names_above = {}
            elif point := self._point(row):
                points.append(point)
        return points


def _likeness(row: Row) -> int:
    return len(roles_in(row))


def _sheets(source: MeasurementSource) -> list[Sheet]:
    if isinstance(source, str | os.PathLike):
        return read_sheets(source, _likeness)
    if not hasattr(source, "itertuples"):
        raise InputError(f"measurements are a file or a pandas table, not {type(source).__name__}")
    cells = source.astype(object).where(source.notna(), None)
    rows = filled_rows(enumerate([source.columns, *cells.itertuples(index=False)]))
    return [Sheet("measurements", "the table, row", rows)]


def read_measurements(source: MeasurementSource) -> Measurements:
    """The points of a CSV file, of every visible sheet of a workbook, or of a pandas table."""
    file = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    points, notes = [], []
    for sheet in _sheets(source):
        likeness = [_likeness(row) for row in sheet.rows[:200]]
        if max(likeness, default=0) < 2:
            if sheet.rows:
                notes.append(f"The sheet {sheet.name!r} has no table of moment arms.")
            continue
        reader = _SheetReader(sheet, likeness.index(max(likeness)))
        points += reader.points()
        notes += [f"{what}: {sheet.place} {some_of(rows)}" for what, rows in reader.noted.items()]
    if not points:
        raise InputError(f"{file or 'the table'}: found no measured moment arms; {EXPECTED}")
    return Measurements(tuple(points), file, tuple(notes))
