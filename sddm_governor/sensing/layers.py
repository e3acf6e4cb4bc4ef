"""Several sensors' hits, kept apart by height: a beam over a kerb does not clear the kerb."""

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.sensing.cloud_memory import CloudMemory
from sddm_governor.sensing.cloud_view import CloudView
from sddm_governor.sensing.memory import ObstacleMemory
from sddm_governor.sensing.sweep import Sweep

SAME_PLANE = 0.025  # m in height, within which two lidars clear each other's returns
MAX_PLANES = 8  # a lidar on a lift leaves one at every height; the oldest gives way


class Layers:
    """One memory for each height that is scanned, and one for all clouds."""

    def __init__(self) -> None:
        self.planes: dict[float, ObstacleMemory] = {}
        self.clouds: CloudMemory | None = None

    def parts(self) -> list[Array]:
        """Return each memory's (n, 2) points."""
        planes = [memory.points for memory in self.planes.values()]
        return [*planes, self.clouds.points] if self.clouds else planes

    @property
    def points(self) -> Array:
        """All the points, as one (n, 2) array."""
        parts = self.parts()
        return parts[0] if len(parts) == 1 else np.concatenate((np.empty((0, 2)), *parts))

    def plane(self, height: float) -> ObstacleMemory:
        """Return the memory of the scans at this height."""
        for known, memory in self.planes.items():
            if abs(known - height) < SAME_PLANE:
                return memory
        if len(self.planes) == MAX_PLANES:
            del self.planes[next(iter(self.planes))]
        return self.planes.setdefault(height, ObstacleMemory())

    def add_sweep(self, sweep: Sweep, horizon: float) -> None:
        """Take in a planar scan, and drop what its plane holds beyond `horizon` metres."""
        self.plane(sweep.height).update(sweep, horizon)
        if self.clouds:
            self.clouds.clear_along(sweep)

    def add_cloud(self, view: CloudView, horizon: float) -> None:
        """Take in a cloud, and drop the clouds' hits beyond `horizon` metres."""
        self.clouds = self.clouds or CloudMemory()
        self.clouds.update(view, horizon)
