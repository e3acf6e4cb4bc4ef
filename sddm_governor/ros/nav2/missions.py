"""The planner's tasks: navigate_to_pose, navigate_through_poses and follow_waypoints."""

from typing import Any, NamedTuple

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped

from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.targets import NOWHERE, goal_target
from sddm_governor.ros.messages import time_message
from sddm_governor.ros.nav2 import interfaces
from sddm_governor.ros.nav2.action_server import Task
from sddm_governor.ros.nav2.error_codes import error_code

NO_POSES = NOWHERE._replace(problem=node_reasons.NO_POSES)
MOST_MISSED = 1_000  # reported in a result; an endless patrol may miss any number


class Progress(NamedTuple):
    """How far the robot has come toward the target in hand."""

    now: float
    pose: PoseStamped
    metres_left: float
    seconds_left: float
    vias_left: int


class ToPose(Task):
    """A NavigateToPose goal."""

    def __init__(self, request: Any) -> None:
        self.target = goal_target(request.pose)

    def feedback(self, progress: Progress) -> dict[str, Any]:
        """Return the feedback's fields."""
        return {
            "current_pose": progress.pose,
            "navigation_time": time_message(max(progress.now - self.began, 0.0), Duration),
            "estimated_time_remaining": time_message(progress.seconds_left, Duration),
            "distance_remaining": progress.metres_left,
        }


class ThroughPoses(ToPose):
    """A NavigateThroughPoses goal. All its poses but the last are passed without a stop."""

    def __init__(self, request: Any) -> None:
        self._poses, frame = interfaces.poses_of(request.poses)
        self.target = goal_target(*self._poses, frame=frame) if self._poses else NO_POSES
        self._passed, self._failure = 0, ""
        self._statuses: tuple[tuple[int, str], list[Any]] | None = None

    def feedback(self, progress: Progress) -> dict[str, Any]:
        self._passed = max(self._passed, len(self._poses) - progress.vias_left - 1)
        left = min(len(self._poses) - self._passed, 2**15 - 1)
        return super().feedback(progress) | {"number_of_poses_remaining": left} | self.result()

    def verdict(self, failure: str) -> str:
        self._passed, self._failure = self._passed if failure else len(self._poses), failure
        return failure

    def result(self) -> dict[str, Any]:
        if not hasattr(interfaces.msg, "WaypointStatus"):
            return {}
        state = self._passed, self._failure
        if self._statuses is None or self._statuses[0] != state:
            self._statuses = state, [self._status(*each) for each in enumerate(self._poses)]
        return {"waypoint_statuses": self._statuses[1]}

    def _status(self, index: int, pose: PoseStamped) -> Any:
        kind = interfaces.msg.WaypointStatus
        if index == self._passed and self._failure:
            return _missed(interfaces.action.NavigateThroughPoses, index, pose, self._failure)
        state = kind.COMPLETED if index < self._passed else kind.PENDING
        return kind(waypoint_status=state, waypoint_index=index, waypoint_pose=pose)


class Waypoints(Task):
    """A FollowWaypoints goal. The robot stops at each pose, and notes those that it misses."""

    def __init__(self, request: Any, stop_on_failure: bool) -> None:
        self._poses, self._strict = list(request.poses), stop_on_failure
        self._index = getattr(request, "goal_index", 0)
        self._loops_left = getattr(request, "number_of_loops", 0)
        self._missed: list[Any] = []
        self.target = goal_target(self._poses[self._index]) if self._has_pose else NO_POSES

    def feedback(self, progress: Progress) -> dict[str, Any]:
        """Return the feedback's fields."""
        return {"current_waypoint": self._index}

    def verdict(self, failure: str) -> str | None:
        if not self._has_pose:
            return failure
        if failure and len(self._missed) < MOST_MISSED:
            pose = self._poses[self._index]
            self._missed.append(
                _missed(interfaces.action.NavigateToPose, self._index, pose, failure)
            )
        if failure and self._strict:
            return node_reasons.MISSED_WAYPOINT.format(index=self._index, reason=failure)
        self._index += 1
        if not self._has_pose:
            if not self._loops_left:
                return ""
            self._index, self._loops_left = 0, self._loops_left - 1
        self.target = goal_target(self._poses[self._index])
        return None

    def result(self) -> dict[str, Any]:
        return {"missed_waypoints": self._missed}

    @property
    def _has_pose(self) -> bool:
        return self._index < len(self._poses)


def _missed(kind: Any, index: int, pose: PoseStamped, reason: str) -> Any:
    """Return the record of a missed pose: a WaypointStatus, Jazzy's MissedWaypoint, or an index."""
    types, code = interfaces.msg, error_code(kind, reason)
    if hasattr(types, "WaypointStatus"):
        return types.WaypointStatus(
            waypoint_status=types.WaypointStatus.FAILED,
            waypoint_index=index,
            waypoint_pose=pose,
            error_code=code,
            error_msg=reason,
        )
    if hasattr(types, "MissedWaypoint"):
        return types.MissedWaypoint(index=index, goal=pose, error_code=code)
    return index
