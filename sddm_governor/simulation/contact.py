"""The gap between the robot's true outline and the world; at most 0 where they touch.

This is the judge of the controller, so it shares no code with it. An outline is a centre, the
`reach` of its enclosing disc, and `corners` in the world's frame, of which a disc has none.
"""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

BLOCK = 16  # cells a side; the search of a grid skips a block that holds nothing solid


@kernel
def placed(corners: Array, x: float, y: float, yaw: float) -> Array:
    """Return corners given in the base frame in the world's."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    result = np.empty((len(corners), 2))
    for index in range(len(corners)):
        result[index, 0] = x + cos * corners[index, 0] - sin * corners[index, 1]
        result[index, 1] = y + sin * corners[index, 0] + cos * corners[index, 1]
    return result


@kernel
def gap_to_shapes(
    circles: Array, boxes: Array, x: float, y: float, reach: float, corners: Array
) -> float:
    """Return the outline's gap to the nearest circle or box."""
    best = np.inf
    for index in range(len(circles)):
        cx, cy, radius = circles[index, 0], circles[index, 1], circles[index, 2]
        gap = math.sqrt((cx - x) ** 2 + (cy - y) ** 2) - radius - reach
        if gap < best and len(corners):
            gap = _polygon_to_point(corners, cx, cy) - radius
        best = min(best, gap)
    for index in range(len(boxes)):
        cx, cy = boxes[index, 0], boxes[index, 1]
        cos, sin = math.cos(boxes[index, 2]), math.sin(boxes[index, 2])
        half = (boxes[index, 3] / 2, boxes[index, 4] / 2)
        gap = _box_to_point(half, _seen_from(cx, cy, cos, sin, x, y)) - reach
        if gap < best and len(corners):
            gap = _polygon_to_box(corners, cx, cy, cos, sin, half)
        best = min(best, gap)
    return best


@kernel
def gap_to_cells(
    solid: Array, blocks: Array, x: float, y: float, reach: float, corners: Array
) -> float:
    """Return the outline's gap to the nearest solid cell or the grid's edge, all in cells."""
    rows, columns = solid.shape
    best = np.inf if len(corners) else min(x, y, columns - x, rows - y) - reach
    for index in range(len(corners)):
        cx, cy = corners[index, 0], corners[index, 1]
        best = min(best, cx, cy, columns - cx, rows - cy)
    home_row, home_column = int(y // BLOCK), int(x // BLOCK)
    ring = 0
    while best > 0 and (ring - 1) * BLOCK - reach < best:
        for row in range(max(home_row - ring, 0), min(home_row + ring + 1, blocks.shape[0])):
            stride = 1 if abs(row - home_row) == ring else 2 * ring
            for column in range(home_column - ring, home_column + ring + 1, stride):
                if 0 <= column < blocks.shape[1] and blocks[row, column]:
                    best = _gap_to_block(solid, row, column, x, y, reach, corners, best)
        ring += 1
    return best


@subroutine
def _gap_to_block(
    solid: Array,
    block_row: int,
    block_column: int,
    x: float,
    y: float,
    reach: float,
    corners: Array,
    best: float,
) -> float:
    bottom, left, half = block_row * BLOCK, block_column * BLOCK, BLOCK / 2
    if _box_to_point((half, half), (x - left - half, y - bottom - half)) - reach >= best:
        return best
    for row in range(bottom, min(bottom + BLOCK, solid.shape[0])):
        for column in range(left, min(left + BLOCK, solid.shape[1])):
            if solid[row, column]:
                gap = _box_to_point((0.5, 0.5), (x - column - 0.5, y - row - 0.5)) - reach
                if gap < best and len(corners):
                    gap = _polygon_to_box(corners, column + 0.5, row + 0.5, 1.0, 0.0, (0.5, 0.5))
                best = min(best, gap)
    return best


Point = tuple[float, float]


@subroutine
def _seen_from(cx: float, cy: float, cos: float, sin: float, x: float, y: float) -> Point:
    return cos * (x - cx) + sin * (y - cy), cos * (y - cy) - sin * (x - cx)


@subroutine
def _box_to_point(half: Point, point: Point) -> float:
    """Return the distance from a box about the origin; 0 inside it."""
    dx, dy = max(abs(point[0]) - half[0], 0.0), max(abs(point[1]) - half[1], 0.0)
    return math.sqrt(dx * dx + dy * dy)


@subroutine
def _segment_to_point(a: Point, b: Point, x: float, y: float) -> float:
    dx, dy = b[0] - a[0], b[1] - a[1]
    share = ((x - a[0]) * dx + (y - a[1]) * dy) / max(dx * dx + dy * dy, 1e-30)
    share = min(max(share, 0.0), 1.0)
    return math.sqrt((a[0] + share * dx - x) ** 2 + (a[1] + share * dy - y) ** 2)


@subroutine
def _polygon_to_point(corners: Array, x: float, y: float) -> float:
    """Return the distance from the polygon; 0 inside it, where its edges wind round the point."""
    best, winding = np.inf, 0
    for index in range(len(corners)):
        a = (corners[index - 1, 0], corners[index - 1, 1])
        b = (corners[index, 0], corners[index, 1])
        best = min(best, _segment_to_point(a, b, x, y))
        if (a[1] > y) != (b[1] > y) and x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]):
            winding += 1 if b[1] > y else -1
    return 0.0 if winding else best


@subroutine
def _polygon_to_box(
    corners: Array, cx: float, cy: float, cos: float, sin: float, half: Point
) -> float:
    if _polygon_to_point(corners, cx, cy) == 0:
        return 0.0
    best = np.inf
    for index in range(len(corners)):
        a = _seen_from(cx, cy, cos, sin, corners[index - 1, 0], corners[index - 1, 1])
        b = _seen_from(cx, cy, cos, sin, corners[index, 0], corners[index, 1])
        if _segment_meets_box(a, b, half):
            return 0.0
        best = min(best, _box_to_point(half, a))
        for x in (-half[0], half[0]):
            for y in (-half[1], half[1]):
                best = min(best, _segment_to_point(a, b, x, y))
    return best


@subroutine
def _segment_meets_box(a: Point, b: Point, half: Point) -> bool:
    """Return whether neither of the box's axes nor the segment's normal separates the two."""
    for axis in range(2):
        if min(a[axis], b[axis]) > half[axis] or max(a[axis], b[axis]) < -half[axis]:
            return False
    dx, dy = b[0] - a[0], b[1] - a[1]
    return abs(a[0] * dy - a[1] * dx) <= half[0] * abs(dy) + half[1] * abs(dx)
