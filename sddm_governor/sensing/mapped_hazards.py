"""The edges of what a map or a keep-out mask forbids near the robot, as points to keep clear of."""

import math

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.kernels import kernel
from sddm_governor.sensing.grid_map import GridMap
from sddm_governor.sensing.map_fit import is_solid

PITCH = 0.025  # m between the points along an edge
SAME_THING = 0.08  # m; a return this near a mapped edge says better where that edge is
RASTER = 0.025  # m
MOST = 20_000  # points; the rest of a map that is all noise is left to the sensors
NO_POINTS = np.empty((0, 2))


class MappedHazards:
    """One map's edges in the odometry frame.

    A robot that finds its centre inside a zone is let out: the edge near it is waived until it
    has left.
    """

    def __init__(self, known: GridMap, radius: float) -> None:
        cells = np.require(known.cells, np.int8, ("C", "A", "W"))  # as the kernels take it
        self.known = GridMap(cells, float(known.resolution), known.origin)
        self._radius = radius
        self._leaving = False

    def near(
        self, frame: Pose, robot: Pose, horizon: float, returns: Array, same: float = SAME_THING
    ) -> Array:
        """Return the edges within `horizon` of the robot, but not within `same` of `returns`."""
        corner, cell = frame.compose(self.known.origin), self.known.resolution
        x, y, _ = corner.inverse().compose(robot)
        points, sensed = np.empty((MOST, 2)), corner.inverse().apply(returns)
        points = points[: _edges(self.known.cells, cell, x, y, horizon, sensed, same, points)]
        inside = is_solid(self.known.cells, x / cell, y / cell)
        if inside or self._leaving:
            distances = np.hypot(points[:, 0] - x, points[:, 1] - y)
            depth = distances.min(initial=math.inf)
            self._leaving = inside or depth < self._radius
            if self._leaving:
                points = points[distances > (depth if inside else 0.0) + 2 * self._radius]
        return corner.apply(points)


@kernel
def _edges(
    cells: Array,
    cell: float,
    x: float,
    y: float,
    horizon: float,
    returns: Array,
    same: float,
    points: Array,
) -> int:
    """Fill in points along the sides between solid cells and others, and count them."""
    spread = round(same / RASTER)
    size = int(2 * horizon / RASTER) + 1
    sensed = np.zeros((size, size), np.uint8)
    for i in range(len(returns)):
        u = int((returns[i, 0] - x + horizon) / RASTER)
        v = int((returns[i, 1] - y + horizon) / RASTER)
        for row in range(max(v - spread, 0), min(v + spread + 1, size)):
            for column in range(max(u - spread, 0), min(u + spread + 1, size)):
                sensed[row, column] |= (row - v) ** 2 + (column - u) ** 2 <= spread * spread + 1
    count, steps = 0, math.ceil(cell / PITCH - 0.01)
    first, last = (
        max(int((x - horizon) / cell), 0),
        min(int((x + horizon) / cell) + 1, cells.shape[1]),
    )
    for row in range(
        max(int((y - horizon) / cell), 0), min(int((y + horizon) / cell) + 1, len(cells))
    ):
        for column in range(first, last):
            if not is_solid(cells, column, row):
                continue
            for out_x, out_y in ((1, 0), (0, 1), (-1, 0), (0, -1)):
                for step in range(0 if is_solid(cells, column + out_x, row + out_y) else steps):
                    along = step / steps - 0.5  # anticlockwise, so that each corner comes once
                    px = cell * (column + 0.5 + out_x / 2 - along * out_y)
                    py = cell * (row + 0.5 + out_y / 2 + along * out_x)
                    if (px - x) ** 2 + (py - y) ** 2 >= horizon * horizon or count == len(points):
                        continue
                    if not sensed[
                        int((py - y + horizon) / RASTER), int((px - x + horizon) / RASTER)
                    ]:
                        points[count, 0], points[count, 1], count = px, py, count + 1
    return count
