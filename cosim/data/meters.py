"""Amounts per row and meters' running totals, as rates per second."""

from dataclasses import replace

import numpy as np

from cosim.data.curve import Curve
from cosim.data.rows import Rows
from cosim.data.settings import Label
from cosim.data.table import Column
from cosim.errors import InputError


def is_running_total(column: Column, rows: Rows) -> bool:
    """Readings that keep rising are a meter's. A few rising rows could be amounts as well."""
    values = column.values[rows.index]
    changes = np.diff(values[~np.isnan(values)])
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if rises >= 20 and rises > 10 * falls:
        rows.notes.append("its values keep rising, so they were read as a meter's running total (`kind`)")
        return True
    if rises >= 2 and rises > 4 * falls:
        raise InputError(
            f'{rows.table.path}: {column.name!r} mostly rises. Set kind = "total" for meter readings, '
            '"amount" if each row is an amount of its own, or "rate" for a power or a flow.'
        )
    return False


def rate_of_amounts(column: Column, rows: Rows, label: Label) -> Curve:
    curve = rows.curve(column.values, "end" if label == "instant" else label, column.shift)
    rates = curve.left / np.diff(curve.edges)
    return replace(curve, left=rates, right=rates)


def rate_of_total(column: Column, rows: Rows) -> Curve:
    """A meter counts on while readings are missing, so its mean rate across them is known."""
    readings = rows.curve(column.values, "start")
    known = readings.known
    times, totals, numbers = readings.edges[:-1][known], readings.left[known], readings.rows[known]
    if len(times) < 2:
        raise InputError(f"{rows.table.path}: a running total needs two readings.")
    if not known.all():
        row = readings.rows[known.argmin()]
        rows.notes.append(
            f"readings are missing at row {row}; what the meter counted meanwhile was spread evenly"
        )

    # A logger that fails to read the meter writes 0, and then goes on where it was.
    failed = (totals == 0) & (np.maximum.accumulate(totals) > 0)
    failed[1:-1] |= (totals[1:-1] < totals[:-2]) & (totals[2:] >= totals[:-2])
    failed[0] = len(totals) > 3 and totals[0] == 0 and totals[1] > 100 * np.ptp(totals[1:]) > 0
    if failed.any():
        rows.notes.append(
            f"{failed.sum()} failed readings were left out, the first at row {numbers[failed][0]}"
        )
        times, totals, numbers = times[~failed], totals[~failed], numbers[~failed]
    rates = np.diff(totals) / np.diff(times)
    if (back := rates < 0).any():
        rows.notes.append(
            f"the total falls at row {numbers[1:][back][0]}, as after a reset; that step is a gap"
        )
    rates = np.where(back, np.nan, rates)
    return Curve(times, rates, rates, numbers[:-1])
