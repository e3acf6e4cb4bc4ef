"""For every cell near an obstacle, the way to the nearest obstacle point."""

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel
from sddm_governor.sensing.grid_map import copy_overlap
from sddm_governor.sensing.occupancy import SUBCELL, OccupancyGrid

FAR = 32_000  # in both coordinates of a cell with no obstacle within reach
MAX_REACH = 120  # cells; what an int16 of sub-cell steps can hold


class Clearance:
    """`nearest[row, column]` leads from the cell's centre to that point, in sub-cell steps."""

    def __init__(self, grid: OccupancyGrid, reach: float) -> None:
        self.nearest = np.empty((0, 0, 2), np.int16)
        self._grid = grid
        self._first = grid.first
        self._reach = min(int(reach / grid.resolution) + 1, MAX_REACH)

    def refresh(self) -> None:
        """Catch up with the grid, at the cost of the area that changed."""
        grid, reach = self._grid, self._reach
        rows, columns = grid.evidence.shape
        if self.nearest.shape[:2] != (rows, columns) or (self._first != grid.first).any():
            nearest = np.full((rows, columns, 2), FAR, np.int16)
            copy_overlap(self.nearest, self._first, nearest, grid.first)
            self.nearest, self._first = nearest, grid.first
        for r0, r1, c0, c1 in grid.take_changes():
            r0, c0 = max(r0 - reach, 1), max(c0 - reach, 1)
            r1, c1 = min(r1 + reach, rows - 1), min(c1 + reach, columns - 1)
            _spread(self.nearest, grid.evidence, grid.prior, grid.offsets, r0, r1, c0, c1, reach)


@kernel
def _spread(
    nearest: Array,
    evidence: Array,
    prior: Array,
    offsets: Array,
    r0: int,
    r1: int,
    c0: int,
    c1: int,
    reach: int,
) -> None:
    """Recompute a box by handing each cell's nearest point to its neighbours, down and then up."""
    for row in range(r0, r1):
        for column in range(c0, c1):
            solid = evidence[row, column] > 0 or prior[row, column] > 0
            for axis in range(2):
                inside = int(offsets[row, column, axis]) - SUBCELL // 2
                nearest[row, column, axis] = inside if solid else FAR
    limit = (reach * SUBCELL) ** 2
    for way in (1, -1):
        for row in range(r0, r1) if way > 0 else range(r1 - 1, r0 - 1, -1):
            for column in range(c0, c1):
                x, y = int(nearest[row, column, 0]), int(nearest[row, column, 1])
                best = min(x * x + y * y, limit)
                for down, right in ((0, -1), (-way, -1), (-way, 0), (-way, 1)):
                    u = nearest[row + down, column + right, 0] + right * SUBCELL
                    v = nearest[row + down, column + right, 1] + down * SUBCELL
                    if u * u + v * v < best:
                        x, y, best = u, v, u * u + v * v
                nearest[row, column, 0], nearest[row, column, 1] = x, y
            for column in range(c1 - 1, c0 - 1, -1):
                x, y = int(nearest[row, column, 0]), int(nearest[row, column, 1])
                u, v = nearest[row, column + 1, 0] + SUBCELL, int(nearest[row, column + 1, 1])
                if u * u + v * v < min(x * x + y * y, limit):
                    nearest[row, column, 0], nearest[row, column, 1] = u, v
