"""How far points lie from the robot's true outline."""

import math

import numpy as np
from numba import njit

from sddm_governor.geometry import Array
from sddm_governor.shape import Shape


def gaps(shape: Shape, points_in_base: Array) -> Array:
    """Return each point's distance from the outline, negative inside it."""
    return _gaps(np.ascontiguousarray(points_in_base), shape.corners, shape.radius)


@njit(cache=True)
def _gaps(points: Array, corners: Array, radius: float) -> Array:
    result = np.empty(len(points))
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        if len(corners) == 0:
            result[i] = math.sqrt(x * x + y * y) - radius
            continue
        nearest, inside = np.inf, False
        for j in range(len(corners)):
            ax, ay = corners[j - 1, 0] - x, corners[j - 1, 1] - y
            bx, by = corners[j, 0] - x, corners[j, 1] - y
            ex, ey = bx - ax, by - ay
            share = min(max(-(ax * ex + ay * ey) / (ex * ex + ey * ey + 1e-18), 0.0), 1.0)
            nearest = min(nearest, (ax + share * ex) ** 2 + (ay + share * ey) ** 2)
            if (ay > 0) != (by > 0) and ax - ay * ex / ey > 0:
                inside = not inside
        result[i] = -math.sqrt(nearest) if inside else math.sqrt(nearest)
    return result
