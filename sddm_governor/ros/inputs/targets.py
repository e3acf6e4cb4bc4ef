"""Paths and goals as they are sent, in whatever frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_PATH_POSES
from sddm_governor.ros import cdr, node_reasons
from sddm_governor.ros.messages import frame_name, headings

NOT_IDENTITY = 1e-9  # rad; stands for a heading of 0 that is meant, since identity says nothing


class Target(NamedTuple):
    """The (n, 3) poses of a path, or of a goal and its via points; a heading of NaN is none.

    An empty `frame` means the odometry frame. A target with a `problem` has no poses.
    """

    poses: Array
    frame: str = ""
    problem: str = ""

    @property
    def yaw(self) -> float | None:
        """The heading wanted at the end, if any."""
        yaw = self.poses.item(-1, 2) if len(self.poses) else math.nan
        return None if math.isnan(yaw) else yaw


NOWHERE = Target(np.empty((0, 3)))


def goal_target(*stops: PoseStamped, frame: str = "") -> Target:
    """Return a goal, which is the last of `stops`. `frame` is for those that name none."""
    frames = [each.header.frame_id or frame for each in stops]
    return _target("goal", np.array([cdr.pose_numbers(each) for each in stops]), frames)


def path_target(path: Path | bytes) -> Target:
    """Return a path, from its message or that message's bytes."""
    count = cdr.path_length(path) if isinstance(path, bytes) else len(path.poses)
    if count > MAX_PATH_POSES:
        return _refused(node_reasons.TOO_MANY_POSES.format(count=count, limit=MAX_PATH_POSES))
    poses, frames = cdr.read_path(path) if isinstance(path, bytes) else cdr.path_contents(path)
    return _target("path", poses, frames)


def serialized_plan(points: Array, yaw: float | None, now: float, frame: str) -> bytes:
    """Return (n, 2) points or (n, 3) poses as a Path that ends with the heading `yaw`.

    Points are given identity orientations, as by Nav2's grid planners, which leaves the heading
    to the governor. With no `yaw`, the last quaternion is zero.
    """
    poses, angles = np.zeros((len(points), 7)), np.zeros(len(points))
    if len(points):
        if points.shape[1] > 2:
            angles = np.where(points[:, 2] == 0, NOT_IDENTITY, points[:, 2])
        angles[-1] = math.nan if yaw is None else yaw
        poses[:, :2], poses[:, 5], poses[:, 6] = (
            points[:, :2],
            np.sin(angles / 2),
            np.cos(angles / 2),
        )
    return cdr.write_path(np.nan_to_num(poses), now, frame)


def _target(what: str, poses: Array, frames: Sequence[str]) -> Target:
    if not len(poses):
        return NOWHERE
    names = list(dict.fromkeys(filter(None, map(frame_name, frames))))
    if len(names) > 1:
        problem = node_reasons.MIXED_FRAMES.format(what=what, first=names[0], second=names[1])
        return _refused(problem)
    if not (np.isfinite(poses[:, :2]).all() and np.isfinite(poses[-1, 3:]).all()):
        return _refused(node_reasons.NOT_FINITE.format(what=what))
    return Target(
        np.column_stack((poses[:, :2], headings(poses[:, 3:]))), names[0] if names else ""
    )


def _refused(problem: str) -> Target:
    return NOWHERE._replace(problem=problem)
