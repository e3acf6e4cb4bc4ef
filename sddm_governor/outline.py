"""The outline test, by which the planner and the certificate agree on what fits.

An outline is `corners`, the (n, 2) vertices of any simple polygon in the base frame, and `radius`,
that of its enclosing disc. With no corners it is that disc. A gap is negative inside the outline.
"""

import math

import numpy as np
from numba import njit

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.shape import Shape


def gaps(shape: Shape, points_in_base: Array) -> Array:
    """Return each point's distance from the outline, negative inside it."""
    return _gaps(np.ascontiguousarray(points_in_base), shape.corners, shape.radius)


@kernel
def _gaps(points: Array, corners: Array, radius: float) -> Array:
    result = np.empty(len(points))
    for i in range(len(points)):
        result[i] = gap(points[i, 0], points[i, 1], corners, radius)
    return result


@subroutine
def offset(x: float, y: float, corners: Array, radius: float) -> tuple[float, float, float]:
    """Return the vector from the outline's nearest point to (x, y), and the gap."""
    if len(corners) == 0:
        length = math.sqrt(x * x + y * y) + 1e-12
        return x * (1 - radius / length), y * (1 - radius / length), length - radius
    nearest, u, v, inside = np.inf, 0.0, 0.0, False
    ax, ay = corners[-1, 0] - x, corners[-1, 1] - y
    for j in range(len(corners)):
        bx, by = corners[j, 0] - x, corners[j, 1] - y
        ex, ey = bx - ax, by - ay
        share = min(max(-(ax * ex + ay * ey) / (ex * ex + ey * ey + 1e-18), 0.0), 1.0)
        px, py = ax + share * ex, ay + share * ey
        if px * px + py * py < nearest:
            nearest, u, v = px * px + py * py, -px, -py
        if (ay > 0) != (by > 0) and (ax * ey - ay * ex > 0) == (ey > 0):
            inside = not inside
        ax, ay = bx, by
    return u, v, -math.sqrt(nearest) if inside else math.sqrt(nearest)


@kernel
def gap(x: float, y: float, corners: Array, radius: float) -> float:
    """Return the gap to one point of the base frame."""
    return offset(x, y, corners, radius)[2]


@subroutine
def gap_to_segment(
    x0: float, y0: float, x1: float, y1: float, corners: Array, radius: float
) -> float:
    """Return the least gap along a segment of the base frame; at most 0 if it meets the outline."""
    dx, dy = x1 - x0, y1 - y0
    scale = 1 / (dx * dx + dy * dy + 1e-18)
    if len(corners) == 0:
        share = min(max(-(x0 * dx + y0 * dy) * scale, 0.0), 1.0)
        return math.sqrt((x0 + share * dx) ** 2 + (y0 + share * dy) ** 2) - radius
    nearest = np.inf
    ax, ay = corners[-1, 0] - x0, corners[-1, 1] - y0
    for j in range(len(corners)):
        bx, by = corners[j, 0] - x0, corners[j, 1] - y0
        share = min(max((bx * dx + by * dy) * scale, 0.0), 1.0)
        nearest = min(nearest, (bx - share * dx) ** 2 + (by - share * dy) ** 2)
        before, after = dx * ay - dy * ax, dx * by - dy * bx
        if before * after < 0 and 0 <= (ax * by - ay * bx) / (after - before) <= 1:
            nearest = 0.0
        ax, ay = bx, by
    return min(math.sqrt(nearest), gap(x0, y0, corners, radius), gap(x1, y1, corners, radius))


@kernel
def box_of(corners: Array, radius: float) -> tuple[float, float, float, float]:
    """Return the outline's extent in the base frame: rear, front, right, left."""
    if len(corners) == 0:
        return -radius, radius, -radius, radius
    rear = right = np.inf
    front = left = -np.inf
    for j in range(len(corners)):
        rear, front = min(rear, corners[j, 0]), max(front, corners[j, 0])
        right, left = min(right, corners[j, 1]), max(left, corners[j, 1])
    return rear, front, right, left


@kernel
def least_gap(
    points: Array, x: float, y: float, yaw: float, corners: Array, radius: float, most: float
) -> float:
    """Return the least gap from the outline at a pose to (n, 2) points, up to `most`."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    rear, front, right, left = box_of(corners, radius)
    for i in range(len(points)):
        dx, dy = points[i, 0] - x, points[i, 1] - y
        u, v = cos * dx + sin * dy, cos * dy - sin * dx
        if max(rear - u, u - front, right - v, v - left) < most:
            most = min(most, gap(u, v, corners, radius))
    return most


@njit(cache=True, fastmath={"nnan", "nsz", "reassoc"})  # lets the loop be vectorised
def gap_to_line(points: Array, x0: float, y0: float, x1: float, y1: float) -> float:
    """Return the distance from a line segment, which may be a point, to the nearest point."""
    dx, dy, least = x1 - x0, y1 - y0, np.inf
    scale = 1 / (dx * dx + dy * dy + 1e-18)
    for i in range(len(points)):
        u, v = points[i, 0] - x0, points[i, 1] - y0
        share = min(max((u * dx + v * dy) * scale, 0.0), 1.0)
        least = min(least, (u - share * dx) ** 2 + (v - share * dy) ** 2)
    return math.sqrt(least)
