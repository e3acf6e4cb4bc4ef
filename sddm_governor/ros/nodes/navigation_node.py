"""What the governor and the planner share: they warm up, sense, and pursue one target at a time."""

import math
import time
from typing import Any

from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node

from sddm_governor.geometry import Pose
from sddm_governor.navigation.inputs import CLOCK_SLEW
from sddm_governor.navigation.status import Status
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.map_topic import MapTopic
from sddm_governor.ros.inputs.placement import FramePlacer, Placement
from sddm_governor.ros.inputs.sensor_topics import MESSAGE_TYPES, SensorTopics
from sddm_governor.ros.inputs.targets import Target
from sddm_governor.ros.inputs.transforms import Transforms
from sddm_governor.ros.nav2.action_server import GoalServer
from sddm_governor.ros.nodes.base_node import LONGEST_WAIT, BaseNode, in_background
from sddm_governor.ros.nodes.connection_checks import Mismatch, check_action, check_input
from sddm_governor.ros.nodes.step_timer import StepTimer

CHECK_PERIOD = 1.0  # s


class NavigationNode(BaseNode):
    """Steps a `core`, the follower or the replanner, which is None until it has warmed up.

    A target is kept until the robot and the target's frame can both be located, and is then handed
    to the core, and moved whenever that frame moves.
    """

    what: str  # the target, in a reason

    def __init__(self, node: Node, role: str) -> None:
        super().__init__(node, role)
        own, subscriptions = self.configuration.own, self.subscriptions
        self.core: Any = None
        self.frames = Transforms(node, subscriptions, self.clock, own["transform_tolerance"])
        self.sensors = SensorTopics(subscriptions, self.frames, self.settings)
        self.placer = FramePlacer(self.frames, self.sensors)
        self.timer = StepTimer(1 / getattr(self.settings, role).rate)
        self.action = GoalServer(node, subscriptions.wake)
        self.target: Target | None = None
        self.placed = Placement()  # the target's frame, as the core last heard
        self.refusal = ""  # why the last target was not taken
        self.lost = ""  # why the robot, the target or a map cannot be placed
        self.mismatch = Mismatch()
        self._map = MapTopic("map", self.placer, own["map_file"], own["map_frame"])
        self._mask = MapTopic("keep-out mask", self.placer, own["keepout_file"], own["map_frame"])
        subscriptions.orders(OccupancyGrid, "map", self._map.hear)
        subscriptions.orders(OccupancyGrid, "keepout_filter_mask", self._mask.hear)
        self._status = Status("waiting", node_reasons.WARMING_UP)
        self._heard: list[Target] = []
        self._last_time = self._stepped = self._check_due = -math.inf
        self._waiting_since: float | None = None
        self._warming = in_background(self.warm_up)

    def warm_up(self) -> Any:
        """Compile the kernels and return the core. This runs on a thread of its own."""
        raise NotImplementedError

    def hand_over(self, target: Target, frame: Pose, *, moved: bool) -> None:
        """Give the core a target, or the new pose of the same target's frame."""
        raise NotImplementedError

    def drop(self) -> None:
        """Make the core give up its target."""
        raise NotImplementedError

    def act(self, now: float, fault: str) -> Status:
        """Step the core and publish what it decides."""
        raise NotImplementedError

    def supervise(self, now: float, status: Status) -> None:
        """Conclude the active action's target if that is over, or else send its feedback."""
        raise NotImplementedError

    def overrides_action(self, target: Target) -> bool:
        """Return whether a target from a topic takes the place of the active action's."""
        return True

    def take_goal(self, now: float) -> bool:
        """Make any new goal of an action the active one, and return whether there was one."""
        return self.action.take(now)

    def inspect(self) -> list[Mismatch]:
        """Look for connections that cannot be made."""
        node, grids = self.node, ("map", "keepout_filter_mask")
        return [
            *(
                check_input(node, MESSAGE_TYPES[each.type], each.topic)
                for each in self.settings.all_sensors.values()
            ),
            check_input(node, Odometry, "odom"),
            *(check_input(node, OccupancyGrid, name)._replace(fatal=False) for name in grids),
            *(check_action(node, name) for name in self.action.names),
        ]

    def hear(self, target: Target) -> None:
        """Take a target from a topic."""
        self._heard.append(target)

    def rest(self) -> float:
        now, period = self.clock.now, self.timer.period
        deadline = now + period if self.core is None else self.timer.deadline
        if self.clock.simulated:
            return self.clock.doze(deadline, LONGEST_WAIT) or period
        return deadline - now

    def work(self) -> None:
        if self.core is None and self._warming.done():
            self.after_warm_up()
            self.subscriptions.receive(0.0)
            self.sensors.discard()  # what came meanwhile is late
            self.core = self._warming.result()
        goal_waits = self.action.has_news
        if goal_waits:
            self.subscriptions.receive(0.0)  # whatever was sent before that goal must come first
        now = self.clock.now
        if now < self._last_time - CLOCK_SLEW:
            self._start_afresh(now)
        self._last_time = now
        self._take_targets(now, goal_waits)
        cancelled = self.action.cancelled
        if cancelled:
            self.forget()
        if self.core is None:
            self.sensors.discard()
        else:
            self._run_core(now)
        if cancelled:
            self.action.confirm_cancel()

    def status(self) -> Status:
        status = self._status
        if status.reason or self.mismatch.fatal:
            return status  # a fatal mismatch comes from the next step, with `waiting`
        remark = self._map.problem or self._mask.problem or self.mismatch.reason
        return status._replace(reason=remark) if remark else status

    def upkeep(self) -> None:
        super().upkeep()
        if time.monotonic() >= self._check_due:
            self._check_connections()

    def pursue(self, target: Target) -> None:
        """Replace the target."""
        self.refusal = target.problem
        if len(target.poses):
            self.target, self.placed = target, Placement()
        else:
            self.forget()

    def forget(self) -> None:
        """Give up the target."""
        self.target, self.placed = None, Placement()
        if self.core is not None:
            self.drop()
            self.timer.hurry()

    def conclude(self, failure: str = "") -> None:
        """End the active action's target, and with it the action unless that has another."""
        task, self._waiting_since = self.action.task, None
        verdict = task.verdict(failure)
        if verdict is None:
            self.pursue(task.target)
        elif verdict:
            self.action.give_up(self.clock.now, verdict)
        else:
            self.action.succeed()

    def is_step_due(self, now: float, clock_fault: str) -> bool:
        """Return whether to step. While time stands still that goes by the steady clock."""
        steady = time.monotonic()
        due = self.timer.take(now) or (clock_fault and steady - self._stepped >= self.timer.period)
        if due:
            self._stepped = steady
        return bool(due)

    def _check_connections(self) -> None:
        self._check_due = time.monotonic() + CHECK_PERIOD
        self.mismatch = max(self.inspect(), key=lambda each: (each.fatal, each.reason))

    def _take_targets(self, now: float, goal_waits: bool) -> None:
        for target in self._heard:
            if self.action.task is None or self.overrides_action(target):
                stops = not len(target.poses) and not target.problem
                self.action.abort(node_reasons.STOPPED if stops else node_reasons.PREEMPTED)
                self.pursue(target)
        self._heard.clear()
        if goal_waits and self.take_goal(now):
            if self.action.task is None:
                self.forget()
            else:
                self.pursue(self.action.task.target)
        if self.action.task is not None and self.action.task.problem:
            self.conclude(self.action.task.problem)

    def _start_afresh(self, now: float) -> None:
        self.frames.clear()
        self.sensors.discard()
        self.timer.reset()
        self.action.abort(node_reasons.CLOCK_JUMPED)
        self.target, self.placed, self._waiting_since = None, Placement(), None
        if self.core is not None:
            self._status = self.act(now, "")  # the core sees the jump, and forgets for itself

    def _run_core(self, now: float) -> None:
        if self.settings is not self.configuration.settings:
            self.settings = self.configuration.settings
            self.core.configure(self.settings)
        if self.sensors.feed(now, self.core):
            self.timer.on_scan(now)
            if self._status.state == "waiting":
                self._check_connections()  # the base may be new, and `idle` means that it hears
        clock_fault = self.clock.fault(self.settings.input_timeout)
        if self.is_step_due(now, clock_fault):
            self._step(now, clock_fault)

    def _step(self, now: float, fault: str) -> None:
        fault = fault or (self.mismatch.reason if self.mismatch.fatal else "")
        self.lost = (
            "" if fault else self.sensors.fault or self._place_maps() or self._place_target()
        )
        status = self._status = self.act(now, fault or self.lost)
        if self._has_waited_too_long(now, status):
            self.forget()
            if self.lost:
                self.conclude(status.reason)
            else:  # no other target would fare better
                self._waiting_since = None
                self.action.give_up(now, status.reason)
        elif self.action.task is not None and not self.action.cancelled:
            self.supervise(now, status)

    def _has_waited_too_long(self, now: float, status: Status) -> bool:
        """Time the wait across goals, since a behaviour tree replaces its goal once a second."""
        if status.state != "waiting" or self.action.task is None:
            self._waiting_since = None
            return False
        if self._waiting_since is None:
            self._waiting_since = now
        return now - self._waiting_since > self.settings.goal.patience

    def _place_maps(self) -> str:
        core = self.core
        return self._map.place(core.set_map, core.move_map) or self._mask.place(
            core.set_keepout, core.move_keepout
        )

    def _place_target(self) -> str:
        """Keep the core's target in step with its frame, or return why that cannot be done."""
        if self.target is None or self.placed.fixed:
            return ""
        found = self.placer.place(self.target.frame, self.what)
        if found.pose is not None and found.pose != self.placed.pose:
            self.hand_over(self.target, found.pose, moved=self.placed.pose is not None)
            self.placed = found
        return found.fault
