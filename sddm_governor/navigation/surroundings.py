"""What the follower must keep clear of: remembered returns, and all that it has not seen."""

from functools import partial

import numpy as np

from sddm_governor.control.obstacles import Balls
from sddm_governor.geometry import Array, Pose
from sddm_governor.navigation.stretch import to_line
from sddm_governor.sensing.blind_side import ELBOW_ROOM, continued_walls, standing_room
from sddm_governor.sensing.memory import ObstacleMemory
from sddm_governor.sensing.seen_space import SeenSpace
from sddm_governor.sensing.sweep import Sweep
from sddm_governor.shape import Shape

FINEST, COARSEST = 0.035, 0.07  # m between the points at which seen space is sampled


class Surroundings:
    """Obstacle points in the odometry frame, near a robot of a given radius."""

    def __init__(self, radius: float, shape: Shape) -> None:
        self._radius, self._shape = radius, shape
        self._pitch = min(max(radius / 5, FINEST), COARSEST)
        self._memory = ObstacleMemory()
        self._seen = SeenSpace(self._pitch)
        self.points = np.empty((0, 2))
        self.movers = np.empty((0, 6))
        self.in_view = np.empty((0, 2))  # the last sweep's still returns, however far off

    @property
    def returns(self) -> Array:
        """The points that are real returns, without the frontier of the unseen."""
        return self._memory.points

    def update(self, sweep: Sweep, pose: Pose, ahead: float, horizon: float, margin: float) -> None:
        """Take in a sweep from a lidar mounted `ahead` of the base's centre."""
        if len(self._shape.corners) and not len(self.points):
            guessed = continued_walls(sweep, pose, self._shape)
            sweep = sweep._replace(hits=np.concatenate((sweep.hits, guessed)))
        self.movers, self.in_view = sweep.movers, sweep.hits
        self._memory.update(sweep, horizon + 0.2)
        if not self._seen.follow(pose, horizon):
            reach = self._radius + abs(ahead) + 2 * (margin + ELBOW_ROOM)
            self._seen.presume(pose, reach, partial(standing_room, self._shape, ahead, margin))
        self._seen.update(sweep, horizon)
        self.points = np.concatenate((self._memory.points, self._seen.frontier))

    def obstacles(self, margin: float) -> Balls:
        """Return where the robot's centre may not go."""
        return Balls(self.points, self._radius + margin)

    def room(self, centre: Array, returns_only: bool = False) -> float:
        """Return the gap between the robot's disc, centred here, and the nearest point."""
        x, y = centre.tolist()
        return to_line(self.returns if returns_only else self.points, x, y, x, y) - self._radius
