"""Whether a path that the robot is on still serves, and how to mend it if it nearly does."""

import math

import numpy as np

from sddm_governor.geometry import Array, Pose, wrap
from sddm_governor.planning.candidates import SNUG, Departure, eased, misfits, with_last_turn
from sddm_governor.planning.fit import cost_of, rooms
from sddm_governor.planning.poses import FORWARDS, ON_THE_SPOT, gears_of, index_at
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import Vehicle

ASTRAY = 0.3  # m from its path, past which the robot is planned for from where it is
ROOM_SHARE = 0.75  # of the room just ahead, by which the outline may be off its path
TRACKING = 0.035  # m that it may be off however tight the way
SAME_END = 0.02  # m
ON_THE_MOVE = 0.5  # rad of turning onto a path that costs no time
EASING_GAIN = 0.16  # m of cost that smoothing a manoeuvre again must save


def kept_path(
    router: Router, vehicle: Vehicle, poses: Array, end: Array, yaw: float | None, free_end: bool
) -> Array | None:
    """Return the path, eased away from what has been seen since, if it fits and leads to `end`."""
    moved = math.dist(poses[-1, :2], end)
    manoeuvre = vehicle.is_car or (gears_of(poses, vehicle.holonomic) != FORWARDS).any()
    if vehicle.minds_heading and manoeuvre and moved < ASTRAY:
        shifted = poses.copy()
        shifted[(poses[:, :2] == poses[-1, :2]).all(axis=1), :2] = end
        better = eased(router, vehicle, shifted, free_end)
        gain = cost_of(router, vehicle, poses) - cost_of(router, vehicle, better)
        if better is not shifted and (gain > EASING_GAIN or moved > SAME_END):
            poses, moved = better, 0.0
    if moved > SAME_END or not _fits(router, vehicle, poses):
        return None
    turned = with_last_turn(router, vehicle, poses, yaw)
    return turned if turned is not poses and _fits(router, vehicle, turned) else poses


def cost_from(router: Router, vehicle: Vehicle, start: Departure, poses: Array) -> float:
    """Return the path's cost and that of turning onto it, which is dearer at speed."""
    turn = 0.0 if vehicle.holonomic else abs(wrap(poses[0, 2] - start.pose.yaw))
    haste = 1 + start.velocity.speed / vehicle.top_speed
    return cost_of(router, vehicle, poses) + vehicle.turn_price * haste * max(turn - ON_THE_MOVE, 0)


def is_out_of_line(router: Router, vehicle: Vehicle, poses: Array, robot: Pose) -> bool:
    """Return whether the outline is farther off its path than a tight place just ahead allows."""
    room = rooms(router, vehicle, poses[: index_at(poses, 0.4) + 1]).min()
    if room > SNUG:
        return False
    error = Pose(*poses[0]).inverse().compose(robot)
    ends = np.zeros(1)
    if len(vehicle.corners) and gears_of(poses[:2])[0] != ON_THE_SPOT:
        ends = vehicle.corners[:, 0]
    return np.abs(error.y + ends * math.sin(error.yaw)).max() > max(ROOM_SHARE * room, TRACKING)


def brought_in_line(
    router: Router, vehicle: Vehicle, poses: Array, robot: Pose, free_end: bool
) -> Array | None:
    """Return the same path bent to start at the robot's own pose, or None if that does not fit."""
    gears = gears_of(poses[:4], vehicle.holonomic)
    if not vehicle.minds_heading or len(gears) < 3 or not (gears == gears[0]).all() or not gears[0]:
        return None
    joined = np.vstack((robot, poses[2:]))
    if gears_of(joined[:2], vehicle.holonomic)[0] != gears[0]:
        return None
    bent = eased(router, vehicle, joined, free_end)
    return bent if bent is not joined and _fits(router, vehicle, bent) else None


def _fits(router: Router, vehicle: Vehicle, poses: Array) -> bool:
    """A path in use is held to half the margin, or the lidar's noise would keep undoing it."""
    return not len(misfits(router, vehicle, poses, vehicle.margin / 2))
