"""Paths as (n, 3) poses: their gears, their turns on the spot, and a robot's place along them."""

import math

import numpy as np

from sddm_governor.geometry import STANDING, Array, Pose, Twist, arc_lengths, wrap

FORWARDS, ON_THE_SPOT, BACKWARDS = 1, 0, -1
NO_POSES = np.empty((0, 3))
STEP = 0.08  # m between poses
TURN_STEP = 0.08  # rad between poses
ROUNDED_POINTS = 40  # more than a robot passes before a route is sent again
AT_CUSP = 0.04  # m; a robot at rest this near a cusp has finished the stretch before it
NEAR_CUSP = 0.25  # m; so has one this near that already moves as the next stretch does


def steps_of(poses: Array) -> tuple[Array, Array]:
    """Return the length and the turn of each step."""
    steps = poses[1:] - poses[:-1]
    return np.hypot(steps[:, 0], steps[:, 1]), wrap(steps[:, 2])


def gears_of(poses: Array, holonomic: bool = False) -> Array:
    """Return the gear of each step. A holonomic base goes FORWARDS whichever way it faces."""
    steps = poses[1:] - poses[:-1]
    along = steps[:, 0] * np.cos(poses[:-1, 2]) + steps[:, 1] * np.sin(poses[:-1, 2])
    gears = np.where((along >= 0) | holonomic, FORWARDS, BACKWARDS)
    return np.where(np.hypot(steps[:, 0], steps[:, 1]) < 1e-6, ON_THE_SPOT, gears)


def facing_along(points: Array) -> Array:
    """Return the points as poses that face the way they go."""
    ways = np.gradient(points, axis=0)
    return np.column_stack((points, np.arctan2(ways[:, 1], ways[:, 0])))


def turn_on_the_spot(pose: Array, yaw: float) -> Array:
    """Return the poses from `pose` round to `yaw` the shorter way, both included."""
    turn = wrap(yaw - pose[2])
    poses = np.tile(pose, (math.ceil(abs(turn) / TURN_STEP) + 1, 1))
    poses[:, 2] += np.linspace(0.0, turn, len(poses))
    return poses


def evened(poses: Array, gears: Array) -> tuple[Array, Array]:
    """Return the path with evenly spaced poses in each stretch of one gear, and their gears."""
    poses = np.column_stack((poses[:, :2], np.unwrap(poses[:, 2])))
    lengths, turns = steps_of(poses)
    stations = np.r_[0.0, np.cumsum(np.hypot(lengths / STEP, turns / TURN_STEP))]
    ends = np.r_[0, np.flatnonzero(np.diff(gears)) + 1, len(gears)]
    counts = np.maximum(np.ceil(np.diff(stations[ends])), 1).astype(int)
    wanted = np.interp(np.arange(counts.sum() + 1), np.r_[0, np.cumsum(counts)], stations[ends])
    even = np.column_stack([np.interp(wanted, stations, column) for column in poses.T])
    return even, np.repeat(gears[ends[:-1]], counts)


def rounded(points: Array) -> Array:
    """Return a route with its first corners cut twice over, by Chaikin's rule.

    A slow robot looks ahead by less than a route's step, and would steer at each corner in turn.
    """
    near, far = points[:ROUNDED_POINTS], points[ROUNDED_POINTS:]
    for _ in range(2):
        steps = np.diff(near, axis=0)
        cuts = steps * (STEP / 2 / np.maximum(np.hypot(*steps.T), 2 * STEP))[:, None]
        cut = np.stack((near[:-1] + cuts, near[1:] - cuts), axis=1).reshape(-1, 2)
        near = np.vstack((near[0], cut[1:-1], near[-1]))
    return np.vstack((near, far))


def index_at(poses: Array, distance: float) -> int:
    """Return the first pose that lies this far along the path, or else the last."""
    return min(int(np.searchsorted(arc_lengths(poses[:, :2]), distance)), len(poses) - 1)


def remainder(poses: Array, robot: Pose, velocity: Twist, holonomic: bool) -> Array:
    """Return the path from the pose that the robot has reached. It skips no cusp."""
    while len(poses) > 2:
        gears = gears_of(poses, holonomic)
        changes = np.flatnonzero(gears != gears[0])
        end = int(changes[0]) if len(changes) else len(gears)
        if end < len(gears) and _is_past(poses[end], gears[0], gears[end], robot, velocity):
            poses = poses[end:]
            continue
        if gears[0] == ON_THE_SPOT:
            misses = np.abs(wrap(poses[:end, 2] - robot.yaw))
        else:
            reach = index_at(poses[:end], 0.5 + 1.5 * velocity.speed)
            misses = np.hypot(*(poses[: reach + 1, :2] - robot[:2]).T)
        return poses[int(misses.argmin()) :]
    return poses


def _is_past(cusp: Array, before: int, after: int, robot: Pose, velocity: Twist) -> bool:
    distance = math.dist(cusp[:2], robot[:2])
    if before == ON_THE_SPOT:
        return abs(wrap(cusp[2] - robot.yaw)) < TURN_STEP or distance > NEAR_CUSP
    if distance > NEAR_CUSP:
        return False
    if velocity.speed > STANDING.x:
        return bool(after * velocity.x > 0)
    return distance < AT_CUSP or (after == ON_THE_SPOT and abs(velocity.turn) > 3 * STANDING.turn)
