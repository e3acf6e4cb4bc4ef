"""Telling a stray reading from a thin leg: the leg is in the same place in the next scan.

A lone return is believed at once, until so many have failed to come back that the lidar is known
to speckle. From then on it needs a second sighting.
"""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.sensing.cleaning import BLIND, HIT, PRESUMED, Beams, is_closed

STANDS_APART = 0.12  # m between a lone return and the beams on either side
EDGE = math.radians(2)  # of the view, in which a beam may graze the lidar's own housing
THINNEST = 0.012  # m; a leg this thick is found
COUNTED_GAP = 0.06  # m between beams, up to which a lone return is expected to come back
SAME_RANGE = 0.035  # m; with half of it sideways and the gap between beams, the same place
LONGEST_WAIT = 1.0  # s for a second sighting, where beams mostly miss a leg
SPECKLING = 0.4  # lone returns in a scan, on average, that had not been seen before
SCANS_AVERAGED = 10
REMEMBERED = 256  # lone returns


class SpeckleFilter:
    """Remembers one lidar's lone returns, in the odometry frame."""

    def __init__(self) -> None:
        self._lone = np.full((REMEMBERED, 3), -math.inf)  # rows of x, y, time
        self._next, self._strays = 0, 0.0

    def sift(self, beams: Beams, origin: Array, ends: Array, time: float, period: float) -> None:
        """Take the stray returns out of the beams' kinds and their far `ends`."""
        scan = beams.reaches, beams.kinds, beams.spacing, origin, ends, time, period
        self._next, self._strays = _sift(*scan, self._lone, self._next, self._strays)


@kernel
def _sift(
    reaches: Array,
    kinds: Array,
    spacing: float,
    origin: Array,
    ends: Array,
    time: float,
    period: float,
    lone: Array,
    slot: int,
    strays: float,
) -> tuple[int, float]:
    count, closed = len(kinds), is_closed(len(kinds), spacing)
    if count < 8:
        return slot, strays
    _doubt_edges(reaches, kinds, max(int(EDGE / spacing), 2), closed)
    suspects, found, fresh = np.empty(count, np.int64), 0, 0
    for i in range(count):
        before, after = i - 1, i + 1 - count
        step = max(abs(reaches[i] - reaches[before]), abs(reaches[i] - reaches[after]))
        if (step < STANDS_APART and min(kinds[before], kinds[after]) == HIT) or kinds[i] != HIT:
            continue
        flank = np.inf
        for side in (-1, 1):
            farthest = 0.0
            for j in ((i + side) % count, (i + 2 * side) % count):
                copied = kinds[j] == PRESUMED and reaches[j] == reaches[i]
                farthest = max(farthest, np.inf if copied or kinds[j] == BLIND else reaches[j])
            flank = min(flank, farthest)
        if reaches[i] + STANDS_APART < flank:
            x, y = ends[i, 0] - origin[0], ends[i, 1] - origin[1]
            gap = reaches[i] * spacing
            wait = max(min(4 * period * gap / THINNEST, LONGEST_WAIT), 2.5 * period)
            nearest = min(abs(reaches[i] - reaches[before]), abs(reaches[i] - reaches[after]))
            too_thin = nearest > STANDS_APART and 2 * gap < THINNEST  # a leg would meet two beams
            if too_thin or not _seen_before(
                lone, ends[i, 0], ends[i, 1], x, y, gap, time - wait, time
            ):
                suspects[found], found, fresh = i, found + 1, fresh + (gap < COUNTED_GAP)
            lone[slot, 0], lone[slot, 1], lone[slot, 2] = ends[i, 0], ends[i, 1], time
            slot = (slot + 1) % len(lone)
        elif reaches[i] - STANDS_APART > max(reaches[before], reaches[after]):
            suspects[found], found = i, found + (min(kinds[before], kinds[after]) == HIT)
    strays += (fresh - strays) / SCANS_AVERAGED
    for k in range(found if strays > SPECKLING else 0):
        i = suspects[k]
        scale = min(reaches[i - 1], reaches[i + 1 - count]) / reaches[i]
        kinds[i], reaches[i] = PRESUMED, scale * reaches[i]
        for axis in range(2):
            ends[i, axis] = origin[axis] + scale * (ends[i, axis] - origin[axis])
    return slot, strays


@subroutine
def _seen_before(
    lone: Array, x: float, y: float, dx: float, dy: float, gap: float, since: float, now: float
) -> bool:
    """Return whether there was a lone return at (x, y), which lies (dx, dy) from the lidar."""
    scale = 1 / math.sqrt(dx * dx + dy * dy)
    for k in range(len(lone)):
        if since <= lone[k, 2] < now:
            u, v = scale * (lone[k, 0] - x), scale * (lone[k, 1] - y)
            if abs(u * dx + v * dy) < SAME_RANGE and abs(u * dy - v * dx) < SAME_RANGE / 2 + gap:
                return True
    return False


@subroutine
def _doubt_edges(reaches: Array, kinds: Array, width: int, closed: bool) -> None:
    """Disbelieve the returns at an edge of the view that stand before what the next beams meet.

    Were they false, no later beam would pass where they lie. If true, others have met them.
    """
    count, was_blind = len(kinds), kinds[-1] == BLIND or not closed
    for i in range(count + (not closed)):
        blind = i == count or kinds[i] == BLIND
        if blind != was_blind:
            first, inward = (i - 1, -1) if blind else (i, 1)
            for depth in range(width, 0, -1):
                outer, inner = (
                    (first + inward * (depth - 1)) % count,
                    (first + inward * depth) % count,
                )
                if kinds[outer] == HIT and reaches[outer] + STANDS_APART < reaches[inner]:
                    for k in range(depth):
                        kinds[(first + inward * k) % count] = PRESUMED
                    break
        was_blind = blind
