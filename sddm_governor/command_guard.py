"""The guard for a Python program: its commands in, certified commands out, with no ROS."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import Pose, Twist
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.warm_up import warm_up_follower
from sddm_governor.sensing.scan import Scan


class CommandGuard:
    """Changes each command as little as a certificate needs.

    `robot` is a preset, a robot file or a Nav2 parameter file, and each of `changes` is
    "NAME=VALUE". Times are in seconds, on any one clock. Making the first takes minutes after
    an install, while the kernels compile.
    """

    def __init__(self, robot: str | Path, changes: Sequence[str] = ()) -> None:
        self._settings = load_robot(robot, changes)
        warm_up_follower(self._settings)
        self._follower = Follower(self._settings)

    def on_odometry(self, now: float, pose: ArrayLike, velocity: ArrayLike) -> None:
        """Take in the pose (x, y, yaw), and the velocity (vx, vy, ω) in the robot's own frame."""
        moving = Twist(*_three("the velocity", velocity))
        self._follower.on_odometry(now, now, Pose(*_three("the pose", pose)), moving)

    def on_scan(
        self,
        now: float,
        ranges: ArrayLike,
        angle_min: float,
        angle_increment: float,
        time_increment: float = 0.0,
    ) -> None:
        """Take in a scan that has just ended, from the lidar that the robot's settings describe."""
        lidar, readings = self._settings.lidar, np.array(ranges, dtype=float).ravel()
        stamp = now - time_increment * (len(readings) - 1)
        angles, limits = (angle_min, angle_increment), (lidar.range_min, lidar.range_max)
        scan = Scan(stamp, *angles, *limits, readings, time_increment)
        self._follower.on_scan(now, scan, lidar.pose)

    def filter(self, now: float, command: ArrayLike) -> tuple[tuple[float, float, float], str]:
        """Return the command to send in place of (vx, vy, ω), and the status.

        Call it at `governor.rate`, and send what it returns at once.
        """
        self._follower.on_command(now, Twist(*_three("the command", command)))
        decision = self._follower.step(now)
        return decision.command[:], str(decision.status)


def _three(what: str, values: ArrayLike) -> list[float]:
    try:
        return np.array(values, dtype=float).reshape(3).tolist()
    except (TypeError, ValueError):
        raise InputError(f"{what} is {values!r:.80}; give three numbers") from None
