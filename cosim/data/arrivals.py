"""Synthetic charging of vehicles that arrive at random."""

import zlib

import numpy as np

from cosim.data.curve import Curve, Floats
from cosim.data.schedules import is_weekend
from cosim.data.settings import Arrivals, second_of_day
from cosim.data.timeline import DAY, Timeline


def charging_power(arrivals: Arrivals, name: str, seed: int, timeline: Timeline) -> Curve:
    """Power in W. The seed, the input's name and the date fix a day, wherever the run starts or stops."""
    first, last = timeline.wall_clock(np.array([timeline.start, timeline.end])) // DAY
    # A session may last into the next day.
    days = [_sessions(arrivals, name, seed, day) for day in range(int(first) - 1, int(last) + 1)]
    on_wall_clock, seconds = np.concatenate(days, axis=1)
    begins = on_wall_clock - timeline.epoch
    for _ in range(2):  # The second round settles the hours next to a change of the clocks.
        begins -= timeline.wall_clock(begins) - on_wall_clock
    ends = begins + seconds
    edges = np.unique(np.r_[timeline.start, begins, ends, timeline.end])
    begun, ended = (np.searchsorted(np.sort(times), edges[:-1], side="right") for times in (begins, ends))
    return Curve.held(edges, (begun - ended) * 1000 * arrivals.power_kw)


def _sessions(arrivals: Arrivals, name: str, seed: int, day: int) -> Floats:
    """Two rows: when each session begins on the wall clock, and how long it lasts."""
    count = arrivals.per_weekend_day if is_weekend(np.array(day * DAY)) else arrivals.per_day
    random = np.random.default_rng([seed, zlib.crc32(name.encode()), day % 2**32])
    times = random.normal(second_of_day(arrivals.time), 3600 * arrivals.spread_hours, count).clip(0, DAY - 1)
    energies = arrivals.energy_kwh * (1 + arrivals.energy_spread * random.uniform(-1, 1, count))
    return np.array([day * DAY + times, 3600 * energies / arrivals.power_kw])
