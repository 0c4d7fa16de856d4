"""From a sheet of cells to a table of numbers, units and times."""

import re

import numpy as np
import pyarrow as pa

from cosim.data import dates, numbers
from cosim.data.headings import fold, split_heading, unit_cell
from cosim.data.layout import Sheet
from cosim.data.numbers import BadCell, Cells
from cosim.data.settings import ReadOptions
from cosim.data.table import Column, Site, Table, Time
from cosim.data.time_columns import find_time
from cosim.data.timeline import DAY, YEAR, as_index
from cosim.errors import InputError


def tabulate(sheet: Sheet, options: ReadOptions, format_name: str = "table") -> Table:
    """Columns of text are left out, but for those that tell the time."""
    if not len(sheet.rows):
        raise InputError(f"{sheet.path} has no rows of data.")
    table = Table(sheet.path, format_name, parse_columns(sheet, options), sheet.rows, notes=list(sheet.notes))
    try:
        found = find_time(sheet, table, options)
    except BadCell as bad:
        raise InputError(f"{sheet.path}, row {sheet.rows[bad.index]}: {bad}") from None
    _take_units_from_column(sheet, table)
    table.columns = [
        column
        for index, column in enumerate(table.columns)
        if index not in found.used and _holds_numbers(sheet.cells[index], bool(sheet.headings[index]))
    ]
    table.time, table.label, table.site = found.time, found.label, _site(sheet, table)
    if found.time and _has_months_of_several_years(found.time):
        table.time = dates.as_typical(found.time)
    table.notes += [found.note] if found.note else []
    return table


def _holds_numbers(cells: Cells, if_empty: bool = True) -> bool:
    if not numbers.is_text(cells):
        kind = cells.type
        return any(
            test(kind)
            for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_decimal)
        )
    picked = numbers.sample(cells, 40)
    return sum(map(numbers.is_number, picked)) >= len(picked) / 3 if picked else if_empty


def parse_columns(sheet: Sheet, options: ReadOptions) -> list[Column]:
    """Every column of the sheet. A column that proves its decimal mark settles those that do not."""
    numeric = [
        _holds_numbers(cells)
        and not (numbers.is_text(cells) and any(map(dates.is_date, numbers.sample(cells, 3))))
        for cells in sheet.cells
    ]
    marks = [
        options.decimal or (numbers.proven_mark(cells) if is_numeric and numbers.is_text(cells) else None)
        for cells, is_numeric in zip(sheet.cells, numeric, strict=True)
    ]
    proven = {mark for mark in marks if mark}
    common = proven.pop() if len(proven) == 1 else None
    columns = []
    for index, (heading, cells) in enumerate(zip(sheet.headings, sheet.cells, strict=True)):
        name, unit = split_heading(heading) if heading else (f"column {index + 1}", None)
        below = sheet.units[index] if index < len(sheet.units) else ""
        if below.strip("[]()- "):
            # An unknown unit is kept, so that using the column says so.
            unit = unit_cell(below) or unit or below.strip("[]() ")
        column = Column(name, np.broadcast_to(np.nan, len(cells)), unit, index + 1, heading)
        try:
            if not numeric[index]:
                raise BadCell(0, "it holds text, not numbers.")
            mark = marks[index] or common
            if numbers.is_text(cells):
                cells, own_unit = numbers.unit_in_cells(cells)
                column.unit, mark = own_unit or unit, mark or numbers.likely_mark(cells, sheet.separator)
            column.values = numbers.parse_numbers(cells, mark or ".", options.missing or ())
        except BadCell as bad:
            column.fault = f"row {sheet.rows[bad.index]}, column {index + 1}: {bad}"
        columns.append(column)
    return columns


def _take_units_from_column(sheet: Sheet, table: Table) -> None:
    """A column "unit" serves the column of values next to it."""
    for index, cells in enumerate(sheet.cells):
        if index and fold(sheet.headings[index]) in ("unit", "einheit") and numbers.is_text(cells):
            served = next((c for c in table.columns[index - 1 :] if not c.fault), table.columns[index - 1])
            units = [text for text in cells.unique().to_pylist() if text]
            if len(units) == 1:
                served.unit = served.unit or unit_cell(units[0]) or units[0]
            elif units:
                served.fault = f"column {index + 1}: the unit changes from {units[0]!r} to {units[1]!r}."


def _has_months_of_several_years(time: Time) -> bool:
    """Whether the rows run once from January to December while their years jump about."""
    if (
        time.kind != "dated"
        or len(time.seconds) < 365
        or np.abs(np.diff(time.seconds)).max() < YEAR - 2 * DAY
    ):
        return False
    days = as_index(time.seconds[:-1])
    in_year = (32 * days.month + days.day).to_numpy()
    return bool((np.diff(in_year) >= 0).all() and len(np.unique(in_year)) >= 365)


def _site(sheet: Sheet, table: Table) -> Site | None:
    """Coordinates above the table, beside or under their names, or in columns of their own."""
    found = {}
    rows = [*sheet.preamble, []]
    for key, names in (("north", "latitude|lat|breitengrad"), ("east", "longitude|lon|long|längengrad")):
        named = re.compile(rf"\b(?:{names})\b(?: ?[(\[][^)\]]*[)\]])?", re.IGNORECASE)
        beside = re.compile(named.pattern + r"[\s:=,]*(-?\d+(?:[.,]\d+)?)(?:°? ?([SW])\b)?", re.IGNORECASE)
        for row, below in zip(rows, rows[1:], strict=False):
            under = [
                f"{name} {cell}" for name, cell in zip(row, below, strict=False) if named.fullmatch(name)
            ]
            if match := next(filter(None, map(beside.search, [*under, ",".join(row)[:500]])), None):
                found[key] = float(match[1].replace(",", ".")) * (-1 if match[2] else 1)
        for column in table.columns:
            if named.fullmatch(column.name) and np.ptp(column.values) == 0:
                found[key] = float(column.values[0])
    if len(found) == 2 and abs(found["north"]) <= 90 and abs(found["east"]) <= 180:
        return Site(found["north"], found["east"])
    return None
