"""compute_path_to_pose and compute_path_through_poses: one plan, which the robot does not drive."""

import math
import time
from itertools import pairwise
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message

from sddm_governor.geometry import ORIGIN, Array, Pose
from sddm_governor.navigation.replanner import Plan, Replanner
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.placement import FramePlacer
from sddm_governor.ros.inputs.targets import Target, goal_target, serialized_plan
from sddm_governor.ros.messages import time_message
from sddm_governor.ros.nav2 import interfaces
from sddm_governor.ros.nav2.action_server import Task

SPACING = 0.05  # m at most between poses; Nav2's controllers count on about a costmap's cell


class PathRequest(Task):
    """A goal of either action. A leg is planned at each step, so that the node is never held up."""

    def __init__(self, request: Any) -> None:
        through = hasattr(request, "goals")
        poses, frame = interfaces.poses_of(request.goals) if through else ([request.goal], "")
        poses = [*getattr(request, "viapoints", ()), *poses]
        self._stops = [goal_target(pose, frame=frame) for pose in poses]
        self._start = goal_target(request.start) if request.use_start else None
        self._legs: list[Plan] = []
        self._seconds = 0.0
        self._result: dict[str, Any] = {}

    @property
    def problem(self) -> str:
        targets = [*self._stops, *filter(None, [self._start])]
        problem = max((each.problem for each in targets), default="")
        return problem if self._stops else node_reasons.NO_POSES

    def advance(
        self, now: float, replanner: Replanner, placer: FramePlacer, robot: Pose, odom: str
    ) -> str | None:
        """Plan a leg. Return None while there are more, and then any failure."""
        stop, began = self._stops[len(self._legs)], time.monotonic()
        frame, start = placer.place(stop.frame, "goal"), robot
        if frame.pose is None:
            return frame.fault
        if self._legs:
            start = _end_of(self._legs[-1].points)
        elif self._start is not None:
            origin = placer.place(self._start.frame, "start")
            if origin.pose is None:
                return origin.fault
            start = _in_odom(self._start, origin.pose)
        goal, last = _in_odom(stop, frame.pose), stop is self._stops[-1]
        yaw = goal.yaw if last and stop.yaw is not None else None
        plan, failure = replanner.route(start, np.array(goal[:2]), yaw)
        self._seconds += time.monotonic() - began
        self._legs.append(plan)
        if not failure and last:
            # A frame that moves with the robot would not hold the path for long.
            name, pose = (odom, ORIGIN) if frame.fixed else (stop.frame or odom, frame.pose)
            self._result = {"path": self._path(now, name, pose.inverse())}
        return failure if failure or last else None

    def result(self) -> dict[str, Any]:
        return self._result | {"planning_time": time_message(self._seconds, Duration)}

    def _path(self, now: float, frame: str, odom: Pose) -> Path:
        """Return the legs as one message, in a frame where the odometry frame has this pose."""
        legs, yaw = [leg.points for leg in self._legs], self._legs[-1].yaw
        if any(leg.shape[1] > 2 for leg in legs):
            legs = [leg if leg.shape[1] > 2 else _facing_along(leg) for leg in legs]
        path = _dense(np.vstack(legs))
        path[:, :2] = odom.apply(path[:, :2])
        path[:, 2:] += odom.yaw
        data = serialized_plan(path, None if yaw is None else yaw + odom.yaw, now, frame)
        return deserialize_message(data, Path)


def _in_odom(target: Target, frame: Pose) -> Pose:
    x, y, _ = target.poses[-1].tolist()
    return frame.compose(Pose(x, y, target.yaw or 0.0))


def _end_of(path: Array) -> Pose:
    return Pose(*(path if path.shape[1] > 2 else _facing_along(path))[-1].tolist())


def _facing_along(points: Array) -> Array:
    steps = np.diff(points, axis=0, append=points[-1:])
    steps[-1] = steps[-2] if len(steps) > 1 else 0.0
    return np.column_stack((points, np.arctan2(steps[:, 1], steps[:, 0])))


def _dense(path: Array) -> Array:
    """Return the same path with poses added, each with the heading of the one before it."""
    rows = []
    for here, there in pairwise(path):
        count = max(math.ceil(math.dist(here[:2], there[:2]) / SPACING), 1)
        between = np.linspace(here, there, count, endpoint=False)
        between[:, 2:] = here[2:]
        rows.append(between)
    return np.vstack((*rows, path[-1:]))
