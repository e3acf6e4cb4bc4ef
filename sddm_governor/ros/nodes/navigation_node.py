"""What the governor and the planner share: they warm up, sense, and pursue one target at a time."""

import math
import time
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from sddm_governor.geometry import Pose
from sddm_governor.navigation.inputs import CLOCK_SLEW
from sddm_governor.navigation.status import Status
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.clock import BRISK
from sddm_governor.ros.inputs.sensor_topics import SensorTopics
from sddm_governor.ros.inputs.targets import Target
from sddm_governor.ros.inputs.transforms import Transforms
from sddm_governor.ros.nav2.action_server import GoalServer
from sddm_governor.ros.nodes.base_node import BaseNode, in_background
from sddm_governor.ros.nodes.connection_checks import Mismatch, check_input
from sddm_governor.ros.nodes.step_timer import StepTimer

NAP = 0.005  # s
CHECK_PERIOD = 1.0  # s


class NavigationNode(BaseNode):
    """Steps a `core`, the follower or the replanner, which is None until it has warmed up.

    A target is kept until the robot and the target's frame can both be located, and is then handed
    to the core, and moved whenever that frame moves.
    """

    what: str  # the target, in a reason
    action: GoalServer

    def __init__(self, node: Node, role: str) -> None:
        super().__init__(node, role)
        self.core: Any = None
        self.frames = Transforms(node, self.subscriptions)
        self.sensors = SensorTopics(self.subscriptions, self.frames, self.settings)
        self.timer = StepTimer(1 / getattr(self.settings, role).rate)
        self.target: Target | None = None
        self.placed: Pose | None = None  # the target's frame, as the core last heard
        self.began = 0.0  # when the core was given the target
        self.refusal = ""  # why the last target was not taken
        self.mismatch = Mismatch()
        self._status = Status("waiting", node_reasons.WARMING_UP)
        self._heard: list[Target] = []
        self._last_time = self._stepped = self._check_due = -math.inf
        self._waiting_since: float | None = None
        self._warming = in_background(self.warm_up)

    def warm_up(self) -> Any:
        """Compile the kernels and return the core. This runs on a thread of its own."""
        raise NotImplementedError

    def target_of(self, request: Any) -> Target:
        """Return the target of an action's goal."""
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

    def report_progress(self, now: float, status: Status) -> None:
        """End the active action with success, or send its feedback."""
        raise NotImplementedError

    def overrides_action(self, target: Target) -> bool:
        """Return whether a target from a topic takes the place of the active action's."""
        return True

    def explain(self, status: Status) -> str:
        """Return the reason to give a client whose goal ends in this status."""
        return status.reason or status.state

    def inspect(self) -> list[Mismatch]:
        """Look for connections that cannot be made."""
        return [check_input(self.node, LaserScan, "scan"), check_input(self.node, Odometry, "odom")]

    def hear(self, target: Target) -> None:
        """Take a target from a topic."""
        self._heard.append(target)

    def turn(self) -> None:
        if self.clock.chatters:  # Gazebo's ticks at 1 kHz, and waking for each is most of the work
            time.sleep(min(NAP, max(self.timer.deadline - self.clock.now, 0.0) / BRISK))
        super().turn()

    def rest(self) -> float:
        if self.clock.simulated or self.core is None:
            return self.timer.period
        return self.timer.deadline - self.clock.now

    def work(self) -> None:
        now = self.clock.now
        if self.core is None and self._warming.done():
            self.core = self._warming.result()
        if now < self._last_time - CLOCK_SLEW:
            self._start_afresh(now)
        self._last_time = now
        self._take_orders()
        if self.core is None:
            self.sensors.discard()
            return
        if self.settings is not self.configuration.settings:
            self.settings = self.configuration.settings
            self.core.configure(self.settings)
        if self.sensors.feed(now, self.core):
            self.timer.on_scan(now)
            if self._status.state == "waiting":
                self._check_connections()  # the base may be new, and `idle` means that it hears
        # While time stands still, steps go on by the steady clock, so as to stop the robot.
        clock_fault = self.clock.fault(self.settings.input_timeout)
        overdue = clock_fault and time.monotonic() - self._stepped >= self.timer.period
        if self.timer.take(now) or overdue:
            self._stepped = time.monotonic()
            self._step(now, clock_fault)

    def status(self) -> Status:
        if self._status.reason or not self.mismatch.reason or self.mismatch.fatal:
            return self._status  # a fatal one comes from the next step, with `waiting`
        return self._status._replace(reason=self.mismatch.reason)

    def upkeep(self) -> None:
        super().upkeep()
        if time.monotonic() >= self._check_due:
            self._check_connections()

    def forget(self) -> None:
        """Give up the target."""
        self.target = self.placed = None
        if self.core is not None:
            self.drop()
            self.timer.hurry()

    def _check_connections(self) -> None:
        self._check_due = time.monotonic() + CHECK_PERIOD
        self.mismatch = max(self.inspect(), key=lambda each: (each.fatal, each.reason))

    def _take_orders(self) -> None:
        for target in self._heard:
            if not self.action.active or self.overrides_action(target):
                stops = not len(target.points) and not target.problem
                self.action.abort(node_reasons.STOPPED if stops else node_reasons.PREEMPTED)
                self.pursue(target)
        self._heard.clear()
        request = self.action.take()
        if request is not None:
            target = self.target_of(request)
            self.pursue(target)
            if self.target is None:
                self.action.abort(target.problem or node_reasons.EMPTY_PATH, "INVALID_PATH")
        if self.action.cancelled:
            self.forget()
            self.action.confirm_cancel()

    def pursue(self, target: Target) -> None:
        """Replace the target."""
        self.refusal, self._waiting_since = target.problem, None
        if len(target.points):
            self.target, self.placed = target, None
        else:
            self.forget()

    def _start_afresh(self, now: float) -> None:
        self.frames.clear()
        self.sensors.discard()
        self.timer.reset()
        self.action.abort(node_reasons.CLOCK_JUMPED)
        self.target = self.placed = self._waiting_since = None
        if self.core is not None:
            self._status = self.act(now, "")  # the core sees the jump, and forgets for itself

    def _step(self, now: float, fault: str) -> None:
        fault = fault or (self.mismatch.reason if self.mismatch.fatal else "")
        lost = "" if fault else self.sensors.fault or self._place(now)
        status = self._status = self.act(now, fault or lost)
        if status.state != "waiting":
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = now
        elif now - self._waiting_since > self.settings.goal.patience and self.action.active:
            self.action.abort(status.reason, "TF_ERROR" if lost else "UNKNOWN")
            self.forget()
        if self.action.active and self.placed is not None:
            if status.final:
                tried = now - self.began >= self.settings.goal.patience
                self.action.abort(self.explain(status), "PATIENCE_EXCEEDED" if tried else "UNKNOWN")
            else:
                self.report_progress(now, status)

    def _place(self, now: float) -> str:
        """Keep the core's target in step with its frame, or return why that cannot be done."""
        target = self.target
        if target is None or self.sensors.pose is None:
            return ""
        moved = self.placed is not None
        if moved and target.frame == self.sensors.base_frame:
            return ""  # "a metre ahead" means ahead of where the robot was, not for ever
        frame, fault = self.sensors.locate(target.frame, self.what)
        if frame is not None and frame != self.placed:
            self.hand_over(target, frame, moved=moved)
            self.placed, self.began = frame, self.began if moved else now
        return fault
