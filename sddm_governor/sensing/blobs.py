"""Cut a sweep's returns into blobs: runs of beams on one leg, one body, one post or one wall."""

import math

import numpy as np

from sddm_governor.geometry import Array, Record
from sddm_governor.kernels import subroutine
from sddm_governor.sensing.cleaning import BLIND, HIT, PRESUMED

JUMP = 0.1  # m between neighbouring returns, beyond three beams' spacing, that ends a surface
BODY = 0.6  # m; a wider run may be several people, and is cut at its notches
NOTCH = 0.1  # m behind what stands out on either side
DEEPEST = 0.3  # m from a blob's near side to its middle, however wide it is
MEAN_DEPTH = math.pi / 4  # of its radius: how far a round thing's middle lies behind its returns

# `first` and `last` are beams. x, y is the middle of the thing and not of its near side, which
# would seem to move as the lidar passed it. `cut` is +1 if something hides its edge at `last`, −1
# at `first`, and 2 at both. The tracker fills in `still` and `owner`.
BLOB = np.dtype(
    [(name, float) for name in ("x", "y", "half_width", "length", "along_x", "along_y", "range")]
    + [(name, np.int64) for name in ("first", "last", "cut", "still", "owner")]
)


@subroutine
def find_blobs(
    ends: Array, kinds: Array, origin: Array, spacing: float, reach: float, blobs: Array
) -> int:
    """Write the blobs within `reach` of the lidar into `blobs`, and return their number."""
    ranges = np.empty(len(ends))
    for i in range(len(ends)):
        ranges[i] = math.sqrt((ends[i, 0] - origin[0]) ** 2 + (ends[i, 1] - origin[1]) ** 2)
    count, first, last = 0, -1, -1
    for i in range(len(ends) + 1):
        if i < len(ends) and kinds[i] == PRESUMED:
            continue
        near = i < len(ends) and kinds[i] == HIT and ranges[i] < reach
        if near:
            step = (ends[i, 0] - ends[last, 0]) ** 2 + (ends[i, 1] - ends[last, 1]) ** 2
            if first >= 0 and step < (JUMP + 3 * spacing * ranges[i]) ** 2:
                last = i
                continue
        while 0 <= first <= last and count < len(blobs):
            end = _first_notch(ends, kinds, origin, first, last)
            _describe(blobs[count], ends, kinds, ranges, origin, spacing, first, end)
            count, first = count + 1, end + 1
            while first <= last and kinds[first] != HIT:
                first += 1
        first = last = i if near else -1
    return count


@subroutine
def _first_notch(ends: Array, kinds: Array, origin: Array, first: int, last: int) -> int:
    """Return the last beam of the first blob in a run."""
    while True:
        x, y = ends[first, 0], ends[first, 1]
        dx, dy = ends[last, 0] - x, ends[last, 1] - y
        width = math.sqrt(dx * dx + dy * dy)
        if width < BODY:
            return last
        if dx * (origin[1] - y) - dy * (origin[0] - x) > 0:
            dx, dy = -dx, -dy
        front, least = first, 0.0  # depths are behind the line between the ends, times its width
        for i in range(first, last):
            depth = dx * (ends[i, 1] - y) - dy * (ends[i, 0] - x)
            front, least = (i, depth) if depth < least else (front, least)
        notch, deepest = last, NOTCH * width
        for i, step in ((first, 1), (last, -1)):
            least = 0.0
            while i != front:
                depth = dx * (ends[i, 1] - y) - dy * (ends[i, 0] - x)
                least = min(least, depth)
                if depth - least > deepest and kinds[i] == HIT:
                    notch, deepest = i, depth - least
                i += step
        if notch == last:
            return last
        last = notch


@subroutine
def _describe(
    blob: Record,
    ends: Array,
    kinds: Array,
    ranges: Array,
    origin: Array,
    spacing: float,
    first: int,
    last: int,
) -> None:
    total, count = 0.0, 0
    for i in range(first, last + 1):
        if kinds[i] == HIT:
            total, count = total + ranges[i], count + 1
    ax, ay = (
        (ends[first, 0] - origin[0]) / ranges[first],
        (ends[first, 1] - origin[1]) / ranges[first],
    )
    bx, by = (ends[last, 0] - origin[0]) / ranges[last], (ends[last, 1] - origin[1]) / ranges[last]
    cos = math.sqrt((ax + bx) ** 2 + (ay + by) ** 2) / 2 + 1e-9  # of half the angle that it fills
    sin = math.sqrt((ax - bx) ** 2 + (ay - by) ** 2) / 2 + spacing / 2
    near = total / count
    depth = MEAN_DEPTH * min(near * sin / max(1 - MEAN_DEPTH * sin, 0.1), DEEPEST)
    blob["range"], blob["half_width"] = near + depth, (near + depth) * sin
    blob["along_x"], blob["along_y"] = (ax + bx) / (2 * cos), (ay + by) / (2 * cos)
    blob["x"] = origin[0] + blob["range"] * blob["along_x"]
    blob["y"] = origin[1] + blob["range"] * blob["along_y"]
    blob["first"], blob["last"] = first, last
    dx, dy = ends[last, 0] - ends[first, 0], ends[last, 1] - ends[first, 1]
    blob["length"] = math.sqrt(dx * dx + dy * dy)
    before = first == 0 or _hides(kinds[first - 1], ranges[first - 1], ranges[first])
    after = last == len(ends) - 1 or _hides(kinds[last + 1], ranges[last + 1], ranges[last])
    blob["cut"] = 2 if before and after else int(after) - int(before)


@subroutine
def _hides(kind: int, neighbour: float, own: float) -> bool:
    return kind == BLIND or (kind == HIT and neighbour < own)
