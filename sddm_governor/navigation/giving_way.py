"""Leave the path, slow down or wait, so as to pass movers early and wide."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control.dynamics import OMNIDIRECTIONAL
from sddm_governor.control.path_law import HEADING
from sddm_governor.geometry import Array, arc_lengths
from sddm_governor.navigation.look_ahead import AIM_TIME, LANES, STEPS, Outlook, choose_course
from sddm_governor.navigation.path_progress import PathProgress, window_from_start
from sddm_governor.navigation.situation import Situation

SOONEST, LATEST = 3.0, 5.0  # s looked ahead; a slow robot needs longer to get out of the way
SIDESTEP = 1.5  # m that it should be able to drive in that time
DEVIATION_SHARE = 0.96  # of path.max_deviation; the rest is for the error in tracking a detour
REJOINED = 0.08  # m from its path, within which a detour is over
NOWHERE = math.inf, math.inf


class Detour(NamedTuple):
    """What stands in for a window of the path, and the speed to keep to; 0 is to wait."""

    rows: Array
    first: int
    left: float
    speed: float


class GivingWay:
    """Chooses a course at each step. `yielding` says that the last was not the plain one."""

    def __init__(self) -> None:
        self.yielding = False
        self._course = np.empty((STEPS + 1, 2))
        self._halfway = NOWHERE  # along the detour being driven

    def choose(self, step: Situation, path: PathProgress, own: bool, span: float) -> Detour | None:
        """Return `span` metres of a detour, or None if the path itself is best.

        The robot's `own` path is planned anew from wherever it goes. A given one is kept to.
        """
        halfway, self._halfway, self.yielding = self._halfway, NOWHERE, False
        if halfway is NOWHERE and not len(step.around.movers):
            return None
        around, law, motion, settings = step.around, step.law, step.state.motion, step.settings
        if path.way < 0 or not (settings.robot.max_speed and settings.robot.max_acceleration):
            return None
        seconds = min(max(SIDESTEP / law.max_speed, SOONEST), LATEST)
        rows, first, left = path.window(*motion[:2], law.max_speed * (seconds + AIM_TIME) + 1)
        if left <= law.max_speed * seconds / STEPS:
            return None  # so near the end every course is free, and a wait would never end
        widest = max(LANES) if own else DEVIATION_SHARE * settings.path.max_deviation
        outlook = Outlook(
            step.now + step.latency,
            seconds,
            settings.radius,
            settings.movers.stray_speed,
            widest,
            left,
            *halfway,
        )
        obstacles = around.returns, around.in_view, around.movers, settings.shape.corners
        lane, speed = choose_course(law, motion, rows[first:], *obstacles, outlook, self._course)
        self.yielding = lane != 0 or speed < law.max_speed
        on_path = math.dist(rows[first, :2], motion[:2]) < REJOINED
        if not self.yielding and (on_path or halfway is NOWHERE):
            return None
        self._halfway = self._course.item(STEPS // 2, 0), self._course.item(STEPS // 2, 1)
        lengths = arc_lengths(self._course)
        if (on_path and lane == 0) or lengths[-1] < REJOINED:
            return Detour(*path.window(*motion[:2], span), speed)
        heading = rows[first, HEADING] if law.drive >= OMNIDIRECTIONAL else math.nan
        poses = np.column_stack((self._course, np.full(STEPS + 1, heading)))
        return Detour(*window_from_start(poses, lengths, span), speed)
