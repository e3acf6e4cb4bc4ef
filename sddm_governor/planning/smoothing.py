"""Bend a route into a curve that keeps its distance from the obstacle points. Lengths are in cells.

The curve minimises ∫ (price of the clearance + stiffness·curvature²) ds, by Gauss-Newton steps
in which each vertex moves along its normal.
"""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.planning.search import Prices
from sddm_governor.sensing.occupancy import SUBCELL

SPACING = 2.0  # cells between vertices
ROUNDS = 14
WALL = 8.0  # stiffness of the last push away from an obstacle, which no bending may overcome


@kernel
def resample(points: Array, spacing: float) -> Array:
    """Return evenly spaced points along a polyline, its ends among them."""
    lengths = np.zeros(len(points))
    for i in range(1, len(points)):
        step = math.hypot(points[i, 0] - points[i - 1, 0], points[i, 1] - points[i - 1, 1])
        lengths[i] = lengths[i - 1] + step
    count = int(lengths[-1] / spacing) + 2
    even, j = np.empty((count, 2)), 1
    for i in range(count):
        station = lengths[-1] * i / (count - 1)
        while j < len(points) - 1 and lengths[j] < station:
            j += 1
        share = (station - lengths[j - 1]) / max(lengths[j] - lengths[j - 1], 1e-12)
        for axis in range(2):
            even[i, axis] = points[j - 1, axis] + share * (points[j, axis] - points[j - 1, axis])
    return even


@kernel
def smooth(nearest: Array, route: Array, prices: Prices, stiffness: float, ways: Array) -> Array:
    """Return the curve between the route's ends.

    It leaves along `ways[0]` and arrives along `ways[1]`, each as firmly as that vector is long,
    from 0 (freely) to 1.
    """
    for _ in range(ROUNDS):
        route = resample(route, SPACING)
        count = len(route)
        if count < 4:
            break
        step = math.hypot(route[1, 0] - route[0, 0], route[1, 1] - route[0, 1])
        step = max(step, SPACING / 2)
        normals = np.zeros((count, 2))  # zero at the ends, which stay
        for i in range(1, count - 1):
            x, y = route[i + 1, 0] - route[i - 1, 0], route[i + 1, 1] - route[i - 1, 1]
            length = math.hypot(x, y) + 1e-12
            normals[i, 0], normals[i, 1] = -y / length, x / length
        bands, slopes, strides = np.zeros((count, 3)), np.zeros(count), np.zeros(count)
        _add_shape(route, normals, step, stiffness, ways, bands, slopes)
        _add_obstacles(nearest, route, normals, step, prices, bands, slopes, strides)
        moves = _solve(bands, slopes)
        for i in range(1, count - 1):
            move = min(max(moves[i], -strides[i]), strides[i])
            for axis in range(2):
                moved = route[i, axis] - move * normals[i, axis]
                route[i, axis] = min(max(moved, 2.0), nearest.shape[1 - axis] - 2.0)
    return route


@subroutine
def _add_shape(
    route: Array,
    normals: Array,
    step: float,
    stiffness: float,
    ways: Array,
    bands: Array,
    slopes: Array,
) -> None:
    """Add length and bending to the gradient and to the Hessian's three upper bands."""
    bend, weights = 2 * stiffness / step**3, (1.0, -2.0, 1.0)
    for i in range(1, len(route) - 1):
        x = route[i - 1, 0] - 2 * route[i, 0] + route[i + 1, 0]
        y = route[i - 1, 1] - 2 * route[i, 1] + route[i + 1, 1]
        slopes[i] -= (x * normals[i, 0] + y * normals[i, 1]) / step
        bands[i, 0] += 2 / step
        bands[i, 1] -= (
            normals[i, 0] * normals[i + 1, 0] + normals[i, 1] * normals[i + 1, 1]
        ) / step
        for a in range(3):
            j = i - 1 + a
            slopes[j] += bend * weights[a] * (x * normals[j, 0] + y * normals[j, 1])
            for b in range(a, 3):
                k = i - 1 + b
                aligned = normals[j, 0] * normals[k, 0] + normals[j, 1] * normals[k, 1]
                bands[j, b - a] += bend * weights[a] * weights[b] * aligned
    for end in range(2):
        firmness, inward = math.hypot(ways[end, 0], ways[end, 1]), 1 - 2 * end
        if firmness > 0.0:
            i = len(route) - 2 if end else 1
            x = route[i, 0] - route[i - inward, 0] - inward * step * ways[end, 0] / firmness
            y = route[i, 1] - route[i - inward, 1] - inward * step * ways[end, 1] / firmness
            slopes[i] += bend * firmness * (x * normals[i, 0] + y * normals[i, 1])
            bands[i, 0] += bend * firmness
    bands[0, 0] = bands[-1, 0] = 1.0


@subroutine
def _add_obstacles(
    nearest: Array,
    route: Array,
    normals: Array,
    step: float,
    prices: Prices,
    bands: Array,
    slopes: Array,
    strides: Array,
) -> None:
    """Add the push of the nearest point on each side, and say how far each vertex may move."""
    rows, columns = nearest.shape[:2]
    for i in range(1, len(route) - 1):
        x, y, nx, ny = route[i, 0], route[i, 1], normals[i, 0], normals[i, 1]
        left = right = (np.inf, 0.0)
        for shift in (0.0, -1.0, 1.0, -3.0, 3.0):
            row = min(max(int(y + shift * ny), 0), rows - 1)
            column = min(max(int(x + shift * nx), 0), columns - 1)
            u = column + 0.5 + nearest[row, column, 0] / SUBCELL - x
            v = row + 0.5 + nearest[row, column, 1] / SUBCELL - y
            distance = math.sqrt(u * u + v * v) + 1e-12
            side = (u * nx + v * ny) / distance
            if side > 0.0 and distance < left[0]:
                left = (distance, side)
            elif side <= 0.0 and distance < right[0]:
                right = (distance, side)
        least = prices.comfort
        for distance, side in (left, right):
            room = distance - prices.radius
            if room >= prices.comfort:
                continue
            least = min(least, room)
            soft = max(room, 0.0) + prices.soft
            push = prices.weight * (1 / soft**2 - 1 / (prices.comfort + prices.soft) ** 2)
            firm = 2 * prices.weight / soft**3
            squeeze = prices.fit + 0.5 - distance
            if squeeze > 0.0:
                push, firm = push + WALL * squeeze, firm + WALL
            slopes[i] += step * push * side
            bands[i, 0] += step * firm * max(side * side, 0.1)
        strides[i] = max(0.5 * least, 0.5)


@subroutine
def _solve(bands: Array, values: Array) -> Array:
    """Solve a symmetric positive definite system of five diagonals, in place."""
    count = len(values)
    for i in range(count):
        for offset in range(1, min(3, count - i)):
            factor = bands[i, offset] / bands[i, 0]
            values[i + offset] -= factor * values[i]
            for band in range(offset, 3):
                bands[i + offset, band - offset] -= factor * bands[i, band]
    for i in range(count - 1, -1, -1):
        for offset in range(1, min(3, count - i)):
            values[i] -= bands[i, offset] * values[i + offset]
        values[i] /= bands[i, 0]
    return values
