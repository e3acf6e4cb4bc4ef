"""From a driver's readings to what each beam says about the plane around the robot."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.limits import MAX_BEAMS
from sddm_governor.outline import gap
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensing.surfaces import SAME_SURFACE, average, straighten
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
AHEAD = math.cos(math.radians(70))  # within this of straight ahead, no one masks a lone lidar
CLOSE = 0.15  # m from the outline, within which every millimetre of a return counts


class Beams(NamedTuple):
    """Beams from `origin` along unit `directions`, in the base frame.

    `vague` says that missing returns came as 0, NaN or a code, as a dead lidar's do.
    """

    origin: tuple[float, float]
    directions: Array
    reaches: Array
    kinds: Array
    spacing: float
    range_min: float
    vague: bool


def clean(
    scan: Scan,
    mount: Sequence[float],
    shape: Shape,
    trusted_range: float,
    mask: Callable[[Scan, Array, Array, Array, int], bool] | None = None,
) -> Beams:
    """Return the scan's beams, or raise an InputError if it cannot describe a plane.

    `mask` is `Masks.apply`, of the lidar's own Masks.
    """
    count = len(scan.ranges)
    origin, directions, shortening = _fan(count, scan.angle_min, scan.angle_increment, *mount)
    spacing = abs(float(scan.angle_increment))
    range_min = float(scan.range_min) if 0 < scan.range_min < MAX_RANGE else 0.0
    range_max = float(scan.range_max) if range_min < scan.range_max < MAX_RANGE else MAX_RANGE

    ranges = np.asarray(scan.ranges)
    if ranges.dtype != float or not ranges.flags.carray:  # any other would be compiled for anew
        with np.errstate(invalid="ignore"):  # a signalling NaN is as good a NaN as any
            ranges = np.array(ranges, dtype=float)
    raw, reaches, kinds = np.empty(count), np.empty(count), np.empty(count, np.uint8)
    missing, vague = _classify(ranges, shortening, range_min, range_max, trusted_range, raw, kinds)
    near, shadowed = shape.radius + math.hypot(*origin) + CLOSE, False
    if average(raw, spacing, reaches) < near:
        gaps, body = np.empty(count), (*origin, shape.corners, shape.radius, near)
        if _gaps(directions, reaches, kinds, *body, gaps) < CLOSE / 2:
            straighten(directions, raw, gaps, CLOSE, spacing, reaches)
            if _gaps(directions, reaches, kinds, *body, gaps) < 0:
                _mask_body(reaches, kinds, gaps)
                shadowed = True
    if missing:
        _fill_runs(directions, reaches, kinds, spacing, range_min, OPEN, DROPOUT)
    if (mask and mask(scan, ranges, directions, kinds, vague)) or shadowed:
        _fill_runs(directions, reaches, kinds, spacing, range_min, BLIND, POST)
    return Beams(origin, directions, reaches, kinds, spacing, range_min, 2 * vague > missing)


@lru_cache(maxsize=16)
def _fan(
    count: int, first: float, increment: float, *mount: float
) -> tuple[tuple[float, float], Array, Array]:
    """Return the beams' origin and directions in the base's plane, and how a tilt shortens them."""
    if not 2 <= count <= MAX_BEAMS:
        raise InputError(f"it has {count} beams, not 2 to {MAX_BEAMS}")
    if not (abs(first) < 100 and 1e-6 < abs(increment) < 2.2 * math.pi / (count - 1)):
        raise InputError(
            f"its angle_min is {first:g} and its angle_increment is {increment:g} for {count} beams"
        )
    x, y, _, roll, pitch, yaw = mount
    if not sum(map(abs, mount)) < 100:
        raise InputError(f"its mount is {list(mount)}")
    if abs(math.cos(roll) * math.cos(pitch)) < math.cos(MAX_TILT):
        raise InputError(f"its mount is tilted by more than {math.degrees(MAX_TILT):.0f}°")
    angles = first + increment * np.arange(count, dtype=float)
    cos, sin = np.cos(angles), np.sin(angles)
    flat = math.cos(pitch) * cos + (math.sin(pitch) * math.sin(roll) + 1j * math.cos(roll)) * sin
    shortening = np.abs(flat)
    directions = flat * complex(math.cos(yaw), math.sin(yaw)) / shortening
    return (float(x), float(y)), directions.view(float).reshape(-1, 2), shortening


@subroutine
def is_closed(count: int, spacing: float) -> bool:
    """Return whether a scan goes all the way round, so that its last beam neighbours its first."""
    return (count + 1.5) * spacing > 2 * math.pi


@kernel
def _classify(
    ranges: Array,
    shortening: Array,
    range_min: float,
    range_max: float,
    trusted_range: float,
    reaches: Array,
    kinds: Array,
) -> tuple[int, int]:
    """Fill in the reaches and kinds. Count the beams with no return, and those not given as inf."""
    least, free = max(ERROR_CODES, 0.5 * range_min), min(trusted_range, 0.9 * range_max)
    missing = vague = 0
    for i in range(len(ranges)):
        reading = range_min if ranges[i] == -np.inf else ranges[i]  # REP 117: too close to measure
        hit = (ranges[i] == -np.inf) | ((least <= reading) & (reading < range_max))
        reaches[i], kinds[i] = (reading if hit else free) * shortening[i], HIT if hit else OPEN
        missing += not hit
        vague += (not hit) & (reading != np.inf)
    return missing, vague


@kernel
def _gaps(
    directions: Array,
    reaches: Array,
    kinds: Array,
    x: float,
    y: float,
    corners: Array,
    radius: float,
    near: float,
    gaps: Array,
) -> float:
    """Fill in the gap from the outline to each return within `near`, and return the least."""
    least = np.inf
    for i in range(len(reaches)):
        gaps[i] = np.inf
        if reaches[i] < near and kinds[i] == HIT:
            ahead, left = x + reaches[i] * directions[i, 0], y + reaches[i] * directions[i, 1]
            gaps[i] = gap(ahead, left, corners, radius)
            least = min(least, gaps[i])
    return least


@kernel
def _mask_body(reaches: Array, kinds: Array, gaps: Array) -> None:
    """Blind each run of returns that lies mostly inside the footprint: it is the robot itself.

    Judged as a whole, a post on the outline stays out and a wall beside it stays in, despite noise.
    """
    start = inside = 0
    for i in range(len(gaps)):
        inside += gaps[i] < 0.0
        if (
            i + 1 < len(gaps)
            and max(gaps[i], gaps[i + 1]) < SAME_SURFACE
            and abs(reaches[i + 1] - reaches[i]) < SAME_SURFACE
        ):
            continue
        for j in range(start, i + 1):
            if 2 * inside > i + 1 - start or gaps[j] < -SAME_SURFACE / 2:
                kinds[j] = BLIND
        start, inside = i + 1, 0


@kernel
def _fill_runs(
    directions: Array,
    reaches: Array,
    kinds: Array,
    spacing: float,
    range_min: float,
    kind: int,
    widest: float,
) -> None:
    """Reinterpret each run of beams of one `kind`, by its width and by the beams beside it."""
    count = len(kinds)
    closed = is_closed(count, spacing)
    for before in range(count if closed else count - 1):
        if kinds[before] == kind or kinds[before + 1 - count] != kind:
            continue
        width = 1
        while before + width + 1 < count and kinds[before + width + 1] == kind:
            width += 1
        while before + width + 1 >= count and kinds[before + width + 1 - count] == kind:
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
        near, far = reaches[before], reaches[after]
        ax, ay = near * directions[before, 0], near * directions[before, 1]
        bx, by = far * directions[after, 0], far * directions[after, 1]
        for step in range(1, width + 1):
            i = (before + step) % count
            slant = directions[i, 0] * (by - ay) - directions[i, 1] * (bx - ax)
            if too_close and slant != 0.0:
                reaches[i], kinds[i] = (ax * by - ay * bx) / slant, HIT
            else:
                reaches[i], kinds[i] = min(near, far), PRESUMED
