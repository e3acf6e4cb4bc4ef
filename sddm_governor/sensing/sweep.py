"""A cleaned scan laid out in the odometry frame, each beam from where the robot then was."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel
from sddm_governor.sensing.cleaning import BLIND, HIT, Beams, is_closed

MAX_SECTORS = 1080  # a third of a degree each
WIDEST_GAP = math.radians(10)  # the space between beams that lie farther apart is not seen
HIT_SPACING = 0.006  # m; closer returns add cost and no detail


class Sweep(NamedTuple):
    """What one scan saw, in the odometry frame.

    `ends` and `end_kinds` are the beams' far ends, and `hits` the returns among them. Around
    `origin`, equal sectors from bearing −π are free out to `reaches`, on the word of `kinds`.
    `census` holds the number of returns, the number of beams that are not blind, and the longest
    return. `height` is that of the scan's plane above the base frame.

    The tracker adds `movers`, rows of x, y, vx, vy, radius and the time of that position. For each
    that has just got going, `trails` has a row x0, y0, x1, y1, radius: the ground on
    which its earlier returns passed for an obstacle's.
    """

    time: float
    origin: Array
    ends: Array
    end_kinds: Array
    hits: Array
    reaches: Array
    kinds: Array
    spacing: float
    range_min: float
    census: tuple[int, int, float] = (0, 0, 0.0)
    height: float = 0.0
    movers: Array = np.empty((0, 6))
    trails: Array = np.empty((0, 5))

    def look(self, points: Array) -> tuple[Array, Array, Array]:
        """Return each point's range, and the reach and kind of the sector that it lies in."""
        ranges, sectors = polar(np.ascontiguousarray(points), self.origin, len(self.kinds))
        return ranges, self.reaches[sectors], self.kinds[sectors]

    def view(self, heading: float) -> float:
        """Return the half-angle about a heading in which no sector is blind; over π if none is."""
        return _view(self.kinds, heading)

    def on_trail(self, points: Array) -> Array:
        """Return which points lie on one of the trails."""
        starts, ways = self.trails[:, :2], self.trails[:, 2:4] - self.trails[:, :2]
        offsets = points[:, None] - starts
        shares = np.clip((offsets * ways).sum(2) / ((ways * ways).sum(1) + 1e-12), 0.0, 1.0)
        distances = np.linalg.norm(offsets - shares[..., None] * ways, axis=2)
        return np.any(distances < self.trails[:, 4], axis=1)


def place(beams: Beams, poses: Array, time: float, height: float = 0.0) -> Sweep:
    """Return the sweep of beams taken while the base moved evenly through (n, 3) `poses`."""
    return gather(beams, *deskew(beams, poses), time, height)


def deskew(beams: Beams, poses: Array) -> tuple[Array, Array]:
    """Return where the lidar was halfway through (n, 3) `poses`, and each beam's far end."""
    origin, ends = np.empty(2), np.empty((len(beams.reaches), 2))
    _deskew(*beams.origin, beams.directions, beams.reaches, poses, origin, ends)
    return origin, ends


def gather(beams: Beams, origin: Array, ends: Array, time: float, height: float) -> Sweep:
    """Return the sweep of beams whose far ends are known."""
    spacing = beams.spacing
    count = min(2 * round(math.tau / spacing), MAX_SECTORS)
    reaches, kinds, hits = np.empty(count), np.empty(count, np.uint8), np.empty((len(ends), 2))
    kept, census = _gather(origin, ends, beams.kinds, spacing, reaches, kinds, hits)
    view = reaches, kinds, spacing, beams.range_min, census, height
    return Sweep(time, origin, ends, beams.kinds, hits[:kept], *view)


@njit(cache=True, error_model="numpy", fastmath=True)
def sector_of(x: float, y: float, count: int) -> int:
    """Return which of `count` sectors, from bearing −π, a direction lies in.

    The bearing is a quadratic fit to the arctangent: monotonic, within 0.004 rad, and far quicker.
    """
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y))
    slope = low / (high + 1e-300)
    turns = slope * (0.125 + 0.0434 * (1.0 - slope))
    turns = 0.25 - turns if abs(y) > abs(x) else turns
    turns = 0.5 - turns if x < 0.0 else turns
    return int(np.int32((0.5 - turns if y < 0.0 else 0.5 + turns) * (count - 1e-6)))


@njit(cache=True, error_model="numpy", fastmath=True)
def polar(points: Array, origin: Array, count: int) -> tuple[Array, Array]:
    """Return each point's range from `origin`, and which of `count` sectors it lies in."""
    ranges, sectors = np.empty(len(points)), np.empty(len(points), np.int32)
    flat, x0, y0 = points.ravel(), origin[0], origin[1]  # a known stride lets the loop vectorise
    for i in range(len(points)):
        x, y = flat[2 * i] - x0, flat[2 * i + 1] - y0
        ranges[i], sectors[i] = math.sqrt(x * x + y * y), sector_of(x, y, count)
    return ranges, sectors


@kernel
def _deskew(
    mount_x: float,
    mount_y: float,
    directions: Array,
    reaches: Array,
    poses: Array,
    origin: Array,
    ends: Array,
) -> None:
    count, spans = len(reaches), max(len(poses) - 1, 1)
    for j in range(spans):
        first, last, k = j * count // spans, (j + 1) * count // spans, min(j + 1, len(poses) - 1)
        share = 1 / max(last - first, 1)
        x, y, yaw = poses[j, 0], poses[j, 1], poses[j, 2]
        dx, dy = share * (poses[k, 0] - x), share * (poses[k, 1] - y)
        turn = share * ((poses[k, 2] - yaw + math.pi) % (2 * math.pi) - math.pi)
        cos, sin, cos_step, sin_step = math.cos(yaw), math.sin(yaw), math.cos(turn), math.sin(turn)
        for i in range(np.uint64(first), np.uint64(last)):
            ahead = mount_x + reaches[i] * directions[i, 0]
            left = mount_y + reaches[i] * directions[i, 1]
            ends[i, 0], ends[i, 1] = x + cos * ahead - sin * left, y + sin * ahead + cos * left
            if i == count // 2:
                origin[0] = x + cos * mount_x - sin * mount_y
                origin[1] = y + sin * mount_x + cos * mount_y
            if k > j:
                x, y = x + dx, y + dy
                cos, sin = cos * cos_step - sin * sin_step, sin * cos_step + cos * sin_step


@kernel
def _gather(
    origin: Array,
    ends: Array,
    end_kinds: Array,
    spacing: float,
    reaches: Array,
    kinds: Array,
    hits: Array,
) -> tuple[int, tuple[int, int, float]]:
    """Fill in the sectors and the hits; return the number of hits, and the census.

    The sectors between two neighbouring beams get the shorter reach and the weaker word.
    """
    count, beams = len(reaches), len(ends)
    ranges, sectors = polar(ends, origin, count)
    for j in range(count):
        reaches[j], kinds[j] = np.inf, HIT
    widest = int(WIDEST_GAP / (2 * math.pi) * count)
    last = beams - 1 if is_closed(beams, spacing) else 0
    last_sector, last_range, last_kind = sectors[last], ranges[last], end_kinds[last]
    kept, returns, unblocked, farthest, x, y = 0, 0, 0, 0.0, np.inf, np.inf
    for i in range(beams):
        kind, reach = min(end_kinds[i], last_kind), min(ranges[i], last_range)
        low, high = min(sectors[i], last_sector), max(sectors[i], last_sector)
        if 2 * (high - low) > count:
            low, high = high, low + count
        if kind != BLIND and high - low <= widest:
            while low <= high:
                at = np.uint32(low if low < count else low - count)
                reaches[at], kinds[at] = min(reaches[at], reach), min(kinds[at], kind)
                low += 1
        last_sector, last_range, last_kind = sectors[i], ranges[i], end_kinds[i]
        unblocked += last_kind != BLIND
        if last_kind == HIT:
            returns, farthest = returns + 1, max(farthest, last_range)
            if (ends[i, 0] - x) ** 2 + (ends[i, 1] - y) ** 2 > HIT_SPACING**2:
                x, y = ends[i, 0], ends[i, 1]
                hits[kept, 0], hits[kept, 1] = x, y
                kept += 1
    for j in range(count):
        unseen = reaches[j] == np.inf
        reaches[j], kinds[j] = 0.0 if unseen else reaches[j], BLIND if unseen else kinds[j]
    return kept, (returns, unblocked, farthest)


@kernel
def _view(kinds: Array, heading: float) -> float:
    count = len(kinds)
    ahead = sector_of(math.cos(heading), math.sin(heading), count)
    for step in range(count // 2 + 1):
        left = ahead + step
        if kinds[left - count if left >= count else left] == BLIND or kinds[ahead - step] == BLIND:
            return step * 2 * math.pi / count
    return 2 * math.pi
