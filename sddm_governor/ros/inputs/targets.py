"""Paths and goals as they are sent, in whatever frame."""

import math
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_PATH_POSES
from sddm_governor.ros import cdr, node_reasons
from sddm_governor.ros.messages import frame_name, heading


class Target(NamedTuple):
    """The (n, 2) points of a path, or the one of a goal, and the heading wanted at the end.

    An empty `frame` means the odometry frame. A target with a `problem` has no points.
    """

    points: Array
    yaw: float | None = None
    frame: str = ""
    problem: str = ""


NOWHERE = Target(np.empty((0, 2)))


def goal_target(message: PoseStamped) -> Target:
    """Return a goal."""
    return _target("goal", np.array([cdr.pose_numbers(message)]), [message.header.frame_id])


def path_target(path: Path | bytes) -> Target:
    """Return a path, from its message or that message's bytes."""
    count = cdr.path_length(path) if isinstance(path, bytes) else len(path.poses)
    if count > MAX_PATH_POSES:
        return _refused(node_reasons.TOO_MANY_POSES.format(count=count, limit=MAX_PATH_POSES))
    poses, frames = cdr.read_path(path) if isinstance(path, bytes) else cdr.path_contents(path)
    return _target("path", poses, frames)


def serialized_plan(points: Array, yaw: float | None, now: float, frame: str) -> bytes:
    """Return a Path whose poses face along it. With no `yaw`, the last quaternion is zero."""
    poses = np.zeros((len(points), 7))
    if len(points):
        steps = np.diff(points, axis=0)
        halves = np.append(np.arctan2(steps[:, 1], steps[:, 0]), yaw or 0.0) / 2
        poses[:, :2], poses[:, 5], poses[:, 6] = points, np.sin(halves), np.cos(halves)
        poses[-1, 6] *= yaw is not None
    return cdr.write_path(poses, now, frame)


def _target(what: str, poses: Array, frames: list[str]) -> Target:
    if not len(poses):
        return NOWHERE
    names = list(dict.fromkeys(filter(None, map(frame_name, frames))))
    if len(names) > 1:
        return _refused(node_reasons.MIXED_FRAMES.format(first=names[0], second=names[1]))
    points, yaw = np.array(poses[:, :2], dtype=float), heading(*poses[-1, 3:].tolist())
    if not np.isfinite(points).all() or math.isnan(yaw or 0.0):
        return _refused(node_reasons.NOT_FINITE.format(what=what))
    return Target(points, yaw, names[0] if names else "")


def _refused(problem: str) -> Target:
    return NOWHERE._replace(problem=problem)
