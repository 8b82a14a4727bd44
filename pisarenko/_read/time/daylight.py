"""Local times that jump when daylight saving begins or ends, as those of some time zone do."""

import datetime
import zoneinfo
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..._checks import Array
from .calendar import DAY
from .dates import EPOCH, Stamps

HOUR = 3600.0
# Samples further apart than this many seconds do not show the jump.
LONGEST_STEP = 6 * HOUR
# No zone changes its clocks twice in this many seconds.
SHORTEST_SEASON = 25 * DAY

Changes = list[tuple[int, float]]  # the row after which the clock changes, and by how many seconds


def _changes_by_zone(seconds: Array) -> Iterator[Changes]:
    """For each set of rules by which some zone changed its clocks during these local times."""

    def moment(row: int) -> datetime.datetime:
        return EPOCH + datetime.timedelta(seconds=float(seconds[row]))

    def first_changed(zone: zoneinfo.ZoneInfo, rows: range) -> int:
        before = zone.utcoffset(moment(rows[0]))
        return rows[bisect_left(rows, True, key=lambda row: zone.utcoffset(moment(row)) != before)]

    marks = np.searchsorted(seconds, np.arange(seconds[0], seconds[-1], SHORTEST_SEASON))
    probes = np.unique([*marks, len(seconds) - 1]).tolist()
    moments, seen = list(map(moment, probes)), set()
    for zone in map(zoneinfo.ZoneInfo, sorted(zoneinfo.available_timezones())):
        offsets = tuple(map(zone.utcoffset, moments))
        if len(set(offsets)) == 1 or offsets in seen:
            continue
        seen.add(offsets)
        changes = []
        for (first, before), (last, after) in pairwise(zip(probes, offsets, strict=True)):
            if before is not None and after is not None and before != after:
                row = first_changed(zone, range(first, last + 1))
                changes.append((row - 1, (after - before).total_seconds()))
        yield changes


def _shown(changes: Changes, jumps: Array, step: float) -> tuple[Changes, Changes] | None:
    """The changes that the times show, and those that lie in gaps. None if one is not there."""
    shown, hidden, tolerance = [], [], min(step, HOUR) / 4
    for row, change in changes:
        # A clock that goes back does so an hour before its times stop being ambiguous.
        first = max(row - round(HOUR / step) - 1, 0) if change < 0 else row
        if len(hits := np.flatnonzero(np.abs(jumps[first : row + 1] - change) < tolerance)):
            shown.append((first + int(hits[-1]), change))
        elif jumps[row] > max(change, 0) + tolerance:
            hidden.append((row, change))
        else:
            return None
    return shown, hidden


def without_daylight_saving(stamps: Stamps) -> Stamps:
    """For stamps in the order of their rows, the earliest first."""
    gaps = np.diff(stamps.values)
    step = float(np.median(gaps))
    if not stamps.is_local or stamps.epoch is None or not 0 < step <= LONGEST_STEP:
        return stamps
    seconds, jumps = stamps.epoch + stamps.values, gaps - step
    hour_long = np.count_nonzero(np.abs(np.abs(jumps) - HOUR) < min(step, HOUR) / 4)
    if not hour_long or np.abs(seconds).max() > 2**33:
        return stamps
    fits = filter(None, (_shown(each, jumps, step) for each in _changes_by_zone(seconds)))
    shown, hidden = max(fits, key=lambda fit: len(fit[0]), default=([], []))
    if not shown:
        return stamps
    days = ", ".join(str(np.datetime64(int(seconds[row + 1]), "s"))[:10] for row, _ in shown[:4])
    # Times that go back make no sense as they stand. One more gap among others does.
    if all(change > 0 for _, change in shown) and hour_long > len(shown):
        note = (
            f"an hour is absent on {days}, as daylight saving begins in some zone, and is taken "
            "for a gap like the others; if the times are local, write them in UTC"
        )
        return stamps._replace(note=note)
    values = stamps.values.copy()
    for row, change in shown + hidden:
        values[row + 1 :] -= change
    note = (
        f"the clock jumps by an hour on {days}, which is taken for a change of daylight saving; "
        "if it is none, write UTC in the header of the times"
    )
    return stamps._replace(values=values, note=note)
