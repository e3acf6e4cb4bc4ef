"""The returns near the robot: those in view, and those that have left it."""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel
from sddm_governor.sensing.cleaning import HIT, OPEN
from sddm_governor.sensing.sweep import Sweep, polar

SAME_RETURN = 0.03  # m in range: a new return this close replaces the old, so noise cannot pile up
SURE_GAP = 0.011  # m; beams farther apart than this may have passed either side of a thin pole
GRACE = 1.0  # s that a point outlives beams that may only have missed it
MERGE = 0.015  # m; out of view, one point stands for a square of this side


class ObstacleMemory:
    """Obstacle points in the odometry frame. A point is kept until two later scans pass it.

    One is not enough: a lidar that moves as it scans may miss what lies near its seam or its edge.
    """

    def __init__(self) -> None:
        self.points = np.empty((0, 2))
        self._confirmed = np.empty(0)

    def update(self, sweep: Sweep, horizon: float) -> None:
        """Take in a sweep, and drop what lies more than `horizon` metres from it."""
        if len(sweep.trails):
            kept = np.flatnonzero(~sweep.on_trail(self.points))
            self.points, self._confirmed = self.points[kept], self._confirmed[kept]
        size = len(self.points) + len(sweep.hits)
        points, confirmed = np.empty((size, 2)), np.empty(size)
        view = sweep.origin, sweep.reaches, sweep.kinds, sweep.spacing, sweep.range_min
        known = self.points, self._confirmed, sweep.hits, *view
        count = _merge(*known, sweep.time, horizon, points, confirmed)
        self.points, self._confirmed = points[:count], confirmed


@kernel
def _merge(
    old: Array,
    confirmed: Array,
    hits: Array,
    origin: Array,
    reaches: Array,
    kinds: Array,
    spacing: float,
    range_min: float,
    time: float,
    horizon: float,
    points: Array,
    times: Array,
) -> int:
    count, x0, y0 = 0, origin[0], origin[1]
    for i in range(len(hits)):
        points[count, 0], points[count, 1], times[count] = hits[i, 0], hits[i, 1], time
        count += (hits[i, 0] - x0) ** 2 + (hits[i, 1] - y0) ** 2 < horizon * horizon
    ranges, sectors = polar(old, origin, len(kinds))
    # Squares that already hold an old point. A clash in this table only keeps a point too many.
    taken = np.zeros(2048, np.int32)
    for i in range(len(old)):
        if ranges[i] > horizon:
            continue
        kind, reach, since = kinds[sectors[i]], reaches[sectors[i]], time
        if kind >= OPEN and range_min < ranges[i] < reach + SAME_RETURN:
            replaced = kind == HIT and ranges[i] > reach - SAME_RETURN
            passed = kind == HIT and ranges[i] * spacing < SURE_GAP
            if replaced or time - confirmed[i] > GRACE:
                continue
            since = -np.inf if passed else confirmed[i]
        column, row = math.floor(old[i, 0] * (1 / MERGE)), math.floor(old[i, 1] * (1 / MERGE))
        square = (column * 40_503 + row) & 0x3FFFFFFF
        if taken[square & 2047] != square + 1:
            taken[square & 2047] = square + 1
            points[count, 0], points[count, 1], times[count] = old[i, 0], old[i, 1], since
            count += 1
    return count
