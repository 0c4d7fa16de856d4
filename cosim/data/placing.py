"""Where in a run's time a file's data falls: on its dates, on any year, or over and over."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from cosim.data.curve import Curve, chain, overlay, repeated
from cosim.data.rows import Rows, times_of
from cosim.data.timeline import DAY, HOUR, LEAP_YEAR, PLAIN_YEAR, YEAR, Timeline, new_year, standard_offset
from cosim.errors import InputError

# Data around the run serves to fill gaps at its ends and to continue past the end of the data.
MARGIN = 2 * DAY
_UNIX_DAY = date(1970, 1, 1)
_MOST_PIECES = 50_000_000


def anchored(timeline: Timeline, rows: Rows, zone_name: str) -> Timeline:
    """A run that counts bare seconds takes its calendar from the file.

    Its time 0 is the first row of a dated file, and 1 January of a typical year.
    """
    if timeline.has_calendar:
        return timeline
    if times_of(rows.table).kind == "dated":
        return replace(timeline, epoch=float(rows.seconds[0]))
    return replace(timeline, epoch=new_year(PLAIN_YEAR) - standard_offset(zone_name, PLAIN_YEAR))


def place(
    curve: Curve, rows: Rows, zone_name: str, timeline: Timeline, repeat: bool | None, alone: bool
) -> Curve:
    """The curve in model time. `alone` tells that no other file is joined to this one."""
    time = times_of(rows.table)
    length = curve.edges[-1] - curve.edges[0]
    offset = standard_offset(zone_name, _date(timeline.epoch + DAY).year)
    is_a_year = YEAR - DAY / 8 <= length <= YEAR + DAY + DAY / 8
    if time.kind == "elapsed":
        if (is_a_year and repeat is None) or (repeat and length >= YEAR - DAY / 8):
            year = LEAP_YEAR if length > YEAR + DAY / 2 and is_a_year else PLAIN_YEAR
            return _on_any_year(curve.shifted(new_year(year) - offset), offset, timeline)
        if time.zone and timeline.has_calendar:
            curve = curve.shifted(new_year(_date(timeline.epoch + DAY).year) - offset - timeline.epoch)
    elif time.kind == "typical" or (repeat and length >= YEAR - DAY / 8):
        return _on_any_year(curve, offset, timeline)
    elif time.stands_for_any_year and alone and repeat is None and length <= YEAR + 2 * DAY:
        first, last = curve.edges[[0, -1]] - timeline.epoch
        if timeline.start < first - DAY or timeline.stop > last + DAY:
            year = _date(curve.edges[0] + DAY).year
            rows.notes.append(f"it holds {year}, which stands in for the run's other dates (`repeat`)")
        return _on_any_year(curve, offset, timeline)
    else:
        curve = curve.shifted(-timeline.epoch)
    if not repeat:
        return curve
    margin = min(MARGIN, length)
    if len(curve.left) * (timeline.end - timeline.start) / length > _MOST_PIECES:
        raise InputError(
            f"{rows.table.path}: repeating it over the run gives more than {_MOST_PIECES:,} rows."
        )
    return repeated(curve, timeline.start - margin, timeline.end + margin)


def _date(unix: float) -> date:
    return _UNIX_DAY + timedelta(days=unix // DAY)


def _on_any_year(curve: Curve, offset: float, timeline: Timeline) -> Curve:
    """Each day of the run gets the data's day of the same date; a missing 29 February repeats the 28th.

    Days run from midnight to midnight, `offset` seconds ahead of UTC.
    """
    first = _date(curve.edges[0] + offset + 3 * HOUR)
    count = min(366, int(np.ceil((curve.edges[-1] - curve.edges[0]) / DAY - 0.125)))
    own = [first + timedelta(days=n) for n in range(max(count, 1))]
    by_date = {(day.month, day.day): day for day in reversed(own)}
    if len(by_date) >= 365:
        # The hours by which the data starts late or ends early come from its other end.
        period = len(by_date) * DAY
        curve = overlay([curve.shifted(period), curve.shifted(-period), _closed(curve, period)])

    def days_back(number: int) -> int:
        day = _date(number * DAY)
        source = by_date.get((day.month, day.day)) or (
            by_date.get((2, 28)) if day.month == 2 and day.day == 29 else None
        )
        return (day - source).days if source and not own[0] <= day <= own[-1] else 0

    bounds = (np.array([timeline.start - MARGIN, timeline.end + MARGIN]) + timeline.epoch + offset) // DAY
    pieces = []
    for back, group in groupby(range(int(bounds[0]), int(bounds[1]) + 1), days_back):
        days = list(group)
        start, stop = ((day - back) * DAY - offset for day in (days[0], days[-1] + 1))
        pieces.append(curve.cut(start, stop).shifted(back * DAY - timeline.epoch))
    return chain(pieces)


def _closed(curve: Curve, period: float) -> Curve:
    """The year with its last value joined to its first, if at most an hour lies between them."""
    if not 0 < period - (curve.edges[-1] - curve.edges[0]) <= HOUR:
        return curve
    edges = np.array([curve.edges[-1], curve.edges[0] + period])
    bridge = Curve(edges, curve.right[-1:], curve.left[:1], curve.rows[-1:])
    return chain([bridge.shifted(-period), curve, bridge])
