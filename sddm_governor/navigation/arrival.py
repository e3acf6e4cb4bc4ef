"""The end of a path: being there, and being sure of it."""

import math
from typing import NamedTuple

from sddm_governor.control import dynamics
from sddm_governor.control.drive import Forecast
from sddm_governor.geometry import STANDING, wrap
from sddm_governor.navigation.odometry import Odometry
from sddm_governor.navigation.path_progress import PathProgress
from sddm_governor.navigation.situation import Situation
from sddm_governor.outline import gap_to_line

SIGHT = 0.015  # m; a return this near the line to the goal puts the goal behind something


class Tolerance(NamedTuple):
    """How near the goal, in m, and its heading, in rad, counts as there."""

    xy: float
    yaw: float


def is_there(step: Situation, path: PathProgress, tolerance: Tolerance, was_there: bool) -> bool:
    """Return whether to stop: well within the tolerance, or within it and at rest already."""
    if path.remaining > 2 * tolerance.xy + 0.1:
        return False
    state, end = step.state, path.end
    x, y, yaw = state.motion[:3]
    error = math.hypot(end.x - x, end.y - y)
    if error > tolerance.xy or gap_to_line(step.around.returns, x, y, end.x, end.y) < SIGHT:
        return False
    askew = path.yaw is not None and abs(wrap(end.yaw - yaw)) > tolerance.yaw
    if askew and step.law.drive == dynamics.ACKERMANN:  # the rest of the path is what turns it
        return path.on_last_leg and error < 0.3 * tolerance.xy and state.speed < STANDING.x
    overrun = state.speed**2 / step.law.max_acceleration + state.speed * step.law.period
    well_within = max(error, overrun) < 0.5 * tolerance.xy
    return was_there or well_within or state.speed < STANDING.x


def has_settled(
    state: Forecast, path: PathProgress, odometry: Odometry, tolerance: Tolerance
) -> bool:
    """Return whether odometry, too, has the robot at rest on the final heading."""
    error = 0.0 if path.yaw is None else wrap(path.end.yaw - odometry.poses[-1].yaw)
    return abs(error) < tolerance.yaw and all(
        velocity.speed < STANDING.x and abs(velocity.turn) < STANDING.turn
        for velocity in (odometry.velocity, state.velocity)
    )
