"""The governor: follows a path, and commands the base."""

import math
import time
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions, QoSPolicyKind
from visualization_msgs.msg import MarkerArray

from sddm_governor.geometry import STILL, Pose, Twist
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.status import Decision, Status
from sddm_governor.navigation.warm_up import warm_up_follower
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.targets import NOWHERE, Target, path_target
from sddm_governor.ros.messages import header, point_message
from sddm_governor.ros.nav2 import action_server
from sddm_governor.ros.nodes.base_node import flush, run
from sddm_governor.ros.nodes.connection_checks import Mismatch, check_input, check_output
from sddm_governor.ros.nodes.navigation_node import NavigationNode
from sddm_governor.ros.outputs.commands import command_message, command_topic, damping
from sddm_governor.ros.outputs.markers import markers

LINGER = 0.5  # s of zeros after stopping, in case one is lost; then the topic is a teleop's
LONGEST_BRAKING = 3.0  # s at shutdown; launch allows 5 before it sends a harder signal
MARKER_PERIOD = 0.08  # s, on the steady clock: every other step at the default rate
OVERRIDABLE = (
    QoSPolicyKind.DURABILITY,
    QoSPolicyKind.DEADLINE,
    QoSPolicyKind.LIVELINESS,
    QoSPolicyKind.LIVELINESS_LEASE_DURATION,
)


class GovernorNode(NavigationNode):
    """Runs the Follower."""

    what = "path"

    def __init__(self, node: Node) -> None:
        super().__init__(node, "governor")
        self._kind, topic = command_topic(self.settings)
        self._commands = node.create_publisher(
            self._kind, topic, 1, qos_overriding_options=QoSOverridingOptions(OVERRIDABLE)
        )
        self._state = node.create_publisher(PointStamped, "~/state", 1)
        self._markers = node.create_publisher(MarkerArray, "~/markers", 1)
        self._decision = Decision(0.0, self.status(), STILL)
        self._zeros_left = 0
        self._drawn = -math.inf
        self._asked_limit: Any = None
        self._limit: float | None = None
        self.subscriptions.orders(Path, "plan", lambda data: self.hear(path_target(data)), raw=True)
        if action_server.HAS_NAV2:
            self.subscriptions.orders(action_server.SpeedLimit, "speed_limit", self._on_speed_limit)
        action = action_server.FollowPath if action_server.HAS_NAV2 else None
        self.action = action_server.GoalServer(node, action, "follow_path")
        action_server.serve_state(node, ("~",), lambda: self.core is not None)

    def warm_up(self) -> Follower:
        warm_up_follower(self.settings)
        return Follower(self.settings)

    def target_of(self, request: Any) -> Target:
        return path_target(request.path)

    def overrides_action(self, target: Target) -> bool:
        # Nav2's planner shows on `plan` each path that its behaviour tree then sends as a goal.
        return not len(target.points) and not target.problem

    def hand_over(self, target: Target, frame: Pose, *, moved: bool) -> None:
        if moved:
            self.core.move_path(frame)
        else:
            self.core.set_path(target.points, target.yaw, frame)

    def drop(self) -> None:
        self.core.set_path(NOWHERE.points)

    def act(self, now: float, fault: str) -> Status:
        self._apply_speed_limit()
        decision = self._decision = self.core.step(now, fault)
        command = decision.command
        if fault == node_reasons.CLOCK_PAUSED and self.settings.robot.drive == "acceleration":
            command = damping(self.sensors.twist, self.settings)
        if self.placed is not None and not self.core.has_path and not self.action.active:
            self.target = self.placed = None
        if self.target is not None or command != STILL:
            self._zeros_left = math.ceil(LINGER / self.timer.period) + 1
        if self._zeros_left:
            self._zeros_left -= 1
            self._send(command, now)
        status = decision.status
        if self.refusal and status.state != "waiting":
            status = Status("blocked", self.refusal, final=True)
        self._show(decision, status)
        return status

    def report_progress(self, now: float, status: Status) -> None:
        if status.state == "arrived":
            self.action.succeed()
        elif not self.core.has_path:
            self.action.abort(self.explain(status))
        else:
            left, speed = float(self._decision.remaining), float(self._decision.velocity.speed)
            self.action.feed_back(distance_to_goal=left, speed=speed)

    def inspect(self) -> list[Mismatch]:
        optional = check_input(self.node, Path, "plan")._replace(fatal=False)
        return [*super().inspect(), check_output(self.node, self._commands), optional]

    def figures(self) -> dict[str, float]:
        decision = self._decision
        figures = {"speed": decision.velocity.speed, "remaining": decision.remaining}
        if decision.certificate is not None:
            figures["leeway"] = decision.certificate.leeway
        return figures

    def close(self) -> None:
        try:
            if self.settings.robot.drive == "acceleration" and self._zeros_left:
                self._brake()
        finally:
            self._send(STILL, self.clock.now)
            self.reporter.report(self.clock.now, Status("waiting", node_reasons.SHUTTING_DOWN))
            self.action.close()
            flush(self._commands)

    def _brake(self) -> None:
        """Bring the acceleration drive to rest: given zero, it would coast."""
        end = time.monotonic() + LONGEST_BRAKING
        while time.monotonic() < end:
            self.subscriptions.receive(min(self.rest(), self.timer.period))
            now = self.clock.now
            self.sensors.feed(now, self.core)
            if self.timer.take(now):
                self.reporter.report(now, self.act(now, node_reasons.SHUTTING_DOWN))
                if self._decision.command == STILL:
                    return

    def _send(self, command: Twist, now: float) -> None:
        self._commands.publish(command_message(self._kind, command, now, self.sensors.base_frame))

    def _show(self, decision: Decision, status: Status) -> None:
        frame = self.sensors.odom_frame
        if decision.pose is not None:
            point = decision.certificate.point if decision.certificate else decision.pose[:2]
            head = header(decision.time, frame)
            self._state.publish(PointStamped(header=head, point=point_message(*point)))
        steady = time.monotonic()
        if steady - self._drawn >= MARKER_PERIOD and self._markers.get_subscription_count():
            self._drawn = steady
            self._markers.publish(markers(decision, status, self.settings, frame))

    def _on_speed_limit(self, message: Any) -> None:
        if not message.speed_limit >= 0:
            self.node.get_logger().warning(node_reasons.BAD_SPEED_LIMIT.format(message.speed_limit))
        else:
            self._asked_limit = message

    def _apply_speed_limit(self) -> None:
        """A percentage is worked out at each step, since robot.max_speed can change."""
        asked = self._asked_limit
        if asked is None:
            return
        share = (self.settings.robot.max_speed or math.inf) / 100 if asked.percentage else 1.0
        speed = asked.speed_limit * share
        limit = speed if 0 < speed < math.inf else None
        if limit != self._limit:
            self._limit = limit
            self.core.limit_speed(limit)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run governor_node."""
    run(GovernorNode, "governor", arguments)


if __name__ == "__main__":
    main()
