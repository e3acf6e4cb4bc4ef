"""The hits of clouds, with their heights. Only a ray that could have met one clears it."""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.sensing.cleaning import OPEN
from sddm_governor.sensing.cloud_view import LEVELS, SECTORS, CloudView
from sddm_governor.sensing.sweep import Sweep, sector_of

CELL = 0.03  # m; one column of hits stands for a square of this side
LAYER, LAYERS = 0.04, 52  # m, and how many of them a float's digits can flag
BEYOND = 0.08  # m, and 2% of the range: a ray that ends this far behind a hit has passed it
GRACE = 0.3  # s that a column outlives rays which may only have missed it
INSIDE = 0.01  # m within a column's top and bottom, where a ray must pass
SAME_RAY = 0.004  # m; a ray this near a lone hit's height would have met it again
BRACKET = 0.04  # m; nothing fits between two rays that are this close
MAX_COLUMNS = 60_000  # the oldest give way

X, Y, LOW, HIGH, FLAGS, TIME, RANGE = range(7)  # a column; FLAGS has a bit for each layer hit


class CloudMemory:
    """Columns of hits in the odometry frame. `points` is their (n, 2) floor plan."""

    def __init__(self) -> None:
        self._keep(np.empty((0, 7)))

    def update(self, view: CloudView, horizon: float) -> None:
        """Take in a cloud, and drop what lies more than `horizon` metres from it."""
        columns = np.empty((len(self._columns) + len(view.hits), 7))
        seen = view.hits, view.rays, view.origin, view.sweep.time, horizon
        self._keep(columns[: min(_merge(self._columns, *seen, columns), MAX_COLUMNS)])

    def clear_along(self, sweep: Sweep) -> None:
        """Forget the columns that reach through a planar scan, where its beams now pass."""
        view = sweep.origin, sweep.reaches, sweep.kinds, sweep.range_min, sweep.height, sweep.time
        count = _clear(self._columns, *view)
        if count < len(self._columns):
            self._keep(self._columns[:count])

    def _keep(self, columns: Array) -> None:
        self._columns, self.points = columns, columns[:, :2].copy()


@subroutine
def _flag(z: float) -> int:
    return 1 << min(max(int(z / LAYER), 0), LAYERS - 1)


@subroutine
def _meets(columns: Array, i: int, z: float) -> bool:
    """Return whether a ray at this height would meet a column."""
    low, high = columns[i, LOW], columns[i, HIGH]
    reach = max((high - low) / 2 - INSIDE, SAME_RAY)
    flags = int(columns[i, FLAGS])
    return abs(z - (low + high) / 2) < reach and (flags | flags << 1 | flags >> 1) & _flag(z) != 0


@subroutine
def _slot(keys: Array, x: float, y: float, claim: bool) -> int:
    """Return the place of a point's square in an open hash table."""
    key = (math.floor(x * (1 / CELL)) * 2_654_435_761 + math.floor(y * (1 / CELL)) * 97) * 2 + 1
    slot = (key >> 1) & (len(keys) - 1)
    while keys[slot] != 0 and keys[slot] != key:
        slot = (slot + 1) & (len(keys) - 1)
    if claim:
        keys[slot] = key
    return slot


@kernel
def _merge(
    old: Array,
    hits: Array,
    rays: Array,
    origin: tuple[float, float, float],
    time: float,
    horizon: float,
    new: Array,
) -> int:
    size = 64
    while size < 2 * len(hits):
        size *= 2
    keys, rows, count = np.zeros(size, np.int64), np.zeros(size, np.int32), 0
    for i in range(len(hits)):
        x, y, z, reach = hits[i, 0], hits[i, 1], hits[i, 2], hits[i, 3]
        if reach > horizon:
            continue
        slot = _slot(keys, x, y, True)
        if rows[slot] == 0:
            new[count, LOW], new[count, HIGH], new[count, FLAGS] = z, z, 0.0
            new[count, TIME], new[count, RANGE] = time, np.inf
            count += 1
            rows[slot] = count
        j = rows[slot] - 1
        new[j, LOW], new[j, HIGH] = min(new[j, LOW], z), max(new[j, HIGH], z)
        new[j, FLAGS] = int(new[j, FLAGS]) | _flag(z)
        if reach < new[j, RANGE]:
            new[j, X], new[j, Y], new[j, RANGE] = x, y, reach
    for i in range(len(old)):
        dx, dy = old[i, X] - origin[0], old[i, Y] - origin[1]
        reach = math.sqrt(dx * dx + dy * dy)
        if reach > horizon:
            continue
        j, flags = rows[_slot(keys, old[i, X], old[i, Y], False)] - 1, int(old[i, FLAGS])
        if j >= 0 and (flags | flags << 1 | flags >> 1) & int(new[j, FLAGS]):
            if new[j, HIGH] - new[j, LOW] < (old[i, HIGH] - old[i, LOW]) / 2:  # leaving the view
                new[j, X], new[j, Y] = old[i, X], old[i, Y]
            new[j, LOW] = min(new[j, LOW], old[i, LOW])
            new[j, HIGH] = max(new[j, HIGH], old[i, HIGH])
            new[j, FLAGS] = flags | int(new[j, FLAGS])
        elif time - old[i, TIME] < GRACE or not _is_passed(old, i, rays, dx, dy, reach, origin[2]):
            for k in range(7):
                new[count, k] = old[i, k]
            count += 1
    return count


@subroutine
def _is_passed(
    columns: Array, i: int, rays: Array, dx: float, dy: float, reach: float, height: float
) -> bool:
    """Return whether a ray went through a column, or two went closely over and under it."""
    sector, low, high = sector_of(dx, dy, SECTORS), columns[i, LOW], columns[i, HIGH]
    first = int((1 + (low - height) / (reach + abs(low - height))) * LEVELS / 2) - 2
    last = int((1 + (high - height) / (reach + abs(high - height))) * LEVELS / 2) + 2
    under = -np.inf
    for level in range(max(first, 0), min(last + 1, LEVELS)):
        end = rays[sector, level, 0]
        if end == np.inf:
            continue
        z = height + reach * rays[sector, level, 1]
        # At the edge of the view, a ray may have passed beside it.
        flanked = max(rays[sector - 1, level, 0], rays[sector + 1 - SECTORS, level, 0]) < np.inf
        passes = flanked and end > 1.02 * reach + BEYOND
        if passes and (_meets(columns, i, z) or (z - BRACKET < under < (low + high) / 2 < z)):
            return high - low < BRACKET or _meets(columns, i, z)
        under = z if passes else -np.inf
    return False


@kernel
def _clear(
    columns: Array,
    origin: Array,
    reaches: Array,
    kinds: Array,
    range_min: float,
    height: float,
    time: float,
) -> int:
    count = 0
    for i in range(len(columns)):
        if time - columns[i, TIME] > GRACE and _meets(columns, i, height):
            dx, dy = columns[i, X] - origin[0], columns[i, Y] - origin[1]
            reach, sector = math.sqrt(dx * dx + dy * dy), sector_of(dx, dy, len(kinds))
            if kinds[sector] >= OPEN and range_min < reach < reaches[sector] - 2 * BEYOND:
                continue
        for k in range(7 if count < i else 0):
            columns[count, k] = columns[i, k]
        count += 1
    return count
