"""Where rays first meet circles, boxes and grid cells. A miss is inf; a start inside is 0."""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

_TAU = 2 * math.pi
_SLACK = 1e-9  # rad; keeps rounding from dropping a ray at the very edge of a shape


@kernel
def cast_at_shapes(
    circles: Array, boxes: Array, x: float, y: float, angles: Array, range_max: float
) -> Array:
    """Return each ray's range, trying each shape only on the rays that its bounding disc covers."""
    count = len(angles)
    bearings = angles % _TAU
    order = np.argsort(bearings, kind="mergesort")
    bearings = bearings[order]
    cos, sin = np.cos(angles), np.sin(angles)
    ranges = np.full(count, np.inf)
    for index in range(len(circles)):
        dx, dy, radius = circles[index, 0] - x, circles[index, 1] - y, circles[index, 2]
        first, last = _covered(bearings, dx, dy, radius, range_max)
        for slot in range(first, last):
            ray = order[slot if slot < count else slot - count]
            ranges[ray] = min(ranges[ray], _to_circle(dx, dy, radius, cos[ray], sin[ray]))
    for index in range(len(boxes)):
        dx, dy = boxes[index, 0] - x, boxes[index, 1] - y
        c, s = math.cos(boxes[index, 2]), math.sin(boxes[index, 2])
        half_x, half_y = boxes[index, 3] / 2, boxes[index, 4] / 2
        first, last = _covered(bearings, dx, dy, math.hypot(half_x, half_y), range_max)
        for slot in range(first, last):
            ray = order[slot if slot < count else slot - count]
            near_x, far_x = slab(c * dx + s * dy, half_x, c * cos[ray] + s * sin[ray])
            near_y, far_y = slab(c * dy - s * dx, half_y, c * sin[ray] - s * cos[ray])
            near = max(near_x, near_y, 0.0)
            if near <= min(far_x, far_y):
                ranges[ray] = min(ranges[ray], near)
    for ray in range(count):
        if ranges[ray] > range_max:
            ranges[ray] = np.inf
    return ranges


@subroutine
def _covered(bearings: Array, dx: float, dy: float, radius: float, reach: float) -> tuple[int, int]:
    """Return the run of sorted bearings that a disc covers; it may wrap past the last one."""
    distance = math.sqrt(dx * dx + dy * dy)
    if distance - radius > reach:
        return 0, 0
    if distance <= radius:
        return 0, len(bearings)
    half = math.asin(radius / distance) + _SLACK
    low = (math.atan2(dy, dx) - half) % _TAU
    high, laps = low + 2 * half, 0
    if high >= _TAU:
        high, laps = high - _TAU, len(bearings)
    return int(np.searchsorted(bearings, low)), laps + int(np.searchsorted(bearings, high))


@subroutine
def _to_circle(dx: float, dy: float, radius: float, cos: float, sin: float) -> float:
    along, aside = dx * cos + dy * sin, dx * sin - dy * cos
    if abs(aside) > radius:
        return np.inf
    half_chord = math.sqrt(radius * radius - aside * aside)
    return max(along - half_chord, 0.0) if along + half_chord >= 0 else np.inf


@subroutine
def slab(centre: float, half: float, direction: float) -> tuple[float, float]:
    """Return between which ranges a ray from 0 is within `half` of `centre` on one axis."""
    if direction == 0:
        return (-np.inf, np.inf) if abs(centre) <= half else (np.inf, -np.inf)
    one, other = (centre - half) / direction, (centre + half) / direction
    return min(one, other), max(one, other)


@kernel
def cast_at_cells(solid: Array, x: float, y: float, angles: Array, range_max: float) -> Array:
    """Return each ray's range to a solid cell or the grid's edge. Lengths are in cells."""
    rows, columns = solid.shape
    ranges = np.zeros(len(angles))
    if not (0 <= x < columns and 0 <= y < rows):
        return ranges
    for ray in range(len(angles)):
        column, row = int(x), int(y)
        step_x, pitch_x, next_x = _crossings(x, math.cos(angles[ray]))
        step_y, pitch_y, next_y = _crossings(y, math.sin(angles[ray]))
        reached = 0.0
        while reached <= range_max and 0 <= column < columns and 0 <= row < rows:
            if solid[row, column]:
                break
            if next_x < next_y:
                reached, next_x, column = next_x, next_x + pitch_x, column + step_x
            else:
                reached, next_y, row = next_y, next_y + pitch_y, row + step_y
        ranges[ray] = reached if reached <= range_max else np.inf
    return ranges


@subroutine
def _crossings(start: float, direction: float) -> tuple[int, float, float]:
    """Return, on one axis, a ray's step, the range between grid lines and that to the first."""
    pitch = 1 / max(abs(direction), 1e-30)
    inside = start - math.floor(start)
    return (1, pitch, (1 - inside) * pitch) if direction >= 0 else (-1, pitch, inside * pitch)
