"""Paths as they are given: checked, and brought to one form."""

import math

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.limits import MAX_COORDINATE, MAX_GOAL_DISTANCE, MAX_PATH_POSES
from sddm_governor.navigation import reasons
from sddm_governor.navigation.path_progress import PathProgress

LONGEST_SPIN = 1_000.0  # rad


def as_poses(points: Array) -> Array:
    """Return (n, 2) points or (n, 3) poses as poses, whose heading is NaN where it means nothing.

    Many planners leave every orientation at identity or zero, but for those of the start and goal.
    """
    points = np.asarray(points, dtype=float)
    points = points if points.ndim == 2 else points.reshape(-1, 2)
    poses = np.full((len(points), 3), math.nan)
    poses[:, :2] = points[:, :2]
    if points.shape[1] > 2:
        headings = np.where(np.abs(points[:, 2]) < MAX_COORDINATE, points[:, 2], math.nan)
        inner = headings[1:-1] if len(points) > 2 else headings[:-1]
        if np.nan_to_num(inner).any():
            poses[:, 2] = headings
    return poses


def problem_with(poses: Array) -> str:
    """Return why a path cannot be taken, or ""."""
    if len(poses) > MAX_PATH_POSES:
        return reasons.LONG_PATH.format(len(poses), MAX_PATH_POSES)
    return "" if (np.abs(poses[:, :2]) < MAX_COORDINATE).all() else reasons.BAD_PATH


def exact_move(robot: Pose, move: Pose) -> PathProgress | None:
    """Return the path of a straight run or a turn on the spot; None if it is out of all reason."""
    if not (abs(move.x) <= MAX_GOAL_DISTANCE and abs(move.yaw) <= LONGEST_SPIN):
        return None
    path = PathProgress(np.linspace((0, 0, 0), move, 3 + int(abs(move.yaw))), move.yaw)
    path.frame = robot
    return path
