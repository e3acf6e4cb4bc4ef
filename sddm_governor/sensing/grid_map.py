"""A fixed occupancy map, laid out as nav_msgs/OccupancyGrid is."""

from dataclasses import dataclass

import numpy as np

from sddm_governor.geometry import Array, Pose

UNKNOWN = -1
FREE = 0
OCCUPIED = 100
SOLID_FROM = 65  # a graded cell is an obstacle from here up, as at map_server's default threshold
MAP, KEEPOUT = "map", "keep-out mask"  # the two that a robot may be given


@dataclass(frozen=True)
class GridMap:
    """`cells[row, column]` is int8: UNKNOWN, or FREE to OCCUPIED. Rows run along +y.

    `origin` is the pose of the outer corner of `cells[0, 0]`.
    """

    cells: Array
    resolution: float
    origin: Pose


def copy_overlap(old: Array, old_first: Array, new: Array, new_first: Array) -> None:
    """Copy the cells that two grids share, given the (column, row) at which each starts."""
    low = np.maximum(old_first, new_first)
    high = np.minimum(old_first + old.shape[1::-1], new_first + new.shape[1::-1])
    if (low < high).all():
        (x0, y0), (x1, y1) = low - new_first, high - new_first
        (u0, v0), (u1, v1) = low - old_first, high - old_first
        new[y0:y1, x0:x1] = old[v0:v1, u0:u1]
