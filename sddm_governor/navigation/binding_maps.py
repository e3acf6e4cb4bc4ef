"""The map and the keep-out mask, as points near the robot that the certificate keeps clear of."""

import math

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import Pose
from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.navigation.anchor import Anchor
from sddm_governor.sensing.grid_map import MAP, GridMap
from sddm_governor.sensing.layers import Layers
from sddm_governor.sensing.map_fit import MapFit
from sddm_governor.sensing.mapped_hazards import NO_POINTS, MappedHazards
from sddm_governor.sensing.sweep import Sweep

REFRESH = 0.2  # s between looks at the maps
SLACK = 0.3  # m that the robot may move meanwhile
APART = 0.3  # m from any return; such a hazard binds both where it was given and where it is fitted
FINEST, COARSEST = 0.002, 5.0  # m, a cell's side


class BindingMap:
    """MAP or KEEPOUT. The former is shifted onto the returns, and gives way to them."""

    def __init__(self, name: str, known: GridMap, frame: Pose, radius: float) -> None:
        if not FINEST <= known.resolution <= COARSEST or not _is_sound(known.origin):
            raise InputError(
                f"the {name} has cells of {known.resolution:g} m and its origin at "
                f"{tuple(known.origin)}; give {FINEST:g} to {COARSEST:g} m, and a finite origin"
            )
        self.points = NO_POINTS
        self._hazards = MappedHazards(known, radius)
        self._as_given = MappedHazards(self._hazards.known, radius)
        self._fit = MapFit() if name == MAP else None
        self._anchor, self._frame = Anchor(), Pose()
        self._looked: tuple[float, Pose] | None = None
        self.move(frame)

    def move(self, frame: Pose) -> None:
        """Take in a new pose of the map's frame."""
        if _is_sound(frame):
            self._frame = frame
            self._anchor.hold(frame)

    def jump(self, shift: Pose | None) -> None:
        """Take in a jump of the odometry frame."""
        self._anchor.jump(shift)
        self._fit, self._looked = self._fit and MapFit(), None

    def update(self, sweep: Sweep, robot: Pose, horizon: float, sensed: Layers) -> None:
        """Look at the map again if that is due. `sensed` holds the returns near the robot."""
        if self._looked:
            time, place = self._looked
            if abs(sweep.time - time) < REFRESH - 1e-6 and robot.distance(place) < SLACK:
                return
        self._looked, frame = (sweep.time, robot), self._anchor.shift.compose(self._frame)
        reach = horizon + SLACK
        if not self._fit:
            self.points = self._hazards.near(frame, robot, reach, NO_POINTS)
            return
        self._fit.observe(sweep, self._hazards.known, frame)
        fitted, returns = self._fit.corrected(frame), sensed.points
        self.points = self._hazards.near(fitted, robot, reach, returns)
        if fitted != frame:  # a cabinet may have passed for the wall behind it
            shifted = returns[::3] + np.subtract(frame[:2], fitted[:2])
            as_given = self._as_given.near(frame, robot, reach, shifted, APART)
            self.points = np.concatenate((self.points, as_given))


def _is_sound(pose: Pose) -> bool:
    return math.hypot(*pose) < MAX_COORDINATE
