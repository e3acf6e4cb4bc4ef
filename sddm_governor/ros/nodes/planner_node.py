"""The planner: turns a goal into paths for the governor."""

import math
import threading
import time
from collections.abc import Sequence
from functools import partial

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import String

from sddm_governor.control.drive import make_law
from sddm_governor.errors import InputError
from sddm_governor.geometry import ORIGIN, Pose, wrap
from sddm_governor.navigation import reasons
from sddm_governor.navigation.replanner import AFTER_GOVERNOR, STOP, Replanner
from sddm_governor.navigation.status import Status
from sddm_governor.navigation.warm_up import warm_up_replanner
from sddm_governor.navigation.watchdog import Watchdog
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.placement import Placement
from sddm_governor.ros.inputs.subscriptions import best_effort, latched, latched_publisher
from sddm_governor.ros.inputs.targets import Target, goal_target
from sddm_governor.ros.messages import frame_name, grid_message, header, stamped_pose
from sddm_governor.ros.nav2 import interfaces, missions, services
from sddm_governor.ros.nav2.action_server import GoalServer
from sddm_governor.ros.nav2.path_requests import PathRequest
from sddm_governor.ros.nodes.base_node import flush, run
from sddm_governor.ros.nodes.connection_checks import Mismatch, check_input
from sddm_governor.ros.nodes.navigation_node import NavigationNode
from sddm_governor.ros.outputs.plans import PlanPublisher

GRID_PERIOD = 1.0  # s, on the steady clock
SETTLING = 2.0  # s with neither node at work, after which a goal is over
ARRIVAL_SLACK = 1.1  # of the tolerances: the two nodes judge arrival from different samples


class PlannerNode(NavigationNode):
    """Runs the Replanner. Plans are in the odometry frame, where the obstacles are."""

    what = "goal"

    def __init__(self, node: Node) -> None:
        super().__init__(node, "planner")
        own, subscriptions = self.configuration.own, self.subscriptions
        self._plans = PlanPublisher(node)
        self._grids = latched_publisher(node, OccupancyGrid, "~/grid")
        self._requests = GoalServer(node, subscriptions.wake)
        self._must_clear = threading.Event()
        self._governor = ""  # its status
        self._outdated = False  # whether the last goal has been replaced by one that waits
        self._watchdog = Watchdog()  # for a client, who is owed an answer though no governor drives
        self._pursued = self._drawn = -math.inf
        states = subscriptions.stream(
            PointStamped, "governor/state", self._on_state, best_effort(1)
        )
        states.wakes = False
        subscriptions.stream(String, "governor/status", self._on_status, latched(10))
        subscriptions.orders(PoseStamped, "goal_pose", lambda goal: self.hear(goal_target(goal)))
        if interfaces.HAS_NAV2:
            self._serve_nav2()
        if own["goal"] is not None:
            self.hear(_first_goal(own["goal"], own["goal_frame"]))

    def warm_up(self) -> Replanner:
        warm_up_replanner(self.settings)
        return Replanner(self.settings)

    def pursue(self, target: Target) -> None:
        self._outdated |= self.placed.pose is not None or self._governor_is("arrived")
        self._watchdog = Watchdog()
        super().pursue(target)
        self.timer.hurry()

    def hand_over(self, target: Target, frame: Pose, *, moved: bool) -> None:
        *via, point = frame.apply(target.poses[:, :2])
        self._outdated, yaw = False, None if target.yaw is None else wrap(frame.yaw + target.yaw)
        if not moved:
            self.core.set_goal(point, yaw, via)
            return
        self.core.move_goal(point, yaw, via)
        # The replanner lets go once the robot is at the point, but the goal can yet move away.
        if not self.core.has_goal and self.core.status.state == "idle" and not self._is_at_goal():
            self.core.set_goal(point, yaw)

    def drop(self) -> None:
        self._outdated = False
        self.core.set_goal(None)

    def work(self) -> None:
        if self._requests.take(self.clock.now):
            self.timer.hurry()
        if self._requests.cancelled:
            self._requests.confirm_cancel()
        super().work()

    def act(self, now: float, fault: str) -> Status:
        if self._must_clear.is_set():
            self._must_clear.clear()
            self.core.clear()
        if self._outdated:
            self.drop()  # the last goal is no longer wanted, though this one must wait
        driven = self._is_driven()
        plan = self.core.step(now, fault, driven)
        # A plan is in the odometry frame, so the governor cannot tell that the localiser is lost.
        lost = bool(self.lost) and (self.core.has_goal or driven)
        hold = lost or (self._plans.held and self.core.status.state == "waiting")
        self._plans.update(plan, now, self.sensors.odom_frame, hold)
        at_work = self.core.has_goal or self._plans.held or self._governor_is("following")
        if at_work or self.placed.pose is None:
            self._pursued = now
        elif now - self._pursued > SETTLING and self.action.task is None:
            self.target, self.placed = None, Placement()
            self._plans.retire()
        self._show(now)
        status = self.core.status
        self._answer_request(now, status)
        if self.refusal and status.state != "waiting":
            return Status("failed", self.refusal, final=True)
        return status

    def supervise(self, now: float, status: Status) -> None:
        target, pose, settings = self.target, self.sensors.pose, self.settings
        if target is None or pose is None or self.placed.pose is None:
            return
        if status.final:
            self.conclude(self._explain(status.reason))
            return
        waiting = status.state == "waiting"
        if waiting or self._is_driven():
            self._watchdog = Watchdog()
        stuck = self._watchdog.stuck_for(now, pose, make_law(settings, None, math.pi)) or 0.0
        # The governor's `arrived` may be the last goal's; only the robot's own pose can tell.
        there = self._is_at_goal(facing=target.yaw is not None) and not self.core.has_goal
        if there and not waiting and self._governor_is("arrived"):
            self.conclude()
        elif now - self._pursued > SETTLING or stuck > settings.goal.patience + AFTER_GOVERNOR:
            self.forget()
            self.conclude(self._explain(status.reason or reasons.NO_HEADWAY))
        else:
            self.action.feed_back(**self.action.task.feedback(self._progress(now, target, pose)))

    def inspect(self) -> list[Mismatch]:
        goals = check_input(self.node, PoseStamped, "goal_pose")._replace(fatal=False)
        return [*super().inspect(), goals]

    def figures(self) -> dict[str, float]:
        return {"plan_length": self._plans.length}

    def close(self) -> None:
        if self.core is not None and self.core.has_goal:
            self._plans.update(STOP, self.clock.now, self.sensors.odom_frame)
        self.action.close()
        self._requests.close()
        flush(self._plans.publisher)

    def _serve_nav2(self) -> None:
        """Stand in for bt_navigator, waypoint_follower, planner_server and its global costmap."""
        node, kinds, serve = self.node, interfaces.action, self.action.serve
        strict = self.configuration.own["stop_on_failure"]
        serve(kinds.NavigateToPose, "navigate_to_pose", missions.ToPose)
        serve(kinds.NavigateThroughPoses, "navigate_through_poses", missions.ThroughPoses)
        waypoints = partial(missions.Waypoints, stop_on_failure=strict)
        serve(kinds.FollowWaypoints, "follow_waypoints", waypoints)
        self._requests.serve(kinds.ComputePathToPose, "compute_path_to_pose", PathRequest)
        through = kinds.ComputePathThroughPoses
        self._requests.serve(through, "compute_path_through_poses", PathRequest)
        services.serve_clearing(node, "global_costmap", self._must_clear.set, parts=False)
        services.serve_manager(node)
        for name in ("~", "bt_navigator"):
            services.serve_state(node, name, lambda: self.core is not None)

    def _answer_request(self, now: float, status: Status) -> None:
        request, robot = self._requests.task, self.sensors.pose
        if request is None:
            return
        if request.problem:
            failure = request.problem
        elif status.state == "waiting" or robot is None:
            failure = status.reason if now - request.began > self.frames.tolerance else None
        else:
            failure = request.advance(now, self.core, self.placer, robot, self.sensors.odom_frame)
        if failure:
            self._requests.abort(failure)
        elif failure is not None:
            self._requests.succeed()

    def _progress(self, now: float, target: Target, pose: Pose) -> missions.Progress:
        left = self._plans.length_left(pose) or pose.distance(self.core.goal or pose)
        seconds = min(left / (self.settings.robot.max_speed or math.inf), 1e9)
        frame, origin = ("", ORIGIN) if self.placed.fixed else (target.frame, self.placed.pose)
        there = (origin or ORIGIN).inverse().compose(pose)
        message = stamped_pose(now, frame or self.sensors.odom_frame, there)
        return missions.Progress(now, message, left, seconds, self.core.vias_left)

    def _explain(self, reason: str) -> str:
        if not self.node.count_publishers(self.node.resolve_topic_name("governor/status")):
            return f"{reason} ({node_reasons.NO_GOVERNOR})"
        return f"{reason} ({node_reasons.GOVERNOR_SAYS.format(status=self._governor)})"

    def _on_state(self, message: PointStamped) -> None:
        point = np.array((message.point.x, message.point.y))
        if self.core is not None and np.isfinite(point).all():
            self.core.on_governor(point)

    def _on_status(self, message: String) -> None:
        # A joystick that is left on takes over at once, which must not hide how the path ended.
        if not (message.data.startswith("guarding") and self._governor_is("arrived")):
            self._governor = message.data

    def _is_at_goal(self, facing: bool = False) -> bool:
        pose, goal, tolerance = self.sensors.pose, self.core.goal, self.settings.goal
        if pose is None or goal is None:
            return False
        turn = abs(wrap(pose.yaw - goal.yaw)) if facing else 0.0
        errors = pose.distance(goal) / tolerance.xy_tolerance, turn / tolerance.yaw_tolerance
        return max(errors) <= ARRIVAL_SLACK

    def _is_driven(self) -> bool:
        return self._governor_is("following") or self._governor_is("blocked")

    def _governor_is(self, state: str) -> bool:
        return self._governor.partition(":")[0] == state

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
    return Target(np.array([(*values, math.nan)[:3]]), frame_name(frame))


def main(arguments: Sequence[str] | None = None) -> None:
    """Run planner_node."""
    run(PlannerNode, "planner", arguments)


if __name__ == "__main__":
    main()
