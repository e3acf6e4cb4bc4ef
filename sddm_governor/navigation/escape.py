"""Edging away from an obstacle that is already inside the margin, where no certificate can hold.

The move is a turn on the spot and then a short straight creep. It is checked on the true
footprint, since the enclosing disc of a polygon may overlap a wall that the robot does not touch.
"""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control import rollout
from sddm_governor.control.drive import Drive, Forecast
from sddm_governor.geometry import Array, Pose, Twist, wrap
from sddm_governor.outline import gaps
from sddm_governor.shape import Shape

CREEP = 0.1  # m/s
LENGTHS = (0.05, 0.1, 0.2, 0.4)  # m
WORTHWHILE = 0.002  # m of room gained
CHECK_STEP = 0.02  # m between the poses at which a creep is checked
AVERAGING = 0.025  # m; gaps here are smaller than a return's noise, so neighbours are averaged
NOISE = 0.005  # m that an averaged point may still be off by
LEAST_SWING = 0.0025  # m that a corner may move by in a turn, however small the gap seems
ROOM_PER_METRE = 0.02  # m of room that is worth a metre of detour
REVERSING = 1.0  # m of detour that backing up counts as


class Escape(NamedTuple):
    """Turn to `end.yaw`, then creep along `direction` to `end`, never nearer than `floor`."""

    end: Pose
    direction: float
    floor: float

    def command(self, drive: Drive, state: Forecast, shape: Shape, points: Array) -> Twist | None:
        """Return the next command, or None once the move is over or no longer clear."""
        pose, law = state.pose, drive.law
        left = (self.end.x - pose.x) * math.cos(self.direction)
        left += (self.end.y - pose.y) * math.sin(self.direction)
        turn, bearing = wrap(self.end.yaw - pose.yaw), self.direction - self.end.yaw
        nearby = _nearby(points, pose, shape)
        if left < 0.005 or _least_gap(shape, nearby, turn, bearing, left) < self.floor - NOISE:
            return None
        if abs(turn) > max(0.001, drive.finest_turn) and state.velocity.speed < 0.01:
            return drive.face(state, self.end.yaw)
        speed = max(min(CREEP, math.sqrt(law.max_acceleration * left)), 1.01 * law.min_speed)
        sideways = 0.0 if law.drive == rollout.DIFFERENTIAL else speed * math.sin(bearing)
        return drive.steer(state, Twist(speed * math.cos(bearing), sideways, 0.0))


def plan_escape(
    drive: Drive, pose: Pose, shape: Shape, points: Array, wanted: float, toward: Array
) -> Escape | None:
    """Return the move that best brings the nearest point to `wanted` metres from the centre.

    The creep brings the robot no closer to anything. Of equally good moves, the one that ends
    nearest to `toward` is taken.
    """
    nearby = _nearby(points, pose, shape)
    now = np.hypot(*nearby.T).min(initial=wanted)
    target = pose.inverse().apply(toward)
    if drive.law.drive == rollout.DIFFERENTIAL:
        most = min(free_turn(pose, shape, points), 3.0)
        turns = [t for t in np.linspace(-most, most, 21) if not 0 < abs(t) < drive.finest_turn]
        moves = [(turn, way, REVERSING * way / math.pi) for turn in turns for way in (0, math.pi)]
    else:
        moves = [(0.0, way, 0.0) for way in np.linspace(0, math.tau, 24, endpoint=False)]
    options = []
    for turn, bearing, penalty in moves:
        for length in LENGTHS:
            end = length * np.array((math.cos(turn + bearing), math.sin(turn + bearing)))
            distance = np.hypot(*(nearby - end).T).min(initial=wanted)
            if distance > now + WORTHWHILE:
                detour = math.dist(end, target) + length + 0.05 * abs(turn) + penalty
                options.append((ROOM_PER_METRE * detour - distance, turn, bearing, length, end))
    for _, turn, bearing, length, end in sorted(options, key=lambda option: option[0]):
        floor = min(_least_gap(shape, nearby, turn, bearing, 0.0), wanted - shape.radius)
        if _least_gap(shape, nearby, turn, bearing, length) >= floor - 1e-4:
            finish = pose.compose(Pose(float(end[0]), float(end[1]), float(turn)))
            return Escape(finish, finish.yaw + bearing, floor)
    return None


def free_turn(pose: Pose, shape: Shape, points: Array) -> float:
    """Return how far the robot can turn on the spot, either way, untouched.

    With an obstacle inside a polygon's enclosing disc, no corner may travel the whole gap: the
    obstacle may well go on behind the robot, where the lidar does not look.
    """
    nearby = _nearby(points, pose, shape)
    if not len(shape.corners) or np.hypot(*nearby.T).min(initial=math.inf) > shape.radius + NOISE:
        return math.inf
    return max(0.7 * (float(gaps(shape, nearby).min()) - NOISE), LEAST_SWING) / shape.radius


def _nearby(points: Array, pose: Pose, shape: Shape) -> Array:
    """Return the points that a move could come near, averaged, in the base frame."""
    in_base = pose.inverse().apply(points)
    near = in_base[np.hypot(*in_base.T) < shape.radius + max(LENGTHS) + 0.1]
    x, y = near.T
    together = (x - x[:, None]) ** 2 + (y - y[:, None]) ** 2 < AVERAGING**2
    return together @ near / together.sum(axis=1, keepdims=True)


def _least_gap(shape: Shape, points: Array, turn: float, bearing: float, length: float) -> float:
    """Return the least gap while moving `length` on a bearing, once turned by `turn`."""
    steps = np.linspace(0, length, math.ceil(length / CHECK_STEP) + 1)
    moves = steps[:, None, None] * (math.cos(bearing), math.sin(bearing))
    seen = Pose(yaw=-turn).apply(points) - moves
    return float(gaps(shape, seen.reshape(-1, 2)).min(initial=math.inf))
