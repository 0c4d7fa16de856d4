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
    return curve.cut(timeline.start - MARGIN - max_gap, timeline.end + MARGIN + max_gap)


def complete(
    sources: Sequence[Source], timeline: Timeline, max_gap: float, what: str, notes: list[str]
) -> Curve:
    """The sources joined, the later over the earlier, with a value from the run's start to its last horizon."""
    curve = overlay([around(curve, timeline, max_gap) for _, curve in sources])
    changes = np.flatnonzero(np.diff(np.r_[False, ~curve.known, False]))
    firsts, afters = changes[::2], changes[1::2]
    begins, ends = curve.edges[firsts], curve.edges[afters]
    short = (firsts > 0) & (afters < len(curve.left)) & (ends - begins <= max_gap)
    in_run = np.minimum(ends, timeline.stop) - np.maximum(begins, timeline.start)
    length = timeline.stop - timeline.start
    touches_an_end = (begins <= timeline.start) != (ends >= timeline.stop)
    bearable = short | (in_run <= np.where(touches_an_end, min(max_gap, length / 10), 0))
    if not bearable.all() or not curve.cut(timeline.start, max(timeline.stop, timeline.edges[1])).known.any():
        index = int(bearable.argmin())
        if not short[index]:
            raise InputError(_refusal(sources, timeline, begins[index], ends[index], max_gap, what))

    if (filled := np.flatnonzero(short & (in_run > 0))).size:
        notes.append(
            f"{_where(sources, begins[filled[0]])}: filled {len(filled):,} gap{'s' * (len(filled) > 1)} in {what}, "
            f"{span((ends - begins)[filled].sum())} in all, the first at {timeline.spell(begins[filled[0]])}"
        )
    for index in np.flatnonzero(~short & (in_run > _SLACK * length)):
        side = "first" if begins[index] <= timeline.start else "last"
        notes.append(
            f"{_names(sources)}: filled {what} for the run's {side} {span(in_run[index])}, which it lacks"
        )
    curve = _bridged(curve)
    ending = begins[~short & (ends >= timeline.stop) & (begins > timeline.start)]
    if ending.size and ending[0] < timeline.end:
        known_since = max(ends[~short & (begins <= timeline.start)], default=curve.edges[0])
        curve = _continued(curve, known_since, ending[0], timeline)
    # Whole pieces are kept, so that spreading an hour's sunshine does not depend on where the run starts.
    first, last = (
        np.searchsorted(curve.edges, timeline.start, "right") - 1,
        np.searchsorted(curve.edges, timeline.end),
    )
    return curve.cut(curve.edges[first], curve.edges[min(last, len(curve.left))])


def _bridged(curve: Curve) -> Curve:
    """Straight lines across the gaps, and the nearest value before and after the data."""
    known = curve.known
    times = np.column_stack([curve.edges[:-1][known], curve.edges[1:][known]]).ravel()
    values = np.column_stack([curve.left[known], curve.right[known]]).ravel()
    left, right = curve.left.copy(), curve.right.copy()
    left[~known] = np.interp(curve.edges[:-1][~known], times, values)
    right[~known] = np.interp(curve.edges[1:][~known], times, values)
    return replace(curve, left=left, right=right)


def _continued(curve: Curve, known_since: float, known_until: float, timeline: Timeline) -> Curve:
    """Past its end the data repeats its last 24 hours. Without a calendar or a whole day, its last value holds."""
    past, stop = curve.cut(curve.edges[0], known_until), timeline.end + DAY
    if timeline.has_calendar and known_until - known_since >= DAY:
        return chain([past, repeated(past.cut(known_until - DAY, known_until), known_until, stop)])
    return chain([past, Curve.held(np.array([known_until, timeline.end]), past.right[-1:])])


def _names(sources: Sequence[Source]) -> str:
    return " and ".join(dict.fromkeys(str(path) for path, _ in sources))


def _where(sources: Sequence[Source], second: float) -> str:
    """The file and row at which a gap begins."""
    for path, curve in reversed(sources):
        index = np.searchsorted(curve.edges, second, side="right") - 1
        if index >= 0 and second <= curve.edges[-1] and (row := curve.rows[min(index, len(curve.rows) - 1)]):
            return f"{path}, row {row}"
    return _names(sources)


def _refusal(
    sources: Sequence[Source], timeline: Timeline, begin: float, end: float, max_gap: float, what: str
) -> str:
    spell = timeline.spell
    known = [(c.edges[:-1][c.known], c.edges[1:][c.known]) for _, c in sources if c.known.any()]
    if not known:
        return f"{_names(sources)}: {what} has no values for the run's dates."
    starts, stops = (np.concatenate(part) for part in zip(*known, strict=True))
    before, after = stops[starts < begin], starts[stops > end]
    if before.size and after.size:
        begin, end = before.max(), after.min()
        return (
            f"{_where(sources, begin)}: {what} has a gap of {span(end - begin)}, from {spell(begin)} to {spell(end)}. "
            f"Gaps up to max_gap = {max_gap:g} s are filled. Raise that, or join a file that covers the gap."
        )
    return (
        f"{_names(sources)}: {what} covers {spell(starts.min())} to {spell(stops.max())}, but the run goes from "
        f"{spell(timeline.start)} to {spell(timeline.stop)}. Move the run, join another file, or set repeat = true."
    )
