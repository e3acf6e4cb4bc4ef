"""Hits above or below the lidar's plane, held in the planner's grid against the lidar's beams."""

import numpy as np

from sddm_governor.sensing.cloud_view import CloudView
from sddm_governor.sensing.layers import SAME_PLANE, Layers
from sddm_governor.sensing.occupancy import OccupancyGrid
from sddm_governor.sensing.sweep import Sweep

HORIZON = 25.0  # m; what lies farther behind the robot is forgotten


class PinnedHits:
    """Feeds a grid from several sensors. The grid's own plane is that of the sensor that leads."""

    def __init__(self, grid: OccupancyGrid, border: float) -> None:
        self._grid, self._border = grid, border
        self._layers = Layers()
        self._height = np.inf
        self._pinned = np.empty((0, 2))

    def add_sweep(self, sweep: Sweep, leads: bool) -> None:
        """Take in a planar scan."""
        self._height = sweep.height if leads else self._height
        if abs(sweep.height - self._height) > SAME_PLANE:
            self._layers.add_sweep(sweep, HORIZON)
            return
        self._grid.update(sweep, self._border)
        if self._layers.clouds:
            self._layers.clouds.clear_along(sweep)

    def add_cloud(self, view: CloudView, leads: bool) -> None:
        """Take in a cloud."""
        self._layers.add_cloud(view, HORIZON)
        if leads:
            self._grid.update(view.sweep, self._border)

    def pin(self) -> None:
        """Bring the grid up to date, before it is read."""
        points = self._layers.points
        if len(points) or len(self._pinned):
            self._grid.pin(points, self._pinned, self._border)
            self._pinned = points
