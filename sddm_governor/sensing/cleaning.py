"""From a driver's readings to what each beam says about the plane around the robot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_BEAMS
from sddm_governor.outline import gaps
from sddm_governor.sensing.scan import Scan
from sddm_governor.shape import Shape

# What a beam says, in order of how much it may be believed.
BLIND = 0  # nothing
PRESUMED = 1  # free out to its reach, but too weak a word to erase a known obstacle
OPEN = 2  # no return: free out to the trusted range
HIT = 3  # free out to a return

MAX_TILT = math.radians(20)  # past this the scan plane meets the floor within a metre or so
MAX_RANGE = 1_000.0  # m
ERROR_CODES = 0.03  # m; drivers send error codes as readings of a few millimetres
DROPOUT = math.radians(3)  # a narrower run of missing returns is a dropout, not an opening
POST = math.radians(20)  # a narrower shadow of the robot's own body is bridged
SAME_SURFACE = 0.04  # m; neighbouring ranges that differ by less lie on one surface
SMOOTHING = 0.012  # m either side of a return: thirds the noise nearby, rounds a corner by 6 mm


class Beams(NamedTuple):
    """Beams from `origin` along unit `directions`, in the base frame.

    `vague` says that missing returns came as 0, NaN or a code, as a dead lidar's do.
    """

    origin: Array
    directions: Array
    reaches: Array
    kinds: Array
    spacing: float
    range_min: float
    vague: bool


def clean(scan: Scan, mount: Sequence[float], shape: Shape, trusted_range: float) -> Beams:
    """Return the scan's beams, or raise an InputError if it cannot describe a plane."""
    count, spacing = len(scan.ranges), abs(float(scan.angle_increment))
    if not 2 <= count <= MAX_BEAMS:
        raise InputError(f"it has {count} beams, not 2 to {MAX_BEAMS}")
    if not (abs(scan.angle_min) < 100 and 1e-6 < spacing < 2.2 * math.pi / (count - 1)):
        raise InputError(
            f"its angle_min is {scan.angle_min:g} and its angle_increment is "
            f"{scan.angle_increment:g} for {count} beams"
        )
    x, y, _, roll, pitch, yaw = mount
    if not sum(map(abs, mount)) < 100:
        raise InputError(f"its mount is {list(mount)}")
    if abs(math.cos(roll) * math.cos(pitch)) < math.cos(MAX_TILT):
        raise InputError(f"its mount is tilted by more than {math.degrees(MAX_TILT):.0f}°")
    range_min = float(scan.range_min) if 0 < scan.range_min < MAX_RANGE else 0.0
    range_max = float(scan.range_max) if range_min < scan.range_max < MAX_RANGE else MAX_RANGE

    ranges = np.asarray(scan.ranges)
    if ranges.dtype != float or not ranges.flags.carray:  # any other would be compiled for anew
        with np.errstate(invalid="ignore"):  # a signalling NaN is as good a NaN as any
            ranges = np.array(ranges, dtype=float)
    reaches, kinds, vague = _classify(ranges, range_min, range_max, trusted_range)
    origin = np.array((x, y), dtype=float)
    angles = (float(scan.angle_min), float(scan.angle_increment), float(roll), float(pitch))
    directions = _flatten(reaches, *angles, float(yaw))
    near = _smooth(reaches, kinds, spacing, shape.radius + math.hypot(x, y) + SAME_SURFACE)
    if len(near):
        depths = gaps(shape, origin + reaches[near, None] * directions[near])
        _mask_body(reaches, kinds, near, depths)
    _fill_runs(directions, reaches, kinds, spacing, range_min)
    return Beams(origin, directions, reaches, kinds, spacing, range_min, vague)


@njit(cache=True)
def is_closed(count: int, spacing: float) -> bool:
    """Return whether a scan goes all the way round, so that its last beam neighbours its first."""
    return (count + 1.5) * spacing > 2 * math.pi


@njit(cache=True)
def _classify(
    ranges: Array, range_min: float, range_max: float, trusted_range: float
) -> tuple[Array, Array, bool]:
    reaches = np.full(len(ranges), min(trusted_range, 0.9 * range_max))
    kinds = np.full(len(ranges), OPEN, np.uint8)
    vague = 0
    for i, reading in enumerate(ranges):
        if reading == -np.inf:  # REP 117: too close to measure
            reaches[i], kinds[i] = range_min, HIT
        elif max(ERROR_CODES, 0.5 * range_min) <= reading < range_max:
            reaches[i], kinds[i] = reading, HIT
        elif reading != np.inf:
            vague += 1
    return reaches, kinds, 2 * vague > (kinds == OPEN).sum()


@njit(cache=True)
def _flatten(
    reaches: Array, first: float, increment: float, roll: float, pitch: float, yaw: float
) -> Array:
    """Return the beams' directions in the base's plane, shortening tilted reaches to match."""
    directions = np.empty((len(reaches), 2))
    xx, xy, yy = math.cos(pitch), math.sin(pitch) * math.sin(roll), math.cos(roll)
    cos_yaw, sin_yaw = math.cos(yaw), math.sin(yaw)
    cos_step, sin_step = math.cos(increment), math.sin(increment)
    cos, sin = math.cos(first), math.sin(first)
    for i in range(len(reaches)):
        x, y = xx * cos + xy * sin, yy * sin
        length = math.sqrt(x * x + y * y)
        directions[i, 0] = (cos_yaw * x - sin_yaw * y) / length
        directions[i, 1] = (sin_yaw * x + cos_yaw * y) / length
        reaches[i] *= length
        cos, sin = cos * cos_step - sin * sin_step, sin * cos_step + cos * sin_step
    return directions


@njit(cache=True)
def _smooth(reaches: Array, kinds: Array, spacing: float, near: float) -> Array:
    """Average each return with its neighbours on the same surface; return those within `near`."""
    raw = reaches.copy()
    for i in range(len(raw)):
        if kinds[i] != HIT:
            continue
        span = min(int(SMOOTHING / (max(raw[i], ERROR_CODES) * spacing)), i, len(raw) - 1 - i, 8)
        total, count = raw[i], 1
        for j in range(1, span + 1):
            before, after = raw[i - j], raw[i + j]
            if max(abs(before - raw[i]), abs(after - raw[i])) < 1.5 * SAME_SURFACE:
                total, count = total + before + after, count + 2
        reaches[i] = total / count
    return np.flatnonzero(reaches < near)


@njit(cache=True)
def _mask_body(reaches: Array, kinds: Array, near: Array, depths: Array) -> None:
    """Blind each run of returns that lies mostly inside the footprint: it is the robot itself.

    Judged as a whole, a post on the outline stays out and a wall beside it stays in, despite noise.
    """
    start = 0
    for end in range(1, len(near) + 1):
        if (
            end < len(near)
            and near[end] == near[end - 1] + 1
            and abs(reaches[near[end]] - reaches[near[end - 1]]) < SAME_SURFACE
        ):
            continue
        own = 2 * (depths[start:end] < 0.0).sum() > end - start
        for j in range(start, end):
            if kinds[near[j]] == HIT and (own or depths[j] < -SAME_SURFACE / 2):
                kinds[near[j]] = BLIND
        start = end


@njit(cache=True)
def _fill_runs(
    directions: Array, reaches: Array, kinds: Array, spacing: float, range_min: float
) -> None:
    """Reinterpret each run of beams with no return, by its width and by the beams beside it."""
    count = len(kinds)
    closed = is_closed(count, spacing)
    for kind, widest in ((OPEN, DROPOUT), (BLIND, POST)):
        for before in range(count if closed else count - 1):
            if kinds[before] == kind or kinds[before + 1 - count] != kind:
                continue
            width = 1
            while kinds[(before + width + 1) % count] == kind:
                width += 1
            after = (before + width + 1) % count
            if (after <= before and not closed) or BLIND in (kinds[before], kinds[after]):
                continue
            angle = (width + 1) * spacing
            # Returns that end at range_min on both sides flank a surface too close to measure.
            too_close = (
                kind == OPEN
                and max(reaches[before], reaches[after]) < range_min + SAME_SURFACE
                and angle < 2 * math.pi / 3
            )
            if not too_close and width * spacing > widest:
                continue
            ax, ay = reaches[before] * directions[before]
            bx, by = reaches[after] * directions[after]
            for step in range(1, width + 1):
                i = (before + step) % count
                slant = directions[i, 0] * (by - ay) - directions[i, 1] * (bx - ax)
                if too_close and slant != 0.0:
                    reaches[i], kinds[i] = (ax * by - ay * bx) / slant, HIT
                else:
                    reaches[i], kinds[i] = min(reaches[before], reaches[after]), PRESUMED
