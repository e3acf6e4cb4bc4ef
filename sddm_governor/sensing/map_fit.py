"""How far a map lies from where the sensors find its walls. A localiser is seldom exact."""

import math

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.sensing.grid_map import SOLID_FROM, GridMap
from sddm_governor.sensing.sweep import Sweep

WIDEST = 0.36  # m that a map is shifted by, at most
FINEST = 0.04  # m between the shifts that are tried
INTERVAL = 0.4  # s between fits
SAMPLES = 160  # returns
FARTHEST = 6.0  # m; beyond this, the localiser's error in heading outweighs that in position
FEWEST = 4  # returns that a shift must explain
OF_ALL, OF_THE_REST = 0.2, 0.6  # and its share of all the returns, or of those unexplained


class MapFit:
    """`shift` moves the map, in the odometry frame, onto the returns. Clutter leaves it be."""

    def __init__(self) -> None:
        self._shift = 0.0, 0.0
        self._due = -math.inf
        self._fitted_at: Pose | None = None

    def corrected(self, frame: Pose) -> Pose:
        """Return the pose of the map's frame, shifted."""
        return Pose(frame.x + self._shift[0], frame.y + self._shift[1], frame.yaw)

    def observe(self, sweep: Sweep, known: GridMap, frame: Pose) -> None:
        """Fit the map, whose frame has the pose `frame`, to a sweep if that is due."""
        if self._due - INTERVAL <= sweep.time < self._due:
            return
        self._due = sweep.time + INTERVAL
        hits = sweep.hits[np.hypot(*(sweep.hits - sweep.origin).T) < FARTHEST]
        corner = frame.compose(known.origin)
        seen = np.vstack((sweep.origin, hits[:: 1 + len(hits) // SAMPLES]))
        step = max(known.resolution, FINEST)
        half, count = math.ceil(WIDEST / step), len(seen) - 1
        votes = np.zeros((2 * half + 1,) * 2)
        in_cells = corner.inverse().apply(seen) / known.resolution
        _vote(known.cells, in_cells, step / known.resolution, votes)

        axes = Pose(yaw=corner.yaw)
        lost_by = -axes.inverse().apply(np.array(self._shift))
        column, row = (np.round(lost_by / step).astype(int) + half).clip(1, 2 * half - 1)
        present = votes[row - 1 : row + 2, column - 1 : column + 2].max()
        lidar = Pose(*sweep.origin)
        was = (self._fitted_at or corner).compose(corner.inverse().compose(lidar))
        if was.distance(lidar) > 2 * step and votes[half, half] >= present:
            self._shift, self._fitted_at = (0.0, 0.0), None  # the localiser has caught up
        rows, columns = np.nonzero(votes >= 0.98 * votes.max())
        nearest = int(np.hypot(rows - half, columns - half).argmin())
        gain = votes.max() - present
        if gain >= max(FEWEST, min(OF_ALL * count, OF_THE_REST * (count - present))):
            x, y = axes.apply(step * np.array((half - columns[nearest], half - rows[nearest])))
            self._shift, self._fitted_at = (float(x), float(y)), corner


@subroutine
def is_solid(cells: Array, column: float, row: float) -> bool:
    """Return whether a place, in cells, lies in an obstacle on the map."""
    inside = 0 <= row < cells.shape[0] and 0 <= column < cells.shape[1]
    return inside and cells[int(row), int(column)] >= SOLID_FROM


@kernel
def _vote(cells: Array, seen: Array, step: float, votes: Array) -> None:
    """Count, for each shift of the returns, those that it brings to a face turned to `seen[0]`."""
    size = len(votes)
    faces = np.empty((size + 1, size + 1), np.uint8)
    for i in range(1, len(seen)):
        back_x = step if seen[0, 0] > seen[i, 0] else -step
        back_y = step if seen[0, 1] > seen[i, 1] else -step
        for row in range(size + 1):
            for column in range(size + 1):
                x, y = seen[i, 0] + (column - size / 2) * step, seen[i, 1] + (row - size / 2) * step
                faces[row, column] = is_solid(cells, x, y) and not (
                    is_solid(cells, x + back_x, y) and is_solid(cells, x, y + back_y)
                )
        for row in range(size):
            for column in range(size):
                low = faces[row, column] | faces[row, column + 1]
                votes[row, column] += low | faces[row + 1, column] | faces[row + 1, column + 1]
