"""One trip of the simulator's node, driven in real time by any stack that serves navigate_to_pose.

The stack finds what a robot would give it: scan, odom, /clock, and tf from map down to lidar.
"""

import math
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import LoggingSeverity
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from sddm_governor.errors import InputError
from sddm_governor.geometry import Pose
from sddm_governor.navigation.replanner import STOP
from sddm_governor.navigation.status import Decision, Status
from sddm_governor.ros.messages import stamped_pose
from sddm_governor.ros.nodes.simulator_node import SimulatorNode
from sddm_governor.ros.tools.node_benchmark import keep_to_this_machine
from sddm_governor.ros.tools.process_costs import Cost, CostMeter
from sddm_governor.simulation.episode import Episode, Frame
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import ActorWorld

PATIENCE = 300.0  # s of real time for the stack to take a goal; a first start may compile
SETTLE = 3.0  # s from being active to the goal, in which costmaps fill and late servers are found
RETRY = 1.0  # s that a request waits for its answer; one sent as a server starts may be lost
POLL = 0.1  # s between looks at a stack that is starting


class NeverReadyError(InputError):
    """The stack ran, but took no goal."""


@dataclass(frozen=True)
class _WaitingCrowd(ActorWorld):
    """Actors who stand at their starts until the time `begins`."""

    begins: float = math.inf

    def at(self, time: float) -> ActorWorld:
        return replace(self, time=max(time - self.begins, 0.0))


def drive_stack(
    command: Sequence[str],
    robot_file: Path,
    robot: SimulatedRobot,
    goal: Pose,
    time_limit: float,
    until: Callable[[Frame], bool],
) -> tuple[Episode, list[Cost]]:
    """Start the stack's `command`, send it the goal, and return the trip and what it cost."""
    keep_to_this_machine()
    if isinstance(robot.world, ActorWorld):
        robot.world = _WaitingCrowd(**vars(robot.world))
    context, log = rclpy.Context(), robot_file.with_suffix(".log")
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(context.try_shutdown)
        arguments = ["--ros-args", "--params-file", str(robot_file)]
        node = Node("simulator", context=context, cli_args=arguments)
        stack.callback(node.destroy_node)
        node.get_logger().set_level(LoggingSeverity.FATAL)
        client = Node("bench", context=context)
        stack.callback(client.destroy_node)
        output = stack.enter_context(log.open("w"))
        process = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        )
        stack.callback(process.terminate)
        trip = _Trip(SimulatorNode(node, robot), robot, client, process, log)
        return trip.run(goal, time_limit, until)


class _Trip:
    def __init__(
        self,
        simulator: SimulatorNode,
        robot: SimulatedRobot,
        node: Node,
        process: subprocess.Popen,
        log: Path,
    ) -> None:
        self._simulator, self._robot, self._node = simulator, robot, node
        self._process, self._log = process, log
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._client = ActionClient(node, NavigateToPose, "navigate_to_pose")
        self._states: dict[str, Any] = {}  # a client for each get_state service

    def run(
        self, goal: Pose, time_limit: float, until: Callable[[Frame], bool]
    ) -> tuple[Episode, list[Cost]]:
        result, robot = self._accepted(goal).get_result_async(), self._robot
        began, meter = robot.time, CostMeter(self._process.pid)
        if isinstance(robot.world, _WaitingCrowd):
            robot.world = replace(robot.world, begins=began)
        frames, outcome, reason = [self._frame(began)], "", ""
        while not outcome:
            self._spin()
            frames.append(self._frame(began))
            if robot.collided:
                outcome, reason = "collided", "the robot touched an obstacle"
            elif until(frames[-1]) or (
                result.done() and result.result().status == GoalStatus.STATUS_SUCCEEDED
            ):
                outcome = "arrived"
            elif result.done():
                outcome, reason = "blocked", "the stack gave up its goal"
            elif frames[-1].time >= time_limit:
                outcome, reason = "timeout", f"not there after {time_limit:.0f} s"
        impact = robot.impact and (max(robot.impact[0] - began, 0.0), robot.impact[1])
        figures = frames[-1].time, robot.metres, robot.min_clearance
        return Episode(outcome, reason, *figures, frames, impact), meter.read()

    def _frame(self, began: float) -> Frame:
        robot, now = self._robot, self._robot.time - began
        decision = Decision(now, Status("following"), robot.commanded)  # the rest is the stack's
        return Frame(now, robot.pose, robot.velocity, robot.clearance, decision, STOP.points)

    def _accepted(self, goal: Pose) -> Any:
        """Send the goal once the stack is ready, so that its start counts in no figure."""
        end, lack = time.monotonic() + PATIENCE, ""
        while time.monotonic() < end:
            self._pause(POLL)
            if lack := self._lack():
                continue
            self._pause(SETTLE)
            if lack := self._lack():
                continue
            request = NavigateToPose.Goal(pose=stamped_pose(self._simulator.clock.now, "map", goal))
            answer = self._client.send_goal_async(request)
            self._pause(RETRY, answer.done)
            if answer.done() and answer.result().accepted:
                return answer.result()
            lack = "took no goal on navigate_to_pose"
        raise NeverReadyError(self._failure(f"{lack} in {PATIENCE:.0f} s"))

    def _lack(self) -> str:
        """Return why the stack is not ready: it is once every lifecycle node in it is active."""
        if not self._client.server_is_ready():
            return "served no navigate_to_pose"
        for name, types in self._node.get_service_names_and_types():
            if types == ["lifecycle_msgs/srv/GetState"] and name not in self._states:
                self._states[name] = self._node.create_client(GetState, name)
        for name, client in self._states.items():
            answer = client.call_async(GetState.Request())
            self._pause(RETRY, answer.done)
            if not answer.done() or answer.result().current_state.id != State.PRIMARY_STATE_ACTIVE:
                return f"did not answer {name} with active"
        return ""

    def _pause(self, seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        end = time.monotonic() + seconds
        while not done() and time.monotonic() < end:
            self._spin()

    def _spin(self) -> None:
        """Let one tick of the simulator pass."""
        before = self._simulator.clock.now
        while self._simulator.clock.now == before:
            self._simulator.turn()
        self._executor.spin_once(timeout_sec=0.0)
        if self._process.poll() is not None:
            raise InputError(self._failure("ended"))

    def _failure(self, what: str) -> str:
        said = self._log.read_text("utf-8", "replace").strip()[-600:]
        return (
            f"the stack {what}, saying {said!r}; give a command that serves navigate_to_pose "
            "under use_sim_time"
        )
