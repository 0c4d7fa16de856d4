"""Values that follow the local time of day."""

from collections.abc import Mapping

import numpy as np

from cosim.data.curve import Curve
from cosim.data.settings import second_of_day
from cosim.data.timeline import DAY, Timeline

# Every zone changes its clocks on a quarter hour of UTC.
_QUARTER_HOUR = 900.0


def daily_schedule(points: Mapping[str, float], interpolate: bool, timeline: Timeline) -> Curve:
    """Each value holds from its time of day until the next, or runs straight to it."""
    times, values = np.array(sorted((second_of_day(key), value) for key, value in points.items())).T
    first = timeline.start - (timeline.start + timeline.epoch) % _QUARTER_HOUR
    quarters = np.arange(first, timeline.end + 2 * _QUARTER_HOUR, _QUARTER_HOUR)
    edges = np.unique(quarters[:, None] + np.unique(np.r_[0.0, times % _QUARTER_HOUR]))
    begins = timeline.wall_clock(edges[:-1]) % DAY
    if not interpolate:
        return Curve.held(edges, values[np.searchsorted(times, begins, side="right") - 1])
    left, right = (np.interp(at, times, values, period=DAY) for at in (begins, begins + np.diff(edges)))
    return Curve(edges, left, right, np.zeros(len(left), dtype=np.int64))
