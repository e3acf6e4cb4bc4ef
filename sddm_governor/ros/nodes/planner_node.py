"""The planner: turns a goal into paths for the governor."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from std_msgs.msg import String

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array, Pose, arc_lengths, wrap
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.navigation.status import Status
from sddm_governor.navigation.warm_up import warm_up_replanner
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.map_topic import MapTopic
from sddm_governor.ros.inputs.subscriptions import best_effort, latched, latched_publisher
from sddm_governor.ros.inputs.targets import NOWHERE, Target, goal_target, serialized_plan
from sddm_governor.ros.messages import frame_name, grid_message, header, stamped_pose, time_message
from sddm_governor.ros.nav2 import action_server
from sddm_governor.ros.nodes.base_node import flush, run
from sddm_governor.ros.nodes.connection_checks import Mismatch, check_input
from sddm_governor.ros.nodes.navigation_node import NavigationNode

GRID_PERIOD = 1.0  # s, on the steady clock
SETTLING = 2.0  # s with neither node at work, after which a goal is over
HEADWAY = 0.15  # m
LAST_WORD = 6.0  # s past goal.patience without headway; the replanner's own verdict comes sooner
ARRIVAL_SLACK = 1.1  # of the tolerances: the two nodes judge arrival from different samples


class PlannerNode(NavigationNode):
    """Runs the Replanner. Plans are in the odometry frame, where the obstacles are."""

    what = "goal"

    def __init__(self, node: Node) -> None:
        super().__init__(node, "planner")
        own = self.configuration.own
        self._prior = MapTopic(self.subscriptions, self.sensors, own["map_file"], own["map_frame"])
        self._plans = latched_publisher(node, Path, "plan")
        self._grids = latched_publisher(node, OccupancyGrid, "~/grid")
        self._route = NOWHERE.points
        self._goal = Pose()  # in the odometry frame
        self._governor = ""  # its status
        self._outdated = False  # whether the last goal has been replaced by one that waits
        self._headway: tuple[float, Pose] | None = None  # when and where the robot last made any
        self._pursued = self._drawn = -math.inf
        self.subscriptions.stream(PointStamped, "governor/state", self._on_state, best_effort(1))
        self.subscriptions.stream(String, "governor/status", self._on_status, latched())
        self.subscriptions.orders(
            PoseStamped, "goal_pose", lambda goal: self.hear(goal_target(goal))
        )
        action = action_server.NavigateToPose if action_server.HAS_NAV2 else None
        self.action = action_server.GoalServer(node, action, "navigate_to_pose")
        action_server.serve_state(node, ("~", "bt_navigator"), lambda: self.core is not None)
        if own["goal"] is not None:
            self.hear(_first_goal(own["goal"], own["goal_frame"]))

    def warm_up(self) -> Replanner:
        warm_up_replanner(self.settings)
        return Replanner(self.settings)

    def target_of(self, request: Any) -> Target:
        return goal_target(request.pose)

    def pursue(self, target: Target) -> None:
        self._outdated |= self.placed is not None or self._governor_is("arrived")
        self._headway = None
        super().pursue(target)
        self.timer.hurry()

    def hand_over(self, target: Target, frame: Pose, *, moved: bool) -> None:
        x, y = target.points[0].tolist()
        self._goal = frame.compose(Pose(x, y, target.yaw or 0.0))
        self._outdated = False
        # The replanner lets go once the robot is at the point, but the goal can yet move away.
        missed = not self.core.has_goal and self.core.status.state == "idle" and not self._near()
        give = self.core.move_goal if moved and not missed else self.core.set_goal
        give(np.array(self._goal[:2]), None if target.yaw is None else self._goal.yaw)

    def drop(self) -> None:
        self._outdated = False
        self.core.set_goal(None)

    def act(self, now: float, fault: str) -> Status:
        fault = fault or self._prior.place(self.core)
        if self._outdated:
            self.drop()  # the last goal is no longer wanted, though this one must wait
        driven = self._governor_is("following") or self._governor_is("blocked")
        plan = self.core.step(now, fault, driven)
        if plan is not None:
            self._send(plan.points, plan.yaw)
        if self.core.has_goal or self.placed is None or self._governor_is("following"):
            self._pursued = now
        elif now - self._pursued > SETTLING and not self.action.active:
            self._retire()
        self._show(now)
        status = self.core.status
        if self.refusal and status.state != "waiting":
            return Status("failed", self.refusal, final=True)
        return status._replace(reason=status.reason or self._prior.problem)

    def report_progress(self, now: float, status: Status) -> None:
        assert self.target is not None and self.placed is not None and self.sensors.pose is not None
        pose, goal = self.sensors.pose, self.settings.goal
        if self._headway is None or pose.distance(self._headway[1]) > HEADWAY:
            self._headway = now, pose
        turn = 0.0 if self.target.yaw is None else abs(wrap(pose.yaw - self._goal.yaw))
        # The governor's `arrived` may be the last goal's; only the robot's own pose can tell.
        there = self._near() and turn <= ARRIVAL_SLACK * goal.yaw_tolerance
        if there and not self.core.has_goal and self._governor_is("arrived"):
            self.action.succeed()
        elif now - self._pursued > SETTLING or now - self._headway[0] > goal.patience + LAST_WORD:
            self.action.abort(self.explain(status), "PATIENCE_EXCEEDED")
            self.forget()
        else:
            left = _length_left(self._route, pose) or pose.distance(self._goal)
            seconds_left = min(left / (self.settings.robot.max_speed or math.inf), 1e9)
            frame = self.target.frame or self.sensors.odom_frame
            self.action.feed_back(
                current_pose=stamped_pose(now, frame, self.placed.inverse().compose(pose)),
                navigation_time=time_message(max(now - self.began, 0.0), Duration),
                estimated_time_remaining=time_message(seconds_left, Duration),
                distance_remaining=left,
            )

    def explain(self, status: Status) -> str:
        if not self.node.count_publishers(self.node.resolve_topic_name("governor/status")):
            governor = node_reasons.NO_GOVERNOR
        else:
            governor = node_reasons.GOVERNOR_SAYS.format(status=self._governor)
        return f"{status.reason} ({governor})" if status.reason else governor

    def inspect(self) -> list[Mismatch]:
        optional = ((PoseStamped, "goal_pose"), (OccupancyGrid, "map"))
        found = [check_input(self.node, *each)._replace(fatal=False) for each in optional]
        return [*super().inspect(), *found]

    def figures(self) -> dict[str, float]:
        return {"plan_length": float(arc_lengths(self._route)[-1])}

    def close(self) -> None:
        if self.core is not None and self.core.has_goal:
            self._send(NOWHERE.points, None)
        self.action.close()
        flush(self._plans)

    def _on_state(self, message: PointStamped) -> None:
        point = np.array((message.point.x, message.point.y))
        if self.core is not None and np.isfinite(point).all():
            self.core.on_governor(point)

    def _on_status(self, message: String) -> None:
        self._governor = message.data

    def _send(self, points: Array, yaw: float | None) -> None:
        self._route = points
        self._plans.publish(serialized_plan(points, yaw, self.clock.now, self.sensors.odom_frame))

    def _near(self) -> bool:
        pose, reach = self.sensors.pose, ARRIVAL_SLACK * self.settings.goal.xy_tolerance
        return pose is not None and pose.distance(self._goal) <= reach

    def _governor_is(self, state: str) -> bool:
        return self._governor.partition(":")[0] == state

    def _retire(self) -> None:
        """Unlatch a finished plan, which a restarted governor would otherwise drive again."""
        self.target = self.placed = None
        if len(self._route):
            self.node.destroy_publisher(self._plans)
            self._plans, self._route = latched_publisher(self.node, Path, "plan"), NOWHERE.points

    def _show(self, now: float) -> None:
        if time.monotonic() - self._drawn >= GRID_PERIOD and self._grids.get_subscription_count():
            grid = self.core.grid_map()
            if grid is not None:
                self._drawn = time.monotonic()
                self._grids.publish(grid_message(grid, header(now, self.sensors.odom_frame)))


def _first_goal(values: tuple[float, ...], frame: str) -> Target:
    if len(values) not in (2, 3):
        raise InputError(
            f"goal is {list(values)} in the planner's parameters; give [x, y] or [x, y, yaw]"
        )
    yaw = values[2] if len(values) == 3 else None
    return Target(np.array([values[:2]]), yaw, frame_name(frame))


def _length_left(route: Array, pose: Pose) -> float:
    """Return the way to the route's next vertex and on to its end; 0 with no route."""
    if not len(route):
        return 0.0
    gaps, lengths = np.hypot(*(route - pose[:2]).T), arc_lengths(route)
    ahead = min(gaps.argmin() + 1, len(route) - 1)
    return float(gaps[ahead] + lengths[-1] - lengths[ahead])


def main(arguments: Sequence[str] | None = None) -> None:
    """Run planner_node."""
    run(PlannerNode, "planner", arguments)


if __name__ == "__main__":
    main()
