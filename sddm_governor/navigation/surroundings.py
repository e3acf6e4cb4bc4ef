"""What the follower must keep clear of: what was sensed, what is mapped, and all that is unseen."""

import math
from functools import partial

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.navigation.binding_maps import BindingMap
from sddm_governor.sensing.blind_side import ELBOW_ROOM, continued_walls, standing_room
from sddm_governor.sensing.cloud_view import CloudView
from sddm_governor.sensing.grid_map import GridMap
from sddm_governor.sensing.layers import Layers
from sddm_governor.sensing.seen_space import SeenSpace
from sddm_governor.sensing.sweep import Sweep
from sddm_governor.shape import Shape

FINEST, COARSEST = 0.035, 0.07  # m between the points at which seen space is sampled
SURVEY = 0.075  # s, at least, between a sensor's additions to seen space; the unseen is kept clear
CLOUD_HORIZON = 4.0  # m, at least: a kerb leaves a camera's view well before it is reached
NARROWEST = 0.4  # rad either side of ahead; no robot sets out on a narrower view


class Surroundings:
    """Points in the odometry frame, near a robot of a given radius.

    `points` is all that must be kept clear, and `returns` the same without the frontier of the
    unseen. `in_view` holds the leading sensor's last still returns, however far off. `movers` has
    rows of x, y, vx, vy, radius and time. `timing_doubt` is how many seconds a return's time may
    be wrong by.
    """

    points: Array
    returns: Array

    def __init__(self, radius: float, shape: Shape) -> None:
        self._radius, self._shape = radius, shape
        self._maps: dict[str, BindingMap] = {}
        self._horizon = self.timing_doubt = 0.0
        self._start_afresh()

    def forget(self, shift: Pose | None, stopping: bool = False) -> None:
        """Forget what was sensed, as the odometry frame has jumped by `shift`. The maps stay.

        A robot that is `stopping` keeps its points, shifted, until the next scan.
        """
        points, count = self.points, len(self.returns)
        self._start_afresh()
        if shift and stopping:
            self.points = shift.apply(points)
            self.returns = self.points[:count]
        for known in self._maps.values():
            known.jump(shift)

    def set_map(self, name: str, known: GridMap, frame: Pose) -> None:
        """Take in MAP or KEEPOUT, in a frame with the pose `frame`, or raise an InputError."""
        self._maps[name] = BindingMap(name, known, frame, self._radius)

    def move_map(self, name: str, frame: Pose) -> None:
        """Take in a new pose of a map's frame."""
        if name in self._maps:
            self._maps[name].move(frame)

    def update(
        self, sweep: Sweep, pose: Pose, ahead: float, horizon: float, margin: float, name: str = ""
    ) -> None:
        """Take in a sweep from `ahead` of the base's centre. Name any but the leading sensor."""
        self._horizon = max(self._horizon, horizon)
        self._movers[name] = sweep.movers
        self.movers = (
            sweep.movers if len(self._movers) == 1 else np.vstack([*self._movers.values()])
        )
        if not name and len(self._shape.corners) and not len(self._seen.frontier):
            guessed = continued_walls(sweep, pose, self._shape)
            sweep = sweep._replace(hits=np.concatenate((sweep.hits, guessed)))
        self._layers.add_sweep(sweep, self._horizon + 0.2)
        self._look(sweep, pose, ahead, margin, name)

    def add_cloud(
        self,
        view: CloudView,
        pose: Pose,
        ahead: float,
        horizon: float,
        margin: float,
        name: str = "",
    ) -> None:
        """Take in a cloud, likewise."""
        self._horizon = max(self._horizon, horizon)
        self._layers.add_cloud(view, max(self._horizon + 0.2, CLOUD_HORIZON))
        self._look(view.sweep, pose, ahead, margin, name)

    def _look(self, sweep: Sweep, pose: Pose, ahead: float, margin: float, name: str) -> None:
        leads = not name
        if abs(sweep.time - self._surveyed.get(name, -math.inf)) > SURVEY:
            self._surveyed[name] = sweep.time
            self._survey(sweep, pose, ahead, margin, leads)
        parts = self._layers.parts()
        if leads:
            self.in_view = sweep.hits
        for known in self._maps.values():
            if leads:
                known.update(sweep, pose, self._horizon, self._layers)
            parts.append(known.points)
        self.points = np.concatenate((*parts, self._seen.frontier))
        self.returns = self.points[: len(self.points) - len(self._seen.frontier)]

    def _survey(self, sweep: Sweep, pose: Pose, ahead: float, margin: float, leads: bool) -> None:
        if not self._seen.follow(pose, self._horizon) and leads:
            # A narrow view takes in the robot's width only some way ahead of the sensor.
            ahead += self._radius / math.tan(min(max(sweep.view(pose.yaw), NARROWEST), math.pi / 2))
            reach = self._radius + abs(ahead) + 2 * (margin + ELBOW_ROOM)
            self._seen.presume(pose, reach, partial(standing_room, self._shape, ahead, margin))
        self._seen.update(sweep, self._horizon)

    def _start_afresh(self) -> None:
        self._surveyed: dict[str, float] = {}
        self._layers = Layers()
        self._seen = SeenSpace(min(max(self._radius / 5, FINEST), COARSEST))
        self._movers: dict[str, Array] = {}
        self.points = self.returns = self.in_view = np.empty((0, 2))
        self.movers = np.empty((0, 6))
