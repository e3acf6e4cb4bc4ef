"""Turn the grid's chain into a path for the true outline, and find where a path does not fit."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import STILL, Array, Pose, Twist, arc_lengths, wrap
from sddm_governor.planning.fit import rooms
from sddm_governor.planning.pose_smoothing import MOST_LOCK, smooth_poses
from sddm_governor.planning.poses import (
    FORWARDS,
    STEP,
    facing_along,
    gears_of,
    index_at,
    steps_of,
    turn_on_the_spot,
)
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import Vehicle

HORIZON = 8.0  # m ahead within which the outline is checked, beyond a car's turning circle
SNUG = 0.15  # m; with less room than this, the outline is smoothed for and not only the disc
TURNING_ROOM = 0.04  # m beyond the margin, in which the follower may turn whichever way it likes
DRIFT = 3.5  # enclosing radii that it takes to get off a wall alongside
LEAD_IN = 3.0  # enclosing radii of path that it takes to get into line
STEERABLE = 0.5  # rad; a heading that is off by less is put right on the move
CAR_STEERABLE = 1.7  # rad


class Departure(NamedTuple):
    """Where a path starts, how the robot moves there, and the governor point if it has one."""

    pose: Pose
    velocity: Twist = STILL
    governor: Array | None = None


def horizon_of(vehicle: Vehicle, poses: Array) -> int:
    """Return the last pose at which the outline is checked."""
    return index_at(poses, HORIZON + 2 / vehicle.lock)


def can_spin(router: Router, vehicle: Vehicle, points: Array) -> Array:
    """Return at which points the robot is free to turn any way on the spot."""
    spare = router.room(points) + vehicle.half_width - vehicle.radius - vehicle.margin
    return (spare >= TURNING_ROOM) & (not vehicle.is_car)


def along_chain(
    router: Router, vehicle: Vehicle, chain: Array, ways: Array, start: Pose, yaw: float | None
) -> Array:
    """Return the chain as smooth poses from `start`, which face `yaw` at the end if that is given.

    `ways` are as in `smoothing.smooth`. The poses may not fit; `misfits` tells.
    """
    ways = ways.copy()
    if vehicle.is_car:
        ways[0] = math.cos(start.yaw), math.sin(start.yaw)
        ways[1] = ways[1] if yaw is None else (math.cos(yaw), math.sin(yaw))
    poses = facing_along(router.polish(chain, vehicle.stiffness, ways))
    if not vehicle.minds_heading:
        return poses
    steerable = CAR_STEERABLE if vehicle.is_car else STEERABLE
    free = can_spin(router, vehicle, poses[[0, -1], :2])
    # Setting off in mid-turn, the robot would not be back in line for a tight place close by.
    lead_in = poses[: index_at(poses, LEAD_IN * vehicle.radius) + 1]
    free[0] &= rooms(router, vehicle, lead_in).min() > SNUG
    if math.dist(poses[0, :2], poses[-1, :2]) < 1e-6:
        poses[:, 2] = start.yaw
    if (ways[0].any() or not free[0]) and abs(wrap(start.yaw - poses[0, 2])) < steerable:
        poses[0, 2] = start.yaw
    if yaw is not None and not free[1] and abs(wrap(yaw - poses[-1, 2])) < steerable:
        poses[-1, 2] = yaw
    poses = eased(router, vehicle, poses, free_end=yaw is None and not ways[1].any())
    if not free[0]:
        poses = np.vstack((turn_on_the_spot(np.array(start), poses[0, 2])[:-1], poses))
    return with_last_turn(router, vehicle, poses, yaw)


def with_last_turn(router: Router, vehicle: Vehicle, poses: Array, yaw: float | None) -> Array:
    """Return the poses and the turn to `yaw` at their end, unless the follower has room for it."""
    if yaw is None or abs(wrap(yaw - poses[-1, 2])) < 1e-3:
        return poses
    if not vehicle.minds_heading or can_spin(router, vehicle, poses[-1:, :2])[0]:
        return poses
    return np.vstack((poses, turn_on_the_spot(poses[-1], yaw)[1:]))


def eased(router: Router, vehicle: Vehicle, poses: Array, free_end: bool) -> Array:
    """Return the path smoothed for the outline up to the horizon, where that is called for."""
    end = horizon_of(vehicle, poses)
    near = poses[: end + 1]
    gears = gears_of(near, vehicle.holonomic)
    if not gears.any() or not (vehicle.is_car or rooms(router, vehicle, near).min() < SNUG):
        return poses
    smooth = smooth_poses(router, vehicle, near, gears, free_end and end == len(poses) - 1)
    return poses if smooth is None else np.vstack((smooth, poses[end + 1 :]))


def misfits(router: Router, vehicle: Vehicle, poses: Array, margin: float) -> Array:
    """Return the indices, up to the horizon, of poses that are too tight or cannot be driven to.

    A robot that starts within the margin may stay as near for its own length.
    """
    near = poses[: horizon_of(vehicle, poses) + 1]
    room, stations = rooms(router, vehicle, near), arc_lengths(near[:, :2])
    least = np.where(stations < 2 * vehicle.radius, min(margin, room[0] - 0.003), margin)
    wrong = room < least
    lengths, turns = steps_of(near)
    if vehicle.is_car:
        wrong[1:] |= np.abs(turns) > MOST_LOCK * vehicle.lock * lengths + 1e-6
    if not vehicle.holonomic:
        # A path that smoothing gave up on may face where it does not go, or swing between poses.
        ways = np.diff(near[:, 0] + 1j * near[:, 1]) * np.exp(-1j * (near[:-1, 2] + turns / 2))
        rough = np.abs(ways.imag) + np.maximum(np.abs(turns) - 0.3, 0.0) * vehicle.radius
        wrong[1:] |= rough > (0.01 if vehicle.is_car else np.maximum(room[1:] - margin, 0.01))
    return np.flatnonzero(wrong)


def needs_headings(router: Router, vehicle: Vehicle, poses: Array) -> bool:
    """Return whether the follower must be told more than the path's points."""
    if vehicle.holonomic and vehicle.minds_heading:
        return not can_spin(router, vehicle, poses[:, :2]).all()
    return vehicle.is_car or bool((gears_of(poses, vehicle.holonomic) != FORWARDS).any())


def way_off_wall(router: Router, vehicle: Vehicle, start: Pose) -> Array | None:
    """Return a gentle drift forwards from a wall alongside to where the robot can turn, or None.

    No step of the search over poses is fine enough: each would swing the tail into the wall.
    """
    length = DRIFT * vehicle.radius
    shares = np.linspace(0.0, 1.0, math.ceil(length / STEP) + 1)
    aside = vehicle.radius - vehicle.half_width + SNUG
    for side in (aside, -aside):
        poses = facing_along(start.apply(np.column_stack((length * shares, side * shares**3))))
        clear = rooms(router, vehicle, poses).min() > -router.grid.resolution / 4
        if clear and can_spin(router, vehicle, poses[-1:, :2])[0]:
            return poses
    return None


def standing_poses(
    router: Router, vehicle: Vehicle, goal: Array, yaw: float | None, tolerance: float
) -> Array:
    """Return the poses at the goal that fit, or else those nearest it within the tolerance."""
    yaws = np.arange(36) * math.tau / 36 if yaw is None else np.array([yaw])
    for shift in (0.0, tolerance / 2, tolerance):
        points = goal[0] + 1j * goal[1] + shift * np.exp(1j * np.arange(12) * math.tau / 12)
        points = np.repeat(points if shift else points[:1], len(yaws))
        poses = np.column_stack((points.real, points.imag, np.resize(yaws, len(points))))
        room = rooms(router, vehicle, poses)
        if room.max() >= vehicle.margin:
            best = points[room.argmax()]
            return poses[(points == best) & (room >= vehicle.margin)]
    return poses[:0]
