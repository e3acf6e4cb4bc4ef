"""The governor's tasks: follow_path, and the behaviours spin, backup, drive_on_heading and wait."""

import math
from typing import Any

from builtin_interfaces.msg import Duration

from sddm_governor.geometry import STILL, Pose, wrap
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.status import Decision
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.targets import path_target
from sddm_governor.ros.messages import seconds, time_message
from sddm_governor.ros.nav2.action_server import Task


class GivenPath(Task):
    """A FollowPath goal, as `with_serialized_goals` gives it. The path is its first field."""

    def __init__(self, request: Any) -> None:
        self.target, request.data = path_target(request.data), b""

    @property
    def problem(self) -> str:
        return self.target.problem or ("" if len(self.target.poses) else node_reasons.EMPTY_PATH)

    def feedback(self, decision: Decision) -> dict[str, Any]:
        """Return the feedback's fields, which after Kilted are nested."""
        left = float(decision.remaining)
        fields = {"distance_to_goal": left, "speed": float(decision.velocity.speed)}
        return fields | {"tracking_feedback": fields | {"remaining_path_length": left}}


class Behavior(Task):
    """A short move that is measured from where the robot comes to rest, and is not replanned."""

    def __init__(self, allowance: Any) -> None:
        self._allowance, self._elapsed = seconds(allowance), 0.0
        self._last: Pose | None = None
        self._start = Pose()
        self._turned = self._driven = 0.0
        self._under_way = False  # whether the follower took the move, and did not refuse it

    def start(self, follower: Follower) -> None:
        """Give the follower the move."""
        raise NotImplementedError

    def advance(self, decision: Decision, follower: Follower) -> str | None:
        """Take in a step. Return None while the move goes on, and then its failure or ""."""
        self._elapsed, status, pose = decision.time - self.began, decision.status, decision.pose
        if 0 < self._allowance < self._elapsed:
            return node_reasons.OUT_OF_TIME.format(seconds=self._allowance, status=status)
        if pose is None or status.state == "waiting":
            return None
        if self._last is None:
            if decision.command == STILL:
                self._start = self._last = pose
                self.start(follower)
            return None
        self._turned += wrap(pose.yaw - self._last.yaw)
        self._driven, self._last = pose.distance(self._start), pose
        if status.state == "arrived":
            return ""
        if follower.has_path:
            self._under_way = True
            return None
        reason = status.reason or status.state
        return node_reasons.MOVE_BLOCKED.format(reason) if self._under_way else reason

    def feedback(self, decision: Decision) -> dict[str, Any]:
        """Return the feedback's fields."""
        return {"angular_distance_traveled": self._turned, "distance_traveled": self._driven}

    def result(self) -> dict[str, Any]:
        return {"total_elapsed_time": time_message(max(self._elapsed, 0.0), Duration)}


class Spin(Behavior):
    """A Spin goal."""

    def __init__(self, request: Any) -> None:
        super().__init__(request.time_allowance)
        self._angle = request.target_yaw

    @property
    def problem(self) -> str:
        return "" if math.isfinite(self._angle) else node_reasons.NOT_FINITE.format(what="goal")

    def start(self, follower: Follower) -> None:
        follower.turn(self._angle)


class Drive(Behavior):
    """A DriveOnHeading goal or, if `backs`, a BackUp goal, whose signs mean nothing."""

    def __init__(self, request: Any, backs: bool = False) -> None:
        super().__init__(request.time_allowance)
        x, speed = request.target.x, request.speed
        self._distance, self._speed = (-abs(x), -abs(speed)) if backs else (x, speed)
        self._aside = bool(request.target.y or request.target.z)

    @property
    def problem(self) -> str:
        if not math.isfinite(self._distance + self._speed):
            return node_reasons.NOT_FINITE.format(what="goal")
        sound = not self._aside and self._speed and self._distance * self._speed >= 0
        return "" if sound else node_reasons.BAD_DRIVE

    def start(self, follower: Follower) -> None:
        follower.drive(self._distance, abs(self._speed))


class Wait(Behavior):
    """A Wait goal, for which the robot stands."""

    def __init__(self, request: Any) -> None:
        super().__init__(request.time)

    def advance(self, decision: Decision, follower: Follower) -> str | None:
        self._elapsed = decision.time - self.began
        return "" if self._elapsed >= self._allowance else None

    def feedback(self, decision: Decision) -> dict[str, Any]:
        return {"time_left": time_message(self._allowance - self._elapsed, Duration)}
