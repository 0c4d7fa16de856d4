"""Making data cover a run: short gaps are filled and reported, long ones refused."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cosim.data.curve import Curve, chain, overlay, repeated
from cosim.data.placing import MARGIN
from cosim.data.timeline import DAY, Timeline, span
from cosim.errors import InputError

Source = tuple[Path, Curve]
# Sums of steps miss the run's ends by rounding.
_SLACK = 1e-9


def around(curve: Curve, timeline: Timeline, max_gap: float) -> Curve:
    margin = MARGIN + min(max_gap, 30 * DAY)
    return curve.cut(timeline.start - margin, timeline.end + margin)


def complete(
    sources: Sequence[Source], timeline: Timeline, max_gap: float, what: str, notes: list[str]
) -> Curve:
    """The sources joined, the later over the earlier, without a gap up to the end of the last horizon."""
    curve = overlay([around(curve, timeline, max_gap) for _, curve in sources])
    changes = np.flatnonzero(np.diff(np.r_[False, ~curve.known, False]))
    begins, ends = curve.edges[changes[::2]], curve.edges[changes[1::2]]
    short = (changes[::2] > 0) & (changes[1::2] < len(curve.left)) & (ends - begins <= max_gap)
    at_start, at_stop = ~short & (begins <= timeline.start), ~short & (ends >= timeline.stop)
    in_run = np.minimum(ends, timeline.stop) - np.maximum(begins, timeline.start)
    length = timeline.stop - timeline.start
    # A year in UTC misses the first hour of a year in CET, which should not stop a run.
    allowed = np.where(at_start | at_stop, max(min(max_gap, length / 10), _SLACK * length), 0)
    if (refused := np.flatnonzero(~short & ((in_run > allowed) | (at_start & at_stop)))).size:
        raise InputError(_refusal(sources, timeline, begins[refused[0]], ends[refused[0]], max_gap, what))

    if (filled := np.flatnonzero(short & (in_run > 0))).size:
        first, count = begins[filled[0]], f"{len(filled):,} gap{'s' * (len(filled) > 1)}"
        notes.append(
            f"{_where(sources, first)}: filled {count} in {what}, "
            f"{span((ends - begins)[filled].sum())} in all, the first at {timeline.spell(first)}"
        )
    for index in np.flatnonzero(~short & (in_run > _SLACK * length)):
        part = f"{'first' if at_start[index] else 'last'} {span(in_run[index])}"
        notes.append(f"{_names(sources)}: filled {what} for the run's {part}, which the data lacks")
    curve = _bridged(curve)
    if at_stop.any() and (known_until := begins[at_stop][0]) < timeline.end:
        curve = _continued(curve, ends[at_start].max(initial=curve.edges[0]), known_until, timeline)
    # Whole pieces are kept, so that spreading an hour's sunshine does not depend on where the run starts.
    return curve.cut(
        curve.edges[curve.edges <= timeline.start][-1], curve.edges[curve.edges >= timeline.end][0]
    )


def _bridged(curve: Curve) -> Curve:
    """Straight lines across the gaps, and the nearest value before and after the data."""
    known = curve.known
    times = np.column_stack([curve.edges[:-1][known], curve.edges[1:][known]]).ravel()
    values = np.column_stack([curve.left[known], curve.right[known]]).ravel()
    left, right = curve.left.copy(), curve.right.copy()
    left[~known] = np.interp(curve.edges[:-1][~known], times, values)
    right[~known] = np.interp(np.nextafter(curve.edges[1:][~known], -np.inf), times, values)
    return replace(curve, left=left, right=right)


def _continued(curve: Curve, known_since: float, known_until: float, timeline: Timeline) -> Curve:
    """Past its end the data repeats its last 24 hours; without a calendar or that many, its last value."""
    past = curve.cut(curve.edges[0], known_until)
    if timeline.has_calendar and known_until - known_since >= DAY:
        last_day = past.cut(known_until - DAY, known_until)
        return chain([past, repeated(last_day, known_until, timeline.end + DAY)])
    return chain([past, Curve.held(np.array([known_until, timeline.end]), past.right[-1:])])


def _names(sources: Sequence[Source]) -> str:
    return " and ".join(dict.fromkeys(str(path) for path, _ in sources))


def _where(sources: Sequence[Source], second: float) -> str:
    """The file and row at which a gap begins."""
    for path, curve in reversed(sources):
        index = min(int(np.searchsorted(curve.edges, second, side="right")), len(curve.rows)) - 1
        if curve.edges[0] <= second <= curve.edges[-1] and curve.rows[index]:
            return f"{path}, row {curve.rows[index]}"
    return _names(sources)


def _refusal(
    sources: Sequence[Source], timeline: Timeline, begin: float, end: float, max_gap: float, what: str
) -> str:
    spell = timeline.spell
    starts = np.concatenate([curve.edges[:-1][curve.known] for _, curve in sources])
    stops = np.concatenate([curve.edges[1:][curve.known] for _, curve in sources])
    if not starts.size:
        return f"{_names(sources)}: {what} has no values for the run's dates."
    before, after = stops[starts < begin], starts[stops > end]
    if before.size and after.size:
        begin, end = before.max(), after.min()
        return (
            f"{_where(sources, begin)}: {what} has a gap of {span(end - begin)}, "
            f"from {spell(begin)} to {spell(end)}. Gaps up to max_gap = {max_gap:g} s are filled. "
            "Raise that, or join a file that covers the gap."
        )
    return (
        f"{_names(sources)}: {what} covers {spell(starts.min())} to {spell(stops.max())}, "
        f"but the run goes from {spell(timeline.start)} to {spell(timeline.stop)}. "
        "Move the run, join another file, or set repeat = true."
    )
