"""The governor: follows a path or guards another's commands, and commands the base."""

import math
import time
from collections.abc import Sequence
from functools import partial

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from sddm_governor.geometry import STILL, Pose, Twist
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.status import Decision, Status
from sddm_governor.navigation.warm_up import warm_up_follower
from sddm_governor.ros import cdr, node_reasons
from sddm_governor.ros.inputs.guard_topic import GuardTopic
from sddm_governor.ros.inputs.placement import Placement
from sddm_governor.ros.inputs.targets import NOWHERE, Target, path_target
from sddm_governor.ros.nav2 import behaviors, interfaces, services
from sddm_governor.ros.nav2.serialized_goals import with_serialized_goals
from sddm_governor.ros.nav2.speed_limit import SpeedLimit
from sddm_governor.ros.nav2.tree_watch import TreeWatch
from sddm_governor.ros.nodes.base_node import flush, run
from sddm_governor.ros.nodes.connection_checks import (
    Mismatch,
    check_input,
    check_output,
    only_our_planner,
)
from sddm_governor.ros.nodes.navigation_node import NavigationNode
from sddm_governor.ros.outputs.clockless_brake import ClocklessBrake
from sddm_governor.ros.outputs.commands import CommandPublisher, twist_type
from sddm_governor.ros.outputs.markers import markers

LINGER = 0.5  # s of zeros after stopping, in case one is lost; then the topic is a teleop's
LONGEST_BRAKING = 3.0  # s at shutdown; launch allows 5 before it sends a harder signal
MARKER_PERIOD = 0.08  # s, on the steady clock: every other step at the default rate


class GovernorNode(NavigationNode):
    """Runs the Follower."""

    what = "path"

    def __init__(self, node: Node) -> None:
        super().__init__(node, "governor")
        subscriptions, settings = self.subscriptions, self.settings
        self._commands = CommandPublisher(node, settings)
        output = self._commands.publisher.topic_name
        self._guarded = GuardTopic(node, subscriptions, twist_type(settings), output)
        self._state = node.create_publisher(PointStamped, "~/state", 1)
        self._markers = node.create_publisher(MarkerArray, "~/markers", 1)
        self._speed_limit = SpeedLimit(node, subscriptions)
        self._brake = ClocklessBrake() if settings.robot.drive == "acceleration" else None
        self._decision, self._command = Decision(0.0, self.status(), STILL), STILL
        self._zeros_left = 0
        self._drawn = -math.inf
        self._trees: TreeWatch | None = None
        self._under_tree = False  # whether a tree was running when the active goal came
        self._follows = not self.configuration.own["guard_only"]
        if self._follows:
            subscriptions.orders(Path, "plan", lambda data: self.hear(path_target(data)), raw=True)
        if interfaces.HAS_NAV2:
            services.serve_state(node, "~", lambda: self.core is not None)
            if self._follows:
                self._serve_nav2()

    def warm_up(self) -> Follower:
        warm_up_follower(self.settings)
        return Follower(self.settings)

    def overrides_action(self, target: Target) -> bool:
        # Nav2's planner shows on `plan` each path that its behaviour tree then sends as a goal.
        return not len(target.poses) and not target.problem

    def take_goal(self, now: float) -> bool:
        assert self._trees is not None
        taken = self.action.take(now, must_be_claimed=self._trees.involved)
        if taken:
            self._under_tree = self._trees.running
        return taken

    def hand_over(self, target: Target, frame: Pose, *, moved: bool) -> None:
        if moved:
            self.core.move_path(frame)
        else:
            # Our planner plans anew wherever the robot strays to; another's path must be kept to.
            own = self.action.task is None and only_our_planner(self.node)
            self.core.set_path(target.poses, target.yaw, frame, own)

    def drop(self) -> None:
        self.core.set_path(NOWHERE.poses)

    def act(self, now: float, fault: str) -> Status:
        self._stop_for_ended_tree()
        self._speed_limit.apply(self.core, self.settings)
        asked = self._guarded.take()
        if asked is not None and self.action.task is None and self.target is None:
            self.core.on_command(now, asked)
            self.refusal = ""
        decision = self._decision = self.core.step(now, fault)
        self._command = self._command_of(decision, paused=fault == node_reasons.CLOCK_PAUSED)
        if self.placed.pose is not None and not self.core.has_path and self.action.task is None:
            self.target, self.placed = None, Placement()
        busy = self.target is not None or self.action.task is not None or asked is not None
        if busy or self._command != STILL:
            self._zeros_left = math.ceil(LINGER / self.timer.period) + 1
        if self._zeros_left:
            self._zeros_left -= 1
            self._commands.send(self._command, now, self.sensors.base_frame)
        status = decision.status
        if self.refusal and status.state != "waiting":
            status = Status("blocked", self.refusal, final=True)
        self._show(decision, status)
        return status

    def supervise(self, now: float, status: Status) -> None:
        task, failure = self.action.task, None
        if isinstance(task, behaviors.Behavior):
            failure = task.advance(self._decision, self.core)
            if failure and self.core.has_path:
                self.forget()
        elif self.placed.pose is None:
            return
        elif not self.core.has_path:
            failure = "" if status.state == "arrived" else status.reason or status.state
        if failure is None:
            self.action.feed_back(**task.feedback(self._decision))
        else:
            self.conclude(failure)

    def inspect(self) -> list[Mismatch]:
        self._commands.match_listener()
        self._guarded.match_sender()
        if self._trees is not None:
            self._trees.check_alive()
        inputs = [(self._guarded.kind, "cmd_vel_in"), *[(Path, "plan")] * self._follows]
        optional = (check_input(self.node, *each)._replace(fatal=False) for each in inputs)
        output = check_output(self.node, self._commands.publisher, self._commands.topic)
        return [*super().inspect(), output, *optional]

    def figures(self) -> dict[str, float]:
        decision = self._decision
        figures = {"speed": decision.velocity.speed, "remaining": decision.remaining}
        if decision.certificate is not None:
            figures["leeway"] = decision.certificate.leeway
        return figures

    def close(self) -> None:
        try:
            if self._zeros_left:
                self._come_to_rest()
        finally:
            self._commands.send(STILL, self.clock.now, self.sensors.base_frame)
            self.reporter.report(self.clock.now, Status("waiting", node_reasons.SHUTTING_DOWN))
            self.action.close()
            flush(self._commands.publisher)

    def _serve_nav2(self) -> None:
        """Stand in for controller_server, its local costmap and behavior_server."""
        kinds, serve = interfaces.action, self.action.serve
        self._trees = TreeWatch(self.node, self.subscriptions)
        serve(with_serialized_goals(kinds.FollowPath), "follow_path", behaviors.GivenPath)
        serve(kinds.Spin, "spin", behaviors.Spin)
        serve(kinds.BackUp, "backup", partial(behaviors.Drive, backs=True))
        serve(kinds.DriveOnHeading, "drive_on_heading", behaviors.Drive)
        serve(kinds.Wait, "wait", behaviors.Wait)
        # The certificate rests on what is remembered, so that is forgotten only once seen free.
        services.serve_clearing(self.node, "local_costmap", lambda: None, parts=True)

    def _stop_for_ended_tree(self) -> None:
        if self._under_tree and self._trees is not None and not self._trees.running:
            self._under_tree = False
            if self.action.task is not None:
                self.action.abort(node_reasons.TREE_ENDED)
                self.forget()

    def _command_of(self, decision: Decision, paused: bool) -> Twist:
        if self._brake is not None:
            newest = time.monotonic(), self.sensors.pose_stamp, self.sensors.pose
            if paused and self._zeros_left:
                return self._brake.step(self.settings, *newest)
            self._brake.note(*newest, decision.velocity, decision.command)
        return decision.command

    def _come_to_rest(self) -> None:
        """Play the certified stop. Given zero, a base would leave it, or even coast."""
        end = time.monotonic() + LONGEST_BRAKING
        while time.monotonic() < end:
            self.subscriptions.receive(min(self.rest(), self.timer.period))
            now, paused = self.clock.now, self.clock.fault(self.settings.input_timeout)
            self.sensors.feed(now, self.core)
            if self.is_step_due(now, paused):
                self.reporter.report(now, self.act(now, paused or node_reasons.SHUTTING_DOWN))
                if self._command == STILL:
                    return

    def _show(self, decision: Decision, status: Status) -> None:
        frame = self.sensors.odom_frame
        if decision.pose is not None:
            x, y = decision.certificate.point if decision.certificate else decision.pose[:2]
            self._state.publish(cdr.write_numbers((x, y, 0.0), (decision.time, frame)))
        steady = time.monotonic()
        if steady - self._drawn >= MARKER_PERIOD and self._markers.get_subscription_count():
            self._drawn = steady
            self._markers.publish(markers(decision, status, self.settings, frame))


def main(arguments: Sequence[str] | None = None) -> None:
    """Run governor_node."""
    run(GovernorNode, "governor", arguments)


if __name__ == "__main__":
    main()
